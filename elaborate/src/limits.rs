//! How large a program may grow while it is elaborated.

/// The most parts that the essence of one type may have.
pub const MAX_TYPE_SIZE: usize = 100_000;
/// The core writes each type argument in full, so nested constructors take quadratic room. This bounds the sum of
/// their parts in a file, beyond the first [`SMALL_TYPE`] of each.
pub const MAX_TYPE_ARGUMENTS: usize = 5_000_000;
pub const SMALL_TYPE: usize = 100;
/// The most copies that nested intersections may make of one body.
pub const MAX_COPIES: usize = 1_024;
/// The most expressions that all the copies in a file may hold together.
pub const MAX_COPIED_EXPRESSIONS: usize = 4_000_000;
