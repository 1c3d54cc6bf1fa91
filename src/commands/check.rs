//! `pcfc check`

use std::path::PathBuf;

use super::findings::{self, Findings};
use super::json::{FormatArgs, Messages};
use super::options::{BudgetArgs, DenyArgs, FixArgs, JobArgs};
use crate::files::{self, Disk};
use crate::pipeline::{Options, Workspace};
use crate::{Console, Outcome, parallel};

#[derive(clap::Args)]
pub struct Args {
    /// Folders of .pcf files, single .pcf or .core files, or - for standard input. The coercions of a .core file are
    /// proved again
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    deny: DenyArgs,

    #[command(flatten)]
    jobs: JobArgs,

    #[command(flatten)]
    format: FormatArgs,

    #[command(flatten)]
    budgets: BudgetArgs,

    #[command(flatten)]
    fixes: FixArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let (paths, unreadable) = match files::find_sources(&self.paths) {
            Ok(found) => found,
            Err(failure) => return self.format.refuse(failure, console),
        };
        let mut workspace = Workspace::new(Disk, Options::for_checking(self.budgets.get(), self.deny.get()));
        let units = unreadable
            .into_iter()
            .map(Err)
            .chain(paths.iter().map(|path| workspace.open_argument(path)))
            .collect();
        let all = parallel::map(self.jobs.jobs, units, |unit| match unit {
            Ok(unit) => Findings::of(unit, workspace.report(unit, None).diagnostics),
            Err(failure) => Findings::from(failure),
        });
        if !self.format.is_json() {
            return Ok(findings::report(&all, workspace.sources(), console));
        }
        Messages::of(&Vec::from_iter(&all), &workspace, self.jobs.jobs, &self.fixes).print(
            (),
            findings::worst(&all),
            console,
        )
    }
}
