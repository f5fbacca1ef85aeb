//! The check on output paths, before any work.

use std::path::{Path, PathBuf};

use sphquad::Result;
use sphquad::internal::Format;

use crate::arguments::bad_input;

/// Each output has a known format and a folder, and is no input or other output.
/// An output with no formats listed may have any extension.
pub fn check_outputs<'a>(
    inputs: impl Iterator<Item = &'a Path>,
    outputs: &[(&Option<PathBuf>, &[Format])],
) -> Result<()> {
    let inputs = inputs.filter_map(|path| path.canonicalize().ok());
    let mut taken: Vec<(PathBuf, &str)> = inputs.map(|path| (path, "an input")).collect();

    for (path, formats) in outputs {
        let Some(path) = path else { continue };
        if !formats.is_empty() {
            Format::of(path, formats)?;
        }
        let Some(full) = file_at(path)? else { continue };

        if let Some((_, role)) = taken.iter().find(|(other, _)| *other == full) {
            return Err(bad_input(format!(
                "{} is also {role}; write to another path",
                path.display()
            )));
        }
        taken.push((full, "another output"));
    }
    Ok(())
}

/// The full path of the file that would be written. `None` for standard output, a pipe or a device.
fn file_at(path: &Path) -> Result<Option<PathBuf>> {
    if path.is_dir() {
        return Err(bad_input(format!("{} is a folder; name a file to write", path.display())));
    }
    if path == Path::new("-") || (path.exists() && !path.is_file()) {
        return Ok(None);
    }
    if let Ok(full) = path.canonicalize() {
        return Ok(Some(full));
    }

    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    match folder.unwrap_or(Path::new(".")).canonicalize() {
        Ok(folder) => Ok(Some(folder.join(path.file_name().unwrap_or_default()))),
        Err(cause) => {
            Err(bad_input(format!("its folder cannot be used: {cause}")).within(path.display()))
        }
    }
}
