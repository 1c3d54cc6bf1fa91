//! Keeps one node for each expression of a thread, and frees those that nothing else holds.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::rc::Rc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Expr, Kind};

/// Most expressions die young. Sweeping them after so many keeps their memory in the processor's cache.
const NURSERY: usize = 1 << 11;

/// With its hash, so that neither growing the table nor sweeping it reads the parts.
type Entry = (u64, Expr);

#[derive(Default)]
struct Interner {
    table: HashTable<Entry>,
    /// Parts come before the expressions that hold them.
    by_age: Vec<Entry>,
    /// How many of those have survived a sweep.
    old: usize,
    old_after_full_sweep: usize,
}

thread_local! {
    static INTERNER: RefCell<Interner> = RefCell::default();
}

pub fn intern(kind: Kind) -> Expr {
    let hash = FxBuildHasher.hash_one(&kind);
    INTERNER.with_borrow_mut(|interner| {
        if let Some((_, known)) = interner.table.find(hash, |it| it.0 == hash && *it.1.kind() == kind) {
            return known.clone();
        }
        if interner.by_age.len() >= interner.old + NURSERY {
            interner.sweep();
        }
        let expr = Expr::new(kind);
        interner.table.insert_unique(hash, (hash, expr.clone()), |it| it.0);
        interner.by_age.push((hash, expr.clone()));
        expr
    })
}

impl Interner {
    fn sweep(&mut self) {
        let is_full = self.old > 2 * self.old_after_full_sweep + NURSERY;
        let mut live = vec![];
        for (hash, expr) in self.by_age.drain(if is_full { 0 } else { self.old }..).rev() {
            if Rc::strong_count(&expr.0) > 2 {
                live.push((hash, expr));
            } else if let Ok(entry) = self.table.find_entry(hash, |it| it.1 == expr) {
                entry.remove();
            }
        }
        self.by_age.extend(live.into_iter().rev());
        self.old = self.by_age.len();
        if is_full {
            self.old_after_full_sweep = self.old;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::Sort;

    #[test]
    fn a_sweep_frees_the_dead_and_keeps_the_living_unique() {
        let x = Expr::fresh("x", Sort::Int);
        let kept = x.is_natural();
        (0..100 * NURSERY).for_each(|n| _ = (&x + &Expr::int(n)).is_natural());
        assert_eq!(x.is_natural(), kept);
        assert!(INTERNER.with_borrow(|it| it.table.len()) < 4 * NURSERY);
    }
}
