//! What transport needs of other processes.

use super::edge_values::EdgeValues;
use crate::Result;

/// The link to whoever owns the cells that a process holds only copies of.
pub(crate) trait Halo {
    /// Brings the copies up to date. They follow the process's own cells in `values`, which has some
    /// `fields` side by side. `meanwhile` is called once, and may read the own cells' values only.
    fn refresh(
        &mut self,
        values: &mut [f64],
        fields: usize,
        meanwhile: &mut dyn FnMut(&[f64]),
    ) -> Result<()>;

    /// Has the next [`refresh`](Self::refresh) fail unless the other processes were `given` the same
    /// on the edges that they share with this one, and the same step.
    fn compare(&mut self, _dt: f64, _given: &[EdgeValues<'_>]) {}
}

/// The halo of a process that owns every cell.
pub(super) struct NoHalo;

impl Halo for NoHalo {
    fn refresh(
        &mut self,
        values: &mut [f64],
        _: usize,
        meanwhile: &mut dyn FnMut(&[f64]),
    ) -> Result<()> {
        meanwhile(values);
        Ok(())
    }
}
