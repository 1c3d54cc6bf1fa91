//! From the core to the theory: the essence of each function that a goal leads to, as a decision tree.
//!
//! What the theory cannot say has no translation: strings, arrays, bags, and local recursion.

mod goals;
mod patterns;
mod primitives;

use std::rc::Rc;

pub use goals::{Open, Site, sites};
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Literal, TermKind, Type, TypeKind, Var};
use rustc_hash::FxHashMap;

use super::globals::Globals;
use super::theory::{Body, Function, FunctionId, Head, Instances, Origin, Sort, Term, Theory};

/// A `let` is replaced by its value, so a term may be far larger than its text.
const MAX_SIZE: usize = 300;
const MAX_FUNCTIONS: usize = 200;

#[derive(Clone, Default)]
struct Scope {
    values: FxHashMap<Var, Term>,
    instances: Instances,
    /// Terms that already have a translation, by address.
    known: FxHashMap<*const TermKind, Term>,
}

pub struct Reader<'a> {
    pub theory: &'a mut Theory,
    globals: &'a Globals,
    instances: FxHashMap<(Var, Vec<Sort>), Option<FunctionId>>,
    primitives: FxHashMap<(primitives::Primitive, Sort), FunctionId>,
    /// The essence of each inline function, with what it captures as parameters.
    inline: Vec<(pcfc_core::Term, FunctionId)>,
    /// How many more cases the function at hand may have.
    cases_left: usize,
}

impl<'a> Reader<'a> {
    pub fn new(theory: &'a mut Theory, globals: &'a Globals) -> Self {
        let (instances, primitives, inline) = Default::default();
        Self { theory, globals, instances, primitives, inline, cases_left: 0 }
    }

    fn terms(&mut self, terms: &[pcfc_core::Term], scope: &mut Scope) -> Option<Vec<Term>> {
        terms.iter().map(|term| self.term(term, scope)).collect()
    }

    fn term(&mut self, term: &pcfc_core::Term, scope: &mut Scope) -> Option<Term> {
        let term = term.outer_essence();
        if let Some(&known) = scope.known.get(&std::ptr::from_ref(term.kind())) {
            return Some(known);
        }
        grow(|| self.form(term, scope)).filter(|&term| self.theory.size(term) <= MAX_SIZE)
    }

    fn form(&mut self, term: &pcfc_core::Term, scope: &mut Scope) -> Option<Term> {
        Some(match term.kind() {
            TermKind::Literal(literal) => self.literal(literal)?,
            TermKind::Var(var) if let Some(&value) = scope.values.get(var) => value,
            TermKind::Var(var) => self.global(var, vec![])?,
            TermKind::Instance(var, types, _) => {
                let sorts = self.sorts(types, scope)?;
                self.global(var, sorts)?
            }
            TermKind::App(function, argument) => {
                let (function, argument) = (self.term(function, scope)?, self.term(argument, scope)?);
                self.theory.apply(function, argument)?
            }
            TermKind::Let(group, body) => {
                self.define(group, scope);
                self.term(body, scope)?
            }
            TermKind::If(test, yes, no) => {
                let (test, yes, no) =
                    (self.term(test, scope)?, self.term(yes, scope)?, self.term(no, scope)?);
                self.theory.choose(test, yes, no)
            }
            TermKind::Prim(prim, operands) => {
                let operands = self.terms(operands, scope)?;
                self.primitive(*prim, &operands)?
            }
            TermKind::Tuple(parts) => {
                let parts = self.terms(parts, scope)?;
                self.tuple(&parts)
            }
            TermKind::Construct(constructor, types, fields) => {
                let fields = self.terms(fields, scope)?;
                let sort = match (&types[..], fields.last()) {
                    ([], Some(&tail)) if constructor.variant.is_list() => self.theory.sort(tail),
                    _ => self.sort(
                        &Type::new(TypeKind::Variant(constructor.variant.clone(), types.clone())),
                        scope,
                    )?,
                };
                self.theory.make(Head::Construct(constructor.index), sort, &fields)
            }
            TermKind::Fun(..) | TermKind::Match(..) => self.inline(term, scope)?,
            TermKind::Unreachable(ty, _) => {
                let sort = self.sort(ty, scope)?;
                self.theory.make(Head::Undefined, sort, &[])
            }
            TermKind::Pair(..) | TermKind::Proj(..) | TermKind::Cast(..) | TermKind::Check(_) => return None,
        })
    }

    fn sort(&mut self, ty: &Type, scope: &Scope) -> Option<Sort> {
        self.theory.sort_of(ty, &scope.instances)
    }

    fn sorts(&mut self, types: &[Type], scope: &Scope) -> Option<Vec<Sort>> {
        types.iter().map(|ty| self.sort(ty, scope)).collect()
    }

