//! Writing files whole or not at all.

use std::fs::File;
use std::io::{BufWriter, ErrorKind, Write};
use std::path::Path;

use super::text::io_error;
use crate::Result;

/// Has `write` fill a temporary file, which then takes the place of `path`. If anything fails, or
/// the process is killed, what was at `path` stays whole. `None` and `-` are standard output,
/// whose reader may leave early.
pub fn write_atomically(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<()> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        write(&mut out).and_then(|()| out.flush())
    };
    let named = path.filter(|&path| path != Path::new("-"));
    let written = match named {
        None => buffered(&mut std::io::stdout().lock()),
        // A device or a pipe cannot be replaced.
        Some(path) if path.metadata().is_ok_and(|found| !found.is_file()) => {
            File::create(path).and_then(|mut file| buffered(&mut file))
        }
        Some(path) => replace(&path.canonicalize().unwrap_or_else(|_| path.into()), buffered),
    };

    match written {
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        // An error of our own, from computing what was being written.
        written => written.map_err(|cause| {
            cause.downcast().unwrap_or_else(|cause| {
                io_error(cause).within(named.unwrap_or(Path::new("standard output")).display())
            })
        }),
    }
}

fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> std::io::Result<()> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut temporary = tempfile::Builder::new()
        .prefix(".sphquad-")
        .suffix(".tmp")
        .make_in(folder, |path| File::create_new(path))?;
    write(temporary.as_file_mut())?;
    if let Ok(earlier) = path.metadata() {
        unless_unsupported(temporary.as_file().set_permissions(earlier.permissions()))?;
    }
    unless_unsupported(temporary.as_file().sync_all())?;
    temporary.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Passes over a call that the file system does not have, as a network share may lack a full sync.
/// A failure of the disk is still one.
fn unless_unsupported(outcome: std::io::Result<()>) -> std::io::Result<()> {
    // macOS also says so by ENOTTY and ENOTSUP, for which Rust has no kind.
    const ON_MACOS: [i32; 2] = [25, 45];

    let Err(cause) = outcome else { return Ok(()) };
    let is_unsupported = matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || (cfg!(target_os = "macos")
            && cause.raw_os_error().is_some_and(|code| ON_MACOS.contains(&code)));
    if is_unsupported { Ok(()) } else { Err(cause) }
}

/// Writes a finished text.
pub fn write_text(path: Option<&Path>, text: &str) -> Result<()> {
    write_atomically(path, |out| out.write_all(text.as_bytes()))
}

#[test]
fn only_a_call_that_is_lacking_is_passed_over() {
    assert!(unless_unsupported(Err(ErrorKind::Unsupported.into())).is_ok());
    assert!(unless_unsupported(Err(ErrorKind::StorageFull.into())).is_err());
}
