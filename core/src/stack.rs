//! Room for recursion as deep as the input.

const RED_ZONE: usize = 256 << 10;
const SEGMENT: usize = 4 << 20;

/// Runs `work`, on a new stack segment if this one is nearly full. Every recursion over a tree goes through here.
#[inline]
pub fn grow<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, work)
}
