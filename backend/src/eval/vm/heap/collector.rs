//! The collector. It copies what is alive of the young objects, or now and then of all, down to where those began.
//!
//! Objects do not change, so an old one points to a young one only where the knot of a recursive closure was tied
//! late. Nothing here recurses, so data may be as deep as it likes.

use pcfc_core::Int;

use super::{Heap, WORD, boxed_bytes, text_size};
use crate::eval::vm::value::{Header, Kind, Value};

/// The words that may be allocated between collections, once the run is under way. They fit a processor's cache.
const ROOM: usize = 1 << 15;
/// Where much survives, the room grows to this many times as much, up to [`MAX_ROOM`], so that more has time to die.
const ROOM_PER_SURVIVOR: usize = 32;
const MAX_ROOM: usize = 1 << 19;
/// Between full collections the old objects may grow to this many times what is alive, and by [`MAX_ROOM`].
const GROWTH: usize = 3;

/// What a collection starts from.
pub trait Roots {
    /// How many words they take to go through.
    fn size(&self) -> usize;
    fn forward(&mut self, copier: &mut Copier);
}

#[derive(Default)]
pub struct Collector {
    /// Where the copies are until all are made.
    spare: Vec<i64>,
    /// How many long numbers are old, and what they take.
    old_boxed: usize,
    old_boxed_bytes: usize,
    /// How many bytes were alive after the last full collection.
    alive: usize,
}

impl Heap {
    /// Keeps what the roots reach. Gives whether the run can go on within `allowed` bytes.
    pub fn collect(&mut self, roots: &mut impl Roots, allowed: usize) -> bool {
        let free = |heap: &Self| allowed.saturating_sub(heap.boxed_bytes + 2 * heap.top * WORD);
        // With less room than this, the run would do little but collect.
        let is_tight = |heap: &Self| free(heap) <= allowed / 16;
        let (young, room) = (self.young, self.limit - self.young);
        let is_due = self.old_bytes() > GROWTH * self.collector.alive + MAX_ROOM * WORD;
        if !is_due {
            self.copy_young(roots);
        }
        let survivors = if is_due { room } else { self.top - young };
        if is_due || is_tight(self) {
            (self.young, self.collector.old_boxed, self.collector.old_boxed_bytes) = (0, 0, 0);
            self.remembered.clear();
            self.copy_young(roots);
            self.collector.alive = self.old_bytes();
        }

        let wanted = (survivors * ROOM_PER_SURVIVOR).max(room / 2).clamp(ROOM, MAX_ROOM).min(2 * room.max(1));
        // Half of what is free is left to the stack and to long numbers.
        let room = (wanted + roots.size()).min(free(self) / WORD / 4);
        self.limit = self.top + room;
        self.boxed_limit = self.boxed_bytes + room * WORD;
        self.fit_buffers(allowed);
        !is_tight(self)
    }

    fn old_bytes(&self) -> usize {
        self.young * WORD + self.collector.old_boxed_bytes
    }

    /// Afterwards every object is old.
    fn copy_young(&mut self, roots: &mut impl Roots) {
        let Collector { spare, old_boxed, old_boxed_bytes, .. } = &mut self.collector;
        let most = self.top - self.young;
        if spare.len() < most {
            // Fresh zeroed memory costs nothing until it is touched.
            *spare = vec![];
            *spare = vec![0; most];
        }
        let (old, from) = self.words.split_at_mut(self.young);
        let mut copier = Copier { first: self.young, from, to: spare, top: 0 };
        roots.forward(&mut copier);
        self.remembered.drain(..).for_each(|field| old[field] = copier.forward(Value(old[field])).0);
        let kept = copier.scan(&mut self.boxed, *old_boxed);
        let size = copier.top;
        from[..size].copy_from_slice(&spare[..size]);
        self.young += size;
        self.top = self.young;

        *old_boxed_bytes += kept.iter().map(boxed_bytes).sum::<usize>();
        self.boxed.truncate(*old_boxed);
        self.boxed.extend(kept);
        (*old_boxed, self.boxed_bytes) = (self.boxed.len(), *old_boxed_bytes);
    }

    /// Makes the words reach the limit, and gives back what the next collections will not need.
    fn fit_buffers(&mut self, allowed: usize) {
        let most = (2 * GROWTH * (self.limit + MAX_ROOM)).min(allowed / WORD / 2).max(self.limit);
        if self.words.len() < self.limit {
            let capacity = self.limit.max((2 * self.words.len()).min(most));
            if self.words.capacity() < self.limit {
                self.words.reserve_exact(capacity - self.words.len());
            }
            self.words.resize(self.limit, 0);
        } else if self.words.len() > most {
            self.words.truncate(self.limit);
            self.words.shrink_to_fit();
        }
        if self.collector.spare.len() > most {
            self.collector.spare = vec![];
        }
    }
}

pub struct Copier<'a> {
    /// The index in the heap of the first word of `from`, where `to` will end up too.
    first: usize,
    from: &'a mut [i64],
    to: &'a mut [i64],
    top: usize,
}

impl Copier<'_> {
    /// An object that is copied leaves a pointer to its copy in place of its header.
    #[inline(always)]
    pub fn forward(&mut self, value: Value) -> Value {
        if !value.is_pointer() || value.index() < self.first {
            return value;
        }
        let (start, moved) = (value.index() - self.first, Value::pointer(self.first + self.top));
        let first = Value(self.from[start]);
        if first.is_pointer() {
            return first;
        }
        let size = size(self.from, start);
        let (from, to) = (&mut self.from[start..start + size], &mut self.to[self.top..self.top + size]);
        match size {
            3 => to[..3].copy_from_slice(&from[..3]),
            4 => to[..4].copy_from_slice(&from[..4]),
            2 => to[..2].copy_from_slice(&from[..2]),
            _ => to.copy_from_slice(from),
        }
        from[0] = moved.0;
        self.top += size;
        moved
    }

    /// Copies all that the copies reach. Gives the long numbers among that, which are to follow the `old` ones.
    fn scan(&mut self, boxed: &mut [Int], old: usize) -> Vec<Int> {
        let (mut kept, mut next) = (vec![], 0);
        while next < self.top {
            let header = Header(self.to[next]);
            let fields = next + 1..next + 1 + header.length();
            next += size(self.to, next);
            if header.is(Kind::Boxed) {
                let index = std::mem::replace(&mut self.to[fields.start], (old + kept.len()) as i64 * 2);
                kept.push(std::mem::take(&mut boxed[Value(index).number() as usize]));
                continue;
            }
            for field in fields {
                self.to[field] = self.forward(Value(self.to[field])).0;
            }
        }
        kept
    }
}

/// The words of the object at `start`.
#[inline(always)]
fn size(words: &[i64], start: usize) -> usize {
    match Header(words[start]) {
        header if header.is(Kind::Text) => text_size(Value(words[start + 1]).number() as usize),
        header => 1 + header.length(),
    }
}
