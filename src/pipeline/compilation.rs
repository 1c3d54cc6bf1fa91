//! A linked program, with the verdicts on its casts.

use std::cell::LazyCell;
use std::sync::{Arc, LazyLock};

use pcfc_backend::Mode;
use pcfc_core::{CastMode, Diagnostic, Item, Program, Source, Span, Var};
use pcfc_elaborate::library;
use pcfc_frontend::Language;
use pcfc_smt::{Obligation, Query, Verdict};

use super::{Decided, Deny};
use crate::explain::Explainer;

pub struct Compilation {
    /// It stands alone: the items of the standard library and of the imports come first.
    pub program: Program,
    /// For explanations: all the items of all the files, as the elaborator made them.
    pub written: LazyLock<Program, Box<dyn FnOnce() -> Program + Send>>,
    /// The file that was compiled.
    pub source: Arc<Source>,
    language: Language,
    /// One for each file, in the order of the program.
    parts: Vec<Arc<Decided>>,
    deny: Option<Deny>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
pub enum Emit {
    /// The core, which `run` and `check` read
    Core,
    /// The program without its contracts
    Essence,
    /// The type of each definition, with what was inferred
    Types,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Summary {
    pub obligations: usize,
    pub proved: usize,
    /// Those that are not proved, the refuted ones too.
    pub casts: usize,
    pub refuted: usize,
}

impl Summary {
    pub fn of<'a>(obligations: impl IntoIterator<Item = &'a Obligation>) -> Self {
        obligations.into_iter().fold(Self::default(), |sum, Obligation { verdict, .. }| Self {
            obligations: sum.obligations + 1,
            proved: sum.proved + usize::from(verdict.is_proved()),
            casts: sum.casts + usize::from(!verdict.is_proved()),
            refuted: sum.refuted + usize::from(matches!(verdict, Verdict::Refuted(_))),
        })
    }
}

impl Compilation {
    pub fn new(
        source: Arc<Source>,
        language: Language,
        parts: Vec<Arc<Decided>>,
        main: Option<Var>,
        deny: Option<Deny>,
    ) -> Self {
        Self::of(whole(&parts, main, |part| &part.items), source, language, parts, deny)
    }

    /// `program` has all that is needed of the `parts`.
    pub(super) fn of(
        program: Program,
        source: Arc<Source>,
        language: Language,
        parts: Vec<Arc<Decided>>,
        deny: Option<Deny>,
    ) -> Self {
        let (all, main) = (parts.clone(), program.main.clone());
        let written = move || whole(&all, main, |part| part.memo.written.as_ref().unwrap_or(&part.items));
        Self { program, written: LazyLock::new(Box::new(written)), source, language, parts, deny }
    }

    /// Those of the imports first.
    pub fn obligations(&self) -> impl Iterator<Item = &Obligation> {
        self.parts.iter().flat_map(|part| &part.obligations)
    }

    pub fn own_obligations(&self) -> &[Obligation] {
        self.parts.last().map_or(&[], |part| &part.obligations)
    }

    /// How it runs under `--no-smt`. The only coercions of a `.pcf` file are then the standard library's, which hold.
    pub fn mode_without_proofs(&self) -> Mode {
        match self.language {
            Language::Surface => Mode::Trusting,
            Language::Core => Mode::Audit,
        }
    }

    /// Whether every run would give the same.
    pub fn is_repeatable(&self) -> bool {
        self.parts.iter().all(|part| part.stop.is_none())
    }

    pub fn summary(&self) -> Summary {
        Summary::of(self.obligations())
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.parts.iter().flat_map(|part| &part.warnings)
    }

    pub fn queries(&self) -> impl Iterator<Item = &Query> {
        self.parts.iter().flat_map(|part| &part.queries)
    }

    /// All that `check` reports. With an error among them, the program is rejected.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let complaint =
            |explainer: &Explainer, obligation: &Obligation| explainer.complaint(obligation, self.deny);
        let of_file = |part: &Arc<Decided>| {
            part.memo.diagnostics.get_or_init(|| self.findings(part, complaint)).clone()
        };
        self.parts.iter().flat_map(of_file).collect()
    }

    /// The diagnostics that an explanation of the casts does not repeat.
    pub fn remarks(&self) -> Vec<Diagnostic> {
        self.parts.iter().flat_map(|part| self.findings(part, |_, _| None)).collect()
    }

    fn findings(
        &self,
        part: &Decided,
        of_cast: impl Fn(&Explainer, &Obligation) -> Option<Diagnostic>,
    ) -> Vec<Diagnostic> {
        let explainer = LazyCell::new(|| Explainer::new(&self.written));
        let of_obligation = |obligation: &Obligation| match obligation {
            Obligation { verdict: Verdict::Proved, .. } => None,
            Obligation { cast, .. } if self.language == Language::Core && cast.mode == CastMode::Proved => {
                Some(explainer.false_coercion(obligation))
            }
            _ => of_cast(&explainer, obligation),
        };
        let mut all = part.warnings.clone();
        all.extend(part.obligations.iter().filter_map(of_obligation));
        all.sort_by_key(|diagnostic| diagnostic.at.start);
        all
    }

    pub fn emit(&self, what: Emit) -> Result<String, Vec<Diagnostic>> {
        let text = match what {
            Emit::Core => pcfc_backend::print_core(&self.program),
            Emit::Essence => pcfc_backend::print_essence(&self.program),
            Emit::Types => {
                let written: usize = self.parts.iter().map(|part| part.items.len()).sum();
                let program = whole(&self.parts, self.program.main.clone(), |part| &part.items);
                pcfc_backend::print_types(&program, program.items.len() - written)
            }
        };
        let name = self.source.name();
        text.map_err(|limit| {
            vec![Diagnostic::error(Span::NOWHERE, format!("cannot compile `{name}`: {limit}"))]
        })
    }
}

fn whole(parts: &[Arc<Decided>], main: Option<Var>, items: impl Fn(&Decided) -> &Vec<Item>) -> Program {
    Program { items: library::linked(parts.iter().flat_map(|part| items(part)).cloned().collect()), main }
}
