//! Proves casts, and turns them into coercions.
