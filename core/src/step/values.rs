//! Terms as the values of primitives.

use std::borrow::Cow;

use super::Globals;
use crate::prim::value::{Made, Values, View};
use crate::{Constructor, Literal, Prim, Span, Term, TermKind, Text};

/// No step builds a larger value.
const MAX_BYTES: usize = 1 << 28;

/// The result of a primitive, and what it prints. There is none unless its precondition holds.
pub(super) fn apply(globals: &Globals, prim: Prim, operands: &[Term]) -> Option<(Term, Option<Text>)> {
    let mut terms = Terms { globals, printed: None };
    let result = prim.apply(&mut terms, operands).ok()?;
    Some((result, terms.printed))
}

struct Terms<'a, 'p> {
    globals: &'a Globals<'p>,
    printed: Option<Text>,
}

impl Values for Terms<'_, '_> {
    type Value = Term;
    type Halt = ();

    fn view<'a>(&'a self, value: &'a Term) -> View<'a> {
        let mut value = self.globals.view(value);
        while let TermKind::Pair(left, _) = value.kind() {
            value = self.globals.view(left);
        }
        match value.kind() {
            TermKind::Literal(Literal::Int(number)) => View::Int(Cow::Owned(number.clone())),
            TermKind::Literal(Literal::Bool(truth)) => View::Bool(*truth),
            TermKind::Literal(Literal::Char(code)) => View::Char(*code),
            TermKind::Literal(Literal::String(text)) => View::String(Cow::Owned(text.to_vec())),
            TermKind::Literal(Literal::Unit) => View::Data { tag: 0, fields: 0 },
            TermKind::Tuple(parts) => View::Data { tag: 0, fields: parts.len() },
            TermKind::Construct(constructor, _, fields) if constructor.variant.is_array() => {
                View::Array(self.globals.items(&fields[0]).len())
            }
            TermKind::Construct(constructor, _, fields) => {
                View::Data { tag: constructor.index, fields: fields.len() }
            }
            _ => View::Function,
        }
    }

    fn field(&self, data: &Term, index: usize) -> Term {
        self.globals
            .parts(data)
            .and_then(|(_, parts)| parts.into_iter().nth(index))
            .unwrap_or_else(|| data.clone())
    }

    fn item(&self, array: &Term, index: usize) -> Term {
        self.globals.items(&self.field(array, 0)).swap_remove(index)
    }

    fn make(&mut self, made: Made<Term>) -> Term {
        let kind = match made {
            Made::Literal(literal) => TermKind::Literal(literal),
            Made::Cons(head, tail) => TermKind::Construct(Constructor::cons(), vec![], vec![head, tail]),
            Made::Array(list) => TermKind::Construct(Constructor::array(), vec![], vec![list]),
            Made::Bag(list) => TermKind::Construct(Constructor::bag(), vec![], vec![list]),
        };
        Term::new(kind, Span::NOWHERE)
    }

    fn charge(&mut self, _: usize, bytes: usize) -> Result<(), ()> {
        if bytes <= MAX_BYTES { Ok(()) } else { Err(()) }
    }

    fn print(&mut self, text: &[u8]) -> Result<(), ()> {
        self.printed = Some(text.into());
        Ok(())
    }
}
