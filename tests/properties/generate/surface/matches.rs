//! `match`, with nested patterns, alternatives, guards and missing arms.

use super::types::{Data, Ty, construction};
use super::{Binding, Generator};

impl Generator<'_> {
    pub fn matching(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let is_data = |it: &&Binding| matches!(it.ty.essence(), Ty::Data(..) | Ty::Tuple(..));
        let (subject, ty) = match self.dice.recent(&self.scope.iter().filter(is_data).collect::<Vec<_>>()) {
            Some(Binding { name, ty, .. }) if self.dice.chance(75) => (name.clone(), ty.clone()),
            _ => {
                let ty = self.any_type(1);
                (self.expr(&ty, depth), ty)
            }
        };
        let mut arms = vec![];
        for _ in 0..self.dice.weighted(&[(2, 0), (4, 1), (2, 2)]) {
            arms.push(self.scoped(|it| it.arm(&subject, &ty, want, depth)));
        }
        let mut last = self.scoped(|it| it.covering_arms(&ty, want, depth));
        if arms.len() + last.len() > 1 && self.lie() {
            last.remove(self.dice.below(last.len()));
        }
        Some(format!("(match {subject} with {})", [arms, last].concat().join(" | ")))
    }

    fn arm(&mut self, subject: &str, ty: &Ty, want: &Ty, depth: u32) -> String {
        let _part = self.dice.part();
        let pattern = self.pattern(ty, 2);
        if ty.essence() == Ty::Int && pattern.parse::<u32>().is_ok() {
            self.hear(Some(format!("({subject} <> {pattern})")));
        }
        if !self.dice.chance(35) {
            return format!("{pattern} -> {}", self.expr(want, depth));
        }
        let guard = self.condition(0);
        let body = self.given(guard.clone(), want, depth);
        self.hear(Some(format!("(not {guard})")));
        format!("{pattern} when {guard} -> {body}")
    }

    fn covering_arms(&mut self, ty: &Ty, want: &Ty, depth: u32) -> Vec<String> {
        let heads = match self.dice.pick(&ty.conjuncts()) {
            _ if self.dice.chance(25) => vec![("_", vec![])],
            Ty::Data(data, element) => data.constructors(&element),
            Ty::Tuple(left, right) => vec![("", vec![*left, *right])],
            _ => vec![("", vec![ty.clone()])],
        };
        let arm = |(name, fields): (&str, Vec<Ty>)| {
            self.scoped(|it| {
                let variables: Vec<_> = fields.iter().map(|field| it.pattern(field, 0)).collect();
                format!("{} -> {}", construction(name, &variables), it.expr(want, depth))
            })
        };
        heads.into_iter().map(arm).collect()
    }

    /// Its variables come into scope. At depth 0 it is a variable.
    pub fn pattern(&mut self, ty: &Ty, depth: u32) -> String {
        let _part = self.dice.part();
        let name = self.fresh("m");
        if depth == 0 || self.dice.chance(if depth == 1 { 60 } else { 10 }) {
            self.bind(&name, ty);
            return name;
        }
        let pattern = match self.dice.pick(&ty.conjuncts()) {
            Ty::Int => self.dice.pick(&["0", "1", "2", "(0 | 1)", "(-1)"]).into(),
            Ty::Bool => self.dice.pick(&["true", "false"]).into(),
            Ty::Tuple(left, right) if left.essence() == right.essence() && self.dice.chance(30) => {
                let either = if left == right { *left.clone() } else { left.essence() };
                self.is_honest &= left.fits(&either) && right.fits(&either);
                let other = if left.essence() == Ty::Int { "0" } else { "_" };
                self.bind(&name, &either);
                return format!("(({name}, {other}) | ({other}, {name}))");
            }
            Ty::Tuple(left, right) => {
                format!("({}, {})", self.pattern(&left, depth - 1), self.pattern(&right, depth - 1))
            }
            Ty::Data(Data::List, _) if self.dice.chance(15) => "([] | [_])".into(),
            Ty::Data(data, element) => {
                let (name, fields) = self.dice.recent(&data.constructors(&element)).unwrap();
                construction(
                    name,
                    &fields.iter().map(|field| self.pattern(field, depth - 1)).collect::<Vec<_>>(),
                )
            }
            _ => "_".into(),
        };
        if !self.dice.chance(15) {
            return pattern;
        }
        self.bind(&name, ty);
        format!("({pattern} as {name})")
    }
}
