//! Reading, finding and replacing files. The pipeline reads only through [`Files`].

mod interruption;
mod output;
mod walk;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use pcfc_core::Source;
use pcfc_frontend::ast::Language;
use rustc_hash::FxHashMap;

pub use self::output::{replace, rewrite};
pub use self::walk::{find, find_sources};
use crate::Failure;

pub trait Files: Send + Sync {
    /// The same path for all the names of one file.
    fn identity(&self, path: &Path) -> PathBuf;

    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;
}

impl<F: Files> Files for &F {
    fn identity(&self, path: &Path) -> PathBuf {
        F::identity(self, path)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        F::read(self, path)
    }
}

/// The file system's regular files. Reading a pipe or a device that a program imports might never end.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

impl Files for Disk {
    fn identity(&self, path: &Path) -> PathBuf {
        fs::canonicalize(path).unwrap_or_else(|_| location(path))
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match fs::metadata(path)?.file_type() {
            kind if kind.is_file() => {
                read_bounded(File::open(path)?, language_by_name(path).unwrap_or(Language::Core))
            }
            kind if kind.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            _ => Err(io::Error::other("it is not a regular file")),
        }
    }
}

/// Texts that stand in for files on the disk, as an editor's unsaved buffers do.
#[derive(Clone, Debug, Default)]
pub struct Overlay(FxHashMap<PathBuf, Vec<u8>>);

impl Overlay {
    pub fn insert(&mut self, path: impl AsRef<Path>, contents: impl Into<Vec<u8>>) {
        self.0.insert(Disk.identity(path.as_ref()), contents.into());
    }

    pub fn remove(&mut self, path: &Path) {
        self.0.remove(&Disk.identity(path));
    }
}

impl Files for Overlay {
    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.get(&Disk.identity(path)).map_or_else(|| Disk.read(path), |contents| Ok(contents.clone()))
    }
}

/// The name of standard input in messages.
pub const STANDARD_INPUT: &str = "<stdin>";

/// Reads what a command line names: a file, a pipe, or `-` for standard input.
pub fn read_argument(path: &Path) -> io::Result<Vec<u8>> {
    // Nothing tells a stream's language beforehand, and the core's limit is the larger.
    if path == Path::new("-") {
        read_bounded(io::stdin().lock(), Language::Core)
    } else if fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir()) {
        read_bounded(File::open(path)?, Language::Core)
    } else {
        Disk.read(path)
    }
}

/// The text of a file, and its language.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<(Source, Language), Failure> {
    let language = language_of(path, bytes);
    match pcfc_frontend::decode_as(&*path.to_string_lossy(), bytes, language) {
        Ok(source) => Ok((source, language)),
        Err(error) => Err(Failure::Decode(path.to_owned(), error)),
    }
}

/// By the file's extension. Without a known one, as on standard input, a line `#core` tells.
fn language_of(path: &Path, bytes: &[u8]) -> Language {
    language_by_name(path)
        .unwrap_or_else(|| if has_core_header(bytes) { Language::Core } else { Language::Surface })
}

fn has_core_header(bytes: &[u8]) -> bool {
    bytes.split(|&byte| byte == b'\n').any(|line| line.starts_with(b"#core"))
}

/// The language that a file's extension tells, if it tells one.
pub fn language_by_name(path: &Path) -> Option<Language> {
    let extension = path.extension()?;
    let is_its =
        |language: &Language| extension.eq_ignore_ascii_case(language.extension().trim_start_matches('.'));
    [Language::Surface, Language::Core].into_iter().find(is_its)
}

/// Stops one byte past the limit, which is enough for the decoder to refuse the file.
fn read_bounded(reader: impl Read, language: Language) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(language.max_bytes() as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The absolute path of a folder's entry. Unlike an identity, it does not look through the entry if that is a link.
pub fn location(path: &Path) -> PathBuf {
    let through_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
    through_folder().unwrap_or_else(|| path.to_owned())
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
