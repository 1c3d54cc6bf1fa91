//! PCFv, the language of essences: closed terms without casts and strong pairs.

use super::frame::{operands, plug};
use super::{Globals, essential};
use crate::stack::grow;
use crate::{Datum, Item, Literal, Prim, Program, Span, Term, TermKind};

/// The essence of a whole program, as one term.
pub fn erase(program: &Program) -> Term {
    let main = program.main.clone().map_or(TermKind::Literal(Literal::Unit), TermKind::Var);
    let bind = |body: Term, item: &Item| match item {
        Item::Let(group) => Term::new(TermKind::Let(group.essence(), body), Span::NOWHERE),
        Item::Alias(_) | Item::Variants(_) => body,
    };
    program.items.iter().rfold(Term::new(main, Span::NOWHERE), bind)
}

pub fn is_value(term: &Term) -> bool {
    match term.kind() {
        TermKind::Literal(_) | TermKind::Fun(..) => true,
        TermKind::Tuple(parts) | TermKind::Construct(_, _, parts) => grow(|| parts.iter().all(is_value)),
        _ => false,
    }
}

/// What can be seen of the term, if it is a value.
pub fn datum(term: &Term) -> Option<Datum> {
    is_value(term).then(|| Globals::default().datum(term))
}

/// Every `N` with `M → N`. It tries each rule in each frame, so that there is at most one is a fact to test.
pub fn successors(term: &Term) -> Vec<Term> {
    let operands = operands(term);
    let after_values = |count: usize| operands[..count].iter().all(|operand| is_value(operand));
    //  M → N  gives  E[M] → E[N]                                                    [PCF-Ctx]
    let in_frame = |index: usize| {
        grow(|| successors(operands[index])).into_iter().map(move |operand| plug(term, index, operand))
    };
    let frames = (0..operands.len()).filter(|&index| after_values(index));
    frames.flat_map(in_frame).chain(after_values(operands.len()).then(|| reduce(term)).flatten()).collect()
}

/// The essential reductions, and `pred 0 → 0`.
fn reduce(term: &Term) -> Option<Term> {
    match term.kind() {
        TermKind::Prim(Prim::Pred, operands) if datum(operands.first()?) == Some(Datum::int(0)) => {
            Some(Term::int(0))
        }
        _ => Some(essential::reduce(&Globals::default(), term)?.1),
    }
}
