//! Writes a file whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt, fchown};
use std::path::{Path, PathBuf};

use pcfc_frontend::Language;
use tempfile::NamedTempFile;

use super::{Disk, Files, folder_of, has_core_header, interruption, language_by_name};
use crate::Failure;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// What becomes of a file that a new one cannot stand in for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Identity {
    /// Its other hard links keep the old contents, and it may get a new owner.
    MayChange,
    /// It is overwritten where it is.
    Kept,
}

/// Writes an output. Core never replaces a source, whether or not this command has read that.
pub fn replace(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    if let Some(source) = source_at(path).filter(|_| contents.starts_with(b"#core")) {
        return Err(Failure::Overwrite { output: path.to_owned(), source });
    }
    write(path, contents, Identity::MayChange)
}

/// Writes a user's own file anew. It keeps its owner and its hard links.
pub fn rewrite(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    write(path, contents, Identity::Kept)
}

/// The name that it has as a source, if `path` leads to one.
fn source_at(path: &Path) -> Option<PathBuf> {
    let name = links(path).find(|name| language_by_name(name) == Some(Language::Surface))?;
    Disk.read(path).ok().filter(|old| !old.is_empty() && !has_core_header(old)).map(|_| name)
}

/// `path`, what it is a symbolic link to, and so on. The last may not exist.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let target = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), target).take(MAX_LINKS + 1)
}

/// The `1` of `/dev/fd/1`.
fn descriptor(path: &Path) -> Option<u32> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let is_its_folder = |folder: &str| Disk.identity(folder.as_ref()) == Disk.identity(folder_of(path));
    ["/dev/fd", "/proc/self/fd"].into_iter().any(is_its_folder).then_some(number)
}

fn write(path: &Path, contents: &[u8], identity: Identity) -> Result<(), Failure> {
    let whole = |mut stream: Box<dyn Write>| stream.write_all(contents).and_then(|()| stream.flush());
    // A stream that the shell has opened goes on from where it is, though a file may be behind it.
    let written = match links(path).find_map(|name| descriptor(&name)) {
        Some(1) => whole(Box::new(io::stdout())),
        Some(2) => whole(Box::new(io::stderr())),
        Some(_) => File::options().append(true).open(path).and_then(|file| whole(Box::new(file))),
        None => write_named(path, contents, identity),
    };
    written.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Write(path.to_owned(), error),
    })
}

fn write_named(path: &Path, contents: &[u8], identity: Identity) -> io::Result<()> {
    let old = match fs::metadata(path) {
        // A device or a pipe has no contents to keep, and must stay what it is.
        Ok(old) if !old.is_file() => return File::options().write(true).open(path)?.write_all(contents),
        Ok(old) if old.permissions().readonly() => return Err(io::ErrorKind::PermissionDenied.into()),
        Ok(old) => Some(old),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let path = links(path).last().unwrap_or_default();
    interruption::deferring(|| {
        let draft = draft(&path, old.as_ref());
        if let (Some(old), Identity::Kept) = (&old, identity) {
            let new = draft.as_ref().ok().and_then(|draft| draft.as_file().metadata().ok());
            if old.nlink() > 1 || new.is_none_or(|new| (new.uid(), new.gid()) != (old.uid(), old.gid())) {
                return overwrite(&path, contents);
            }
        }
        let mut draft = draft?;
        draft.as_file_mut().write_all(contents)?;
        draft.as_file().sync_data()?;
        draft.persist(&path).map(drop).map_err(|failed| failed.error)
    })
}

/// An empty file beside `path`, with the permissions of the `old` one, and its owner if the system allows that.
fn draft(path: &Path, old: Option<&Metadata>) -> io::Result<NamedTempFile> {
    // Made as any new file is, and not private as a temporary one would be.
    let draft =
        tempfile::Builder::new().prefix(".pcfc-").make_in(folder_of(path), |at| File::create_new(at))?;
    if let Some(old) = old {
        let file = draft.as_file();
        let _ =
            fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
        file.set_permissions(old.permissions())?;
    }
    Ok(draft)
}

/// The part past the old end goes first, so that a full disk shows before anything is lost.
fn overwrite(path: &Path, contents: &[u8]) -> io::Result<()> {
    let (old, file) = (fs::read(path)?, File::options().write(true).open(path)?);
    let (start, growth) = contents.split_at(old.len().min(contents.len()));
    let written = file.write_all_at(growth, old.len() as u64).and_then(|()| file.write_all_at(start, 0));
    if written.is_err() {
        let _ = file.write_all_at(&old, 0);
    }
    file.set_len(if written.is_ok() { contents.len() } else { old.len() } as u64)?;
    written.and_then(|()| file.sync_data())
}
