//! The lemmas that would close a stuck case: the smallest sets of its literals that no test can satisfy, and the
//! equations between its terms that no test can break.

use rustc_hash::FxHashMap;

use super::generalise::generalise;
use super::literals::{MAX_LITERALS, Reading, abstractions};
use super::properties::properties;
use crate::induct::prover::graph::Graph;
use crate::induct::theory::{Bindings, Clause, Head, Sort, Term, Tester, Theory, with_equations_solved};

/// After so much work on one case, no further reading of it is begun.
const BUDGET: u64 = 250_000;
const SAMPLES: usize = 24;
const MAX_SET: usize = 6;
const MAX_PROPERTIES: usize = Set::BITS as usize - MAX_LITERALS;
/// How many sets are put to the test in one reading of a case, and how many that pass are enough.
const MAX_TRIALS: usize = 48;
const MAX_FOUND: usize = 3;

/// It remembers its work, since one proof after another gets stuck in the same way.
pub struct Guesser {
    quick: Tester,
    thorough: Tester,
    by_literals: FxHashMap<Clause, Vec<Clause>>,
    generalisations: FxHashMap<Clause, Clause>,
}

impl Guesser {
    pub fn new() -> Self {
        Self {
            quick: Tester::quick(),
            thorough: Tester::thorough(),
            by_literals: FxHashMap::default(),
            generalisations: FxHashMap::default(),
        }
    }

    /// Each conjecture comes with whether there is no more general one.
    pub fn conjectures(&mut self, theory: &mut Theory, graph: &Graph) -> Vec<(Clause, bool)> {
        let mut conjectures = vec![];
        let concrete = Reading::new(theory, graph, &[]);
        let facts = concrete.literals(theory);
        let limit = theory.work + BUDGET;
        for abstracted in abstractions(theory, graph) {
            let reading = Reading::new(theory, graph, &abstracted);
            let (mut literals, terms) = (reading.literals(theory), reading.terms(theory));
            let key = Clause::new(theory, &literals, Term::FALSE);
            if !self.by_literals.contains_key(&key) && theory.work < limit {
                let calls: Vec<_> =
                    abstracted.iter().filter_map(|&id| concrete.class(id).zip(reading.class(id))).collect();
                literals.extend(properties(theory, &mut self.quick, &facts, &calls));
                literals.truncate(MAX_LITERALS + MAX_PROPERTIES);
                let found = self.of_reading(theory, &literals, &terms);
                self.by_literals.insert(key.clone(), found);
            }
            for specific in self.by_literals.get(&key).into_iter().flatten() {
                conjectures
                    .extend([(self.generalisations[specific].clone(), true), (specific.clone(), false)]);
            }
        }
        conjectures.retain(|(clause, _)| clause.is_worth_stating(theory));
        conjectures
    }

    fn of_reading(&mut self, theory: &mut Theory, literals: &[Term], terms: &[Term]) -> Vec<Clause> {
        let Self { quick: tester, thorough, generalisations, .. } = self;
        let variables = theory.variables(&[literals, terms].concat());
        let samples: Vec<_> = (0..SAMPLES).map(|_| tester.sample(theory, &variables)).collect();
        let mut denials = [coincidences(theory, terms, &samples), equivalences(theory, literals)].concat();
        denials.retain(|denial| tester.rules_out(theory, denial));
        denials.extend(impossible_sets(theory, thorough, literals, &samples));
        let mut found = vec![];
        for denial in denials {
            let specific = clause_of(theory, &denial);
            if specific.is_worth_stating(theory) {
                generalisations.entry(specific.clone()).or_insert_with(|| {
                    let general = generalise(theory, tester, denial);
                    clause_of(theory, &general)
                });
                found.push(specific);
            }
        }
        found
    }
}

/// The denials that a relation which holds in the case holds only between equals.
fn equivalences(theory: &mut Theory, literals: &[Term]) -> Vec<Vec<Term>> {
    let denial = |&literal: &Term| {
        let (Head::Call(_), &[left, right]) = (theory.head(literal), &theory.arguments(literal)[..]) else {
            return None;
        };
        let equation =
            (theory.sort(left) == theory.sort(right) && left != right).then(|| theory.equal(left, right))?;
        Some(vec![literal, theory.not(equation)])
    };
    literals.iter().filter_map(denial).collect()
}

