//! Nodes from a table's two columns of angles, in the conventions of several fields.

use std::f64::consts::{PI, TAU};

use super::Table;
use super::headers::{Role, Unit};
use super::sexagesimal::{self, Counts};
use super::texts::Texts;
use crate::error::{ensure, error};
use crate::io::number::{Decimal, is_missing, parse};
use crate::io::terms::Angles;
use crate::io::text::quoted;
use crate::{Code, Diagnostic, Error, Nodes, Result};

/// π/2 rounded to a few decimals lies this many degrees past the pole, at most.
const PAST_POLE: f64 = 0.02;

/// One column that places the nodes, with NaN where a row has no position.
pub(super) struct Coordinate {
    pub role: Role,
    pub unit: Option<Unit>,
    pub values: Vec<f64>,
}

impl Coordinate {
    /// From angles with minutes and seconds, among which may be plain numbers. If there is no such
    /// angle, the column has the `fault` that it has as numbers.
    pub fn of_texts(
        table: &Table,
        texts: &Texts,
        role: Role,
        unit: Option<Unit>,
        fault: &Error,
    ) -> Result<Self> {
        let is_plain = |text: &str| parse(text, Decimal::Point).is_some() || is_missing(text);
        let first = texts.iter().find(|text| !is_plain(text)).and_then(sexagesimal::parse);
        let counts = first.ok_or_else(|| fault.clone())?.counts;

        let mut values = Vec::new();
        for (row, text) in texts.iter().enumerate() {
            let refusal = |why: &str| error!(Input, "{}: {} {why}", table.place(row), quoted(text));
            values.push(match sexagesimal::parse(text) {
                Some(angle) if !suits(angle.hemisphere, role) => {
                    return Err(refusal("is in the column of the other coordinate; name the columns with `--columns`"));
                }
                Some(angle) if (angle.counts == Counts::Hours) != (counts == Counts::Hours) => {
                    return Err(refusal("is not in the unit of the rows above it"));
                }
                Some(angle) => angle.value,
                None if is_missing(text) => f64::NAN,
                None => parse(text, Decimal::Point).ok_or_else(|| refusal("is not an angle"))?,
            });
        }

        let may_be_hours = counts == Counts::Either && !values.iter().any(|at| at.abs() > 24.0);
        ensure!(
            !(may_be_hours && role == Role::Lon && table.names.is_empty() && unit.is_none()),
            Input,
            "the first column could be hours or degrees; pass `--columns ra,dec` or `--columns lon,lat`"
        );
        let unit = match unit {
            _ if counts == Counts::Hours => Unit::Hours,
            None | Some(Unit::Hours) if may_be_hours && role == Role::RightAscension => Unit::Hours,
            _ => Unit::Angles(Angles::Degrees),
        };
        Ok(Self { role, unit: Some(unit), values })
    }

    /// Whether no value is larger than a bound, but for rounding.
    fn is_within(&self, bound: f64) -> bool {
        self.values.iter().all(|value| value.abs() <= bound * 1.001)
    }

    fn degrees(&self, unit: Unit) -> Vec<f64> {
        let convert = |&value: &f64| match unit {
            Unit::Angles(angles) => angles.to_degrees(value),
            Unit::Hours => 15.0 * value,
        };
        self.values.iter().map(convert).collect()
    }
}

/// Whether the letter of a hemisphere can belong to a column.
fn suits(hemisphere: Option<char>, role: Role) -> bool {
    !matches!((hemisphere, role), (Some('N' | 'S'), Role::Lon) | (Some('E' | 'W'), Role::Lat))
}

