//! `if` and `match`. A wanted type is pushed into the branches; without one, they are cast to a type that fits all.

use pcfc_core::stack::grow;
use pcfc_core::{Arm, Pattern, Role, Span, Term, TermKind, Type, Var};
use rustc_hash::FxHashMap;

use super::alternatives::unless_any;
use super::widen::{hollow, weaken, widen};
use super::{Mode, Refiner, Typed};

use crate::tree::{Expr, ExprKind, Local, Match};

/// One of several expressions that will have one type.
pub struct Branch<'e> {
    expr: &'e Expr,
    /// `[]` and `assert false` wait for the others to decide their type.
    typed: Option<Typed>,
    /// What is in scope only here.
    vars: Vec<Var>,
}

impl Refiner<'_, '_> {
    pub(super) fn branch<'e>(&mut self, expr: &'e Expr, vars: Vec<Var>, mode: Mode) -> Branch<'e> {
        let is_neutral = expr.kind().is_empty_data() || matches!(expr.kind(), ExprKind::Absurd(..));
        let waits = is_neutral && matches!(mode, Mode::Synth(_));
        Branch { expr, typed: (!waits).then(|| self.expr(expr, mode)), vars }
    }

    /// A type that each branch can be cast to without a check of its own. There is none if all of them wait.
    pub(super) fn common_type(&self, branches: &[Branch]) -> Option<Type> {
        let types =
            branches.iter().filter_map(|branch| Some(weaken(&branch.typed.as_ref()?.ty, &branch.vars)));
        let common = types.reduce(|all, ty| widen(&all, &ty))?;
        let has_empty =
            branches.iter().any(|branch| branch.typed.is_none() && branch.expr.kind().is_empty_data());
        Some(if has_empty { hollow(&common) } else { common })
    }

    pub(super) fn finish(&mut self, branches: Vec<Branch>, ty: &Type) -> Vec<Term> {
        let finish = |branch: Branch| match branch.typed {
            Some(typed) => self.widened(typed, ty),
            None => self.check(branch.expr, ty, &Role::Annotation),
        };
        branches.into_iter().map(finish).collect()
    }

    /// A cast to a type that asks for nothing new.
    pub(super) fn widened(&mut self, typed: Typed, ty: &Type) -> Term {
        self.coerce(typed, ty, &Role::Annotation)
    }

    pub(super) fn shared_type(&mut self, branches: &[Branch]) -> Type {
        match (self.common_type(branches), branches.first()) {
            (Some(ty), _) if ty.is_first_order() => ty,
            (Some(ty), _) if branches.iter().flat_map(|it| &it.typed).all(|it| it.ty.same_as(&ty)) => ty,
            (Some(ty), _) => self.inferred(ty),
            (None, first) => first.map_or_else(Type::unit, |first| self.synth(first.expr).ty),
        }
    }

    fn merge(&mut self, branches: Vec<Branch>, mode: Mode) -> (Vec<Term>, Type) {
        if let Mode::Check(want, _) = mode {
            return (
                branches.into_iter().flat_map(|branch| branch.typed).map(|typed| typed.term).collect(),
                want.clone(),
            );
        }
        let ty = self.shared_type(&branches);
        (self.finish(branches, &ty), ty)
    }

    //  Γ ⊢ c ⇐ bool ⇝ L,  Γ ⊢ a ⇐ T ⇝ M,  Γ ⊢ b ⇐ T ⇝ N
    //  ------------------------------------------------- [Check-If]
    //  Γ ⊢ if c then a else b ⇐ T ⇝ if L then M else N
    pub(super) fn conditional(&mut self, test: &Expr, yes: &Expr, no: &Expr, mode: Mode, at: Span) -> Typed {
        let test = self.boolean(test);
        let branches = vec![self.branch(yes, vec![], mode), self.branch(no, vec![], mode)];
        let (terms, ty) = self.merge(branches, mode);
        let Ok([yes, no]) = <[Term; 2]>::try_from(terms) else { return Typed::missing(at) };
        Typed { term: Term::new(TermKind::If(test, yes, no), at), ty }
    }

    //  Γ ⊢ e ⇒ S ⇝ M,  pi on S binds Δi,  Γ, Δi ⊢ ei ⇐ T ⇝ Ni
    //  ------------------------------------------------------------------------------------- [Check-Match]
    //  Γ ⊢ match e with pi -> ei ⇐ T ⇝ match M with pi -> Ni | v -> unreachable{T} (v : S => {_ : S | false})
    pub(super) fn matching(&mut self, matching: &Match, mode: Mode, at: Span) -> Typed {
        let subject = self.synth(&matching.subject);
        let (mut heads, mut branches) = (vec![], vec![]);
        for arm in &matching.arms {
            let (sides, copies) = (self.sides(&arm.pattern, &subject.ty), self.copies);
            self.copies = copies.saturating_mul(sides.len());
            for (index, side) in sides.iter().enumerate() {
                let (pattern, vars) = self.pattern(side, &arm.pattern.locals, &subject.ty);
                heads.push(match &arm.guard {
                    Some(guard) => unless_any(&sides[..index], pattern, self.boolean(guard)),
                    None => (pattern, None),
                });
                branches.push(self.branch(&arm.body, vars, mode));
            }
            self.copies = copies;
        }
        let (bodies, ty) = self.merge(branches, mode);
        let arm = |((pattern, guard), body)| Arm { pattern, guard, body };
        let mut arms: Vec<_> = heads.into_iter().zip(bodies).map(arm).collect();
        if let Some(place) = matching.incomplete {
            let rest = Var::fresh("_");
            let unmatched = Typed { term: Term::var(rest.clone(), place), ty: subject.ty };
            let body = self.unreachable(unmatched, &ty, Role::MissingArm);
            arms.push(Arm { pattern: Pattern::var(rest), guard: None, body });
        }
        Typed { term: Term::new(TermKind::Match(subject.term, arms), at), ty }
    }

    fn pattern(&mut self, shape: &Pattern, locals: &[Local], subject: &Type) -> (Pattern, Vec<Var>) {
        let copies: FxHashMap<_, _> = locals.iter().map(|local| (&local.var, self.copy_of(local))).collect();
        let mut vars = vec![];
        let pattern = with_needed_fields(renamed(shape, &copies), &mut vars);
        let types: FxHashMap<_, _> = pattern.bindings(subject).into_iter().flatten().collect();
        for (local, var) in locals.iter().map(|local| (local, &copies[&local.var])) {
            let Some(ty) = types.get(var) else { continue };
            self.note_typing(local.span, ty);
            self.restore(local, var, ty);
            vars.push(var.clone());
        }
        (pattern, vars)
    }
}

