//! Induction for the casts of one definition: from its sites to proofs, and from those to core that the prover accepts.

use pcfc_core::notation::Style;
use pcfc_core::{CastId, Item, Place};
use rustc_hash::{FxHashMap, FxHashSet};

use super::globals::Globals;
use super::prover::{Cited, Detail, Proof, trim, with_unfoldings};
use super::read::{Open, Reader, Site, sites};
use super::search::{Outcome, Search};
use super::theory::{Origin, Term, Tester, Theory};
use super::write::{Statement, Writer, Written, source, with_proofs};
use super::{Budget, Workbench, narrowing};
use crate::Induction;
use crate::prove::gate::kept_casts;

/// What became of a definition.
#[derive(Default)]
pub struct Findings {
    /// The items that take its place, if it keeps fewer casts.
    pub items: Vec<Item>,
    pub reports: Vec<(CastId, Induction)>,
}

pub fn improve(
    workbench: &mut Workbench,
    item: &Item,
    open: &FxHashSet<CastId>,
    budget: &mut Budget,
) -> Findings {
    let filters = narrowing::filters(workbench, item, open);
    let items = workbench.items.iter().chain(filters.iter().map(|filter| &filter.item)).chain([item]);
    let mut globals = Globals::hoped_for(&Vec::from_iter(items.cloned()));
    let call_of = |cast| filters.iter().find(|filter| filter.cast == cast).map(|filter| filter.call.clone());
    let mut open: Open = kept_casts(std::slice::from_ref(item))
        .into_keys()
        .filter(|it| open.contains(it))
        .map(|it| (it, call_of(it)))
        .collect();
    let mut theory = Theory::new();
    let mut hopeful = sites(&mut Reader::new(&mut theory, &globals), item, &open);
    hopeful.retain(|site| survives(&mut theory, site));
    let Some(place) = hopeful.first().map(|site| site.cast.label.place.clone()) else {
        return Findings::default();
    };
    open.retain(|&cast, _| hopeful.iter().any(|site| site.cast.label.id == cast));
    for filter in filters {
        if open.contains_key(&filter.cast) && !workbench.add(filter.item) {
            open.remove(&filter.cast);
        }
    }
    let wanted = theory.functions.iter().filter_map(|function| match &function.origin {
        Origin::Global(var, _) => Some(var.clone()),
        Origin::Prim(_) | Origin::Projection(_) | Origin::Inline { .. } => None,
    });
    globals.settle(workbench, item, &wanted.collect(), &place);

    let mut theory = Theory::new();
    let sites = sites(&mut Reader::new(&mut theory, &globals), item, &open);
    let search = Search::new(&mut theory);
    let mut definition =
        Definition { workbench, search, globals, place, written: FxHashMap::default(), reports: vec![] };
    let proved: Vec<_> =
        sites.iter().filter_map(|site| Some((site, definition.prove(site, budget)?))).collect();
    let items = definition.insert(item, &proved).unwrap_or_default();
    Findings { items, reports: definition.reports }
}

fn denial(theory: &mut Theory, (facts, goal): &(Vec<Term>, Term)) -> Vec<Term> {
    [&facts[..], &[theory.not(*goal)]].concat()
}

fn survives(theory: &mut Theory, site: &Site) -> bool {
    site.goals.iter().all(|goal| {
        let denial = denial(theory, goal);
        Tester::thorough().rules_out(theory, &denial)
    })
}

struct Definition<'a, 'w> {
    workbench: &'a mut Workbench<'w>,
    search: Search<'a>,
    globals: Globals,
    /// That of the casts in the lemmas.
    place: Place,
    written: FxHashMap<usize, Written>,
    reports: Vec<(CastId, Induction)>,
}

