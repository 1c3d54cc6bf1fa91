//! `let` and `let rec`, local and top-level. The language is pure, so every `let` may be polymorphic.

use std::collections::BTreeMap;
use std::sync::Arc;

use pcfc_core::name::unqualified;
use pcfc_core::{Literal, Name, Pattern as Shape, Role, Span, TypeVar};
use pcfc_frontend::ast::{self, Ident, PatternKind};

use super::functions::Written;
use super::patterns::{Lift, Resolved};
use super::recursion::is_idle;
use super::scope::{Value, Variable, local};
use super::{DECLARATION, Expected, Resolver};
use crate::error::{Because, Namespace, Subject};
use crate::essence::{self, Essence, Head, Level};
use crate::scope::{Definition, Intrinsic};
use crate::tree::{Annotation, Arm, Binding, Expr, ExprKind, Group, Local, Match, Pattern};

/// The level outside every definition.
pub(super) const TOP: Level = DECLARATION - 1;

/// A `val` that waits for its `let`.
pub struct Signature {
    pub name: Ident,
    pub annotation: Annotation,
    pub essence: Essence,
    pub failed: bool,
}

pub type Signatures = BTreeMap<Name, Signature>;

/// What a `let` becomes.
pub(super) enum Step {
    Define(Group),
    /// `match value with pattern -> ...`
    Destructure(Resolved, Expr),
}

/// The name that a binding defines, if its pattern is one, and the type that the pattern gives it.
pub(super) fn defined(binding: &ast::Binding) -> Option<(Ident, Option<&ast::Type>)> {
    let (pattern, ty) = match binding.pattern.kind() {
        PatternKind::Annotated(inner, ty) if binding.result.is_none() => (inner, Some(ty)),
        _ => (&binding.pattern, None),
    };
    let PatternKind::Var(name) = pattern.kind() else { return None };
    let declared = ty.or(binding.result.as_ref().filter(|_| binding.params.is_empty()));
    Some((Ident { name: name.clone(), span: pattern.span }, declared))
}

pub(super) fn written_function(binding: &ast::Binding) -> Option<Written<'_>> {
    let result = binding.result.as_ref().filter(|_| !binding.params.is_empty());
    Written::gather(&binding.params, result, &binding.value)
}

fn ascribed(value: Expr, annotation: Option<Annotation>) -> Expr {
    let span = value.span;
    match annotation {
        Some(annotation) => Expr::new(ExprKind::Annotated(value, annotation, Role::Annotation), span),
        None => value,
    }
}

/// The types that were written for a name: its `val`, and the one in its `let`.
pub(super) struct Declared {
    pub signature: Option<Annotation>,
    pub own: Option<Annotation>,
    pub expected: Expected,
}

impl Resolver<'_, '_> {
    pub fn top_level(&mut self, group: &ast::Group, signatures: &mut Signatures) -> Vec<Group> {
        self.level = TOP;
        let defined = |step| if let Step::Define(group) = step { Some(group) } else { None };
        self.steps(group, signatures).into_iter().filter_map(defined).collect()
    }

    pub fn top_level_expression(&mut self, expr: &ast::Expr) -> Group {
        let (value, essence) = self.infer(expr);
        self.level = TOP;
        let type_params = self.generalize(&[essence], expr.span);
        Group::Single(Binding { type_params, ..Binding::plain(Local::unnamed(), essence, None, value) })
    }

    pub(super) fn let_in(&mut self, group: &ast::Group, body: &ast::Expr, expected: &Expected) -> ExprKind {
        self.after_steps(|this| this.steps(group, &mut Signatures::new()), body, expected)
    }

    /// `match value with pattern -> body` as a `let`, so that what it binds may be polymorphic.
    pub(super) fn match_as_let(
        &mut self,
        value: &ast::Expr,
        arm: &ast::Arm,
        expected: &Expected,
    ) -> ExprKind {
        let steps = |this: &mut Self| {
            let mut variables = vec![];
            let steps = this.destructuring(&arm.pattern, None, value, &mut Signatures::new(), &mut variables);
            variables.into_iter().for_each(|variable| this.bind(variable));
            steps
        };
        self.after_steps(steps, &arm.body, expected)
    }

    fn after_steps(
        &mut self,
        steps: impl FnOnce(&mut Self) -> Vec<Step>,
        body: &ast::Expr,
        expected: &Expected,
    ) -> ExprKind {
        let (steps, body) = self.scoped(|this| (steps(this), this.expr(body, expected)));
        let around = |body: Expr, step| match step {
            Step::Define(group) => {
                let span = body.span;
                Expr::new(ExprKind::Let(group, body), span)
            }
            Step::Destructure(resolved, value) => {
                let (pattern, body) = resolved.around(body);
                Match::single(value, pattern, body)
            }
        };
        steps.into_iter().rfold(body, around).into_kind()
    }

