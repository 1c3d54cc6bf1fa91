//! Types together with the scope in which they were written, so that nothing is ever substituted or captured.

use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{Base, Constructor, Term, Type, TypeKind, Var, Variant};

use super::env::{Entry, Env};
use super::value::Value;

#[derive(Clone)]
pub(super) enum Ty {
    Written(Type, Env),
    /// The type of a part of an intersection.
    Meet(Rc<(Ty, Ty)>),
}

/// The outermost form of a type, with aliases expanded.
pub(super) enum Form {
    Int,
    Nat,
    Bool,
    Unit,
    Base(Base),
    Sealed(Seal),
    Arrow(Arrow),
    Meet(Ty, Ty),
    Refine(Ty, Predicate),
    Tuple(Vec<Ty>),
    Variant(Variant, Vec<Ty>),
}

/// What a binding's type parameter stands for. A value has that type, but no cast looks inside.
#[derive(Clone)]
pub(super) enum Seal {
    /// Any type: the code in scope cannot look inside.
    Rigid {
        comparable: bool,
    },
    Instance(Ty),
    Unknown,
}

#[derive(Clone)]
pub(super) struct Arrow {
    parameter: Option<Var>,
    pub domain: Ty,
    codomain: Type,
    env: Env,
}

impl Arrow {
    pub fn result(&self, argument: &Value) -> Ty {
        let bind = |parameter| self.env.with_value(parameter, argument.clone());
        Ty::new(&self.codomain, &self.parameter.as_ref().map_or_else(|| self.env.clone(), bind))
    }

    pub fn parameter_name(&self) -> &str {
        self.parameter.as_ref().map_or("argument", |parameter| parameter.name())
    }
}

pub(super) struct Predicate {
    pub var: Var,
    pub term: Term,
    pub env: Env,
}

impl Ty {
    pub fn new(ty: &Type, env: &Env) -> Self {
        Self::Written(ty.clone(), env.clone())
    }

