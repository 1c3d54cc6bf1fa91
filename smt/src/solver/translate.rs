//! From our expressions to Z3's, and the values of a model back.

use pcfc_core::Literal;
use rustc_hash::FxHashMap;
use z3::ast::{Ast, Bool, Dynamic, Int};
use z3::{FuncDecl, Model};

use crate::logic::{Expr, Kind, Names, Op, Sort, Symbol};

/// It lives on the solver's thread. Only an ill-sorted expression has no translation.
#[derive(Default)]
pub struct Translation {
    names: Names,
    declarations: FxHashMap<Symbol, FuncDecl>,
    done: FxHashMap<Expr, usize>,
    /// Z3 reuses the numbers of freed terms, and its answers depend on them. So they are freed in a fixed order.
    made: Vec<Dynamic>,
}

impl Translation {
    pub fn bool(&mut self, expr: &Expr) -> Option<Bool> {
        self.any(expr)?.as_bool()
    }

    pub fn any(&mut self, expr: &Expr) -> Option<Dynamic> {
        if let Some(known) = self.done.get(expr) {
            return Some(self.made[*known].clone());
        }
        let parts = expr.parts().iter().map(|part| pcfc_core::stack::grow(|| self.any(part)));
        let parts: Vec<_> = parts.collect::<Option<_>>()?;
        let translated = match expr.kind() {
            Kind::Int(value) => value.to_string().parse::<Int>().ok()?.into(),
            Kind::Bool(value) => Bool::from_bool(*value).into(),
            Kind::Apply(symbol, arguments) => {
                let parts: Vec<&dyn Ast> = parts.iter().map(|part| part as _).collect();
                self.declare(symbol, arguments).apply(&parts)
            }
            Kind::Op(op, _) => operation(*op, &parts)?,
        };
        self.done.insert(expr.clone(), self.made.len());
        self.made.push(translated.clone());
        Some(translated)
    }

    /// The declaration of a symbol that takes arguments like these.
    pub fn declare(&mut self, symbol: &Symbol, arguments: &[Expr]) -> &FuncDecl {
        self.declarations.entry(symbol.clone()).or_insert_with(|| {
            let domain: Vec<_> = arguments.iter().map(|argument| sort(argument.sort())).collect();
            FuncDecl::new(self.names.of(symbol), &domain.iter().collect::<Vec<_>>(), &sort(symbol.sort()))
        })
    }

    pub fn value(&mut self, model: &Model, expr: &Expr) -> Option<Literal> {
        let value = model.eval(&self.any(expr)?, true)?;
        if let Some(truth) = value.as_bool() {
            return truth.as_bool().map(Literal::Bool);
        }
        if let Some(small) = value.as_int()?.as_i64() {
            return Some(Literal::Int(small.into()));
        }
        // A negative number prints as `(- 5)`.
        value.to_string().replace(['(', ')', ' ', '\n'], "").parse().ok().map(Literal::Int)
    }
}

fn sort(sort: Sort) -> z3::Sort {
    match sort {
        Sort::Int => z3::Sort::int(),
        Sort::Bool => z3::Sort::bool(),
    }
}

fn operation(op: Op, parts: &[Dynamic]) -> Option<Dynamic> {
    let int = |index: usize| parts.get(index)?.as_int();
    let bool = |index: usize| parts.get(index)?.as_bool();
    let bools = || parts.iter().map(Dynamic::as_bool).collect::<Option<Vec<_>>>();
    Some(match op {
        Op::Add => Int::add(&[int(0)?, int(1)?]).into(),
        Op::Subtract => Int::sub(&[int(0)?, int(1)?]).into(),
        Op::Multiply => Int::mul(&[int(0)?, int(1)?]).into(),
        Op::Divide => int(0)?.div(int(1)?).into(),
        Op::Modulo => int(0)?.modulo(int(1)?).into(),
        Op::Equal => parts.first()?.eq(parts.get(1)?).into(),
        Op::LessOrEqual => int(0)?.le(int(1)?).into(),
        Op::Not => bool(0)?.not().into(),
        Op::And => Bool::and(&bools()?).into(),
        Op::Or => Bool::or(&bools()?).into(),
        Op::Implies => bool(0)?.implies(bool(1)?).into(),
        Op::IfThenElse => bool(0)?.ite(parts.get(1)?, parts.get(2)?),
    })
}
