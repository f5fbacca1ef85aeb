//! Charts of errors and times, whose vertical axis is logarithmic, and of series.

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{self, Drawn, FONT, Figure, printable};
use crate::Result;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];

const GRID: RGBColor = RGBColor(225, 225, 225);

/// An error of zero is drawn here.
const FLOOR: f64 = 1e-17;

const PANEL: (u32, u32) = (560, 400);
const LEGEND_ROW: u32 = 22;

/// The horizontal axis.
#[derive(Clone)]
pub enum Scale {
    /// Even steps.
    Linear,
    /// Even steps, with marks at some places, each with a text such as a date.
    Marks(Vec<(f64, String)>),
    /// Powers of ten.
    Log,
    /// Named places 0, 1, 2 and so on, whose points are not joined.
    Names(Vec<String>),
}

/// One panel.
#[derive(Clone)]
pub struct Chart {
    title: String,
    labels: [String; 2],
    scale: Scale,
    /// Whether the vertical axis has even steps.
    is_linear: bool,
    series: Vec<(String, Vec<Point>)>,
}

/// A point in the chart's coordinates, and how far its error bar reaches up and down.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
    bar: f64,
}

impl Chart {
    /// An empty panel with its axes' labels.
    pub fn new(title: &str, x: &str, y: &str, scale: Scale) -> Self {
        Self {
            title: printable(title),
            labels: [x, y].map(printable),
            scale,
            is_linear: false,
            series: Vec::new(),
        }
    }

    /// The same, with even steps on its vertical axis.
    #[must_use]
    pub fn linear(self) -> Self {
        Self { is_linear: true, ..self }
    }

    /// Adds a point to a series, which is started if it is new.
    pub fn add(&mut self, series: &str, x: f64, y: f64) {
        self.add_with_bar(series, x, y, 0.0);
    }

    /// The same with an error `bar`, on a chart whose vertical axis has even steps.
    pub fn add_with_bar(&mut self, series: &str, x: f64, y: f64, bar: f64) {
        let name = printable(series);
        let index = self.series.iter().position(|series| series.0 == name).unwrap_or_else(|| {
            self.series.push((name, Vec::new()));
            self.series.len() - 1
        });

        let point = Point {
            x: if matches!(self.scale, Scale::Log) { x.log10() } else { x },
            y: if self.is_linear { y } else { y.max(FLOOR).log10() },
            bar: if bar.is_finite() { bar } else { 0.0 },
        };
        if point.x.is_finite() && y.is_finite() {
            self.series[index].1.push(point);
        }
    }