    /// It leaves the names in scope.
    fn steps(&mut self, group: &ast::Group, signatures: &mut Signatures) -> Vec<Step> {
        let (mut steps, mut variables) = (vec![], vec![]);

        let (plain, recursive): (Vec<_>, Vec<_>) =
            group.bindings.iter().partition(|binding| !group.recursive || is_idle(binding, &group.bindings));
        for binding in plain {
            steps.extend(match defined(binding) {
                Some((name, None)) if self.renames_printf(&name, binding) => vec![],
                Some((name, ty)) => self.single(binding, &name, ty, signatures, &mut variables),
                None => self.destructuring(
                    &binding.pattern,
                    binding.result.as_ref(),
                    &binding.value,
                    signatures,
                    &mut variables,
                ),
            });
            if self.level == TOP {
                // One binding must not mention a type variable that another has made general.
                self.written.clear();
            }
        }
        if !recursive.is_empty() {
            steps.extend(self.scoped(|this| {
                variables.iter().for_each(|variable| this.bind(variable.clone()));
                this.recursive(&recursive, signatures, &mut variables)
            }));
        }
        if let Some(extent) =
            group.bindings.iter().map(|binding| binding.pattern.span.to(binding.value.span)).reduce(Span::to)
        {
            variables.iter().for_each(|variable| self.note_definition(variable, extent));
        }
        if group.bindings.len() > 1 {
            let ident = |it: &Variable| Ident { name: it.local.var.name().clone(), span: it.local.span };
            self.require_distinct(&variables.iter().map(ident).collect::<Vec<_>>(), "this `let`");
        }
        variables.into_iter().for_each(|variable| self.bind(variable));
        steps
    }

    /// Call it before the variable is bound. One of type `unit`, or with a leading `_`, is not meant to be used.
    fn note_definition(&mut self, Variable { local, essence, .. }: &Variable, extent: Span) {
        let name = Name::from(unqualified(local.var.name()));
        if name.starts_with('_')
            || matches!(self.cx.essences.shape(*essence), essence::Shape::Known(Head::Unit, _))
        {
            return;
        }
        let earlier = match self.level {
            TOP => self.cx.scope.own.place_of(Namespace::Value, &name),
            _ => self.local_variable(&name).map(|earlier| earlier.local.span),
        };
        self.cx.definitions.define(&name, local.span, extent, earlier);
    }

    /// At the top level, `let sprintf = Printf.sprintf` is one more name for what has no type until it has its format.
    fn renames_printf(&mut self, name: &Ident, ast::Binding { params, value, .. }: &ast::Binding) -> bool {
        let (ast::ExprKind::Var(path), [], TOP) = (value.kind(), &params[..], self.level) else {
            return false;
        };
        let before = self.cx.checkpoint();
        let Value::Intrinsic(function @ (Intrinsic::Printf | Intrinsic::Sprintf)) =
            self.value(path, value.span)
        else {
            self.cx.roll_back(&before);
            return false;
        };
        self.cx.scope.define(&name.name, Some(Definition::Intrinsic(function)));
        true
    }

    /// The binder of a `let` that stands at `level`. That of a module's member has the qualified name.
    pub(super) fn defined_local(&self, Ident { name, span }: &Ident, level: Level) -> Local {
        local(&if level == TOP { self.cx.scope.qualified(name) } else { name.clone() }, *span)
    }

    pub(super) fn declared(
        &mut self,
        name: &Name,
        ty: Option<&ast::Type>,
        signatures: &mut Signatures,
    ) -> Declared {
        let mut declared = Declared { signature: None, own: None, expected: self.anything() };
        if let Some(Signature { annotation, essence, failed, .. }) = signatures.remove(name) {
            self.cx.failed |= failed;
            // A `val` with an error would only cause more.
            if !failed {
                declared.expected = Expected::new(essence, Because::Annotation(annotation.span));
            }
            declared.signature = Some(annotation);
        }
        if let Some(ty) = ty {
            let (annotation, essence) = self.annotation(ty);
            self.meet(essence, &declared.expected, Subject::Type, ty.span);
            declared.expected = Expected::new(essence, Because::Annotation(ty.span));
            declared.own = Some(annotation);
        }
        declared
    }

    fn single(
        &mut self,
        binding: &ast::Binding,
        name: &Ident,
        ty: Option<&ast::Type>,
        signatures: &mut Signatures,
        variables: &mut Vec<Variable>,
    ) -> Vec<Step> {
        let local = self.defined_local(name, self.level);
        self.defining.push((name.clone(), false));
        let (Declared { signature, own, expected }, value) = self.deeper(|this| {
            let declared = this.declared(&name.name, ty, signatures);
            let value = match written_function(binding) {
                Some(written) => {
                    let header = this.header(written, &declared.expected);
                    this.function(header, Some(local.var.name().clone()))
                }
                None => this.expr(&binding.value, &declared.expected),
            };
            (declared, value)
        });
        self.defining.pop();
        let (declared, value) =
            if signature.is_some() { (signature, ascribed(value, own)) } else { (own, value) };
        let essence = expected.essence;
        let type_params = self.generalize(&[essence], name.span);
        let binding = Binding { local, type_params, essence, declared, value };
        variables.push(variable_of(&binding));
        vec![Step::Define(Group::Single(binding))]
    }