/// The nodes that go `around` the axis and `down` from its pole, or up from the equator, and any warning.
pub(super) fn nodes(
    table: &Table,
    around: &Coordinate,
    down: &Coordinate,
) -> Result<(Nodes, Option<Diagnostic>)> {
    let units = units(table, around, down)?;
    let mut lons = around.degrees(units[0]);
    let mut lats = down.degrees(units[1]);
    let mut warning = None;
    if down.role == Role::Theta {
        warning = check_theta(table, &lons, &lats)?;
        // A cut goes over the pole and down the other side.
        for (phi, theta) in
            lons.iter_mut().zip(&mut lats).filter(|(_, theta)| (-360.0..=360.0).contains(*theta))
        {
            let signed = if *theta > 180.0 + PAST_POLE { *theta - 360.0 } else { *theta };
            *phi = if signed < 0.0 { *phi + 180.0 } else { *phi };
            *theta = signed.abs();
        }
    }
    let is_from_pole = matches!(down.role, Role::Colatitude | Role::Theta);
    if is_from_pole {
        for lat in lats.iter_mut() {
            *lat = 90.0 - *lat;
        }
    }
    let is_radians = units[1] == Unit::Angles(Angles::Radians);
    if is_radians {
        for lat in lats.iter_mut().filter(|lat| lat.abs() < 90.0 + PAST_POLE) {
            *lat = lat.clamp(-90.0, 90.0);
        }
    }

    if let Some(row) = lats.iter().position(|lat| lat.abs() > 90.0) {
        let range = [
            ["-90 to 90 degrees", "-pi/2 to pi/2 radians"],
            ["0 to 180 degrees", "0 to pi radians"],
        ];
        let range = range[usize::from(is_from_pole)][usize::from(is_radians)];
        let advice = match (lons.iter().all(|lon| lon.abs() <= 90.0), table.names.is_empty()) {
            (true, _) if !is_from_pole => "; if the columns are swapped, pass `--columns lat,lon`",
            (_, true) => "; if it is a colatitude, pass `--columns lon,colatitude`",
            _ => "",
        };
        return Err(error!(
            Input,
            "{}: {} {:?} is outside {range}{advice}",
            table.place(row),
            noun(down.role),
            down.values[row]
        ));
    }
    let nodes = Nodes::from_lonlat(&lons, &lats).map_err(|error| match error.node() {
        Some(row) => error!(
            Input,
            "{}: {} {:?} is more than three turns",
            table.place(row),
            noun(around.role),
            around.values[row]
        ),
        None => error,
    })?;
    let warning = warning.map(|finding| Diagnostic::warning(Code::AngleConvention, finding));
    Ok((nodes.stating(&lons, &lats), warning))
}

fn noun(role: Role) -> &'static str {
    match role {
        Role::Lon | Role::GalacticLon => "longitude",
        Role::Azimuth => "azimuth",
        Role::RightAscension => "right ascension",
        Role::Phi => "phi",
        Role::Theta => "theta",
        Role::Colatitude => "colatitude",
        Role::Elevation => "elevation",
        Role::Declination => "declination",
        _ => "latitude",
    }
}

/// Each column's unit: its own, else the other's, else degrees unless the ranges leave that open.
fn units(table: &Table, around: &Coordinate, down: &Coordinate) -> Result<[Unit; 2]> {
    let may_be_radians =
        around.is_within(TAU) && down.is_within(if table.names.is_empty() { TAU } else { PI });
    ensure!(
        around.unit.or(down.unit).is_some() || !may_be_radians,
        Input,
        "every angle is within the range of radians, so the unit is unclear; pass `--angles radians` or `--angles degrees`"
    );

    let may_be_hours = around.role == Role::RightAscension
        && around.values.iter().all(|ra| (0.0..=24.0).contains(ra))
        && !may_be_radians;
    ensure!(
        around.unit.is_some() || !may_be_hours,
        Input,
        "every right ascension is within 0 to 24, so the unit is unclear; pass `--angles degrees`, or name the column `ra_hours` with `--columns`"
    );

    let shared = around
        .unit
        .filter(|&unit| unit != Unit::Hours)
        .or(down.unit)
        .unwrap_or(Unit::Angles(Angles::Degrees));
    Ok([around.unit.unwrap_or(shared), down.unit.unwrap_or(shared)])
}

/// Theta is the angle from the pole, but mathematicians have the two names the other way round.
/// Refuses ranges that say so, unless the user named the columns, and warns of those that might.
fn check_theta(table: &Table, phis: &[f64], thetas: &[f64]) -> Result<Option<String>> {
    let ends = |values: &[f64]| {
        [f64::min, f64::max].map(|end| values.iter().copied().fold(values[0], end))
    };
    let [first, last] = ends(phis);
    let [top, bottom] = ends(thetas);
    if table.is_renamed || (top >= 0.0 && bottom <= 180.0 + PAST_POLE) {
        return Ok(None);
    }

    let is_half_turn = last - first <= 180.0 + PAST_POLE;
    ensure!(
        is_half_turn || top < -90.0 - PAST_POLE || bottom > 90.0 + PAST_POLE,
        Input,
        "theta runs from {top} to {bottom} degrees, as an elevation does, and not from the pole; name it `elevation` with `--columns`, or `theta` if these are cuts"
    );

    let mut cuts = phis.to_vec();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let other = if first < 0.0 { "`lon` and phi `lat`" } else { "`azimuth` and phi `colatitude`" };
    let swapped = format!(
        "theta runs from {top} to {bottom} degrees and phi from {first} to {last}, as if they were the other way round; \
         with `--columns`, name theta {other} if so, or `theta` and `phi` if these are cuts through the pole"
    );

    ensure!(
        !is_half_turn || (bottom <= 180.0 + PAST_POLE && 4 * cuts.len() <= phis.len()),
        Input,
        "{swapped}"
    );
    let are_cuts = !is_half_turn || (first.abs() <= PAST_POLE && last < 180.0 - PAST_POLE);
    Ok((!are_cuts).then(|| format!("{swapped}, as they were taken to be")))
}
