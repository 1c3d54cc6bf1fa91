//! Choosing the facts for a question. Leaving one out is sound, and keeps questions small in a long program.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::encoding;
use crate::logic::Expr;

/// How many nodes a question may have, for each fact that it may have.
const NODES_PER_FACT: usize = 64;
/// A fact with more nodes is never used.
const MAX_NODES: usize = 12_000;

/// Which facts of a trace mention which subjects.
#[derive(Default)]
pub(super) struct Index {
    facts: Vec<Option<Fact>>,
    mentions: FxHashMap<Expr, Vec<usize>>,
}

struct Fact {
    /// The fields that it speaks of, and then its constants: a record may have more fields than a question has room for.
    subjects: Vec<Expr>,
    nodes: usize,
}

impl Fact {
    fn of(formula: &Expr) -> Self {
        let nodes: Vec<_> = Expr::nodes([formula]).take(MAX_NODES).collect();
        let fields = nodes.iter().filter(|node| encoding::is_field(node));
        let constants = nodes.iter().filter(|node| node.as_constant().is_some());
        Self { subjects: fields.chain(constants).map(|&node| node.clone()).collect(), nodes: nodes.len() }
    }
}

impl Index {
    pub fn len(&self) -> usize {
        self.facts.len()
    }

    pub fn push(&mut self, formula: Option<&Expr>) {
        let fact =
            formula.filter(|formula| !formula.is_huge()).map(Fact::of).filter(|fact| fact.nodes < MAX_NODES);
        for subject in fact.iter().flat_map(|fact| &fact.subjects) {
            self.mentions.entry(subject.clone()).or_default().push(self.facts.len());
        }
        self.facts.push(fact);
    }

    pub fn truncate(&mut self, mark: usize) {
        let dropped = self.facts.drain(mark.min(self.facts.len())..).flatten();
        for subject in dropped.flat_map(|fact| fact.subjects) {
            if let Some(positions) = self.mentions.get_mut(&subject) {
                positions.pop();
                if positions.is_empty() {
                    self.mentions.remove(&subject);
                }
            }
        }
    }

    /// First the facts that share subjects with the goal, nearest first. Then the item's own other facts, since
    /// they may contradict each other, and what is known of the subjects of those.
    pub fn select(&self, goal: &Expr, first_local: usize, limit: usize) -> (BTreeSet<usize>, bool) {
        let mut selection = Selection {
            index: self,
            limit,
            nodes_left: limit * NODES_PER_FACT,
            chosen: BTreeSet::new(),
            seen: FxHashSet::default(),
            pending: VecDeque::new(),
            complete: self.len() - first_local <= limit,
        };
        selection.pending.extend(Fact::of(goal).subjects);
        selection.follow_subjects();
        for position in (first_local..self.len()).rev().take(limit) {
            selection.take(position);
        }
        selection.follow_subjects();
        (selection.chosen, selection.complete)
    }
}

struct Selection<'a> {
    index: &'a Index,
    limit: usize,
    nodes_left: usize,
    chosen: BTreeSet<usize>,
    seen: FxHashSet<Expr>,
    pending: VecDeque<Expr>,
    complete: bool,
}

impl Selection<'_> {
    fn take(&mut self, position: usize) {
        let Some(fact) = self.index.facts[position].as_ref().filter(|_| !self.chosen.contains(&position))
        else {
            return;
        };
        if self.chosen.len() == self.limit || fact.nodes > self.nodes_left {
            self.complete = false;
            return;
        }
        self.nodes_left -= fact.nodes;
        self.chosen.insert(position);
        self.pending.extend(fact.subjects.iter().cloned());
    }

    fn follow_subjects(&mut self) {
        while let Some(subject) = self.pending.pop_front() {
            let Some(positions) = self.index.mentions.get(&subject).filter(|_| self.seen.insert(subject))
            else {
                continue;
            };
            // The first facts about a subject say what it is, and the last are the nearest.
            let (oldest, rest) = positions.split_at(positions.len().min(self.limit / 8));
            self.complete &= rest.len() <= self.limit / 4;
            for &position in oldest.iter().chain(rest.iter().rev().take(self.limit / 4)) {
                self.take(position);
            }
        }
    }
}
