//! The options that several commands share.

use std::num::NonZeroUsize;

use pcfc_backend::Engine;

use crate::pipeline::{Budgets, Deny};

/// Each budget counts work and not time, so the verdicts are the same on every machine.
#[derive(clap::Args)]
#[command(next_help_heading = "Budgets (they count work, not time)", about = None, long_about = None)]
pub struct BudgetArgs {
    /// Z3's resource units for one question
    #[arg(long, value_name = "N", default_value_t = Budgets::default().solver)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    solver_budget: u32,

    /// The effort of inferring refinements, in percent of the usual; 0 turns it off
    #[arg(long, value_name = "N", default_value_t = Budgets::default().inference)]
    inference_budget: u32,
    /// The effort of finding lemmas by induction, in percent of the usual; 0 turns it off
    #[arg(long, value_name = "N", default_value_t = Budgets::default().induction)]
    induction_budget: u32,

    /// The effort of searching for counterexamples, in percent of the usual; 0 turns it off
    #[arg(long, value_name = "N", default_value_t = Budgets::default().search)]
    search_budget: u32,
}

impl BudgetArgs {
    pub fn get(&self) -> Budgets {
        Budgets {
            solver: self.solver_budget,
            inference: self.inference_budget,
            induction: self.induction_budget,
            search: self.search_budget,
        }
    }
}

#[derive(clap::Args)]
pub struct DenyArgs {
    /// Reject a cast that some input breaks, or any cast that stays. `(e as T)` is never denied
    #[arg(long, value_name = "refuted|casts", value_delimiter = ',', hide_possible_values = true)]
    deny: Vec<Deny>,
}

impl DenyArgs {
    pub fn get(&self) -> Option<Deny> {
        self.deny.iter().copied().max()
    }
}

#[derive(clap::Args)]
pub struct JobArgs {
    /// How many files to work on at once [default: one a processor]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(clap::Args)]
pub struct FixArgs {
    /// The effort of finding fixes and trying them, in percent of the usual; 0 turns it off
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub fix_budget: u32,
}

#[derive(clap::Args)]
pub struct EngineArgs {
    /// Only interpret, or use native code from the first call [default: native code once it pays]
    #[arg(long, value_name = "bytecode|native", hide_possible_values = true)]
    engine: Option<ForcedEngine>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ForcedEngine {
    Bytecode,
    Native,
}

impl EngineArgs {
    pub fn get(&self) -> Engine {
        match self.engine {
            None => Engine::Auto,
            Some(ForcedEngine::Bytecode) => Engine::Bytecode,
            Some(ForcedEngine::Native) => Engine::Native,
        }
    }
}

/// A number of bytes: `4096`, `256M`, `1.5GiB`. The units are powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        "T" | "TB" | "TIB" => Some(40),
        _ => None,
    };
    let bytes = number.parse::<f64>().ok().zip(shift).map(|(number, shift)| number * (1u64 << shift) as f64);
    bytes
        .map(|bytes| bytes as usize)
        .filter(|&bytes| bytes > 0)
        .ok_or("expected a size such as 256M or 4G".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_binary_units() {
        assert_eq!(
            ["4096", "256M", "1.5GiB", "2k"].map(parse_size),
            [4096, 256 << 20, 3 << 29, 2048].map(Ok)
        );
        for wrong in ["", "0", "M", "-1", "1X", "1.2.3"] {
            assert!(parse_size(wrong).is_err(), "{wrong}");
        }
    }
}
