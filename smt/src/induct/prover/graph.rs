//! What is known in one case of a proof: an e-graph, closed under congruence and the equations of the functions.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::induct::theory::{Body, FunctionId, Head, Term, Theory};

/// No call is unfolded in a graph of more nodes, or after so many unfoldings have led to it.
pub const MAX_NODES: usize = 1_200;
const MAX_UNFOLDINGS: u8 = 48;

pub type Id = usize;
pub const FALSE: Id = 0;
pub const TRUE: Id = 1;

/// Why a term is in the graph, from the most relevant to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relevance {
    Goal,
    Hypothesis,
    Lemma,
}

#[derive(Clone, Copy)]
pub struct Source {
    pub relevance: Relevance,
    /// How many instances, and how many unfoldings, have led to it.
    pub generation: u8,
    pub unfoldings: u8,
}

impl Source {
    pub const GOAL: Self = Self { relevance: Relevance::Goal, generation: 0, unfoldings: 0 };
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Open,
    /// A call waits for the constructor of this node. It has begun if it has taken something apart already.
    Blocked {
        on: Id,
        has_begun: bool,
    },
    /// It has been equated with a simpler term.
    Reduced,
    /// An earlier node has the same head and equal arguments.
    Duplicate,
}

#[derive(Clone)]
pub struct Node {
    pub term: Term,
    pub head: Head,
    pub arguments: Rc<[Id]>,
    pub source: Source,
    pub state: State,
}

#[derive(Clone, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    ids: FxHashMap<Term, Id>,
    parents: Vec<Id>,
    /// For each class, a member that is a value.
    values: Vec<Option<Id>>,
    pub is_absurd: bool,
    has_changed: bool,
    /// The calls that were unfolded, and those that must not be.
    pub unfolded: Vec<Id>,
    pub kept_folded: Vec<Term>,
}

impl Graph {
    pub fn new(theory: &Theory) -> Self {
        let mut graph = Self::default();
        [Term::FALSE, Term::TRUE].into_iter().for_each(|truth| _ = graph.add(theory, truth, Source::GOAL));
        graph
    }

    pub fn add(&mut self, theory: &Theory, term: Term, source: Source) -> Id {
        let known = self.ids.get(&term).copied();
        if let Some(id) = known.filter(|&id| self.nodes[id].source.relevance <= source.relevance) {
            return id;
        }
        let arguments = theory.arguments(term).iter().map(|&part| self.add(theory, part, source)).collect();
        if let Some(id) = known {
            self.nodes[id].source = source;
            return id;
        }
        let (id, head) = (self.nodes.len(), theory.head(term));
        self.nodes.push(Node { term, head, arguments, source, state: State::Open });
        self.parents.push(id);
        self.values.push(head.is_value().then_some(id));
        self.ids.insert(term, id);
        self.has_changed = true;
        id
    }

    pub fn id_of(&self, term: Term) -> Option<Id> {
        self.ids.get(&term).copied()
    }

    pub fn assume(&mut self, theory: &Theory, fact: Term, source: Source) {
        let id = self.add(theory, fact, source);
        self.merge(id, TRUE);
    }

    /// Assumes that the subject was built as the pattern says.
    pub fn assume_case(&mut self, theory: &mut Theory, subject: Term, pattern: Term) {
        let relevance = self.id_of(subject).map_or(Relevance::Goal, |id| self.nodes[id].source.relevance);
        let [left, right] =
            [subject, pattern].map(|it| self.add(theory, it, Source { relevance, ..Source::GOAL }));
        self.merge(left, right);
        theory.precondition(pattern).into_iter().for_each(|fact| self.assume(theory, fact, Source::GOAL));
    }

    pub fn class(&self, mut id: Id) -> Id {
        while self.parents[id] != id {
            id = self.parents[id];
        }
        id
    }

    pub fn value(&self, id: Id) -> Option<&Node> {
        self.values[self.class(id)].map(|value| &self.nodes[value])
    }

    pub fn truth(&self, id: Id) -> Option<bool> {
        Some(self.class(id)).filter(|&class| class <= TRUE).map(|class| class == TRUE)
    }

    pub fn number(&self, id: Id) -> Option<i64> {
        if let Head::Int(number) = self.value(id)?.head { Some(number) } else { None }
    }

