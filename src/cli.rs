//! The command line. Each command's options are in its own module.

use std::env;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::LazyLock;

use clap::{Parser, Subcommand};
use pcfc_smt::solver;

use crate::commands::*;
use crate::console::ColorChoice;
use crate::render::Paint;
use crate::{Console, Outcome, Status, cache, exhaustion, parallel};

static VERSION: LazyLock<String> =
    LazyLock::new(|| format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), pcfc_smt::solver_version()));

const STATUSES: &str = "\
Exit status:
  0  Done, with or without warnings
  1  The program is rejected, or a check or a test failed
  2  Wrong usage, or a file could not be read or written
  3  Blame
  4  A limit was reached at run time, or memory ran out";

/// Compiles a small ML with contracts: what Z3 proves costs nothing, and the rest is checked at run time
#[derive(Parser)]
#[command(name = "pcfc", bin_name = "pcfc", version = VERSION.as_str(), after_help = STATUSES)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,

    /// When to use colour. `auto` is on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: ColorChoice,

    /// Neither read nor write the cache of earlier results
    #[arg(long, global = true, display_order = 100)]
    no_cache: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Run a .pcf or .core file
    Run(run::Args),
    /// Report errors and warnings, and write nothing
    Check(check::Args),
    /// Say why each cast stays, and what would remove it
    #[command(long_flag = "explain-casts")]
    Explain(explain::Args),
    /// Write a program's core
    Compile(compile::Args),
    /// Compile every .pcf file below some paths, in parallel
    Build(build::Args),
    /// Check the `(* test: ... *)` lines of the files below some paths
    Test(test::Args),
    /// Show each step of a run, with its rule
    Trace(trace::Args),
    /// Format source files in place
    Fmt(fmt::Args),
    /// Enter definitions and expressions one at a time
    Repl(repl::Args),
    /// Serve an editor, over the Language Server Protocol
    Lsp(lsp::Args),
    /// Write the completions for a shell
    Completions(completions::Args),
    /// Write the man pages into a folder
    Man(man::Args),
}

impl Command {
    /// A test must not rest on an earlier run, and the texts of a prompt or an editor seldom come back.
    fn uses_cache(&self) -> bool {
        matches!(
            self,
            Self::Run(_)
                | Self::Check(_)
                | Self::Explain(_)
                | Self::Compile(_)
                | Self::Build(_)
                | Self::Trace(_)
        )
    }

    fn run(self, console: &Console) -> Outcome {
        match self {
            Self::Run(args) => args.run(console),
            Self::Check(args) => args.run(console),
            Self::Explain(args) => args.run(console),
            Self::Compile(args) => args.run(console),
            Self::Build(args) => args.run(console),
            Self::Test(args) => args.run(console),
            Self::Trace(args) => args.run(console),
            Self::Fmt(args) => args.run(console),
            Self::Repl(args) => args.run(console),
            Self::Lsp(args) => args.run(console),
            Self::Completions(args) => args.run(console),
            Self::Man(args) => args.run(console),
        }
    }
}

pub fn main() -> ExitCode {
    if env::args_os().skip(1).eq([solver::SERVE_ARGUMENT]) {
        return solver::serve();
    }
    solver::run_in(this_program);
    exhaustion::report_lack_of_memory();
    let (console, outcome) = match Cli::try_parse() {
        Ok(cli) => {
            if cli.command.uses_cache() && !cli.no_cache {
                cache::enable(&this_program());
            }
            let console = Console::new(cli.color);
            (console, stacker::grow(parallel::stack_size(), || cli.command.run(&console)))
        }
        Err(message) => {
            let console = Console::new(color_of_unparsed());
            (console, show(&message, &console))
        }
    };
    let status = outcome.unwrap_or_else(|failure| {
        console.report_failure(&failure);
        failure.status()
    });
    ExitCode::from(status as u8)
}

/// On Linux it is this very build, even if its file has been replaced since.
fn this_program() -> PathBuf {
    env::current_exe().ok().filter(|path| path.exists()).unwrap_or_else(|| "/proc/self/exe".into())
}

/// `--color` counts for the help and for a usage error too, though the command line was not parsed to its end.
fn color_of_unparsed() -> ColorChoice {
    let words: Vec<_> = env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let value = words.iter().enumerate().find_map(|(index, word)| match word.strip_prefix("--color")? {
        "" => words.get(index + 1).map(String::as_str),
        rest => rest.strip_prefix('='),
    });
    value.and_then(|value| clap::ValueEnum::from_str(value, false).ok()).unwrap_or_default()
}

/// Shows the help, the version or a usage error.
fn show(message: &clap::Error, console: &Console) -> Outcome {
    let text = |paint| match paint {
        Paint::Color => message.render().ansi().to_string(),
        Paint::Plain => message.render().to_string(),
    };
    if message.use_stderr() {
        console.tell(&text(console.stderr));
        return Ok(Status::Usage);
    }
    console.print(text(console.stdout)).map(|()| Status::Done)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_options_are_consistent() {
        <Cli as clap::CommandFactory>::command().debug_assert();
    }
}