    /// The least and the greatest of the two `ends` of every point.
    fn range(&self, ends: fn(&Point) -> (f64, f64)) -> (f64, f64) {
        let all = self.series.iter().flat_map(|(_, points)| points).map(ends);
        all.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0))
    }

    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, names: &[&str]) -> Drawn<B> {
        let (left, right) = self.range(|point| (point.x, point.x));
        let (low, high) = self.range(|point| (point.y - point.bar, point.y + point.bar));
        let room = (0.06 * (high - low)).max(1e-6 * high.abs()).max(if high == low {
            0.01 * high.abs().max(1.0)
        } else {
            0.0
        });

        let (low, high) = if self.is_linear {
            (low - room, high + room)
        } else {
            ((low - 0.05).floor(), (high + 0.05).ceil())
        };

        let (margin, ticks) = match &self.scale {
            Scale::Names(names) => (0.5, names.len()),
            Scale::Log => {
                (0.04 * (right - left) + 0.01, (right - left).ceil().clamp(2.0, 8.0) as usize + 1)
            }
            Scale::Linear => (0.03 * (right - left) + 1e-3 + 1e-9 * right.abs(), 8),
            Scale::Marks(_) => (0.06 * (right - left) + 1e-3, 0),
        };

        let power = |exponent: &f64| {
            if exponent.fract() == 0.0 {
                format!("1e{exponent}")
            } else {
                format!("{:.1e}", 10f64.powf(*exponent))
            }
        };

        let label = |x: &f64| match &self.scale {
            Scale::Linear => number(x),
            Scale::Marks(_) => String::new(),
            Scale::Log => power(x),
            Scale::Names(names) => match names.get(*x as usize) {
                Some(name) if x.fract() == 0.0 => name.clone(),
                _ => String::new(),
            },
        };
        let mut builder = ChartBuilder::on(area);
        builder
            .caption(&self.title, (FONT, 17))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(if self.is_linear { 88 } else { 66 });
        let mut chart = builder.build_cartesian_2d(left - margin..right + margin, low..high)?;
        (chart.configure_mesh().x_desc(&self.labels[0]).y_desc(&self.labels[1]))
            .x_labels(if ticks == 0 { 0 } else { ticks + 1 })
            .y_labels(if self.is_linear { 8 } else { ((high - low) as usize + 1).min(10) })
            .x_label_formatter(&label)
            .y_label_formatter(&|y| if self.is_linear { number(y) } else { power(y) })
            .label_style((FONT, 14))
            .x_label_style((FONT, if matches!(self.scale, Scale::Names(_)) { 12 } else { 14 }))
            .max_light_lines(0)
            .bold_line_style(GRID)
            .draw()?;

        if let Scale::Marks(marks) = &self.scale {
            let style = TextStyle::from((FONT, 14)).pos(Pos::new(HPos::Center, VPos::Top));
            for (x, text) in marks {
                chart.draw_series([PathElement::new([(*x, low), (*x, high)], GRID)])?;
                let (column, row) = chart.backend_coord(&(*x, low));
                let (left, top) = area.get_base_pixel();
                area.draw_text(text, &style, (column - left, row - top + 9))?;
            }
        }

        for (position, (name, points)) in self.series.iter().enumerate() {
            let colour =
                COLOURS[names.iter().position(|known| known == name).unwrap_or(0) % COLOURS.len()];
            let mut shift = 0.0;
            if matches!(self.scale, Scale::Names(_)) {
                shift = 0.6 * ((position as f64 + 0.5) / self.series.len() as f64 - 0.5);
                let bar = |&Point { x, y, bar }: &Point| {
                    PathElement::new(
                        [(x + shift, y - bar), (x + shift, y + bar)],
                        colour.stroke_width(2),
                    )
                };
                chart.draw_series(points.iter().filter(|point| point.bar > 0.0).map(bar))?;
            } else {
                chart.draw_series(
                    band(points).map(|band| Polygon::new(band, colour.mix(0.25).filled())),
                )?;
                let line = points.iter().map(|point| (point.x, point.y));
                chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?;
            }

            let radius = if points.len() > 60 { 1 } else { 4 };
            let dot =
                |point: &Point| Circle::new((point.x + shift, point.y), radius, colour.filled());
            chart.draw_series(points.iter().map(dot))?;
        }
        Ok(())
    }
}

/// The outline of the band that some points' error bars make, if any has one.
fn band(points: &[Point]) -> Option<Vec<(f64, f64)>> {
    let upper = points.iter().map(|point| (point.x, point.y + point.bar));
    let lower = points.iter().rev().map(|point| (point.x, point.y - point.bar));
    points.iter().any(|point| point.bar > 0.0).then(|| upper.chain(lower).collect())
}

/// A tick's number, without the rounding that its steps left in it.
fn number(value: &f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

struct Panels<'a> {
    charts: &'a [Chart],
    /// Every series' name, which fixes its colour in all panels.
    names: Vec<&'a str>,
}

impl Panels<'_> {
    fn legend_columns(&self) -> usize {
        let longest = self.names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        ((self.charts.len() * PANEL.0 as usize - 60) / (8 * longest + 36)).max(1)
    }
}

impl Figure for Panels<'_> {
    fn size(&self) -> (u32, u32) {
        (
            PANEL.0 * self.charts.len() as u32,
            PANEL.1 + 8 + LEGEND_ROW * self.names.len().div_ceil(self.legend_columns()) as u32,
        )
    }

    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let (panels, legend) = area.split_vertically(PANEL.1);
        for (chart, panel) in self.charts.iter().zip(panels.split_evenly((1, self.charts.len()))) {
            chart.draw(&panel, &self.names)?;
        }

        let columns = self.legend_columns();
        let style = TextStyle::from((FONT, 15)).pos(Pos::new(HPos::Left, VPos::Center));
        for (index, name) in self.names.iter().enumerate() {
            let x = 50 + (index % columns * (self.size().0 as usize - 60) / columns) as i32;
            let y = 10 + (index / columns) as i32 * LEGEND_ROW as i32;
            legend.draw(&Circle::new((x, y), 5, COLOURS[index % COLOURS.len()].filled()))?;
            legend.draw_text(name, &style, (x + 12, y))?;
        }
        Ok(())
    }
}

/// Draws panels side by side, over one legend.
pub fn write_charts(path: &Path, charts: &[Chart]) -> Result<()> {
    let mut names = Vec::new();
    for (name, _) in charts.iter().flat_map(|chart| &chart.series) {
        if !names.contains(&&**name) {
            names.push(&**name);
        }
    }
    canvas::write(path, &Panels { charts, names })
}
