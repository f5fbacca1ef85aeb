//! The check on output paths, before any work.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::error::{ensure, error};
use crate::io::text::file_and_variable;

/// Refuses to write where there is no folder, over one of the `inputs`, or twice to one file. A name
/// of the form `FILE:VAR` among the inputs stands for that file.
///
/// # Errors
/// Naming the first output that is at fault.
pub fn check_outputs<'a>(
    inputs: impl IntoIterator<Item = &'a Path>,
    outputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let without_variable = |path: &Path| file_and_variable(path.to_str()?).0.canonicalize().ok();
    let inputs = inputs
        .into_iter()
        .filter_map(|path| path.canonicalize().ok().or_else(|| without_variable(path)));
    let mut taken: Vec<(PathBuf, &str)> = inputs.map(|path| (path, "an input")).collect();

    for path in outputs {
        let Some(full) = file_at(path)? else { continue };
        if let Some((_, role)) = taken.iter().find(|(other, _)| *other == full) {
            return Err(error!(Input, "{} is also {role}; write to another path", path.display()));
        }
        taken.push((full, "another output"));
    }
    Ok(())
}

/// The full path of the file that would be written. `None` for standard output, a pipe or a device.
fn file_at(path: &Path) -> Result<Option<PathBuf>> {
    ensure!(!path.is_dir(), Input, "{} is a folder; name a file to write", path.display());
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
            Err(error!(Input, "its folder cannot be used: {cause}").within(path.display()))
        }
    }
}
