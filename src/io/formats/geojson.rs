//! Regions from GeoJSON (RFC 7946).

use serde_json::Value;

use crate::error::{Cause, ensure, error};
use crate::io::text::quoted;
use crate::{Region, Result};

type Polygon = Vec<Vec<[f64; 2]>>;

/// A feature's name, and its region unless it has no shape. A fault of one leaves the others sound.
pub(in crate::io) type Feature = (String, Result<Option<Region>>);

/// Each of a file's features.
pub(in crate::io) fn read(text: &str) -> Result<Vec<Feature>> {
    let root = parse_json(text)?;
    let features = features(&root)?;

    let mut regions = Vec::new();
    for (index, feature) in features.iter().enumerate() {
        let properties = feature["properties"].as_object().into_iter().flatten();
        let named = properties
            .filter(|(key, _)| key.eq_ignore_ascii_case("name"))
            .map(|(_, name)| name)
            .chain([&feature["id"]]);
        let name = named
            .filter(|name| !name.is_null())
            .map(|name| name.as_str().map_or_else(|| name.to_string(), String::from))
            .next();
        let name = name.unwrap_or_else(|| index.to_string());
        let mut polygons = Vec::new();
        let geometry = if feature["type"] == "Feature" { &feature["geometry"] } else { feature };
        let region = collect(geometry, &mut polygons).and_then(|()| {
            polygons.retain(|rings| !rings.is_empty());
            (!polygons.is_empty()).then(|| Region::polygons(&polygons)).transpose()
        });

        let region =
            region.map_err(|error| error.within(format_args!("feature {}", quoted(&name))));
        regions.push((name, region));
    }
    Ok(regions)
}

pub(in crate::io) fn parse_json(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|cause| error!(Input, "it is not valid JSON: {cause}"))
}

/// The features of a collection, or else the one thing that the file is.
pub(in crate::io) fn features(root: &Value) -> Result<&[Value]> {
    let features = match root["type"].as_str() {
        Some("FeatureCollection") => &list(&root["features"], "features")?[..],
        _ => std::slice::from_ref(root),
    };
    ensure!(!features.is_empty(), Input, "it has no features");
    Ok(features)
}

pub(in crate::io) fn position(position: &Value) -> Result<[f64; 2]> {
    match (position[0].as_f64(), position[1].as_f64()) {
        (Some(lon), Some(lat)) => Ok([lon, lat]),
        _ => Err(error!(
            Input,
            "{} is not a position [longitude, latitude]",
            quoted(&position.to_string())
        )),
    }
}

pub(in crate::io) fn list<'a>(value: &'a Value, what: &str) -> Result<&'a Vec<Value>> {
    value.as_array().ok_or_else(|| {
        error!(Input, "expected a list of {what}, and found {}", quoted(&value.to_string()))
    })
}

fn collect(geometry: &Value, polygons: &mut Vec<Polygon>) -> Result<()> {
    match geometry["type"].as_str() {
        None if geometry.is_null() => {}
        Some("Polygon") => polygons.push(polygon(&geometry["coordinates"])?),
        Some("MultiPolygon") => {
            for part in list(&geometry["coordinates"], "polygons")? {
                polygons.push(polygon(part)?);
            }
        }
        Some("GeometryCollection") => list(&geometry["geometries"], "geometries")?
            .iter()
            .try_for_each(|part| collect(part, polygons))?,
        other => {
            let kind = quoted(other.unwrap_or("missing"));
            let error = error!(
                Input,
                "its geometry is {kind}, and only a Polygon or a MultiPolygon has area"
            );
            return Err(error.because(Cause::NoArea));
        }
    }
    Ok(())
}

fn polygon(rings: &Value) -> Result<Polygon> {
    list(rings, "rings")?
        .iter()
        .map(|ring| list(ring, "positions")?.iter().map(position).collect())
        .collect()
}
