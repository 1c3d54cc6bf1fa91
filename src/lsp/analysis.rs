//! One version of a document, parsed and typed with all that it imports. No solver runs here.

use std::path::Path;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, Position, Range, TextEdit, Uri};
use pcfc_core::{Diagnostic, Severity, Source, Span};
use pcfc_elaborate::{Index, library};
use pcfc_frontend::{DecodeError, Language};

use super::{positions, uri};
use crate::files::Overlay;
use crate::pipeline::{Compilation, Options, Solvers, UnitId, Workspace};

pub struct Analysis {
    pub uri: Uri,
    workspace: Workspace<'static>,
    unit: UnitId,
    /// Those of its imports too.
    pub errors: Vec<Diagnostic>,
}

impl Analysis {
    /// The lines of `text` end in LF. `buffers` are the open documents, which it may import.
    pub fn new(uri: Uri, text: &str, buffers: Overlay, options: Options) -> Self {
        let path = uri::to_path(&uri);
        let (name, language) = (path.to_string_lossy(), Language::of_path(&path));
        let refusal =
            pcfc_frontend::decode(&*name, text.as_bytes()).err().filter(|it| *it != DecodeError::Empty);
        let text = if refusal.is_some() { "" } else { text };
        let mut workspace = Workspace::new(buffers, options);
        let unit = workspace.add(&path, Source::new(&*name, text.to_owned()), language);
        let mut errors = workspace.errors(unit);
        errors.extend(refusal.map(|refusal| Diagnostic::error(Span::NOWHERE, refusal.to_string())));
        Self { uri, workspace, unit, errors }
    }

    pub fn prove(&self, solvers: &mut Solvers) -> Result<Compilation, Vec<Diagnostic>> {
        self.workspace.compile_with(self.unit, solvers)
    }

    pub fn source(&self) -> &Source {
        &self.workspace[self.unit].source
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

    pub fn definition(&self, position: Position) -> Option<Location> {
        let byte = self.byte(position);
        let imported = || {
            let mut imports = self.workspace.imports(self.unit);
            let (_, unit) = imports.find(|(at, _)| (at.start..=at.end).contains(&byte))?;
            Some(self.workspace[unit].source.span(0..0))
        };
        self.location(self.index().definition_at(byte).or_else(imported)?)
    }

    /// There is none for a text with a syntax error, or one that formatting would change the meaning of.
    pub fn formatting(&self) -> Option<Vec<TextEdit>> {
        let source = self.source();
        let unit = &self.workspace[self.unit];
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

    /// The standard library is in no file that an editor could open.
    fn location(&self, span: Span) -> Option<Location> {
        let source =
            self.workspace.sources().get(span.file).filter(|_| library::source(span.file).is_none())?;
        let is_own = source.id() == self.source().id();
        let uri = if is_own { self.uri.clone() } else { uri::from_path(Path::new(&**source.name()))? };
        Some(Location::new(uri, positions::range(source, span)))
    }
}
