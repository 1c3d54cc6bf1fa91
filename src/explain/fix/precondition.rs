//! Fixes that narrow the type of a parameter, and so hand the duty to the callers.

use pcfc_core::{Arm, Prim, Term, TermKind, Type, TypeKind, Var};
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{self, ExprKind, Operator};

use super::condition::{Style, Tests, mentions_any, refined};
use super::syntax::contains;
use super::{Edit, Proposal, Situation};
use crate::explain::naming::Naming;
use crate::explain::surroundings::{Header, Note};
use crate::explain::terms::{all, binary, calls, is_nameless, named, replaced, variable, variables};

/// A longer contract would help nobody.
const LONGEST_CONTRACT: usize = 240;

/// A new type for one parameter.
struct Narrowing<'n> {
    header: &'n Header,
    position: usize,
    ty: Type,
}

impl Situation<'_> {
    pub fn preconditions(&self) -> Vec<Proposal> {
        let styles =
            [(Tests::Related, true), (Tests::None, true), (Tests::All, true), (Tests::Related, false)];
        let mut narrowings = Vec::from_iter(self.same_type());
        narrowings.extend(self.on_callbacks());
        for (tests, compares) in styles {
            narrowings
                .extend(self.conditions().flat_map(|it| self.at_parameters(it, Style { tests, compares })));
        }

        narrowings.extend(self.on_items());
        narrowings.extend(self.bounds());
        self.guards()
            .into_iter()
            .chain(narrowings.iter().flat_map(|narrowing| self.narrow(narrowing)))
            .collect()
    }

    /// A cast in a predicate is tested for at the start of that.
    fn guards(&self) -> Vec<Proposal> {
        let predicate = self.syntax.path(self.at).into_iter().find_map(|phrase| match phrase {
            Phrase::Type(ty)
                if let ast::TypeKind::Refine(.., test) | ast::TypeKind::RefineParts(.., test) = ty.kind() =>
            {
                Some(test).filter(|test| contains(test.span, self.at))
            }
            _ => None,
        });
        let guard = |predicate: &ast::Expr, condition| {
            let test = Style { tests: Tests::Related, compares: true }
                .as_far_as_possible(&self.around.notes, condition);
            let both = Naming::after(self.around, 0).term_code(&all([test, named(&Var::fresh("_"))]));
            let opening = both.strip_suffix('_')?;
            let edits = match predicate.kind() {
                ExprKind::Binary(Operator::Or, ..) | ExprKind::Sequence(..) => {
                    Edit::around(predicate.span, format!("{opening}("), ")")
                }
                _ => vec![Edit::before(predicate.span, opening)],
            };
            Some(Proposal::new(format!("start the predicate with `{}`", opening.trim_end()), edits))
        };
        predicate
            .into_iter()
            .flat_map(|it| self.conditions().filter_map(move |test| guard(it, test)))
            .collect()
    }

    fn narrow(&self, &Narrowing { header, position, ref ty }: &Narrowing) -> Vec<Proposal> {
        let (var, function, code) =
            (&header.parameters[position].0, header.name(), self.naming_in(header).code(ty));
        let who = if is_nameless(var) { "the argument".into() } else { format!("`{}`", var.name()) };
        let retypings =
            self.retypings(header, position, ty).into_iter().filter(|_| code.len() <= LONGEST_CONTRACT);
        let proposals = retypings.map(|retyping| {
            let place = if retyping.in_val { " in the `val`" } else { "" };
            let title = format!(
                "give {who} the type `{code}`{place}, which moves the duty to the callers of `{function}`"
            );
            Proposal { narrowed: Some(header.clone()), ..Proposal::new(title, retyping.edits) }
        });
        proposals.collect()
    }

    /// Each parameter of the named functions around the cast, the last one first.
    fn parameters(&self) -> impl Iterator<Item = (&Header, usize, &Var, &Type)> {
        self.around.headers().flat_map(|header| {
            header
                .parameters
                .iter()
                .enumerate()
                .rev()
                .map(move |(position, (var, ty))| (header, position, var, ty))
        })
    }

    /// A parameter that is passed on as it is gets the type that it is then cast to.
    fn same_type(&self) -> Option<Narrowing<'_>> {
        let subject =
            Style::PLAIN.as_far_as_possible(self.definitions().as_slice(), self.around.subject.clone());
        let (header, position, _, old) =
            self.parameters().find(|(_, _, var, _)| variable(&subject) == Some(var))?;
        let (to, is_tested) = (&self.around.cast.to, self.around.condition().is_some());
        let ty = match to.subsumed_by(old) || old.same_as(&old.essence()) {
            _ if is_tested && matches!(to.kind(), TypeKind::Refine(..)) => return None,
            true => to.clone(),
            false if is_tested => return None,
            false => Type::meet(old.clone(), to.clone()),
        };
        self.around.arguments.is_empty().then_some(Narrowing { header, position, ty })
    }

    /// The notes that only name a value.
    pub fn definitions(&self) -> Vec<&Note> {
        self.around.notes.iter().copied().filter(|note| note.value().is_some()).collect()
    }

    /// A parameter's type may mention those before it, so the last one that the condition is about takes it.
    fn at_parameters(&self, mut condition: Term, style: Style) -> Vec<Narrowing<'_>> {
        for note in self.around.notes.iter().rev() {
            let is_about = |(var, _): &(Var, Type)| mentions_any(&condition, std::slice::from_ref(var));
            if let Note::Body(header) = note
                && let Some(position) = header.parameters.iter().rposition(is_about)
            {
                let (var, ty) = &header.parameters[position];
                let narrowing = |test: &Term| Narrowing { header, position, ty: refined(var, ty, test) };
                return [without_patterns(&condition, var), condition].iter().map(narrowing).collect();
            }
            let Some(earlier) = style.before(note, condition) else { break };
            condition = earlier;
        }
        vec![]
    }

    /// Where the condition is about what a parameter returns, that function gets a stronger result type.
    fn on_callbacks(&self) -> Vec<Narrowing<'_>> {
        let mut narrowings = vec![];
        for condition in self.conditions().map(|it| Style::PLAIN.as_far_as_possible(&self.definitions(), it))
        {
            for call in calls(&condition) {
                let result = Var::fresh("r");
                let test = replaced(&condition, &call.whole, &named(&result));
                let callback = self.parameters().find(|(_, _, var, _)| **var == call.function);
                narrowings.extend(callback.and_then(|(header, position, _, ty)| {
                    let ty = with_result(ty, &call.arguments, &result, &test)?;
                    Some(Narrowing { header, position, ty })
                }));
            }
        }
        narrowings
    }

    /// Where it is about one variable of a pattern or a `fun`, the items of a parameter may be where that comes from.
    fn on_items(&self) -> Vec<Narrowing<'_>> {
        let is_item = |note: &&&Note| match note {
            Note::Parameter(var, _) => self.parameters().all(|(_, _, own, _)| own != var),
            _ => matches!(note, Note::Arm(_)),
        };
        let items: Vec<_> = self.around.notes.iter().filter(is_item).flat_map(|note| note.bound()).collect();
        let mut narrowings = vec![];
        for condition in self.conditions().map(|it| Style::PLAIN.as_far_as_possible(&self.definitions(), it))
        {
            let about: Vec<_> = variables(&condition).into_iter().filter(|var| items.contains(var)).collect();
            let [item] = &about[..] else { continue };
            for (header, position, _, ty) in self.parameters() {
                if let TypeKind::Variant(variant, types) = ty.expanded().kind()
                    && let [only] = &types[..]
                {
                    let ty =
                        Type::new(TypeKind::Variant(variant.clone(), vec![refined(item, only, &condition)]));
                    narrowings.push(Narrowing { header, position, ty });
                }
            }
        }
        narrowings
    }

    /// The condition itself may not survive a recursive call, where a simple bound does.
    fn bounds(&self) -> Vec<Narrowing<'_>> {
        let style = Style { tests: Tests::Related, compares: true };
        let restated = self.conditions().map(|it| style.as_far_as_possible(&self.around.notes, it));
        let about: Vec<_> = restated.flat_map(|it| variables(&it)).collect();
        let is_number =
            |var: &Var, ty: &Type| about.contains(var) && matches!(ty.outer_essence().kind(), TypeKind::Int);
        let mut narrowings = vec![];
        for (header, position, var, ty) in self.parameters().filter(|(_, _, var, ty)| is_number(var, ty)) {
            let earlier = header.parameters[..position].iter().filter(|(var, ty)| is_number(var, ty));
            let others = earlier.flat_map(|(other, _)| {
                [Prim::LessOrEqual, Prim::GreaterOrEqual, Prim::Less, Prim::Greater]
                    .map(|prim| (prim, named(other)))
            });
            for (prim, bound) in [Prim::GreaterOrEqual, Prim::Greater]
                .map(|prim| (prim, Term::int(0)))
                .into_iter()
                .chain(others)
            {
                narrowings.push(Narrowing {
                    header,
                    position,
                    ty: refined(var, ty, &binary(prim, named(var), bound)),
                });
            }
        }
        narrowings
    }
}

