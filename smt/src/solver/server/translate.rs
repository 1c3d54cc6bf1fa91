//! From the terms of a request to Z3's, and the values of a model back.

use z3::ast::{Ast, Bool, Dynamic, Int};
use z3::{FuncDecl, Model};

use crate::logic::{Op, Sort};
use crate::solver::protocol::{Head, Id, Number, Terms};

/// The terms of one scope. Only an ill-sorted term has no translation.
#[derive(Default)]
pub struct Translation {
    declarations: Vec<FuncDecl>,
    made: Vec<Dynamic>,
}

impl Translation {
    pub fn extend(&mut self, terms: &Terms) -> Option<()> {
        for (head, parts) in terms.iter() {
            let parts: Vec<_> = parts.iter().map(|&id| self.made.get(id as usize)).collect::<Option<_>>()?;
            let term = match head {
                Head::Int(Number::Small(value)) => Int::from_i64(*value).into(),
                Head::Int(Number::Decimal(digits)) => digits.parse::<Int>().ok()?.into(),
                Head::Bool(value) => Bool::from_bool(*value).into(),
                Head::Apply(symbol, range) => {
                    if *symbol as usize == self.declarations.len() {
                        let domain: Vec<_> = parts.iter().map(|part| part.get_sort()).collect();
                        let domain: Vec<_> = domain.iter().collect();
                        self.declarations.push(FuncDecl::new(*symbol, &domain, &sort(*range)));
                    }
                    let parts: Vec<&dyn Ast> = parts.iter().map(|&part| part as _).collect();
                    self.declarations.get(*symbol as usize)?.apply(&parts)
                }
                Head::Op(op) => operation(*op, &parts)?,
            };
            self.made.push(term);
        }
        Some(())
    }

    pub fn any(&self, id: Id) -> Option<&Dynamic> {
        self.made.get(id as usize)
    }

    pub fn bool(&self, id: Id) -> Option<Bool> {
        self.any(id)?.as_bool()
    }

    pub fn value(&self, model: &Model, id: Id) -> Option<Head> {
        constant(&model.eval(self.any(id)?, true)?)
    }
}

/// The number or the Boolean that a term is.
pub fn constant(term: &Dynamic) -> Option<Head> {
    if let Some(truth) = term.as_bool() {
        return truth.as_bool().map(Head::Bool);
    }
    let number = term.as_int().filter(|number| number.kind() == z3::AstKind::Numeral)?;
    // A negative number prints as `(- 5)`.
    let decimal = || Number::Decimal(number.to_string().replace(['(', ')', ' ', '\n'], "").into());
    Some(Head::Int(number.as_i64().map_or_else(decimal, Number::Small)))
}

fn sort(sort: Sort) -> z3::Sort {
    match sort {
        Sort::Int => z3::Sort::int(),
        Sort::Bool => z3::Sort::bool(),
    }
}

fn operation(op: Op, parts: &[&Dynamic]) -> Option<Dynamic> {
    let int = |index: usize| parts.get(index)?.as_int();
    let bool = |index: usize| parts.get(index)?.as_bool();
    let bools = || parts.iter().map(|part| part.as_bool()).collect::<Option<Vec<_>>>();
    Some(match op {
        Op::Add => Int::add(&[int(0)?, int(1)?]).into(),
        Op::Subtract => Int::sub(&[int(0)?, int(1)?]).into(),
        Op::Multiply => Int::mul(&[int(0)?, int(1)?]).into(),
        Op::Divide => int(0)?.div(int(1)?).into(),
        Op::Modulo => int(0)?.modulo(int(1)?).into(),
        Op::Equal => Dynamic::eq(parts.first()?, *parts.get(1)?).into(),
        Op::LessOrEqual => int(0)?.le(int(1)?).into(),
        Op::Not => bool(0)?.not().into(),
        Op::And => Bool::and(&bools()?).into(),
        Op::Or => Bool::or(&bools()?).into(),
        Op::Implies => bool(0)?.implies(bool(1)?).into(),
        Op::IfThenElse => bool(0)?.ite(*parts.get(1)?, *parts.get(2)?),
    })
}
