//! Equality of whole programs up to names: what printing a program and reading it back must keep.

use rustc_hash::FxHashMap;

use super::visit::{Visit, walk_item, walk_term, walk_type};
use crate::name::Id;
use crate::stack::grow;
use crate::{
    Cast, CastMode, Constructor, Group, Half, Item, Literal, Name, Pattern, Prim, Program, Role, Term,
    TermKind, Type, TypeKind, Var, Variant,
};

impl Program {
    /// Whether the two differ only in names, spans, and the labels of coercions. Aliases are not expanded.
    pub fn same_as(&self, other: &Self) -> bool {
        Nameless::of(self) == Nameless::of(other)
    }
}

#[derive(PartialEq)]
enum Mark {
    /// A form, and how many parts of each kind follow.
    Form(&'static str, [usize; 2]),
    /// The depth of the binder's scope, and its place in that scope.
    Bound(usize, usize),
    /// The number of a top-level definition.
    Defined(usize),
    Free(Id),
    Literal(Literal),
    Prim(Prim),
    Half(Half),
    Flag(bool),
    Label(Name, u32, u32, Role, Option<Name>),
}

/// A program in prefix order, with positions for names.
#[derive(Default)]
struct Nameless {
    marks: Vec<Mark>,
    defined: FxHashMap<Id, usize>,
    bound: FxHashMap<Id, Vec<(usize, usize)>>,
    depth: usize,
}

impl Nameless {
    fn of(program: &Program) -> Vec<Mark> {
        let mut this = Self::default();
        program.items.iter().for_each(|item| this.define(item));
        for item in &program.items {
            this.item(item);
            walk_item(&mut this, item);
        }
        program.main.iter().for_each(|main| this.name(main.id()));
        this.marks
    }

    fn form(&mut self, form: &'static str, counts: [usize; 2]) {
        self.marks.push(Mark::Form(form, counts));
    }

    fn define(&mut self, item: &Item) {
        let ids = match item {
            Item::Alias(alias) => vec![alias.id],
            Item::Variants(variants) => variants.iter().map(|variant| variant.id).collect(),
            Item::Let(group) => group.bindings().iter().map(|binding| binding.var.id()).collect(),
        };
        for id in ids {
            self.defined.insert(id, self.defined.len());
        }
    }

    fn name(&mut self, id: Id) {
        self.marks.push(
            match (self.bound.get(&id).and_then(|places| places.last()), self.defined.get(&id)) {
                (Some(&(depth, place)), _) => Mark::Bound(depth, place),
                (None, Some(&number)) => Mark::Defined(number),
                (None, None) => Mark::Free(id),
            },
        );
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Alias(alias) => {
                self.form("alias", [alias.type_params.len(), alias.params.len()]);
            }
            Item::Variants(variants) => {
                self.form("variants", [variants.len(), 0]);
                for variant in variants {
                    self.form("variant", [variant.params.len(), 0]);
                    variant.constructor_defs().iter().for_each(|it| self.form("of", [it.fields.len(), 0]));
                }
            }
            Item::Let(group) => {
                self.group(group);
            }
        }
    }

    fn group(&mut self, group: &Group) {
        self.form(if matches!(group, Group::Single(_)) { "let" } else { "rec" }, [group.bindings().len(), 0]);
        for binding in group.bindings() {
            self.form("binding", [binding.ghosts.len(), binding.ty.iter().len()]);
            self.marks.extend(binding.type_params.iter().map(|param| Mark::Flag(param.comparable)));
        }
    }

    fn constructor(&mut self, constructor: &Constructor) {
        self.name(constructor.variant.id);
        self.form("constructor", [constructor.index, 0]);
    }

