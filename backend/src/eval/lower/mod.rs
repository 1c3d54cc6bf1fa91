//! From a well-typed core program to the [`Ir`] that the engines run.

mod casts;
mod erasure;
mod marks;
mod spelling;

use std::rc::Rc;

use pcfc_core::name::Id;
use pcfc_core::stack::grow;
use pcfc_core::{
    Binding, CastId, Constructor, Group, Item, Literal, Name, Prim, Program, Role, Span, Term, TermKind, Var,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub use erasure::PairUsage;
use erasure::{Erasure, Uniformity};
use marks::MarkTable;
use spelling::Names;

use super::ir::{
    Arm, Coercion, CoercionId, Expr, ExprId, Ir, LabelId, Lambda, Local, Pair, Pattern, PatternId, Recursion,
    Shape, Variable, append,
};
use super::{Mode, Stuck, StuckStep};

/// How many of the variables around a cast its blame tells of.
const SCOPE_IN_BLAME: usize = 16;

pub struct Lowering {
    pub ir: Ir,
    mode: Mode,
    erasure: Erasure,
    /// Whether the whole program is uniform, and so its entries too.
    uniform: bool,
    uniformity: Uniformity,
    /// Copies of a binder share its identity, so a variable may shadow itself.
    scope: FxHashMap<Var, Vec<Meaning>>,
    /// The locals that have a name, the innermost last.
    named: Vec<(Name, Variable)>,
    names: Names,
    locals: u32,
    /// By variant, the shape of its first constructor.
    shapes: FxHashMap<Id, u32>,
    /// By the cast, and the one that runs it.
    labels: FxHashMap<(CastId, CastId), LabelId>,
    marks: MarkTable,
    /// The casts whose predicates are being lowered. Through a variant's field, one may lead to itself.
    open_casts: Vec<CastId>,
    /// Whether a binding with ghosts becomes a function of them. That is needed only if a check uses one.
    passes_ghosts: bool,
    missed_ghost: bool,
}

#[derive(Clone, Copy)]
enum Meaning {
    Value(Variable),
    /// A function from the ghosts to the value.
    GhostFunction(Variable),
    /// A ghost that is not passed.
    Absent,
}

impl Lowering {
    /// `pairs` covers the program, and says the same of it with any of the entries.
    pub fn of(program: &Program, mode: Mode, pairs: &PairUsage) -> Self {
        let mut lowering = Self::new(program, mode, pairs.is_uniform(), false);
        if lowering.missed_ghost {
            lowering = Self::new(program, mode, pairs.is_uniform() && !pairs.has_ghosts_in_pair(), true);
        }
        lowering.passes_ghosts = true;
        lowering
    }

    fn new(program: &Program, mode: Mode, uniform: bool, passes_ghosts: bool) -> Self {
        let mut this = Self {
            ir: Ir::default(),
            mode,
            erasure: Erasure::of(mode, uniform),
            uniform,
            uniformity: Uniformity::default(),
            scope: FxHashMap::default(),
            named: vec![],
            names: Names::default(),
            locals: 0,
            shapes: FxHashMap::default(),
            labels: FxHashMap::default(),
            marks: MarkTable::default(),
            open_casts: vec![],
            passes_ghosts,
            missed_ghost: false,
        };
        this.ir.coercions.push(Coercion::Identity);
        this.ir.shapes.resize(Shape::NIL.0 as usize, None);
        for built_in in [Constructor::nil(), Constructor::array(), Constructor::bag()] {
            this.shape(&built_in);
        }
        for item in &program.items {
            if let Item::Let(group) = item {
                this.definitions(group);
            }
            this.names.declare(item);
        }
        this
    }

    fn definitions(&mut self, group: &Group) {
        let uniform = self.uniform || self.uniformity.admits(group, self.mode, self.passes_ghosts);
        self.erasure = Erasure::of(self.mode, uniform);
        let first = self.ir.globals.len() as u32;
        let declare = |this: &mut Self| {
            for (binding, index) in group.bindings().iter().zip(first..) {
                this.bind(&binding.var, this.meaning_of(binding, Variable::Global(index)));
            }
        };
        if let Group::Recursive(_) = group {
            declare(self);
        }
        for binding in group.bindings() {
            let value = self.binding(binding);
            self.ir.globals.push(value);
        }
        if let Group::Single(_) = group {
            declare(self);
        }
    }

    /// A term that may mention the program's definitions.
    pub fn entry(&mut self, term: &Term) -> ExprId {
        self.erasure = Erasure::of(self.mode, self.uniform);
        self.term(term)
    }

    fn fresh(&mut self) -> Local {
        self.locals += 1;
        Local(self.locals)
    }

    fn meaning_of(&self, binding: &Binding, variable: Variable) -> Meaning {
        match self.passes_ghosts && !binding.ghosts.is_empty() {
            true => Meaning::GhostFunction(variable),
            false => Meaning::Value(variable),
        }
    }

    fn bind(&mut self, var: &Var, meaning: Meaning) {
        self.scope.entry(var.clone()).or_default().push(meaning);
    }

    fn meaning(&self, var: &Var) -> Option<Meaning> {
        self.scope.get(var)?.last().copied()
    }

    fn under<T>(&mut self, bound: &[(&Var, Meaning)], inside: impl FnOnce(&mut Self) -> T) -> T {
        let named = self.named.len();
        for (var, meaning) in bound {
            self.bind(var, *meaning);
            if let Meaning::Value(variable) = meaning
                && &**var.name() != "_"
            {
                self.named.push((var.name().clone(), *variable));
            }
        }
        let result = inside(self);
        self.named.truncate(named);
        for (var, _) in bound {
            self.scope.get_mut(*var).and_then(Vec::pop);
        }
        result
    }

    fn under_local<T>(&mut self, var: &Var, local: Local, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.under(&[(var, Meaning::Value(Variable::Local(local)))], inside)
    }

    /// The innermost variables that are not shadowed, the outermost first.
    fn visible(&self) -> Rc<[(Name, Variable)]> {
        let mut seen = FxHashSet::default();
        let innermost = self.named.iter().rev().take(SCOPE_IN_BLAME);
        let visible: Vec<_> = innermost.filter(|(name, _)| seen.insert(name)).cloned().collect();
        visible.into_iter().rev().collect()
    }

    /// The constructors of a variant get their shapes together, so that they are in order, and so that a table of
    /// jumps over them is dense.
    fn shape(&mut self, Constructor { variant, index }: &Constructor) -> Shape {
        let shapes = &mut self.ir.shapes;
        let first = self.shapes.entry(variant.id).or_insert_with(|| {
            let first = shapes.len() as u32;
            shapes.extend(variant.constructors().map(Some));
            first
        });
        Shape(*first + *index as u32)
    }

    fn stuck(&self, step: StuckStep, at: Span) -> Stuck {
        Stuck { step, at, erased: self.mode == Mode::Erased }
    }

    fn ill_typed(&mut self, at: Span) -> ExprId {
        let nothing = self.ir.add(Expr::Construct(Shape::UNIT, vec![]));
        self.ir.add(Expr::Unreachable(nothing, self.stuck(StuckStep::IllTyped, at)))
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<ExprId> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> ExprId {
        let expr = self.expression(term);
        self.ir.note_term(expr, term);
        expr
    }

    fn expression(&mut self, term: &Term) -> ExprId {
        grow(|| {
            let at = term.span();
            let expr = match term.kind() {
                TermKind::Literal(Literal::Int(value)) => Expr::Int(value.clone()),
                TermKind::Literal(Literal::Bool(value)) => Expr::Construct(Shape::of_bool(*value), vec![]),
                TermKind::Literal(Literal::Unit) => Expr::Construct(Shape::UNIT, vec![]),
                TermKind::Literal(Literal::Char(code)) => Expr::Construct(Shape::of_char(*code), vec![]),
                TermKind::Literal(Literal::String(text)) => Expr::String(text.clone()),
                TermKind::Var(var) => return self.variable(var, &[], at),
                TermKind::Instance(var, _, ghosts) => return self.variable(var, ghosts, at),
                TermKind::Fun(var, _, body) => return self.lambda(var, |this| this.term(body)),
                TermKind::App(function, argument) => Expr::App(self.term(function), self.term(argument)),
                TermKind::Let(group, body) => self.local_definitions(group, body),
                TermKind::If(test, yes, no) => Expr::If(self.term(test), self.term(yes), self.term(no)),
                TermKind::Prim(prim, operands) if operands.len() == prim.arity() => {
                    let step = match prim {
                        Prim::Assert => StuckStep::FalseAssertion,
                        _ if prim.divides() => StuckStep::DivisionByZero,
                        _ => StuckStep::Precondition(*prim),
                    };
                    self.ir.prints |= *prim == Prim::Print;
                    Expr::Prim(*prim, self.terms(operands), self.stuck(step, at))
                }
                TermKind::Tuple(parts) => Expr::Construct(Shape::TUPLE, self.terms(parts)),
                TermKind::Construct(constructor, _, fields) => {
                    Expr::Construct(self.shape(constructor), self.terms(fields))
                }
                TermKind::Match(subject, arms) => {
                    Expr::Match(self.term(subject), arms.iter().map(|arm| self.arm(arm)).collect())
                }
                TermKind::Unreachable(_, subject) => {
                    Expr::Unreachable(self.term(subject), self.stuck(why_unreachable(subject), at))
                }
                TermKind::Pair(inner, _) | TermKind::Proj(_, inner) if self.erasure != Erasure::Nothing => {
                    return self.term(inner);
                }
                TermKind::Pair(left, right) => {
                    let halves = [self.term(left), self.term(right)];
                    let alike = halves.iter().any(|half| self.ir.effects(*half).calls) && is_alike(term);
                    Expr::Pair(Pair { halves, alike })
                }
                TermKind::Proj(half, pair) => Expr::Proj(*half, self.term(pair)),
                TermKind::Cast(subject, cast) => match (self.term(subject), self.cast(subject, cast)) {
                    (subject, CoercionId::IDENTITY) => return subject,
                    (subject, coercion) => Expr::Cast(subject, coercion),
                },
                TermKind::Prim(..) | TermKind::Check(_) => return self.ill_typed(at),
            };
            self.ir.add(expr)
        })
    }

    fn variable(&mut self, var: &Var, ghosts: &[Term], at: Span) -> ExprId {
        match self.meaning(var) {
            Some(Meaning::Value(variable)) => self.ir.add(Expr::Var(variable)),
            Some(Meaning::GhostFunction(variable)) => {
                let function = self.ir.add(Expr::Var(variable));
                let ghosts = self.terms(ghosts).into_iter();
                let call = ghosts.fold(function, |function, ghost| self.ir.add(Expr::App(function, ghost)));
                self.ir.add(Expr::Instance(call))
            }
            meaning => {
                self.missed_ghost |= meaning.is_some();
                self.ill_typed(at)
            }
        }
    }

    fn lambda(&mut self, binder: &Var, body: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let param = self.fresh();
        let body = self.under_local(binder, param, body);
        let captures = self.ir.free_in(&[body], &[param]);
        self.ir.add(Expr::Lambda(Lambda { param, body, captures, binder: binder.clone() }))
    }

    fn binding(&mut self, binding: &Binding) -> ExprId {
        if self.passes_ghosts {
            return self.function_of(&binding.ghosts, &binding.value);
        }
        let ghosts: Vec<_> = binding.ghosts.iter().map(|ghost| (ghost, Meaning::Absent)).collect();
        self.under(&ghosts, |this| this.term(&binding.value))
    }

    fn function_of(&mut self, ghosts: &[Var], value: &Term) -> ExprId {
        match ghosts {
            [] => self.term(value),
            [ghost, rest @ ..] => grow(|| self.lambda(ghost, |this| this.function_of(rest, value))),
        }
    }

    fn local_definitions(&mut self, group: &Group, body: &Term) -> Expr {
        let locals: Vec<_> = group.bindings().iter().map(|_| self.fresh()).collect();
        let bound: Vec<_> = (group.bindings().iter().zip(&locals))
            .map(|(binding, local)| (&binding.var, self.meaning_of(binding, Variable::Local(*local))))
            .collect();
        match group {
            Group::Single(binding) => {
                self.names.note_local(binding, locals[0]);
                Expr::Let(locals[0], self.binding(binding), self.under(&bound, |this| this.term(body)))
            }
            Group::Recursive(bindings) => self.under(&bound, |this| {
                let values: Vec<_> = bindings.iter().map(|binding| this.binding(binding)).collect();
                let captures = this.ir.free_in(&values, &locals);
                let bindings = locals.iter().copied().zip(values).collect();
                Expr::LetRec(Recursion { bindings, captures }, this.term(body))
            }),
        }
    }

    fn arm(&mut self, arm: &pcfc_core::Arm) -> Arm {
        let vars = arm.pattern.vars();
        let bound: Vec<_> =
            vars.iter().map(|var| (var, Meaning::Value(Variable::Local(self.fresh())))).collect();
        self.under(&bound, |this| Arm {
            pattern: this.pattern(&arm.pattern),
            guard: arm.guard.as_ref().map(|guard| this.term(guard)),
            body: this.term(&arm.body),
        })
    }

    fn local_of(&self, var: &Var) -> Option<Local> {
        match self.meaning(var)? {
            Meaning::Value(Variable::Local(local)) => Some(local),
            _ => None,
        }
    }

    fn pattern(&mut self, pattern: &pcfc_core::Pattern) -> PatternId {
        use pcfc_core::Pattern as Core;
        let all = |this: &mut Self, parts: &[Core]| parts.iter().map(|part| this.pattern(part)).collect();
        let lowered = grow(|| match pattern {
            Core::Wildcard | Core::Literal(Literal::Unit) => Pattern::Wildcard,
            Core::Bind(inner, var) => {
                Pattern::Bind(self.pattern(inner), self.local_of(var).unwrap_or_else(|| self.fresh()))
            }
            Core::Literal(Literal::Int(value)) => Pattern::Int(value.clone()),
            Core::Literal(Literal::Bool(value)) => Pattern::Construct(Shape::of_bool(*value), vec![]),
            Core::Literal(Literal::Char(code)) => Pattern::Construct(Shape::of_char(*code), vec![]),
            Core::Literal(Literal::String(text)) => Pattern::String(text.clone()),
            Core::Tuple(parts) => Pattern::Construct(Shape::TUPLE, all(self, parts)),
            Core::Construct(constructor, parts) => {
                Pattern::Construct(self.shape(constructor), all(self, parts))
            }
            Core::Or(..) if let Some((low, high)) = pattern.as_char_range() => Pattern::Range(low, high),
            Core::Or(left, right) => {
                let locals = right.vars().iter().filter_map(|var| self.local_of(var)).collect();
                Pattern::Or([self.pattern(left), self.pattern(right)], locals)
            }
        });
        PatternId(append(&mut self.ir.patterns, lowered))
    }
}

fn why_unreachable(subject: &Term) -> StuckStep {
    let asserts = match subject.kind() {
        TermKind::Cast(_, cast) if matches!(cast.label.role, Role::Failure(_)) => return StuckStep::Failure,
        TermKind::Cast(_, cast) => cast.label.role == Role::Assertion,
        _ => false,
    };
    match asserts || matches!(subject.outer_essence().kind(), TermKind::Literal(Literal::Bool(false))) {
        true => StuckStep::FalseAssertion,
        false => StuckStep::MissingArm,
    }
}

/// Whether all the halves of a pair are the same term, under the casts, pairs and projections on their outside.
fn is_alike(pair: &Term) -> bool {
    let (first, mut pending) = (pair.outer_essence(), vec![pair]);
    while let Some(term) = pending.pop() {
        match term.kind() {
            TermKind::Pair(left, right) => pending.extend([left, right]),
            TermKind::Proj(_, inner) | TermKind::Cast(inner, _) => pending.push(inner),
            _ if term.same_as(first) => {}
            _ => return false,
        }
    }
    true
}
