//! Frames: the places in a term where evaluation happens.

use crate::stack::grow;
use crate::{Check, Group, Term, TermKind};

/// The operands of a term, in the order of evaluation. Whatever else it holds waits.
pub(super) fn operands(term: &Term) -> Vec<&Term> {
    use TermKind::*;
    match term.kind() {
        App(left, right) | Pair(left, right) => vec![left, right],
        Prim(_, parts) | Tuple(parts) | Construct(_, _, parts) => parts.iter().collect(),
        If(first, ..) | Match(first, _) | Unreachable(_, first) | Proj(_, first) | Cast(first, _) => {
            vec![first]
        }
        Let(Group::Single(binding), _) => vec![&binding.value],
        Check(self::Check::Waiting(first, _) | self::Check::Active { test: first, .. }) => vec![first],
        Literal(_) | Var(_) | Instance(..) | Fun(..) | Let(Group::Recursive(_), _) | Check(_) => vec![],
    }
}

/// `E[operand]`, where `E` is `term` with a hole at `index` of its [`operands`].
pub(super) fn plug(term: &Term, index: usize, operand: Term) -> Term {
    use TermKind::*;
    let mut kind = term.kind().clone();
    match &mut kind {
        App(left, right) | Pair(left, right) => *[left, right][index] = operand,
        Prim(_, parts) | Tuple(parts) | Construct(_, _, parts) => parts[index] = operand,
        If(first, ..) | Match(first, _) | Unreachable(_, first) | Proj(_, first) | Cast(first, _) => {
            *first = operand
        }
        Let(Group::Single(binding), _) => binding.value = operand,
        Check(self::Check::Waiting(first, _) | self::Check::Active { test: first, .. }) => *first = operand,
        Literal(_) | Var(_) | Instance(..) | Fun(..) | Let(Group::Recursive(_), _) | Check(_) => {}
    }
    Term::new(kind, term.span())
}

/// The way from a subterm up to the whole term: which operand it is at each level.
#[derive(Clone, Debug, Default)]
pub struct Position(Vec<u32>);

impl Position {
    pub(super) fn lift(&mut self, operand: usize) {
        self.0.push(operand as u32);
    }

    /// The subterm here, of the term in which this position was found.
    pub fn find<'t>(&self, term: &'t Term) -> &'t Term {
        self.0.iter().rfold(term, |term, &index| operands(term)[index as usize])
    }

    /// The other halves of the strong pairs that hold this position.
    pub fn other_halves<'t>(&self, mut term: &'t Term) -> Vec<&'t Term> {
        let mut halves = vec![];
        for &index in self.0.iter().rev() {
            if let TermKind::Pair(left, right) = term.kind() {
                halves.push(if index == 0 { right } else { left });
            }
            term = operands(term)[index as usize];
        }
        halves
    }

    /// The term in which this position was found, with the subterm there replaced.
    pub fn replace(&self, term: &Term, with: impl FnOnce(&Term) -> Term) -> Term {
        fn below(way: &[u32], term: &Term, with: impl FnOnce(&Term) -> Term) -> Term {
            let Some((&index, way)) = way.split_last() else { return with(term) };
            plug(term, index as usize, grow(|| below(way, operands(term)[index as usize], with)))
        }
        below(&self.0, term, with)
    }
}
