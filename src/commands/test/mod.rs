//! `pcfc test`

mod case;
mod deadline;
mod directive;

use std::path::PathBuf;

use self::case::Case;
use self::directive::{Directive, directives};
use super::options::{BudgetArgs, EngineArgs, JobArgs};
use crate::files::{self, Disk};
use crate::pipeline::{Options, UnitId, Workspace};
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
    engine: EngineArgs,

    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let (paths, mut failures) = files::find(&self.paths, &["pcf", "core"]);
        let budgets = self.budgets.get();
        let mut checking = Workspace::new(Disk, Options::for_checking(budgets, None));
        let mut units = vec![];
        for opened in checking.open_all(&paths, self.jobs.jobs) {
            opened.map_or_else(|failure| failures.push(failure), |unit| units.push(unit));
        }
        let with_lines = |unit: UnitId| (unit, directives(checking[unit].source.text()));
        let suite: Vec<(UnitId, Vec<Directive>)> =
            units.into_iter().map(with_lines).filter(|(_, lines)| !lines.is_empty()).collect();
        failures.iter().for_each(|failure| console.report_failure(failure));
        let status = failures.iter().map(Failure::status).max().unwrap_or(Status::Done);
        if suite.is_empty() {
            console.tell(&console.stderr.error("there is no `(* test: ... *)` line below these paths"));
            return Ok(status.max(Status::Rejected));
        }

        let faults = parallel::map(self.jobs.jobs, suite, |(unit, lines)| {
            let source = &checking[unit].source;
            let located = |(offset, fault): (usize, String)| {
                let (line, _) = source.line_and_column(offset);
                one_line(&format!("{}:{line}: {fault}", source.name()))
            };
            Case::new(&checking, unit, budgets, self.engine.get())
                .faults(&lines)
                .into_iter()
                .map(located)
                .collect::<Vec<_>>()
        });
        let passed = faults.iter().filter(|faults| faults.is_empty()).count();
        let failed = faults.len() - passed + failures.len();
        let mark = console.stdout.styled(Style::Bad, "failed");
        let mut text: String = faults.iter().flatten().map(|fault| format!("{mark}: {fault}\n")).collect();
        text += &format!("{passed} passed, {failed} failed\n");
        console.conclude(&text, if failed == 0 { status } else { status.max(Status::Rejected) })
    }
}
