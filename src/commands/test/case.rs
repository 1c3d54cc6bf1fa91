//! Checks the test lines of one file.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use pcfc_backend::{Engine, Limit, Limits, Mode, Outcome as Ending};
use pcfc_core::{Diagnostic, Label, Role, Severity};
use pcfc_frontend::Language;

use super::deadline::{PATIENCE, with_deadline};
use super::directive::{Counted, Directive, Expectation, FORMS, Wanted};
use super::eval;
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

/// A test line, with the program that stands for it if it is an `eval`.
pub type Line<'a> = (Directive<'a>, Option<UnitId>);

/// How a run has ended.
enum Got {
    Value {
        output: Vec<u8>,
        value: String,
    },
    /// With the casts that caused it.
    Blame(Vec<Arc<Label>>),
    /// `limit`, or what went wrong.
    Other(String),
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
    pub fn faults(&self, lines: &[Line]) -> Vec<(usize, String)> {
        let expects_error =
            lines.iter().any(|(line, _)| matches!(line.expectation, Some(Expectation::Error { .. })));
        let twins = match self.workspace[self.unit].language == Language::Surface && !expects_error {
            true => {
                let checking = Options::for_checking(Budgets { search: 0, ..self.budgets }, None);
                self.twins(self.unit, &self.compiled, checking).map(Some)
            }
            false => Ok(None),
        };
        let twins = match twins {
            Ok(twins) => twins,
            Err(fault) => return Vec::from_iter(lines.first().map(|(line, _)| (line.offset, fault))),
        };
        let faults = |line: &Line| {
            Some((line.0.offset, format!("`{}`: {}", line.0.text, self.unmet(line, twins.as_ref())?)))
        };
        lines.iter().filter_map(faults).collect()
    }

    /// The core is read again with these options.
    fn twins(
        &self,
        unit: UnitId,
        compiled: &Result<Compilation, Vec<Diagnostic>>,
        options: Options,
    ) -> Result<Twins, String> {
        let rejected = |errors: &Vec<Diagnostic>| self.rejection(errors);
        let core =
            compiled.as_ref().map_err(rejected)?.emit(Emit::Core).map_err(|errors| rejected(&errors))?;
        let reread = compile_text("out.core", &core, options);
        if let Some(error) = errors_of(&reread).first() {
            return Err(format!("the core that it compiles to fails `check`: {}", error.message));
        }
        let unit = &self.workspace[unit];
        let mut plain = Workspace::new(Disk, Options::for_running(self.budgets, false));
        let root = plain.add(&unit.path, unit.source.clone(), unit.language);
        let both = plain.compile(root).and_then(|unproved| Ok(Twins { unproved, reread: reread? }));
        both.map_err(|errors| rejected(&errors))
    }

    fn rejection(&self, errors: &[Diagnostic]) -> String {
        let located = |error: &Diagnostic| match self.workspace.sources().get(error.at.file) {
            Some(source) if &**source.name() == eval::NAME => {
                format!("the expression is rejected: {}", error.message)
            }
            Some(source) => {
                format!("the program is rejected at {}: {}", source.place(error.at), error.message)
            }
            None => format!("the program is rejected: {}", error.message),
        };
        errors.first().map(located).unwrap_or_default()
    }

