//! Conjectures: from a case that a proof is stuck in, and from small equations between the functions at hand.

mod explore;
mod generalise;
mod literals;
mod properties;
mod stuck;

pub use explore::Exploration;
pub use stuck::Guesser;
