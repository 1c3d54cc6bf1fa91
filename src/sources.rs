//! The files that spans refer to.

use std::sync::Arc;

use pcfc_core::{FileId, Source};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub struct Sources(FxHashMap<FileId, Arc<Source>>);

impl Sources {
    pub fn add(&mut self, source: impl Into<Arc<Source>>) -> Arc<Source> {
        let source = source.into();
        self.0.insert(source.id(), source.clone());
        source
    }

    pub fn get(&self, file: FileId) -> Option<&Source> {
        self.0.get(&file).map(Arc::as_ref).or_else(|| pcfc_elaborate::library::source(file))
    }
}
