//! Small formats of text: diffusion directions, GeoJSON and OBJ.

pub(super) mod bvec;
pub(super) mod geojson;
pub(super) mod obj;
