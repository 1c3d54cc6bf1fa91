//! The locals that an expression or a coercion needs from around it, in the order of first use.

use pcfc_core::stack::grow;
use rustc_hash::FxHashSet;

use super::{Coercion, CoercionId, Expr, ExprId, Ir, Local, Pattern, PatternId, Variable};

impl Ir {
    /// Those that `exprs` use, but for `bound`.
    pub fn free_in(&self, exprs: &[ExprId], bound: &[Local]) -> Vec<Local> {
        let mut free = FreeLocals::new(self);
        free.known.extend(bound);
        exprs.iter().for_each(|expr| free.expr(*expr));
        free.found
    }

    pub fn free_in_coercions(&self, coercions: &[CoercionId]) -> Vec<Local> {
        let mut free = FreeLocals::new(self);
        coercions.iter().for_each(|coercion| free.coercion(*coercion));
        free.found
    }
}

struct FreeLocals<'ir> {
    ir: &'ir Ir,
    found: Vec<Local>,
    /// Those that are found or bound.
    known: FxHashSet<Local>,
    visited: FxHashSet<CoercionId>,
}

impl<'ir> FreeLocals<'ir> {
    fn new(ir: &'ir Ir) -> Self {
        Self { ir, found: vec![], known: FxHashSet::default(), visited: FxHashSet::default() }
    }

    fn note(&mut self, local: Local) {
        if self.known.insert(local) {
            self.found.push(local);
        }
    }

    fn expr(&mut self, expr: ExprId) {
        let expr = &self.ir[expr];
        match expr {
            Expr::Var(Variable::Local(local)) => self.note(*local),
            Expr::Lambda(lambda) => lambda.captures.iter().for_each(|local| self.note(*local)),
            Expr::Let(local, ..) => self.known.extend([*local]),
            Expr::LetRec(group, _) => self.known.extend(group.bindings.iter().map(|(local, _)| *local)),
            Expr::Match(_, arms) => arms.iter().for_each(|arm| self.pattern(arm.pattern)),
            Expr::Cast(_, coercion) => self.coercion(*coercion),
            _ => {}
        }
        grow(|| expr.children().into_iter().for_each(|child| self.expr(child)));
    }

    fn pattern(&mut self, pattern: PatternId) {
        let mut pending = vec![pattern];
        while let Some(pattern) = pending.pop() {
            match &self.ir[pattern] {
                Pattern::Wildcard | Pattern::Int(_) | Pattern::String(_) | Pattern::Range(..) => {}
                Pattern::Bind(inner, local) => {
                    self.known.insert(*local);
                    pending.push(*inner);
                }
                Pattern::Construct(_, parts) => pending.extend(parts),
                Pattern::Or(_, locals) => self.known.extend(locals),
            }
        }
    }

    fn coercion(&mut self, coercion: CoercionId) {
        if !self.visited.insert(coercion) {
            return;
        }
        let ir = self.ir;
        grow(|| match &ir[coercion] {
            Coercion::Refine { base, local, predicate, .. } => {
                self.coercion(*base);
                self.known.insert(*local);
                self.expr(*predicate);
            }
            // The walk may begin under a route's binders and come to them again through a recursive variant.
            Coercion::Wrap(wrapper) => {
                for route in &wrapper.routes {
                    let bound =
                        [route.given, route.passed].map(|local| self.known.insert(local).then_some(local));
                    self.coercion(route.domain);
                    self.coercion(route.codomain);
                    for local in bound.iter().flatten() {
                        self.known.remove(local);
                    }
                }
            }
            other => other.parts().into_iter().for_each(|part| self.coercion(part)),
        });
    }
}