/// The patterns of earlier parameters have named their parts already.
fn without_patterns(condition: &Term, own: &Var) -> Term {
    let TermKind::Match(subject, arms) = condition.kind() else { return condition.clone() };
    match (variable(subject).filter(|var| is_nameless(var)), &arms[..]) {
        (Some(var), [only]) if var != own => without_patterns(&only.body, own),
        _ => {
            let arms = arms.iter().map(|arm| Arm { body: without_patterns(&arm.body, own), ..arm.clone() });
            Term::new(TermKind::Match(subject.clone(), arms.collect()), condition.span())
        }
    }
}

/// The type of a function, with `test` as a promise about its `result` for any such arguments.
fn with_result(ty: &Type, arguments: &[Term], result: &Var, test: &Term) -> Option<Type> {
    let Some((argument, later)) = arguments.split_first() else { return Some(refined(result, ty, test)) };
    let TypeKind::Arrow(var, domain, codomain) = ty.expanded().kind().clone() else { return None };
    let var = var.or_else(|| variable(argument).map(Var::renewed));
    let test = var
        .as_ref()
        .filter(|_| variable(argument).is_some())
        .map_or(test.clone(), |var| replaced(test, argument, &named(var)));
    Some(Type::new(TypeKind::Arrow(var, domain, with_result(&codomain, later, result, &test)?)))
}
