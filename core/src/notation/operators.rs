//! The binary operators: how tightly they bind, and how their chains print.

use super::terms::{Level, Slot};
use super::{Printer, Style};
use crate::{Constructor, Literal, Prim, Term, TermKind};

/// The levels of OCaml's binary operators, from loose to tight. The parser shares them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fixity {
    Or,
    And,
    Comparison,
    Append,
    Cons,
    Sum,
    Product,
    Power,
}

impl Fixity {
    pub fn of(prim: Prim) -> Option<Self> {
        use Prim::*;
        match prim {
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => Some(Self::Comparison),
            Append | StringAppend => Some(Self::Append),
            Add | Subtract => Some(Self::Sum),
            Multiply | Divide | Modulo | BitAnd | BitOr | BitXor => Some(Self::Product),
            ShiftLeft | ShiftRight => Some(Self::Power),
            _ => None,
        }
    }

    pub fn associates_right(self) -> bool {
        matches!(self, Self::Or | Self::And | Self::Append | Self::Cons | Self::Power)
    }
}

pub(super) struct Infix<'t> {
    pub fixity: Fixity,
    spelling: &'static str,
    left: &'t Term,
    right: &'t Term,
}

impl Printer<'_> {
    pub(super) fn as_infix<'t>(&self, kind: &'t TermKind) -> Option<Infix<'t>> {
        let truth = |term| match self.look_into(term) {
            Some(TermKind::Literal(Literal::Bool(truth))) => Some(*truth),
            _ => None,
        };
        let (fixity, spelling, left, right) = match kind {
            TermKind::Prim(prim, operands) if self.style != Style::File || prim.name() == prim.spelling() => {
                (Fixity::of(*prim)?, prim.spelling(), operands.first()?, operands.get(1)?)
            }
            TermKind::Construct(constructor, _, fields) if *constructor == Constructor::cons() => {
                (Fixity::Cons, "::", fields.first()?, fields.get(1)?)
            }
            TermKind::If(test, yes, no) => match (truth(yes), truth(no)) {
                (Some(_), Some(_)) => return None,
                (_, Some(false)) => (Fixity::And, "&&", test, yes),
                (Some(true), _) => (Fixity::Or, "||", test, no),
                _ => return None,
            },
            _ => return None,
        };
        Some(Infix { fixity, spelling, left, right })
    }

    /// The operands of a chain of one level, and the operators between them.
    pub(super) fn chain<'t>(&self, mut link: Infix<'t>) -> (Vec<&'t Term>, Vec<&'static str>) {
        let fixity = link.fixity;
        let (mut operands, mut operators) = (vec![], vec![]);
        loop {
            let (outer, inner) =
                if fixity.associates_right() { (link.left, link.right) } else { (link.right, link.left) };
            operands.push(outer);
            operators.push(link.spelling);
            // `a = b = c` is legal, but would mislead.
            let next = self.look_into(inner).and_then(|kind| self.as_infix(kind));
            match next.filter(|next| next.fixity == fixity && fixity != Fixity::Comparison) {
                Some(next) => link = next,
                None => break operands.push(inner),
            }
        }
        if !fixity.associates_right() {
            operands.reverse();
            operators.reverse();
        }
        (operands, operators)
    }

    pub(super) fn infix(&mut self, fixity: Fixity, operands: &[&Term], operators: &[&str]) {
        let slot = Slot::at(Level::Operator(fixity, true));
        self.group(|printer| {
            printer.term_in(operands[0], slot);
            for (operator, operand) in operators.iter().zip(&operands[1..]) {
                let link = |printer: &mut Self| {
                    printer.out.line();
                    printer.text(operator);
                    printer.text(" ");
                    printer.indent(2, |printer| printer.term_in(operand, slot));
                };
                // Conditions go one to a line, and other operands fill their lines.
                if fixity <= Fixity::And { link(printer) } else { printer.group(link) }
            }
        });
    }
}