/// The clause that says that the literals never hold together. It concludes what reads best.
fn clause_of(theory: &mut Theory, denial: &[Term]) -> Clause {
    let rank = |&&literal: &&Term| {
        let denied = theory.negated(literal);
        let has_call = theory.subterms(&[literal]).into_iter().any(|part| theory.is_call(part));
        (has_call, denied.is_some(), theory.size(literal))
    };
    let last = denial.iter().max_by_key(rank).copied().unwrap_or(Term::TRUE);
    let premises: Vec<_> = denial.iter().copied().filter(|&literal| literal != last).collect();
    let conclusion = theory.not(last);
    Clause::new(theory, &premises, conclusion)
}

/// A set of literals, one bit for each.
type Set = u32;

/// Every sample fails some literal of such a set. So it looks for a smallest set that all samples fail, tries hard
/// to satisfy that set, and adds what does to the samples.
fn impossible_sets(
    theory: &mut Theory,
    tester: &mut Tester,
    literals: &[Term],
    samples: &[Bindings],
) -> Vec<Vec<Term>> {
    let failed_by = |theory: &mut Theory, sample: &Bindings| {
        let fails = |&index: &usize| theory.evaluate(literals[index], sample) != Some(Term::TRUE);
        (0..literals.len()).filter(fails).fold(0, |set: Set, index| set | 1 << index)
    };
    let members =
        |set: Set| Vec::from_iter((0..literals.len()).filter(|i| set >> i & 1 == 1).map(|i| literals[i]));
    let solved: Vec<_> =
        samples.iter().map(|sample| with_equations_solved(theory, literals, sample.clone())).collect();
    let failures = samples.iter().chain(&solved).map(|sample| failed_by(theory, sample)).collect();
    let (mut search, variables) =
        (HittingSets { failures, found: vec![], steps: 0 }, theory.variables(literals));
    for _ in 0..MAX_TRIALS {
        let Some(set) = (1..=MAX_SET).find_map(|size| search.extend(0, 0, size)) else { break };
        match tester.satisfy(theory, &members(set), &variables) {
            Some(sample) => search.failures.push(failed_by(theory, &sample)),
            None => search.found.push(set),
        }
        if search.found.len() == MAX_FOUND {
            break;
        }
    }
    theory.work += search.steps as u64;
    search.found.into_iter().map(members).collect()
}

struct HittingSets {
    /// The literals that each sample fails.
    failures: Vec<Set>,
    found: Vec<Set>,
    steps: usize,
}

impl HittingSets {
    /// Adds at most `room` literals to `set`, and none of `excluded`, so that every sample fails it.
    fn extend(&mut self, set: Set, mut excluded: Set, room: usize) -> Option<Set> {
        const MAX_STEPS: usize = 20_000;
        self.steps += 1;
        if self.steps > MAX_STEPS || self.found.iter().any(|found| found & !set == 0) {
            return None;
        }
        let passing =
            self.failures.iter().filter(|&&failed| failed & set == 0).map(|failed| failed & !excluded);
        let Some(options) = passing.min_by_key(|options| options.count_ones()) else { return Some(set) };
        let room = room.checked_sub(1)?;
        (0..Set::BITS).map(|index| 1 << index).filter(|bit| options & bit != 0).find_map(|bit| {
            excluded |= bit;
            self.extend(set | bit, excluded, room)
        })
    }
}

/// The denials of the equations between terms that have the same values, and of a call's being natural.
fn coincidences(theory: &mut Theory, terms: &[Term], samples: &[Bindings]) -> Vec<Vec<Term>> {
    let (mut seen, mut claims): (Vec<(Term, Vec<_>)>, _) = (vec![], vec![]);
    for &term in terms {
        let values: Vec<_> = samples.iter().map(|sample| theory.evaluate(term, sample)).collect();
        let is_natural =
            |value: &Option<Term>| value.is_none_or(|it| matches!(theory.head(it), Head::Int(0..)));
        let promises_nothing =
            matches!(theory.head(term), Head::Call(id) if theory.function(id).ensures.is_empty());
        if promises_nothing && theory.sort(term) == Sort::INT && values.iter().all(is_natural) {
            claims.push(theory.is_natural(term));
        }
        match seen.iter().find(|(other, known)| theory.sort(*other) == theory.sort(term) && *known == values)
        {
            Some(&(other, _)) if theory.size(other) > theory.size(term) => {
                claims.push(theory.equal(other, term))
            }
            Some(&(other, _)) => claims.push(theory.equal(term, other)),
            None => seen.push((term, values)),
        }
    }
    claims.into_iter().map(|claim| vec![theory.not(claim)]).collect()
}
