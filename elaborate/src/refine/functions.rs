//! Functions. Against an intersection, the rest of a function is typed once for each conjunct.

use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Role, Span, Term, TermKind, Type, TypeKind, Var};

use super::bindings::single;
use super::expressions::Split;
use super::widen::plain;
use super::{Mode, Named, Refiner, Typed};
use crate::tree::{Function, Param};

/// The parameters so far, in the core.
pub type Parameters = Vec<(Var, Type)>;

/// `(x : S) -> (y : T) -> result`
pub fn arrows(parameters: &[(Var, Type)], result: &Type) -> Type {
    let mut free: rustc_hash::FxHashSet<_> = result.free_vars().into_iter().collect();
    parameters.iter().rfold(result.clone(), |codomain, (var, domain)| {
        let parameter = free.contains(var).then(|| var.clone());
        free.extend(domain.free_vars());
        Type::new(TypeKind::Arrow(parameter, domain.clone(), codomain))
    })
}

fn lambdas(parameters: &[(Var, Type)], body: Term, at: Span) -> Term {
    parameters
        .iter()
        .rfold(body, |body, (var, ty)| Term::new(TermKind::Fun(var.clone(), ty.clone(), body), at))
}

/// The codomain of an arrow, for the parameter `var`.
fn opened(parameter: Option<&Var>, codomain: &Type, var: &Var) -> Type {
    match parameter {
        Some(parameter) => codomain.substitute(parameter, &Term::var(var.clone(), Span::NOWHERE)),
        None => codomain.clone(),
    }
}

impl Function {
    /// Why its body is cast, when the function itself is checked because of `outer`.
    fn result_role(&self, outer: Option<&Role>) -> Role {
        match outer {
            Some(Role::Intended) => Role::Intended,
            Some(Role::Result(name)) if self.name.is_none() => Role::Result(name.clone()),
            _ => Role::Result(self.name.clone()),
        }
    }
}

impl Refiner<'_, '_> {
    pub(super) fn function(&mut self, function: &Function, mode: Mode, at: Span) -> Typed {
        match mode {
            Mode::Check(want, role) => {
                Typed { term: self.check_function(function, &mut vec![], want, role, at), ty: want.clone() }
            }
            Mode::Synth(hint) => self.synth_function(function, hint, at),
        }
    }

    //  Γ, x : S ⊢ e ⇒ T ⇝ M
    //  ---------------------------------------------------------- [Synth-Fun]
    //  Γ ⊢ fun (x : S) -> e ⇒ (x : S) -> T ⇝ fun (x : S) -> M
    fn synth_function(&mut self, function: &Function, hint: Option<&Type>, at: Span) -> Typed {
        let (parameters, hint) = self.parameters(function, hint);
        let result = function.result.as_ref().map(|result| self.annotation(result));
        let role = function.result_role(None);
        let mode = result.as_ref().map_or(Mode::Synth(hint.as_ref()), |result| Mode::Check(result, &role));
        let names = self.names_of_other_conjuncts(function, &parameters);
        let body = self.expr(&function.body, mode);
        self.ascribe_term(&body.term, function.result.as_ref(), result.as_ref().unwrap_or(&body.ty));
        let body = self.close(names, body, mode, function.body.span);
        let ty = arrows(&parameters, result.as_ref().unwrap_or(&body.ty));
        Typed { term: lambdas(&parameters, body.term, at), ty }
    }

    /// `let x = x`, for each parameter that another conjunct casts to its own annotation.
    fn names_of_other_conjuncts(&mut self, function: &Function, parameters: &Parameters) -> Vec<Group> {
        let mut names = vec![];
        for (param, (var, ty)) in function.params.iter().zip(parameters) {
            if self.named.contains(&Named::Parameter(param.local.var.clone())) {
                let given = Term::var(var.clone(), param.span);
                names.push(single(Binding::plain(self.bind_again(&param.local, ty), None, given)));
            }
        }
        names
    }

