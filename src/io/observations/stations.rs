//! The samples of one table: where they are, and which of them repeat a place.

use std::sync::OnceLock;

use crate::error::ensure;
use crate::geometry::sum;
use crate::io::{Input, Location};
use crate::mesh::{Cloud, MERGE_DISTANCE};
use crate::{Code, Diagnostic, Diagnostics, Error, Nodes, Result, Subject};

/// Some of an input's samples, or all of them.
#[derive(Debug)]
pub struct Stations {
    /// The input itself, or one that holds these samples alone, as bare nodes.
    input: Input,
    location: Location,
    /// Their numbers among the original input's samples, unless they are all of those.
    rows: Option<Vec<u32>>,
    /// The number of the original input's samples.
    among: usize,
    /// For each place that has several of them, those. Found on first use.
    repeats: OnceLock<Vec<Vec<u32>>>,
}

impl Stations {
    pub(super) fn of_input(input: &Input, location: Location) -> Result<Self> {
        ensure!(
            location == Location::Nodes || !input.is_bare(),
            Input,
            "bare nodes have no cell centres to take as samples"
        );
        let among = input.count(location).unwrap_or_else(|| input.nodes().listed());
        Ok(Self { input: input.clone(), location, rows: None, among, repeats: OnceLock::new() })
    }

    /// Those at some `rows`.
    pub(super) fn subset(&self, rows: Vec<u32>) -> Result<Self> {
        let nodes = self.positions()?.subset_with_antipodes(rows.iter().map(|&row| row as usize));
        Ok(Self {
            input: self.input.of_other_nodes(nodes),
            location: Location::Nodes,
            rows: Some(rows),
            among: self.among,
            repeats: OnceLock::new(),
        })
    }

    /// Where they are, followed by any [antipodes](Input::antipodal).
    ///
    /// # Errors
    /// If a grid's cells do not fit in memory.
    pub fn positions(&self) -> Result<Nodes> {
        self.input.positions(Some(self.location))
    }

    /// One weight for each [position](Self::positions), from one for each of the input's samples.
    /// A node shares its weight with any antipode.
    ///
    /// # Errors
    /// Unless there are so many, or if a sample that is not among these has a weight.
    pub fn weights(&self, of_input: &[f64]) -> Result<Vec<f64>> {
        ensure!(
            of_input.len() == self.among,
            Input,
            "{} weights for {} nodes",
            of_input.len(),
            self.among
        );
        let own = self.take(of_input);
        let nonzero = |weights: &[f64]| weights.iter().filter(|&&weight| weight != 0.0).count();
        let lost = nonzero(of_input) - nonzero(&own);
        ensure!(
            lost == 0,
            Input,
            "{lost} samples that have a weight lack a value or a position, which weights cannot do without"
        );

        Ok(self.positions()?.shared_with_antipodes(&own))
    }

    /// An input whose samples these are.
    pub(crate) fn input(&self) -> &Input {
        &self.input
    }

    /// Their numbers among the original input's samples, unless they are all of those.
    pub(crate) fn rows(&self) -> Option<&[u32]> {
        self.rows.as_deref()
    }

    /// Their number, without any antipodes.
    pub(crate) fn len(&self) -> usize {
        self.rows().map_or(self.among, <[u32]>::len)
    }

    /// The number of positions that each stands at.
    pub(crate) fn copies(&self) -> usize {
        if self.input.is_bare() && self.input.nodes().is_antipodal { 2 } else { 1 }
    }

    /// An error about one of them, as one about that sample of the original input.
    pub(crate) fn renumbered(&self, error: Error) -> Error {
        let Some(node) = error.node().map(|node| node % self.len()) else { return error };
        error.at_node(self.rows().map_or(node, |rows| rows[node] as usize))
    }

