//! The passes that give each cast of one file its verdict.

use pcfc_core::{Cast, CastId, CastMode, Diagnostic, Item, Program, Role, Source};
use pcfc_frontend::Language;
use pcfc_smt::induct::induct;
use pcfc_smt::infer::{Effort, infer};
use pcfc_smt::refute::{Depth, Searcher};
use pcfc_smt::solver::Stop;
use pcfc_smt::{Obligation, Proof, Prover, Query, Verdict};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::evaluate::{self, Contracts};
use super::link::Memo;
use super::{Options, unproved};
use crate::confirm;

/// The passes that remember their answers. Kept from one edit to the next, they solve only what has changed.
pub struct Solvers {
    pub prover: Prover,
    pub searcher: Searcher,
}

/// One file's items after the prover, and what it says of them.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Decided {
    pub items: Vec<Item>,
    /// In the order of their places.
    pub obligations: Vec<Obligation>,
    pub warnings: Vec<Diagnostic>,
    pub queries: Vec<Query>,
    /// Why the solver was stopped, if it was. Another run may then decide more.
    pub stop: Option<Stop>,
    #[serde(skip)]
    pub memo: Memo,
}

/// Decides the casts of the items from `first_own` on, which `source` holds. Those before them are already decided.
pub fn decide(
    program: Program,
    first_own: usize,
    source: &Source,
    language: Language,
    options: &Options,
    Solvers { prover, searcher }: &mut Solvers,
) -> Decided {
    let mut proof = match (options.prove, options.report, language) {
        (false, false, _) | (true, false, Language::Core) => {
            Proof { program, obligations: vec![], warnings: vec![] }
        }
        (false, true, _) => unproved::keep_every_cast(program, first_own, language),
        (true, true, Language::Core) => prove_again(prover, &program, first_own),
        (true, _, Language::Surface) => prover.prove(&program, first_own),
    };
    let mut refute = |proof: &mut Proof, depth| {
        if options.prove && (options.report || (depth == Depth::Shallow && language == Language::Surface)) {
            confirm::refute(proof, first_own, source.name(), searcher, depth);
        }
    };
    // Inference spends longest on a cast that is false.
    refute(&mut proof, Depth::Shallow);
    let is_inferring = options.prove && language == Language::Surface;
    let mut passed = FxHashSet::default();
    if is_inferring && options.report && options.budgets.inference > 0 {
        passed = evaluated(&proof, first_own, Contracts::General, |_| true);
        for obligation in proof.obligations.iter_mut().filter(|it| passed.contains(&it.cast.label.id)) {
            obligation.verdict = Verdict::Proved;
        }
    }
    if is_inferring {
        let effort = Effort { percent: options.budgets.inference, is_thorough: options.report };
        proof = infer(prover, proof, first_own, effort);
        proof = induct(prover, proof, first_own, options.budgets.induction);
    }
    evaluate::discharge(&mut proof.program.items[first_own..], &passed);
    refute(&mut proof, Depth::Full);

    let Proof { mut program, mut obligations, warnings } = proof;
    obligations.retain(|it| it.cast.label.role != Role::Inferred || !it.verdict.is_proved());
    obligations.sort_by_key(|it| {
        (it.cast.label.place.file.clone(), it.cast.label.place.line, it.cast.label.place.column)
    });
    Decided {
        items: program.items.split_off(first_own),
        obligations,
        warnings,
        queries: prover.solver.take_log(),
        ..Decided::default()
    }
}

/// A `.core` file has its imports in line, and a proof may rest on what evaluation has shown of an import.
fn prove_again(prover: &mut Prover, program: &Program, first_own: usize) -> Proof {
    let mut passed = FxHashSet::default();
    loop {
        let proof = prover.prove_given(program, first_own, &passed);
        // A run only confirms what is claimed: it shows nothing of calls that the program never makes.
        let more = evaluated(&proof, first_own, Contracts::Particular, |cast| cast.mode == CastMode::Proved);
        if more.is_subset(&passed) {
            return proof;
        }
        passed.extend(more);
    }
}

/// The casts that are asked for, have no verdict yet, and pass in every way in which they can run.
fn evaluated(
    proof: &Proof,
    first_own: usize,
    contracts: Contracts,
    is_asked: fn(&Cast) -> bool,
) -> FxHashSet<CastId> {
    let is_open = |it: &&Obligation| matches!(it.verdict, Verdict::Unknown(_)) && is_asked(&it.cast);
    let open: FxHashSet<_> = proof.obligations.iter().filter(is_open).map(|it| it.cast.label.id).collect();
    if open.is_empty() { open } else { evaluate::passed_casts(&proof.program, first_own, contracts, &open) }
}
