//! The nodes that the methods are compared on, and any data of the user's on them.

use sphquad::io::{Input, Location, Observations, Run, Stations};
use sphquad::{
    Check, Code, Diagnostic, Diagnostics, ErrorBar, ErrorKind, Mesh, Nodes, Region, Result,
    Samples, Subject,
};

use super::table::{Figures, INTEGRANDS, Mean};
use crate::arguments::bad_input;

pub struct Trial {
    pub stations: std::sync::Arc<Stations>,
    /// Their positions, on the input's sphere.
    pub nodes: Nodes,
    /// One for each of those, if there is data.
    values: Option<Vec<f64>>,
}

impl Trial {
    pub fn of_nodes(input: &Input, at: Option<Location>) -> Result<Self> {
        let stations = Observations::new(input, at)?.stations()?;
        Ok(Self { nodes: stations.positions()?, stations, values: None })
    }

    /// The first slice of a run's one variable, on the samples that have a value in it.
    pub fn of_data(run: &Run, missing: Option<f64>, diagnostics: &mut Diagnostics) -> Result<Self> {
        let [field] = run.fields().collect::<Vec<_>>()[..] else {
            return Err(bad_input("`--var` names one variable here"));
        };
        let mut observations = Observations::new(&run.inputs()[0], Some(field.location()))?;
        if let Some(missing) = missing {
            observations = observations.missing(missing);
        }

        let variable = Subject::variable(field.name());
        let mut slices = (0..field.slices()).map(|slice| observations.read(field, slice));
        let first = slices.find_map(Result::transpose);
        let observed =
            first.ok_or_else(|| bad_input("no sample has a value").within(&variable))??;
        diagnostics.extend(observations.diagnostics().clone());

        let nodes = observed.stations().positions()?;
        if field.slices() > 1 {
            let finding = format!("only the first of {} slices is compared", field.slices());
            diagnostics.push(Diagnostic::note(Code::FirstSlice, finding).about(observed.subject()));
        } else {
            let count = observations.stations()?.positions()?.len() - nodes.len();
            let finding = format!("the {count} nodes that have no value are left out");
            diagnostics.push(
                Diagnostic::note(Code::MissingValues, finding).counting(count).about(&variable),
            );
        }
        Ok(Self {
            stations: observed.stations().clone(),
            nodes,
            values: Some(observed.values().to_vec()),
        })
    }

    /// The figures of some weights over the whole sphere, which are scaled to its area.
    pub fn judge(&self, weights: &[f64]) -> Result<Figures> {
        let check = Check::new(&self.nodes, weights, Some(0))?;
        let scaled: Vec<f64> = weights.iter().map(|weight| weight * check.scale()).collect();

        let errors = INTEGRANDS.iter().map(|(_, integrand)| integrand.error(&self.nodes, &scaled));
        let mean = self.values.as_ref().map(|values| self.mean(values, &scaled)).transpose()?;
        Ok(Figures { check, errors: errors.collect::<Result<_>>()?, mean })
    }

    fn mean(&self, values: &[f64], weights: &[f64]) -> Result<Mean> {
        let integral: f64 = weights.iter().zip(values).map(|(weight, value)| weight * value).sum();
        let value = integral / weights.iter().sum::<f64>();

        let sphere =
            Mesh::from_regions([&Region::band(-90.0, 90.0)?]).with_radius(self.nodes.radius())?;
        match ErrorBar::new(&sphere, Samples::points(&self.nodes), weights) {
            Ok(bar) => Ok(Mean { value, error: Some(bar.of_mean(values)?) }),
            Err(error) if error.kind() == ErrorKind::Infeasible => Ok(Mean { value, error: None }),
            Err(error) => Err(error),
        }
    }
}