    /// `let p = e`
    fn destructuring(
        &mut self,
        pattern: &ast::Pattern,
        ty: Option<&ast::Type>,
        value: &ast::Expr,
        signatures: &mut Signatures,
        variables: &mut Vec<Variable>,
    ) -> Vec<Step> {
        let at = pattern.span;
        let (mut resolved, essence, value) = self.deeper(|this| {
            let Declared { own, expected, .. } = this.declared(&"_".into(), ty, &mut Signatures::new());
            let resolved = this.pattern(pattern, &expected, Lift::Types);
            let because =
                resolved.lifted.as_ref().map_or(expected.because, |lifted| Because::Annotation(lifted.span));
            let value = this.expr(value, &Expected::new(expected.essence, because));
            (resolved, expected.essence, ascribed(value, own))
        });
        let lifted = resolved.lifted.take();
        if let Some(unnamed) = resolved.as_binder().filter(|_| resolved.variables.is_empty()) {
            return vec![Step::Define(Group::Single(Binding::plain(unnamed, essence, lifted, value)))];
        }
        let parts = std::mem::take(&mut resolved.variables);
        let mut declared: Vec<_> = parts.iter().map(|part| self.signature_for(part, signatures)).collect();
        let type_params = self.generalize(&parts.iter().map(|part| part.essence).collect::<Vec<_>>(), at);
        variables
            .extend(parts.iter().map(|part| Variable { type_params: type_params.clone(), ..part.clone() }));
        let value = ascribed(value, lifted);
        if type_params.is_empty() && self.level != TOP {
            return vec![Step::Destructure(resolved, value)];
        }
        let groups = self.projections(resolved, value, &parts, &type_params, &mut declared);
        groups.into_iter().map(|binding| Step::Define(Group::Single(binding))).collect()
    }

    fn signature_for(&mut self, part: &Variable, signatures: &mut Signatures) -> Option<Annotation> {
        let Declared { signature, expected, .. } =
            self.deeper(|this| this.declared(part.local.var.name(), None, signatures));
        self.meet(part.essence, &expected, Subject::Pattern, part.local.span);
        signature
    }

    /// A `match` binds no polymorphic or top-level names. So `let [a; b] = e` becomes
    /// `let v = match e with [a; b] -> (a, b)`, then `let a = match v with (a, _) -> a`, and likewise for `b`.
    fn projections(
        &mut self,
        resolved: Resolved,
        value: Expr,
        parts: &[Variable],
        type_params: &[TypeVar],
        declared: &mut [Option<Annotation>],
    ) -> Vec<Binding> {
        let at = resolved.pattern.span;
        let member = |local: &Local| {
            self.defined_local(&Ident { name: local.var.name().clone(), span: local.span }, TOP)
        };
        let members: Vec<_> = parts
            .iter()
            .map(|part| if self.level == TOP { member(&part.local) } else { part.local.clone() })
            .collect();
        let binding = |local: &Local, essence, declared, value| Binding {
            type_params: type_params.to_vec(),
            ..Binding::plain(local.clone(), essence, declared, value)
        };
        let matched = |result| {
            let (pattern, body) = resolved.around(Expr::new(result, at));
            Match::single(value, pattern, body)
        };
        match (parts, declared) {
            ([], _) => vec![binding(
                &Local::unnamed(),
                Essence::UNIT,
                None,
                matched(ExprKind::Literal(Literal::Unit)),
            )],
            ([only], [declared]) => {
                vec![binding(
                    &members[0],
                    only.essence,
                    declared.take(),
                    matched(only.local.used(at).into_kind()),
                )]
            }
            (_, declared) => {
                let essence = self
                    .cx
                    .essences
                    .known(Head::Tuple, parts.iter().map(|part| part.essence).collect::<Vec<_>>());
                let tuple = matched(ExprKind::Tuple(parts.iter().map(|part| part.local.used(at)).collect()));
                let whole = Local::unnamed();
                let each = parts.iter().zip(declared).enumerate().map(|(index, (part, declared))| {
                    binding(
                        &members[index],
                        part.essence,
                        declared.take(),
                        // With the span of its name, the binding would count as made up.
                        Expr::new(component(&whole, index, parts.len(), &part.local).into_kind(), at),
                    )
                });
                std::iter::once(binding(&whole, essence, None, tuple)).chain(each).collect()
            }
        }
    }
}

pub(super) fn variable_of(binding: &Binding) -> Variable {
    Variable {
        type_params: binding.type_params.clone(),
        ..Variable::plain(binding.local.clone(), binding.essence)
    }
}

/// `match whole with (_, part, _) -> part`
fn component(whole: &Local, index: usize, count: usize, part: &Local) -> Expr {
    let (inner, at) = (Local::generated(part.var.name()), part.span);
    let mut shapes = vec![Shape::Wildcard; count];
    shapes[index] = Shape::var(inner.var.clone());
    let pattern = Arc::new(Pattern { shape: Shape::Tuple(shapes), locals: vec![inner.clone()], span: at });
    let arms = vec![Arm { pattern, guard: None, body: inner.used(at) }];
    Expr::new(ExprKind::Match(Match { subject: whole.used(at), arms, incomplete: None }), at)
}
