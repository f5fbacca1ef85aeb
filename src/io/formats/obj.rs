//! Wavefront OBJ meshes.

use crate::error::error;
use crate::io::number::{Decimal, parse};
use crate::io::text::{lines, quoted};
use crate::{Error, Mesh, Nodes, Result};

/// Whether text has the vertices and faces of an OBJ file.
pub(in crate::io) fn is_obj(text: &str) -> bool {
    let starts = |keyword: &str| {
        lines(text).any(|(_, line)| line.split_ascii_whitespace().next() == Some(keyword))
    };
    lines(text).take(200).any(|(_, line)| line.starts_with("v ")) && starts("f")
}

/// The vertices, and the faces if there are any. Other statements do not bear on the geometry.
pub(in crate::io) fn read(text: &str) -> Result<(Nodes, Option<Mesh>)> {
    let mut points = Vec::new();
    let mut point_lines = Vec::new();
    let mut corners = Vec::new();
    let mut faces = Vec::new();
    let mut lines = lines(text);

    while let Some((number, line)) = lines.next() {
        let mut statement = std::borrow::Cow::Borrowed(line.split('#').next().unwrap_or(""));
        while statement.trim_end().ends_with('\\') {
            let joined = statement.to_mut();
            joined.truncate(joined.trim_end().len() - 1);
            *joined += " ";
            *joined += lines.next().map_or("", |next| next.1);
        }

        let mut words = statement.split_whitespace();
        match words.next() {
            Some("v") => {
                let mut coordinate = || {
                    let value = words.next().and_then(|word| {
                        if word.contains(',') {
                            parse(word, Decimal::Comma)
                        } else {
                            parse(word, Decimal::Point)
                        }
                    });
                    value.ok_or_else(|| {
                        error!(
                            Input,
                            "line {number}: {} is not a vertex of three numbers",
                            quoted(line)
                        )
                    })
                };
                points.push([coordinate()?, coordinate()?, coordinate()?]);
                point_lines.push(number);
            }
            Some("f") => {
                let start = corners.len();
                for word in words {
                    let index =
                        word.split('/').next().and_then(|index| index.parse::<isize>().ok());
                    // A negative index counts back from the last vertex so far.
                    let corner = index.and_then(|index| {
                        if index < 0 {
                            points.len().checked_add_signed(index)
                        } else {
                            (index as usize).checked_sub(1)
                        }
                    });
                    corners.push(corner.ok_or_else(|| error!(Input, "line {number}: {} is out of range, or no index; OBJ counts vertices from 1", quoted(word)))?);
                }
                faces.push((number, start..corners.len()));
            }
            _ => {}
        }
    }

    let located = |error: Error| match error.node() {
        Some(node) => error!(Input, "line {}: {}", point_lines[node], error.text()),
        None => error,
    };
    let nodes = Nodes::from_vec(points).map_err(located)?;
    let mut builder = Mesh::builder(&nodes);

    for (number, face) in &faces {
        if let Some(corner) = corners[face.clone()].iter().find(|&&corner| corner >= nodes.len()) {
            return Err(error!(
                Input,
                "line {number}: index {} is out of range for {} vertices",
                corner + 1,
                nodes.len()
            ));
        }
        builder
            .cell(&corners[face.clone()])
            .map_err(|error| error.within(format_args!("line {number}")))?;
    }
    Ok((nodes, (!faces.is_empty()).then(|| builder.build())))
}
