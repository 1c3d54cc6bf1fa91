//! Patterns. A type in a pattern is either lifted to the type of the whole, or checked once the pattern has matched.

use std::sync::Arc;

use pcfc_core::stack::grow;
use pcfc_core::{Constructor, Name, Pattern as Shape, Span, TypeVar, Variant};
use pcfc_frontend::ast::{self, Ident, PatternKind};
use rustc_hash::FxHashMap;

use super::records::Labelled;
use super::scope::{Variable, local};
use super::{Expected, Resolver};
use crate::error::{Because, Problem, Subject};
use crate::essence::{self, Essence, Head};
use crate::tree::{Annotation, AnnotationKind, Binding, Expr, ExprKind, Group, Local, Pattern};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lift {
    Nothing,
    /// The types of the whole and of the parts of tuples, as for a parameter.
    Types,
}

pub struct Resolved {
    pub pattern: Arc<Pattern>,
    pub variables: Vec<Variable>,
    pub lifted: Option<Annotation>,
    /// For each other contract, a binding that checks a variable and takes its place.
    checks: Vec<Binding>,
}

impl Resolved {
    /// The pattern, and `body` after its checks.
    pub fn around(self, body: Expr) -> (Arc<Pattern>, Expr) {
        let checked = |body: Expr, check| {
            let span = body.span;
            Expr::new(ExprKind::Let(Group::Single(check), body), span)
        };
        (self.pattern, self.checks.into_iter().rfold(body, checked))
    }

    /// The binder that stands for the whole, if the pattern tests nothing and takes nothing apart.
    pub fn as_binder(&self) -> Option<Local> {
        match (&self.pattern.shape, self.checks.is_empty()) {
            (Shape::Wildcard | Shape::Literal(pcfc_core::Literal::Unit), true) => Some(Local::unnamed()),
            (Shape::Bind(inner, _), true) if matches!(**inner, Shape::Wildcard) => {
                self.pattern.locals.first().cloned()
            }
            _ => None,
        }
    }
}

/// A constructor whose fields leave some of its type parameters free, as those of `None` and `Error e` do.
#[derive(Clone)]
pub struct Rebuilt {
    constructor: Constructor,
    /// The type arguments that the fields decide.
    types: Vec<Option<Essence>>,
    fields: Vec<Local>,
}

/// What one pattern has bound so far.
#[derive(Default)]
struct Binders {
    variables: Vec<Variable>,
    by_name: FxHashMap<Name, Span>,
    /// On the right of `|`, the variables of the left side.
    twins: FxHashMap<Name, Variable>,
    in_alternative: bool,
    /// Whether the pattern is that of an arm, whose variables only expressions use.
    in_arm: bool,
    checks: Vec<Binding>,
}

/// Whether it matches every value, by its syntax alone.
pub fn is_irrefutable(pattern: &ast::Pattern) -> bool {
    grow(|| match pattern.kind() {
        PatternKind::Wildcard | PatternKind::Var(_) | PatternKind::Literal(pcfc_core::Literal::Unit) => true,
        PatternKind::Tuple(parts) => parts.iter().all(is_irrefutable),
        PatternKind::Record(fields) => fields.iter().all(|(_, field)| is_irrefutable(field)),
        PatternKind::As(inner, _) | PatternKind::Annotated(inner, _) => is_irrefutable(inner),
        _ => false,
    })
}

impl Resolver<'_, '_> {
    /// Its variables are not yet in scope.
    pub(super) fn pattern(&mut self, pattern: &ast::Pattern, expected: &Expected, lift: Lift) -> Resolved {
        let mut binders = Binders { in_arm: lift == Lift::Nothing, ..Binders::default() };
        let (shape, lifted) = match lift {
            Lift::Nothing => (self.shape(pattern, expected, &mut binders), None),
            Lift::Types => self.lifting(pattern, expected, &mut binders),
        };
        let Binders { variables, checks, .. } = binders;
        let locals = variables.iter().map(|variable| variable.local.clone()).collect();
        Resolved {
            pattern: Arc::new(Pattern { shape, locals, span: pattern.span }),
            variables,
            lifted,
            checks,
        }
    }

