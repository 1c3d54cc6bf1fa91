//! `pcfc completions`

use clap::CommandFactory;

use crate::cli::Cli;
use crate::{Console, Outcome, Status};

#[derive(clap::Args)]
pub struct Args {
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        // The generator panics if its writer fails, so it writes to memory.
        let mut script = vec![];
        clap_complete::generate(self.shell, &mut Cli::command(), "pcfc", &mut script);
        console.print(script).map(|()| Status::Done)
    }
}
