//! The regions that a user's words name.

use std::path::Path;

use super::mask::Mask;
use super::no_result;
use crate::error::{Cause, ensure, error};
use crate::io::formats::geojson;
use crate::io::text::{decode, quoted, read_bytes};
use crate::{Code, Diagnostic, Diagnostics, Region, Result, Subject};

/// Zonal bands are no narrower than this, in degrees.
const NARROWEST_BAND: f64 = 0.001;

/// Some regions, each of which is to be a cell.
#[derive(Default)]
pub(super) struct Regions {
    pub shapes: Vec<Region>,
    /// One for each shape, or none if the only one was given in words.
    pub names: Vec<String>,
    pub diagnostics: Diagnostics,
}

impl Regions {
    /// The regions of some `specs`: each on its own if `per_feature`, and else their union.
    pub fn new(specs: &[&str], per_feature: bool) -> Result<Self> {
        let mut regions = Self::default();
        for spec in specs.iter() {
            regions.add(spec)?;
        }
        if !per_feature && regions.shapes.len() > 1 {
            regions.shapes = vec![Region::union(&regions.shapes)?];
            regions.names = vec!["union".into()];
        } else if regions.names == specs && specs.len() == 1 && is_in_words(specs[0]) {
            regions.names.clear();
        }
        Ok(regions)
    }

    fn push(&mut self, name: String, shape: Region) {
        self.names.push(name);
        self.shapes.push(shape);
    }

    fn add(&mut self, spec: &str) -> Result<()> {
        if is_in_words(spec) {
            self.push(spec.into(), spec.parse()?);
            return Ok(());
        }

        if let Some(step) = spec.strip_prefix("bands:") {
            return self.add_bands(step);
        }
        ensure!(
            !["sphere", "hull"].contains(&spec) && Mask::named(spec).is_none(),
            Input,
            "region {spec} cannot be one of several"
        );

        ensure!(
            Path::new(spec).exists(),
            Input,
            "region {} is not sphere, hull, cap:LON,LAT,ANGLE, band:SOUTH,NORTH, bands:STEP, box:WEST,EAST,SOUTH,NORTH, an existing GeoJSON file or a mask as FILE:VAR",
            quoted(spec)
        );

        let features =
            read_bytes(Path::new(spec)).and_then(|bytes| geojson::read(&decode(&bytes)?));
        let features = features.map_err(|error| error.within(spec))?;
        let has_any = features.iter().any(|(_, shape)| matches!(shape, Ok(Some(_))));

        for (name, shape) in features {
            let subject = Subject::feature(&name);
            match shape {
                Ok(Some(shape)) => self.push(name, shape),
                Ok(None) => {
                    let finding = "the feature has no shape, and is left out";
                    self.diagnostics
                        .push(Diagnostic::warning(Code::NoShape, finding).about(&subject));
                }
                // Any other fault, such as a latitude out of range, casts doubt on the whole file.
                Err(reason) if has_any && reason.cause() == Some(&Cause::NoArea) => {
                    self.diagnostics.push(no_result(&reason).about(&subject));
                    self.push(name, Region::nowhere());
                }
                Err(error) => return Err(error.within(spec)),
            }
        }
        ensure!(has_any, Input, "{spec}: none of its features has a shape");
        Ok(())
    }

    /// Bands from the south pole northwards, the last of which may be narrower.
    fn add_bands(&mut self, step: &str) -> Result<()> {
        let width = step
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|width| (NARROWEST_BAND..=180.0).contains(width));
        let width = width.ok_or_else(|| {
            error!(
                Input,
                "the step of bands must be {NARROWEST_BAND} to 180 degrees, not {}",
                quoted(step)
            )
        })?;
        let count = (180.0 / width - 1e-9).ceil() as u32;

        // Rounded, so that a step of 0.1 gives the bounds that a user would write.
        let bound = |band: u32| {
            if band == count {
                90.0
            } else {
                ((width * f64::from(band) - 90.0) * 1e10).round() / 1e10 + 0.0
            }
        };

        for (south, north) in (0..count).map(|band| (bound(band), bound(band + 1))) {
            self.push(format!("band:{south},{north}"), Region::band(south, north)?);
        }
        Ok(())
    }
}

fn is_in_words(spec: &str) -> bool {
    ["cap:", "band:", "box:"].iter().any(|kind| spec.starts_with(kind))
}
