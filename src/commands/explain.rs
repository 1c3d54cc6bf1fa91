//! `pcfc explain`, which is also `pcfc --explain-casts`

use std::fs;
use std::path::{Path, PathBuf};

use super::findings::{self, Findings};
use super::options::{BudgetArgs, FixArgs};
use crate::explain::{Fixer, Verdicts, Which};
use crate::files::Disk;
use crate::pipeline::{Compilation, Options, Workspace};
use crate::{Console, Failure, Outcome};

#[derive(clap::Args)]
pub struct Args {
    /// A .pcf or .core file, or - for standard input
    file: PathBuf,

    /// Show the proved obligations too
    #[arg(long)]
    all: bool,

    /// For people, or for programs
    #[arg(long, default_value = "text")]
    format: Format,

    /// Write each question that went to Z3 into DIR, as an SMT-LIB file
    #[arg(long, value_name = "DIR")]
    dump_smt: Option<PathBuf>,

    #[command(flatten)]
    budgets: BudgetArgs,
    #[command(flatten)]
    fixes: FixArgs,
}

#[derive(serde::Serialize)]
struct Report<'a> {
    version: u32,
    file: &'a str,
    #[serde(flatten)]
    verdicts: Verdicts<'a>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let options = Options {
            keep_queries: self.dump_smt.is_some(),
            ..Options::for_checking(self.budgets.get(), None)
        };
        let mut workspace = Workspace::new(Disk, options);
        let unit = workspace.open_argument(&self.file)?;
        let sources = workspace.sources();
        let compilation = workspace.compile(unit).map_err(|errors| console.reject(sources, &errors))?;
        let status = findings::report([&Findings::from(compilation.remarks())], sources, console);
        if let Some(folder) = &self.dump_smt {
            dump(&compilation, folder)?;
        }
        let which = if self.all { Which::All } else { Which::Kept };
        let fixer = Fixer::new(&workspace, unit, &compilation).with_effort(self.fixes.fix_budget);
        match self.format {
            Format::Text => console.print(fixer.text(which, console.stdout))?,
            Format::Json => {
                let report =
                    Report { version: 1, file: compilation.source.name(), verdicts: fixer.verdicts(which) };
                console.print_with(|out| {
                    serde_json::to_writer_pretty(&mut *out, &report)?;
                    writeln!(out)
                })?
            }
        }
        Ok(status)
    }
}

/// The names sort in the order of the questions.
fn dump(compilation: &Compilation, folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::Write(folder.to_owned(), error))?;
    compilation.queries().enumerate().try_for_each(|(index, script)| {
        crate::files::replace(&folder.join(format!("query-{:06}.smt2", index + 1)), script.as_bytes())
    })
}
