//! A domain's cell operator, in which a feature that cannot be done does not stop the others.

use super::Domain;
use crate::{Assembler, Code, Diagnostic, Error, Operator, Options, Result, Samples, Subject};

/// An operator, and what it was made by.
pub(crate) struct CellIntegrals<'a> {
    pub operator: Operator,
    pub assembler: Assembler<'a>,
    /// The features whose rows are empty because they are too far from the samples, each with that reason.
    pub far: Vec<(usize, Error)>,
}

/// The warning for a key or a feature that cannot be done.
pub(crate) fn no_result(reason: &Error) -> Diagnostic {
    Diagnostic::warning(Code::NoResult, format!("there is no result: {}", reason.text()))
}

impl Domain {
    /// The [operator to each cell's integral](Assembler::cell_integrals). A feature that is too far from
    /// the samples has an empty row, and the report names it.
    ///
    /// # Errors
    /// The same as [`Assembler::new`], if all of the features are too far.
    pub fn operator(&self, options: &Options) -> Result<Operator> {
        let CellIntegrals { mut operator, far, .. } =
            self.cell_integrals(self.samples(), options, None)?;
        for (cell, reason) in far {
            operator.report.diagnostics.push(no_result(&reason).about(&self.subject(cell)));
        }
        Ok(operator)
    }

    /// The same from some `samples`. Given a `reach` in radians, the empty rows are instead those of
    /// the cells that have no place so near to a sample.
    pub(crate) fn cell_integrals(
        &self,
        samples: Samples<'_>,
        options: &Options,
        reach: Option<f64>,
    ) -> Result<CellIntegrals<'_>> {
        options.check_for_operator()?;
        let assembler = Assembler::for_first_cells(&self.mesh, samples, options, self.mesh.len())?;

        if let Some(reach) = reach {
            let operator = assembler.cell_integrals()?.without_rows(&assembler.cells_beyond(reach));
            return Ok(CellIntegrals { operator, assembler, far: Vec::new() });
        }

        let far = assembler.far_regions()?;
        let operator = if far.is_empty() {
            assembler.cell_integrals()?
        } else {
            // A fit that had to reach a far feature would lose its degree for the near ones too.
            let cells: Vec<usize> = far.iter().map(|&(cell, _)| cell).collect();
            let near = self.mesh.without_regions(&cells);
            let samples = Samples { memory: None, ..samples };
            Assembler::for_first_cells(&near, samples, options, near.len())?.cell_integrals()?
        };
        Ok(CellIntegrals { operator, assembler, far })
    }

    /// The feature that a cell is, if it is one.
    pub(crate) fn subject(&self, cell: usize) -> Subject {
        self.features.get(cell).map(Subject::feature).unwrap_or_default()
    }
}
