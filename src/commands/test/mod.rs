//! `pcfc test`

mod case;
mod deadline;
mod directive;
mod eval;

use std::path::PathBuf;

use pcfc_core::Diagnostic;
use pcfc_frontend::Language;

use self::case::{Case, Line};
use self::directive::{Directive, Expectation, directives, misplaced};
use super::json::{FormatArgs, Messages};
use super::options::{BudgetArgs, EngineArgs, JobArgs};
use crate::files::{self, Disk};
use crate::pipeline::{Options, Workspace};
use crate::render::{Style, one_line};
use crate::{Console, Failure, Outcome, Status, parallel};

#[derive(clap::Args)]
pub struct Args {
    /// Folders, .pcf files and .core files
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    jobs: JobArgs,

    #[command(flatten)]
    format: FormatArgs,

    #[command(flatten)]
    engine: EngineArgs,

    #[command(flatten)]
    budgets: BudgetArgs,
}

/// Of files.
#[derive(serde::Serialize)]
struct Counts {
    passed: usize,
    failed: usize,
}

const NO_TEST: &str = "there is no `(* test: ... *)` line below these paths";

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let (paths, mut failures) = files::find(&self.paths, &["pcf", "core"]);
        let budgets = self.budgets.get();
        let mut checking = Workspace::new(Disk, Options::for_checking(budgets, None));
        let mut files = vec![];
        for opened in checking.open_all(&paths, self.jobs.jobs) {
            opened.map_or_else(
                |failure| failures.push(failure),
                |unit| files.push((unit, checking[unit].source.clone())),
            );
        }
        let warnings: Vec<_> = files
            .iter()
            .flat_map(|(unit, source)| misplaced(source, &checking[*unit].tree.comments))
            .collect();
        let mut suite = vec![];
        for (unit, source) in &files {
            let is_importable = checking[*unit].language == Language::Surface;
            let mut program = |line: &Directive| match &line.expectation {
                Some(Expectation::Eval { expression, .. }) if is_importable => {
                    Some(eval::add(&mut checking, *unit, line.offset, expression))
                }
                _ => None,
            };
            let lines: Vec<Line> = directives(source.text())
                .into_iter()
                .map(|line| {
                    let program = program(&line);
                    (line, program)
                })
                .collect();
            suite.extend((!lines.is_empty()).then_some((*unit, lines)));
        }

        let faults = parallel::map(self.jobs.jobs, suite, |(unit, lines)| {
            let source = &checking[unit].source;
            let error = |(offset, fault): (usize, String)| {
                let line = source.text()[offset..].split('\n').next().unwrap_or_default();
                let length = line.find("*)").map_or(line.len(), |end| end + "*)".len());
                Diagnostic::error(source.span(offset..offset + length), fault)
            };
            Case::new(&checking, unit, budgets, self.engine.get())
                .faults(&lines)
                .into_iter()
                .map(error)
                .collect::<Vec<_>>()
        });
        let passed = faults.iter().filter(|faults| faults.is_empty()).count();
        let counts = Counts { passed, failed: faults.len() - passed + failures.len() };
        let verdict = if faults.is_empty() || counts.failed > 0 { Status::Rejected } else { Status::Done };
        let status = failures.iter().map(Failure::status).fold(verdict, Status::max);
        failures.extend(faults.is_empty().then(|| Failure::Usage(NO_TEST.into())));

        let sources = checking.sources();
        if self.format.is_json() {
            let mut messages = Messages::default();
            failures.iter().for_each(|failure| messages.add_failure(failure));
            faults.iter().flatten().chain(&warnings).for_each(|it| messages.add(it, vec![], sources));
            return messages.print(counts, status, console);
        }
        console.report(sources, &warnings);
        failures.iter().for_each(|failure| console.report_failure(failure));
        if faults.is_empty() {
            return Ok(status);
        }
        let mark = console.stdout.styled(Style::Bad, "failed");
        let line = |fault: &Diagnostic| {
            let place = sources.get(fault.at.file)?.place(fault.at);
            Some(format!(
                "{mark}: {}\n",
                one_line(&format!("{}:{}: {}", place.file, place.line, fault.message))
            ))
        };
        let text: String = faults.iter().flatten().filter_map(line).collect();
        console.conclude(&format!("{text}{passed} passed, {} failed\n", counts.failed), status)
    }
}
