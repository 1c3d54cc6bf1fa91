//! Calls: dependent ones name the arguments that a type needs, and overloaded ones cast the function to one arrow.

use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::{Binding, Cast, Group, Name, Role, Span, Term, TermKind, Type, TypeKind, Var};

use super::bindings::single;
use super::instantiate::Signature;
use super::widen::{weaken, widest};
use super::{Mode, Named, Refiner, Typed};
use crate::library;
use crate::tree::{Expr, ExprKind, Reference};

/// An argument, which may have been typed ahead of its call.
pub struct Argument<'e> {
    pub expr: &'e Expr,
    pub typed: Option<Typed>,
}

impl<'e> Argument<'e> {
    pub fn new(expr: &'e Expr) -> Self {
        Self { expr, typed: None }
    }
}

struct Callee {
    typed: Typed,
    name: Option<Name>,
    /// How many arguments it takes before it computes anything.
    arity: usize,
}

/// A call that is being built: `let names in head passed`.
struct Call {
    names: Vec<Group>,
    head: Term,
    passed: Vec<Passed>,
    /// How many of the passed arguments are known to compute nothing.
    inert: usize,
}

struct Passed {
    /// The cast on the function that takes this argument.
    choice: Option<Cast>,
    term: Term,
    at: Span,
}

impl Call {
    fn name(names: &mut Vec<Group>, name: Name, value: Term) -> Term {
        let (var, at) = (Var::fresh(name), value.span());
        names.push(single(Binding::plain(var.clone(), None, value)));
        Term::var(var, at)
    }

    fn apply(&mut self) -> Term {
        self.inert = 0;
        self.passed.drain(..).fold(self.head.clone(), |function, Passed { choice, term, at }| {
            let span = function.span().to(at);
            choice.into_iter().fold(function, Term::cast).app(term, span)
        })
    }
}

pub fn instance(var: &Var, types: Vec<Type>, at: Span) -> Term {
    let kind = if types.is_empty() {
        TermKind::Var(var.clone())
    } else {
        TermKind::Instance(var.clone(), types, vec![])
    };
    Term::new(kind, at)
}

/// Whether `codomain` cannot do without `parameter`, when `remaining` more arguments follow. What a call's result is
/// refined by on the outside may be forgotten, since the prover knows that from the call.
fn needs(parameter: &Var, codomain: &Type, remaining: usize) -> bool {
    let mut rest = codomain.unrefined();
    for _ in 0..remaining {
        rest = match rest.kind() {
            TypeKind::Arrow(_, domain, _) if domain.mentions(parameter) => return true,
            TypeKind::Arrow(_, _, codomain) => codomain.unrefined(),
            _ => break,
        };
    }
    rest.mentions(parameter)
}

impl Refiner<'_, '_> {
    /// A call, or a name by itself.
    pub(super) fn call(&mut self, expr: &Expr, mode: Mode) -> Typed {
        let (names, call) = self.open_call(expr, mode.hint());
        let call = self.switch(call, mode);
        self.close(names, call, mode, expr.span)
    }

    //  Γ ⊢ f ⇒ (x : S) -> T ⇝ M,  Γ ⊢ a ⇐ S ⇝ N
    //  ----------------------------------------- [Synth-App]
    //  Γ ⊢ f a ⇒ T[x ↦ N] ⇝ M N
    /// The call, and the `let`s that it needs around it.
    pub(super) fn open_call(&mut self, expr: &Expr, hint: Option<&Type>) -> (Vec<Group>, Typed) {
        let (head, mut arguments) = match expr.kind() {
            ExprKind::App(head, arguments) => (head, arguments.iter().map(Argument::new).collect()),
            _ => (expr, vec![]),
        };
        let Callee { typed: Typed { term, mut ty }, name, arity } = self.callee(head, &mut arguments, hint);
        let mut call = Call { names: vec![], head: term, passed: vec![], inert: 0 };
        let (count, role) = (arguments.len(), Role::Argument(name.clone()));
        for index in 0..count {
            let mut choice = None;
            if matches!(ty.unrefined().kind(), TypeKind::Meet(..)) {
                let chain = self.chain(&ty, &mut arguments[index..], &role);
                choice = Some(self.cast(ty, chain.clone(), Role::Choice(name.clone()), expr.span));
                ty = chain;
            }
            let arrow = ty.unrefined();
            let TypeKind::Arrow(parameter, domain, codomain) = arrow.kind() else {
                return (vec![], Typed::missing(expr.span));
            };
            let argument = Argument { expr: arguments[index].expr, typed: arguments[index].typed.take() };
            let at = argument.expr.span;
            let mut term = self.pass(argument, domain, &role);
            let is_needed =
                |parameter| needs(parameter, codomain, count - index - 1) || ty.applied_to(&term).is_none();
            if parameter.as_ref().is_some_and(|parameter| !term.is_atom() && is_needed(parameter)) {
                self.named.insert(Named::Argument(at));
            }
            if self.named.contains(&Named::Argument(at)) {
                if index >= arity || call.passed.iter().any(|passed| passed.choice.is_some()) {
                    self.named.insert(Named::Call(at));
                }
                self.make_way(&mut call, !self.named.contains(&Named::Call(at)));
                let name = name_for(arguments[index].expr, parameter.as_ref());
                term = Call::name(&mut call.names, name, term);
            }
            ty = ty.applied_to(&term).unwrap_or_else(|| codomain.essence());
            call.passed.push(Passed { choice, term, at });
        }
        let term = call.apply();
        let term = if term.span() == expr.span { term } else { Term::new(term.kind().clone(), expr.span) };
        (call.names, Typed { term, ty })
    }

