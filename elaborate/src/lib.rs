//! From the surface tree to the core.
//!
//! Each top-level declaration goes through two passes. `resolve` binds its names and infers its essences, once.
//! `refine` then types it bidirectionally, once for each conjunct, and casts wherever two types differ.
//! `validate` compares the core that this gives with the resolved tree.

mod context;
mod declarations;
mod definitions;
mod error;
mod essence;
mod index;
mod interface;
pub mod library;
mod limits;
mod lints;
mod module;
mod modules;
mod read;
mod refine;
mod resolve;
mod scope;
mod size;
mod suggest;
mod tree;
mod validate;

use pcfc_core::check::Ascriptions;
use pcfc_core::{Diagnostic, Item, Span, Var};

pub use error::Namespace;
pub use index::{Entity, Index, Mention, Typing, words};
pub use interface::{Global, Imports, Interface};
pub use module::{complete, elaborate};
pub use read::{read, read_after};

/// One file in the core. Its items may mention those of the files that it imports.
#[derive(Debug, Default)]
pub struct Module {
    /// With an error here, in the syntax or in an import, some are missing, and they must not be proved or run.
    pub items: Vec<Item>,
    /// The contracts that the source gives to parts of the items.
    pub ascriptions: Ascriptions,
    /// The file's own `main`, or the binding of the expression that ends it.
    pub main: Option<Var>,
    pub interface: Interface,
    pub errors: Vec<Diagnostic>,
    /// The places of the errors that report an unknown name.
    pub unbound: Vec<Span>,
    pub warnings: Vec<Diagnostic>,
    pub index: Index,
}
