//! Drawing a series, or a zonal profile.

use std::path::Path;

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
    fn along(axis: &Axis) -> Self {
        let numbers = || {
            let places = axis
                .values()
                .map_or_else(|| (0..axis.len).map(|index| index as f64).collect(), <[_]>::to_vec);
            Self { label: with_units(&axis.name, axis.units()), scale: Scale::Linear, places }
        };
        Self::of_dates(axis).unwrap_or_else(numbers)
    }

    fn of_dates(axis: &Axis) -> Option<Self> {
        let clock = Clock::of(axis).ok()?;
        let instants = clock.instants(axis);
        let midnight = instants.iter().flatten().min()?.div_euclid(DAY) * DAY;
        let days: Vec<f64> = instants
            .iter()
            .map(|instant| {
                instant.map_or(f64::NAN, |instant| (instant - midnight) as f64 / DAY as f64)
            })
            .collect();
        let span = days.iter().copied().fold(0.0, f64::max);
        if span > LONG {
            let places = instants
                .into_iter()
                .map(|instant| instant.and_then(|instant| clock.year(instant)).unwrap_or(f64::NAN));
            return Some(Self {
                label: "year".into(),
                scale: Scale::Linear,
                places: places.collect(),
            });
        }
        let shown = if span > 5.0 { "YYYY-MM-DD" } else { "YYYY-MM-DDThh:mm" }.len();
        let date = move |day: f64| {
            clock
                .iso(midnight + (day * 1440.0).round() as i128 * (DAY / 1440))
                .unwrap_or_default()
                .chars()
                .take(shown)
                .collect()
        };
        Some(Self {
            label: "date".into(),
            scale: Scale::Texts(std::sync::Arc::new(date)),
            places: days,
        })
    }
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
        let (axes, features) = (curve.axes(), self.features());
        let bands = self.cells.bands().filter(|bands| bands.len() > 2);
        let is_profile = bands.is_some();
        let along = axes.iter().position(|axis| axis.len > 1 && (!is_profile || axis.is_time()));
        let Abscissa { label, scale, places } = match (bands, along) {
            (Some(bands), _) => Abscissa {
                label: "latitude".into(),
                scale: Scale::Linear,
                places: bands.iter().map(|[south, north]| south.midpoint(*north)).collect(),
            },
            (None, Some(along)) => Abscissa::along(&axes[along]),
            (None, None) => Abscissa {
                label: "feature".into(),
                scale: Scale::Names(features.into()),
                places: (0..features.len().max(1)).map(|row| row as f64).collect(),
            },
        };

        // Each line's name, and at each place the sum and the count of its values.
        let (is_by_rows, mut lines) =
            (is_profile || along.is_none(), Vec::<(String, Vec<[f64; 2]>)>::new());
        let mut is_cut = false;
        for slice in 0..curve.heading.slices() {
            let indices = curve.heading.indices(slice);
            let others = (0..axes.len()).filter(|&k| Some(k) != along && axes[k].len > 1);
            let labels: Vec<String> =
                others.map(|k| format!("{} {}", axes[k].name, axes[k].label(indices[k]))).collect();
            for (row, total) in curve.slice(slice).iter().enumerate() {
                let name = features
                    .get(row)
                    .filter(|_| !is_by_rows)
                    .into_iter()
                    .chain(&labels)
                    .cloned()
                    .collect::<Vec<_>>()
                    .join(", ");
                let line = lines.iter().position(|line| line.0 == name).unwrap_or(lines.len());
                is_cut |= line == MOST_LINES;
                lines.extend(
                    (line == lines.len() && line < MOST_LINES)
                        .then(|| (name, vec![[0.0; 2]; places.len()])),
                );
                let (place, value) = (
                    along.filter(|_| !is_by_rows).map_or(row, |along| indices[along]),
                    total.value(self.are_means),
                );
                if let Some([sum, count]) =
                    lines.get_mut(line).map(|line| &mut line.1[place]).filter(|_| value.is_finite())
                {
                    (*sum, *count) = (*sum + value, *count + 1.0);
                }
            }
        }

        let over_time = if is_profile && along.is_some() { ", averaged over time" } else { "" };
        let cut = if is_cut { format!(" (the first {MOST_LINES} lines)") } else { String::new() };
        let title =
            format!("{} of {}{over_time}{cut}", Total::quantity(self.are_means), curve.name());
        let units = if self.are_means {
            curve.heading.units().into()
        } else {
            format!("{} {}", curve.heading.units(), self.cells.area_units())
        };
        let mut chart =
            Chart::new(&title, &label, &with_units(curve.name(), units.trim()), scale).linear();
        for (name, points) in &lines {
            let name = if name.is_empty() { curve.name() } else { name };
            places
                .iter()
                .zip(points)
                .for_each(|(&x, [sum, count])| chart.add(name, x, sum / count));
        }
        chart
    }
}
