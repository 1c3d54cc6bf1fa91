//! The items that were proved whole, kept from one edit of a file to the next.
//!
//! They are found again by their hashes, so only an editor uses this: nothing that runs rests on it.

pub(crate) mod outline;

use std::hash::{DefaultHasher, Hash, Hasher};

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term};
use pcfc_core::{Cast, Item, Program, Term, TermKind, Var};
use rustc_hash::FxHashMap;

use crate::prove::{Obligation, Recall, Verdict};
use outline::summarize;

const MAX_ITEMS: usize = 1 << 16;

#[derive(Default)]
pub struct Memory {
    proved: FxHashMap<u64, Vec<Remembered>>,
    /// Those of the current program.
    keys: Vec<Key>,
}

/// An obligation, by positions in its item.
struct Remembered {
    cast: usize,
    definition: Option<usize>,
}

/// The hashes of an item with what its proof may rest on.
#[derive(Clone, Copy)]
struct Key {
    with_types: u64,
    with_bodies: u64,
}

/// One for each item. Every value before it counts, mentioned or not, since what its evaluation showed is known.
fn keys(program: &Program) -> Vec<Key> {
    let mut values = DefaultHasher::new();
    let keys = program.items.iter().zip(summarize(program)).map(|(item, summary)| {
        let [with_types, with_bodies] = [summary.shallow_fingerprint, summary.fingerprint].map(|own| {
            let mut all = values.clone();
            own.hash(&mut all);
            all.finish()
        });
        if matches!(item, Item::Let(group) if !group.bindings().iter().all(|it| it.value.is_function())) {
            summary.fingerprint.hash(&mut values);
        }
        Key { with_types, with_bodies }
    });
    keys.collect()
}

impl Recall for Memory {
    fn begin(&mut self, program: &Program) {
        self.keys = keys(program);
    }

    fn recall(&self, index: usize, item: &Item) -> Option<Vec<Obligation>> {
        let key = self.keys[index];
        let remembered = self.proved.get(&key.with_types).or_else(|| self.proved.get(&key.with_bodies))?;
        let (casts, definitions) = (casts(item), definitions(item));
        let restore = |Remembered { cast, definition }: &Remembered| {
            let (subject, cast) = casts.get(*cast)?.clone();
            let definition = definition.and_then(|index| Some((*definitions.get(index)?).clone()));
            Some(Obligation { cast, subject, definition, verdict: Verdict::Proved, induction: None })
        };
        remembered.iter().map(restore).collect()
    }

    fn keep(&mut self, index: usize, read_bodies: bool, item: &Item, obligations: &[Obligation]) {
        if self.proved.len() > MAX_ITEMS {
            self.proved.clear();
        }
        let casts = casts(item).into_iter().enumerate().rev();
        let positions: FxHashMap<_, _> = casts.map(|(index, (_, cast))| (cast.label.id, index)).collect();
        let definitions = definitions(item);
        let remember = |obligation: &Obligation| {
            Some(Remembered {
                cast: *positions.get(&obligation.cast.label.id).filter(|_| obligation.verdict.is_proved())?,
                definition: definitions.iter().position(|var| Some(*var) == obligation.definition.as_ref()),
            })
        };
        let key = if read_bodies { self.keys[index].with_bodies } else { self.keys[index].with_types };
        self.proved.extend(obligations.iter().map(remember).collect::<Option<_>>().map(|all| (key, all)));
    }
}

fn definitions(item: &Item) -> Vec<&Var> {
    let Item::Let(group) = item else { return vec![] };
    group.bindings().iter().map(|binding| &binding.var).collect()
}

/// Each with its subject.
fn casts(item: &Item) -> Vec<(Term, Cast)> {
    struct Casts(Vec<(Term, Cast)>);
    impl Visit for Casts {
        fn term(&mut self, term: &Term) {
            if let TermKind::Cast(subject, cast) = term.kind() {
                self.0.push((subject.clone(), cast.clone()));
            }
            walk_term(self, term);
        }
    }
    let mut casts = Casts(vec![]);
    walk_item(&mut casts, item);
    casts.0
}
