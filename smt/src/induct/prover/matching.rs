//! Finding the instances of a clause that bear on a graph, by matching its triggers up to equality.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Relevance, State};
use crate::induct::theory::{Clause, Head, Term, Theory};

const MAX_MATCHES: usize = 48;

/// A clause, and the sets of terms that call for an instance of it when all of a set occur.
#[derive(Clone)]
pub struct Rule {
    pub clause: Clause,
    pub triggers: Vec<Vec<Term>>,
}

impl Rule {
    pub fn new(theory: &Theory, clause: Clause) -> Self {
        let mut patterns = vec![];
        clause
            .literals()
            .into_iter()
            .rev()
            .for_each(|literal| outermost_calls(theory, literal, &mut patterns));
        for &premise in &clause.premises {
            let call = matched_call(theory, premise);
            patterns
                .iter_mut()
                .filter(|pattern| Some(**pattern) == call)
                .for_each(|pattern| *pattern = premise);
        }
        let covers = |set: &[Term]| theory.variables(set).len() == clause.variables.len();
        let calls: Vec<_> = theory.subterms(&patterns).into_iter().filter(|&it| theory.is_call(it)).collect();
        // Such a pattern would match what its own instance adds.
        let loops = |pattern: Term| {
            let is_larger = |&call: &Term| theory.size(call) > theory.size(pattern);
            calls.iter().filter(|it| is_larger(it)).any(|&call| theory.matches(pattern, call, &mut vec![]))
        };
        let mut singles: Vec<_> =
            patterns.iter().copied().filter(|&it| covers(&[it]) && !loops(it)).collect();
        // `rev (a @ b)` says that `a @ b` is of interest only inside `rev`. A predicate may hide behind an equation.
        if singles.is_empty() {
            singles.extend(calls.iter().copied().filter(|&it| covers(&[it]) && !loops(it)).take(1));
        }
        let mut triggers: Vec<_> = singles.iter().map(|&pattern| vec![pattern]).collect();
        patterns.retain(|pattern| !singles.contains(pattern));
        let has_premises = !clause.premises.is_empty();
        if triggers.is_empty() || !has_premises {
            triggers.extend(smallest_covers(&patterns, &covers));
        }
        // `len (rev xs) = len xs` lets a stuck case speak of `rev xs` alone, so `rev xs` beside `len xs` calls for it.
        if let ([single], [other], false) = (&singles[..], &patterns[..], has_premises) {
            let mut parts = vec![];
            theory
                .arguments(*single)
                .iter()
                .for_each(|&argument| outermost_calls(theory, argument, &mut parts));
            if matches!(parts[..], [part] if part != *other && covers(&[part, *other]) && theory.head(*single) == theory.head(*other))
            {
                triggers.push(vec![parts[0], *other]);
            }
        }
        if triggers.is_empty() {
            let atoms = clause.premises.iter().map(|&it| theory.negated(it).unwrap_or(it));
            patterns.extend(atoms.filter(|&atom| !theory.is_call(atom)));
            triggers.extend(smallest_covers(&patterns, &covers));
        }
        Self { clause, triggers }
    }
}

/// The call of `call = C (x, y)`. As a pattern, the equation matches a call that is known to be built that way.
pub fn matched_call(theory: &Theory, equation: Term) -> Option<Term> {
    let (Head::Equal, &[call, built]) = (theory.head(equation), &theory.arguments(equation)[..]) else {
        return None;
    };
    (theory.is_call(call) && matches!(theory.head(built), Head::Construct(_))).then_some(call)
}

/// The calls in a term that stand inside no other.
pub fn outermost_calls(theory: &Theory, term: Term, found: &mut Vec<Term>) {
    if !matches!(theory.head(term), Head::Call(_) | Head::Apply) {
        theory.arguments(term).iter().for_each(|&part| outermost_calls(theory, part, found));
    } else if !found.contains(&term) && !theory.is_closed(term) {
        found.push(term);
    }
}

/// The first few among the smallest sets of two or more patterns that mention every variable.
fn smallest_covers(patterns: &[Term], covers: &dyn Fn(&[Term]) -> bool) -> Vec<Vec<Term>> {
    const MAX_PATTERNS: usize = 8;
    let patterns = &patterns[..patterns.len().min(MAX_PATTERNS)];
    let subset =
        |mask: u32| Vec::from_iter((0..patterns.len()).filter(|i| mask >> i & 1 == 1).map(|i| patterns[i]));
    let of_size =
        |size| (0..1u32 << patterns.len()).filter(move |mask| mask.count_ones() == size).map(subset);
    let covering = (2..=4).map(|size| Vec::from_iter(of_size(size).filter(|set| covers(set)).take(3)));
    covering.into_iter().find(|sets| !sets.is_empty()).unwrap_or_default()
}

