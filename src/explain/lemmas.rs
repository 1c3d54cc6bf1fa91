//! Says why a call of a lemma has to run.

use pcfc_core::{Diagnostic, Program, Severity};
use pcfc_smt::lemmas::{Obstacle, RunningLemma, erase_lemmas};

pub fn running_lemmas(program: &Program) -> Vec<Diagnostic> {
    erase_lemmas(program).1.into_iter().map(describe).collect()
}

fn describe(RunningLemma { lemma, at, in_argument, obstacle }: RunningLemma) -> Diagnostic {
    let subject = if in_argument { "a function that it is given".into() } else { format!("`{lemma}`") };
    let (why, help) = match obstacle {
        Obstacle::KeepsCast => {
            (format!("{subject} keeps a cast"), "prove that cast, there or in what it calls")
        }
        Obstacle::Prints => {
            (format!("{subject} may print"), "take the printing out of it and of what it calls")
        }
        Obstacle::UnknownFunction(name) => {
            (format!("`{name}` may be any function"), "call the lemma where the function is known")
        }
        Obstacle::MayNotEnd => (
            format!("{subject} is not known to be total"),
            "recurse only on something that shrinks, and take no function out of a variant or a record",
        ),
    };
    Diagnostic::new(Severity::Note, at, format!("this call of the lemma `{lemma}` runs"))
        .label(why)
        .help(help)
}
