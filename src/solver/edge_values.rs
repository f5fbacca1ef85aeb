//! Winds and fluxes as a caller gives them, which are read on wet levels only.

use super::topology::Topology;
use crate::error::{ensure, error};
use crate::{EdgeQuadrature, Result};

/// What some values on the edges are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The velocity along the normal, at each point of the rule.
    WindAtPoints,
    /// The same once for each edge.
    WindByEdge,
    /// The fluxes of so many fields through each edge.
    Fluxes(usize),
}

/// A caller's values on the edges. Each edge has some rows of one number for each level: a row for each
/// of its points, or for each field. They change sign with its normal.
#[derive(Clone, Copy)]
pub(crate) struct EdgeValues<'a> {
    values: &'a [f64],
    pub(super) kind: Kind,
    topology: &'a Topology,
    rule: &'a EdgeQuadrature,
}

impl<'a> EdgeValues<'a> {
    /// A wind, whose length tells where it is given.
    pub(super) fn wind(
        values: &'a [f64],
        topology: &'a Topology,
        rule: &'a EdgeQuadrature,
    ) -> Result<Self> {
        let (edges, points, levels) = (topology.edges(), rule.normals().len(), topology.levels);
        let is_by_edge = values.len() == edges * levels;
        ensure!(
            is_by_edge || values.len() == points * levels,
            Input,
            "{} winds for {edges} edges with {points} quadrature points{}",
            values.len(),
            on_levels(levels)
        );

        let kind = if is_by_edge { Kind::WindByEdge } else { Kind::WindAtPoints };
        Self { values, kind, topology, rule }.checked("the wind")
    }

    /// The fluxes of some `fields`.
    pub(super) fn fluxes(
        values: &'a [f64],
        fields: usize,
        topology: &'a Topology,
        rule: &'a EdgeQuadrature,
    ) -> Result<Self> {
        check_flux_count(values, fields, topology)?;
        Self { values, kind: Kind::Fluxes(fields), topology, rule }.checked("a flux")
    }

    fn checked(self, name: &str) -> Result<Self> {
        // Without a floor or a fault, one pass over the whole array settles it.
        if are_finite(self.values) {
            return Ok(self);
        }

        for edge in 0..self.topology.edges() {
            if !(0..self.rows(edge)).all(|row| are_finite(self.wet_part(edge, row))) {
                let crossing = self.topology.crossings[edge];
                let error = error!(Input, "{name} is not finite on edge {edge}");
                return Err(error.at_cell(crossing.left.min(crossing.right) as usize));
            }
        }
        Ok(self)
    }

    /// The number of an edge's rows.
    #[inline(always)]
    pub(super) fn rows(&self, edge: usize) -> usize {
        match self.kind {
            Kind::WindAtPoints => self.rule.points_of(edge).len(),
            Kind::WindByEdge => 1,
            Kind::Fluxes(fields) => fields,
        }
    }

    /// The wet levels of one of an edge's rows.
    #[inline(always)]
    pub(super) fn wet_part(&self, edge: usize, row: usize) -> &'a [f64] {
        let first = match self.kind {
            Kind::WindAtPoints => self.rule.points_of(edge).start,
            Kind::WindByEdge => edge,
            Kind::Fluxes(fields) => edge * fields,
        };
        let wet_levels = self.topology.crossings[edge].wet_levels as usize;
        &self.values[(first + row) * self.topology.levels..][..wet_levels]
    }

    /// The factor that makes a flux of a row: for a wind, the length that it stands for.
    #[inline(always)]
    pub(super) fn length(&self, edge: usize, row: usize) -> f64 {
        let lengths = || &self.rule.quadrature().weights()[self.rule.points_of(edge)];
        match self.kind {
            Kind::WindAtPoints => lengths()[row],
            Kind::WindByEdge => lengths().iter().sum(),
            Kind::Fluxes(_) => 1.0,
        }
    }

    /// Adds some `share` of what crosses an edge in unit time to each level's sum.
    #[inline(always)]
    pub(super) fn add_crossing(&self, edge: usize, share: f64, sums: &mut [f64]) {
        for row in 0..self.rows(edge) {
            let factor = share * self.length(edge, row);
            for (sum, value) in sums.iter_mut().zip(self.wet_part(edge, row)) {
                *sum += factor * value;
            }
        }
    }

    /// The largest size of any value.
    #[cfg(feature = "mpi")]
    pub fn largest(&self) -> f64 {
        let rows = (0..self.topology.edges())
            .flat_map(|edge| (0..self.rows(edge)).map(move |row| (edge, row)));
        rows.flat_map(|(edge, row)| self.wet_part(edge, row))
            .fold(0.0, |largest, value| value.abs().max(largest))
    }

    /// A mean of an edge's values with uneven weights, which any fault in them is likely to change.
    /// If it `is_reversed`, it is that of the same values for the opposite direction of the edge.
    #[cfg(feature = "mpi")]
    pub fn signature(&self, edge: usize, is_reversed: bool) -> f64 {
        let rows = self.rows(edge);
        let mut sum = 0.0;
        let mut count = 0;
        for row in 0..rows {
            let is_backwards = is_reversed && self.kind == Kind::WindAtPoints;
            for value in self.wet_part(edge, if is_backwards { rows - 1 - row } else { row }) {
                count += 1;
                sum += value * (2.0 + f64::from(count).sqrt().fract());
            }
        }
        let sign = if is_reversed { -1.0 } else { 1.0 };
        sign * sum / f64::from(count.max(1))
    }
}

/// Refuses an array that does not hold the fluxes of so many `fields`.
pub(super) fn check_flux_count(fluxes: &[f64], fields: usize, topology: &Topology) -> Result<()> {
    let edges = topology.edges();
    ensure!(
        fluxes.len() == edges * topology.shape(fields).width(),
        Input,
        "{} fluxes for {fields} fields on {edges} edges{}",
        fluxes.len(),
        on_levels(topology.levels)
    );
    Ok(())
}

/// The end of a message about an array's length.
pub(super) fn on_levels(levels: usize) -> String {
    if levels == 1 { String::new() } else { format!(", on {levels} levels") }
}

/// It does not stop at the first fault, so that the loop can use vectors.
pub(super) fn are_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & (value.abs() < f64::INFINITY))
}
