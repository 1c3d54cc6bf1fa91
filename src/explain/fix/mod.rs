//! Fixes: edits of the source that remove a cast, or mark it as intended.
//!
//! `precondition`, `results`, `arms` and `intended` only propose edits, the likeliest first. A proposal is shown only
//! after its `trial`.

mod arms;
mod condition;
mod edit;
mod intended;
mod misspelling;
mod precondition;
mod probe;
mod results;
mod signature;
mod syntax;
mod together;
mod trial;

use std::cell::{Cell, RefCell};

use pcfc_core::{Diagnostic, Name, Program, Span, Term};
use pcfc_frontend::Language;
use pcfc_smt::memory::Memory;
use pcfc_smt::{Obligation, Proof, Prover, Reason, Verdict, solver};
use rustc_hash::FxHashSet;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use self::edit::{Edit, applied};
pub use self::misspelling::corrections;
use self::syntax::Syntax;
use super::naming::Naming;
use super::needs::Part;
use super::surroundings::{Header, Note, Surroundings};
use super::terms::all;
use super::{Advice, Explainer, Which, is_intended, span};
use crate::pipeline::{Budgets, Compilation, Options, UnitId, Workspace, decide};

/// How many proposals of one kind are tried for one cast.
const TRIALS_PER_KIND: usize = 12;

/// Work counts the bytes that trials compile and Z3's resource units, which cost about the same. After this much at
/// the usual effort, a cast gets only its best fix.
const WORK_FOR_ALTERNATIVES: u64 = 1_500_000;
/// After this much, it can only be marked as intended.
const WORK_FOR_BEST: u64 = 3_000_000;
/// After this much, it gets no fix.
const WORK_FOR_MARKS: u64 = 10_000_000;
/// What one kind of fix may take for one cast, beyond compiling each of its proposals.
const WORK_PER_KIND: u64 = 400_000;
/// Of any trial, beyond its bytes.
const TRIAL_WORK: u64 = 2_000;
/// Of each obligation in a trial, beyond Z3's units.
const OBLIGATION_WORK: u64 = 600;
/// Of each term that the prover evaluates.
const STEP_WORK: u64 = 2;
/// A compilation with inference is worth so many trials, and so much more.
const COMPILATION_WORK: (u64, u64) = (10, 200_000);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fix {
    pub title: String,
    /// In the order of their places. They do not overlap.
    pub edits: Vec<Edit>,
    /// There is none for the fix of an error.
    pub(super) kind: Option<Kind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    StrongerResult,
    Arm,
    Precondition,
    WeakerPromise,
    Intended,
    /// The last resort.
    DroppedContract,
}

impl Kind {
    /// What costs the program's users least comes first.
    const BEST_FIRST: [Self; 5] =
        [Self::StrongerResult, Self::Arm, Self::Precondition, Self::WeakerPromise, Self::Intended];
}

/// A fix before its trial.
#[derive(Clone)]
struct Proposal {
    title: String,
    edits: Vec<Edit>,
    /// Another function that it edits, which may gain no cast either.
    helper: Option<Name>,
    /// The function that it gives a precondition.
    narrowed: Option<Header>,
}

impl Proposal {
    fn new(title: String, edits: Vec<Edit>) -> Self {
        Self { title, edits, helper: None, narrowed: None }
    }

    fn into_fix(self, kind: Kind) -> Fix {
        Fix { title: self.title, edits: self.edits, kind: Some(kind) }
    }
}

/// All that proposals are made from.
struct Situation<'s> {
    /// Those that may be edited.
    files: &'s [Syntax<'s>],
    /// The file of the cast, and its place there.
    syntax: Syntax<'s>,
    at: Span,
    around: &'s Surroundings<'s>,
    naming: &'s Naming<'s>,
    unproved: &'s [Part],
}

