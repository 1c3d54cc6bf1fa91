//! One attempt at a proof: case splits, unfolding, and instances of the lemmas and of the induction hypothesis.
//!
//! It uses no more than the real prover can follow, so a proof is just the splits and the instances.

mod arithmetic;
pub mod graph;
mod induction;
pub mod matching;
mod splits;
mod trim;

use graph::{Graph, Id, MAX_NODES, Relevance, Source};
pub use induction::Induction;
use matching::{Index, Rule};
use rustc_hash::FxHashSet;
use splits::{Split, Urgency};
pub use trim::{Detail, trim, with_unfoldings};

use super::theory::{Term, Theory};

/// How many instances may lead one to another.
const GENERATIONS: u8 = 3;
/// How many splits one case may come from, and how many of those may be guesses.
const MAX_SPLITS: usize = 12;
const MAX_GUESSES: usize = 3;

#[derive(Clone, Debug)]
pub enum Proof {
    Leaf(Vec<Step>),
    /// For each constructor, its pattern and the proof of that case.
    Split(Term, Vec<(Term, Proof)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Instance {
        of: Cited,
        arguments: Vec<Term>,
        fact: Term,
    },
    /// The equation of this call is needed.
    Unfold(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cited {
    Lemma(usize),
    /// The induction hypothesis. It may be used only where the guard holds.
    Hypothesis {
        guard: Term,
    },
}

impl Proof {
    pub fn steps(&self) -> Vec<&Step> {
        match self {
            Self::Leaf(steps) => steps.iter().collect(),
            Self::Split(_, cases) => cases.iter().flat_map(|(_, proof)| proof.steps()).collect(),
        }
    }

    pub fn citations(&self) -> impl Iterator<Item = Cited> {
        self.steps().into_iter().filter_map(|step| match step {
            Step::Instance { of, .. } => Some(*of),
            Step::Unfold(_) => None,
        })
    }
}

/// One case of a proof in the making.
#[derive(Clone)]
pub struct Case {
    pub graph: Graph,
    steps: Vec<Step>,
    /// The nodes of the arguments of each step.
    used: Vec<(Cited, Vec<Id>)>,
    /// Each variable that a split has made, with the term that it is a field of.
    fields: Vec<(Term, Term)>,
    splits: usize,
    /// How many of those splits nothing was waiting for.
    pub guesses: usize,
}

impl Case {
    pub fn new(theory: &Theory, facts: &[Term]) -> Self {
        let mut graph = Graph::new(theory);
        facts.iter().for_each(|&fact| graph.assume(theory, fact, Source::GOAL));
        Self { graph, steps: vec![], used: vec![], fields: vec![], splits: 0, guesses: 0 }
    }

    /// What a variable was taken out of, from the inside out.
    fn ancestors(&self, variable: Term) -> impl Iterator<Item = Term> {
        let whole =
            |part: &Term| self.fields.iter().find(|(field, _)| field == part).map(|&(_, whole)| whole);
        std::iter::successors(whole(&variable), whole)
    }
}

/// The cases on the way to the one that could not be closed, but for those that only waited for a test.
pub type Stuck = Vec<Case>;

pub struct Attempt<'a> {
    pub theory: &'a mut Theory,
    pub lemmas: &'a [Rule],
    pub induction: Option<Induction<'a>>,
    /// It gives up when the theory's work gets here.
    pub limit: u64,
}

/// An instance that is called for.
struct Wanted {
    of: Cited,
    arguments: Vec<Term>,
    generation: u8,
}

impl Attempt<'_> {
    /// Shows that the facts cannot hold together.
    pub fn refute(&mut self, facts: &[Term]) -> Result<Proof, Stuck> {
        let case = Case::new(self.theory, facts);
        match self.induction.as_ref().map(Induction::subject) {
            Some(subject) => self.split(&case, subject, false),
            None => self.close(case),
        }
    }

    fn close(&mut self, mut case: Case) -> Result<Proof, Stuck> {
        self.saturate(&mut case);
        if case.graph.is_absurd {
            return Ok(Proof::Leaf(case.steps));
        }
        let is_allowed = |split: &Split| {
            case.splits < MAX_SPLITS && (split.urgency < Urgency::Guess || case.guesses < MAX_GUESSES)
        };
        let next =
            splits::best(self.theory, &case).filter(|it| is_allowed(it) && self.theory.work < self.limit);
        let Some(Split { subject, urgency }) = next else { return Err(vec![case]) };
        self.split(&case, subject, urgency == Urgency::Guess).map_err(|mut stuck| {
            if matches!(urgency, Urgency::Data | Urgency::Guess) {
                stuck.insert(0, case);
            }
            stuck
        })
    }

    fn split(&mut self, case: &Case, subject: Term, is_guess: bool) -> Result<Proof, Stuck> {
        let sort = self.theory.sort(subject);
        let mut cases = vec![];
        for index in 0..self.theory.constructors(sort).len() {
            let (pattern, mut case) = (self.theory.fresh_pattern(sort, index), case.clone());
            self.theory.work += case.graph.nodes.len() as u64 / 4;
            case.graph.assume_case(self.theory, subject, pattern);
            case.fields.extend(self.theory.arguments(pattern).iter().map(|&field| (field, subject)));
            case.splits += 1;
            case.guesses += usize::from(is_guess);
            cases.push((pattern, self.close(case)?));
        }
        if cases.is_empty() { Err(vec![]) } else { Ok(Proof::Split(subject, cases)) }
    }

    pub fn saturate(&mut self, case: &mut Case) {
        case.graph.propagate(self.theory);
        for _ in 0..=GENERATIONS {
            if case.graph.is_absurd || case.graph.nodes.len() > MAX_NODES / 2 || !self.instantiate(case) {
                return;
            }
            case.graph.propagate(self.theory);
        }
    }

    /// Whether it added any instance.
    fn instantiate(&mut self, case: &mut Case) -> bool {
        let mut index = Index::new(&case.graph);
        let mut wanted =
            self.induction.as_ref().map_or(vec![], |it| it.instances(self.theory, case, &mut index));
        for (number, Rule { clause, triggers }) in self.lemmas.iter().enumerate() {
            for trigger in triggers {
                for found in index.matches(self.theory, trigger, clause.variables.len(), GENERATIONS) {
                    let arguments =
                        found.classes.iter().flatten().map(|&it| index.representative(self.theory, it));
                    let (of, generation) = (Cited::Lemma(number), found.generation + 1);
                    wanted.push(Wanted { of, arguments: arguments.collect(), generation });
                }
            }
        }
        self.theory.work += index.work + case.used.len() as u64;
        wanted.sort_by_key(|it| it.generation);
        let Case { graph, steps, used, .. } = case;
        let key = |graph: &Graph, of: Cited, nodes: &[Id]| {
            (
                if let Cited::Lemma(number) = of { Some(number) } else { None },
                Vec::from_iter(nodes.iter().map(|&it| graph.class(it))),
            )
        };
        let mut seen: FxHashSet<_> = used.iter().map(|(of, nodes)| key(graph, *of, nodes)).collect();
        let before = steps.len();
        for Wanted { of, arguments, generation } in wanted {
            let (clause, relevance, guard) = match (of, &self.induction) {
                (Cited::Lemma(number), _) => (&self.lemmas[number].clause, Relevance::Lemma, Term::TRUE),
                (Cited::Hypothesis { guard }, Some(induction)) => {
                    (induction.clause, Relevance::Hypothesis, guard)
                }
                (Cited::Hypothesis { .. }, None) => continue,
            };
            let source = Source { relevance, generation, unfoldings: 0 };
            let nodes: Vec<_> = arguments
                .iter()
                .map(|&it| graph.id_of(it).unwrap_or_else(|| graph.add(self.theory, it, source)))
                .collect();
            if graph.nodes.len() < MAX_NODES / 2 && seen.insert(key(graph, of, &nodes)) {
                let instance = clause.instance(self.theory, &arguments);
                let fact = self.theory.implies(&[guard], instance);
                graph.assume(self.theory, fact, source);
                steps.push(Step::Instance { of, arguments, fact });
                used.push((of, nodes));
            }
        }
        steps.len() > before
    }
}
