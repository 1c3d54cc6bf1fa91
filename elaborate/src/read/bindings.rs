//! Functions and definitions.

use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::{Arm, Binding, Group, Literal, Pattern, Span, Term, TermKind, Type, TypeKind, TypeVar, Var};
use pcfc_frontend::ast::{self, CoreForm, Expr, ExprKind, Ident, PatternKind};

use super::Reader;
use super::error::{ReadError, Untyped};

/// What a parameter or the left side of a definition binds: a variable, which a pattern may take apart.
struct Binder {
    var: Var,
    ty: Option<Type>,
    parts: Option<Pattern>,
    span: Span,
}

impl Binder {
    fn vars(&self) -> Vec<Var> {
        self.parts.as_ref().map_or_else(|| vec![self.var.clone()], Pattern::vars)
    }

    /// `body`, in the scope of the pattern's variables.
    fn around(&self, body: Term) -> Term {
        let Some(pattern) = self.parts.clone() else { return body };
        let subject = Term::var(self.var.clone(), self.span);
        Term::new(TermKind::Match(subject, vec![Arm { pattern, guard: None, body }]), self.span)
    }
}

/// All of a definition but its value.
struct Header {
    name: Binder,
    type_params: Vec<TypeVar>,
    ghosts: Vec<Var>,
    params: Vec<Binder>,
}

fn abstracted(params: &[Binder], body: Term) -> Term {
    params.iter().rfold(body, |body, param| {
        let (span, ty) = (param.span.to(body.span()), param.ty.clone().unwrap_or_else(Type::unit));
        Term::new(TermKind::Fun(param.var.clone(), ty, param.around(body)), span)
    })
}

/// `(x : S) -> T`, with binders of its own.
fn function_type(params: &[Binder], result: Type) -> Type {
    let vars: Vec<_> = params.iter().map(|param| param.var.renewed()).collect();
    let uses: Vec<_> =
        vars.iter().zip(params).map(|(var, param)| Term::var(var.clone(), param.span)).collect();
    let mut renaming = Substitution::of(&[], &[], params.iter().map(|param| &param.var), &uses);
    params.iter().zip(vars).rfold(renaming.ty(&result), |result, (param, var)| {
        let domain = param.ty.as_ref().map_or_else(Type::unit, |ty| renaming.ty(ty));
        Type::new(TypeKind::Arrow(Some(var), domain, result))
    })
}

