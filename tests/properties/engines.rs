//! A run of a property is made twice: by the interpreter, and by native code from the first call.

use pcfc_backend::{Engine, Evaluator, Limits, Options, Outcome, Run};
use pcfc_core::{Program, Term};

pub struct BothEngines {
    pub bytecode: Evaluator,
    native: Evaluator,
}

impl BothEngines {
    pub fn new(program: &Program, options: impl Into<Options>) -> Self {
        let options = options.into();
        let [bytecode, native] = [Engine::Bytecode, Engine::Native]
            .map(|engine| Evaluator::new(program, Options { engine, ..options }));
        Self { bytecode, native }
    }

    /// The two must agree on everything that a run tells.
    pub fn run_writing(&mut self, term: &Term, limits: &Limits, output: &mut Vec<u8>) -> Run {
        let mut native_output = output.clone();
        let native = self.native.run_writing(term, limits, &mut native_output);
        let bytecode = self.bytecode.run_writing(term, limits, output);

        assert!(
            told(&native) == told(&bytecode),
            "native code: {:.500}\nbytecode: {:.500}",
            told(&native),
            told(&bytecode)
        );
        assert!(native_output == *output, "native code prints something else");
        native
    }
}

/// The variables in the types of a blame have other identities in each evaluator, so those are compared as text.
fn told(Run { outcome, stats, fuel, .. }: &Run) -> String {
    let outcome = match outcome {
        Outcome::Blame(blame) => {
            let scopes: Vec<_> = blame.failures.iter().map(|failure| &failure.scope).collect();
            format!("{scopes:?} {:?}", blame.diagnostic())
        }
        Outcome::Value(_) | Outcome::Stuck(_) | Outcome::Limit(_) => format!("{outcome:?}"),
    };
    format!("{fuel} {outcome} {stats:?}")
}
