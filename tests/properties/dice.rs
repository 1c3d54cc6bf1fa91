//! Random decisions that can be replayed and shrunk.
//!
//! A generator of typed programs cannot shrink its output: most smaller trees are ill typed. So its decisions are
//! recorded, the record is made smaller, and the generator runs again. A missing decision is 0, the simplest.

use std::cell::{Cell, RefCell};
use std::vec::IntoIter;

/// A weight, and one way for the generator `G` to make a `T`.
pub type Form<G, Setting, T> = (u32, fn(&mut G, Setting) -> T);

/// The decisions that made one node of a program, and the records of its parts.
#[derive(Clone, Default)]
pub struct Record {
    decisions: Vec<usize>,
    parts: Vec<Record>,
}

pub struct Dice {
    /// The state of SplitMix64. A replay has none.
    random: Option<Cell<u64>>,
    seed: u64,
    open: RefCell<Vec<OpenPart>>,
}

struct OpenPart {
    decisions: IntoIter<usize>,
    parts: IntoIter<Record>,
    made: Record,
}

impl From<Record> for OpenPart {
    fn from(given: Record) -> Self {
        Self {
            decisions: given.decisions.into_iter(),
            parts: given.parts.into_iter(),
            made: Record::default(),
        }
    }
}

/// The decisions made while this lives are shrunk as a unit.
pub struct Part<'d>(&'d Dice);

impl Drop for Part<'_> {
    fn drop(&mut self) {
        let made = self.0.open.borrow_mut().pop().unwrap().made;
        self.0.current(|outer| outer.made.parts.push(made));
    }
}

impl Dice {
    pub fn seeded(seed: u64) -> Self {
        Self { random: Some(Cell::new(seed)), seed, ..Self::replaying(Record::default()) }
    }

    pub fn replaying(record: Record) -> Self {
        Self { random: None, seed: 0, open: RefCell::new(vec![record.into()]) }
    }

    pub fn into_record(self) -> Record {
        self.current(|root| std::mem::take(&mut root.made))
    }

    fn current<T>(&self, with: impl FnOnce(&mut OpenPart) -> T) -> T {
        with(self.open.borrow_mut().last_mut().unwrap())
    }

    pub fn part(&self) -> Part<'_> {
        let given = self.current(|outer| outer.parts.next().unwrap_or_default());
        self.open.borrow_mut().push(given.into());
        Part(self)
    }

    /// An index into `weights`, with a chance in proportion to its weight.
    fn decide(&self, weights: &[u32]) -> usize {
        let possible = |index: &usize| weights.get(*index).is_some_and(|weight| *weight > 0);
        let decision = match &self.random {
            Some(state) => {
                let mut rest =
                    next_random(state) % weights.iter().map(|weight| u64::from(*weight)).sum::<u64>();
                weights
                    .iter()
                    .position(|weight| rest.checked_sub(u64::from(*weight)).map(|left| rest = left).is_none())
            }
            None => self.current(|part| part.decisions.next()).filter(possible),
        };
        let decision = decision.or_else(|| (0..weights.len()).find(possible)).unwrap();
        self.current(|part| part.made.decisions.push(decision));
        decision
    }

    /// A number below each count. Seeds in a row give every combination once, in a scattered order, before any
    /// comes again.
    pub fn enumerate(&self, counts: &[usize]) -> Vec<usize> {
        const PRIME: u128 = 2_654_435_761;
        let mut rank = u128::from(self.seed) * PRIME;
        let digit = |&count: &usize| {
            let digit = (rank % count as u128) as usize;
            rank /= count as u128;
            let is_possible = |index| u32::from(self.random.is_none() || index == digit);
            self.decide(&(0..count).map(is_possible).collect::<Vec<_>>())
        };
        counts.iter().map(digit).collect()
    }

    pub fn below(&self, count: usize) -> usize {
        self.decide(&vec![1; count])
    }

    pub fn chance(&self, percent: u32) -> bool {
        self.decide(&[100 - percent, percent]) == 1
    }

    pub fn pick<T: Clone>(&self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    pub fn weighted<T: Clone>(&self, options: &[(u32, T)]) -> T {
        let weights: Vec<_> = options.iter().map(|(weight, _)| *weight).collect();
        options[self.decide(&weights)].1.clone()
    }

    /// One of the options, if there is any. The last is the likeliest, since it is the nearest in scope.
    pub fn recent<T: Clone>(&self, options: &[T]) -> Option<T> {
        let weighted: Vec<_> =
            options.iter().rev().zip(1..).map(|(it, age)| ((12 / age).max(2), it)).collect();
        (!options.is_empty()).then(|| self.weighted(&weighted).clone())
    }
}

