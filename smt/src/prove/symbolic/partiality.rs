//! Why a function is not known to be total. This is for explanations: no verdict depends on it.

use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{Name, Term};

use super::Executor;
use super::env::{Definition, Entry, Env, Recursion};
use super::trust::Trust;
use super::value::{Shape, Value};
use crate::logic::Expr;
use crate::prove::{Cause, Partiality};

impl Executor<'_> {
    /// Whether the recursion ends. If not, that is noted.
    pub(super) fn may_unfold(&mut self, group: &Rc<Definition>) -> bool {
        let Err(cause) = self.termination(group) else { return true };
        for (binding, (essence, _)) in group.bindings.iter().zip(group.numbers.iter()) {
            if self.descent.is_none()
                && group.recursion == Recursion::Outside
                && self.walk.opaque.iter().all(|(noted, _)| noted != essence)
            {
                self.walk
                    .opaque
                    .push((essence.clone(), Partiality { function: binding.var.name().clone(), cause }));
            }
        }
        false
    }

    /// The first function in the formulas that was not unfolded.
    pub(super) fn opaque_in<'e>(&self, formulas: impl IntoIterator<Item = &'e Expr>) -> Option<Partiality> {
        self.walk.opaque.first()?;
        let noted = |node| self.walk.opaque.iter().find(|(essence, _)| essence == node);
        Expr::nodes(formulas).find_map(noted).map(|(_, partiality)| partiality.clone())
    }

    pub(super) fn partiality(&mut self, value: &Value) -> Option<Partiality> {
        let Shape::Closure(closure) = value.shape() else { return None };
        let name = self.callee.clone()?;
        match &closure.group {
            _ if self.trusts(value, Trust::Total) => None,
            Some(group) => self.partiality_of_group(group, 0),
            None => self.partiality_of_term(&name, &closure.function, &closure.env, None),
        }
    }

    fn partiality_of_group(&mut self, group: &Rc<Definition>, index: usize) -> Option<Partiality> {
        let env = group.inner_env();
        let mut bindings = group.bindings.iter();
        bindings
            .find_map(|it| grow(|| self.partiality_of_term(it.var.name(), &it.value, &env, Some(group))))
            .or_else(|| {
                let cause =
                    (group.recursion == Recursion::Outside).then(|| self.termination(group).err())??;
                Some(Partiality { function: group.bindings[index].var.name().clone(), cause })
            })
    }

    fn partiality_of_term(
        &mut self,
        name: &Name,
        term: &Term,
        env: &Env,
        own: Option<&Rc<Definition>>,
    ) -> Option<Partiality> {
        let contents = self.contents.of(term);
        let because = |function: &Name, cause| Some(Partiality { function: function.clone(), cause });
        if contents.opens_functions {
            return because(name, Cause::OpensFunction);
        }
        if let Some(cast) = contents.casts.iter().find(|cast| !self.may_be_proved(cast.label.id)) {
            return because(name, Cause::KeepsCast { line: cast.label.place.line });
        }
        for var in &contents.variables {
            match self.entry(var, env).cloned() {
                Some(Entry::Value(value))
                    if matches!(value.shape(), Shape::Foreign) && !value.is_first_order() =>
                {
                    return because(var.name(), Cause::Parameter);
                }
                Some(Entry::Function(group, index))
                    if own.is_none_or(|own| !Rc::ptr_eq(own, &group))
                        && group.trust.is_denied(Trust::Total) =>
                {
                    return self.partiality_of_group(&group, index);
                }
                _ => {}
            }
        }
        let endless = contents.recursions.first().filter(|_| contents.recursions_end.get() == Some(false))?;
        because(endless.first()?.var.name(), Cause::NoMeasure)
    }
}
