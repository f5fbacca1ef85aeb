//! The ragged arrays of CF's discrete sampling geometries (CF 9.3), whose rows belong to stations.

use crate::Result;
use crate::error::ensure;
use crate::io::netcdf::File;
use crate::io::terms::Axis;
use crate::io::text::quoted;

/// The attributes that mark a variable of counts, and one of indices.
const COUNTS: &str = "sample_dimension";
const INDICES: &str = "instance_dimension";

/// Whether a variable ties the rows of a ragged array to their stations.
pub(in crate::io) fn is_link(file: &File, name: &str) -> bool {
    [COUNTS, INDICES].iter().any(|key| file.text(name, key).is_some())
}

/// For each index of the dimension of some `rows`, the index along `stations` that it belongs to,
/// which is `None` in a row that is not yet written. The whole is `None` if no link leads there.
pub(in crate::io) fn owners(
    file: &File,
    rows: &Axis,
    stations: &Axis,
) -> Result<Option<Vec<Option<usize>>>> {
    let mut owners: Vec<Option<usize>> = Vec::new();
    let mut along = rows.clone();

    // Levels belong to profiles, and those to stations.
    for level in 0..2 {
        let Some((above, next)) = link(file, &along)? else { break };
        owners = if level == 0 { next } else { owners.iter().map(|&at| next[at?]).collect() };
        along = above;
        if along == *stations {
            return Ok(Some(owners));
        }
    }
    Ok(None)
}

/// The dimension that the `rows` belong to, and the index along it of each.
fn link(file: &File, rows: &Axis) -> Result<Option<(Axis, Vec<Option<usize>>)>> {
    for name in file.names().filter(|name| is_link(file, name)) {
        let [own] = file.shape(name)?;
        if file.text(name, COUNTS).as_ref() == Some(&rows.name) {
            return Ok(Some((own, by_counts(file, name, rows.len)?)));
        }
        if own == *rows
            && let Some(above) = file.text(name, INDICES).and_then(|above| file.dimension(&above))
        {
            let owners = by_indices(file, name, above.len)?;
            return Ok(Some((above, owners)));
        }
    }
    Ok(None)
}

fn by_counts(file: &File, name: &str, rows: usize) -> Result<Vec<Option<usize>>> {
    let mut owners = Vec::new();
    for (station, count) in file.read(name)?.into_iter().enumerate() {
        let count = if count.is_nan() { 0.0 } else { count };
        ensure!(
            count.fract() == 0.0 && (0.0..=(rows - owners.len()) as f64).contains(&count),
            Input,
            "the counts in {} do not fit its {rows} rows",
            quoted(name)
        );
        owners.extend(std::iter::repeat_n(Some(station), count as usize));
    }
    owners.resize(rows, None);
    Ok(owners)
}

fn by_indices(file: &File, name: &str, stations: usize) -> Result<Vec<Option<usize>>> {
    let owner = |index: f64| {
        ensure!(
            index.is_nan() || (index.fract() == 0.0 && (0.0..stations as f64).contains(&index)),
            Input,
            "{} holds {index}, which is none of {stations} stations counted from 0",
            quoted(name)
        );
        Ok((!index.is_nan()).then_some(index as usize))
    };
    file.read(name)?.into_iter().map(owner).collect()
}
