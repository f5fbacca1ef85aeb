//! NumPy's `.npy` arrays.

use npyz::{DType, Deserialize, NpyHeader, TypeChar, TypeRead};

use super::{Column, Table};
use crate::error::{ensure, error};
use crate::support::parallel;
use crate::{Code, Diagnostic, Diagnostics, Result};

pub(in crate::io) const MAGIC: &[u8] = b"\x93NUMPY";

/// Numbers along any number of dimensions.
pub(in crate::io) struct Array {
    pub shape: Vec<usize>,
    /// The distance in `values` from one index to the next, along each dimension.
    steps: Vec<usize>,
    values: Vec<f64>,
}

impl Array {
    /// With the last dimension running fastest.
    pub fn new(shape: Vec<usize>, values: Vec<f64>) -> Self {
        let steps = (1..=shape.len()).map(|next| shape[next..].iter().product()).collect();
        Self { shape, steps, values }
    }

    /// An array of any real type.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        check_header(bytes)?;
        let corrupt = |cause: std::io::Error| error!(Input, "it is not a sound .npy file: {cause}");
        let mut data = bytes;
        let file = NpyHeader::from_reader(&mut data).map_err(corrupt)?;
        let [shape, steps] = [file.shape(), file.strides()]
            .map(|sizes| sizes.iter().map(|&size| size as usize).collect::<Vec<_>>());
        ensure!(!shape.is_empty() && !shape.contains(&0), Input, "the array is empty");
        let DType::Plain(kind) = file.dtype() else {
            return Err(error!(Input, "it holds records, and only plain arrays are read"));
        };

        macro_rules! widened {
            ($($letter:ident $size:literal $type:ty),+) => {
                match (kind.type_char(), kind.size_field()) {
                    $((TypeChar::$letter, $size) => decode(&file, data, |x: $type| x as f64)?,)+
                    _ => return Err(error!(Input, "its type {kind} is not an integer, float32 or float64")),
                }
            };
        }
        let values = widened!(Float 8 f64, Float 4 f32, Int 8 i64, Int 4 i32, Int 2 i16, Int 1 i8, Uint 8 u64, Uint 4 u32, Uint 2 u16, Uint 1 u8);
        Ok(Self { shape, steps, values })
    }

    /// The values with their dimensions in some `order`, slowest first.
    pub fn in_order(&self, order: &[usize]) -> Vec<f64> {
        let spread = |places: Vec<usize>, &dimension: &usize| {
            let along = |place: usize| {
                (0..self.shape[dimension]).map(move |index| place + index * self.steps[dimension])
            };
            places.into_iter().flat_map(along).collect()
        };
        order.iter().fold(vec![0], spread).into_iter().map(|place| self.values[place]).collect()
    }
}

/// The numbers in the `data` after a file's header, each as `widen` makes it.
fn decode<T: Deserialize<TypeReader: Sync>>(
    file: &NpyHeader,
    data: &[u8],
    widen: fn(T) -> f64,
) -> Result<Vec<f64>> {
    let reader = T::reader(&file.dtype())
        .map_err(|cause| error!(Input, "it is not a sound .npy file: {cause}"))?;
    let count = file.len() as usize;
    ensure!(
        count <= data.len() / size_of::<T>(),
        Input,
        "it is not a sound .npy file: it ends before the last of its {count} values"
    );

    let read = |place: usize| {
        reader.read_one(&data[place * size_of::<T>()..]).expect("the data is long enough")
    };
    Ok(parallel::tabulate(count, |place| widen(read(place))))
}

/// An array of one or two dimensions as a table without a header.
pub(in crate::io) fn read(bytes: &[u8]) -> Result<Table> {
    let array = Array::read(bytes)?;
    let (order, rows) = match array.shape[..] {
        [rows] => (&[0][..], rows),
        [rows, width] if rows <= 3 && width > 3 => (&[0, 1][..], width),
        [rows, _] => (&[1, 0][..], rows),
        ref shape => {
            return Err(error!(
                Input,
                "the array has {} dimensions, and a table has 1 or 2",
                shape.len()
            ));
        }
    };

    let mut diagnostics = Diagnostics::new();
    if order == [0, 1] {
        let finding = format!("the array's {} rows were read as columns", array.shape[0]);
        diagnostics.push(Diagnostic::note(Code::Transposed, finding));
    }
    let [across, down] = [order[0], order[order.len() - 1]].map(|dimension| array.steps[dimension]);
    let column = |column: usize| {
        Column::Numbers(parallel::tabulate(rows, |row| array.values[column * across + row * down]))
    };
    let columns = (0..array.values.len() / rows).map(column).collect();
    Ok(Table { columns, diagnostics, ..Table::default() })
}

/// Refuses a header that the parser would trust, and allocate for.
fn check_header(bytes: &[u8]) -> Result<()> {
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
    Ok(())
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