impl<'s> Situation<'s> {
    fn syntax_of(&self, span: Span) -> Option<Syntax<'s>> {
        self.files.iter().copied().find(|file| file.source.id() == span.file)
    }

    /// The names as they stand after the parameters of a definition. One that is not around the cast sees no local.
    fn naming_in(&self, header: &Header) -> Naming<'s> {
        let is_its_body =
            |note: &&Note| matches!(note, Note::Body(own) if own.binding.var == header.binding.var);
        Naming::after(self.around, self.around.notes.iter().position(is_its_body).unwrap_or(0))
    }

    /// Tests that would each let the cast be proved: its unproved parts, and all that it needs.
    fn conditions(&self) -> impl Iterator<Item = Term> {
        let parts =
            (!self.unproved.is_empty()).then(|| all(self.unproved.iter().map(|part| part.test.clone())));
        parts.into_iter().chain(self.around.condition()).map(|test| self.naming.inlined(&test))
    }
}

/// Finds the fixes for the casts of one compilation. Its budget is for all of them together.
pub struct Fixer<'a> {
    pub(super) workspace: &'a Workspace<'a>,
    pub(super) compilation: &'a Compilation,
    pub(super) explainer: Explainer<'a>,
    root: UnitId,
    editable: Vec<Syntax<'a>>,
    /// The work of typing the program.
    size: u64,
    /// It remembers what earlier trials have proved.
    prover: RefCell<Prover>,
    /// In percent of the usual.
    effort: u64,
    work: Cell<u64>,
    /// Whether the solver was stopped, so that another run might find more.
    was_stopped: Cell<bool>,
}

impl<'a> Fixer<'a> {
    /// `compilation` is that of `root`.
    pub fn new(workspace: &'a Workspace<'a>, root: UnitId, compilation: &'a Compilation) -> Self {
        let units: Vec<_> =
            workspace.dependencies(root).into_iter().chain([root]).map(|unit| &workspace[unit]).collect();
        let editable = units.iter().filter(|unit| unit.language == Language::Surface);
        let mut prover = Options { keep_queries: false, ..workspace.options() }.solvers().prover;
        prover.remember_items(Memory::default());
        Self {
            workspace,
            compilation,
            explainer: Explainer::new(&compilation.written),
            size: TRIAL_WORK + units.iter().map(|unit| unit.source.text().len() as u64).sum::<u64>(),
            root,
            editable: editable.map(|unit| Syntax { source: &unit.source, tree: &unit.tree }).collect(),
            prover: RefCell::new(prover),
            effort: 100,
            work: Cell::new(0),
            was_stopped: Cell::new(!compilation.is_repeatable()),
        }
    }

    /// Scales the budget. With 0, no fix is sought.
    pub fn with_effort(self, percent: u32) -> Self {
        Self { effort: percent.into(), ..self }
    }

    /// Best first. A cast of a `.core` file has none.
    pub fn fixes(&self, obligation: &Obligation) -> Vec<Fix> {
        self.advise(&[obligation]).into_iter().flat_map(|advice| advice.fixes).collect()
    }

    /// For each of the compilation's diagnostics, those of the cast that it is about, if it is about one.
    pub fn fixes_for(&self, diagnostics: &[&Diagnostic]) -> Vec<Vec<Fix>> {
        let deny = self.workspace.options().deny;
        let cast_of = |&diagnostic: &&Diagnostic| {
            let mut here = self.compilation.obligations().filter(|it| span(it) == diagnostic.at);
            here.find(|it| self.explainer.complaint(it, deny).as_ref() == Some(diagnostic))
        };
        self.recall_or(diagnostics, || {
            let casts: Vec<_> = diagnostics.iter().map(cast_of).collect();
            let mut advice = self.advise(&Vec::from_iter(casts.iter().flatten().copied())).into_iter();
            casts.iter().map(|cast| cast.and_then(|_| advice.next()).unwrap_or_default().fixes).collect()
        })
    }

    /// Each obligation that is wanted, with what has been found out about it.
    pub(super) fn advice(&self, which: Which) -> impl Iterator<Item = (&'a Obligation, Advice)> {
        let kept: Vec<_> = self.compilation.obligations().filter(|it| !it.verdict.is_proved()).collect();
        let mut kept = self.recall_or((), || self.advise(&kept)).into_iter();
        let mut advice =
            move |obligation: &Obligation| if obligation.verdict.is_proved() { None } else { kept.next() };
        self.compilation
            .obligations()
            .filter(move |it| which.includes(it))
            .map(move |it| (it, advice(it).unwrap_or_default()))
    }

