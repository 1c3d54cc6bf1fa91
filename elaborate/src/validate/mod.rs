//! The gate's half for elaborated core: it walks that core beside the resolved tree.
//!
//! The core may add casts, repeat a term in the halves of a pair, name an operand, bind a variable again, and give
//! each side of an or-pattern an arm. Anything else that differs is a fault of `refine`. Each written contract must
//! be ascribed to the term or the variable that stands for its subject, and the checker then shows that it holds.

mod arms;

use std::collections::VecDeque;

use pcfc_core::check::{Ascription, Ascriptions};
use pcfc_core::stack::grow;
use pcfc_core::{Constructor, Group, Literal, Span, Term, TermKind, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::library;
use crate::tree::{self, Annotation, Expr, ExprKind, Function, Local, Reference};

/// What `refine` says of the variables of the core. These are hints, which are checked.
#[derive(Default)]
pub struct Origins {
    /// The local of the tree that each is a copy of.
    pub locals: FxHashMap<Var, Var>,
    /// Those that bind a local again, where the tree does not.
    pub repeats: FxHashSet<Var>,
}

/// The place of the first difference.
type Outcome = Result<(), Span>;

/// An expression, or what is left of one.
#[derive(Clone, Copy)]
enum Written<'t> {
    Expr(&'t Expr),
    Annotated(&'t Expr, &'t Annotation),
    Call(&'t Expr, &'t [Expr]),
    /// From this parameter on.
    Function(&'t Function, usize),
    List(&'t [Expr], Option<&'t Expr>),
}

pub struct Validator<'v> {
    origins: &'v Origins,
    /// There are none in a type, whose terms are copied.
    ascriptions: Option<&'v Ascriptions>,
    /// The operands that have been given a name, and not yet used, in the order of their evaluation.
    operands: VecDeque<(Var, Term)>,
    /// The variable that each parameter or recursive function is bound as, and then those that bind it again.
    copies: FxHashMap<Var, Vec<Var>>,
}

fn require(holds: bool, at: Span) -> Outcome {
    if holds { Ok(()) } else { Err(at) }
}

fn without_casts(mut term: &Term) -> &Term {
    while let TermKind::Cast(subject, _) = term.kind() {
        term = subject;
    }
    term
}

fn variable(term: &Term) -> Option<&Var> {
    if let TermKind::Var(var) | TermKind::Instance(var, ..) = term.kind() { Some(var) } else { None }
}

fn is_truth(term: &Term, truth: bool) -> bool {
    matches!(term.kind(), TermKind::Literal(Literal::Bool(own)) if *own == truth)
}

impl<'v> Validator<'v> {
    pub fn new(origins: &'v Origins, ascriptions: Option<&'v Ascriptions>) -> Self {
        Self { origins, ascriptions, operands: VecDeque::new(), copies: FxHashMap::default() }
    }

    pub fn top_level(&mut self, written: &[tree::Group], core: &[Group], at: Span) -> Outcome {
        let mut rest = written.iter();
        for group in core {
            if !self.is_added(group) {
                self.group(rest.next().ok_or(at)?, group)?;
            }
        }
        require(rest.next().is_none() && self.operands.is_empty(), at)?;
        written.iter().try_for_each(|group| self.keeps_declared_types(group))
    }

    /// An expression that may run later or never, so that no operand can have been moved out of it.
    pub fn delayed(&mut self, expr: &Expr, term: &Term) -> Outcome {
        self.apart(Written::Expr(expr), term)
    }

    fn apart(&mut self, written: Written, term: &Term) -> Outcome {
        let outer = std::mem::take(&mut self.operands);
        self.compare(written, term)?;
        require(std::mem::replace(&mut self.operands, outer).is_empty(), term.span())
    }

    fn expr(&mut self, expr: &Expr, term: &Term) -> Outcome {
        self.compare(Written::Expr(expr), term)
    }

    fn all(&mut self, exprs: &[Expr], terms: &[Term], at: Span) -> Outcome {
        require(exprs.len() == terms.len(), at)?;
        exprs.iter().zip(terms).try_for_each(|(expr, term)| self.expr(expr, term))
    }

    fn compare(&mut self, written: Written, term: &Term) -> Outcome {
        grow(|| match (self.unfolded(written, term), term.kind()) {
            (Some(simpler), _) => self.compare(simpler, term),
            (None, TermKind::Cast(subject, _)) => self.compare(written, subject),
            (None, TermKind::Pair(left, right)) => self.apart(written, left).and(self.apart(written, right)),
            (None, TermKind::Let(group, body)) if self.is_added(group) => self.compare(written, body),
            (None, TermKind::Var(var)) if let Some(index) = self.position_of(var) => {
                self.named_operand(written, index, term.span())
            }
            (None, _) => self.forms(written, term),
        })
    }

    /// What `written` comes to, where that takes no part of the term.
    fn unfolded<'t>(&self, written: Written<'t>, term: &Term) -> Option<Written<'t>> {
        Some(match written {
            Written::Expr(expr) => match expr.kind() {
                ExprKind::Annotated(subject, annotation, _) => Written::Annotated(subject, annotation),
                ExprKind::App(head, arguments) => Written::Call(head, arguments),
                ExprKind::Fun(function) => Written::Function(function, 0),
                ExprKind::List { items, tail, .. } => Written::List(items, tail.as_ref()),
                _ => return None,
            },
            Written::Annotated(subject, annotation) if self.is_kept(annotation, |all| all.of_term(term)) => {
                Written::Expr(subject)
            }
            Written::Call(only, []) | Written::List([], Some(only)) => Written::Expr(only),
            Written::Annotated(..) | Written::Call(..) | Written::Function(..) | Written::List(..) => {
                return None;
            }
        })
    }

    fn forms(&mut self, written: Written, term: &Term) -> Outcome {
        let is_list = |built: &Constructor, wanted: fn() -> Constructor| *built == wanted();
        match (written, term.kind()) {
            (Written::Expr(expr), _) => self.plain_forms(expr, term),
            (Written::Annotated(_, annotation), _) => Err(annotation.span),
            (Written::Call(head, [earlier @ .., last]), TermKind::App(function, argument)) => {
                self.compare(Written::Call(head, earlier), function)?;
                self.expr(last, argument)
            }
            (Written::Function(function, index), TermKind::Fun(var, _, body)) => {
                self.bind(&function.params.get(index).ok_or(term.span())?.local, var)?;
                if index + 1 < function.params.len() {
                    return self.apart(Written::Function(function, index + 1), body);
                }
                let result =
                    function.result.as_ref().map(|result| Written::Annotated(&function.body, result));
                self.apart(result.unwrap_or(Written::Expr(&function.body)), body)?;
                function.params.iter().try_for_each(|it| self.keeps_type(&it.local, it.annotation.as_ref()))
            }
            (Written::List([], None), TermKind::Construct(built, ..)) if is_list(built, Constructor::nil) => {
                Ok(())
            }
            (Written::List([first, rest @ ..], tail), TermKind::Construct(built, _, fields))
                if let [head, others] = &fields[..]
                    && is_list(built, Constructor::cons) =>
            {
                self.expr(first, head)?;
                self.compare(Written::List(rest, tail), others)
            }
            (Written::Call(..) | Written::Function(..) | Written::List(..), _) => Err(term.span()),
        }
    }

    fn plain_forms(&mut self, expr: &Expr, term: &Term) -> Outcome {
        use {ExprKind as Old, TermKind as New};
        let at = expr.span;
        match (expr.kind(), term.kind()) {
            (Old::Literal(old), New::Literal(new)) => require(old == new, at),
            (Old::Var(Reference::Local(local), _), New::Var(var) | New::Instance(var, ..)) => {
                require(self.origin(var) == local, at)
            }
            (Old::Var(Reference::Global(global), _), New::Var(var) | New::Instance(var, ..)) => require(
                global.var == *var || library::for_comparable_types(global).is_some_and(|it| it.var == *var),
                at,
            ),
            (Old::Let(old, rest), New::Let(new, body)) => {
                self.group(old, new)?;
                self.delayed(rest, body)?;
                self.keeps_declared_types(old)
            }
            (Old::If(a, b, c), New::If(test, yes, no)) => {
                self.expr(a, test)?;
                self.delayed(b, yes).and_then(|()| self.delayed(c, no))
            }
            (Old::And(a, b), New::If(test, other, decided))
            | (Old::Or(a, b), New::If(test, decided, other)) => {
                require(is_truth(decided, matches!(expr.kind(), Old::Or(..))), at)?;
                self.expr(a, test).and_then(|()| self.delayed(b, other))
            }
            (Old::Prim(a, old), New::Prim(b, new)) if a == b => self.all(old, new, at),
            (Old::Tuple(old), New::Tuple(new)) => self.all(old, new, at),
            (Old::Construct(a, _, old), New::Construct(b, _, new)) if a == b => self.all(old, new, at),
            (Old::Field(record, constructor, index), New::Match(subject, arms)) => {
                require(arms::take_field(arms, constructor, *index), at)?;
                self.expr(record, subject)
            }
            (Old::Match(matching), New::Match(subject, arms)) => {
                self.expr(&matching.subject, subject)?;
                self.arms(matching, arms, at)
            }
            (Old::Absurd(reason, ..), New::Unreachable(_, evidence)) => self.expr(reason, evidence),
            _ => Err(at),
        }
    }

    fn group(&mut self, old: &tree::Group, new: &Group) -> Outcome {
        let is_recursive = matches!(old, tree::Group::Recursive(_));
        let is_alike = is_recursive == matches!(new, Group::Recursive(_))
            && old.bindings().len() == new.bindings().len();
        old.bindings().iter().zip(new.bindings()).try_for_each(|(old, new)| {
            require(is_alike, old.value.span)?;
            self.expr(&old.value, &new.value)?;
            if is_recursive {
                return self.bind(&old.local, &new.var);
            }
            let mut declared = old.declared.iter();
            let is_kept =
                declared.all(|annotation| self.is_kept(annotation, |all| all.of_variable(&new.var)));
            require(is_kept && *self.origin(&new.var) == old.local.var, old.value.span)
        })
    }

    fn origin<'o>(&'o self, var: &'o Var) -> &'o Var {
        self.origins.locals.get(var).unwrap_or(var)
    }

    fn bind(&mut self, local: &Local, var: &Var) -> Outcome {
        self.copies.insert(local.var.clone(), vec![var.clone()]);
        require(*self.origin(var) == local.var, local.span)
    }

    /// Takes note of a `let` that names an operand, or binds a variable again.
    fn is_added(&mut self, group: &Group) -> bool {
        let Group::Single(binding) = group else { return false };
        let Some(local) = self.origins.locals.get(&binding.var) else {
            self.operands.push_back((binding.var.clone(), binding.value.clone()));
            return true;
        };
        let is_again = self.origins.repeats.contains(&binding.var)
            && variable(without_casts(&binding.value)).is_some_and(|it| self.origin(it) == local);
        self.copies.entry(local.clone()).or_default().extend(is_again.then(|| binding.var.clone()));
        is_again
    }

    fn position_of(&self, var: &Var) -> Option<usize> {
        self.operands.iter().position(|(own, _)| own == var)
    }

    /// Its value may use the operands that were named before it, and must use them all.
    fn named_operand(&mut self, written: Written, index: usize, at: Span) -> Outcome {
        let mut later = self.operands.split_off(index);
        let (_, value) = later.pop_front().ok_or(at)?;
        self.compare(written, &value)?;
        require(std::mem::replace(&mut self.operands, later).is_empty(), at)
    }

    /// A recursive function has its whole type only once it is bound again, after its group.
    fn keeps_declared_types(&self, group: &tree::Group) -> Outcome {
        let tree::Group::Recursive(bindings) = group else { return Ok(()) };
        bindings.iter().try_for_each(|it| self.keeps_type(&it.local, it.declared.as_ref()))
    }

    fn keeps_type(&self, local: &Local, annotation: Option<&Annotation>) -> Outcome {
        let Some(annotation) = annotation else { return Ok(()) };
        let mut copies = self.copies.get(&local.var).into_iter().flatten();
        require(copies.any(|var| self.is_kept(annotation, |all| all.of_variable(var))), annotation.span)
    }

    fn is_kept(&self, annotation: &Annotation, find: impl FnOnce(&Ascriptions) -> &[Ascription]) -> bool {
        self.ascriptions.is_none_or(|all| find(all).iter().any(|it| it.at == annotation.span))
            || !annotation.kind().is_contract()
    }
}
