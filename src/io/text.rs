//! From a path to bytes, and from bytes to text.

use std::borrow::Cow;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::foreign;
use crate::error::{ensure, error};
use crate::limits::check_memory;
use crate::support::parallel;
use crate::{Error, Result};

/// Bytes that one thread reads, or divides into lines, at a time.
const BYTES_PER_TASK: usize = 1 << 20;

pub(super) fn io_error(cause: impl std::fmt::Display) -> Error {
    error!(Io, "{cause}")
}

/// A file's bytes, or standard input's if the path is `-`.
pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    foreign::check_folder(path)?;
    let (mut source, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(std::io::stdin()), 0)
    } else {
        let file = std::fs::File::open(path).map_err(io_error)?;
        let size = file.metadata().map_err(io_error)?.len();
        (Box::new(file), size)
    };

    let mut bytes = Vec::new();
    source.by_ref().take(foreign::HEAD).read_to_end(&mut bytes).map_err(io_error)?;
    foreign::check_head(&bytes, size)?;

    // The bytes, their lines and their numbers are held at once.
    check_memory(3.0 * size as f64, "reading it")?;
    if size > 4 * BYTES_PER_TASK as u64 {
        return read_in_parts(path, size as usize).map_err(io_error);
    }
    bytes.reserve_exact(size as usize);
    source.read_to_end(&mut bytes).map_err(io_error)?;
    Ok(bytes)
}

/// The bytes of a file of some `size`, read on all threads.
fn read_in_parts(path: &Path, size: usize) -> std::io::Result<Vec<u8>> {
    let read = |(number, part): (usize, &mut [u8])| {
        let mut file = std::fs::File::open(path)?;
        file.seek(SeekFrom::Start((number * BYTES_PER_TASK) as u64))?;
        file.read_exact(part)
    };

    let mut bytes = vec![0; size];
    let outcomes = parallel::map(bytes.chunks_mut(BYTES_PER_TASK).enumerate(), read);
    outcomes.into_iter().collect::<std::io::Result<()>>()?;
    Ok(bytes)
}

/// Decodes by the byte-order mark, else by the pattern of zero bytes, else as UTF-8. Any other
/// code page is read as Windows-1252, which may garble a name but never a number.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let archives: [(&[u8], &str); 3] = [
        (b"\x1f\x8b", "gzip"),
        (b"PK\x03\x04", "zip, .npz or .xlsx"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
    ];
    if let Some((_, kind)) = archives.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(error!(Input, "it is a {kind} file; unpack it, or save it as CSV"));
    }

    let zeros = |parity: usize| {
        bytes.iter().take(4096).skip(parity).step_by(2).filter(|&&byte| byte == 0).count()
    };
    let quarter = bytes.len().min(4096) / 4;
    let wide = |decode: fn([u8; 4]) -> u32| {
        bytes[4..]
            .as_chunks()
            .0
            .iter()
            .map(move |&unit| char::from_u32(decode(unit)).unwrap_or('\u{fffd}'))
    };

    let text = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, ..], _) => wide(u32::from_le_bytes).collect(),
        ([0, 0, 0xfe, 0xff, ..], _) => wide(u32::from_be_bytes).collect(),
        (_, Some((encoding, _))) => encoding.decode(bytes).0,
        _ if zeros(1) > quarter => UTF_16LE.decode(bytes).0,
        _ if zeros(0) > quarter => UTF_16BE.decode(bytes).0,
        _ => {
            std::str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode(bytes).0, Cow::Borrowed)
        }
    };

    ensure!(
        !text.trim_end_matches('\0').contains('\0'),
        Input,
        "it is a binary file, but neither NetCDF nor NumPy"
    );
    Ok(text)
}

/// Lines with their numbers, whichever of LF, CRLF and CR ends them.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    (1..).zip(lines.map(|line| line.trim_start_matches('\u{feff}')))
}

/// A text in parts of about one task's size. Each but the last ends with a line feed.
pub(super) fn paragraphs(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    while let Some(end) = text.bytes().skip(BYTES_PER_TASK).position(|byte| byte == b'\n') {
        let part;
        (part, text) = text.split_at(BYTES_PER_TASK + end + 1);
        parts.push(part);
    }
    parts.push(text);
    parts
}

/// The file and any variable that `FILE` or `FILE:VAR` names. The colon of a Windows drive divides nothing.
pub(super) fn file_and_variable(spec: &str) -> (&Path, Option<&str>) {
    let Some((file, variable)) = spec.rsplit_once(':') else { return (Path::new(spec), None) };
    let is_drive =
        file.len() == 1 && variable.starts_with(['/', '\\']) && !Path::new(file).is_file();
    if is_drive || variable.contains('\\') || Path::new(spec).exists() {
        return (Path::new(spec), None);
    }
    (Path::new(file), Some(variable))
}

/// A user's text, short and printable enough for a message.
pub(super) fn quoted(text: &str) -> String {
    let shown: String =
        text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(60).is_some() { "..." } else { "" })
}

/// A user's text as a CSV field, which no spreadsheet will run as a formula. A number stays one.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let is_number =
        text.ends_with(|last: char| last.is_ascii_digit()) && text.parse::<f64>().is_ok();
    let is_formula = !is_number
        && !is_date_before_year_zero(text)
        && (text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']));
    let text: Cow<'_, str> = if is_formula { format!("'{text}").into() } else { text.into() };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text
    }
}

/// Whether a text has the form `-0500-01-01T00:00:00`, which is no formula for all its sign.
fn is_date_before_year_zero(text: &str) -> bool {
    let shape: String = text.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
    shape
        .strip_prefix("-0000")
        .is_some_and(|rest| rest.trim_start_matches('0') == "-00-00T00:00:00")
}

#[test]
fn a_large_file_is_read_whole() {
    let bytes: Vec<u8> =
        (0..5 * BYTES_PER_TASK + 7).map(|place| b'0' + (place % 11) as u8).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &bytes).unwrap();
    assert!(read_bytes(file.path()).unwrap() == bytes);
}

#[test]
fn a_drive_is_no_file() {
    for file in [r"C:\x.nc", "C:/x.nc", r"\\?\C:\x.nc", "x.nc"] {
        assert_eq!(file_and_variable(file), (Path::new(file), None));
        assert_eq!(file_and_variable(&format!("{file}:g/area")), (Path::new(file), Some("g/area")));
    }
}
