//! The order of a grid's places in a map file, where longitude always runs fastest.

use crate::io::terms::Axis;

/// Turns the number of a place in its input into its number in a map file, and back.
#[derive(Debug, Clone, Copy)]
pub(super) struct Numbering {
    /// The counts of longitudes and latitudes, if the input has latitude running fastest.
    transposed: Option<[usize; 2]>,
}

impl Numbering {
    pub fn of(axes: &[Axis]) -> Self {
        let is_latitude = |axis: &Axis| {
            let units = axis.coordinate.as_ref().map_or("", |coordinate| &coordinate.1);
            axis.name.to_lowercase().starts_with("lat") || units.ends_with("north")
        };
        match axes {
            [slow, fast] if is_latitude(fast) => Self { transposed: Some([slow.len, fast.len]) },
            _ => Self { transposed: None },
        }
    }

    pub fn is_transposed(self) -> bool {
        self.transposed.is_some()
    }

    #[inline]
    pub fn stored(self, ours: usize) -> usize {
        self.transposed.map_or(ours, |[lons, lats]| ours % lats * lons + ours / lats)
    }

    /// A number that is out of range stays so.
    #[inline]
    pub fn ours(self, stored: usize) -> usize {
        let transposed = self.transposed.filter(|[lons, lats]| stored < lons * lats);
        transposed.map_or(stored, |[lons, lats]| stored % lons * lats + stored / lons)
    }
}