    fn lifting(
        &mut self,
        pattern: &ast::Pattern,
        expected: &Expected,
        binders: &mut Binders,
    ) -> (Shape, Option<Annotation>) {
        let at = pattern.span;
        grow(|| match pattern.kind() {
            PatternKind::Annotated(inner, ty) => {
                let (annotation, own) = self.pattern_type(ty, expected);
                (self.shape(inner, &own, binders), Some(annotation))
            }
            PatternKind::As(inner, name) => {
                let (inner, lifted) = self.lifting(inner, expected, binders);
                (self.binder(inner, &name.name, name.span, expected, binders), lifted)
            }
            PatternKind::Tuple(items) => {
                let parts = self.open(Head::Tuple, items.len(), expected, at);
                let each =
                    items.iter().zip(&parts.expected).map(|(item, part)| self.lifting(item, part, binders));
                let (shapes, lifted): (Vec<_>, Vec<_>) = each.unzip();
                self.close(&parts, expected, Subject::Pattern, at);
                let is_annotated = lifted.iter().any(Option::is_some);
                let fill = |(lifted, part): (Option<Annotation>, &Expected)| {
                    lifted.unwrap_or_else(|| Annotation::new(AnnotationKind::Unwritten(part.essence), at))
                };
                let whole =
                    AnnotationKind::Tuple(lifted.into_iter().zip(&parts.expected).map(fill).collect());
                (Shape::Tuple(shapes), is_annotated.then(|| Annotation::new(whole, at)))
            }
            _ => (self.shape(pattern, expected, binders), None),
        })
    }

    /// The type in `(p : T)`, and what is expected of `p`.
    fn pattern_type(&mut self, ty: &ast::Type, expected: &Expected) -> (Annotation, Expected) {
        let (annotation, essence) = self.annotation(ty);
        self.meet(essence, expected, Subject::Type, ty.span);
        (annotation, Expected::new(essence, Because::Annotation(ty.span)))
    }

    fn shape(&mut self, pattern: &ast::Pattern, expected: &Expected, binders: &mut Binders) -> Shape {
        let at = pattern.span;
        grow(|| match pattern.kind() {
            PatternKind::Wildcard => Shape::Wildcard,
            PatternKind::Var(name) => self.binder(Shape::Wildcard, name, at, expected, binders),
            PatternKind::As(inner, name) => {
                let mut inner = self.shape(inner, expected, binders);
                let rebuilt = self.rebuildable(&mut inner, expected.essence, binders);
                let shape = self.binder(inner, &name.name, name.span, expected, binders);
                if let Some(variable) = binders.variables.last_mut().filter(|it| it.local.span == name.span) {
                    variable.rebuilt = rebuilt;
                }
                shape
            }
            PatternKind::Literal(literal) => {
                let essence = self.cx.essences.of_literal(literal);
                self.meet(essence, expected, Subject::Pattern, at);
                Shape::Literal(literal.clone())
            }
            PatternKind::Tuple(items) => {
                let parts = self.open(Head::Tuple, items.len(), expected, at);
                let shapes = items
                    .iter()
                    .zip(&parts.expected)
                    .map(|(item, part)| self.shape(item, part, binders))
                    .collect();
                self.close(&parts, expected, Subject::Pattern, at);
                Shape::Tuple(shapes)
            }
            PatternKind::List(items) => self.list_shape(items, None, expected, binders, at),
            PatternKind::Cons(head, tail) => {
                self.list_shape(std::slice::from_ref(head), Some(tail), expected, binders, at)
            }
            PatternKind::Construct(name, argument) => {
                self.constructor_shape(name, argument.as_ref(), expected, binders, at)
            }
            PatternKind::Range(first, last) => {
                let essence = self.cx.essences.of_literal(&pcfc_core::Literal::Char(*first));
                self.meet(essence, expected, Subject::Pattern, at);
                Shape::char_range(*first, *last)
            }
            PatternKind::Array(items) => {
                let parts = self.open(Head::Variant(Variant::array()), 1, expected, at);
                let list = self.cx.essences.list(parts.expected[0].essence);
                let items = self.list_shape(items, None, &expected.part(list), binders, at);
                self.close(&parts, expected, Subject::Pattern, at);
                Shape::Construct(Constructor::array(), vec![items])
            }
            PatternKind::Or(left, right) => self.alternatives(left, right, expected, binders),
            PatternKind::Annotated(inner, ty) => self.checked_shape(inner, ty, expected, binders),
            PatternKind::Record(fields) => self.record_shape(fields, expected, binders, at),
            PatternKind::Open(path, inner) => {
                let members = self.opened(path);
                self.with_open(members, |this| this.shape(inner, expected, binders))
            }
        })
    }

