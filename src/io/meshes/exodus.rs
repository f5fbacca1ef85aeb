//! Exodus II shell meshes, as TempestRemap and Cubit write them.

use super::{Convention, connectivity};
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::io::grid::Grid;
use crate::io::netcdf::File;
use crate::io::terms::Axis;
use crate::io::text::quoted;
use crate::{Mesh, Nodes, Result};

pub(in crate::io) const EXODUS: Convention = Convention {
    name: "Exodus",
    mark: "connect1",
    meshes: |file| {
        blocks(file).first().map(|block| format!("connect{block}")).into_iter().collect()
    },
    read,
};

/// One element of a block.
struct Element {
    /// Its place among all of the elements, if the file states one.
    id: Option<f64>,
    /// Its nodes in order round it, counted from 1, and which of the edges from them are parallels.
    outline: Vec<f64>,
    parallels: Vec<bool>,
    /// Those of its nodes that are no corners.
    others: Vec<f64>,
}

/// An empty block has no variables, so the numbers may skip.
fn blocks(file: &File) -> Vec<usize> {
    let mut blocks: Vec<usize> =
        file.names().filter_map(|name| name.strip_prefix("connect")?.parse().ok()).collect();
    blocks.sort_unstable();
    blocks
}

fn read(file: &File, _: &str) -> Result<Grid> {
    let mut elements = Vec::new();
    for block in blocks(file) {
        elements.extend(read_block(file, block)?);
    }
    ensure!(!elements.is_empty(), Input, "there are no cells");
    let (mut points, node_axis) = read_points(file)?;
    lift_onto_sphere(&mut points, &elements);
    let nodes = Nodes::from_vec(points)?;

    let id = |listed: usize| elements[listed].id.unwrap_or(listed as f64 + 1.0);
    let mut order: Vec<usize> = (0..elements.len()).collect();
    order.sort_by(|&a, &b| id(a).total_cmp(&id(b)));
    let mut builder = Mesh::builder(&nodes);
    for listed in order {
        let Element { outline, parallels, .. } = &elements[listed];
        let corners = connectivity::corner_list(outline.iter().copied(), 1.0, &nodes, listed)?;
        builder.cell_with_parallels(&corners, &parallels[..corners.len()])?;
    }
    Ok(Grid::from(builder.build()).along(node_axis, Axis::new("num_elem", elements.len())))
}

fn read_points(file: &File) -> Result<(Vec<[f64; 3]>, Axis)> {
    let (values, axis) = if file.has("coord") {
        let [components, axis] = file.shape("coord")?;
        ensure!(
            components.len == 3,
            Input,
            "the mesh has {} dimensions, and a sphere needs 3",
            components.len
        );
        (file.read("coord")?, axis)
    } else {
        let [axis] = file.shape("coordx")?;
        let [x, y, z] =
            ["coordx", "coordy", "coordz"].map(|name| file.read_exactly(name, axis.len));
        ([x?, y?, z?].concat(), axis)
    };
    Ok(((0..axis.len).map(|node| [0, 1, 2].map(|k| values[k * axis.len + node])).collect(), axis))
}

/// A mesher may put the node of an edge or a face midway between the corners, within the sphere.
fn lift_onto_sphere(points: &mut [[f64; 3]], elements: &[Element]) {
    let index = |node: f64| (node as usize).wrapping_sub(1);
    for Element { outline, others, .. } in
        elements.iter().filter(|element| !element.others.is_empty())
    {
        let Some(radius) = points.get(index(outline[0])).map(|&corner| Vec3::from(corner).norm())
        else {
            continue;
        };
        for &node in others {
            if let Some(point) = points.get_mut(index(node)) {
                *point = (Vec3::from(*point).normalize() * radius).into();
            }
        }
    }
}

fn read_block(file: &File, block: usize) -> Result<Vec<Element>> {
    let table = format!("connect{block}");
    let indices = file.read(&table)?;
    if indices.is_empty() {
        return Ok(Vec::new());
    }
    let kind = file.text(&table, "elem_type").unwrap_or_default().to_uppercase();
    ensure!(
        !["HEX", "TET", "WEDGE", "PYRAMID", "NFACED", "BAR", "BEAM"]
            .iter()
            .any(|other| kind.starts_with(other)),
        Input,
        "block {block} holds {} elements, and only polygons are read",
        quoted(&kind)
    );
    // An `nsided` block lists its polygons end to end.
    let widths = match file.lengths(&table)[..] {
        [count, width] => vec![width as f64; count],
        _ => file.read(&format!("ebepecnt{block}"))?,
    };
    let optional = |stem: &str, len: usize| {
        let name = format!("{stem}{block}");
        file.has(&name).then(|| file.read_exactly(&name, len)).transpose()
    };
    let ids = optional("global_id", widths.len())?;
    let edges = optional("edge_type", indices.len())?;

    // TempestRemap calls any polygon a shell, with its count of corners. It alone writes `edge_type`.
    let kind = if edges.is_some() { "" } else { &kind };

    let mut elements = Vec::new();
    let mut start = 0;
    for (row, &width) in widths.iter().enumerate() {
        let width = connectivity::corner_count(width, indices.len() - start, row)?;
        let listed = &indices[start..start + width];
        let corners = corner_count(kind, width);

        // The corners come first, then a node on each edge, then any within.
        let order: Vec<usize> = if width >= 2 * corners {
            (0..corners).flat_map(|corner| [corner, corners + corner]).collect()
        } else {
            (0..corners).collect()
        };

        let is_parallel =
            |k: &usize| edges.as_ref().is_some_and(|edges| edges[start + k % corners] == 1.0);
        elements.push(Element {
            id: ids.as_ref().map(|ids| ids[row]),
            outline: order.iter().map(|&k| listed[k]).collect(),
            parallels: order.iter().map(is_parallel).collect(),
            others: listed[corners..].to_vec(),
        });
        start += width;
    }
    Ok(elements)
}

/// How many of an element's nodes are corners.
fn corner_count(kind: &str, width: usize) -> usize {
    match width {
        4..=7 if kind.starts_with("TRI") => 3,
        5..=9 if kind.starts_with("QUAD") => 4,
        8 | 9 if kind.starts_with("SHELL") => 4,
        _ => width,
    }
}