/// The class of each variable of a clause, if the patterns mention it.
type Classes = Vec<Option<Id>>;

#[derive(Clone)]
pub struct Match {
    pub classes: Classes,
    /// The latest generation and the least relevance among the outermost nodes that were matched.
    pub generation: u8,
    pub relevance: Relevance,
}

/// A graph, laid out for matching.
pub struct Index<'g> {
    graph: &'g Graph,
    members: Vec<Vec<Id>>,
    by_head: FxHashMap<Head, Vec<Id>>,
    pub work: u64,
}

impl<'g> Index<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let mut by_head: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (id, node) in graph.nodes.iter().enumerate().filter(|(_, node)| node.state != State::Duplicate) {
            by_head.entry(node.head).or_default().push(id);
        }
        Self { graph, members: graph.members(), by_head, work: graph.nodes.len() as u64 }
    }

    /// The smallest term of a class.
    pub fn representative(&self, theory: &Theory, id: Id) -> Term {
        let terms = self.members[self.graph.class(id)].iter().map(|&member| self.graph.nodes[member].term);
        terms.min_by_key(|&term| theory.size(term)).unwrap_or(self.graph.nodes[id].term)
    }

    /// The ways in which all the patterns occur, among the nodes of a generation before `horizon`.
    pub fn matches(
        &mut self,
        theory: &Theory,
        patterns: &[Term],
        variables: usize,
        horizon: u8,
    ) -> Vec<Match> {
        let mut found =
            vec![Match { classes: vec![None; variables], generation: 0, relevance: Relevance::Goal }];
        for &whole in patterns {
            let (pattern, built) = matched_call(theory, whole)
                .map_or((whole, None), |it| (it, Some(theory.arguments(whole)[1])));
            let candidates = self.by_head.get(&theory.head(pattern)).cloned().unwrap_or_default();
            let mut extended = vec![];
            for partial in &found {
                for &id in &candidates {
                    let source = self.graph.nodes[id].source;
                    if source.generation < horizon && extended.len() < MAX_MATCHES {
                        let generation = partial.generation.max(source.generation);
                        let relevance = partial.relevance.max(source.relevance);
                        let mut each = self.match_node(theory, pattern, id, partial.classes.clone());
                        if let Some(built) = built {
                            each = self.match_class(theory, built, id, each);
                        }
                        extended.extend(each.into_iter().map(|classes| Match {
                            classes,
                            generation,
                            relevance,
                        }));
                    }
                }
            }
            found = extended;
        }
        found
    }

    fn match_node(&mut self, theory: &Theory, pattern: Term, id: Id, bound: Classes) -> Vec<Classes> {
        self.work += 1;
        let (graph, mut found) = (self.graph, vec![bound]);
        if theory.sort(graph.nodes[id].term) != theory.sort(pattern) {
            return vec![];
        }
        for (&part, &argument) in theory.arguments(pattern).iter().zip(&*graph.nodes[id].arguments) {
            found = self.match_class(theory, part, argument, found);
        }
        found
    }

    fn match_class(
        &mut self,
        theory: &Theory,
        pattern: Term,
        id: Id,
        mut found: Vec<Classes>,
    ) -> Vec<Classes> {
        let (graph, class) = (self.graph, self.graph.class(id));
        if let Head::Variable(number) = theory.head(pattern) {
            let fits = theory.sort(graph.nodes[class].term) == theory.sort(pattern);
            found.retain_mut(|bound| fits && *bound[number as usize].get_or_insert(class) == class);
            return found;
        }
        let mut extended = vec![];
        for position in 0..self.members[class].len() {
            let member = self.members[class][position];
            if graph.nodes[member].head == theory.head(pattern) && extended.len() < MAX_MATCHES {
                for bound in &found {
                    extended.extend(self.match_node(theory, pattern, member, bound.clone()));
                }
            }
        }
        extended
    }

    /// The class of an instance of the pattern, if the graph has it.
    pub fn find(&mut self, theory: &Theory, pattern: Term, classes: &[Option<Id>]) -> Option<Id> {
        if let Head::Variable(number) = theory.head(pattern) {
            return classes[number as usize];
        }
        let parts = theory.arguments(pattern);
        let parts = parts.iter().map(|&part| self.find(theory, part, classes)).collect::<Option<Vec<_>>>()?;
        let candidates = self.by_head.get(&theory.head(pattern))?;
        self.work += candidates.len() as u64 / 4;
        let is_it = |&&id: &&Id| {
            let node = &self.graph.nodes[id];
            theory.sort(node.term) == theory.sort(pattern)
                && node.arguments.iter().map(|&it| self.graph.class(it)).eq(parts.iter().copied())
        };
        candidates.iter().find(is_it).map(|&id| self.graph.class(id))
    }
}