    /// As in OCaml, the `x` of `C _ as x` has any type that `C` with those fields has. This names the fields.
    fn rebuildable(&mut self, shape: &mut Shape, essence: Essence, binders: &mut Binders) -> Option<Rebuilt> {
        let (Shape::Construct(constructor, shapes), essence::Shape::Known(_, arguments), true) = (
            shape,
            self.cx.essences.shape(essence),
            binders.in_arm && !binders.in_alternative && !self.cx.failed,
        ) else {
            return None;
        };
        let (params, field_types) = (&constructor.variant.params, &constructor.def().fields);
        let is_decided = |param: &TypeVar| field_types.iter().any(|field| field.mentions(&param.var));
        let types: Vec<_> =
            params.iter().zip(&*arguments).map(|(param, &it)| is_decided(param).then_some(it)).collect();
        types.contains(&None).then_some(())?;
        let name = |(shape, ty): (&mut Shape, _)| {
            let local = Local::unnamed();
            *shape = Shape::Bind(Box::new(std::mem::replace(shape, Shape::Wildcard)), local.var.clone());
            let essence = self.cx.essences.of_type(ty, params, &arguments, Span::NOWHERE);
            binders.variables.push(Variable::plain(local.clone(), essence));
            local
        };
        let fields = shapes.iter_mut().zip(field_types).map(name).collect();
        Some(Rebuilt { constructor: constructor.clone(), types, fields })
    }

    pub(super) fn rebuild(
        &mut self,
        Rebuilt { constructor, types, fields }: &Rebuilt,
        at: Span,
    ) -> (ExprKind, Essence) {
        let fresh = self.unknowns_for(&constructor.variant.params);
        let types: Vec<_> =
            types.iter().zip(fresh).map(|(decided, fresh)| decided.unwrap_or(fresh)).collect();
        let essence = self.cx.essences.known(Head::Variant(constructor.variant.clone()), types.as_slice());
        (
            ExprKind::Construct(
                constructor.clone(),
                types,
                fields.iter().map(|field| field.used(at)).collect(),
            ),
            essence,
        )
    }

    fn binder(
        &mut self,
        inner: Shape,
        name: &Name,
        at: Span,
        expected: &Expected,
        binders: &mut Binders,
    ) -> Shape {
        if let Some(first) = binders.by_name.insert(name.clone(), at) {
            self.cx.report(at, Problem::Duplicate { name: name.clone(), what: "this pattern", first });
            return inner;
        }
        let variable = match binders.twins.get(name) {
            Some(twin) => {
                let other = Expected::new(twin.essence, Because::OtherAlternative(twin.local.span));
                self.meet(expected.essence, &other, Subject::Pattern, at);
                self.refer(crate::Namespace::Value, at, twin.local.span);
                twin.clone()
            }
            None => Variable::plain(local(name, at), expected.essence),
        };
        let var = variable.local.var.clone();
        binders.variables.push(variable);
        Shape::Bind(Box::new(inner), var)
    }

    fn list_shape(
        &mut self,
        items: &[ast::Pattern],
        tail: Option<&ast::Pattern>,
        expected: &Expected,
        binders: &mut Binders,
        at: Span,
    ) -> Shape {
        let parts = self.open(Head::Variant(Variant::list()), 1, expected, at);
        let items: Vec<_> = items.iter().map(|item| self.shape(item, &parts.expected[0], binders)).collect();
        let list = self.cx.essences.list(parts.expected[0].essence);
        let tail = match tail {
            Some(tail) => self.shape(tail, &expected.part(list), binders),
            None => Shape::Construct(Constructor::nil(), vec![]),
        };
        self.close(&parts, expected, Subject::Pattern, at);
        items.into_iter().rfold(tail, |tail, item| Shape::Construct(Constructor::cons(), vec![item, tail]))
    }

