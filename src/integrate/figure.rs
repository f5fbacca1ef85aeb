//! Drawing a series, or a zonal profile.

use std::path::Path;

use super::dates::{round_dates, round_years};
use super::series::Curve;
use super::{Series, Total};
use crate::Result;
use crate::error::ensure;
use crate::io::{Axis, Clock, DAY};
use crate::plot::{Chart, Scale, write_charts};

/// More lines than this cannot be told apart.
const MOST_LINES: usize = 16;

/// A series that spans this many days is drawn against years.
const LONG: f64 = 1100.0;

/// The horizontal axis of a chart.
struct Abscissa {
    label: String,
    scale: Scale,
    places: Vec<f64>,
}

impl Abscissa {
    /// An axis' dates, or else its numbers, or else their indices.
    fn along(axis: &Axis) -> Self {
        if let Some(dates) = Self::of_dates(axis) {
            return dates;
        }

        let places = match axis.values() {
            Some(values) => values.to_vec(),
            None => indices(axis.len),
        };
        Self { label: with_units(&axis.name, axis.units()), scale: Scale::Linear, places }
    }

    fn of_dates(axis: &Axis) -> Option<Self> {
        let clock = Clock::of(axis).ok()?;
        let instants = clock.instants(axis);
        let first = *instants.iter().flatten().min()?;
        let last = *instants.iter().flatten().max()?;
        let day = |instant: i128| (instant - first) as f64 / DAY as f64;

        if day(last) > LONG {
            let year = |instant: Option<i128>| clock.year(instant?);
            let places = instants.into_iter().map(|at| year(at).unwrap_or(f64::NAN)).collect();
            let scale = Scale::Marks(round_years(clock.year(first)?, clock.year(last)?));
            return Some(Self { label: "year".into(), scale, places });
        }

        let marks = round_dates(&clock, first, last)
            .into_iter()
            .map(|(instant, date)| (day(instant), date));
        let places = instants.iter().map(|instant| instant.map_or(f64::NAN, day)).collect();
        Some(Self { label: "date".into(), scale: Scale::Marks(marks.collect()), places })
    }

    fn of_bands(bands: &[[f64; 2]]) -> Self {
        let places = bands.iter().map(|[south, north]| south.midpoint(*north)).collect();
        Self { label: "latitude".into(), scale: Scale::Linear, places }
    }

    fn of_features(features: &[String]) -> Self {
        let places = indices(features.len().max(1));
        Self { label: "feature".into(), scale: Scale::Names(features.into()), places }
    }
}

fn indices(count: usize) -> Vec<f64> {
    (0..count).map(|index| index as f64).collect()
}

/// What the places along a chart are.
#[derive(Clone, Copy)]
enum Along {
    /// The steps of the curve's axis of this number. Each feature has its own line.
    Axis(usize),
    /// The features, averaged over the axis of this number if there is one.
    Features(Option<usize>),
}

/// One line of a chart: the totals that are averaged at each of its places.
struct Line {
    name: String,
    places: Vec<Vec<Total>>,
}

fn with_units(name: &str, units: &str) -> String {
    if units.is_empty() { name.into() } else { format!("{name} ({units})") }
}

impl Series {
    /// Draws a panel for each variable, as `.svg` or `.png`: against its first axis or, if the
    /// features are three or more zonal bands, against latitude and averaged over time.
    ///
    /// # Errors
    /// If there is only one number to draw, or the file cannot be written.
    pub fn plot(&self, path: &Path) -> Result<()> {
        ensure!(
            self.curves.iter().any(|curve| curve.totals.len() > 1),
            Input,
            "there is one result, and so no series to plot; `--region bands:5` gives a zonal profile"
        );
        write_charts(path, &self.curves.iter().map(|curve| self.chart(curve)).collect::<Vec<_>>())
    }

    fn chart(&self, curve: &Curve) -> Chart {
        let (along, Abscissa { label, scale, places }) = self.abscissa(curve);
        let mut lines = self.lines(curve, along, places.len());

        let mut title = format!("{} of {}", Total::quantity(self.are_means), curve.name());
        if let Along::Features(Some(_)) = along {
            title += ", averaged over time";
        }
        if lines.len() > MOST_LINES {
            lines.truncate(MOST_LINES);
            title += &format!(" (the first {MOST_LINES} lines)");
        }

        if self.has_errors {
            title += ", ± 2 standard errors";
        }

        let area_units = if self.are_means { "" } else { self.cells.area_units() };
        let units = format!("{} {area_units}", curve.heading.units());
        let ordinate = with_units(curve.name(), units.trim());
        let mut chart = Chart::new(&title, &label, &ordinate, scale).linear();

        for line in &lines {
            let name = if line.name.is_empty() { curve.name() } else { &line.name };
            for (&x, totals) in places.iter().zip(&line.places) {
                let average = |figure: fn(Total, bool) -> f64| {
                    totals.iter().map(|&total| figure(total, self.are_means)).sum::<f64>()
                        / totals.len() as f64
                };
                // The errors at different times may well be alike, so they are averaged as the values are.
                chart.add_with_bar(name, x, average(Total::value), 2.0 * average(Total::error_of));
            }
        }
        chart
    }

    /// What a curve is drawn against: the latitude of three bands or more, or else its first axis
    /// that has several steps, or else the features.
    fn abscissa(&self, curve: &Curve) -> (Along, Abscissa) {
        let axes = curve.axes();
        if let Some(bands) = self.cells.bands().filter(|bands| bands.len() > 2) {
            let time = axes.iter().position(|axis| axis.len > 1 && axis.is_time());
            return (Along::Features(time), Abscissa::of_bands(&bands));
        }

        match axes.iter().position(|axis| axis.len > 1) {
            Some(first) => (Along::Axis(first), Abscissa::along(&axes[first])),
            None => (Along::Features(None), Abscissa::of_features(self.features())),
        }
    }

    /// Sorts a curve's finite totals into lines with so many places, up to one line more than is drawn.
    fn lines(&self, curve: &Curve, along: Along, places: usize) -> Vec<Line> {
        let mut lines: Vec<Line> = Vec::new();
        for slice in 0..curve.heading.slices() {
            let indices = curve.heading.indices(slice);
            for (row, &total) in curve.slice(slice).iter().enumerate() {
                let name = self.line_name(curve, along, &indices, row);
                let number = lines.iter().position(|line| line.name == name).unwrap_or(lines.len());
                if number > MOST_LINES {
                    continue;
                }
                if number == lines.len() {
                    lines.push(Line { name, places: vec![Vec::new(); places] });
                }

                let place = match along {
                    Along::Axis(axis) => indices[axis],
                    Along::Features(_) => row,
                };
                if total.value(self.are_means).is_finite() {
                    lines[number].places[place].push(total);
                }
            }
        }
        lines
    }

    /// Names a total by whatever is not drawn along the chart: its feature, and its other `indices`.
    fn line_name(&self, curve: &Curve, along: Along, indices: &[usize], row: usize) -> String {
        let mut words = Vec::new();
        let drawn = match along {
            Along::Axis(axis) => {
                words.extend(self.features().get(row).cloned());
                Some(axis)
            }
            Along::Features(averaged) => averaged,
        };

        for (number, axis) in curve.axes().iter().enumerate() {
            if Some(number) != drawn && axis.len > 1 {
                words.push(format!("{} {}", axis.name, axis.label(indices[number])));
            }
        }
        words.join(", ")
    }
}
