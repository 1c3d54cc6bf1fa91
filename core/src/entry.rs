//! Calling a top-level function from outside: data in, a closed term out.
//!
//! An argument of the wrong essence is a usage error. One that breaks a contract is left to the casts of the term.

use std::cell::OnceCell;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::name::unqualified;
use crate::ops::Rewrite;
use crate::ops::rewrite::rebuild_type;
use crate::stack::grow;
use crate::{
    Base, Binding, Cast, CastMode, Constructor, Datum, Group, Item, Label, Literal, Name, Place, Program,
    Role, Span, Term, TermKind, Type, TypeKind, TypeVar, Var, Variant, VariantKind,
};

/// A top-level binding of a well-typed program, ready to be applied.
pub struct Entry<'p> {
    program: &'p Program,
    binding: &'p Binding,
    ty: Type,
}

/// Makes many entries of one program, and types it at most once for those that have no type written.
pub struct Entries<'p> {
    program: &'p Program,
    types: OnceCell<FxHashMap<Var, Type>>,
}

impl<'p> Entries<'p> {
    pub fn of(program: &'p Program) -> Self {
        Self { program, types: OnceCell::new() }
    }

    pub fn get(&self, binding: &'p Binding) -> Option<Entry<'p>> {
        let Self { program, types } = self;
        let found = || types.get_or_init(|| crate::check::top_level_types(program)).get(&binding.var);
        Some(Entry { program, binding, ty: binding.ty.as_ref().or_else(found)?.clone() })
    }
}

#[derive(Clone, Debug)]
pub enum UsageError {
    Count {
        wanted: usize,
        given: usize,
    },
    /// `found` is the argument at `index`, or the part of it that is no `wanted`.
    Essence {
        index: usize,
        found: Datum,
        wanted: Type,
    },
}

impl fmt::Display for UsageError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Count { wanted, given } => {
                let plural = if *wanted == 1 { "" } else { "s" };
                write!(f, "expected {wanted} argument{plural}, but got {given}")
            }
            Self::Essence { index, found, wanted } => {
                write!(f, "in argument {}, ", index + 1)?;
                match wanted.kind() {
                    _ if wanted.abstraction().is_some() => {
                        write!(f, "`{wanted}` is abstract, so only its module can make one")
                    }
                    TypeKind::Arrow(..) => f.write_str("a function is needed, and no literal is one"),
                    TypeKind::Var(_) => write!(f, "`{found}` is no value of any type of this program"),
                    _ => write!(f, "`{found}` is not of type `{wanted}`"),
                }
            }
        }
    }
}

impl<'p> Entry<'p> {
    /// A library has none.
    pub fn main(program: &'p Program) -> Option<Self> {
        Self::new(program, program.main_binding()?)
    }

    pub fn new(program: &'p Program, binding: &'p Binding) -> Option<Self> {
        Entries::of(program).get(binding)
    }

    pub fn binding(&self) -> &Binding {
        self.binding
    }

    pub fn ty(&self) -> &Type {
        &self.ty
    }

    /// The public essence of each parameter. Any type will do for a type variable in them.
    pub fn parameters(&self) -> Vec<Type> {
        domains(&self.ty)
    }

    /// Those of the parameters that so many arguments are for: all, or else all but those of type `unit`.
    pub fn parameters_given(&self, arguments: usize) -> Vec<Type> {
        let mut parameters = self.parameters();
        if parameters.len() != arguments {
            parameters.retain(|ty| !matches!(ty.kind(), TypeKind::Unit));
        }
        parameters
    }

    /// The result of a call as the user may see it: without the values of abstract types.
    pub fn concealed(&self, result: &Datum) -> Datum {
        let mut ty = self.ty.public_essence();
        while let TypeKind::Arrow(_, _, codomain) = ty.kind() {
            ty = codomain.clone();
        }
        self.program.conceal(result, &ty)
    }

    /// The call, with a cast of [`Role::Input`] at `place` wherever a contract applies to an argument.
    /// The arguments of type `unit` may all be left out.
    pub fn call(&self, arguments: &[Datum], place: &Place) -> Result<Term, UsageError> {
        let parameters = self.parameters();
        let arguments = with_units(&parameters, arguments)?;
        let mut essences = Essences { program: self.program, solved: FxHashMap::default(), unsolved: None };
        for (parameter, (index, argument)) in parameters.iter().zip(&arguments) {
            let mismatch = |(found, wanted)| UsageError::Essence { index: *index, found, wanted };
            essences.fit(argument, parameter).map_err(mismatch)?;
        }
        essences.unsolved = Some(Type::unit());
        let types: Vec<_> =
            self.binding.type_params.iter().map(|param| essences.ty(&variable(param.clone()))).collect();
        let literals = arguments
            .iter()
            .zip(&parameters)
            .map(|((_, datum), ty)| self.literal(datum, &essences.ty(ty).essence(), place));
        Ok(self.apply(&types, literals.collect(), place))
    }

