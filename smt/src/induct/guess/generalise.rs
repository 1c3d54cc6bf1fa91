//! Makes a conjecture as general as the tests allow, since a stronger claim has a stronger induction hypothesis.

use crate::induct::theory::{Sort, Term, Tester, Theory};

const MAX_STEPS: usize = 8;
const MAX_OCCURRENCES: usize = 6;

/// Literals that cannot hold together, of which the given ones are an instance.
pub fn generalise(theory: &mut Theory, tester: &mut Tester, mut denial: Vec<Term>) -> Vec<Term> {
    for _ in 0..MAX_STEPS {
        let candidates =
            [fewer_literals(&denial), fewer_terms(theory, &denial), more_variables(theory, &denial)];
        match candidates.into_iter().flatten().find(|candidate| tester.rules_out(theory, candidate)) {
            Some(general) => denial = general,
            None => break,
        }
    }
    denial
}

fn fewer_literals(denial: &[Term]) -> Vec<Vec<Term>> {
    let without = |index| [&denial[..index], &denial[index + 1..]].concat();
    (0..denial.len()).filter(|_| denial.len() > 1).map(without).collect()
}

/// With a variable in every place of one subterm, the largest first.
fn fewer_terms(theory: &mut Theory, denial: &[Term]) -> Vec<Vec<Term>> {
    let mut parts = theory.subterms(denial);
    parts.retain(|&part| {
        !theory.is_variable(part) && theory.sort(part) != Sort::BOOL && !theory.is_function(part)
    });
    parts.sort_by_key(|&part| std::cmp::Reverse(theory.size(part)));
    let replaced = |part| {
        let variable = theory.fresh(theory.sort(part));
        denial.iter().map(|&literal| theory.substitute(literal, &[(part, variable)])).collect()
    };
    parts.into_iter().map(replaced).collect()
}

/// With a new variable in some places of an old one: `x + S x = S (x + x)` is an instance of `x + S y = S (x + y)`.
fn more_variables(theory: &mut Theory, denial: &[Term]) -> Vec<Vec<Term>> {
    let mut candidates = vec![];
    for old in theory.variables(denial) {
        let new = theory.fresh(theory.sort(old));
        let mut with_places = |places: u64| {
            let mut renaming = Renaming { old, new, places, seen: 0 };
            (Vec::from_iter(denial.iter().map(|&literal| renaming.apply(theory, literal))), renaming.seen)
        };
        let (_, count) = with_places(0);
        if (2..=MAX_OCCURRENCES).contains(&count) {
            candidates.extend((1..1 << (count - 1)).map(|places| with_places(places << 1).0));
        }
    }
    candidates
}

struct Renaming {
    old: Term,
    new: Term,
    /// One bit for each occurrence that is still to come.
    places: u64,
    seen: usize,
}

impl Renaming {
    fn apply(&mut self, theory: &mut Theory, term: Term) -> Term {
        if term == self.old {
            let is_renamed = self.places & 1 == 1;
            (self.places, self.seen) = (self.places >> 1, self.seen + 1);
            return if is_renamed { self.new } else { term };
        }
        let arguments: Vec<_> = theory.arguments(term).iter().map(|&part| self.apply(theory, part)).collect();
        theory.with_arguments(term, &arguments)
    }
}