    pub(super) fn pass(&mut self, argument: Argument, domain: &Type, role: &Role) -> Term {
        match argument.typed {
            Some(typed) => self.coerce(typed, domain, role),
            None => self.check(argument.expr, domain, role),
        }
    }

    /// Names what must be evaluated before the next argument: the earlier ones, or the whole call so far.
    fn make_way(&mut self, call: &mut Call, only_collects: bool) {
        if !only_collects {
            let function = call.apply();
            call.head = Call::name(&mut call.names, "_".into(), function);
            return;
        }
        for Passed { term, at, .. } in &mut call.passed[call.inert..] {
            if !term.is_inert() {
                self.named.insert(Named::Argument(*at));
                *term = Call::name(&mut call.names, "_".into(), term.clone());
            }
        }
        call.inert = call.passed.len();
    }

    fn callee(&mut self, head: &Expr, arguments: &mut [Argument], hint: Option<&Type>) -> Callee {
        let ExprKind::Var(reference, essences) = head.kind() else {
            let hint = self.spot_hint(head, arguments);
            let typed = self.expr(head, Mode::Synth(hint.as_ref()));
            return Callee { arity: typed.term.arity(), typed, name: None };
        };
        let known = match reference {
            Reference::Global(global) => {
                let mut are_comparable =
                    || essences.iter().all(|&it| self.cx.essences.as_type(it).is_comparable());
                library::for_comparable_types(global).filter(|_| are_comparable()).or(Some(global.clone()))
            }
            Reference::Local(local) => self.known(local),
        };
        let Some(known) = known else {
            return Callee { typed: Typed::missing(head.span), name: None, arity: 0 };
        };
        let (types, ty) = if essences.is_empty() {
            let own = known.type_params.iter().map(|param| Type::new(TypeKind::Var(param.clone())));
            (own.collect(), known.ty.clone())
        } else {
            let signature = Signature::of(&known.ty, arguments.len());
            let types = self.type_arguments(&known.type_params, essences, &signature, arguments, hint);
            let ty = Substitution::of(&known.type_params, &types, [], &[]).ty(&known.ty);
            (types, ty)
        };
        let name = (known.span != Span::NOWHERE).then(|| known.var.name().clone());
        if name.is_some() {
            self.note_typing(head.span, &ty);
        }
        Callee {
            typed: Typed { term: instance(&known.var, types, head.span), ty },
            name,
            arity: known.arity.max(1),
        }
    }

    /// A function that is applied on the spot takes the types of its arguments, where it states none.
    fn spot_hint(&mut self, head: &Expr, arguments: &mut [Argument]) -> Option<Type> {
        let ExprKind::Fun(function) = head.kind() else { return None };
        let mut domains = vec![];
        for (param, argument) in
            function.params.iter().zip(arguments.iter_mut().map(Some).chain(std::iter::repeat_with(|| None)))
        {
            domains.push(match argument.filter(|_| param.annotation.is_none()) {
                Some(argument) => argument.typed.insert(self.synth(argument.expr)).ty.clone(),
                None => self.unwritten(param.essence),
            });
        }
        let result = self.unwritten(function.result_essence);
        Some(domains.into_iter().rfold(result, |rest, domain| Type::arrow(domain, rest)))
    }

    //  Γ ⊢ f ⇒ I ⇝ M,  I is an intersection,  Γ ⊢ ai ⇒ Si ⇝ Ni,  R holds the result of every conjunct
    //  ---------------------------------------------------------------------------------------------- [Synth-Choice]
    //  Γ ⊢ f a1 … an ⇒ R ⇝ (M : I => S1 -> … -> Sn -> R) N1 … Nn
    /// The chain of arrows that an overloaded function is cast to. It asks for nothing that a conjunct does not.
    fn chain(&mut self, overloaded: &Type, arguments: &mut [Argument], role: &Role) -> Type {
        let signature = Signature::of(overloaded, arguments.len());
        let widest = |types: &[Type]| widest(types.iter().map(|ty| weaken(ty, &signature.parameters)));
        let mut chain = vec![];
        for (argument, domains) in arguments.iter_mut().zip(&signature.domains) {
            let hint =
                domains.first().filter(|domain| !domain.is_first_order()).and_then(|_| widest(domains));
            let typed = match (argument.typed.take(), hint) {
                (Some(typed), _) => typed,
                (None, Some(ty)) if domains.iter().all(|domain| domain.same_as(&ty)) => {
                    Typed { term: self.check(argument.expr, &ty, role), ty }
                }
                (None, hint) => self.expr(argument.expr, Mode::Synth(hint.as_ref())),
            };
            chain.push(argument.typed.insert(typed).ty.clone());
        }
        let result = widest(&signature.results).unwrap_or_else(Type::unit);
        chain.into_iter().rfold(result, |rest, domain| Type::arrow(domain, rest))
    }
}

/// A variable that is only cast keeps its name. Anything else takes the parameter's.
fn name_for(argument: &Expr, parameter: Option<&Var>) -> Name {
    match argument.kind() {
        ExprKind::Var(Reference::Local(var), _) => var.name().clone(),
        _ => parameter.map_or_else(|| "_".into(), |parameter| parameter.name().clone()),
    }
}