    fn constructor_shape(
        &mut self,
        name: &Ident,
        argument: Option<&ast::Pattern>,
        expected: &Expected,
        binders: &mut Binders,
        at: Span,
    ) -> Shape {
        let constructor = self.constructor(name, expected.essence);
        let wanted = constructor.as_ref().map_or(1, |constructor| constructor.def().fields.len());
        let written: Vec<_> = match argument.map(|argument| (argument, argument.kind())) {
            Some((_, PatternKind::Tuple(parts))) if wanted > 1 => parts.iter().collect(),
            Some((any, PatternKind::Wildcard)) => vec![any; wanted],
            _ => argument.into_iter().collect(),
        };
        let Some(constructor) =
            constructor.filter(|constructor| self.has_fields(constructor, written.len(), at))
        else {
            for field in written {
                let anything = self.anything();
                self.shape(field, &anything, binders);
            }
            return Shape::Wildcard;
        };
        let (parts, fields) = self.open_constructor(&constructor, expected, at);
        let fields = written
            .iter()
            .zip(&fields)
            .map(|(field, expected)| self.shape(field, expected, binders))
            .collect();
        self.close(&parts, expected, Subject::Pattern, at);
        Shape::Construct(constructor, fields)
    }

    fn record_shape(
        &mut self,
        written: &[(Ident, ast::Pattern)],
        expected: &Expected,
        binders: &mut Binders,
        at: Span,
    ) -> Shape {
        let labels: Vec<_> = written.iter().map(|(label, _)| label).collect();
        let Some(Labelled { record, positions }) = self.labelled(&labels, &[expected.essence], false) else {
            for (_, field) in written {
                let anything = self.anything();
                self.shape(field, &anything, binders);
            }
            return Shape::Wildcard;
        };
        let (parts, fields) = self.open_record(&record, expected, at);
        let mut shapes = vec![Shape::Wildcard; fields.len()];
        for (index, (_, field)) in positions.into_iter().zip(written) {
            shapes[index] = self.shape(field, &fields[index], binders);
        }
        self.close(&parts, expected, Subject::Pattern, at);
        Shape::Construct(record, shapes)
    }

    fn alternatives(
        &mut self,
        left: &ast::Pattern,
        right: &ast::Pattern,
        expected: &Expected,
        binders: &mut Binders,
    ) -> Shape {
        let (start, outer) = (binders.variables.len(), std::mem::replace(&mut binders.in_alternative, true));
        let first = self.shape(left, expected, binders);
        let on_left = binders.variables.split_off(start);
        for variable in &on_left {
            binders.by_name.remove(variable.local.var.name());
            binders.twins.insert(variable.local.var.name().clone(), variable.clone());
        }
        let second = self.shape(right, expected, binders);
        binders.in_alternative = outer;

        let on_both: rustc_hash::FxHashSet<_> = on_left.iter().map(|variable| &variable.local.var).collect();
        for Variable { local, .. } in
            binders.variables[start..].iter().filter(|it| !on_both.contains(&it.local.var))
        {
            self.cx
                .report(local.span, Problem::OneSided { name: local.var.name().clone(), other: left.span });
        }
        for variable in &on_left {
            let Local { var, span } = &variable.local;
            if binders.by_name.insert(var.name().clone(), *span).is_none() {
                self.cx.report(*span, Problem::OneSided { name: var.name().clone(), other: right.span });
                binders.variables.push(variable.clone());
            }
        }
        Shape::Or(Box::new(first), Box::new(second))
    }

    /// `(p : T)` as `p as x`, and later `let x : T = x`.
    fn checked_shape(
        &mut self,
        inner: &ast::Pattern,
        ty: &ast::Type,
        expected: &Expected,
        binders: &mut Binders,
    ) -> Shape {
        let (annotation, own) = self.pattern_type(ty, expected);
        let shape = self.shape(inner, &own, binders);
        if !annotation.kind().is_contract() {
            return shape;
        }
        if binders.in_alternative {
            self.cx.report(ty.span, Problem::ContractInAlternative);
            return shape;
        }
        let (shape, local) = match (shape, binders.variables.last()) {
            (shape @ Shape::Bind(..), Some(variable)) => (shape, variable.local.clone()),
            (shape, _) => {
                let local = Local::unnamed();
                binders.variables.push(Variable::plain(local.clone(), own.essence));
                (Shape::Bind(Box::new(shape), local.var.clone()), local)
            }
        };
        let value = local.used(inner.span);
        binders.checks.push(Binding::plain(local, own.essence, Some(annotation), value));
        shape
    }
}
