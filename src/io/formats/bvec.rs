//! The gradient directions of diffusion MRI, as FSL's `.bvec` files hold them.

use std::path::Path;

use crate::error::{ensure, error};
use crate::geometry::Vec3;
use crate::io::grid::Grid;
use crate::io::text::{lines, quoted};
use crate::{Code, Diagnostic, Nodes, Result};

/// A vector this short marks a scan with no gradient.
const NO_GRADIENT: f64 = 1e-6;

pub(in crate::io) fn is_bvec(path: &Path) -> bool {
    let ending = path.extension().or(path.file_name()).unwrap_or_default();
    ["bvec", "bvecs"].iter().any(|known| ending.eq_ignore_ascii_case(known))
}

/// Three rows of x, y and z, or else three columns. Only the vectors' directions count.
pub(in crate::io) fn read(text: &str) -> Result<Grid> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (number, line) in
        lines(text).filter(|line| !line.1.trim().is_empty() && !line.1.starts_with('#'))
    {
        let parse = |word: &str| {
            word.parse()
                .map_err(|_| error!(Input, "line {number}: {} is not a number", quoted(word)))
        };
        let words = line.split(|letter: char| letter.is_whitespace() || letter == ',');
        rows.push(words.filter(|word| !word.is_empty()).map(parse).collect::<Result<_>>()?);
    }
    let vectors: Vec<Vec3> = match &rows[..] {
        [x, y, z] if x.len() == y.len() && y.len() == z.len() => {
            (0..x.len()).map(|k| Vec3::new(x[k], y[k], z[k])).collect()
        }
        rows => {
            ensure!(
                rows.iter().all(|row| row.len() == 3),
                Input,
                "a .bvec file has three rows of one length, or three columns"
            );
            rows.iter().map(|row| Vec3::from_row_slice(row)).collect()
        }
    };
    let direction = |vector: &Vec3| (vector.norm() > NO_GRADIENT).then(|| vector.normalize());
    let any =
        vectors.iter().find_map(direction).ok_or_else(|| error!(Input, "it holds no direction"))?;
    let mut grid = Grid::from(Nodes::from_vec(
        vectors.iter().map(|vector| direction(vector).unwrap_or(any).into()).collect(),
    )?);

    let count = vectors.iter().filter(|vector| direction(vector).is_none()).count();
    if count > 0 {
        let finding = format!("zero vectors, which get no weight: {count}");
        grid.diagnostics.push(Diagnostic::note(Code::NoPosition, finding).counting(count));
        grid.unplaced_nodes = vectors.iter().map(|vector| direction(vector).is_none()).collect();
    }
    Ok(grid)
}