    /// Binds the parameters at their own types, or else at those of the hint. The rest of the hint comes back.
    pub(super) fn parameters(
        &mut self,
        function: &Function,
        hint: Option<&Type>,
    ) -> (Parameters, Option<Type>) {
        let mut hint = hint.cloned();
        let mut parameters = vec![];
        for param in &function.params {
            let arrow = hint.take().map(|hint| plain(&hint));
            let arrow = match arrow.as_ref().map(Type::kind) {
                Some(TypeKind::Arrow(parameter, domain, codomain)) => {
                    Some((parameter.as_ref(), domain, codomain))
                }
                _ => None,
            };
            let ty = match (&param.annotation, arrow) {
                (Some(annotation), _) => self.annotation(annotation),
                (None, Some((_, domain, _))) => domain.clone(),
                (None, None) => self.unwritten(param.essence),
            };
            let var = self.bind(&param.local, &ty);
            self.ascribe_variable(&var, param.annotation.as_ref(), &ty);
            // The rest of a dependent hint may be ill formed for a parameter of another type.
            let arrow = arrow.filter(|(parameter, domain, _)| parameter.is_none() || ty.subsumed_by(domain));
            hint = arrow.map(|(parameter, _, codomain)| opened(parameter, codomain, &var));
            parameters.push((var, ty));
        }
        (parameters, hint)
    }

    /// The function, whose own annotations have given these types.
    pub(super) fn define(
        &mut self,
        function: &Function,
        parameters: &Parameters,
        result: &Type,
        at: Span,
    ) -> Term {
        let body = self.check(&function.body, result, &function.result_role(None));
        self.ascribe_term(&body, function.result.as_ref(), result);
        lambdas(parameters, body, at)
    }

    //  Γ, x : S ⊢ e ⇐ T[y ↦ x] ⇝ M
    //  --------------------------------------------------- [Check-Fun]
    //  Γ ⊢ fun x -> e ⇐ (y : S) -> T ⇝ fun (x : S) -> M
    fn check_function(
        &mut self,
        function: &Function,
        earlier: &mut Parameters,
        want: &Type,
        role: &Role,
        at: Span,
    ) -> Term {
        let Some(param) = function.params.get(earlier.len()) else {
            return self.check_body(function, earlier, want, &function.result_role(Some(role)));
        };
        let is_split = !matches!(want.expanded().kind(), TypeKind::Arrow(..));
        let before = if is_split { earlier.clone() } else { vec![] };
        let each = &mut |this: &mut Self, want: &Type| {
            let arrow = want.expanded();
            let TypeKind::Arrow(parameter, domain, codomain) = arrow.kind() else {
                return Typed::missing(at).term;
            };
            let var = this.bind(&param.local, domain);
            let codomain = opened(parameter.as_ref(), codomain, &var);
            earlier.push((var.clone(), domain.clone()));
            let body = grow(|| this.check_function(function, earlier, &codomain, role, at));
            earlier.pop();
            Term::new(TermKind::Fun(var, domain.clone(), body), at)
        };
        self.split(want, &mut Split { role, at, conjunct: &|rest| arrows(&before, rest), each })
    }

    /// The function's own annotations hold too, beside the type that it is checked against.
    fn check_body(&mut self, function: &Function, parameters: &Parameters, want: &Type, role: &Role) -> Term {
        let mut checks = vec![];
        for (param, (var, ty)) in function.params.iter().zip(parameters) {
            let Some(annotation) = &param.annotation else { continue };
            let (given, own) = (
                Typed { term: Term::var(var.clone(), param.span), ty: ty.clone() },
                self.annotation(annotation),
            );
            let check = self.own_check(function, param, given, &own);
            self.ascribe_variable(check.as_ref().map_or(var, |check| &check.var), Some(annotation), &own);
            checks.extend(check);
        }
        let body = match &function.result {
            Some(result) => {
                self.annotated(&function.body, result, &function.result_role(None), Mode::Check(want, role))
                    .term
            }
            None => self.check(&function.body, want, role),
        };
        // A later conjunct of these parameters must find them as they were given.
        for (param, (var, ty)) in function.params.iter().zip(parameters).filter(|_| !checks.is_empty()) {
            self.restore(&param.local, var, ty);
        }
        checks.into_iter().rfold(body, |body, check| {
            let at = body.span();
            Term::new(TermKind::Let(single(check), body), at)
        })
    }

    /// `let x = (x : S => T)`, for a parameter `(x : T)` that is given an `S`.
    fn own_check(&mut self, function: &Function, param: &Param, given: Typed, own: &Type) -> Option<Binding> {
        let site = Named::Parameter(param.local.var.clone());
        let Typed { term, ty } = if given.ty.subsumed_by(own) {
            self.named.contains(&site).then_some(given)?
        } else {
            self.named.insert(site);
            Typed { term: self.coerce(given, own, &Role::Argument(function.name.clone())), ty: own.clone() }
        };
        Some(Binding::plain(self.bind_again(&param.local, &ty), None, term))
    }
}
