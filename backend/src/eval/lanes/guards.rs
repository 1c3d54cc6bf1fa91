//! Guards: Boolean functions of the choices made so far, as decision diagrams with the newest choice on top.

use pcfc_core::stack::grow;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Guard(u32);

impl Guard {
    pub const NEVER: Self = Self(0);
    pub const ALWAYS: Self = Self(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    /// Choices are numbered from 1. The two constants have 0.
    choice: u32,
    low: Guard,
    high: Guard,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    Select([Guard; 3]),
    Settle(Guard, u32),
}

pub struct Guards {
    nodes: Vec<Node>,
    unique: FxHashMap<Node, Guard>,
    answers: FxHashMap<Question, Guard>,
    /// The keys of `answers`, in the order that they were put in.
    asked: Vec<Question>,
    choices: u32,
    /// How many questions were answered since the last look.
    pub work: usize,
}

/// A moment of the run.
#[derive(Clone, Copy)]
pub struct Moment {
    pub choices: u32,
    nodes: u32,
    asked: u32,
}

impl Guards {
    pub fn new() -> Self {
        let nodes =
            [Guard::NEVER, Guard::ALWAYS].map(|guard| Node { choice: 0, low: guard, high: guard }).to_vec();
        Self {
            nodes,
            unique: FxHashMap::default(),
            answers: FxHashMap::default(),
            asked: vec![],
            choices: 0,
            work: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>()
            + self.unique.capacity() * size_of::<(Node, Guard)>()
            + self.answers.capacity() * size_of::<(Question, Guard)>()
            + self.asked.capacity() * size_of::<Question>()
    }

    pub fn now(&self) -> Moment {
        Moment { choices: self.choices, nodes: self.nodes.len() as u32, asked: self.asked.len() as u32 }
    }

    /// Forgets every guard that was made since. None of them may be used again.
    pub fn rewind(&mut self, moment: Moment) {
        for node in self.nodes.drain(moment.nodes as usize..) {
            self.unique.remove(&node);
        }
        for question in self.asked.drain(moment.asked as usize..) {
            self.answers.remove(&question);
        }
        self.choices = moment.choices;
    }

    /// The number of the newest choice that it depends on, or 0.
    pub fn newest(&self, guard: Guard) -> u32 {
        self.nodes[guard.0 as usize].choice
    }

    /// The guard that holds if a new choice goes left.
    pub fn fresh(&mut self) -> Guard {
        self.choices += 1;
        self.node(self.choices, Guard::NEVER, Guard::ALWAYS)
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

    /// Whether the guard holds for some outcome of the choices after the first `since`.
    pub fn settle(&mut self, guard: Guard, since: u32) -> Guard {
        let Node { choice, low, high } = self.nodes[guard.0 as usize];
        if choice <= since {
            return guard;
        }
        self.answer(Question::Settle(guard, since), |this| {
            let [low, high] = [low, high].map(|side| this.settle(side, since));
            this.either(low, high)
        })
    }

    fn select(&mut self, test: Guard, yes: Guard, no: Guard) -> Guard {
        let yes = if yes == test { Guard::ALWAYS } else { yes };
        let no = if no == test { Guard::NEVER } else { no };
        match (test, yes, no) {
            (Guard::NEVER, ..) => return no,
            (Guard::ALWAYS, ..) => return yes,
            (_, Guard::ALWAYS, Guard::NEVER) => return test,
            _ if yes == no => return yes,
            _ => {}
        }
        self.answer(Question::Select([test, yes, no]), |this| {
            let top = this.newest(test).max(this.newest(yes)).max(this.newest(no));
            let [test, yes, no] = [test, yes, no].map(|guard| match this.nodes[guard.0 as usize] {
                Node { choice, low, high } if choice == top => [low, high],
                _ => [guard; 2],
            });
            let [low, high] = [0, 1].map(|side| this.select(test[side], yes[side], no[side]));
            this.node(top, low, high)
        })
    }

    fn answer(&mut self, question: Question, work: impl FnOnce(&mut Self) -> Guard) -> Guard {
        if let Some(known) = self.answers.get(&question) {
            return *known;
        }
        let answer = grow(|| work(self));
        self.work += 1;
        self.answers.insert(question, answer);
        self.asked.push(question);
        answer
    }

    fn node(&mut self, choice: u32, low: Guard, high: Guard) -> Guard {
        if low == high {
            return low;
        }
        let node = Node { choice, low, high };
        *self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Guard(self.nodes.len() as u32 - 1)
        })
    }
}
