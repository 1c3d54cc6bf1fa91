//! `pcfc lsp`

use super::options::BudgetArgs;
use crate::{Console, Outcome};

#[derive(clap::Args)]
pub struct Args {
    /// Some editors pass this. There is no other transport
    #[arg(long, hide = true)]
    stdio: bool,

    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, _console: &Console) -> Outcome {
        crate::lsp::serve(self.budgets.get())
    }
}
