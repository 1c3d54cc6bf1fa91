//! From expressions to the terms of a request, and from the terms of a reply back.

use pcfc_core::Literal;
use pcfc_core::stack::grow;
use rustc_hash::FxHashMap;

use super::protocol::{Head, Id, Number, Terms};
use crate::logic::{Expr, Kind, Symbol};

/// Gives each expression of a scope its number, once.
#[derive(Default)]
pub struct Encoder {
    ids: FxHashMap<Expr, Id>,
    symbols: FxHashMap<Symbol, u32>,
    unsent: Terms,
}

impl Encoder {
    pub fn id(&mut self, expr: &Expr) -> Id {
        if let Some(&known) = self.ids.get(expr) {
            return known;
        }
        expr.parts().iter().for_each(|part| _ = grow(|| self.id(part)));
        let head = match expr.kind() {
            Kind::Int(value) => Head::Int(Number::of(value)),
            Kind::Bool(value) => Head::Bool(*value),
            Kind::Apply(symbol, _) => {
                let next = self.symbols.len() as u32;
                Head::Apply(*self.symbols.entry(symbol.clone()).or_insert(next), symbol.sort())
            }
            Kind::Op(op, _) => Head::Op(*op),
        };
        self.unsent.push(head, expr.parts().iter().map(|part| self.ids[part]));
        let id = self.ids.len() as Id;
        self.ids.insert(expr.clone(), id);
        id
    }

    pub fn ids<'a>(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Id> {
        exprs.into_iter().map(|expr| self.id(expr)).collect()
    }

    /// The terms that are new since the last call.
    pub fn take_terms(&mut self) -> Terms {
        std::mem::take(&mut self.unsent)
    }
}

pub fn literal(value: &Head) -> Option<Literal> {
    match value {
        Head::Int(number) => number.value().map(Literal::Int),
        Head::Bool(truth) => Some(Literal::Bool(*truth)),
        Head::Apply(..) | Head::Op(_) => None,
    }
}

/// The `roots` among some terms, in which symbol `i` stands for `constants[i]`.
pub fn decode(terms: &Terms, roots: &[Id], constants: &[Expr]) -> Option<Vec<Expr>> {
    let mut made: Vec<Expr> = vec![];
    let among = |made: &[Expr], ids: &[Id]| -> Option<Vec<_>> {
        ids.iter().map(|&id| made.get(id as usize).cloned()).collect()
    };
    for (head, parts) in terms.iter() {
        made.push(match head {
            Head::Int(number) => Expr::int(number.value()?),
            Head::Bool(truth) => Expr::bool(*truth),
            Head::Apply(index, _) => constants.get(*index as usize)?.clone(),
            Head::Op(op) => Expr::operation(*op, among(&made, parts)?)?,
        });
    }
    among(&made, roots)
}
