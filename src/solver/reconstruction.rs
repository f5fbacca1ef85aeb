//! One polynomial on each cell.

use super::basis::Basis;
use crate::{Assembler, Mesh, Operator, Options, Result, Samples};

/// The operator from samples to each cell's polynomial, and the [`Basis`] that those are in.
///
/// At degree `p`, values converge at order `p + 1`, gradients at order `p`, and Laplacians at order
/// `p − 1`. The polynomial from [cell averages](Samples::cells) has its own cell's average.
///
/// ```
/// use sphquad::*;
/// let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 2562)?)?;
/// let heights: Vec<f64> = mesh.nodes().points().map(|[_, _, z]| z).collect();
///
/// let reconstruction = Reconstruction::new(&mesh, Samples::nodes(), &Options::new().degree(4))?;
/// let coefficients = reconstruction.coefficients(&heights)?;
///
/// let slope = reconstruction.basis().at_points(Quantity::Gradient, &[[1.0, 0.0, 0.0]])?;
/// approx::assert_relative_eq!(slope.averages(&coefficients)?[..], [0.0, 0.0, 1.0], epsilon = 1e-5);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Reconstruction {
    operator: Operator,
    basis: Basis,
}

impl Reconstruction {
    /// Fits each cell. The default degree is 3.
    ///
    /// # Errors
    /// The same as [`Assembler::new`], and if the samples are on another mesh, or memory is short.
    pub fn new(mesh: &Mesh, samples: Samples<'_>, options: &Options) -> Result<Self> {
        let options = options.for_solver()?;
        let (operator, _) = Assembler::new(mesh, samples, &options)?.polynomials(mesh.len())?;
        let basis = Basis::new(mesh.clone(), options.checked_degree()?, operator.sizes());
        Ok(Self { operator, basis })
    }

    /// The operator from samples to coefficients, with [`Basis::terms`] rows for each cell. Those of
    /// a cell that is masked, or whose sample is missing, are empty.
    pub fn operator(&self) -> &Operator {
        &self.operator
    }

    /// What the coefficients mean, and the operators that evaluate them.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// The coefficients for one field, or for several that lie one after the other. In a time loop,
    /// [apply](Operator::apply) the [operator](Self::operator) to a buffer instead.
    ///
    /// # Errors
    /// Unless `values` holds a whole number of fields.
    pub fn coefficients(&self, values: &[f64]) -> Result<Vec<f64>> {
        self.operator.integrals(values)
    }

    /// The operator and the basis, without a copy.
    pub fn into_parts(self) -> (Operator, Basis) {
        (self.operator, self.basis)
    }
}
