//! Terms.

use std::sync::Arc;

use pcfc_core::stack::grow;
use pcfc_core::{
    Arm, Binding, Cast, CastMode, Constructor, Group, Label, Literal, Name, Place, Prim, Role, Span, Term,
    TermKind, Type, Var,
};
use pcfc_frontend::ast::{self, CoreForm, Expr, ExprKind, Ident, Operator};

use super::error::{ReadError, Sort, Untyped};
use super::{Reader, Value};

const UNIT: TermKind = TermKind::Literal(Literal::Unit);

fn without_parentheses(mut expr: &Expr) -> &Expr {
    while let ExprKind::Parenthesized(inner) = expr.kind() {
        expr = inner;
    }
    expr
}

fn operation(operator: Operator, left: Term, right: Term) -> TermKind {
    match operator {
        Operator::Prim(prim) => TermKind::Prim(prim, vec![left, right]),
        Operator::And => TermKind::If(left, right, Term::bool(false)),
        Operator::Or => TermKind::If(left, Term::bool(true), right),
        Operator::Cons => TermKind::Construct(Constructor::cons(), vec![], vec![left, right]),
    }
}

impl Reader<'_> {
    pub(super) fn term(&mut self, expr: &Expr) -> Term {
        let expr = without_parentheses(expr);
        let kind = grow(|| self.term_form(expr));
        self.is_spoiled |= kind.is_none();
        Term::new(kind.unwrap_or(UNIT), expr.span)
    }

    pub(super) fn terms(&mut self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub(super) fn under<T>(&mut self, vars: &[Var], inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|reader| {
            vars.iter().for_each(|var| reader.bind(var));
            inside(reader)
        })
    }

    pub(super) fn refuse<T>(&mut self, error: ReadError) -> Option<T> {
        self.report(error);
        None
    }

    fn term_form(&mut self, expr: &Expr) -> Option<TermKind> {
        let at = expr.span;
        Some(match expr.kind() {
            ExprKind::Literal(literal) => TermKind::Literal(literal.clone()),
            ExprKind::Var(name) => match self.value(name, at)? {
                Value::Var(var) => TermKind::Var(var),
                Value::Prelude(prim) => self.as_function(Operator::Prim(prim), at)?,
            },
            ExprKind::Parenthesized(inner) => self.term_form(inner)?,
            ExprKind::Operator(operator) => self.as_function(*operator, at)?,
            ExprKind::Fun(params, body) => self.function(params, body).kind().clone(),
            ExprKind::App(head, arguments) => self.application(head, arguments).kind().clone(),
            ExprKind::Let(group, body) => self.let_in(group, body, at).kind().clone(),
            ExprKind::If(test, yes, no) => {
                let (test, yes) = (self.term(test), self.term(yes));
                TermKind::If(test, yes, no.as_ref().map_or(Term::new(UNIT, at), |no| self.term(no)))
            }
            ExprKind::Sequence(first, rest) => {
                let statement = Binding::plain(Var::fresh("_"), None, self.term(first));
                TermKind::Let(Group::Single(Box::new(statement)), self.term(rest))
            }
            ExprKind::Binary(operator, left, right) => {
                operation(*operator, self.term(left), self.term(right))
            }
            ExprKind::Negate(operand) => TermKind::Prim(Prim::Negate, vec![self.term(operand)]),
            ExprKind::Assert(operand) => TermKind::Prim(Prim::Assert, vec![self.term(operand)]),
            ExprKind::Tuple(parts) => TermKind::Tuple(self.terms(parts)),
            ExprKind::Construct(name, argument) => self.construction(name, vec![], argument.as_ref())?,
            ExprKind::Match(subject, arms) => {
                TermKind::Match(self.term(subject), arms.iter().map(|arm| self.arm(arm)).collect())
            }
            // A coercion, since unlike a `let` it leaves the essence as it is.
            ExprKind::Annotated(subject, ty) => {
                let (subject, ty, label) = (self.term(subject), self.ty(ty), self.label(None, at)?);
                TermKind::Cast(subject, Cast { from: ty.clone(), to: ty, mode: CastMode::Proved, label })
            }
            ExprKind::Record(None, fields) => self.record(fields, vec![])?,
            ExprKind::Field(record, label) => self.field(record, label)?,
            ExprKind::Core(form) => self.core_form(form, at)?,
            ExprKind::List(_) => self.refuse(ReadError::NeedsTypes(at, Untyped::List))?,
            ExprKind::Function(_) => self.refuse(ReadError::NeedsTypes(at, Untyped::Function))?,
            ExprKind::Checked(..) => self.refuse(ReadError::NeedsTypes(at, Untyped::Check))?,
            ExprKind::Infix(..)
            | ExprKind::Array(_)
            | ExprKind::Index(..)
            | ExprKind::Record(Some(_), _)
            | ExprKind::Bind(..)
            | ExprKind::Local(..) => self.refuse(ReadError::SurfaceOnly(at))?,
            ExprKind::Error => return None,
        })
    }

    fn core_form(&mut self, form: &CoreForm, at: Span) -> Option<TermKind> {
        Some(match form {
            CoreForm::Instance(subject, types, ghosts) => self.instance(subject, types, ghosts, at)?,
            CoreForm::Mu(name, ty, body) => {
                let binding = self.fixpoint(name, ty, body);
                let itself = Term::var(binding.var.clone(), at);
                TermKind::Let(Group::Recursive(vec![binding]), itself)
            }
            CoreForm::Pair(left, right) => TermKind::Pair(self.term(left), self.term(right)),
            CoreForm::Proj(half, pair) => TermKind::Proj(*half, self.term(pair)),
            CoreForm::Cast { subject, from, to, mode, label } => {
                let (subject, from, to) = (self.term(subject), self.ty(from), self.ty(to));
                TermKind::Cast(subject, Cast { from, to, mode: *mode, label: self.label(*label, at)? })
            }
            CoreForm::Unreachable(ty, evidence) => TermKind::Unreachable(self.ty(ty), self.term(evidence)),
        })
    }

    /// Each cast is an obligation of its own, also where two name the same `#label`.
    fn label(&mut self, number: Option<u32>, at: Span) -> Option<Arc<Label>> {
        let Some(number) = number else {
            return Some(Arc::new(Label::new(self.source.place(at), Role::Annotation, None)));
        };
        let Some(&label) = self.labels.get(&number) else {
            return self.refuse(ReadError::UnknownLabel(at, number));
        };
        let place = Place { file: label.file.clone(), line: label.line, column: label.column, span: None };
        Some(Arc::new(Label::new(place, label.role.clone(), label.conjunct.clone())))
    }

    fn value(&mut self, name: &Name, span: Span) -> Option<Value> {
        self.resolved(self.values.look_up(name), Sort::Value, &Ident { name: name.clone(), span })
    }

    /// A primitive that lacks operands, as the function that takes them.
    fn as_function(&mut self, operator: Operator, at: Span) -> Option<TermKind> {
        let (spelling, types) = match operator {
            Operator::Prim(prim) if prim.orders() => (prim.name(), Some(vec![Type::int(); 2])),
            Operator::Prim(prim) => (prim.name(), prim.operand_types()),
            Operator::And | Operator::Or => ("", Some(vec![Type::bool(); 2])),
            Operator::Cons => ("::", None),
        };
        let Some(types) = types else {
            return self.refuse(ReadError::NeedsTypes(at, Untyped::Primitive(spelling)));
        };
        let params: Vec<_> = ["x", "y"].into_iter().map(Var::fresh).zip(types).collect();
        let operands: Vec<_> = params.iter().map(|(var, _)| Term::var(var.clone(), at)).collect();
        let body = match operator {
            Operator::Prim(prim) => TermKind::Prim(prim, operands),
            _ => operation(operator, operands[0].clone(), operands[1].clone()),
        };
        Some(params.into_iter().rfold(body, |body, (var, ty)| TermKind::Fun(var, ty, Term::new(body, at))))
    }

    fn application(&mut self, head: &Expr, arguments: &[Expr]) -> Term {
        let prim = match without_parentheses(head).kind() {
            ExprKind::Operator(Operator::Prim(prim)) => Some(*prim),
            ExprKind::Var(name) if let Some(Value::Prelude(prim)) = self.values.get(name) => Some(*prim),
            _ => None,
        };
        let (function, rest) =
            match prim.and_then(|prim| Some((prim, arguments.split_at_checked(prim.arity())?))) {
                Some((prim, (operands, rest))) => {
                    let at = operands.iter().fold(head.span, |at, operand| at.to(operand.span));
                    (Term::prim(prim, self.terms(operands), at), rest)
                }
                None => (self.term(head), arguments),
            };
        rest.iter().fold(function, |function, argument| {
            function.app(self.term(argument), head.span.to(argument.span))
        })
    }

    fn instance(
        &mut self,
        subject: &Expr,
        types: &[ast::Type],
        ghosts: &[Expr],
        at: Span,
    ) -> Option<TermKind> {
        let (types, ghosts) = (self.all_types(types), self.terms(ghosts));
        match subject.kind() {
            ExprKind::Var(name) => match self.value(name, subject.span)? {
                Value::Var(var) => Some(TermKind::Instance(var, types, ghosts)),
                Value::Prelude(_) => self.refuse(ReadError::NotInstantiable(at)),
            },
            ExprKind::Construct(name, argument) if ghosts.is_empty() => {
                self.construction(name, types, argument.as_ref())
            }
            ExprKind::Record(None, fields) if ghosts.is_empty() => self.record(fields, types),
            ExprKind::List(items) if types.len() == 1 && ghosts.is_empty() => {
                let nil = TermKind::Construct(Constructor::nil(), types, vec![]);
                let cons = |rest, item| operation(Operator::Cons, item, Term::new(rest, at));
                Some(self.terms(items).into_iter().rfold(nil, cons))
            }
            ExprKind::Error => None,
            _ => self.refuse(ReadError::NotInstantiable(at)),
        }
    }

    fn construction(&mut self, name: &Ident, types: Vec<Type>, argument: Option<&Expr>) -> Option<TermKind> {
        let constructor = self.resolved(self.constructors.look_up(&name.name), Sort::Constructor, name);
        let arity = constructor.as_ref().map_or(1, |constructor| constructor.def().fields.len());
        let fields = match argument.map(|argument| (argument, without_parentheses(argument).kind())) {
            None => vec![],
            Some((_, ExprKind::Error)) => return None,
            Some((_, ExprKind::Tuple(parts))) if arity != 1 => self.terms(parts),
            Some((only, _)) => vec![self.term(only)],
        };
        let constructor = constructor?;
        let wanted = constructor.variant.params.len();
        if wanted > 0 && types.is_empty() {
            return self.refuse(ReadError::NeedsTypes(name.span, Untyped::Constructor(name.name.clone())));
        }
        let fits = self.has_count(name, "type argument", wanted, types.len())
            && self.has_count(name, "field", arity, fields.len());
        fits.then_some(TermKind::Construct(constructor, types, fields))
    }

    fn arm(&mut self, arm: &ast::Arm) -> Arm {
        let pattern = self.pattern(&arm.pattern);
        self.under(&pattern.vars(), |reader| {
            let guard = arm.guard.as_ref().map(|guard| reader.term(guard));
            Arm { pattern, guard, body: reader.term(&arm.body) }
        })
    }
}