impl Definition<'_, '_> {
    fn writer(&self) -> Writer<'_> {
        Writer::new(self.search.theory, &self.globals, &self.written, &self.place)
    }

    /// A proof of each goal, whose lemmas are on the workbench.
    fn prove(&mut self, site: &Site, budget: &mut Budget) -> Option<Vec<Proof>> {
        let mut proofs = vec![];
        for goal in &site.goals {
            let before = self.search.theory.work;
            let outcome = self.search.prove(&goal.0, goal.1, budget.for_goal(&site.cast.label.role));

            let proof = match outcome {
                Outcome::Proved(proof) => proof,
                Outcome::Falsified => return None,
                Outcome::Open { enough, is_out_of_budget } => {
                    budget.note_failure(self.search.theory.work - before);
                    let enough = enough
                        .and_then(|clause| self.writer().claim(&clause))
                        .map(|it| it.to_text(Style::Surface));
                    let theory = &*self.search.theory;
                    let is_unknown_function = |(term, _): &&(Term, _)| {
                        theory.is_function(*term)
                            && theory.is_variable(*term)
                            && theory.contains(goal.1, *term)
                    };
                    let report = match site.names.iter().find(is_unknown_function) {
                        Some((_, function)) => Induction::UnknownFunction(function.name().clone()),
                        None => Induction::Open { enough, is_out_of_budget },
                    };
                    self.reports.push((site.cast.label.id, report));
                    return None;
                }
            };
            let denial = denial(self.search.theory, goal);
            proofs.push(trim(self.search.theory, &denial, &proof));
        }
        proofs.iter().all(|proof| self.write_lemmas_of(proof)).then_some(proofs)
    }

    fn write_lemmas_of(&mut self, proof: &Proof) -> bool {
        proof.citations().all(|cited| match cited {
            Cited::Lemma(number) => self.written.contains_key(&number) || self.write_lemma(number),
            Cited::Hypothesis { .. } => true,
        })
    }

    fn write_lemma(&mut self, number: usize) -> bool {
        let Search { theory, lemmas, .. } = &mut self.search;
        let (clause, denial) = (lemmas[number].clause.clone(), lemmas[number].clause.denial(theory));
        let short = trim(theory, &denial, &lemmas[number].proof);
        if !self.write_lemmas_of(&short) {
            return false;
        }
        let var = self.workbench.name_for_lemma();
        Detail::ALL.into_iter().any(|detail| {
            let proof = with_unfoldings(self.search.theory, &denial, &short, detail);
            let Some((item, written)) = self.writer().lemma(var.clone(), &clause, &proof) else {
                return false;
            };
            self.workbench.add(item) && self.written.insert(number, written).is_none()
        })
    }

    /// The lemmas, and the item with the proofs that the prover accepts. A short proof that it cannot follow is tried
    /// again with its unfoldings spelt out.
    fn insert(&mut self, item: &Item, proved: &[(&Site, Vec<Proof>)]) -> Option<Vec<Item>> {
        let mut candidates: Vec<(&Site, Vec<Statement>)> = vec![];
        for (site, short) in proved {
            let in_detail = |detail| {
                let theory = &mut *self.search.theory;
                let spelt_out = |(goal, proof)| {
                    let denial = denial(theory, goal);
                    with_unfoldings(theory, &denial, proof, detail)
                };
                let proofs: Vec<_> = site.goals.iter().zip(short).map(spelt_out).collect();
                self.writer().statement_for(site, &proofs)
            };
            candidates.push((site, Detail::ALL.into_iter().rev().filter_map(in_detail).collect()));
        }
        let (statements, improved) = loop {
            let statements: Vec<_> =
                candidates.iter().filter_map(|(site, left)| Some((*site, left.last()?))).collect();
            (!statements.is_empty()).then_some(())?;

            let (improved, kept) = self.workbench.prove(with_proofs(item, &statements))?;
            let before = kept_casts(std::slice::from_ref(item));
            let has_failed = |(site, left): &&mut (&Site, Vec<Statement>)| {
                left.last().is_some_and(|it| kept.contains(&site.cast.label.id) || it.has_any_of(&kept))
            };
            let is_harmless = kept.iter().all(|cast| before.contains_key(cast));
            let failed = candidates.iter_mut().filter(has_failed).map(|(_, left)| left.pop()).count();
            if failed == 0 {
                is_harmless.then_some(())?;
                break (candidates.iter().filter_map(|(site, left)| Some((*site, left.last()?))), improved);
            }
        };
        let mut used = vec![];
        for (site, statement) in statements {
            let lemmas = self.workbench.added_for(statement.variables());
            self.reports
                .push((site.cast.label.id, Induction::Used(lemmas.iter().flat_map(source).collect())));
            used.extend_from_slice(statement.variables());
        }
        Some([self.workbench.added_for(&used), vec![improved]].concat())
    }
}