    fn tuple(&mut self, parts: &[Term]) -> Term {
        let sorts = parts.iter().map(|&part| self.theory.sort(part)).collect();
        let sort = self.theory.intern_sort(super::theory::SortKind::Tuple(sorts));
        self.theory.make(Head::Construct(0), sort, parts)
    }

    fn literal(&mut self, literal: &Literal) -> Option<Term> {
        fn position<T: PartialEq>(known: &mut Vec<T>, item: T) -> usize {
            known.iter().position(|it| *it == item).unwrap_or_else(|| {
                known.push(item);
                known.len() - 1
            })
        }
        Some(match literal {
            Literal::Bool(value) => Term::bool(*value),
            Literal::Unit => self.tuple(&[]),
            Literal::Int(value) => {
                let value = i64::try_from(value).ok()?;
                position(&mut self.theory.numbers, value);
                self.theory.int(value)
            }
            Literal::Char(_) | Literal::String(_) => {
                let (index, sort) = (
                    position(&mut self.theory.literals, literal.clone()),
                    self.sort(&literal.ty(), &Scope::default())?,
                );
                self.theory.make(Head::Literal(index), sort, &[])
            }
        })
    }

    /// A definition that has no translation matters only if it is used.
    fn define(&mut self, group: &Group, scope: &mut Scope) {
        if let Group::Single(binding) = group
            && binding.type_params.is_empty()
        {
            match self.term(&binding.value, scope) {
                Some(value) => scope.values.insert(binding.var.clone(), value),
                None => scope.values.remove(&binding.var),
            };
        }
    }

    fn global(&mut self, var: &Var, sorts: Vec<Sort>) -> Option<Term> {
        let key = (var.clone(), sorts);
        if !self.instances.contains_key(&key) {
            let id = self.instance(&key);
            self.instances.insert(key.clone(), id);
        }
        Some(self.theory.call(self.instances[&key]?, &[]))
    }

    fn instance(&mut self, key @ (var, sorts): &(Var, Vec<Sort>)) -> Option<FunctionId> {
        let global = self.globals.get(var)?;
        let (Binding { type_params, value, .. }, mut ty) =
            (&global.binding, global.stand_in.as_ref()?.ty.clone());
        let instances = type_params.iter().cloned().zip(sorts.iter().copied()).collect();
        let mut scope = Scope { instances, ..Scope::default() };
        let (parameters, body) = self.parameters(value, &mut scope)?;
        let mut requires = vec![];
        for &parameter in &parameters {
            let TypeKind::Arrow(name, domain, codomain) = ty.unrefined().kind().clone() else { return None };
            self.facts_of_type(parameter, &domain, &mut scope, &mut requires);
            scope.values.extend(name.map(|name| (name, parameter)));
            ty = codomain;
        }
        let result = self.sort(&ty, &scope)?;
        let id = self.declare(Origin::Global(var.clone(), sorts.clone()), parameters.clone(), result)?;
        self.instances.insert(key.clone(), Some(id));
        self.theory.functions[id.0].is_recursive = global.is_recursive;
        let (body, mut ensures) = (self.whole_body(body, &mut scope, global.is_recursive)?, vec![]);
        let call = self.theory.call(id, &parameters);
        self.facts_of_type(call, &ty, &mut scope, &mut ensures);
        let function = &mut self.theory.functions[id.0];
        (function.body, function.requires, function.ensures) = (Rc::new(body), requires, ensures);
        Some(id)
    }

