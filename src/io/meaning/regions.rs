//! The regions that a user's words name.

use std::path::Path;

use crate::error::error;
use crate::io::formats::geojson;
use crate::io::text::{decode, quoted, read_bytes};
use crate::{Region, Result};

/// Each region, with its name if it is a feature of a file.
pub(super) fn regions(spec: &str, per_feature: bool) -> Result<Vec<(Option<String>, Region)>> {
    if ["cap:", "band:", "box:"].iter().any(|kind| spec.starts_with(kind)) {
        return Ok(vec![(None, spec.parse()?)]);
    }
    if !Path::new(spec).exists() {
        let spec = quoted(spec);
        return Err(error!(
            Input,
            "region {spec} is not sphere, hull, cap:LON,LAT,ANGLE, band:SOUTH,NORTH, box:WEST,EAST,SOUTH,NORTH or an existing GeoJSON file"
        ));
    }
    let features =
        read_bytes(Path::new(spec)).and_then(|bytes| geojson::read(&decode(&bytes)?, per_feature));
    Ok(features
        .map_err(|error| error.within(spec))?
        .into_iter()
        .map(|(name, region)| (Some(name), region))
        .collect())
}
