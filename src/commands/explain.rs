//! `pcfc explain`, which is also `pcfc --explain-casts`

use std::fs;
use std::path::{Path, PathBuf};

use super::findings::{self, Findings};
use super::json::{FormatArgs, Messages};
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

    #[command(flatten)]
    format: FormatArgs,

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
    file: &'a str,
    #[serde(flatten)]
    verdicts: Verdicts<'a>,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let options = Options {
            keep_queries: self.dump_smt.is_some(),
            ..Options::for_checking(self.budgets.get(), None)
        };
        let mut workspace = Workspace::new(Disk, options);
        let unit = match workspace.open_argument(&self.file) {
            Ok(unit) => unit,
            Err(failure) => {
                return self.conclude(
                    &workspace,
                    &failure.into(),
                    &self.file.to_string_lossy(),
                    None,
                    console,
                );
            }
        };
        let file = workspace[unit].source.name();
        let compilation = match workspace.compile(unit) {
            Ok(compilation) => compilation,
            Err(errors) => {
                return self.conclude(&workspace, &Findings::of(unit, errors), file, None, console);
            }
        };
        if let Some(folder) = &self.dump_smt {
            dump(&compilation, folder)?;
        }
        let fixer = Fixer::new(&workspace, unit, &compilation).with_effort(self.fixes.fix_budget);
        self.conclude(&workspace, &compilation.remarks().into(), file, Some(&fixer), console)
    }

    /// A program that is rejected has no `fixer`. Standard error has the findings in either format.
    fn conclude(
        &self,
        workspace: &Workspace,
        findings: &Findings,
        file: &str,
        fixer: Option<&Fixer>,
        console: &Console,
    ) -> Outcome {
        let status = findings::report([findings], workspace.sources(), console);
        let which = if self.all { Which::All } else { Which::Kept };
        if !self.format.is_json() {
            return console
                .conclude(&fixer.map(|it| it.text(which, console.stdout)).unwrap_or_default(), status);
        }
        let verdicts = fixer.map(|fixer| fixer.verdicts(which)).unwrap_or_default();
        Messages::of(&[findings], workspace, None, &self.fixes).print(
            Report { file, verdicts },
            status,
            console,
        )
    }
}

/// The names sort in the order of the questions.
fn dump(compilation: &Compilation, folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::Write(folder.to_owned(), error))?;
    compilation.queries().enumerate().try_for_each(|(index, script)| {
        crate::files::replace(&folder.join(format!("query-{:06}.smt2", index + 1)), script.as_bytes())
    })
}
