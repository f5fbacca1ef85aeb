//! Matrix Market files. sprs has a writer, but it prints 1e-20 with all its zeros.

use std::io::Write;

use crate::Matrix;

pub(super) fn write(out: &mut dyn Write, matrix: &Matrix, version: i32) -> std::io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(
        out,
        "% sphquad operator, format version {version}: rows are integrals over cells, columns are samples"
    )?;
    writeln!(out, "{} {} {}", matrix.rows(), matrix.cols(), matrix.nnz())?;
    let mut digits = zmij::Buffer::new();
    matrix.iter().try_for_each(|(&value, (row, column))| {
        writeln!(out, "{} {} {}", row + 1, column + 1, digits.format(value))
    })
}
