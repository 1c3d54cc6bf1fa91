//! `pcfc trace`: the steps of the calculus, as text or as a graph.

mod dot;
mod elide;
mod text;
mod view;
mod words;

use std::ffi::OsString;
use std::path::PathBuf;

use pcfc_core::step::Coercions;
use pcfc_core::step::paths::{self, MAX_TERM_SIZE, PathSearch, Tree};
use pcfc_core::{Diagnostic, Program, Span};

use self::view::View;
use super::options::BudgetArgs;
use crate::files::Disk;
use crate::pipeline::{Compilation, Options, Workspace};
use crate::{Console, Failure, Outcome, Sources, Status, invocation};

const DEFAULT_FUEL: u64 = 20_000;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    /// A graph for Graphviz
    Dot,
}

#[derive(clap::Args)]
pub struct Args {
    /// A .pcf or .core file, or - for standard input
    file: PathBuf,

    /// The arguments of `main`, as values: -7, true, "[1; 2]", "(1, Some 2)". A string is the text itself, or @PATH
    #[arg(value_name = "ARG", allow_hyphen_values = true, trailing_var_arg = true)]
    arguments: Vec<OsString>,

    #[command(flatten)]
    tracing: Tracing,
    #[command(flatten)]
    budgets: BudgetArgs,
}

/// The options that the REPL's `:trace` takes too.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Tracing {
    /// Which steps to show, and how much of each
    #[arg(long, default_value = "full")]
    view: View,
    /// Show the tree of choices, and not only a path that succeeds
    #[arg(long)]
    all_paths: bool,

    /// How to show the steps
    #[arg(long, default_value = "text")]
    format: Format,

    /// Prove nothing, so that every cast takes its steps
    #[arg(long)]
    pub no_smt: bool,

    /// Stop after N steps, on all paths together
    #[arg(long, value_name = "N", default_value_t = DEFAULT_FUEL)]
    fuel: u64,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let mut workspace =
            Workspace::new(Disk, Options::for_running(self.budgets.get(), !self.tracing.no_smt));
        let unit = workspace.open_argument(&self.file)?;
        let Compilation { program, source, .. } =
            workspace.compile(unit).map_err(|errors| console.reject(workspace.sources(), &errors))?;
        let call = invocation::call_of_main(&program, &source, &self.arguments)?;
        self.tracing.follow(&program.with_result(call), source.name(), workspace.sources(), console)
    }
}

impl Tracing {
    /// Shows the run of `program`. A graph gets the `title`.
    pub fn follow(&self, program: &Program, title: &str, sources: &Sources, console: &Console) -> Outcome {
        let coercions = if self.no_smt { Coercions::Audited } else { Coercions::Trusted };
        let tree = PathSearch { coercions, fuel: self.fuel, all_paths: self.all_paths }.run(program);
        let shown = match self.all_paths {
            true => (0..tree.stretches.len()).collect(),
            false => tree.path_to(tree.decisive().0),
        };
        console.print_with(|out| match self.format {
            Format::Text => text::write(out, &tree, &shown, self.view, console.stdout),
            Format::Dot => dot::write(out, &tree, &shown, self.view, title),
        })?;
        conclude(&tree, self.fuel, sources, console)
    }
}

/// Ends as `run` does, and says why if there is no value.
fn conclude(tree: &Tree, fuel: u64, sources: &Sources, console: &Console) -> Outcome {
    let outcome = tree.outcome();
    let error = |at| Diagnostic::error(at, words::ending(outcome));
    let (status, diagnostic) = match outcome {
        paths::Outcome::Value(_) => return Ok(Status::Done),
        paths::Outcome::Blame(blame) => {
            let error = error(blame.cast.label.place.span.unwrap_or(Span::NOWHERE));
            (
                Status::Blame,
                match tree.leaves().count() {
                    1 => error,
                    paths => {
                        error.note(format!("all {paths} paths end in blame, and this one gets furthest"))
                    }
                },
            )
        }
        paths::Outcome::Stuck(term) => {
            (Status::Blame, error(term.span()).help("a coercion is false: `pcfc check` finds it"))
        }
        paths::Outcome::OutOfFuel => (
            Status::Limit,
            error(Span::NOWHERE).note(format!("the limit is {fuel} steps, and `--fuel` sets it")),
        ),
        paths::Outcome::TooLarge => (
            Status::Limit,
            error(Span::NOWHERE).note(format!("the limit is {MAX_TERM_SIZE} nodes and digits")),
        ),
    };
    console.report(sources, [&diagnostic]);
    Err(Failure::Reported(status))
}
