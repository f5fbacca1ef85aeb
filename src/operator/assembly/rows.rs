//! How an operator describes its rows to the assembly.

use crate::geometry::Vec3;
use crate::quadrature::Points;
use crate::support::lists::Lists;

/// The rows of an operator. Each is a sum of *terms*, and each term is a weighted sum of the values
/// of one site's fit.
pub(in crate::operator) trait Rows: Sync {
    type Term: Copy;

    /// Whether each term is a different one of its site's pieces. A site all of whose pieces are in
    /// one task then gets the moments of what it serves from its terms.
    const ARE_PIECES: bool = false;

    fn len(&self) -> usize;

    /// Visits a row's terms, each after its site.
    fn terms(&self, row: usize, visit: &mut dyn FnMut(u32, Self::Term));

    /// Appends the weighted points of one term.
    fn points(&self, row: usize, term: Self::Term, points: &mut Points);
}

/// The value of one site's fit at one place, times a weight.
#[derive(Clone, Copy)]
pub(in crate::operator) struct PointTerm {
    pub site: u32,
    pub place: Vec3,
    pub weight: f64,
}

/// Rows that list their points.
impl Rows for Lists<PointTerm> {
    type Term = PointTerm;

    fn len(&self) -> usize {
        Lists::len(self)
    }

    fn terms(&self, row: usize, visit: &mut dyn FnMut(u32, PointTerm)) {
        for &term in &self[row] {
            visit(term.site, term);
        }
    }

    fn points(&self, _: usize, term: PointTerm, points: &mut Points) {
        points.push(term.place, term.weight);
    }
}