    fn recall_or<T: Serialize + DeserializeOwned>(
        &self,
        question: impl Serialize,
        work: impl FnOnce() -> Vec<T>,
    ) -> Vec<T> {
        self.workspace.recall_or(self.root, (self.effort, question), work, |_| !self.was_stopped.get())
    }

    fn advise(&self, casts: &[&Obligation]) -> Vec<Advice> {
        let affordable = casts.iter().take_while(|_| !self.has_spent(WORK_FOR_BEST));
        let mut advice: Vec<_> = affordable.map(|cast| self.examine(cast)).collect();
        advice.pop_if(|last| last.is_cut_short && last.fixes.is_empty());
        // One costly trial may have gone far past its budget, and the marks keep theirs.
        self.work.update(|work| work.min(WORK_FOR_BEST * self.effort / 100));
        let rest = &casts[advice.len()..];
        advice.extend(self.marks(rest).into_iter().zip(rest).map(|(mark, cast)| Advice {
            fixes: Vec::from_iter(mark.or_else(|| self.last_resort(cast))),
            is_cut_short: true,
            ..Advice::default()
        }));
        advice
    }

    /// For a cast that the plainest mark does not suit.
    fn last_resort(&self, cast: &Obligation) -> Option<Fix> {
        if is_intended(cast)
            || self.has_spent(WORK_FOR_MARKS)
            || matches!(cast.verdict, Verdict::Unknown(Reason::NotTried))
        {
            return None;
        }
        self.in_situation(cast, &self.explainer.around(cast), &[], |situation| {
            [Kind::Intended, Kind::DroppedContract]
                .into_iter()
                .find_map(|kind| self.fix_of_kind(cast, situation, kind))
        })?
    }

    /// `mid < hi in valid, here n + 1 < 2`
    fn describe(&self, Part { test, at, within }: &Part, naming: &Naming) -> String {
        let here = naming.term(test);
        let written =
            self.workspace.sources().get(at.file).map(|source| source.slice(*at).split_whitespace());
        let written = written.map_or(here.clone(), |words| words.collect::<Vec<_>>().join(" "));
        let within = within.as_ref().map_or(String::new(), |function| format!(" (in `{function}`)"));
        if written == here {
            format!("{written}{within}")
        } else {
            format!("{written}{within}, which here is {here}")
        }
    }

    fn examine(&self, cast: &Obligation) -> Advice {
        if matches!(cast.verdict, Verdict::Proved | Verdict::Unknown(Reason::NotTried)) {
            return Advice::default();
        }
        let around = self.explainer.around(cast);
        let parts = self.unproved_parts(cast, &around);
        let fixes = self.in_situation(cast, &around, &parts, |situation| {
            let mut fixes = vec![];
            for kind in Kind::BEST_FIRST {
                if fixes.is_empty() || !self.has_spent(WORK_FOR_ALTERNATIVES) {
                    fixes.extend(self.fix_of_kind(cast, situation, kind));
                }
            }
            if fixes.is_empty() && !is_intended(cast) {
                fixes.extend(self.fix_of_kind(cast, situation, Kind::DroppedContract));
            }
            fixes
        });
        let says_more = parts.len() < around.parts().len() || parts.iter().any(|it| it.within.is_some());
        let unproved =
            parts.iter().filter(|_| says_more).map(|it| (it.at, self.describe(it, &Naming::new(&around))));
        Advice {
            unproved: unproved.collect(),
            fixes: fixes.unwrap_or_default(),
            is_cut_short: self.has_spent(WORK_FOR_BEST),
        }
    }

