//! A guess at an unknown: it starts as strong as it can be, and gives way to each point that is shown to it.

use std::rc::Rc;

use pcfc_core::Int;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lemma::{Atom, Lemma, Point};
use super::linear::{Hull, Linear};

/// With no case, it is `true`. Only the first case may lack a guard.
#[derive(Clone, Default)]
pub struct Guess(pub Vec<Case>);

/// What holds at the points that satisfy a guard.
#[derive(Clone)]
pub struct Case {
    guard: Option<Atom>,
    /// The arguments among which equations are sought.
    integers: Vec<usize>,
    /// There is none before the first point.
    hull: Option<Hull>,
    candidates: Rc<[Lemma]>,
    /// Few lemmas that together say all that the hull and the candidates do.
    strongest: Rc<[Lemma]>,
}

impl Guess {
    /// Those of `candidates` that turn out to hold, and nothing else.
    pub fn among(candidates: Vec<Lemma>) -> Self {
        let mut case = Case { hull: Some(Hull::default()), ..Case::new(None, vec![], candidates.into()) };
        case.summarize();
        Self(vec![case])
    }

    pub fn admit(&mut self, point: &Point) {
        self.0.iter_mut().for_each(|case| case.admit(point));
    }

    /// Few lemmas that together say all that it does.
    pub fn strongest(&self) -> Vec<Lemma> {
        self.guarded(|case| case.strongest.to_vec())
    }

    /// Also the lemmas that follow from the others, since they may read better.
    pub fn everything(&self) -> Vec<Lemma> {
        self.guarded(|case| [&case.strongest[..], &case.candidates].concat())
    }

    fn guarded(&self, lemmas: impl Fn(&Case) -> Vec<Lemma>) -> Vec<Lemma> {
        let (mut all, mut seen) = (vec![], FxHashSet::default());
        for case in &self.0 {
            for lemma in lemmas(case) {
                let lemma = match &case.guard {
                    None => Some(lemma),
                    Some(_) if seen.contains(&lemma) || seen.contains(&Lemma::default()) => None,
                    Some(guard) => Lemma::any(std::iter::once(guard.negated()).chain(lemma.0)),
                };
                all.extend(lemma.filter(|lemma| seen.insert(lemma.clone())));
            }
        }
        all
    }
}

impl Case {
    pub fn new(guard: Option<Atom>, integers: Vec<usize>, candidates: Rc<[Lemma]>) -> Self {
        Self { guard, integers, hull: None, candidates, strongest: Rc::new([Lemma::default()]) }
    }

    fn admit(&mut self, point: &Point) {
        let holds = |lemma: &Lemma| lemma.holds_at(point);
        if self.guard.as_ref().is_none_or(|guard| guard.holds_at(point)) && !self.strongest.iter().all(holds)
        {
            self.hull.get_or_insert_with(|| Hull::of(point, &self.integers)).admit(point);
            self.candidates = self.candidates.iter().filter(|lemma| holds(lemma)).cloned().collect();
            self.summarize();
        }
    }

    fn summarize(&mut self) {
        let Some(hull) = &self.hull else { return };
        let mut lemmas: Vec<_> = hull.equations().iter().map(|sum| Atom::zero(sum).into()).collect();
        let mut bounds = Bounds::default();
        for lemma in self.candidates.iter() {
            if let Some(Atom::Bound(sum)) = lemma.as_atom() {
                bounds.note(hull.reduce(sum), lemma);
            }
        }
        lemmas.extend(bounds.irredundant(&self.integers).cloned());
        let says_more = |lemma: &&Lemma| match lemma.as_atom() {
            Some(Atom::Bound(_)) => false,
            Some(Atom::Zero(sum, false)) => ![sum.offset(-1), sum.negated().offset(-1)]
                .iter()
                .any(|side| bounds.imply(&hull.reduce(side))),
            _ => true,
        };
        lemmas.extend(self.candidates.iter().filter(says_more).cloned());
        self.strongest = lemmas.into();
    }
}

/// The tightest bound on each sum, with the lemma that states it.
#[derive(Default)]
struct Bounds<'a> {
    tightest: Vec<(Linear, &'a Lemma)>,
    places: FxHashMap<Vec<(usize, Int)>, usize>,
}

impl<'a> Bounds<'a> {
    fn note(&mut self, sum: Linear, lemma: &'a Lemma) {
        match self.places.get(&sum.terms) {
            Some(&at) if sum.constant < self.tightest[at].0.constant => self.tightest[at] = (sum, lemma),
            Some(_) => {}
            None => {
                self.places.insert(sum.terms.clone(), self.tightest.len());
                self.tightest.push((sum, lemma));
            }
        }
    }

    fn least(&self, terms: &[(usize, Int)]) -> Option<Int> {
        self.places.get(terms).map(|&at| -&self.tightest[at].0.constant)
    }

    /// Whether the bounds on its single variables make the sum at least 0.
    fn imply_by_parts(&self, sum: &Linear) -> bool {
        let least = sum.terms.iter().try_fold(sum.constant.clone(), |all, (index, factor)| {
            let sign = factor.signum();
            Some(all + factor * &sign * self.least(&[(*index, sign)])?)
        });
        least.is_some_and(|least| least >= Int::ZERO)
    }

    fn imply(&self, sum: &Linear) -> bool {
        self.least(&sum.terms).is_some_and(|least| least + &sum.constant >= Int::ZERO)
            || self.imply_by_parts(sum)
    }

    /// Whether a bound on `x - z` follows from those on `x - y` and `y - z`, for one of `variables`.
    fn imply_by_chain(&self, sum: &Linear, variables: &[usize]) -> bool {
        let [(x, first), (z, last)] = &sum.terms[..] else { return false };
        let link = |a: (usize, Int), b: (usize, Int)| self.least(&if a.0 < b.0 { [a, b] } else { [b, a] });
        let through = |y: usize| {
            Some(
                link((*x, first.clone()), (y, last.clone()))? + link((y, first.clone()), (*z, last.clone()))?,
            )
        };
        *first == -last
            && variables.iter().filter_map(|&y| through(y)).any(|least| least + &sum.constant >= Int::ZERO)
    }

    fn irredundant(&self, variables: &[usize]) -> impl Iterator<Item = &'a Lemma> {
        let is_implied = |sum: &Linear| self.imply_by_parts(sum) || self.imply_by_chain(sum, variables);
        let needed = self.tightest.iter().filter(move |(sum, _)| sum.terms.len() == 1 || !is_implied(sum));
        needed.map(|(_, lemma)| *lemma)
    }
}