    /// A datum that has the type `essence`, as a term. The fields of its constructors are checked.
    pub fn literal(&self, datum: &Datum, essence: &Type, place: &Place) -> Term {
        Input { program: self.program, place, span: self.binding.span }.literal(datum, essence)
    }

    /// As [`Entry::call`], with `types` for the type parameters and closed terms of the parameters' essences.
    pub fn apply(&self, types: &[Type], arguments: Vec<Term>, place: &Place) -> Term {
        let Binding { var, ghosts, span, .. } = self.binding;
        let ghosts = vec![Term::int(0); ghosts.len()];
        let ty = self.binding.instantiate(&self.ty, types, &ghosts);
        let function = match types.is_empty() && ghosts.is_empty() {
            true => TermKind::Var(var.clone()),
            false => TermKind::Instance(var.clone(), types.to_vec(), ghosts),
        };
        Input { program: self.program, place, span: *span }.apply(Term::new(function, *span), ty, arguments)
    }
}

impl Program {
    /// A value of type `ty`, with [`Datum::Abstract`] for each part of an abstract type.
    pub fn conceal(&self, datum: &Datum, ty: &Type) -> Datum {
        let all = |parts: Vec<&Datum>, types: &[Type]| -> Vec<_> {
            parts
                .into_iter()
                .zip(types.iter().cycle())
                .map(|(part, ty)| grow(|| self.conceal(part, ty)))
                .collect()
        };
        match (datum, ty.outer_essence().kind()) {
            _ if ty.abstraction().is_some() => Datum::Abstract,
            (Datum::Tuple(parts), TypeKind::Tuple(types)) => Datum::tuple(all(parts.iter().collect(), types)),
            (Datum::List(items), TypeKind::Variant(_, types)) => {
                Datum::list(all(items.iter().collect(), types))
            }
            (Datum::Array(items), TypeKind::Variant(_, types)) => {
                Datum::Array(all(items.iter().collect(), types).into())
            }
            (_, TypeKind::Variant(variant, types))
                if let Some((found, fields)) = construction(self, variant, datum) =>
            {
                Datum::constructed(&found, all(fields, &found.fields_at(types)))
            }
            _ => datum.clone(),
        }
    }

    /// The same items, with `term` as the result.
    pub fn with_result(&self, term: Term) -> Self {
        let var = Var::fresh("_");
        let last = Item::Let(Group::Single(Box::new(Binding::plain(var.clone(), None, term))));
        Self { items: self.items.iter().cloned().chain([last]).collect(), main: Some(var) }
    }
}

fn domains(ty: &Type) -> Vec<Type> {
    let (mut domains, mut ty) = (vec![], ty.public_essence());
    while let TypeKind::Arrow(_, domain, codomain) = ty.kind() {
        domains.push(domain.clone());
        ty = codomain.clone();
    }
    domains
}

/// An argument for each parameter, with its position among those given.
fn with_units<'a>(parameters: &[Type], given: &'a [Datum]) -> Result<Vec<(usize, &'a Datum)>, UsageError> {
    let is_unit = |ty: &Type| matches!(ty.kind(), TypeKind::Unit);
    let wanted = parameters.iter().filter(|ty| !is_unit(ty)).count();
    let complete = given.len() == parameters.len();
    if !complete && given.len() != wanted {
        return Err(UsageError::Count { wanted, given: given.len() });
    }
    let mut given = given.iter().enumerate();
    let next = |ty| if !complete && is_unit(ty) { Some((0, &Datum::Unit)) } else { given.next() };
    Ok(parameters.iter().filter_map(next).collect())
}

fn variable(var: TypeVar) -> Type {
    Type::new(TypeKind::Var(var))
}

