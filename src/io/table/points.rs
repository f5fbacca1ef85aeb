//! The points of a GeoJSON file as a table, with their properties as columns.

use serde_json::Value;

use super::headers::is_only_a_coordinate;
use super::texts::Texts;
use super::{Column, Table};
use crate::Result;
use crate::error::error;
use crate::io::formats::geojson::{features, list, parse_json, position};
use crate::io::number::{Decimal, is_missing, parse};
use crate::io::text::quoted;

pub(super) fn is_json(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

pub(super) fn read(text: &str, missing: Option<&str>) -> Result<Table> {
    let root = parse_json(text)?;
    let mut rows: Vec<([f64; 2], &Value)> = Vec::new();
    for (number, feature) in features(&root)?.iter().enumerate() {
        let places = places(feature).map_err(|error| error.within(format!("feature {number}")))?;
        rows.extend(places.into_iter().map(|place| (place, &feature["properties"])));
    }

    let mut table =
        Table { names: vec!["lon (deg)".into(), "lat (deg)".into()], ..Table::default() };
    for axis in 0..2 {
        table.columns.push(Column::Numbers(rows.iter().map(|row| row.0[axis]).collect()));
    }

    // A property that repeats the position is no data.
    let mut seen = std::collections::HashSet::new();
    for name in rows.iter().filter_map(|row| row.1.as_object()).flat_map(|all| all.keys()) {
        if seen.insert(name) && !is_only_a_coordinate(name) {
            table.columns.push(column(name, missing, rows.iter().map(|row| &row.1[name])));
            table.names.push(name.clone());
        }
    }
    Ok(table)
}

/// A feature's points. One with no geometry has a place of NaN.
fn places(feature: &Value) -> Result<Vec<[f64; 2]>> {
    let geometry = if feature["type"] == "Feature" { &feature["geometry"] } else { feature };
    let coordinates = &geometry["coordinates"];
    match geometry["type"].as_str() {
        _ if geometry.is_null() || coordinates.as_array().is_some_and(Vec::is_empty) => {
            Ok(vec![[f64::NAN; 2]])
        }
        Some("Point") => Ok(vec![position(coordinates)?]),
        Some("MultiPoint") => list(coordinates, "positions")?.iter().map(position).collect(),
        other => Err(error!(
            Input,
            "its geometry is {}, and only points are nodes; polygons can be a `--region`",
            quoted(other.unwrap_or("missing"))
        )),
    }
}

/// Numbers, if all the values of a property are such or are missing, and else text.
fn column<'a>(
    name: &str,
    missing: Option<&str>,
    values: impl Iterator<Item = &'a Value> + Clone,
) -> Column {
    let number = |value: &Value| match value {
        Value::Null => Some(f64::NAN),
        Value::String(text) if is_missing(text) || missing == Some(text) => Some(f64::NAN),
        Value::String(text) => parse(text, Decimal::Point),
        other => other.as_f64(),
    };
    let Some(row) = values.clone().position(|value| number(value).is_none()) else {
        return Column::Numbers(values.filter_map(number).collect());
    };

    let mut texts = Texts::default();
    for value in values {
        texts.push(&value.as_str().map_or_else(|| value.to_string(), String::from));
    }
    Column::Text(texts, error!(Input, "point {row}: its {} is not a number", quoted(name)))
}
