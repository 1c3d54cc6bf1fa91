//! Inputs that need no solver: all the small ones in order, and mixes of small numbers and the program's constants.

use std::collections::VecDeque;

use pcfc_core::{Int, Type};
use rustc_hash::FxHashSet;

use super::input::{Change, Input};

const MAX_GUESSES: usize = 600;
const MAX_MIXED_SLOTS: usize = 24;

pub struct Guesses<'a> {
    types: &'a [Type],
    constants: &'a [Int],
    /// A breadth-first walk, in which a step moves one slot by one.
    small: VecDeque<Input>,
    queued: FxHashSet<Vec<Int>>,
    random: fastrand::Rng,
    made: usize,
}

impl<'a> Guesses<'a> {
    pub fn new(types: &'a [Type], constants: &'a [Int]) -> Self {
        let small = Input::spelt(types, &[]).into_iter().collect();
        Self {
            types,
            constants,
            small,
            queued: FxHashSet::default(),
            random: fastrand::Rng::with_seed(0),
            made: 0,
        }
    }

    /// Only the small ones, in order.
    pub fn smallest_first(mut self) -> impl Iterator<Item = Input> {
        std::iter::from_fn(move || self.next_small())
    }

    fn next_small(&mut self) -> Option<Input> {
        let input = self.small.pop_front()?;
        let moves = input
            .numbers()
            .iter()
            .enumerate()
            .flat_map(|(slot, number)| [(slot, number + 1), (slot, number - 1)]);
        for step in moves.take(MAX_GUESSES.saturating_sub(self.queued.len()).min(2 * MAX_MIXED_SLOTS)) {
            let neighbour = input.changed(self.types, &Change::Numbers(&[step]));
            self.small.extend(neighbour.filter(|neighbour| self.queued.insert(neighbour.numbers().to_vec())));
        }
        Some(input)
    }

    fn next_mixed(&mut self) -> Option<Input> {
        let length = self.types.len() + self.random.u8(..MAX_MIXED_SLOTS as u8) as usize;
        let numbers: Vec<_> = (0..length).map(|_| self.number()).collect();
        Input::spelt(self.types, &numbers)
    }

    fn number(&mut self) -> Int {
        let (kind, place) = (self.random.u8(..8), self.random.u32(..) as usize);
        match (kind, self.constants.get(place % self.constants.len().max(1))) {
            (0 | 1, Some(constant)) => constant + self.random.i8(-1..=1),
            (2, Some(constant)) => {
                [-constant, constant / 2, constant * 2][self.random.u8(..3) as usize].clone()
            }
            (3, _) => self.random.i8(-30..=100).into(),
            _ => self.random.i8(-2..=9).into(),
        }
    }
}

impl Iterator for Guesses<'_> {
    type Item = Input;

    fn next(&mut self) -> Option<Input> {
        while self.made < MAX_GUESSES {
            self.made += 1;
            // If the small ones have run out, they were all that there is.
            let guess = if self.made % 2 == 1 { Some(self.next_small()?) } else { self.next_mixed() };
            if guess.is_some() {
                return guess;
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finite_type_is_enumerated_and_then_left() {
        let types = [Type::bool(), Type::unit(), Type::bool()];
        let guesses: Vec<_> = Guesses::new(&types, &[]).map(|input| input.numbers().to_vec()).collect();
        assert_eq!(guesses.iter().collect::<FxHashSet<_>>().len(), 4);
        assert!(guesses.len() < 20);
    }

    #[test]
    fn the_neighbours_of_a_constant_are_tried() {
        let (types, constants) = ([Type::int()], [Int::from(5000)]);
        assert!(Guesses::new(&types, &constants).any(|input| input.numbers() == [Int::from(5001)]));
    }
}