    /// Brings the parameters of a function into scope. The answer is those, and its body.
    fn parameters<'t>(
        &mut self,
        mut term: &'t pcfc_core::Term,
        scope: &mut Scope,
    ) -> Option<(Vec<Term>, &'t pcfc_core::Term)> {
        let mut parameters = vec![];
        while let TermKind::Fun(var, ty, body) = term.kind() {
            let sort = self.sort(ty, scope)?;
            let parameter = self.theory.fresh(sort);
            scope.values.insert(var.clone(), parameter);
            parameters.push(parameter);
            term = body;
        }
        Some((parameters, term))
    }

    /// A function whose body is yet to be given.
    fn declare(&mut self, origin: Origin, parameters: Vec<Term>, result: Sort) -> Option<FunctionId> {
        let id = Some(FunctionId(self.theory.functions.len())).filter(|id| id.0 < MAX_FUNCTIONS)?;
        let body = Rc::new(Body::Result(self.theory.make(Head::Undefined, result, &[])));
        let (requires, ensures) = (vec![], vec![]);
        self.theory.functions.push(Function {
            origin,
            parameters,
            result,
            body,
            is_recursive: false,
            requires,
            ensures,
        });
        Some(id)
    }

    /// A `fun` or a `match`, as a function of what it captures. Two with one essence are one function.
    fn inline(&mut self, text: &pcfc_core::Term, scope: &Scope) -> Option<Term> {
        let essence = text.essence();
        let captured: Vec<_> =
            essence.free_vars().iter().filter(|it| scope.values.contains_key(it)).cloned().collect();
        let arguments: Vec<_> = captured.iter().map(|var| scope.values[var]).collect();
        let close = |body, (var, &value): (&Var, &Term)| {
            pcfc_core::Term::new(
                TermKind::Fun(var.clone(), self.theory.type_of(self.theory.sort(value)), body),
                text.span(),
            )
        };
        let closed = captured.iter().zip(&arguments).rfold(essence.clone(), close);
        let closed = super::write::at_instances(self.theory, &scope.instances, &closed);
        if let Some(&(_, id)) = self.inline.iter().find(|(other, _)| other.same_essence(&closed)) {
            return Some(self.theory.call(id, &arguments));
        }
        let mut inside = Scope { instances: scope.instances.clone(), ..Scope::default() };
        let (parameters, body) = self.parameters(&closed, &mut inside)?;
        let body = self.whole_body(body, &mut inside, false)?;
        let mut leaf = &body;
        let result = loop {
            match leaf {
                Body::Result(term) => break self.theory.sort(*term),
                Body::Case(_, cases) => leaf = &cases.first()?.1,
            }
        };
        let origin = Origin::Inline { text: text.clone(), captured, instances: scope.instances.clone() };
        let id = self.declare(origin, parameters, result)?;
        self.theory.functions[id.0].body = Rc::new(body);
        self.inline.push((closed, id));
        Some(self.theory.call(id, &arguments))
    }

    fn whole_body(&mut self, term: &pcfc_core::Term, scope: &mut Scope, is_recursive: bool) -> Option<Body> {
        const MAX_CASES: usize = 600;
        let outer = std::mem::replace(&mut self.cases_left, MAX_CASES);
        let body = self.body(term, scope, is_recursive);
        self.cases_left = outer;
        body
    }

    /// `&&` and `||` stay terms, so that no case is split for them, unless they are all that stops a recursion.
    fn body(&mut self, term: &pcfc_core::Term, scope: &mut Scope, is_unguarded: bool) -> Option<Body> {
        self.cases_left = self.cases_left.checked_sub(1)?;
        grow(|| match term.outer_essence().kind() {
            TermKind::Let(group, body) => {
                self.define(group, scope);
                self.body(body, scope, is_unguarded)
            }
            TermKind::Match(subject, arms) => {
                let subject = self.term(subject, scope)?;
                self.arms(subject, arms, scope, is_unguarded)
            }
            TermKind::If(test, yes, no) => {
                let test = self.term(test, scope)?;
                Some(match [self.body(no, scope, is_unguarded)?, self.body(yes, scope, is_unguarded)?] {
                    [Body::Result(no), Body::Result(yes)]
                        if self.theory.sort(yes) == Sort::BOOL && !is_unguarded =>
                    {
                        Body::Result(self.theory.choose(test, yes, no))
                    }
                    [no, yes] => self.test(test, yes, no),
                })
            }
            _ => Some(Body::Result(self.term(term, scope)?)),
        })
    }

    fn test(&self, test: Term, yes: Body, no: Body) -> Body {
        match self.theory.negated(test) {
            Some(opposite) => self.test(opposite, no, yes),
            None => Body::Case(test, vec![(vec![], no), (vec![], yes)]),
        }
    }

    /// Adds what the type says of the value, as far as the theory can say it.
    fn facts_of_type(&mut self, value: Term, ty: &Type, scope: &mut Scope, facts: &mut Vec<Term>) {
        grow(|| match ty.expanded().kind() {
            TypeKind::Nat => facts.push(self.theory.is_natural(value)),
            TypeKind::Refine(var, base, predicate) => {
                self.facts_of_type(value, base, scope, facts);
                scope.values.insert(var.clone(), value);
                let mut pending = vec![predicate];
                while let Some(test) = pending.pop() {
                    match test.outer_essence().kind() {
                        TermKind::If(first, second, no)
                            if matches!(no.kind(), TermKind::Literal(Literal::Bool(false))) =>
                        {
                            pending.extend([second, first]);
                        }
                        _ => facts.extend(self.term(test, scope)),
                    }
                }
            }
            TypeKind::Meet(left, right) => {
                [left, right].into_iter().for_each(|ty| self.facts_of_type(value, ty, scope, facts))
            }
            TypeKind::Tuple(parts) => {
                for (index, ty) in parts.iter().enumerate().filter(|(_, ty)| !ty.essence().subsumed_by(ty)) {
                    self.projection(value, index)
                        .into_iter()
                        .for_each(|part| self.facts_of_type(part, ty, scope, facts));
                }
            }
            TypeKind::Int
            | TypeKind::Bool
            | TypeKind::Unit
            | TypeKind::Base(_)
            | TypeKind::Var(_)
            | TypeKind::Arrow(..)
            | TypeKind::Variant(..)
            | TypeKind::Alias(..)
            | TypeKind::Inferred(_) => {}
        });
    }
}
