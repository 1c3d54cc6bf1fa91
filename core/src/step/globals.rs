//! Top-level names, and how values are looked at through them.
//!
//! The name of a recursive function abbreviates a `mu`, so it unfolds by RP-Fix. Any other name abbreviates a
//! value, and is one.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::seal::sealed;
use crate::datum::Parts;
use crate::ops::rewrite::rebuild_term;
use crate::ops::{Rewrite, Substitution};
use crate::stack::grow;
use crate::{Binding, Constructor, Datum, Group, Item, Program, Term, TermKind, Type, Var};

#[derive(Clone, Default)]
pub struct Globals<'p> {
    declared: Rc<FxHashMap<Var, (&'p Binding, &'p Group)>>,
    /// The values of the definitions that took steps. They may differ from path to path.
    computed: Rc<FxHashMap<Var, Term>>,
}

/// The variable of `x` or of `x{T; n}`.
pub(super) fn used_var(term: &Term) -> Option<&Var> {
    match term.kind() {
        TermKind::Var(var) | TermKind::Instance(var, ..) => Some(var),
        _ => None,
    }
}

/// `value`, which is that of `binding`, with the arguments of one use of it.
pub(super) fn instantiate(binding: &Binding, value: &Term, usage: &Term) -> Term {
    let TermKind::Instance(_, types, ghosts) = usage.kind() else { return value.clone() };
    let types: Vec<_> = types.iter().map(sealed).collect();
    Substitution::of(&binding.type_params, &types, &binding.ghosts, ghosts).term(value)
}

impl<'p> Globals<'p> {
    pub(super) fn of(program: &'p Program) -> Self {
        let groups = program
            .items
            .iter()
            .filter_map(|item| if let Item::Let(group) = item { Some(group) } else { None });
        let each = |group: &'p Group| {
            group.bindings().iter().map(move |binding| (binding.var.clone(), (binding, group)))
        };
        Self { declared: Rc::new(groups.flat_map(each).collect()), computed: Rc::default() }
    }

    pub(super) fn define(&mut self, var: &Var, value: Term) {
        Rc::make_mut(&mut self.computed).insert(var.clone(), value);
    }

    fn declaration(&self, term: &Term) -> Option<(&'p Binding, &'p Group)> {
        self.declared.get(used_var(term)?).copied()
    }

    pub(super) fn names_value(&self, term: &Term) -> bool {
        matches!(self.declaration(term), Some((_, Group::Single(_))))
    }

    /// The body of the recursive function that `term` names.
    pub(super) fn unfolding(&self, term: &Term) -> Option<Term> {
        let (binding, Group::Recursive(_)) = self.declaration(term)? else { return None };
        Some(instantiate(binding, &binding.value, term))
    }

    /// The same value, with no name on the outside.
    pub fn view(&self, value: &Term) -> Term {
        let mut value = value.clone();
        while let Some((binding, Group::Single(_))) = self.declaration(&value) {
            value = instantiate(binding, self.computed.get(&binding.var).unwrap_or(&binding.value), &value);
        }
        value
    }

    /// The constructor of a value, unless it is a tuple, and its parts.
    //  parts(<| V, W |>) = <| parts(V), parts(W) |>
    pub(super) fn parts(&self, value: &Term) -> Option<(Option<Constructor>, Vec<Term>)> {
        match self.view(value).kind() {
            TermKind::Tuple(parts) => Some((None, parts.clone())),
            TermKind::Construct(constructor, _, fields) => Some((Some(constructor.clone()), fields.clone())),
            TermKind::Pair(left, right) => {
                let ((constructor, left), (_, right)) = grow(|| self.parts(left).zip(self.parts(right)))?;
                let pair = |(left, right)| Term::new(TermKind::Pair(left, right), value.span());
                Some((constructor, left.into_iter().zip(right).map(pair).collect()))
            }
            _ => None,
        }
    }

    /// The items of a list.
    pub(super) fn items(&self, list: &Term) -> Vec<Term> {
        let (mut items, mut rest) = (vec![], list.clone());
        while let Some([head, tail]) =
            self.parts(&rest).and_then(|(_, parts)| <[Term; 2]>::try_from(parts).ok())
        {
            items.push(head);
            rest = tail;
        }
        items
    }

    /// What can be seen of a value.
    pub fn datum(&self, value: &Term) -> Datum {
        let all = |parts: &[Term]| parts.iter().map(|part| self.datum(part)).collect::<Parts>();
        grow(|| match self.view(value).kind() {
            TermKind::Literal(literal) => literal.clone().into(),
            TermKind::Pair(left, _) => self.datum(left),
            TermKind::Tuple(parts) => Datum::Tuple(all(parts)),
            TermKind::Construct(constructor, ..) if constructor.variant.is_list() => {
                Datum::List(all(&self.items(value)))
            }
            TermKind::Construct(constructor, _, fields) => {
                Datum::constructed(constructor, all(fields).into_vec())
            }
            _ => Datum::Function,
        })
    }

    /// The term with its abbreviations written out, but for those in types.
    pub fn spelt_out(&self, term: &Term) -> Term {
        SpellOut { globals: self, bound: vec![] }.term(term)
    }
}

struct SpellOut<'a, 'p> {
    globals: &'a Globals<'p>,
    /// Inside its own `mu`, a top-level name is bound.
    bound: Vec<Var>,
}

impl Rewrite for SpellOut<'_, '_> {
    fn term(&mut self, term: &Term) -> Term {
        match self.globals.declaration(term).filter(|(binding, _)| !self.bound.contains(&binding.var)) {
            Some((_, Group::Single(_))) => grow(|| self.term(&self.globals.view(term))),
            Some((_, group)) => {
                self.term(&Term::new(TermKind::Let(group.clone(), term.clone()), term.span()))
            }
            None => rebuild_term(self, term),
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }

    fn scope<T>(&mut self, bound: &[Var], inside: impl FnOnce(&mut Self) -> T) -> T {
        self.bound.extend_from_slice(bound);
        let result = inside(self);
        self.bound.truncate(self.bound.len() - bound.len());
        result
    }
}