/// The constructor of `variant` that a datum names, and its fields one by one. Modules may be left out.
fn construction<'a>(
    program: &Program,
    variant: &Variant,
    datum: &'a Datum,
) -> Option<(Constructor, Vec<&'a Datum>)> {
    let (constructor, fields) = match datum {
        Datum::Construct(name, fields) => {
            let named = |variant: &Variant, spelling: fn(&str) -> &str| {
                variant
                    .constructors()
                    .find(|it| it.record().is_none() && spelling(&it.def().name) == spelling(name))
            };
            let find = |spelling| match variant.is_exn() {
                true => program.variants().rev().filter(|it| it.is_exn()).find_map(|it| named(it, spelling)),
                false => named(variant, spelling),
            };
            let constructor = find(|name| name).or_else(|| find(unqualified))?;
            match &fields[..] {
                [Datum::Tuple(parts)] if constructor.def().fields.len() > 1 => {
                    (constructor, parts.iter().collect())
                }
                _ => (constructor, fields.iter().collect()),
            }
        }
        Datum::Record(labels, fields) => {
            let record = variant.as_record().filter(|record| record.def().fields.len() == fields.len())?;
            let field = |(label, _): &(Name, _)| {
                fields.get(labels.iter().position(|it| unqualified(it) == &**label)?)
            };
            let fields: Vec<_> = record.record()?.labels.iter().map(field).collect::<Option<_>>()?;
            (record, fields)
        }
        _ => return None,
    };
    (fields.len() == constructor.def().fields.len()).then_some((constructor, fields))
}

/// What the arguments so far say about the type variables.
struct Essences<'p> {
    program: &'p Program,
    solved: FxHashMap<TypeVar, Type>,
    /// What stands for a variable of which they say nothing.
    unsolved: Option<Type>,
}

impl Rewrite for Essences<'_> {
    fn ty(&mut self, ty: &Type) -> Type {
        let TypeKind::Var(var) = ty.kind() else { return rebuild_type(self, ty) };
        match self.solved.get(var).cloned() {
            Some(solution) => self.ty(&solution),
            None => self.unsolved.as_ref().unwrap_or(ty).clone(),
        }
    }
}

impl Essences<'_> {
    fn fit(&mut self, datum: &Datum, wanted: &Type) -> Result<(), (Datum, Type)> {
        if let Some(hidden) = wanted.abstraction() {
            return Err((datum.clone(), hidden));
        }
        let mut ty = wanted.outer_essence();
        if let TypeKind::Var(var) = ty.kind()
            && let Some(solution) = self.solved.get(var).cloned().or_else(|| self.outline(datum))
        {
            self.solved.insert(var.clone(), solution.clone());
            ty = solution;
        }
        let parts: Option<(Vec<_>, _)> = match (datum, ty.kind()) {
            (Datum::Int(_), TypeKind::Int)
            | (Datum::Bool(_), TypeKind::Bool)
            | (Datum::Unit, TypeKind::Unit)
            | (Datum::Char(_), TypeKind::Base(Base::Char))
            | (Datum::String(_), TypeKind::Base(Base::String)) => {
                return Ok(());
            }
            (Datum::Tuple(parts), TypeKind::Tuple(types)) if parts.len() == types.len() => {
                Some((parts.iter().collect(), types.clone()))
            }
            (Datum::List(items), TypeKind::Variant(variant, types)) if variant.is_list() => {
                Some((items.iter().collect(), types.clone()))
            }
            (Datum::Array(items), TypeKind::Variant(variant, types)) if variant.is_array() => {
                Some((items.iter().collect(), types.clone()))
            }
            (_, TypeKind::Variant(variant, types)) => construction(self.program, variant, datum)
                .map(|(found, fields)| (fields, found.fields_at(types))),
            _ => None,
        };
        let (parts, types) = parts.ok_or_else(|| (datum.clone(), self.ty(&ty.essence())))?;
        parts.iter().zip(types.iter().cycle()).try_for_each(|(part, ty)| grow(|| self.fit(part, ty)))
    }

    /// The outermost form of a datum's type, over new variables.
    fn outline(&self, datum: &Datum) -> Option<Type> {
        let unknown = || variable(TypeVar::fresh("_", false));
        Some(match datum {
            Datum::Int(_) => Type::int(),
            Datum::Bool(_) => Type::bool(),
            Datum::Unit => Type::unit(),
            Datum::Tuple(parts) => Type::new(TypeKind::Tuple(parts.iter().map(|_| unknown()).collect())),
            Datum::List(_) => Type::list(unknown()),
            Datum::Array(_) => Type::array(unknown()),
            Datum::Char(_) => Type::char(),
            Datum::String(_) => Type::string(),
            Datum::Construct(..) | Datum::Record(..) => {
                let declared = self.program.variants().rev().filter(|it| it.kind != VariantKind::Abstract);
                let mut variants = declared.cloned().chain([Variant::option()]);
                let variant =
                    variants.find(|variant| construction(self.program, variant, datum).is_some())?;
                let types = variant.params.iter().map(|_| unknown()).collect();
                Type::new(TypeKind::Variant(variant, types))
            }
            Datum::Abstract | Datum::Function => return None,
        })
    }
}

