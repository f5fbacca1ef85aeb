//! Exodus II shell meshes, as TempestRemap writes them.

use super::{Convention, File, connectivity, marked_by};
use crate::error::ensure;
use crate::io::formats::Grid;
use crate::io::terms::Axis;
use crate::io::text::quoted;
use crate::{Mesh, Result};

pub(super) const EXODUS: Convention = Convention {
    name: "Exodus",
    mark: "connect1",
    meshes: |file| marked_by(file, "connect1"),
    read,
};

fn read(file: &File, _: &str) -> Result<Grid> {
    let (nodes, node_axis) = if file.has("coord") {
        let [components, axis] = file.shape("coord")?;
        ensure!(
            components.len == 3,
            Input,
            "the mesh has {} dimensions, and a sphere needs 3",
            components.len
        );
        let values = file.read("coord")?;
        (
            connectivity::cartesian(
                [0, 1, 2].map(|component| &values[component * axis.len..][..axis.len]),
            )?,
            axis,
        )
    } else {
        let [axis] = file.shape("coordx")?;
        (
            connectivity::cartesian([
                &file.read("coordx")?,
                &file.read("coordy")?,
                &file.read("coordz")?,
            ])?,
            axis,
        )
    };

    // An empty block has no variables, so the numbers may skip.
    let mut blocks: Vec<usize> =
        file.names().filter_map(|name| name.strip_prefix("connect")?.parse().ok()).collect();
    blocks.sort_unstable();
    let mut cells = Vec::new();
    for block in blocks {
        let table = format!("connect{block}");
        let [count, width] = file.shape(&table)?.map(|axis| axis.len);
        let kind = file.text(&table, "elem_type").unwrap_or_default().to_uppercase();
        let is_quadratic =
            (kind.starts_with("TRI") && width != 3) || (kind.starts_with("QUAD") && width != 4);
        let is_solid =
            ["HEX", "TET", "WEDGE", "PYRAMID"].iter().any(|solid| kind.starts_with(solid));
        ensure!(
            !is_quadratic && !is_solid && width > 0,
            Input,
            "block {block} holds {} elements, and only plain polygons are read",
            quoted(&kind)
        );
        let optional = |stem: &str, len: usize| {
            Some(format!("{stem}{block}"))
                .filter(|name| file.has(name))
                .map(|name| file.read_exactly(&name, len))
                .transpose()
        };
        let (indices, ids, kinds) = (
            file.read(&table)?,
            optional("global_id", count)?,
            optional("edge_type", count * width)?,
        );
        for (row, indices) in indices.chunks(width).enumerate() {
            let corners =
                connectivity::corner_list(indices.iter().copied(), 1.0, &nodes, cells.len())?;
            let is_parallel = |corner: usize| {
                kinds.as_ref().is_some_and(|kinds| kinds[row * width + corner] == 1.0)
            };
            let parallels: Vec<bool> = (0..corners.len()).map(is_parallel).collect();
            cells.push((
                ids.as_ref().map_or(cells.len() as f64 + 1.0, |ids| ids[row]),
                corners,
                parallels,
            ));
        }
    }
    ensure!(!cells.is_empty(), Input, "there are no cells");
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut builder = Mesh::builder(&nodes);
    for (_, corners, parallels) in &cells {
        builder.cell_with_parallels(corners, parallels)?;
    }
    Ok(connectivity::grid(builder.build(), node_axis, Axis::new("num_elem", cells.len())))
}
