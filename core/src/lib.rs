//! The core calculus: its syntax, the relations on its types, its checker and its small steps.
//!
//! Nothing here does I/O or calls a solver.

mod archive;
pub mod check;
pub mod coverage;
pub mod datum;
pub mod diagnostic;
pub mod entry;
pub mod label;
pub mod name;
pub mod notation;
pub mod ops;
pub mod prim;
pub mod program;
pub mod record;
pub mod source;
pub mod stack;
pub mod step;
pub mod term;
pub mod text;
pub mod types;
mod version;

pub use archive::Archive;
pub use check::{TypeError, check};
pub use dashu_int::IBig as Int;
pub use datum::Datum;
pub use diagnostic::{Diagnostic, Severity};
pub use label::{CastId, Label, Place, Role};
pub use name::{Name, TypeVar, Var};
pub use prim::{Effect, Prim};
pub use program::{Item, Program};
pub use record::{Record, UncastableField, independent};
pub use source::{FileId, Source, Span};
pub use term::{Arm, Binding, Cast, CastMode, Check, Group, Half, Literal, Pattern, Term, TermKind};
pub use text::Text;
pub use types::{
    Alias, AliasDef, Base, Constructor, ConstructorDef, Type, TypeKind, Variant, VariantDef, VariantKind,
};
