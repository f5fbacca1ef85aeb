//! NumPy's `.npy` arrays.

use npyz::{DType, NpyFile, Order, TypeChar};

use super::table::Table;
use crate::Result;
use crate::error::{ensure, error};

pub(in crate::io) const MAGIC: &[u8] = b"\x93NUMPY";

/// An array of one or two dimensions, of any real type, as a table without a header.
pub(in crate::io) fn read(bytes: &[u8]) -> Result<Table> {
    let corrupt = |cause: std::io::Error| error!(Input, "it is not a sound .npy file: {cause}");
    // The header's length is checked first, since the parser allocates it unseen.
    let claimed = match bytes.get(6..12) {
        Some(&[1, _, a, b, _, _]) => u32::from_le_bytes([a, b, 0, 0]),
        Some(&[_, _, a, b, c, d]) => u32::from_le_bytes([a, b, c, d]),
        _ => u32::MAX,
    };
    ensure!(
        claimed as usize <= bytes.len().min(10_000),
        Input,
        "its .npy header is truncated or corrupt"
    );
    let header = String::from_utf8_lossy(&bytes[10..bytes.len().min(10 + claimed as usize)]);
    let shape = header
        .split_once("shape")
        .and_then(|(_, rest)| rest.split_once(')'))
        .map_or("", |(shape, _)| shape);
    let elements: f64 = shape
        .split(|c: char| !c.is_ascii_digit())
        .filter_map(|size| size.parse::<f64>().ok())
        .map(|size| size.max(1.0))
        .product();
    ensure!(
        elements <= bytes.len() as f64,
        Input,
        "its header claims {elements} values, more than its {} bytes can hold",
        bytes.len()
    );
    ensure!(
        header.matches(['(', '[', '{']).count() <= 2,
        Input,
        "it holds records, and only plain arrays are read"
    );

    let file = NpyFile::new(bytes).map_err(corrupt)?;
    let (rows, width) = match *file.shape() {
        [rows] => (rows as usize, 1),
        [rows, width] => (rows as usize, width as usize),
        ref shape => {
            return Err(error!(
                Input,
                "the array has {} dimensions, and a table has 1 or 2",
                shape.len()
            ));
        }
    };
    ensure!(rows > 0 && width > 0, Input, "the array is empty");
    let steps = if file.order() == Order::C { [width, 1] } else { [1, rows] };
    let DType::Plain(kind) = file.dtype() else {
        return Err(error!(Input, "it holds records, and only plain arrays are read"));
    };
    macro_rules! widened {
        ($($letter:ident $size:literal $type:ty),+) => {
            match (kind.type_char(), kind.size_field()) {
                $((TypeChar::$letter, $size) => file.into_vec::<$type>().map_err(corrupt)?.into_iter().map(|x| x as f64).collect(),)+
                _ => return Err(error!(Input, "its type {kind} is not an integer, float32 or float64")),
            }
        };
    }
    let values: Vec<f64> = widened!(Float 8 f64, Float 4 f32, Int 8 i64, Int 4 i32, Int 2 i16, Int 1 i8, Uint 8 u64, Uint 4 u32, Uint 2 u16, Uint 1 u8);
    let lies_across = rows <= 3 && width > 3;
    let ((rows, width), steps) =
        if lies_across { ((width, rows), [steps[1], steps[0]]) } else { ((rows, width), steps) };
    let column = |column: usize| {
        Ok((0..rows).map(|row| values[row * steps[0] + column * steps[1]]).collect())
    };
    let notes = lies_across
        .then(|| format!("the array's {width} rows were read as columns"))
        .into_iter()
        .collect();
    Ok(Table { columns: (0..width).map(column).collect(), notes, ..Table::default() })
}

pub(in crate::io) fn write(
    out: &mut dyn std::io::Write,
    shape: &[u64],
    values: impl Iterator<Item = f64>,
) -> std::io::Result<()> {
    use npyz::WriterBuilder;
    let mut writer =
        npyz::WriteOptions::new().default_dtype().shape(shape).writer(out).begin_nd()?;
    writer.extend(values)?;
    writer.finish()
}
