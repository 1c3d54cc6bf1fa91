//! The files that may use a name: the open ones, and those below the editor's folders.

use std::path::{Path, PathBuf};

use lsp_types::Location;
use pcfc_core::{Source, Span};
use pcfc_elaborate::Mention;
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::buffers::Buffers;
use super::names::Names;
use super::positions;
use crate::files::{self, Files, Overlay};
use crate::pipeline::{Options, UnitId, Workspace};

/// Some files with their imports, typed together, so that a definition has the same place for all of them.
pub struct Project<'a> {
    pub buffers: &'a Buffers,
    pub workspace: Workspace<'static>,
    /// Each after its imports.
    pub units: Vec<UnitId>,
    /// The document of the request comes first.
    paths: Vec<PathBuf>,
    cursor: Span,
}

/// Each file with its text. One that cannot be read or decoded is passed over.
pub fn sources(buffers: &Buffers, folders: &[PathBuf]) -> impl Iterator<Item = (PathBuf, Source)> {
    let mut paths: Vec<_> = buffers.files().collect();
    paths.sort();
    if folders.is_empty() {
        // The folder of a lone document may be a whole home, so nothing below it is searched.
        let beside = paths.iter().filter_map(|path| path.parent()?.read_dir().ok()).flatten();
        let mut beside: Vec<_> = beside.filter_map(|entry| Some(entry.ok()?.path())).collect();
        beside.retain(|path| path.extension().is_some_and(|extension| extension == "pcf"));
        beside.sort();
        paths.extend(beside);
    }
    paths.extend(files::find(folders, &["pcf"]).0);
    let mut seen = FxHashSet::default();
    paths.into_iter().filter(move |path| seen.insert(buffers.texts.identity(path))).filter_map(|path| {
        let (source, _) = files::decode(&path, &buffers.texts.read(&path).ok()?).ok()?;
        Some((path, source))
    })
}

impl<'a> Project<'a> {
    /// The files that spell the name at `byte`, or the `other` word unless that is empty.
    pub fn around(analysis: &'a Analysis, byte: u32, folders: &[PathBuf], other: &str) -> Option<Self> {
        let names = analysis.names();
        let Mention { at, entity } = names.at(analysis.source().id(), byte)?;
        let mut paths = vec![analysis.unit().path.clone()];
        let is_local = entity.definition.file == at.file && names.symbol_at(entity.definition).is_none();
        if !is_local {
            let spells =
                |text: &str| text.contains(names.text(at)) || (!other.is_empty() && text.contains(other));
            let found = sources(&analysis.buffers, folders).filter(|(_, source)| spells(source.text()));
            paths.extend(found.map(|(path, _)| path));
        }
        let mut project = Self::load(&analysis.buffers, analysis.buffers.texts.clone(), paths)?;
        let source = project.workspace.sources().get(project.cursor.file)?;
        let byte = positions::byte(source, positions::position(analysis.source(), byte as usize));
        project.cursor = source.span(byte..byte);
        Some(project)
    }

    /// The same files, some with other texts.
    pub fn with<'p>(&self, texts: impl IntoIterator<Item = (&'p Path, String)>) -> Option<Self> {
        let mut overlay = self.buffers.texts.clone();
        texts.into_iter().for_each(|(path, text)| overlay.insert(path, text));
        Self::load(self.buffers, overlay, self.paths.clone())
    }

    fn load(buffers: &'a Buffers, texts: Overlay, paths: Vec<PathBuf>) -> Option<Self> {
        let mut workspace = Workspace::new(texts, Options::default());
        let roots = workspace.open_all(&paths, None);
        let cursor = workspace[*roots.first()?.as_ref().ok()?].source.span(0..0);
        let mut seen = FxHashSet::default();
        let units = roots
            .into_iter()
            .flatten()
            .flat_map(|root| workspace.dependencies(root).into_iter().chain([root]));
        let units = units.filter(|&unit| seen.insert(unit)).collect();
        Some(Self { buffers, workspace, units, paths, cursor })
    }

    pub fn names(&self) -> Names<'_> {
        Names::new(&self.workspace, self.units.iter().copied())
    }

    /// The name that was asked about.
    pub fn subject(&self, names: &Names) -> Option<Mention> {
        names.at(self.cursor.file, self.cursor.start)
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        self.buffers.location(self.workspace.sources(), span)
    }

    pub fn references(&self, with_definitions: bool) -> Option<Vec<Location>> {
        let names = self.names();
        let wanted = names.occurrences(&self.subject(&names)?).into_iter();
        Some(
            wanted
                .filter(|it| with_definitions || !it.is_definition)
                .filter_map(|it| self.location(it.at))
                .collect(),
        )
    }
}