/// Builds the terms of arguments that are known to fit.
struct Input<'a> {
    program: &'a Program,
    place: &'a Place,
    span: Span,
}

impl Input<'_> {
    fn term(&self, kind: TermKind) -> Term {
        Term::new(kind, self.span)
    }

    fn cast(&self, term: Term, from: Type, to: &Type) -> Term {
        if from.subsumed_by(to) {
            return term;
        }
        let label = Arc::new(Label::new(self.place.clone(), Role::Input, None));
        term.cast(Cast { from, to: to.clone(), mode: CastMode::Checked, label })
    }

    /// The datum as a term of the type `essence`.
    fn literal(&self, datum: &Datum, essence: &Type) -> Term {
        let checked = |(part, ty): (&Datum, &Type)| {
            let essence = ty.essence();
            self.cast(grow(|| self.literal(part, &essence)), essence, ty)
        };
        let all = |parts: &[Datum], types: &[Type]| parts.iter().zip(types).map(checked).collect();
        let list = |items: &[Datum], types: &[Type]| {
            let nil = TermKind::Construct(Constructor::nil(), types.to_vec(), vec![]);
            items.iter().rev().zip(types.iter().cycle()).map(checked).fold(nil, |tail, head| {
                TermKind::Construct(Constructor::cons(), vec![], vec![head, self.term(tail)])
            })
        };
        let kind = match (datum, essence.kind()) {
            (Datum::Char(code), _) => TermKind::Literal(Literal::Char(*code)),
            (Datum::String(text), _) => TermKind::Literal(Literal::String(text.clone())),
            (Datum::Int(value), _) => TermKind::Literal(Literal::Int(value.clone())),
            (Datum::Bool(value), _) => TermKind::Literal(Literal::Bool(*value)),
            (Datum::Tuple(parts), TypeKind::Tuple(types)) => TermKind::Tuple(all(parts, types)),
            (Datum::List(items), TypeKind::Variant(_, types)) => list(items, types),
            (Datum::Array(items), TypeKind::Variant(_, types)) => {
                TermKind::Construct(Constructor::array(), types.clone(), vec![self.term(list(items, types))])
            }
            (_, TypeKind::Variant(variant, types))
                if let Some((constructor, fields)) = construction(self.program, variant, datum) =>
            {
                let literal = |(field, ty): (&Datum, Type)| grow(|| self.literal(field, &ty.essence()));
                let fields = fields.into_iter().zip(constructor.fields_at(types)).map(literal).collect();
                return constructor
                    .checked(types, fields, self.span, |field, ty| self.cast(field, ty.essence(), ty));
            }
            _ => TermKind::Literal(Literal::Unit),
        };
        self.term(kind)
    }

    /// Where a later type mentions a parameter, the arguments are named, so that each is checked once.
    fn apply(&self, mut call: Term, mut ty: Type, values: Vec<Term>) -> Term {
        let mut named = vec![];
        let dependent = is_dependent(&ty);
        for value in values {
            if let TypeKind::Meet(..) = ty.unrefined().kind() {
                let essence = ty.essence();
                call = self.cast(call, ty, &essence);
                ty = essence;
            }
            let arrow = ty.unrefined();
            let TypeKind::Arrow(parameter, domain, codomain) = arrow.kind() else { break };
            let mut argument = self.cast(value, domain.essence(), domain);
            if dependent {
                let var = parameter.as_ref().map_or_else(|| Var::fresh("argument"), Var::renewed);
                named.push(Binding::plain(var.clone(), Some(domain.clone()), argument));
                argument = Term::var(var, self.span);
            }
            ty = parameter.as_ref().map_or(codomain.clone(), |var| codomain.substitute(var, &argument));
            call = call.app(argument, self.span);
        }
        let vars: Vec<_> = named.iter().map(|binding| binding.var.clone()).collect();
        if ty.forget(&vars).is_none() {
            // A function in the result needs an argument in its type, but nobody will call it.
            call = self.cast(call, ty.clone(), &ty.essence());
        }
        let bind = |body, binding| self.term(TermKind::Let(Group::Single(Box::new(binding)), body));
        named.into_iter().rfold(call, bind)
    }
}

/// Whether a parameter is mentioned by a function type after it.
fn is_dependent(ty: &Type) -> bool {
    let mut ty = ty.unrefined();
    while let TypeKind::Arrow(parameter, _, codomain) = ty.kind() {
        if !codomain.is_first_order() && parameter.as_ref().is_some_and(|var| codomain.mentions(var)) {
            return true;
        }
        ty = codomain.unrefined();
    }
    false
}
