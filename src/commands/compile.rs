//! `pcfc compile`

use std::path::{Path, PathBuf};

use super::depfile;
use super::findings::{self, Findings};
use super::options::{BudgetArgs, DenyArgs};
use crate::explain::{Fixer, Which};
use crate::files::{self, Disk, Files};
use crate::pipeline::{Emit, Options, Report, UnitId, Workspace};
use crate::{Console, Failure, Outcome};

#[derive(clap::Args)]
pub struct Args {
    /// A .pcf or .core file, or - for standard input
    #[arg(value_name = "SRC")]
    source: PathBuf,

    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Also write the imports into FILE, as rules for Make
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,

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
        let output = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        output.iter().try_for_each(|path| workspace.spare_sources(path))?;

        if let Some(depfile) = &self.depfile {
            self.write_rules(depfile, output, &workspace, unit)?;
        }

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
                Some(path) => files::replace(path, text.as_bytes())?,
                None => console.print(text)?,
            }
        }
        Ok(status)
    }

    /// They are written for a rejected program too, so that Make tries again when an import is mended.
    fn write_rules(
        &self,
        depfile: &Path,
        output: Option<&Path>,
        workspace: &Workspace,
        unit: UnitId,
    ) -> Result<(), Failure> {
        let source = Some(&*self.source).filter(|path| path.as_os_str() != "-");
        let target = output.map(Path::to_owned).or_else(|| Some(source?.with_extension("core")));
        let target = target
            .ok_or(Failure::Usage("for standard input, `--depfile` needs `-o` to name its target".into()))?;
        if Disk.identity(depfile) == Disk.identity(&target) || files::language_by_name(depfile).is_some() {
            return Err(Failure::Usage("`--depfile` must name neither the output nor a program".into()));
        }
        workspace.spare_sources(depfile)?;
        files::replace(
            depfile,
            &depfile::rules(&target, source, &Vec::from_iter(workspace.imported_paths(unit)))?,
        )
    }
}
