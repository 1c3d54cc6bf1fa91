//! Runs a property on generated programs, shrinks its failures, and counts what the programs were like.
//!
//! A property fails by panicking, so a panic in the compiler is shrunk like any other failure.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::dice::Dice;
use crate::generate::Sample;

/// How many smaller programs are tried for one failure, unless `PCFC_SHRINK` says.
const SHRINKING_BUDGET: u64 = 1500;

/// What a property saw of one program.
#[derive(Default)]
pub struct Seen(BTreeSet<&'static str>);

impl Seen {
    pub fn note(&mut self, what: &'static str) {
        self.0.insert(what);
    }

    pub fn note_if(&mut self, holds: bool, what: &'static str) {
        self.0.extend(holds.then_some(what));
    }
}

/// How many programs showed each thing.
pub struct Mix {
    programs: u64,
    counts: BTreeMap<&'static str, u64>,
}

impl Mix {
    /// Each thing must have been seen in at least so many percent of the programs.
    #[track_caller]
    pub fn require(&self, shares: &[(&str, u64)]) {
        for (what, percent) in shares {
            let count = self.counts.get(what).unwrap_or(&0);
            assert!(
                count * 100 >= self.programs * percent,
                "only {count} of {} programs: {what}",
                self.programs
            );
        }
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

/// Checks `property` on `count` programs, or on `PCFC_SCALE` times as many. Their seeds start at `PCFC_SEED`.
pub fn for_all(count: u64, generate: impl Fn(&Dice) -> Sample, property: impl Fn(&Sample, &mut Seen)) -> Mix {
    let (first, programs) = (setting("PCFC_SEED", 0), count * setting("PCFC_SCALE", 1));
    let (mut mix, mut places) = (Mix { programs, counts: BTreeMap::new() }, BTreeMap::new());
    for seed in first..first + programs {
        let dice = Dice::seeded(seed);
        let sample = generate(&dice);
        if setting("PCFC_SHOW", 0) > 0 {
            println!("Seed {seed} is\n{}", sample.text());
        }
        match attempt(&sample, &property) {
            Ok(seen) => seen.0.into_iter().for_each(|what| *mix.counts.entry(what).or_default() += 1),
            Err(failure) => {
                let earlier: &mut Vec<_> = places.entry(failure.place.clone()).or_default();
                earlier.push(seed);
                if earlier.len() <= 2 {
                    let Failure { place, message, program } = shrunk(failure, dice, &generate, &property);
                    println!("Seed {seed} fails at {place}: {message}\n\n{program}");
                }
            }
        }
    }
    println!("Of {programs} programs: {:?}", mix.counts);
    assert!(places.is_empty(), "these seeds fail: {places:?}");
    mix
}

struct Failure {
    /// Where the panic was raised. Shrinking keeps it the same.
    place: String,
    message: String,
    program: String,
}

fn shrunk(
    mut failure: Failure,
    dice: Dice,
    generate: &impl Fn(&Dice) -> Sample,
    property: &impl Fn(&Sample, &mut Seen),
) -> Failure {
    let (mut tried, budget) = (BTreeSet::new(), setting("PCFC_SHRINK", SHRINKING_BUDGET));
    dice.into_record().shrink(|record| {
        let dice = ((tried.len() as u64) < budget).then(|| Dice::replaying(record))?;
        let sample = generate(&dice);
        let text = sample.text();
        (text.len() < failure.program.len() && tried.insert(text)).then_some(())?;
        failure = attempt(&sample, property).err().filter(|smaller| smaller.place == failure.place)?;
        Some(dice.into_record())
    });
    failure
}

thread_local! {
    static IS_ATTEMPTING: Cell<bool> = const { Cell::new(false) };
    static LAST_PANIC: RefCell<(String, String)> = RefCell::default();
}

fn attempt(sample: &Sample, property: &impl Fn(&Sample, &mut Seen)) -> Result<Seen, Failure> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| match panic.location().filter(|_| IS_ATTEMPTING.get()) {
            Some(place) => LAST_PANIC.set((place.to_string(), panic.payload_as_str().unwrap_or("").into())),
            None => report(panic),
        }));
    });
    let mut seen = Seen::default();
    IS_ATTEMPTING.set(true);
    let ending = panic::catch_unwind(AssertUnwindSafe(|| property(sample, &mut seen)));
    IS_ATTEMPTING.set(false);
    ending.map(|()| seen).map_err(|_| {
        let (place, message) = LAST_PANIC.take();
        Failure { place, message, program: sample.text() }
    })
}