    pub fn is_same_node(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Written(a, e), Self::Written(b, f)) if a.same_node(b) && e.is_same_node(f))
    }

    pub fn form(&self) -> Form {
        let (ty, env) = match self {
            Self::Written(ty, env) => (ty, env),
            Self::Meet(halves) => return Form::Meet(halves.0.clone(), halves.1.clone()),
        };
        let here = |ty| Self::new(ty, env);
        match ty.kind() {
            TypeKind::Int => Form::Int,
            TypeKind::Nat => Form::Nat,
            TypeKind::Bool => Form::Bool,
            TypeKind::Unit => Form::Unit,
            TypeKind::Base(base) => Form::Base(*base),
            TypeKind::Var(var) => match env.get(&var.var) {
                Some(Entry::Type(argument)) => grow(|| argument.form()),
                Some(Entry::Sealed(seal)) => Form::Sealed(seal.clone()),
                _ => Form::Sealed(Seal::Unknown),
            },
            TypeKind::Arrow(parameter, domain, codomain) => Form::Arrow(Arrow {
                parameter: parameter.clone(),
                domain: here(domain),
                codomain: codomain.clone(),
                env: env.clone(),
            }),
            TypeKind::Meet(left, right) => Form::Meet(here(left), here(right)),
            TypeKind::Refine(var, base, term) => {
                Form::Refine(here(base), Predicate { var: var.clone(), term: term.clone(), env: env.clone() })
            }
            TypeKind::Tuple(parts) => Form::Tuple(parts.iter().map(here).collect()),
            TypeKind::Variant(variant, types) => {
                Form::Variant(variant.clone(), types.iter().map(here).collect())
            }
            TypeKind::Inferred(inner) => grow(|| here(inner).form()),
            TypeKind::Alias(alias, types, terms) => {
                let argument = |((var, _), term): (&(Var, Type), &Term)| {
                    (var.clone(), Entry::Argument(term.clone(), env.clone()))
                };
                let inside = Env::default()
                    .with_types(&alias.type_params, types.iter().map(here).map(Entry::Type))
                    .with_all(alias.params.iter().zip(terms).map(argument));
                grow(|| Self::new(&alias.body, &inside).form())
            }
        }
    }

    /// The form under the refinements on the outside.
    pub fn unrefined(&self) -> Form {
        let mut form = self.form();
        while let Form::Refine(base, _) = form {
            form = base.form();
        }
        form
    }

    /// The form under refinements and seals.
    pub fn revealed(&self) -> Form {
        match self.unrefined() {
            Form::Sealed(Seal::Instance(inside)) => grow(|| inside.revealed()),
            form => form,
        }
    }

    pub fn is_bool(&self) -> bool {
        match self.revealed() {
            Form::Meet(left, _) => grow(|| left.is_bool()),
            form => matches!(form, Form::Bool),
        }
    }

    /// Whether the two are the same comparable data but for their refinements. Rigid variables count as one.
    pub fn has_layout_of(&self, other: &Self) -> bool {
        let pairwise = |these: Vec<Self>, those: Vec<Self>| {
            these.len() == those.len()
                && these.iter().zip(&those).all(|(this, that)| this.has_layout_of(that))
        };
        grow(|| match (self.revealed(), other.revealed()) {
            (Form::Meet(half, _), _) => half.has_layout_of(other),
            (_, Form::Meet(half, _)) => self.has_layout_of(&half),
            (Form::Int | Form::Nat, Form::Int | Form::Nat)
            | (Form::Bool, Form::Bool)
            | (Form::Unit, Form::Unit)
            | (
                Form::Sealed(Seal::Rigid { comparable: true }),
                Form::Sealed(Seal::Rigid { comparable: true }),
            ) => true,
            (Form::Base(this), Form::Base(that)) => this == that,
            (Form::Tuple(these), Form::Tuple(those)) => pairwise(these, those),
            (Form::Variant(this, these), Form::Variant(that, those)) => {
                this == that && pairwise(these, those)
            }
            _ => false,
        })
    }

    /// Whether its values hold no function that the code in scope could call.
    pub fn is_first_order(&self) -> bool {
        !self.holds(&Self::may_be_function)
    }

    /// Whether its values hold no function at all.
    pub fn is_comparable(&self) -> bool {
        let is_any = |form: &Form| matches!(form, Form::Sealed(Seal::Rigid { comparable: false }));
        !self.holds(&|form| is_any(form) || Self::may_be_function(form))
    }

    /// Whether its values may hold a strong pair whose halves differ. A type variable may stand for a function.
    pub fn is_paired(&self) -> bool {
        self.holds(&|form| match form {
            Form::Meet(left, _) => !left.is_comparable(),
            Form::Variant(variant, _) => variant.holds_pair(),
            _ => false,
        })
    }

    fn may_be_function(form: &Form) -> bool {
        match form {
            Form::Arrow(_) | Form::Sealed(Seal::Unknown) => true,
            Form::Variant(variant, _) => variant.holds_function(),
            _ => false,
        }
    }

    fn holds(&self, wanted: &impl Fn(&Form) -> bool) -> bool {
        let form = self.revealed();
        wanted(&form)
            || grow(|| match form {
                Form::Arrow(arrow) => {
                    arrow.domain.holds(wanted) || Self::new(&arrow.codomain, &arrow.env).holds(wanted)
                }
                Form::Meet(left, right) => left.holds(wanted) || right.holds(wanted),
                Form::Tuple(parts) | Form::Variant(_, parts) => parts.iter().any(|part| part.holds(wanted)),
                _ => false,
            })
    }

    /// The types of a tuple's parts, or of a constructor's fields.
    pub fn fields(&self, constructor: Option<&Constructor>) -> Option<Vec<Self>> {
        self.parts(&|form| match (form, constructor) {
            (Form::Tuple(parts), None) => Some(parts),
            (Form::Variant(variant, types), Some(constructor)) if variant == constructor.variant => {
                Some(Self::declared_fields(constructor, types))
            }
            _ => None,
        })
    }

    pub fn declared_fields(constructor: &Constructor, type_arguments: Vec<Self>) -> Vec<Self> {
        let env = Env::default()
            .with_types(&constructor.variant.params, type_arguments.into_iter().map(Entry::Type));
        constructor.def().fields.iter().map(|field| Self::new(field, &env)).collect()
    }

    pub fn type_arguments(&self) -> Option<Vec<Self>> {
        self.parts(&|form| if let Form::Variant(_, types) = form { Some(types) } else { None })
    }

    //  parts({x : T | e}) = parts(T)        parts(S /\ T) = parts(S) /\ parts(T)
    fn parts(&self, of_plain: &impl Fn(Form) -> Option<Vec<Self>>) -> Option<Vec<Self>> {
        match self.revealed() {
            Form::Meet(left, right) => grow(|| {
                let halves = left.parts(of_plain)?.into_iter().zip(right.parts(of_plain)?);
                Some(halves.map(|halves| Self::Meet(Rc::new(halves))).collect())
            }),
            plain => of_plain(plain),
        }
    }
}
