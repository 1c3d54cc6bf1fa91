//! Operations on terms and types that every pass shares. Most are methods of [`crate::Type`] and [`crate::Term`].

mod equal;
mod essence;
mod forget;
mod free;
mod identical;
mod predicate;

pub mod rewrite;
mod shape;
mod substitute;
mod subsume;
mod variance;
pub mod visit;

pub use rewrite::Rewrite;
pub use substitute::Substitution;
pub use variance::Variance;
pub(crate) use variance::VariantFacts;
pub use visit::Visit;

#[cfg(test)]
mod tests;
