//! `pcfc run`

use std::ffi::OsString;
use std::io::{self, BufWriter};
use std::path::PathBuf;

use pcfc_backend::{Limit, Limits, Mode, Outcome as Ending, Stats};

use pcfc_frontend::Language;

use super::options::{BudgetArgs, EngineArgs, parse_size};
use crate::files::Disk;
use crate::pipeline::{Budgets, Options, Unit, Workspace};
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
    engine: EngineArgs,

    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let options = Options::for_running(self.budgets.get(), !self.no_smt && !self.erased);
        let mut workspace = Workspace::new(Disk, options);
        let unit = workspace.open_argument(&self.file)?;
        let trials =
            if self.may_try_first(&workspace[unit]) { trials(options, workspace.size()) } else { vec![] };
        let mut compile = |stage: usize| {
            workspace.set_options(trials.get(stage).map_or(options, |(options, _)| *options));
            workspace.compile(unit).map_err(|errors| console.reject(workspace.sources(), &errors))
        };
        let mut compilation = compile(0)?;
        let call = invocation::call_of_main(&compilation.program, &compilation.source, &self.arguments)?;
        let limits = Limits { fuel: self.fuel, max_memory: self.max_memory, ..Limits::default() };

        let engine = self.engine.get();

        for (stage, &(tried, fuel)) in trials.iter().enumerate() {
            if tried.prove && compilation.summary().casts == 0 {
                break;
            }
            let (mut output, limits) = (vec![], Limits { fuel: Some(fuel), ..limits.clone() });
            match invocation::perform(
                &compilation.program,
                Mode::Trusting.on(engine),
                &call,
                &limits,
                &mut output,
            )
            .outcome
            {
                Ending::Value(_) => {
                    return console.print_with(|out| out.write_all(&output)).map(|()| Status::Done);
                }
                // Inference moves no blame.
                Ending::Blame(_) if tried.prove => break,
                Ending::Blame(_) | Ending::Stuck(_) | Ending::Limit(_) => compilation = compile(stage + 1)?,
            }
        }

        let mode = match self {
            Self { erased: true, .. } => Mode::Erased,
            Self { audit: true, .. } => Mode::Audit,
            Self { no_smt: true, .. } => compilation.mode_without_proofs(),
            _ => Mode::Trusting,
        };
        let options = pcfc_backend::Options { mode, engine, stats: self.stats };
        let out = &mut BufWriter::new(io::stdout().lock());
        let run = invocation::perform(&compilation.program, options, &call, &limits, out);
        let shown = match invocation::detailed(run.outcome, &compilation.program, mode, &call, &limits) {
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

    /// Whether it makes no difference how much is proved, but for the time.
    fn may_try_first(&self, unit: &Unit) -> bool {
        let Self { no_smt, erased, audit, stats, fuel, .. } = self;
        unit.language == Language::Surface && !(*no_smt || *erased || *audit || *stats || fuel.is_some())
    }
}

/// A run with no proof, and then one with no inference. Each gets about as many calls as fit into the time that the
/// next step takes: a run that is shorter cannot win that back.
fn trials(options: Options, bytes: usize) -> Vec<(Options, u64)> {
    const CALLS_AT_LEAST: u64 = 50_000;
    const CALLS_PER_BYTE: u64 = 100;
    const INFERENCE_PER_PROOF: u64 = 30;
    let calls = CALLS_AT_LEAST + CALLS_PER_BYTE * bytes as u64;
    let without_inference =
        Options { budgets: Budgets { inference: 0, induction: 0, search: 0, ..options.budgets }, ..options };
    let second = (options.budgets.inference > 0 || options.budgets.induction > 0)
        .then_some((without_inference, INFERENCE_PER_PROOF * calls));
    [(Options { prove: false, ..options }, calls)].into_iter().chain(second).collect()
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
