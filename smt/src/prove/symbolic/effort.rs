//! How far the executor looks. Every limit is a count, so verdicts do not depend on time.

/// An item is visited with more and more effort, until its casts are proved.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How deep it follows calls of functions that are not recursive.
    calls: u32,
    /// How often it unfolds a recursion on arguments that it does not know.
    recursion: u32,
    /// How many bodies it unfolds for one term of the program.
    unfoldings: u32,
    /// How many facts go into one question.
    pub facts: usize,
    /// Whether it unfolds recursion outside predicates, splits data into cases, and draws on safe conjuncts.
    pub(super) thorough: bool,
}

impl Effort {
    pub const LEAST: Self = Self { calls: 0, recursion: 1, unfoldings: 48, facts: 48, thorough: false };
    pub(super) const MIDDLE: Self =
        Self { calls: 3, recursion: 2, unfoldings: 96, facts: 160, thorough: true };
    const MOST: Self = Self { calls: 16, recursion: 4, unfoldings: 320, facts: 640, thorough: true };
    /// More unfolding can bury a fact that was only left out.
    const ALL_FACTS: Self = Self { facts: Self::MOST.facts, ..Self::LEAST };
    pub const LADDER: [Self; 4] = [Self::LEAST, Self::ALL_FACTS, Self::MIDDLE, Self::MOST];

    /// For Horn clauses and for termination, which get one visit.
    pub const SINGLE: Self = Self { calls: 3, facts: 160, ..Self::LEAST };

    pub(super) fn evaluating(self) -> Mode {
        let Self { calls, recursion, .. } = self;
        Mode {
            visiting: false,
            demanding: false,
            in_predicate: false,
            unconfirmed: false,
            guessed: true,
            calls,
            recursion,
        }
    }

    pub(super) fn visiting(self) -> Mode {
        Mode { visiting: true, ..self.evaluating() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Mode {
    /// The term stands in the program at this place, so its casts and its functions' bodies are looked at.
    pub visiting: bool,
    /// The term is part of a check that is being proved, so it must be shown to return.
    pub demanding: bool,
    pub in_predicate: bool,
    /// The predicate is taken to have held, which does not show that the coercions in its functions cannot fail.
    pub unconfirmed: bool,
    /// Whether a branch of unknown outcome was taken since the last recursive call. If not, unfolding is free.
    pub guessed: bool,
    /// What is left of the effort's depths.
    pub calls: u32,
    pub recursion: u32,
}

impl Mode {
    /// A predicate is mostly the functions that it calls, so they are followed deeper than the program's calls.
    pub fn for_predicate(self) -> Self {
        const EXTRA_CALLS: u32 = 8;
        let calls = if self.in_predicate { self.calls } else { self.calls + EXTRA_CALLS };
        Self { visiting: false, in_predicate: true, calls, ..self }
    }

    /// For a run that is taken to return.
    pub fn granted(self) -> Self {
        Self { demanding: false, ..self }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fuel {
    steps: u32,
    unfoldings: u32,
    unfolded_in_all: u32,
    /// Whether more effort would have shown more.
    pub cut_short: bool,
}

impl Fuel {
    const STEPS: u32 = 40_000;
    /// After so many terms' worth of unfolding, the rest of an item gets the least effort's share.
    const FULL_SHARES: u32 = 24;

    /// Each term of the program starts with a full tank.
    pub fn refill(&mut self, effort: Effort) {
        let tired = self.unfolded_in_all > Self::FULL_SHARES * effort.unfoldings;
        self.unfoldings = if tired { Effort::LEAST } else { effort }.unfoldings;
        self.steps = Self::STEPS;
    }

    /// Goes back to an earlier tank, after a visit of so many steps that refilled it.
    pub fn restore(&mut self, earlier: Self, steps: u64) {
        const LEAST_OF_A_VISIT: u32 = 200;
        self.steps =
            earlier.steps.saturating_sub(u32::try_from(steps).unwrap_or(u32::MAX).max(LEAST_OF_A_VISIT));
        self.unfoldings = earlier.unfoldings;
    }

    pub fn take_step(&mut self) -> bool {
        self.steps = self.steps.saturating_sub(1);
        self.steps > 0
    }

    pub fn take_unfolding(&mut self) -> bool {
        // The last quarter of the steps is for finishing what has been begun.
        let left = self.unfoldings > 0 && self.steps > Self::STEPS / 4;
        if left {
            self.unfoldings -= 1;
            self.unfolded_in_all = self.unfolded_in_all.saturating_add(1);
        }
        self.allows(left)
    }

    /// Passes `allowed` on, and notes a refusal.
    pub fn allows(&mut self, allowed: bool) -> bool {
        self.cut_short |= !allowed;
        allowed
    }
}
