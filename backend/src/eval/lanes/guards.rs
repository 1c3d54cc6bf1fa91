//! Guards: Boolean functions of the choices made so far, as decision diagrams with the newest choice on top.
//!
//! A deep recursion has a few nodes for each of very many choices, and works on the latest. So the tables are laid
//! out by choice or kept small, and a step takes the same time at any depth.

use std::hash::BuildHasher;
use std::iter::successors;

use pcfc_core::stack::grow;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// How many nodes of one choice are found by going through them. The others are in a hash table.
const LISTED: usize = 16;
const FIRST_ANSWERS: usize = 1 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Guard(u32);

impl Guard {
    pub const NEVER: Self = Self(0);
    pub const ALWAYS: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    /// Choices are numbered from 1. The two constants have 0.
    choice: u32,
    low: Guard,
    high: Guard,
}

/// If the first then the second, and else the third.
type Question = [Guard; 3];

struct Entry {
    node: Node,
    /// The listed node of the same choice before it, or `NEVER`.
    earlier: Guard,
    /// Tells it from the nodes that had its place before a rewind.
    birth: u64,
}

#[derive(Clone, Copy)]
struct Answer {
    question: Question,
    answer: Guard,
    /// How many nodes had been born by then.
    time: u64,
}

pub struct Guards {
    entries: Vec<Entry>,
    /// For each choice, the last of its listed nodes.
    lists: Vec<Guard>,
    unlisted: FxHashMap<Node, Guard>,
    /// A cache, in which a new answer replaces the one with the same hash.
    answers: Vec<Option<Answer>>,
    births: u64,
    /// How many questions are being answered, and how many were on the way to the outermost.
    depth: usize,
    effort: usize,
    /// How many questions were answered since the last look.
    pub work: usize,
}

/// A moment of the run.
#[derive(Clone, Copy)]
pub struct Moment {
    pub choices: u32,
    pub nodes: u32,
}

