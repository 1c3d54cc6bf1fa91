//! Checks the test lines of one file.

use std::io::{self, Write};
use std::path::Path;

use pcfc_backend::{Engine, Limit, Limits, Mode, Outcome as Ending};
use pcfc_core::{Diagnostic, Severity};
use pcfc_frontend::Language;

use super::deadline::{PATIENCE, with_deadline};
use super::directive::{Counted, Directive, Expectation, FORMS};
use crate::files::{Disk, Files, folder_of};
use crate::pipeline::{Budgets, Compilation, Emit, Options, UnitId, Workspace, compile_text};
use crate::{Failure, invocation};

pub struct Case<'a> {
    workspace: &'a Workspace<'a>,
    unit: UnitId,
    budgets: Budgets,
    engine: Engine,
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
    pub fn new(workspace: &'a Workspace, unit: UnitId, budgets: Budgets, engine: Engine) -> Self {
        let compiled = workspace.compile(unit);
        let errors = errors_of(&compiled);
        Self { workspace, unit, budgets, engine, compiled, errors }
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
                self.first_fault(compilation, twins, *fuel, arguments, |ending| {
                    let got =
                        ending.map_or_else(|other| other, |out| String::from_utf8_lossy(&out).trim().into());
                    (got != *wanted).then(|| format!("got {got}"))
                })
            }
            (Expectation::Output { arguments }, Ok(compilation)) => {
                let path = self.workspace[self.unit].path.with_extension("out");
                let wanted = match Disk.read(&path) {
                    Ok(wanted) => wanted,
                    Err(error) => return Failure::Read(path, error).message(),
                };
                self.first_fault(compilation, twins, None, arguments, |ending| match ending {
                    Ok(output) => difference(&output, &wanted),
                    Err(other) => Some(format!("got {other}")),
                })
            }
        }
    }

    /// Runs the program in each way, until `judge` finds fault with an ending.
    fn first_fault(
        &self,
        compilation: &Compilation,
        twins: Option<&Twins>,
        fuel: Option<u64>,
        arguments: &[String],
        judge: impl Fn(Result<Vec<u8>, String>) -> Option<String>,
    ) -> Option<String> {
        let other_ways = twins.into_iter().flat_map(|Twins { unproved, reread }| {
            [
                (unproved, unproved.mode_without_proofs(), " with --no-smt"),
                (compilation, Mode::Audit, " with --audit"),
                (reread, Mode::Trusting, " from its .core file"),
            ]
        });
        let folder = folder_of(&self.workspace[self.unit].path);
        let mut ways = [(compilation, Mode::Trusting, "")].into_iter().chain(other_ways);
        ways.find_map(|(program, mode, way)| {
            Some(judge(ending(program, mode.on(self.engine), fuel, folder, arguments))? + way)
        })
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

/// All that the run prints, or else `blame`, `limit` or what went wrong. An argument `@PATH` starts from `folder`.
fn ending(
    Compilation { program, source, .. }: &Compilation,
    options: pcfc_backend::Options,
    fuel: Option<u64>,
    folder: &Path,
    arguments: &[String],
) -> Result<Vec<u8>, String> {
    let call = invocation::call_from(folder, program, source, arguments).map_err(|failure| {
        format!("a usage error ({})", failure.message().unwrap_or_default().lines().next().unwrap_or(""))
    })?;
    let mut output = Bounded(vec![]);
    let outcome = with_deadline(|interrupt| {
        let limits = Limits { fuel, interrupt: Some(interrupt), ..Limits::default() };
        invocation::perform(program, options, &call, &limits, &mut output).outcome
    });
    match outcome {
        Ending::Value(_) => Ok(output.0),
        Ending::Limit(Limit::Interrupted) => {
            Err(format!("no answer in {} s of processor time", PATIENCE.as_secs()))
        }
        Ending::Limit(Limit::Output(_)) => Err(format!("more than {} MiB of output", MAX_OUTPUT >> 20)),
        Ending::Limit(_) => Err("limit".into()),
        Ending::Blame(_) | Ending::Stuck(_) => Err("blame".into()),
    }
}

const MAX_OUTPUT: usize = 64 << 20;

/// Keeps a test that prints for ever from filling the memory.
struct Bounded(Vec<u8>);

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(&bytes[..bytes.len().min(MAX_OUTPUT - self.0.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The first line in which two outputs differ.
fn difference(got: &[u8], wanted: &[u8]) -> Option<String> {
    let [got, wanted] = [got, wanted].map(|output| {
        let lines = output.split_inclusive(|&byte| byte == b'\n').map(Some);
        lines.chain([None])
    });
    let (number, (got, wanted)) = (1..).zip(got.zip(wanted)).find(|(_, (got, wanted))| got != wanted)?;
    let [got, wanted] = [got, wanted]
        .map(|line| line.map_or("nothing".into(), |line| format!("{:?}", String::from_utf8_lossy(line))));
    Some(format!("line {number} should be {wanted}, but got {got}"))
}
