//! `pcfc build`

use std::fs;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

use super::findings::{self, Findings};
use super::options::{BudgetArgs, DenyArgs, JobArgs};
use crate::files::{self, Disk, Files};
use crate::pipeline::{Emit, Options, Report, Summary, UnitId, Workspace};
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
    budgets: BudgetArgs,
}

struct Built {
    findings: Findings,
    /// Of the file's own obligations. A file with errors has none.
    summary: Option<Summary>,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let (paths, unreadable) = files::find(&self.paths, &["pcf"]);
        if paths.is_empty() && unreadable.is_empty() {
            return Err(Failure::Usage("there is no .pcf file below these paths".into()));
        }
        let options =
            Options { prove: !self.no_smt, ..Options::for_checking(self.budgets.get(), self.deny.get()) };
        let mut workspace = Workspace::new(Disk, options);
        let units = workspace.open_all(&paths, self.jobs.jobs);

        let progress = progress_bar(paths.len());
        let work = units.into_iter().zip(&paths).zip(self.outputs(&paths)).collect();
        let built = parallel::map(self.jobs.jobs, work, |((unit, path), output)| {
            progress.set_message(one_line(&path.to_string_lossy()));
            let built = match unit.and_then(|unit| is_source(path).map(|()| unit)) {
                Ok(unit) => build(&workspace, unit, &output),
                Err(failure) => Built { findings: failure.into(), summary: None },
            };
            progress.inc(1);
            built
        });
        progress.finish_and_clear();

        let unreadable: Vec<Findings> = unreadable.into_iter().map(Findings::from).collect();
        let all = unreadable.iter().chain(built.iter().map(|built| &built.findings));
        let status = findings::report(all, workspace.sources(), console);
        console.conclude(&results(&paths, &built, console.stdout), status)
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
    Built { findings: Findings { diagnostics, failure }, summary }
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

fn results(paths: &[PathBuf], built: &[Built], paint: Paint) -> String {
    let has_failed = |built: &&Built| built.findings.status() != Status::Done;
    let rows = paths.iter().zip(built).map(|(path, built)| {
        let count =
            |of: fn(Summary) -> usize| built.summary.map_or("-".into(), |summary| of(summary).to_string());
        let result = if has_failed(&built) { paint.styled(Style::Bad, "failed") } else { "ok".into() };
        let name = one_line(&path.to_string_lossy());
        [
            name,
            count(|it| it.obligations),
            count(|it| it.proved),
            count(|it| it.casts),
            count(|it| it.refuted),
            result,
        ]
    });
    let failed = built.iter().filter(has_failed).count();
    let table = table(["file", "obligations", "proved", "casts", "refuted", "result"], rows, paint);
    format!("{table}{} built, {failed} failed\n", counted(built.len() - failed, "file"))
}