impl Guards {
    pub fn new() -> Self {
        let constant = |guard| Entry {
            node: Node { choice: 0, low: guard, high: guard },
            earlier: Guard::NEVER,
            birth: 0,
        };
        Self {
            entries: vec![constant(Guard::NEVER), constant(Guard::ALWAYS)],
            lists: vec![],
            unlisted: FxHashMap::default(),
            answers: vec![None; FIRST_ANSWERS],
            births: 0,
            depth: 0,
            effort: 0,
            work: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
            + size_of_val(&self.lists[..])
            + self.unlisted.capacity() * size_of::<(Node, Guard)>()
            + size_of_val(&self.answers[..])
    }

    pub fn now(&self) -> Moment {
        Moment { choices: self.lists.len() as u32, nodes: self.entries.len() as u32 }
    }

    /// Forgets every guard that was made since. None of them may be used again.
    pub fn rewind(&mut self, moment: Moment) {
        for (index, Entry { node, earlier, .. }) in
            self.entries.drain(moment.nodes as usize..).enumerate().rev()
        {
            match &mut self.lists[node.choice as usize - 1] {
                last if last.0 == moment.nodes + index as u32 => *last = earlier,
                _ => _ = self.unlisted.remove(&node),
            }
        }
        self.lists.truncate(moment.choices as usize);
    }

    /// The number of the newest choice that it depends on, or 0.
    pub fn newest(&self, guard: Guard) -> u32 {
        self.top(guard).choice
    }

    /// The choices that it depends on.
    pub fn choices(&self, guard: Guard) -> impl Iterator<Item = u32> {
        let (mut seen, mut pending) = (FxHashSet::from_iter([Guard::NEVER, Guard::ALWAYS]), vec![guard]);
        std::iter::from_fn(move || {
            let guard = std::iter::from_fn(|| pending.pop()).find(|guard| seen.insert(*guard))?;
            pending.extend(self.sides(guard));
            Some(self.newest(guard))
        })
    }

    fn top(&self, guard: Guard) -> Node {
        self.entries[guard.index()].node
    }

    /// The guard that holds if a new choice goes left.
    pub fn fresh(&mut self) -> Guard {
        self.lists.push(Guard::NEVER);
        self.left(self.lists.len() as u32)
    }

    pub fn both(&mut self, a: Guard, b: Guard) -> Guard {
        self.select(a, b, Guard::NEVER)
    }

    pub fn either(&mut self, a: Guard, b: Guard) -> Guard {
        self.select(a, Guard::ALWAYS, b)
    }

    pub fn without(&mut self, a: Guard, b: Guard) -> Guard {
        self.select(b, Guard::NEVER, a)
    }

    pub fn overlap(&mut self, a: Guard, b: Guard) -> bool {
        self.both(a, b) != Guard::NEVER
    }

    /// What the guard is if its newest choice goes right, and if that goes left.
    pub fn sides(&self, guard: Guard) -> [Guard; 2] {
        [self.top(guard).low, self.top(guard).high]
    }

    /// The guard that holds if a choice goes left.
    pub fn left(&mut self, choice: u32) -> Guard {
        self.node(choice, Guard::NEVER, Guard::ALWAYS)
    }

    /// Whether the guard holds for some outcome of a choice. It depends on none that is newer.
    pub fn either_way(&mut self, guard: Guard, choice: u32) -> Guard {
        match self.top(guard) {
            top if top.choice == choice => self.either(top.low, top.high),
            _ => guard,
        }
    }

    pub fn select(&mut self, test: Guard, yes: Guard, no: Guard) -> Guard {
        let yes = if yes == test { Guard::ALWAYS } else { yes };
        let no = if no == test { Guard::NEVER } else { no };
        match (test, yes, no) {
            (Guard::NEVER, ..) => return no,
            (Guard::ALWAYS, ..) => return yes,
            (_, Guard::ALWAYS, Guard::NEVER) => return test,
            _ if yes == no => return yes,
            _ => {}
        }
        self.answer([test, yes, no], |this| {
            let top = this.newest(test).max(this.newest(yes)).max(this.newest(no));
            let [test, yes, no] = [test, yes, no].map(|guard| match this.top(guard) {
                Node { choice, low, high } if choice == top => [low, high],
                _ => [guard; 2],
            });
            let [low, high] = [0, 1].map(|side| this.select(test[side], yes[side], no[side]));
            this.node(top, low, high)
        })
    }

    fn answer(&mut self, question: Question, work: impl FnOnce(&mut Self) -> Guard) -> Guard {
        let hash = FxBuildHasher.hash_one(question) as usize;
        if let Some(known) = self.answers[hash & (self.answers.len() - 1)]
            && known.question == question
            && self.is_current(known)
        {
            return known.answer;
        }
        (self.depth, self.effort) = (self.depth + 1, if self.depth == 0 { 1 } else { self.effort + 1 });
        // A cache that is too small for one question would have it answer its parts again and again.
        if self.effort > self.answers.len() / 2 {
            self.answers.extend_from_within(..);
        }
        let answer = grow(|| work(self));
        (self.depth, self.work) = (self.depth - 1, self.work + 1);
        let slot = hash & (self.answers.len() - 1);
        self.answers[slot] = Some(Answer { question, answer, time: self.births });
        answer
    }

    /// Whether no rewind has taken one of its guards. That would have taken the latest of them too.
    fn is_current(&self, Answer { question, answer, time }: Answer) -> bool {
        let latest = question.iter().fold(answer.index(), |latest, guard| latest.max(guard.index()));
        self.entries.get(latest).is_some_and(|entry| entry.birth <= time)
    }

    fn node(&mut self, choice: u32, low: Guard, high: Guard) -> Guard {
        if low == high {
            return low;
        }
        let node = Node { choice, low, high };
        let (last, new) = (self.lists[choice as usize - 1], Guard(self.entries.len() as u32));
        let listed = successors(Some(last), |guard| Some(self.entries[guard.index()].earlier));
        let mut count = 0;
        for guard in listed.take_while(|guard| *guard != Guard::NEVER) {
            if self.top(guard) == node {
                return guard;
            }
            count += 1;
        }
        if count < LISTED {
            self.lists[choice as usize - 1] = new;
        } else if let Some(known) = self.unlisted.get(&node) {
            return *known;
        } else {
            self.unlisted.insert(node, new);
        }
        self.births += 1;
        self.entries.push(Entry { node, earlier: last, birth: self.births });
        new
    }
}
