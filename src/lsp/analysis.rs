//! One version of a document, parsed and typed with all that it imports. No solver runs here.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, DocumentHighlight, DocumentHighlightKind, Location,
    Position, Range, TextEdit, Uri,
};
use pcfc_core::{Diagnostic, Severity, Source, Span};
use pcfc_elaborate::{Imports, Index};
use pcfc_frontend::ast::{Declaration, DeclarationKind};
use pcfc_frontend::{DecodeError, Language};

use super::buffers::Buffers;
use super::names::{Names, Occurrence};
use super::{positions, uri};
use crate::explain::Fixer;
use crate::pipeline::{Compilation, Options, Solvers, Unit, UnitId, Workspace};

pub struct Analysis {
    pub uri: Uri,
    pub buffers: Arc<Buffers>,
    workspace: Workspace<'static>,
    unit: UnitId,
    /// Those of its imports too.
    pub errors: Vec<Diagnostic>,
    /// The imports that were read from the disk.
    stamps: Vec<(PathBuf, Stamp)>,
}

/// When a file was last written, and its length.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Analysis {
    /// The lines of `text` end in LF. It may import the `buffers`.
    pub fn new(uri: Uri, text: &str, buffers: Arc<Buffers>, options: Options) -> Self {
        let path = uri::to_path(&uri);
        let (name, language) = (path.to_string_lossy(), Language::of_path(&path));
        let refusal =
            pcfc_frontend::decode(&*name, text.as_bytes()).err().filter(|it| *it != DecodeError::Empty);
        let text = if refusal.is_some() { "" } else { text };
        let mut workspace = Workspace::new(buffers.texts.clone(), options);
        let unit = workspace.add(&path, Source::new(&*name, text.to_owned()), language);
        let mut errors = workspace.errors(unit);
        errors.extend(refusal.map(|refusal| Diagnostic::error(Span::NOWHERE, refusal.to_string())));
        let imports = workspace.dependencies(unit).into_iter().map(|import| &workspace[import].path);
        let stamps =
            imports.filter(|path| !buffers.has(path)).map(|path| (path.clone(), stamp(path))).collect();
        Self { uri, buffers, workspace, unit, errors, stamps }
    }

    pub fn prove(&self, solvers: &mut Solvers) -> Result<Compilation, Vec<Diagnostic>> {
        self.workspace.compile_with(self.unit, solvers)
    }

    pub fn fixer<'a>(&'a self, compilation: &'a Compilation) -> Fixer<'a> {
        Fixer::new(&self.workspace, self.unit, compilation)
    }

    pub fn unit(&self) -> &Unit {
        &self.workspace[self.unit]
    }

    pub fn source(&self) -> &Source {
        &self.unit().source
    }

    /// Those of the document and of its imports.
    pub fn names(&self) -> Names<'_> {
        Names::new(&self.workspace, self.workspace.dependencies(self.unit).into_iter().chain([self.unit]))
    }

    /// For another version of the text.
    pub fn imports(&self) -> Imports {
        let interface = |declaration: &Declaration| {
            let DeclarationKind::Import(path) = &declaration.kind else { return None };
            let (_, import) = self.workspace.imports(self.unit).find(|(at, _)| *at == path.span)?;
            Some((path.name.clone(), self.workspace.module(import).interface.clone()))
        };
        let files: BTreeMap<_, _> = self.unit().tree.declarations.iter().filter_map(interface).collect();
        Imports { files, ..Imports::default() }
    }

    pub fn has_stale_import(&self) -> bool {
        self.stamps.iter().any(|(path, then)| stamp(path) != *then)
    }

    pub fn index(&self) -> &Index {
        &self.workspace.module(self.unit).index
    }

    /// A file with an error may be about to import it.
    pub fn may_depend_on(&self, path: &Path) -> bool {
        !self.errors.is_empty() || self.workspace.has_loaded(path)
    }

    /// Nothing, if `span` is in another file.
    pub fn range(&self, span: Span) -> Option<Range> {
        (span.file == self.source().id()).then(|| positions::range(self.source(), span))
    }

    pub fn byte(&self, position: Position) -> u32 {
        positions::byte(self.source(), position) as u32
    }

    pub fn definition(&self, byte: u32) -> Option<Location> {
        let imported = || {
            let mut imports = self.workspace.imports(self.unit);
            let (_, unit) = imports.find(|(at, _)| (at.start..=at.end).contains(&byte))?;
            Some(self.workspace[unit].source.span(0..0))
        };
        let mention = self.names().at(self.source().id(), byte);
        self.location(mention.map(|it| it.entity.definition).or_else(imported)?)
    }

    /// The places in this document that have the name at `byte`, with the same meaning.
    pub fn highlights(&self, byte: u32) -> Option<Vec<DocumentHighlight>> {
        let names = self.names();
        let highlight = |Occurrence { at, is_definition, .. }| {
            let kind = if is_definition { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ };
            Some(DocumentHighlight { range: self.range(at)?, kind: Some(kind) })
        };
        Some(
            names
                .occurrences(&names.at(self.source().id(), byte)?)
                .into_iter()
                .filter_map(highlight)
                .collect(),
        )
    }

    /// There is none for a text with a syntax error, or one that formatting would change the meaning of.
    pub fn formatting(&self) -> Option<Vec<TextEdit>> {
        let (source, unit) = (self.source(), self.unit());
        let formatted = pcfc_frontend::format(source, unit.language, &unit.tree.operators).ok()?;
        let whole = positions::range(source, source.span(0..source.text().len()));
        let changes = formatted != source.text() && !source.text().is_empty();
        Some(Vec::from_iter(changes.then(|| TextEdit::new(whole, formatted))))
    }

    /// An error in another file stands at the import that leads there. A warning is left to its own file.
    pub fn for_editor(&self, diagnostic: &Diagnostic) -> Option<lsp_types::Diagnostic> {
        let Diagnostic { severity, message, at, label, related, notes } = diagnostic;
        let mut related: Vec<_> = related.iter().map(|(at, label)| (*at, label)).collect();
        let (range, lines) = match (self.range(*at), self.workspace.sources().get(at.file)) {
            (None, Some(_)) if *severity != Severity::Error => return None,
            (None, Some(other)) => {
                related.insert(0, (*at, message));
                (self.import_of(other), vec![format!("in {}: {message}", other.place(*at))])
            }
            (range, _) => (range, [message, label].into_iter().chain(notes).cloned().collect()),
        };
        let related = related.into_iter().filter_map(|(at, label)| {
            Some(DiagnosticRelatedInformation { location: self.location(at)?, message: label.clone() })
        });
        Some(lsp_types::Diagnostic {
            range: range.unwrap_or_default(),
            severity: Some(match severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Note => DiagnosticSeverity::INFORMATION,
            }),
            source: Some("pcfc".into()),
            message: lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n"),
            related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
            ..lsp_types::Diagnostic::default()
        })
    }

    fn import_of(&self, other: &Source) -> Option<Range> {
        let leads_there = |import: UnitId| {
            let mut units = self.workspace.dependencies(import).into_iter().chain([import]);
            units.any(|unit| self.workspace[unit].source.id() == other.id())
        };
        self.range(self.workspace.imports(self.unit).find(|(_, import)| leads_there(*import))?.0)
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        let own = self.range(span).map(|range| Location::new(self.uri.clone(), range));
        own.or_else(|| self.buffers.location(self.workspace.sources(), span))
    }
}
