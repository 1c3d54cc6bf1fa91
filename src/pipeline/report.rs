//! All that `check`, `compile` and `build` want of a file. From the cache it needs no pass but the parser.

use pcfc_core::{Diagnostic, Severity};
use pcfc_smt::Obligation;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Compilation, Emit, Summary, Unit, UnitId, Workspace};
use crate::cache;
use crate::explain::is_intended;

#[derive(Serialize, Deserialize)]
pub struct Report {
    /// With an error among them, the program is rejected.
    pub diagnostics: Vec<Diagnostic>,
    /// Of the file's own obligations. A file that is not well typed has none.
    pub summary: Option<Tally>,
    /// What was to be emitted, unless the program is rejected.
    pub text: Option<String>,
    is_repeatable: bool,
}

/// As a [`Summary`], but the checks that are written `(e as T)` are apart from the casts that `--deny` rejects.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Tally {
    pub obligations: usize,
    pub proved: usize,
    pub casts: usize,
    pub refuted: usize,
    pub intended: usize,
}

impl Tally {
    fn of(all: &[Obligation]) -> Self {
        let Summary { obligations, proved, casts, refuted } =
            Summary::of(all.iter().filter(|it| it.verdict.is_proved() || !is_intended(it)));
        Self { obligations: all.len(), proved, casts, refuted, intended: all.len() - obligations }
    }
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
        let summary = Some(Tally::of(compilation.own_obligations()));
        Self { diagnostics, summary, text, is_repeatable: compilation.is_repeatable() }
    }
}

impl Workspace<'_> {
    pub fn report(&self, root: UnitId, emit: Option<Emit>) -> Report {
        self.recall_or(root, emit, || Report::of(&self.compile(root), emit), |report| report.is_repeatable)
    }

    /// The result of `work`, which must depend only on the options, the files of `root` and the `question`.
    pub fn recall_or<T: Serialize + DeserializeOwned>(
        &self,
        root: UnitId,
        question: impl Serialize,
        work: impl FnOnce() -> T,
        may_keep: impl FnOnce(&T) -> bool,
    ) -> T {
        let units: Vec<_> = self.dependencies(root).into_iter().chain([root]).collect();
        let described = |&unit: &UnitId| {
            let Unit { source, language, errors, .. } = &self[unit];
            let imports: Vec<_> =
                self.imports(unit).map(|(at, target)| (at, self[target].source.id())).collect();
            (source, language.extension(), imports, errors.len())
        };
        let files: Vec<_> = units.iter().map(described).collect();
        cache::recall_or(&(self.options, question, files), work, may_keep)
    }
}
