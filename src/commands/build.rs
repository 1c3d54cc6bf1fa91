//! `pcfc build`

use std::fs;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

use super::findings::{self, Findings};
use super::json::{FormatArgs, Messages};
use super::options::{BudgetArgs, DenyArgs, FixArgs, JobArgs};
use crate::files::{self, Disk, Files};
use crate::pipeline::{Emit, Options, Report, Tally, UnitId, Workspace};
use crate::render::{Paint, Style, counted, one_line, table};
use crate::{Console, Failure, Outcome, Status, parallel};

#[derive(clap::Args)]
pub struct Args {
    /// Folders and .pcf files
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Write the same tree below DIR [default: each .core file beside its source]
    #[arg(long, value_name = "DIR")]
    out_dir: Option<PathBuf>,

    #[command(flatten)]
    jobs: JobArgs,

    /// Prove nothing, and spell out every cast
    #[arg(long)]
    no_smt: bool,

    #[command(flatten)]
    deny: DenyArgs,

    #[command(flatten)]
    format: FormatArgs,

    #[command(flatten)]
    budgets: BudgetArgs,

    #[command(flatten)]
    fixes: FixArgs,
}

#[derive(serde::Serialize)]
struct Results {
    built: usize,
    failed: usize,
    files: Vec<Row>,
}

#[derive(serde::Serialize)]
struct Row {
    file: String,
    /// There is none if it failed.
    output: Option<String>,
    summary: Option<Tally>,
}

struct Built {
    findings: Findings,
    /// Of the file's own obligations. A file with errors has none.
    summary: Option<Tally>,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let (paths, unreadable) = match files::find_sources(&self.paths) {
            Ok(found) => found,
            Err(failure) => return self.format.refuse(failure, console),
        };
        let options =
            Options { prove: !self.no_smt, ..Options::for_checking(self.budgets.get(), self.deny.get()) };
        let mut workspace = Workspace::new(Disk, options);
        let units = workspace.open_all(&paths, self.jobs.jobs);

        let progress = progress_bar(paths.len());
        let outputs = self.outputs(&paths);
        let work = units.into_iter().zip(&paths).zip(&outputs).collect();
        let built = parallel::map(self.jobs.jobs, work, |((unit, path), output)| {
            progress.set_message(one_line(&path.to_string_lossy()));
            let built = match unit.and_then(|unit| is_source(path).map(|()| unit)) {
                Ok(unit) => build(&workspace, unit, output),
                Err(failure) => Built { findings: failure.into(), summary: None },
            };
            progress.inc(1);
            built
        });
        progress.finish_and_clear();

        let unreadable: Vec<Findings> = unreadable.into_iter().map(Findings::from).collect();
        let all: Vec<_> = unreadable.iter().chain(built.iter().map(|built| &built.findings)).collect();
        let row = |((path, output), built): ((&PathBuf, &PathBuf), &Built)| Row {
            file: path.to_string_lossy().into(),
            output: (built.findings.status() == Status::Done).then(|| output.to_string_lossy().into()),
            summary: built.summary,
        };
        let files: Vec<_> = paths.iter().zip(&outputs).zip(&built).map(row).collect();
        let failed = files.iter().filter(|row| row.output.is_none()).count();
        let results = Results { built: files.len() - failed, failed, files };
        if self.format.is_json() {
            return Messages::of(&all, &workspace, self.jobs.jobs, &self.fixes).print(
                results,
                findings::worst(all),
                console,
            );
        }
        let status = findings::report(all, workspace.sources(), console);
        console.conclude(&results.text(console.stdout), status)
    }

    /// The tree below `--out-dir` starts at the deepest folder that holds all the paths, so no two outputs collide.
    fn outputs(&self, found: &[PathBuf]) -> Vec<PathBuf> {
        let folder = |path: &Path| Disk.identity(if path.is_dir() { path } else { files::folder_of(path) });
        let shared = |left: PathBuf, right: PathBuf| {
            left.components()
                .zip(right.components())
                .take_while(|(l, r)| l == r)
                .map(|(part, _)| part)
                .collect()
        };
        let existing = self.paths.iter().filter(|path| path.exists());
        let top = existing.map(|path| folder(path)).reduce(shared).unwrap_or_default();
        let output = |path: &PathBuf| match (&self.out_dir, files::location(path).strip_prefix(&top)) {
            (Some(out_dir), Ok(below)) => out_dir.join(below).with_extension("core"),
            _ => path.with_extension("core"),
        };
        found.iter().map(output).collect()
    }
}

fn is_source(path: &Path) -> Result<(), Failure> {
    if path.extension().is_some_and(|extension| extension == "pcf") {
        return Ok(());
    }
    Err(Failure::Usage(format!(
        "`{}` is neither a folder nor a .pcf file",
        one_line(&path.to_string_lossy())
    )))
}

fn build(workspace: &Workspace, unit: UnitId, output: &Path) -> Built {
    let Report { diagnostics, summary, text, .. } = workspace.report(unit, Some(Emit::Core));
    let failure = text.and_then(|text| write(workspace, output, &text).err());
    Built { findings: Findings { failure, ..Findings::of(unit, diagnostics) }, summary }
}

fn write(workspace: &Workspace, output: &Path, text: &str) -> Result<(), Failure> {
    workspace.spare_sources(output)?;
    if Disk.read(output).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    let folder = files::folder_of(output);
    fs::create_dir_all(folder).map_err(|error| Failure::Write(folder.to_owned(), error))?;
    files::replace(output, text.as_bytes())
}

/// It draws on standard error, and only if that is a terminal.
fn progress_bar(files: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("[{bar:30}] {pos}/{len} {wide_msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    ProgressBar::new(files as u64).with_style(style)
}

impl Results {
    fn text(&self, paint: Paint) -> String {
        let rows = self.files.iter().map(|Row { file, output, summary }| {
            let count = |of: fn(Tally) -> usize| summary.map_or("-".into(), |tally| of(tally).to_string());
            [
                one_line(file),
                count(|it| it.obligations),
                count(|it| it.proved),
                count(|it| it.casts),
                count(|it| it.refuted),
                count(|it| it.intended),
                if output.is_some() { "ok".into() } else { paint.styled(Style::Bad, "failed") },
            ]
        });
        let table =
            table(["file", "obligations", "proved", "casts", "refuted", "intended", "result"], rows, paint);
        format!("{table}{} built, {} failed\n", counted(self.built, "file"), self.failed)
    }
}
