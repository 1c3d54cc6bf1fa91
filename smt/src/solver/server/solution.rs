//! Reads what Spacer says of an unknown, as terms of the protocol.

use pcfc_core::stack::grow;
use z3::Model;
use z3::ast::{Ast, Dynamic};

use super::translate::constant;
use crate::logic::{Op, Sort};
use crate::solver::protocol::{Head, Id, Number, Terms};

/// Those conjuncts of the definition of `application` that the logic can express.
pub fn read(model: &Model, application: &Dynamic) -> Option<(Terms, Vec<Id>)> {
    let mut reader = Reader { arguments: application.children(), terms: Terms::default() };
    let (mut conjuncts, mut pending) = (vec![], vec![model.eval(application, false)?]);
    while let Some(formula) = pending.pop() {
        match operator(&formula).as_deref() {
            Some("and") => pending.extend(formula.children().into_iter().rev()),
            _ => conjuncts.extend(reader.term(&formula)),
        }
    }
    Some((reader.terms, conjuncts))
}

/// A quantifier has none. It is read by name, since Z3's numbers for operators differ between versions.
fn operator(term: &Dynamic) -> Option<String> {
    term.safe_decl().ok().map(|declaration| declaration.name())
}

struct Reader {
    arguments: Vec<Dynamic>,
    terms: Terms,
}

impl Reader {
    fn term(&mut self, term: &Dynamic) -> Option<Id> {
        if let Some(index) = self.arguments.iter().position(|argument| argument == term) {
            let sort = if term.as_bool().is_some() { Sort::Bool } else { Sort::Int };
            return Some(self.add(Head::Apply(index as u32, sort), &[]));
        }
        let operator = operator(term)?;
        let parts: Vec<_> =
            term.children().iter().map(|part| grow(|| self.term(part))).collect::<Option<_>>()?;
        Some(match (operator.as_str(), &parts[..]) {
            (_, []) => self.add(constant(term)?, &[]),
            ("and", _) => self.op(Op::And, &parts),
            ("or", _) => self.op(Op::Or, &parts),
            ("not", [_]) => self.op(Op::Not, &parts),
            ("=>", [_, _]) => self.op(Op::Implies, &parts),
            ("if" | "ite", [_, _, _]) => self.op(Op::IfThenElse, &parts),
            ("=" | "iff", [_, _]) => self.op(Op::Equal, &parts),
            ("<=", &[low, high]) | (">=", &[high, low]) => self.op(Op::LessOrEqual, &[low, high]),
            ("<", &[low, high]) | (">", &[high, low]) => {
                let opposite = self.op(Op::LessOrEqual, &[high, low]);
                self.op(Op::Not, &[opposite])
            }
            ("-", &[part]) => {
                let zero = self.add(Head::Int(Number::Small(0)), &[]);
                self.op(Op::Subtract, &[zero, part])
            }
            ("-", _) => self.chain(Op::Subtract, &parts)?,
            ("+", _) => self.chain(Op::Add, &parts)?,
            ("*", _) => self.chain(Op::Multiply, &parts)?,
            ("mod", [_, _]) => self.op(Op::Modulo, &parts),
            _ => return None,
        })
    }

    fn chain(&mut self, op: Op, parts: &[Id]) -> Option<Id> {
        parts.iter().copied().reduce(|left, right| self.op(op, &[left, right]))
    }

    fn op(&mut self, op: Op, parts: &[Id]) -> Id {
        self.add(Head::Op(op), parts)
    }

    fn add(&mut self, head: Head, parts: &[Id]) -> Id {
        self.terms.push(head, parts.iter().copied());
        (self.terms.len() - 1) as Id
    }
}
