//! Well-typed core programs, made without the elaborator.
//!
//! A simply typed term comes first. It is then *dressed* in refinements, casts and strong pairs. The halves of a
//! pair are two dressings of one term, so they have the same essence.

mod dress;
mod plain;
mod types;

use std::sync::LazyLock;

use pcfc_core::{Binding, Group, Item, Program, Span, Term, TermKind, Type, Var};
use pcfc_frontend::Language;

use super::Sample;
use crate::dice::Dice;

/// Some variants, and functions with one type parameter.
static LIBRARY: LazyLock<Program> =
    LazyLock::new(|| crate::compile::translate(include_str!("library.core"), Language::Core));

#[derive(Clone)]
struct Variable {
    /// What the plain term calls it. Each dressing has its own copy.
    plain: Var,
    var: Var,
    ty: Type,
}

struct Generator<'d> {
    dice: &'d Dice,
    scope: Vec<Variable>,
    /// The weight of data among essences.
    data: u32,
    /// How many more times terms and types may be doubled on the way down.
    doublings: u32,
    /// How likely a refinement is to fail, in percent.
    strictness: u32,
    casts: u32,
}

pub fn program(dice: &Dice) -> Sample {
    let (data, strictness) = (dice.pick(&[0, 0, 2]), dice.pick(&[0, 8, 25]));
    let doublings = dice.weighted(&[(1, 0), (4, 1), (2, 2)]);
    let mut generator = Generator { dice, scope: vec![], data, doublings, strictness, casts: 0 };
    let mut groups: Vec<_> = (0..dice.weighted(&[(4, 1), (1, 2)])).map(|_| generator.top_level()).collect();

    let result = generator.essence(dice.weighted(&[(3, 0), (1, 1)]));
    let function = generator.function(&Type::int(), &result, dice.weighted(&[(2, 2), (1, 3)]));
    let (value, ty) = generator.dress_once(&function);
    let main = Var::fresh("main");
    groups.push(single(main.clone(), Some(ty), value));

    let nested = |body, group: &Group| term(TermKind::Let(group.clone(), body));
    let whole = groups.iter().rfold(Term::int(0), nested);
    let is_used = |item: &&Item| match item {
        Item::Let(group) => whole.free_vars().contains(&group.bindings()[0].var),
        _ => data > 0,
    };
    let items = LIBRARY.items.iter().filter(is_used).cloned().chain(groups.into_iter().map(Item::Let));
    Sample::Core(Program { items: items.collect(), main: Some(main) })
}

fn single(var: Var, ty: Option<Type>, value: Term) -> Group {
    Group::Single(Box::new(Binding::plain(var, ty, value)))
}

fn term(kind: TermKind) -> Term {
    Term::new(kind, Span::NOWHERE)
}

fn variable(var: &Var) -> Term {
    Term::var(var.clone(), Span::NOWHERE)
}

impl Generator<'_> {
    fn top_level(&mut self) -> Group {
        let (dice, _part) = (self.dice, self.dice.part());
        let essence = Type::arrow(self.essence(1), self.essence(1));
        let name = Var::fresh(format!("f{}", self.scope.len() + 1));
        let plain = self.scoped(|it| it.group(name, &essence, dice.weighted(&[(2, 1), (1, 2)])));
        self.dress_group(&plain)
    }

    fn bind(&mut self, plain: &Var, var: &Var, ty: &Type) {
        self.scope.push(Variable { plain: plain.clone(), var: var.clone(), ty: ty.clone() });
    }

    /// What `inside` binds ends with it.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = inside(self);
        self.scope.truncate(outer);
        result
    }

    fn with<T>(&mut self, plain: &Var, var: &Var, ty: &Type, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|it| {
            it.bind(plain, var, ty);
            inside(it)
        })
    }

    /// Two of a thing, by chance, unless too many doublings are open already.
    fn doubled<T>(&mut self, percent: u32, mut make: impl FnMut(&mut Self, usize) -> T) -> Option<[T; 2]> {
        (self.doublings > 0 && self.dice.chance(percent)).then(|| {
            self.doublings -= 1;
            let both = [0, 1].map(|half| make(self, half));
            self.doublings += 1;
            both
        })
    }
}
