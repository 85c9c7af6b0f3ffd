use std::io::{BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result};

use super::Out;

/// Writes to `out` or, given a path, to a file that takes that name once it is complete.
pub fn to_destination<T>(
    path: Option<&Path>,
    out: Out,
    write: impl FnOnce(Out) -> Result<T>,
) -> Result<T> {
    let Some(path) = path else { return write(out) };
    let place = || format!("cannot write {}", path.display());
    // Renaming would replace a device or a pipe, such as /dev/null.
    if path.exists() && !path.is_file() {
        return write(&mut std::fs::File::create(path).with_context(place)?);
    }
    let folder = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // The umask decides, as with a redirection; a temporary file would otherwise be private.
    let mut builder = tempfile::Builder::new();
    builder.permissions(PermissionsExt::from_mode(0o666));
    let mut file =
        BufWriter::with_capacity(1 << 16, builder.tempfile_in(folder).with_context(place)?);
    let value = write(&mut file)?;
    file.flush().with_context(place)?;
    file.into_parts().0.persist(path).with_context(place)?;
    Ok(value)
}