    /// Their own amounts, among those of all the original input's samples. An empty list stays so.
    pub(crate) fn take(&self, amounts: &[f64]) -> Vec<f64> {
        match self.rows() {
            Some(rows) if !amounts.is_empty() => {
                rows.iter().map(|&row| amounts[row as usize]).collect()
            }
            _ => amounts.to_vec(),
        }
    }

    /// For each, whether it has a position and is not masked.
    pub(super) fn which_count(&self) -> Result<Vec<bool>> {
        self.input.grid.check_memory()?;
        let unmasked = self.input.unmasked(self.location);
        let counts = |row: usize| unmasked.get(row) != Some(&false) && self.input.is_placed(row);
        Ok((0..self.len()).map(counts).collect())
    }

    /// Whether [settling](Self::settle) leaves any values as they are.
    pub(super) fn are_as_listed(&self) -> bool {
        self.copies() == 1 && self.repeats().is_empty()
    }

    /// One value for each position, from one for each station. Those at one place all get the mean
    /// of their values, so that neither their order nor a missing one among them has any effect.
    ///
    /// They come with their *scatter*: the root mean square of what that changed them by.
    pub(super) fn settle(
        &self,
        mut values: Vec<f64>,
        subject: &Subject,
        diagnostics: &mut Diagnostics,
    ) -> (Vec<f64>, f64) {
        for _ in 1..self.copies() {
            values.extend_from_within(..self.len());
        }

        let mut differing = 0;
        let mut change = 0.0_f64;
        for at_place in self.repeats() {
            differing += self.count_differing(at_place, &values);
            let mean = mean_of_valid(at_place.iter().map(|&node| values[node as usize]));
            for &node in at_place {
                let value = std::mem::replace(&mut values[node as usize], mean);
                if value.is_finite() {
                    change = change.hypot(value - mean);
                }
            }
        }

        // A place and its antipode have the same rows.
        differing /= self.copies();
        if differing > 0 {
            let finding = format!(
                "rows that repeat a place with another value, and were averaged with it: {differing}; if they are \
                 of other times, depths or frequencies, name that column with `--by`"
            );
            let warning = Diagnostic::warning(Code::Repeats, finding).counting(differing);
            diagnostics.raise(warning.about(subject));
        }

        let scatter = change / (values.len().max(1) as f64).sqrt();
        (values, scatter)
    }

    /// How many further values the rows at one place have, beside a first.
    /// A pole does not count, since a table of a grid lists it for each longitude.
    fn count_differing(&self, at_place: &[u32], values: &[f64]) -> usize {
        if self.input.nodes().direction(at_place[0] as usize).xy().norm() <= MERGE_DISTANCE {
            return 0;
        }
        let mut distinct = sorted_valid(at_place.iter().map(|&node| values[node as usize]));
        distinct.dedup();
        distinct.len().saturating_sub(1)
    }

    /// A mesh's nodes are no rows of a table, and are left to the weights.
    fn repeats(&self) -> &[Vec<u32>] {
        if !self.input.is_bare() {
            return &[];
        }
        if let Some(repeats) = self.repeats.get() {
            return repeats;
        }

        // Found outside the lock: a thread that waits in rayon may pick up a task that needs them too.
        let places = Cloud::new(self.input.nodes(), |node| self.input.is_placed(node));
        let at_places = (0..places.len()).map(|place| &places.nodes_of[place]);
        let repeats = at_places.filter(|nodes| nodes.len() > 1).map(<[u32]>::to_vec).collect();
        self.repeats.get_or_init(|| repeats)
    }
}

fn sorted_valid(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut valid: Vec<f64> = values.filter(|value| !value.is_nan()).collect();
    valid.sort_by(f64::total_cmp);
    valid
}

/// The same to the bit in any order, and exact if the values are all alike. NaN if none is valid.
fn mean_of_valid(values: impl Iterator<Item = f64>) -> f64 {
    match sorted_valid(values)[..] {
        [] => f64::NAN,
        [least, .., most] if least == most => least,
        ref valid => sum(valid.iter().map(|value| value / valid.len() as f64)),
    }
}