    pub fn merge(&mut self, left: Id, right: Id) {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.class(left), self.class(right));
            if left == right {
                continue;
            }
            let (root, other) = (left.min(right), left.max(right));
            if let (Some(a), Some(b)) = (self.value(root), self.value(other))
                && !matches!(a.head, Head::Closure(_))
            {
                if a.head != b.head {
                    self.is_absurd = true;
                    return;
                }
                pending.extend(a.arguments.iter().copied().zip(b.arguments.iter().copied()));
            }
            self.parents[other] = root;
            self.values[root] = self.values[root].or(self.values[other]);
            self.has_changed = true;
        }
    }

    /// Draws all the consequences that need no instance and no case split.
    pub fn propagate(&mut self, theory: &mut Theory) {
        const MAX_ROUNDS: usize = 64;
        for _ in 0..MAX_ROUNDS {
            if self.is_absurd || !self.has_changed {
                return;
            }
            while std::mem::take(&mut self.has_changed) && !self.is_absurd {
                self.close_and_reduce(theory);
            }
            if !self.is_absurd {
                super::arithmetic::propagate(self, theory);
            }
        }
    }

    fn close_and_reduce(&mut self, theory: &mut Theory) {
        let mut signatures = FxHashMap::with_capacity_and_hasher(self.nodes.len(), Default::default());
        let mut id = 0;
        while let Some(node) = self.nodes.get(id).filter(|_| !self.is_absurd) {
            if node.state != State::Duplicate && !node.arguments.is_empty() {
                theory.work += 1;
                let mut classes: Vec<_> = node.arguments.iter().map(|&part| self.class(part)).collect();
                if node.head == Head::Equal {
                    classes.sort_unstable();
                }
                match *signatures.entry((node.head, theory.sort(node.term), classes)).or_insert(id) {
                    earlier if earlier == id => self.reduce(theory, id),
                    earlier => self.absorb(id, earlier),
                }
            } else if let Head::Call(_) = node.head {
                self.reduce(theory, id);
            }
            id += 1;
        }
    }

    fn absorb(&mut self, duplicate: Id, earlier: Id) {
        let source = self.nodes[duplicate].source;
        if source.relevance < self.nodes[earlier].source.relevance {
            self.nodes[earlier].source = source;
        }
        self.nodes[duplicate].state = State::Duplicate;
        self.merge(duplicate, earlier);
    }

    fn reduce(&mut self, theory: &mut Theory, id: Id) {
        let Node { head, state, .. } = self.nodes[id];
        if matches!(state, State::Reduced | State::Duplicate) {
            return;
        }
        let arguments = self.nodes[id].arguments.clone();
        match head {
            Head::Call(function) => self.unfold(theory, id, function),
            Head::If => self.reduce_if(id, [arguments[0], arguments[1], arguments[2]]),
            Head::Equal => self.reduce_equation(theory, id, arguments[0], arguments[1]),
            Head::Apply => {
                let function = self.value(arguments[0]).map(|closure| closure.term);
                let applied = function.and_then(|it| theory.apply(it, self.nodes[arguments[1]].term));
                applied.into_iter().for_each(|applied| self.reduce_to(theory, id, applied));
            }
            Head::Add | Head::Subtract | Head::Multiply | Head::Divide | Head::Modulo => {
                let numbers = self.number(arguments[0]).zip(self.number(arguments[1]));
                if let Some(result) = numbers.and_then(|(a, b)| head.compute(a, b)) {
                    let result = theory.int(result);
                    self.reduce_to(theory, id, result);
                }
            }
            Head::AtMost => {
                if let Some((low, high)) = self.number(arguments[0]).zip(self.number(arguments[1])) {
                    self.reduce_to(theory, id, Term::bool(low <= high));
                }
            }
            Head::Variable(_)
            | Head::Int(_)
            | Head::Literal(_)
            | Head::Construct(_)
            | Head::Closure(_)
            | Head::Undefined => {}
        }
    }

    fn reduce_to(&mut self, theory: &Theory, id: Id, simpler: Term) {
        let source = self.nodes[id].source;
        let simpler =
            self.add(theory, simpler, Source { unfoldings: source.unfoldings.saturating_add(1), ..source });
        self.nodes[id].state = State::Reduced;
        self.merge(id, simpler);
    }

    /// Whether the two were built differently.
    fn differ(&self, left: Id, right: Id) -> bool {
        let heads = self.value(left).zip(self.value(right)).map(|(a, b)| (a.head, b.head));
        heads.is_some_and(|(a, b)| a != b && !matches!(a, Head::Closure(_)))
    }

    fn reduce_if(&mut self, id: Id, [test, yes, no]: [Id; 3]) {
        let taken = self.truth(test).or((self.class(yes) == self.class(no)).then_some(true));
        if let Some(taken) = taken {
            self.nodes[id].state = State::Reduced;
            self.merge(id, if taken { yes } else { no });
        } else if self.differ(id, yes) {
            self.merge(test, FALSE);
        } else if self.differ(id, no) {
            self.merge(test, TRUE);
        } else if (self.truth(yes), self.truth(no)) == (Some(true), Some(false)) {
            self.merge(id, test);
        }
    }

    fn reduce_equation(&mut self, theory: &mut Theory, id: Id, left: Id, right: Id) {
        if self.truth(id) == Some(true) || self.class(left) == self.class(right) {
            self.nodes[id].state = State::Reduced;
            self.merge(left, right);
            return self.merge(id, TRUE);
        }
        if self.differ(left, right) {
            return self.reduce_to(theory, id, Term::FALSE);
        }
        if let Some((a, b)) = self.value(left).zip(self.value(right)) {
            let (a, b) = (theory.arguments(a.term), theory.arguments(b.term));
            let each: Vec<_> = a.iter().zip(&*b).map(|(&a, &b)| theory.equal(a, b)).collect();
            let all = theory.all(&each);
            return self.reduce_to(theory, id, all);
        }
        for (known, other) in [(left, right), (right, left)] {
            if let Some(truth) = self.truth(known) {
                let same = theory.equal(self.nodes[other].term, Term::bool(truth));
                return self.reduce_to(theory, id, same);
            }
        }
    }

    fn unfold(&mut self, theory: &mut Theory, id: Id, function: FunctionId) {
        let Node { term, source, state, .. } = self.nodes[id];
        if matches!(state, State::Blocked { on, .. } if self.value(on).is_none()) {
            return;
        }
        let is_allowed = self.nodes.len() < MAX_NODES && source.unfoldings < MAX_UNFOLDINGS;
        if !is_allowed || self.kept_folded.contains(&term) {
            return;
        }
        let source = Source { unfoldings: source.unfoldings + 1, ..source };
        if state == State::Open && !theory.function(function).ensures.is_empty() {
            let ensured = theory.instantiated(
                function,
                &theory.arguments(term),
                theory.function(function).ensures.clone(),
            );
            let (required, ensured) = (theory.precondition(term), theory.all(&ensured));
            let promise = theory.implies(&required, ensured);
            self.assume(
                theory,
                promise,
                Source { relevance: source.relevance.max(Relevance::Hypothesis), ..source },
            );
        }
        let mut bindings = theory.parameters_as(function, &theory.arguments(term));
        let (body, mut has_begun) = (theory.function(function).body.clone(), false);
        let mut body = &*body;
        while let Body::Case(subject, cases) = body {
            let subject = theory.substitute(*subject, &bindings);
            let on = self.add(theory, subject, source);
            let Some(&Node { head: Head::Construct(index), term: built, .. }) = self.value(on) else {
                self.nodes[id].state = State::Blocked { on, has_begun };
                return;
            };
            bindings.extend(cases[index].0.iter().copied().zip(theory.arguments(built).iter().copied()));
            (body, has_begun) = (&cases[index].1, true);
        }
        if let Body::Result(result) = body {
            let result = theory.substitute(*result, &bindings);
            self.unfolded.push(id);
            self.reduce_to(theory, id, result);
        }
    }

    /// The members of each class, by its root, without duplicates.
    pub fn members(&self) -> Vec<Vec<Id>> {
        let mut members = vec![vec![]; self.nodes.len()];
        let distinct = (0..self.nodes.len()).filter(|&id| self.nodes[id].state != State::Duplicate);
        distinct.for_each(|id| members[self.class(id)].push(id));
        members
    }
}