    /// There is nothing to do for a cast in a file that may not be edited.
    fn in_situation<T>(
        &self,
        cast: &Obligation,
        around: &Surroundings,
        unproved: &[Part],
        work: impl FnOnce(&Situation) -> T,
    ) -> Option<T> {
        let (at, naming) = (span(cast), Naming::new(around));
        let syntax = self.editable.iter().copied().find(|file| file.source.id() == at.file)?;
        Some(work(&Situation { files: &self.editable, syntax, at, around, naming: &naming, unproved }))
    }

    fn fix_of_kind(&self, target: &Obligation, situation: &Situation, kind: Kind) -> Option<Fix> {
        let mut tried = FxHashSet::default();
        let allowance =
            self.work.get() + WORK_PER_KIND * self.effort / 100 + TRIALS_PER_KIND as u64 * self.size;
        let may_try = || match kind {
            Kind::Intended | Kind::DroppedContract => !self.has_spent(WORK_FOR_MARKS),
            Kind::StrongerResult | Kind::Arm | Kind::Precondition | Kind::WeakerPromise => {
                !self.has_spent(WORK_FOR_BEST) && self.work.get() < allowance
            }
        };
        let mut first_that_works = |proposals: Vec<Proposal>| {
            let mut new =
                proposals.into_iter().filter(|it| tried.insert(it.edits.clone())).take(TRIALS_PER_KIND);
            let found = new.find(|proposal| may_try() && self.works(&[target], kind, proposal));
            found.map(|proposal| proposal.into_fix(kind))
        };
        match kind {
            // No true fact about a call helps where a run breaks the cast.
            Kind::StrongerResult if matches!(target.verdict, Verdict::Refuted(_)) => None,
            Kind::StrongerResult => first_that_works(situation.stronger_results()).or_else(|| {
                let mut helpers = situation.helpers().into_iter().take_while(|_| may_try());
                helpers.find_map(|helper| {
                    first_that_works(
                        situation.inferred_results(&helper, |it| self.inferred(helper.name(), &it.edits)),
                    )
                })
            }),
            Kind::Arm => first_that_works(situation.new_arms()),
            Kind::Precondition => first_that_works(situation.preconditions()),
            Kind::WeakerPromise => first_that_works(situation.weaker_promises())
                .or_else(|| first_that_works(situation.weaker_specifications()))
                .or_else(|| first_that_works(situation.dropped_conjunct())),
            Kind::DroppedContract => first_that_works(situation.dropped_contracts()),
            Kind::Intended if is_intended(target) => None,
            Kind::Intended => first_that_works(situation.intended_checks()),
        }
    }

    fn has_spent(&self, usual: u64) -> bool {
        self.work.get() >= usual * self.effort / 100
    }

    fn charge(&self, work: u64) {
        self.work.set(self.work.get() + work);
    }

    fn charge_compilation(&self) {
        self.charge(COMPILATION_WORK.0 * self.size + COMPILATION_WORK.1);
    }

    /// The prover alone.
    fn prove(&self, program: &Program, first_own: usize) -> Proof {
        let mut prover = self.prover.borrow_mut();
        let before = work_of(&prover);
        let (proof, stop) = solver::afresh(|| prover.prove(program, first_own));
        self.was_stopped.update(|it| it || stop.is_some());
        // Work that Z3 had to be stopped at is not counted in its units.
        self.charge(work_of(&prover) - before + stop.map_or(0, |_| WORK_FOR_BEST));
        self.charge(OBLIGATION_WORK * proof.obligations.len() as u64);
        proof
    }

    /// All the passes, on a program that is in no file.
    fn decide(&self, program: Program, first_own: usize, budgets: Budgets) -> Vec<Obligation> {
        let options = Options::for_checking(budgets, None);
        let mut solvers = options.solvers();
        let source = &self.compilation.source;
        let (decided, stop) =
            solver::afresh(|| decide(program, first_own, source, Language::Surface, &options, &mut solvers));
        self.was_stopped.update(|it| it || stop.is_some());
        self.charge(self.size + work_of(&solvers.prover));
        decided.obligations
    }
}

fn work_of(prover: &Prover) -> u64 {
    prover.solver.work() + STEP_WORK * prover.steps()
}
