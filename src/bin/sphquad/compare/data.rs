//! The user's own data, which the methods are compared on.

use sphquad::io::{Field, Input, Location};
use sphquad::{Error, ErrorBar, ErrorKind, Mesh, Nodes, Region, Result, Samples};

/// One value for each node.
pub struct Data {
    pub name: String,
    values: Vec<f64>,
}

/// A mean, and one standard deviation of its error if the samples are enough to tell.
#[derive(Clone, Copy)]
pub struct Mean {
    pub value: f64,
    pub error: Option<f64>,
}

impl Data {
    /// The first slice of a variable, and its nodes. Those with no value are left out, if that `may_drop`.
    pub fn read(
        input: &Input,
        name: &str,
        at: Option<Location>,
        may_drop: bool,
        notes: &mut Vec<String>,
    ) -> Result<(Nodes, Self)> {
        let field = Field::open(input, None, Some(name), at)?;
        let name = field.name().to_owned();
        if field.slices() > 1 {
            notes.push(format!(
                "the first of the {} slices of {name:?} is compared",
                field.slices()
            ));
        }

        let mut nodes = input.positions(Some(field.location()))?;
        let mut values = field.read(0)?;
        let is_antipodal = nodes.len() == 2 * values.len();
        if is_antipodal {
            values.extend_from_within(..);
        }

        let missing = values.iter().filter(|value| value.is_nan()).count();
        if missing > 0 {
            if !may_drop {
                let message = format!(
                    "{name:?} lacks {missing} values, which a file of weights cannot do without"
                );
                return Err(Error::new(ErrorKind::Input, message));
            }
            notes.push(format!("the {missing} nodes where {name:?} has no value are left out"));
            let kept = nodes.points().zip(&values).filter(|(_, value)| !value.is_nan());
            nodes = Nodes::new(&kept.map(|(point, _)| point).collect::<Vec<_>>())?;
            values.retain(|value| !value.is_nan());
        }
        Ok((nodes, Self { name, values }))
    }

    /// The mean by some weights over the whole sphere.
    pub fn mean(&self, nodes: &Nodes, weights: &[f64]) -> Result<Mean> {
        let integral: f64 =
            weights.iter().zip(&self.values).map(|(weight, value)| weight * value).sum();
        let value = integral / weights.iter().sum::<f64>();

        let bar = match bar(nodes, weights) {
            Err(error) if error.kind() == ErrorKind::Infeasible => {
                return Ok(Mean { value, error: None });
            }
            bar => bar?,
        };
        Ok(Mean { value, error: Some(bar.of_mean(&self.values)?) })
    }
}

fn bar(nodes: &Nodes, weights: &[f64]) -> Result<ErrorBar> {
    let sphere = Mesh::from_regions([&Region::band(-90.0, 90.0)?]).with_radius(nodes.radius())?;
    ErrorBar::new(&sphere, Samples::points(nodes), weights)
}
