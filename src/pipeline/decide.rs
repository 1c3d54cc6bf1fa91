//! The passes that give each cast of one file its verdict.

use pcfc_core::{CastMode, Diagnostic, Item, Program, Role, Source};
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
        (true, ..) => prover.prove(&program, first_own),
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
    if options.prove
        && options.report
        && (options.budgets.inference > 0 || !is_inferring)
        && proof.obligations.iter().any(is_open)
    {
        let contracts = if is_inferring { Contracts::General } else { Contracts::Particular };
        // In a `.core` file a run only confirms what is claimed: it shows nothing of calls that the program never makes.
        let is_asked = |it: &Obligation| is_inferring || it.cast.mode == CastMode::Proved;
        let open = proof
            .obligations
            .iter()
            .filter(|it| is_open(it) && is_asked(it))
            .map(|it| it.cast.label.id)
            .collect();
        passed = evaluate::passed_casts(&proof.program, first_own, contracts, &open);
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

fn is_open(obligation: &Obligation) -> bool {
    matches!(obligation.verdict, Verdict::Unknown(_))
}
