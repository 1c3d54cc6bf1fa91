//! `pcfc compile`

use std::path::PathBuf;

use super::findings::{self, Findings};
use super::options::{BudgetArgs, DenyArgs};
use crate::explain::{Fixer, Which};
use crate::files::Disk;
use crate::pipeline::{Emit, Options, Report, Workspace};
use crate::{Console, Outcome};

#[derive(clap::Args)]
pub struct Args {
    /// A .pcf or .core file, or - for standard input
    #[arg(value_name = "SRC")]
    source: PathBuf,

    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Write the core, the program without its contracts, or the type of each definition
    #[arg(long, value_name = "core|essence|types", default_value = "core", hide_possible_values = true)]
    emit: Emit,

    /// Prove nothing, and spell out every cast
    #[arg(long)]
    no_smt: bool,

    /// Also explain the casts that stay, on standard error
    #[arg(long)]
    explain_casts: bool,

    #[command(flatten)]
    deny: DenyArgs,

    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let mut options = Options::for_checking(self.budgets.get(), self.deny.get());
        options.prove = !self.no_smt;

        let mut workspace = Workspace::new(Disk, options);
        let unit = workspace.open_argument(&self.source)?;
        let output = self.output.filter(|path| path.as_os_str() != "-");
        output.iter().try_for_each(|path| workspace.spare_sources(path))?;

        let sources = workspace.sources();
        let compiled = self.explain_casts.then(|| workspace.compile(unit));
        let Report { diagnostics, text, .. } = match &compiled {
            Some(compiled) => Report::of(compiled, Some(self.emit)),
            None => workspace.report(unit, Some(self.emit)),
        };
        let status = findings::report([&Findings::from(diagnostics)], sources, console);
        if let Some(Ok(compilation)) = &compiled {
            console.tell(&Fixer::new(&workspace, unit, compilation).text(Which::Kept, console.stderr));
        }
        if let Some(text) = text {
            match output {
                Some(path) => crate::files::replace(&path, text.as_bytes())?,
                None => console.print(text)?,
            }
        }
        Ok(status)
    }
}