impl Reader<'_> {
    fn binder(&mut self, written: &ast::Pattern) -> Binder {
        let (pattern, ty) = match written.kind() {
            PatternKind::Annotated(pattern, ty) => (pattern, Some(self.ty(ty))),
            _ => (written, None),
        };
        let anonymous = || Var::fresh("_");
        let (var, ty, parts) = match pattern.kind() {
            PatternKind::Var(name) => (Var::fresh(name.clone()), ty, None),
            PatternKind::Wildcard => (anonymous(), ty, None),
            PatternKind::Literal(Literal::Unit) if ty.is_none() => (anonymous(), Some(Type::unit()), None),
            _ => (anonymous(), ty, Some(self.pattern(pattern))),
        };
        Binder { var, ty, parts, span: written.span }
    }

    fn enter(&mut self, binder: &Binder) {
        binder.vars().iter().for_each(|var| self.bind(var));
    }

    /// Reads parameters, and brings them into scope.
    fn parameters(&mut self, params: &[ast::Pattern]) -> Vec<Binder> {
        let parameter = |param: &ast::Pattern| {
            let binder = self.binder(param);
            if binder.ty.is_none() {
                self.report(ReadError::NeedsTypes(param.span, Untyped::Parameter));
            }
            self.enter(&binder);
            binder
        };
        params.iter().map(parameter).collect()
    }

    pub(super) fn function(&mut self, params: &[ast::Pattern], body: &Expr) -> Term {
        self.scoped(|reader| abstracted(&reader.parameters(params), reader.term(body)))
    }

    /// The binding of `mu (f : I) -> B`.
    pub(super) fn fixpoint(&mut self, name: &Ident, ty: &ast::Type, body: &Expr) -> Binding {
        let (var, ty) = (Var::fresh(name.name.clone()), self.ty(ty));
        let value = self.under(std::slice::from_ref(&var), |reader| reader.term(body));
        Binding { span: name.span, ..Binding::plain(var, Some(ty), value) }
    }

    pub(super) fn let_in(&mut self, group: &ast::Group, body: &Expr, at: Span) -> Term {
        self.scoped(|reader| {
            let (groups, names) = reader.group(group, false);
            let body = names.iter().rfold(reader.term(body), |body, name| name.around(body));
            groups.into_iter().rfold(body, |body, group| Term::new(TermKind::Let(group, body), at))
        })
    }

    pub(super) fn top_level_group(&mut self, group: &ast::Group) -> Vec<Group> {
        self.group(group, true).0
    }

    /// Reads definitions, and brings their names into scope.
    fn group(&mut self, group: &ast::Group, is_top_level: bool) -> (Vec<Group>, Vec<Binder>) {
        if let Some(binding) = self.recursion_by_mu(group) {
            self.bind(&binding.var);
            return (vec![Group::Recursive(vec![binding])], vec![]);
        }
        let headers: Vec<_> =
            group.bindings.iter().map(|binding| self.header(binding, is_top_level)).collect();
        let ident = |name: &Binder| Ident { name: name.var.name().clone(), span: name.span };
        self.require_distinct(&headers.iter().map(|header| ident(&header.name)).collect::<Vec<_>>());
        for Header { name, type_params, ghosts, .. } in &headers {
            if name.parts.is_some()
                && (is_top_level || group.recursive || type_params.len() + ghosts.len() > 0)
            {
                self.report(ReadError::NotAName(name.span));
            }
            if group.recursive {
                self.enter(name);
            }
        }
        let bindings: Vec<_> = headers
            .iter()
            .zip(&group.bindings)
            .map(|(it, binding)| self.binding(it, &binding.value))
            .collect();
        let names: Vec<_> = headers.into_iter().map(|header| header.name).collect();
        if group.recursive {
            return (vec![Group::Recursive(bindings)], names);
        }
        names.iter().for_each(|name| self.enter(name));
        (bindings.into_iter().map(|binding| Group::Single(Box::new(binding))).collect(), names)
    }

    /// `let f = mu (f : I) -> B` is `let rec f : I = B`.
    fn recursion_by_mu(&mut self, group: &ast::Group) -> Option<Binding> {
        let [ast::Binding { pattern, type_params, ghosts, params, result: None, value }] =
            &group.bindings[..]
        else {
            return None;
        };
        let is_plain = !group.recursive && type_params.is_empty() && ghosts.is_empty() && params.is_empty();
        match (pattern.kind(), value.kind()) {
            (PatternKind::Var(name), ExprKind::Core(CoreForm::Mu(itself, ty, body)))
                if is_plain && *name == itself.name && !self.signatures.contains_key(name) =>
            {
                Some(Binding { span: pattern.span, ..self.fixpoint(itself, ty, body) })
            }
            _ => None,
        }
    }

    fn header(&mut self, binding: &ast::Binding, is_top_level: bool) -> Header {
        self.require_distinct(&binding.ghosts);
        let ghosts: Vec<_> = binding.ghosts.iter().map(|ghost| Var::fresh(ghost.name.clone())).collect();
        let mut header = self.under(&ghosts, |reader| {
            let type_params = reader.type_parameters(&binding.type_params);
            let mut name = reader.binder(&binding.pattern);
            let params = reader.parameters(&binding.params);
            if let Some(result) = &binding.result {
                name.ty = Some(function_type(&params, reader.ty(result)));
            }
            Header { name, type_params, ghosts: ghosts.clone(), params }
        });
        if is_top_level
            && header.name.ty.is_none()
            && let Some((_, ty)) = self.signatures.remove(header.name.var.name())
        {
            self.is_spoiled |= ty.is_none();
            header.name.ty = ty;
        }
        header
    }

    fn binding(&mut self, Header { name, type_params, ghosts, params }: &Header, value: &Expr) -> Binding {
        let body = self.under(ghosts, |reader| {
            reader.bind_type_variables(type_params);
            params.iter().for_each(|param| reader.enter(param));
            reader.term(value)
        });
        Binding {
            is_hidden: false,
            var: name.var.clone(),
            type_params: type_params.clone(),
            ghosts: ghosts.clone(),
            ty: name.ty.clone(),
            value: abstracted(params, body),
            span: name.span,
        }
    }
}