    fn pattern(&mut self, pattern: &Pattern, vars: &[Var]) {
        let parts: Vec<&Pattern> = match pattern {
            Pattern::Wildcard => return self.form("_", [0, 0]),
            Pattern::Literal(literal) => return self.marks.push(Mark::Literal(literal.clone())),
            Pattern::Bind(inner, var) => {
                self.form("as", [vars.iter().take_while(|earlier| *earlier != var).count(), 0]);
                vec![inner]
            }
            Pattern::Tuple(parts) => {
                self.form("tuple", [parts.len(), 0]);
                parts.iter().collect()
            }
            Pattern::Construct(constructor, fields) => {
                self.constructor(constructor);
                fields.iter().collect()
            }
            Pattern::Or(left, right) => {
                self.form("or", [0, 0]);
                vec![left, right]
            }
        };
        parts.into_iter().for_each(|part| grow(|| self.pattern(part, vars)));
    }
}

impl Visit for Nameless {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Literal(literal) => self.marks.push(Mark::Literal(literal.clone())),
            TermKind::Var(var) => self.name(var.id()),
            TermKind::Instance(var, types, ghosts) => {
                self.form("instance", [types.len(), ghosts.len()]);
                self.name(var.id());
            }
            TermKind::Fun(..) => self.form("fun", [0, 0]),
            TermKind::App(..) => self.form("apply", [0, 0]),
            TermKind::Let(group, _) => self.group(group),
            TermKind::If(..) => self.form("if", [0, 0]),
            TermKind::Prim(prim, _) => self.marks.push(Mark::Prim(*prim)),
            TermKind::Tuple(parts) => self.form("tuple", [parts.len(), 0]),
            TermKind::Construct(constructor, types, fields) => {
                self.form("construct", [types.len(), fields.len()]);
                self.constructor(constructor);
            }
            TermKind::Match(_, arms) => {
                self.form("match", [arms.len(), 0]);
                for arm in arms {
                    self.marks.push(Mark::Flag(arm.guard.is_some()));
                    self.pattern(&arm.pattern, &arm.pattern.vars());
                }
            }
            TermKind::Unreachable(..) => self.form("unreachable", [0, 0]),
            TermKind::Pair(..) => self.form("pair", [0, 0]),
            TermKind::Proj(half, _) => self.marks.push(Mark::Half(*half)),
            TermKind::Cast(_, Cast { mode: CastMode::Proved, .. }) => self.form("coercion", [0, 0]),
            TermKind::Cast(_, Cast { label, .. }) => {
                let (place, role, conjunct) = (&label.place, label.role.clone(), label.conjunct.clone());
                self.marks.push(Mark::Label(place.file.clone(), place.line, place.column, role, conjunct));
            }
            TermKind::Check(_) => self.form("check", [0, 0]),
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        match ty.kind() {
            TypeKind::Int => self.form("int", [0, 0]),
            TypeKind::Nat => self.form("nat", [0, 0]),
            TypeKind::Bool => self.form("bool", [0, 0]),
            TypeKind::Unit => self.form("unit", [0, 0]),
            TypeKind::Base(base) => self.form(base.name(), [0, 0]),
            TypeKind::Var(var) => self.name(var.var.id()),
            TypeKind::Arrow(..) => self.form("arrow", [0, 0]),
            TypeKind::Meet(..) => self.form("meet", [0, 0]),
            TypeKind::Refine(..) => self.form("refine", [0, 0]),
            TypeKind::Tuple(parts) => self.form("product", [parts.len(), 0]),
            TypeKind::Variant(variant, _) if variant.is_exn() => self.name(Variant::exn().id),
            TypeKind::Variant(variant, _) => self.name(variant.id),
            TypeKind::Alias(alias, ..) => self.name(alias.id),
            TypeKind::Inferred(_) => {}
        }
        walk_type(self, ty);
    }

    fn scope(&mut self, bound: &[Var], inside: impl FnOnce(&mut Self)) {
        self.depth += 1;
        for (place, var) in bound.iter().enumerate() {
            self.bound.entry(var.id()).or_default().push((self.depth, place));
        }
        inside(self);
        for var in bound {
            self.bound.get_mut(&var.id()).and_then(Vec::pop);
        }
        self.depth -= 1;
    }
}
