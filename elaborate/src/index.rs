//! What an editor asks about a file: where a name is defined, and which types it has.

use pcfc_core::{Name, Span, Type};

#[derive(Clone, Debug, Default)]
pub struct Index {
    /// Each use of a value, a type or a constructor, with the place of its definition.
    pub references: Vec<(Span, Span)>,
    /// Each use and each definition of a value, once for each conjunct that it was typed under.
    pub typings: Vec<Typing>,
}

#[derive(Clone, Debug)]
pub struct Typing {
    pub span: Span,
    pub conjunct: Option<Name>,
    pub ty: Type,
}

impl Index {
    /// The definition of the name at a byte of the file. It may be in another file.
    pub fn definition_at(&self, byte: u32) -> Option<Span> {
        self.references.iter().find(|(name, _)| touches(*name, byte)).map(|&(_, definition)| definition)
    }

    /// The types of the name at a byte of the file, in the order of the conjuncts.
    pub fn typings_at(&self, byte: u32) -> impl Iterator<Item = &Typing> {
        self.typings.iter().filter(move |typing| touches(typing.span, byte))
    }
}

fn touches(span: Span, byte: u32) -> bool {
    (span.start..=span.end).contains(&byte)
}