fn next_random(state: &Cell<u64>) -> u64 {
    state.set(state.get().wrapping_add(0x9e37_79b9_7f4a_7c15));
    let mix = |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
    mix(mix(mix(state.get(), 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
}

impl Record {
    /// Offers smaller records to `accept`, which answers with what it made of one that still fails.
    pub fn shrink(mut self, mut accept: impl FnMut(Self) -> Option<Self>) {
        loop {
            let (mut index, mut shrunk) = (0, false);
            while let Some(node) = self.clone().node(&mut { index }) {
                let with = |replacement| {
                    let mut whole = self.clone();
                    *whole.node(&mut { index }).unwrap() = replacement;
                    whole
                };
                match node.simpler().into_iter().map(with).find_map(&mut accept) {
                    Some(smaller) => (self, shrunk) = (smaller, true),
                    None => index += 1,
                }
            }
            if !shrunk {
                return;
            }
        }
    }

    /// The node that has `before` others before it, in preorder.
    fn node(&mut self, before: &mut usize) -> Option<&mut Self> {
        if *before == 0 {
            return Some(self);
        }
        *before -= 1;
        self.parts.iter_mut().find_map(|part| part.node(before))
    }

    /// Nothing, one of its parts, all but one of its parts, or one decision less.
    fn simpler(&self) -> Vec<Self> {
        let edited = |edit: &dyn Fn(&mut Self)| {
            let mut copy = self.clone();
            edit(&mut copy);
            copy
        };
        let inner = self.parts.iter().flat_map(|part| std::iter::once(part).chain(&part.parts)).cloned();
        let without_part = (0..self.parts.len()).map(|at| edited(&|copy| drop(copy.parts.remove(at))));
        let made = (0..self.decisions.len()).filter(|&at| self.decisions[at] > 0);
        let without_decision = made.map(|at| edited(&|copy| copy.decisions[at] = 0));
        [Self::default()].into_iter().chain(inner).chain(without_part).chain(without_decision).collect()
    }
}

#[test]
fn a_failure_shrinks_to_its_cause() {
    fn sum(dice: &Dice, depth: u32) -> String {
        let _part = dice.part();
        match depth > 0 && dice.chance(90) {
            true => format!("({} + {})", sum(dice, depth - 1), sum(dice, depth - 1)),
            false => dice.below(4).to_string(),
        }
    }
    let dice = Dice::seeded(1);
    let mut smallest = sum(&dice, 6);
    assert!(smallest.len() > 100);
    dice.into_record().shrink(|record| {
        let dice = Dice::replaying(record);
        let text = sum(&dice, 6);
        (text.len() < smallest.len() && text.contains("3 + ")).then(|| smallest = text)?;
        Some(dice.into_record())
    });
    assert!(smallest.starts_with("(3 + ") && smallest.len() == 7, "{smallest}");
}

#[test]
fn seeds_in_a_row_enumerate_every_combination() {
    let all: std::collections::BTreeSet<_> =
        (7..7 + 9 * 3 * 14).map(|seed| Dice::seeded(seed).enumerate(&[9, 3, 14])).collect();
    assert_eq!(all.len(), 9 * 3 * 14);
}
