//! Replaces a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::folder_of;
use crate::Failure;

pub fn replace(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    write(path, contents).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Write(path.to_owned(), error),
    })
}

fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    match fs::metadata(path) {
        // A device or a pipe has no contents to keep, and must stay what it is.
        Ok(old) if !old.is_file() => File::options().write(true).open(path)?.write_all(contents),
        Ok(old) if old.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
        Ok(old) => rename_into(&fs::canonicalize(path)?, contents, Some(old.permissions())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => rename_into(path, contents, None),
        Err(error) => Err(error),
    }
}

fn rename_into(path: &Path, contents: &[u8], permissions: Option<fs::Permissions>) -> io::Result<()> {
    // Made as any new file is, and not private as a temporary one would be.
    let mut draft =
        tempfile::Builder::new().prefix(".pcfc-").make_in(folder_of(path), |at| File::create_new(at))?;
    let file = draft.as_file_mut();
    if let Some(permissions) = permissions {
        file.set_permissions(permissions)?;
    }
    file.write_all(contents)?;
    file.sync_data()?;
    draft.persist(path).map(drop).map_err(|failed| failed.error)
}