    /// What happened, if it is not what was expected.
    fn unmet(&self, (line, program): &Line, twins: Option<&Twins>) -> Option<String> {
        let Some(expectation) = &line.expectation else {
            return Some(format!("unknown test line; the forms are {FORMS}"));
        };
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
            (Expectation::Run { fuel, arguments, ending }, Ok(compilation)) => {
                self.first_fault(compilation, twins, *fuel, arguments, |got| {
                    let lines = |label: &Label| match label.role {
                        // A `.core` file has `main` at a line of its own.
                        Role::Input => Vec::from_iter(
                            compilation
                                .program
                                .main_binding()
                                .map(|it| compilation.source.place(it.span).line),
                        ),
                        _ => self.line_of(label),
                    };
                    got.unless(ending, |output, _| String::from_utf8_lossy(output).trim().into(), lines)
                })
            }
            (Expectation::Eval { fuel, ending, .. }, Ok(_)) => match program {
                Some(program) => self.evaluate(*program, line, *fuel, ending),
                None => Some("`eval` needs a .pcf file".into()),
            },
            (Expectation::Output { arguments }, Ok(compilation)) => {
                let path = self.workspace[self.unit].path.with_extension("out");
                let wanted = match Disk.read(&path) {
                    Ok(wanted) => wanted,
                    Err(error) => return Failure::Read(path, error).message(),
                };
                self.first_fault(compilation, twins, None, arguments, |got| match got {
                    Got::Value { output, .. } => difference(&output, &wanted),
                    Got::Blame(_) => Some("got blame".into()),
                    Got::Other(other) => Some(format!("got {other}")),
                })
            }
        }
    }

    fn evaluate(
        &self,
        program: UnitId,
        line: &Directive,
        fuel: Option<u64>,
        wanted: &Wanted,
    ) -> Option<String> {
        let (file, compiled) = (&self.workspace[self.unit], self.workspace.compile(program));
        // The core of the file itself has been checked already.
        let twins = match self.twins(program, &compiled, Options::for_running(self.budgets, true)) {
            Ok(twins) => twins,
            Err(fault) => return Some(fault),
        };
        let compilation = compiled.as_ref().ok()?;
        let lines = |label: &Label| match &*label.place.file {
            eval::NAME => [
                eval::lines_of_callee(file, compilation, label),
                vec![file.source.line_and_column(line.offset).0],
            ]
            .concat(),
            _ => self.line_of(label),
        };
        self.first_fault(compilation, Some(&twins), fuel, &[], |got| {
            got.unless(wanted, |_, value| value.into(), lines)
        })
    }

    /// A `.core` file has the places of its source.
    fn line_of(&self, Label { place, .. }: &Label) -> Vec<u32> {
        let file = &self.workspace[self.unit];
        let is_own = file.language == Language::Core
            || Disk.identity(Path::new(&*place.file)) == Disk.identity(&file.path);
        Vec::from_iter(is_own.then_some(place.line))
    }

    /// Runs the program in each way, until `judge` finds fault with an ending.
    fn first_fault(
        &self,
        compilation: &Compilation,
        twins: Option<&Twins>,
        fuel: Option<u64>,
        arguments: &[String],
        judge: impl Fn(Got) -> Option<String>,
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

impl Got {
    /// What happened, unless it is `wanted`. `shown` is the text for the output and the value, and `lines` are those
    /// that a cast may be named by.
    fn unless(
        self,
        wanted: &Wanted,
        shown: fn(&[u8], &str) -> String,
        lines: impl Fn(&Label) -> Vec<u32>,
    ) -> Option<String> {
        let got = match (self, wanted) {
            (Self::Blame(labels), Wanted::BlameAt(line)) => {
                let at = |label: &Arc<Label>| {
                    lines(label).first().map_or(format!(" at {}", label.place), |it| format!(" line {it}"))
                };
                let is_there = labels.iter().any(|label| lines(label).contains(line));
                return (!is_there)
                    .then(|| format!("got blame{}", labels.first().map(at).unwrap_or_default()));
            }
            (Self::Blame(_), Wanted::Text(_)) => "blame".into(),
            (Self::Value { output, value }, _) => shown(&output, &value),
            (Self::Other(other), _) => other,
        };
        (!matches!(wanted, Wanted::Text(text) if *text == got)).then(|| format!("got {got}"))
    }
}

/// An argument `@PATH` starts from `folder`.
fn ending(
    Compilation { program, source, .. }: &Compilation,
    options: pcfc_backend::Options,
    fuel: Option<u64>,
    folder: &Path,
    arguments: &[String],
) -> Got {
    let call = match invocation::call_from(folder, program, source, arguments) {
        Ok(call) => call,
        Err(failure) => {
            let message = failure.message().unwrap_or_default();
            return Got::Other(format!("a usage error ({})", message.lines().next().unwrap_or("")));
        }
    };
    let mut output = Bounded(vec![]);
    let outcome = with_deadline(|interrupt| {
        let limits = Limits { fuel, interrupt: Some(interrupt), ..Limits::default() };
        invocation::perform(program, options, &call, &limits, &mut output).outcome
    });
    match outcome {
        Ending::Value(value) => {
            Got::Value { output: output.0, value: invocation::shown(program, &value).to_string() }
        }
        Ending::Limit(Limit::Interrupted) => {
            Got::Other(format!("no answer in {} s of processor time", PATIENCE.as_secs()))
        }
        Ending::Limit(Limit::Output(_)) => {
            Got::Other(format!("more than {} MiB of output", MAX_OUTPUT >> 20))
        }
        Ending::Limit(_) => Got::Other("limit".into()),
        Ending::Blame(blame) => Got::Blame(blame.labels().cloned().collect()),
        Ending::Stuck(_) => Got::Blame(vec![]),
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
