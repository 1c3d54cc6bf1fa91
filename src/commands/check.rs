//! `pcfc check`

use std::path::PathBuf;

use super::findings::{self, Findings};
use super::options::{BudgetArgs, DenyArgs, JobArgs};
use crate::files::Disk;
use crate::pipeline::{Options, Workspace};
use crate::{Console, Outcome, parallel};

#[derive(clap::Args)]
pub struct Args {
    /// .pcf or .core files, or - for standard input. The coercions of a .core file are proved again
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    deny: DenyArgs,

    #[command(flatten)]
    jobs: JobArgs,

    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let mut workspace = Workspace::new(Disk, Options::for_checking(self.budgets.get(), self.deny.get()));
        let units = self.files.iter().map(|path| workspace.open_argument(path)).collect();
        let all = parallel::map(self.jobs.jobs, units, |unit| match unit {
            Ok(unit) => workspace.report(unit, None).diagnostics.into(),
            Err(failure) => Findings::from(failure),
        });
        Ok(findings::report(&all, workspace.sources(), console))
    }
}
