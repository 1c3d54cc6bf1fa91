//! `pcfc run`

use std::ffi::OsString;
use std::io::{self, BufWriter};
use std::path::PathBuf;

use pcfc_backend::{Limit, Limits, Mode, Outcome as Ending, Stats};

use super::options::{BudgetArgs, parse_size};
use crate::files::Disk;
use crate::pipeline::{Compilation, Options, Workspace};
use crate::render::{Style, counted, one_line, table};
use crate::{Console, Failure, Outcome, Status, invocation};

/// How many casts `--stats` lists.
const COSTLIEST: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// A .pcf or .core file, or - for standard input
    file: PathBuf,

    /// The arguments of `main`, as values: -7, true, "[1; 2]", "(1, Some 2)". A string is the text itself, or @PATH
    #[arg(value_name = "ARG", allow_hyphen_values = true, trailing_var_arg = true)]
    arguments: Vec<OsString>,

    /// Prove nothing, and check every contract at run time
    #[arg(long)]
    no_smt: bool,

    /// Run the proved coercions as casts
    #[arg(long)]
    audit: bool,

    /// Run with no check at all
    #[arg(long, conflicts_with = "audit")]
    erased: bool,

    /// Stop after N calls
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,

    /// Stop when the run needs more memory
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    max_memory: usize,

    /// Count calls, checks and choices, and list the costliest casts
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let mut workspace =
            Workspace::new(Disk, Options::for_running(self.budgets.get(), !self.no_smt && !self.erased));
        let unit = workspace.open_argument(&self.file)?;
        let compilation =
            workspace.compile(unit).map_err(|errors| console.reject(workspace.sources(), &errors))?;
        let without_proofs = compilation.mode_without_proofs();
        let Compilation { program, source, .. } = compilation;
        let call = invocation::call_of_main(&program, &source, &self.arguments)?;

        let mode = match self {
            Self { erased: true, .. } => Mode::Erased,
            Self { audit: true, .. } => Mode::Audit,
            Self { no_smt: true, .. } => without_proofs,
            _ => Mode::Trusting,
        };
        let limits = Limits { fuel: self.fuel, max_memory: self.max_memory, ..Limits::default() };
        let options = pcfc_backend::Options { mode, stats: self.stats };
        let run =
            invocation::perform(&program, options, &call, &limits, &mut BufWriter::new(io::stdout().lock()));
        let shown = match run.outcome {
            Ending::Limit(Limit::Output(error)) => Err(Failure::of_output(error.into())),
            ending => invocation::value_of(ending).map(drop).map_err(|(status, diagnostic)| {
                console.report(workspace.sources(), [&*diagnostic]);
                Failure::Reported(status)
            }),
        };
        if self.stats {
            console.tell(&statistics(&run.stats, console));
        }
        shown.map(|()| Status::Done)
    }
}

fn statistics(stats: &Stats, console: &Console) -> String {
    let Stats { calls, checks, choices, casts } = stats;
    let mut text = format!("calls: {calls}\nchecks: {checks}\nchoices: {choices}\n");
    if casts.is_empty() {
        return text;
    }
    let rows = casts.iter().take(COSTLIEST).map(|cost| {
        let [checks, choices, calls] = [cost.checks, cost.choices, cost.calls].map(|count| count.to_string());
        let mut purpose = crate::explain::subject(&cost.label.role);
        purpose.extend(cost.label.conjunct.iter().map(|conjunct| format!(", under `{conjunct}`")));
        [one_line(&cost.label.place.to_string()), checks, choices, calls, one_line(&purpose)]
    });
    text += &format!("\n{}\n", console.stderr.styled(Style::Strong, "The costliest casts:"));
    text += &table(["place", "checks", "choices", "calls", "what it checks"], rows, console.stderr);
    if casts.len() > COSTLIEST {
        text += &format!("and {}\n", counted(casts.len() - COSTLIEST, "cheaper cast"));
    }
    text
}
