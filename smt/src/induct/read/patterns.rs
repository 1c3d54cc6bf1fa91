//! The arms of a `match`, as a decision tree.

use pcfc_core::stack::grow;
use pcfc_core::{Arm, Literal, Pattern, Var};

use super::{Reader, Scope};
use crate::induct::theory::{Bindings, Body, Head, Sort, Term};

/// An arm, with what is left to match.
#[derive(Clone)]
struct Row<'a> {
    /// The next is last.
    tests: Vec<(Term, &'a Pattern)>,
    bound: Vec<(&'a Var, Term)>,
    arm: &'a Arm,
}

/// What has been found out on the way down the tree.
#[derive(Clone)]
struct Path {
    /// Subjects, each with the pattern that it has matched.
    cases: Bindings,
    is_unguarded: bool,
}

impl Reader<'_> {
    pub(super) fn arms(
        &mut self,
        subject: Term,
        arms: &[Arm],
        scope: &mut Scope,
        is_unguarded: bool,
    ) -> Option<Body> {
        let rows =
            arms.iter().rev().map(|arm| Row { tests: vec![(subject, &arm.pattern)], bound: vec![], arm });
        self.rows(rows.collect(), &Path { cases: vec![], is_unguarded }, scope)
    }

    /// The next row is last.
    fn rows(&mut self, mut rows: Vec<Row>, path: &Path, scope: &mut Scope) -> Option<Body> {
        loop {
            let mut row = rows.pop()?;
            let Some((subject, pattern)) = row.tests.pop() else {
                return self.finish(&row, rows, path, scope);
            };
            let (tested, index, parts) = match pattern {
                Pattern::Wildcard | Pattern::Literal(Literal::Unit) => {
                    rows.push(row);
                    continue;
                }
                Pattern::Bind(inner, var) => {
                    row.bound.push((var, subject));
                    row.tests.push((subject, inner));
                    rows.push(row);
                    continue;
                }
                Pattern::Or(left, right) => {
                    let side =
                        |side| Row { tests: [&row.tests[..], &[(subject, side)]].concat(), ..row.clone() };
                    self.cases_left = self.cases_left.checked_sub(1)?;
                    rows.extend([side(&**right), side(&**left)]);
                    continue;
                }
                Pattern::Literal(Literal::Bool(value)) => (subject, usize::from(*value), &[][..]),
                Pattern::Literal(literal) => {
                    let literal = self.literal(literal)?;
                    (self.theory.equal(subject, literal), 1, &[][..])
                }
                Pattern::Tuple(parts) => (subject, 0, &parts[..]),
                Pattern::Construct(constructor, parts) => (subject, constructor.index, &parts[..]),
            };
            let built =
                path.cases.iter().find(|(known, _)| *known == tested).map_or(tested, |&(_, built)| built);
            let Head::Construct(found) = self.theory.head(built) else {
                row.tests.push((subject, pattern));
                rows.push(row);
                return self.cases(tested, &rows, path, scope);
            };
            if found == index {
                row.tests.extend(self.theory.arguments(built).iter().copied().zip(parts).rev());
                rows.push(row);
            }
        }
    }

    fn cases(&mut self, subject: Term, rows: &[Row], path: &Path, scope: &mut Scope) -> Option<Body> {
        let (sort, mut cases) = (self.theory.sort(subject), vec![]);
        let count = self.theory.constructors(sort).len();
        for index in 0..count {
            self.cases_left = self.cases_left.checked_sub(1)?;
            let pattern = self.theory.fresh_pattern(sort, index);
            let is_unguarded = path.is_unguarded && (sort == Sort::BOOL || count == 1);
            let path = Path { cases: [&path.cases[..], &[(subject, pattern)]].concat(), is_unguarded };
            cases.push((
                self.theory.arguments(pattern).to_vec(),
                grow(|| self.rows(rows.to_vec(), &path, scope))?,
            ));
        }
        (count > 0).then_some(Body::Case(subject, cases))
    }

    fn finish(&mut self, row: &Row, later: Vec<Row>, path: &Path, scope: &mut Scope) -> Option<Body> {
        scope.values.extend(row.bound.iter().map(|&(var, value)| (var.clone(), value)));
        let guard = row.arm.guard.as_ref().map(|guard| self.term(guard, scope));
        let body = self.body(&row.arm.body, scope, path.is_unguarded)?;
        let Some(guard) = guard else { return Some(body) };
        let otherwise = grow(|| self.rows(later, path, scope))?;
        Some(self.test(guard?, body, otherwise))
    }
}