fn renamed(pattern: &Pattern, copies: &FxHashMap<&Var, Var>) -> Pattern {
    let boxed = |part: &Pattern| Box::new(renamed(part, copies));
    let all = |parts: &[Pattern]| parts.iter().map(|part| renamed(part, copies)).collect();
    grow(|| match pattern {
        Pattern::Wildcard | Pattern::Literal(_) => pattern.clone(),
        Pattern::Bind(inner, var) => Pattern::Bind(boxed(inner), copies.get(var).unwrap_or(var).clone()),
        Pattern::Tuple(parts) => Pattern::Tuple(all(parts)),
        Pattern::Construct(constructor, parts) => Pattern::Construct(constructor.clone(), all(parts)),
        Pattern::Or(left, right) => Pattern::Or(boxed(left), boxed(right)),
    })
}

/// Names each field that the type of one which is taken cannot do without.
fn with_needed_fields(mut pattern: Pattern, added: &mut Vec<Var>) -> Pattern {
    let mut pending = vec![&mut pattern];
    while let Some(next) = pending.pop() {
        match next {
            // A side that binds such a field has an arm of its own.
            Pattern::Wildcard | Pattern::Literal(_) | Pattern::Or(..) => {}
            Pattern::Bind(inner, _) => pending.push(inner),
            Pattern::Tuple(parts) => pending.extend(parts),
            Pattern::Construct(constructor, parts) => {
                for taken in (0..parts.len()).rev() {
                    let needs =
                        if let Pattern::Wildcard = parts[taken] { vec![] } else { constructor.needs(taken) };
                    for need in needs {
                        if let Some(record) = constructor.record()
                            && !matches!(parts[need], Pattern::Bind(..))
                        {
                            let var = Var::fresh(record.labels[need].0.clone());
                            parts[need] = Pattern::Bind(Box::new(parts[need].clone()), var.clone());
                            added.push(var);
                        }
                    }
                }
                pending.extend(parts);
            }
        }
    }
    pattern
}
