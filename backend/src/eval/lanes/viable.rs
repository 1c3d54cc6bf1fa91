//! The outcomes of the open choices that no check has ruled out.
//!
//! One diagram for all of them would be built anew whenever an old choice is decided. So each choice keeps its own
//! constraint, on itself and older choices, and passes down what that asks of the older ones. Any outcome of the older
//! choices that meets their constraints can then be extended to all.

use super::guards::{Guard, Guards, Moment};

/// Counts events, from 1.
pub type Version = u64;
const RULED_OUT: Version = Version::MAX;

/// Choices, each with the time of its last event. A later event at an older choice removes it, so both rise.
#[derive(Default)]
struct History {
    events: Vec<(u32, Version)>,
    time: Version,
}

impl History {
    fn record(&mut self, choice: u32) {
        self.forget_after(choice - 1);
        self.time += 1;
        self.events.push((choice, self.time));
    }

    /// The time of the last event at this choice or an older one, or 0.
    fn version(&self, choice: u32) -> Version {
        let older = match self.events.last() {
            Some((last, _)) if *last > choice => {
                &self.events[..self.events.partition_point(|it| it.0 <= choice)]
            }
            _ => &self.events,
        };
        older.last().map_or(0, |(_, time)| *time)
    }

    fn forget_after(&mut self, choice: u32) {
        while self.events.pop_if(|(other, _)| *other > choice).is_some() {}
    }
}

#[derive(Default)]
pub struct Viable {
    /// By the number of a choice. The constraint of a choice past the end always holds.
    constraints: Vec<Guard>,
    changes: History,
    /// By guard: the version of its choices at which it was last found viable, or `RULED_OUT`.
    verdicts: Vec<Version>,
    asked: Vec<Guard>,
}

impl Viable {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.constraints[..])
            + size_of_val(&self.changes.events[..])
            + size_of_val(&self.verdicts[..])
    }

    /// It rises when a constraint changes, of this choice or an older one.
    pub fn version(&self, choice: u32) -> Version {
        self.changes.version(choice)
    }

    fn constraint(&self, choice: u32) -> Guard {
        self.constraints.get(choice as usize).copied().unwrap_or(Guard::ALWAYS)
    }

    /// Gives whether any outcome is left.
    pub fn rule_out(&mut self, guards: &mut Guards, guard: Guard) -> bool {
        let mut demand = guards.without(Guard::ALWAYS, guard);
        while let choice @ 1.. = guards.newest(demand) {
            let constraint = guards.both(self.constraint(choice), demand);
            if constraint == self.constraint(choice) {
                return true;
            }
            *slot(&mut self.constraints, choice as usize, Guard::ALWAYS) = constraint;
            self.changes.record(choice);
            demand = guards.either_way(constraint, choice);
        }
        demand == Guard::ALWAYS
    }

    /// Whether the guard holds in some outcome that is left.
    pub fn allows(&mut self, guards: &mut Guards, mut guard: Guard) -> bool {
        let is_viable = loop {
            let choice = guards.newest(guard);
            match self.verdicts.get(guard.index()).copied().unwrap_or(0) {
                _ if choice == 0 => break guard == Guard::ALWAYS,
                RULED_OUT => break false,
                version if version == self.version(choice) => break true,
                _ => self.asked.push(guard),
            }
            let constrained = guards.both(guard, self.constraint(choice));
            guard = guards.either_way(constrained, choice);
        };
        while let Some(guard) = self.asked.pop() {
            let verdict = if is_viable { self.version(guards.newest(guard)) } else { RULED_OUT };
            *slot(&mut self.verdicts, guard.index(), 0) = verdict;
        }
        is_viable
    }

    /// The guard without the choices that can go only one way, among its `depth` newest.
    pub fn simplified(&mut self, guards: &mut Guards, guard: Guard, depth: usize) -> Guard {
        let choice = guards.newest(guard);
        if depth == 0 || self.version(choice) == 0 {
            return guard;
        }
        let [if_right, if_left] = guards.sides(guard).map(|side| self.simplified(guards, side, depth - 1));
        let left = guards.left(choice);
        let right = guards.without(Guard::ALWAYS, left);
        match [left, right].map(|side| self.allows(guards, side)) {
            [true, true] => guards.select(left, if_left, if_right),
            [true, false] => if_left,
            [false, _] => if_right,
        }
    }

    /// Forgets the choices and guards that were made since. The older choices have the version that they had then.
    pub fn rewind(&mut self, moment: Moment) {
        self.constraints.truncate(moment.choices as usize + 1);
        self.verdicts.truncate(moment.nodes as usize);
        self.changes.forget_after(moment.choices);
    }
}

fn slot<T: Clone>(table: &mut Vec<T>, index: usize, default: T) -> &mut T {
    if table.len() <= index {
        table.resize(index + 1, default);
    }
    &mut table[index]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Choices `a`, `b` and `c`, from the oldest on, where `c` needs `b` and `b` needs `a`.
    fn chain() -> (Guards, Viable, [Guard; 3]) {
        let (mut guards, mut viable) = (Guards::new(), Viable::default());
        let [a, b, c] = [(); 3].map(|()| guards.fresh());
        for (newer, older) in [(c, b), (b, a)] {
            let broken = guards.without(newer, older);
            assert!(viable.rule_out(&mut guards, broken));
        }
        (guards, viable, [a, b, c])
    }

    #[test]
    fn an_old_choice_rules_out_those_that_need_it() {
        let (mut guards, mut viable, [a, _, c]) = chain();
        assert!(viable.allows(&mut guards, c));
        assert!(viable.rule_out(&mut guards, a));
        assert!(!viable.allows(&mut guards, c));
    }

    #[test]
    fn a_new_choice_forces_those_that_it_needs() {
        let (mut guards, mut viable, [a, _, c]) = chain();
        let not_c = guards.without(Guard::ALWAYS, c);
        assert!(viable.rule_out(&mut guards, not_c));
        assert!(!viable.rule_out(&mut guards, a));
    }
}
