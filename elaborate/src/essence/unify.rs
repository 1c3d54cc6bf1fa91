//! Unification, generalisation and instantiation.

use pcfc_core::stack::grow;
use pcfc_core::{Name, Span, TypeVar};
use rustc_hash::FxHashMap;

use super::{Essence, Essences, Head, Level, Node, Shape, Unknown};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conflict {
    Differ,
    /// An unknown would have to contain itself.
    Infinite,
    /// Something that `=` is used on would hold a function.
    Incomparable,
}

impl Essences {
    pub fn unify(&mut self, found: Essence, expected: Essence, at: Span) -> Result<(), Conflict> {
        self.start_walk(at);
        self.equate(found, expected)
    }

    fn equate(&mut self, found: Essence, expected: Essence) -> Result<(), Conflict> {
        let ((left, left_shape), (right, right_shape)) = (self.root(found), self.root(expected));
        if left == right || !self.may_step() {
            return Ok(());
        }
        match (left_shape, right_shape) {
            // The one that the user named survives.
            (Shape::Unknown(unknown @ Unknown { name: None, .. }), Shape::Unknown(_)) => {
                self.solve(left, &unknown, expected)
            }
            (_, Shape::Unknown(unknown)) => self.solve(right, &unknown, found),
            (Shape::Unknown(unknown), _) => self.solve(left, &unknown, expected),
            (Shape::Known(a, these), Shape::Known(b, those)) if a == b && these.len() == those.len() => {
                these.iter().zip(&*those).try_for_each(|(&this, &that)| grow(|| self.equate(this, that)))
            }
            _ => Err(Conflict::Differ),
        }
    }

    fn solve(&mut self, node: Essence, unknown: &Unknown, solution: Essence) -> Result<(), Conflict> {
        self.admit(node, unknown, solution)?;
        if self.overflow.is_none() {
            self.nodes[node.0] = Node::Solved(self.follow(solution), self.at);
        }
        Ok(())
    }

    /// Checks that `part` may be a part of the unknown at `node`, and hands the unknown's demands down.
    fn admit(&mut self, node: Essence, unknown: &Unknown, part: Essence) -> Result<(), Conflict> {
        let (part, shape) = self.root(part);
        if !self.may_step() {
            return Ok(());
        }
        match shape {
            Shape::Unknown(_) if part == node => Err(Conflict::Infinite),
            Shape::Unknown(inner) => {
                let (level, comparable) =
                    (inner.level.min(unknown.level), inner.comparable || unknown.comparable);
                self.nodes[part.0] = Node::Shape(Shape::Unknown(Unknown { level, comparable, ..inner }));
                Ok(())
            }
            Shape::General(var) if unknown.comparable && !var.comparable => Err(Conflict::Incomparable),
            Shape::General(_) => Ok(()),
            Shape::Known(head, _) if unknown.comparable && head.holds_function() => {
                Err(Conflict::Incomparable)
            }
            Shape::Known(_, parts) => {
                parts.iter().try_for_each(|&part| grow(|| self.admit(node, unknown, part)))
            }
        }
    }

    /// Makes a type variable of each unknown in `essences` that is deeper than `level`. `name` is asked for the
    /// names that the user did not write.
    pub fn generalize(
        &mut self,
        essences: &[Essence],
        level: Level,
        at: Span,
        mut name: impl FnMut() -> Name,
    ) -> Vec<TypeVar> {
        let mut vars = vec![];
        for &essence in essences {
            self.start_walk(at);
            let mut pending = vec![essence];
            while let Some(essence) = pending.pop().filter(|_| self.may_step()) {
                match self.root(essence) {
                    (node, Shape::Unknown(unknown)) if unknown.level > level => {
                        let var = TypeVar::fresh(unknown.name.unwrap_or_else(&mut name), unknown.comparable);
                        self.fix(node, &var);
                        vars.push(var);
                    }
                    (_, Shape::Known(_, parts)) => pending.extend(parts.iter().rev()),
                    _ => {}
                }
            }
        }
        vars
    }

    /// Makes `var` of an essence that is still unknown.
    pub fn fix(&mut self, unknown: Essence, var: &TypeVar) {
        let node = self.follow(unknown);
        self.nodes[node.0] = Node::Shape(Shape::General(var.clone()));
    }

    /// A copy of `essence`, with `arguments` for `params`.
    pub fn instantiate(
        &mut self,
        essence: Essence,
        params: &[TypeVar],
        arguments: &[Essence],
        at: Span,
    ) -> Essence {
        if params.is_empty() {
            return essence;
        }
        self.count_arguments(arguments.iter().copied());
        self.start_walk(at);
        self.copy(essence, &params.iter().zip(arguments.iter().copied()).collect())
    }

    fn copy(&mut self, essence: Essence, arguments: &FxHashMap<&TypeVar, Essence>) -> Essence {
        match self.shape(essence) {
            _ if !self.may_step() => essence,
            Shape::General(var) => arguments.get(&var).copied().unwrap_or(essence),
            Shape::Unknown(_) => essence,
            Shape::Known(head, parts) => {
                let copies: Vec<_> = parts.iter().map(|&part| grow(|| self.copy(part, arguments))).collect();
                if *copies == *parts { essence } else { self.known(head, copies) }
            }
        }
    }
}

impl Head {
    fn holds_function(&self) -> bool {
        match self {
            Self::Arrow => true,
            Self::Abstract(super::Opaque(alias)) => !alias.body.is_first_order(),
            Self::Variant(variant) => variant.holds_function(),
            _ => false,
        }
    }
}
