//! Checks the test lines of one file.

use pcfc_backend::{Evaluator, Limit, Limits, Mode, Outcome as Ending};
use pcfc_core::{Diagnostic, Severity};
use pcfc_frontend::Language;

use super::deadline::{PATIENCE, with_deadline};
use super::directive::{Counted, Directive, Expectation, FORMS};
use crate::files::Disk;
use crate::pipeline::{Budgets, Compilation, Emit, Options, UnitId, Workspace, compile_text};
use crate::{Status, invocation};

pub struct Case<'a> {
    workspace: &'a Workspace<'a>,
    unit: UnitId,
    budgets: Budgets,
    compiled: Result<Compilation, Vec<Diagnostic>>,
    /// What `check` says.
    errors: Vec<Diagnostic>,
}

/// Another program that must end as the compiled one does.
struct Twins {
    unproved: Compilation,
    reread: Compilation,
}

impl<'a> Case<'a> {
    pub fn new(workspace: &'a Workspace, unit: UnitId, budgets: Budgets) -> Self {
        let compiled = workspace.compile(unit);
        let errors = errors_of(&compiled);
        Self { workspace, unit, budgets, compiled, errors }
    }

    /// Each with the offset of its test line.
    pub fn faults(&self, lines: &[Directive]) -> Vec<(usize, String)> {
        let expects_error =
            lines.iter().any(|line| matches!(line.expectation, Some(Expectation::Error { .. })));
        let twins = match self.workspace[self.unit].language == Language::Surface && !expects_error {
            true => self.twins().map(Some),
            false => Ok(None),
        };
        let twins = match twins {
            Ok(twins) => twins,
            Err(fault) => return Vec::from_iter(lines.first().map(|line| (line.offset, fault))),
        };
        let faults = |line: &Directive| {
            let found = match &line.expectation {
                Some(expectation) => self.unmet(expectation, twins.as_ref()),
                None => Some(format!("unknown test line; the forms are {FORMS}")),
            };
            Some((line.offset, format!("`{}`: {}", line.text, found?)))
        };
        lines.iter().filter_map(faults).collect()
    }

    fn twins(&self) -> Result<Twins, String> {
        let rejected = |errors: &Vec<Diagnostic>| self.rejection(errors);
        let core =
            self.compiled.as_ref().map_err(rejected)?.emit(Emit::Core).map_err(|errors| rejected(&errors))?;
        let reread = compile_text(
            "out.core",
            &core,
            Options::for_checking(Budgets { search: 0, ..self.budgets }, None),
        );
        if let Some(error) = errors_of(&reread).first() {
            return Err(format!("the core that it compiles to fails `check`: {}", error.message));
        }
        let unit = &self.workspace[self.unit];
        let mut plain = Workspace::new(Disk, Options::for_running(self.budgets, false));
        let root = plain.add(&unit.path, unit.source.clone(), unit.language);
        let both = plain.compile(root).and_then(|unproved| Ok(Twins { unproved, reread: reread? }));
        both.map_err(|errors| rejected(&errors))
    }

    fn rejection(&self, errors: &[Diagnostic]) -> String {
        let located = |error: &Diagnostic| match self.workspace.sources().get(error.at.file) {
            Some(source) => {
                format!("the program is rejected at {}: {}", source.place(error.at), error.message)
            }
            None => format!("the program is rejected: {}", error.message),
        };
        errors.first().map(located).unwrap_or_default()
    }

    /// What happened, if it is not what was expected.
    fn unmet(&self, expectation: &Expectation, twins: Option<&Twins>) -> Option<String> {
        match (expectation, &self.compiled) {
            (Expectation::Error { line }, _) => self.missing_error(*line),
            (_, Err(errors)) => Some(self.rejection(errors)),
            (Expectation::Count { .. }, _) if !self.errors.is_empty() => Some(self.rejection(&self.errors)),
            (Expectation::Count { counted, allowed, bound }, Ok(compilation)) => {
                let count = match counted {
                    Counted::Casts => compilation.summary().casts,
                    Counted::Refuted => compilation.summary().refuted,
                };
                (!allowed.contains(&count.cmp(bound))).then(|| format!("got {count}"))
            }
            (Expectation::Run { fuel, arguments, ending: wanted }, Ok(compilation)) => {
                let other_ways = twins.into_iter().flat_map(|Twins { unproved, reread }| {
                    [
                        (unproved, unproved.mode_without_proofs(), " with --no-smt"),
                        (compilation, Mode::Audit, " with --audit"),
                        (reread, Mode::Trusting, " from its .core file"),
                    ]
                });
                [(compilation, Mode::Trusting, "")].into_iter().chain(other_ways).find_map(
                    |(program, mode, way)| {
                        let got = ending(program, mode, *fuel, arguments);
                        (got != *wanted).then(|| format!("got {got}{way}"))
                    },
                )
            }
        }
    }

    fn missing_error(&self, wanted: u32) -> Option<String> {
        let source = &self.workspace[self.unit].source;
        let own = self.errors.iter().filter(|error| error.at.file == source.id());
        let mut lines = own.map(|error| source.place(error.at).line);
        match &self.errors[..] {
            [] => Some("the program has no error".into()),
            _ if lines.any(|line| line == wanted) => None,
            errors => Some(format!("no error is at that line; {}", self.rejection(errors))),
        }
    }
}

fn errors_of(compiled: &Result<Compilation, Vec<Diagnostic>>) -> Vec<Diagnostic> {
    let mut all = compiled.as_ref().map_or_else(Vec::clone, Compilation::remarks);
    all.retain(|diagnostic| diagnostic.severity == Severity::Error);
    all
}

/// A value, `blame` or `limit`, as a test line spells it, or else what went wrong.
fn ending(compilation: &Compilation, mode: Mode, fuel: Option<u64>, arguments: &[String]) -> String {
    let call = match invocation::call_of_main(&compilation.program, &compilation.source, arguments) {
        Ok(call) => call,
        Err(failure) => {
            return format!(
                "a usage error ({})",
                failure.message().unwrap_or_default().lines().next().unwrap_or("")
            );
        }
    };
    let outcome = with_deadline(|interrupt| {
        let limits = Limits { fuel, interrupt: Some(interrupt), ..Limits::default() };
        Evaluator::new(&compilation.program, mode).run(&call, &limits).outcome
    });
    if let Ending::Limit(Limit::Interrupted) = outcome {
        return format!("no answer in {} s of processor time", PATIENCE.as_secs());
    }
    match invocation::value_of(outcome) {
        Ok(value) => invocation::shown(&compilation.program, &value).to_string(),
        Err((Status::Limit, _)) => "limit".into(),
        Err(_) => "blame".into(),
    }
}
