//! All that `check`, `compile` and `build` want of a file. From the cache it needs no pass but the parser.

use pcfc_core::{Diagnostic, Severity};
use serde::{Deserialize, Serialize};

use super::{Compilation, Emit, Summary, Unit, UnitId, Workspace};
use crate::cache;

#[derive(Serialize, Deserialize)]
pub struct Report {
    /// With an error among them, the program is rejected.
    pub diagnostics: Vec<Diagnostic>,
    /// Of the file's own obligations. A file that is not well typed has none.
    pub summary: Option<Summary>,
    /// What was to be emitted, unless the program is rejected.
    pub text: Option<String>,
    is_repeatable: bool,
}

impl Report {
    pub fn of(compiled: &Result<Compilation, Vec<Diagnostic>>, emit: Option<Emit>) -> Self {
        let compilation = match compiled {
            Ok(compilation) => compilation,
            Err(errors) => {
                return Self { diagnostics: errors.clone(), summary: None, text: None, is_repeatable: false };
            }
        };
        let mut diagnostics = compilation.diagnostics();
        let is_accepted = diagnostics.iter().all(|it| it.severity != Severity::Error);
        let emit = emit.filter(|_| is_accepted);
        let text =
            emit.and_then(|what| compilation.emit(what).map_err(|errors| diagnostics.extend(errors)).ok());
        let summary = Some(Summary::of(compilation.own_obligations()));
        Self { diagnostics, summary, text, is_repeatable: compilation.is_repeatable() }
    }
}

impl Workspace<'_> {
    pub fn report(&self, root: UnitId, emit: Option<Emit>) -> Report {
        let units: Vec<_> = self.dependencies(root).into_iter().chain([root]).collect();
        let described = |&unit: &UnitId| {
            let Unit { source, language, errors, .. } = &self[unit];
            let imports: Vec<_> =
                self.imports(unit).map(|(at, target)| (at, self[target].source.id())).collect();
            (source, language.extension(), imports, errors.len())
        };
        let files: Vec<_> = units.iter().map(described).collect();
        let work = || Report::of(&self.compile(root), emit);
        cache::recall_or(&(self.options, emit, files), work, |report| report.is_repeatable)
    }
}
