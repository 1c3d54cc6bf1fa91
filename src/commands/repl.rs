//! `pcfc repl`

use super::options::BudgetArgs;
use crate::{Console, Outcome};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        crate::repl::run(self.budgets.get(), console)
    }
}
