//! The open documents, as the files that they stand in for.

use std::path::{Path, PathBuf};

use lsp_types::{Location, Uri};
use pcfc_core::Span;
use pcfc_elaborate::library;
use rustc_hash::FxHashMap;

use super::{positions, uri};
use crate::Sources;
use crate::files::{Disk, Files, Overlay};

#[derive(Clone, Default)]
pub struct Buffers {
    pub texts: Overlay,
    /// What the editor calls each, by the identity of its file.
    uris: FxHashMap<PathBuf, Uri>,
}

impl Buffers {
    pub fn insert(&mut self, uri: &Uri, text: &str) {
        let path = uri::to_path(uri);
        self.texts.insert(&path, text);
        self.uris.insert(Disk.identity(&path), uri.clone());
    }

    pub fn has(&self, path: &Path) -> bool {
        self.uris.contains_key(&Disk.identity(path))
    }

    /// Not those that only show an old version of a file, or have none yet.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.uris.values().filter(|it| uri::other_scheme(it).is_none()).map(uri::to_path)
    }

    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.uris.get(&Disk.identity(path)).cloned().or_else(|| uri::from_path(path))
    }

    /// The standard library is in no file that an editor could open.
    pub fn location(&self, sources: &Sources, span: Span) -> Option<Location> {
        let source = sources.get(span.file).filter(|_| library::source(span.file).is_none())?;
        Some(Location::new(self.uri(Path::new(&**source.name()))?, positions::range(source, span)))
    }
}
