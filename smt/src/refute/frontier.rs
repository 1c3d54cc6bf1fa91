//! The branches that no run has taken yet, and which of them to ask the solver for next.

use std::collections::BTreeMap;
use std::rc::Rc;

use pcfc_core::CastId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::input::Input;
use super::path::{Branch, BranchPoint};
use super::symbolic::Condition;

/// A run that was, and a branch at which to leave its path.
pub struct Detour {
    run: Rc<(Input, Vec<Branch>)>,
    depth: usize,
}

impl Detour {
    pub fn input(&self) -> &Input {
        &self.run.0
    }

    /// What the slots must satisfy. Conditions that share no slot with the branch stay true, and are left out.
    pub fn conditions(&self) -> Vec<Condition> {
        let flipped = self.run.1[self.depth].condition.negated();
        let mut slots: FxHashSet<_> = flipped.sum.slots().into_iter().collect();
        let mut others: Vec<_> = self.run.1[..self.depth].iter().map(|branch| &branch.condition).collect();
        let mut related = vec![flipped];
        loop {
            let touches =
                |condition: &mut &Condition| condition.sum.slots().iter().any(|slot| slots.contains(slot));
            let found: Vec<_> = others.extract_if(.., touches).cloned().collect();
            if found.is_empty() {
                return related;
            }
            slots.extend(found.iter().flat_map(|condition| condition.sum.slots()));
            related.extend(found);
        }
    }
}

/// One way through one site.
struct Turn {
    site: BranchPoint,
    ever_taken: bool,
    attempts: usize,
    /// By depth and then by node, so that the shortest paths come first.
    waiting: BTreeMap<(usize, Node), Detour>,
}

/// A node of the tree of all paths so far.
type Node = usize;

#[derive(Default)]
pub struct Frontier {
    turns: Vec<Turn>,
    turn_numbers: FxHashMap<(BranchPoint, bool), usize>,
    children: FxHashMap<(Node, usize), Node>,
}

impl Frontier {
    pub fn add(&mut self, input: &Input, branches: Vec<Branch>) {
        let run = Rc::new((input.clone(), branches));
        let mut node = 0;
        for (depth, branch) in run.1.iter().enumerate() {
            let (taken, other) =
                (self.turn(branch.site, branch.taken), self.turn(branch.site, !branch.taken));
            let fresh = self.children.len() + 1;
            let child = *self.children.entry((node, taken)).or_insert(fresh);
            if child == fresh {
                self.turns[taken].ever_taken = true;
                self.turns[taken].waiting.remove(&(depth, node));
                if !self.children.contains_key(&(node, other)) {
                    self.turns[other].waiting.insert((depth, node), Detour { run: run.clone(), depth });
                }
            }
            node = child;
        }
    }

    /// Turns take turns. One that was never taken goes first, and one inside an `open` cast goes more often.
    pub fn next(&mut self, open: &FxHashSet<CastId>) -> Option<Detour> {
        let turn = self.turns.iter_mut().filter(|turn| !turn.waiting.is_empty()).min_by_key(|turn| {
            let weight = if turn.site.cast.is_some_and(|cast| open.contains(&cast)) { 1 } else { 2 };
            weight * (1 + turn.attempts + usize::from(turn.ever_taken))
        })?;
        turn.attempts += 1;
        turn.waiting.pop_first().map(|(_, detour)| detour)
    }

    fn turn(&mut self, site: BranchPoint, taken: bool) -> usize {
        *self.turn_numbers.entry((site, taken)).or_insert_with(|| {
            self.turns.push(Turn { site, ever_taken: false, attempts: 0, waiting: BTreeMap::new() });
            self.turns.len() - 1
        })
    }
}
