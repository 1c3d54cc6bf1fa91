//! Fixes that change what a function promises: more, for a helper that lost a fact, or less, where it is not kept.

use std::cell::RefCell;

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::rebuild_type;
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Half, Item, Name, Prim, Role, Span, Term, TermKind, Type, TypeKind, Var};
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{self, ExprKind, PatternKind};

use super::condition::{Style, Tests, mentions_any, refined};
use super::signature::arrows;
use super::syntax::contains;
use super::{Edit, Proposal, Situation};
use crate::explain::naming::{beside, hole};
use crate::explain::needs::test_for;
use crate::explain::surroundings::Header;
use crate::explain::terms::{Call, all, binary, calls, named, replaced, truth_of, variable};

const MOST_HELPERS: usize = 3;
const MOST_ALIASES: usize = 6;

impl Situation<'_> {
    /// Each of the user's functions whose result the cast is about, with the call and what is needed of it.
    fn helper_calls(&self, tests: Tests) -> Vec<(Header, Call, Term)> {
        let mut found = vec![];
        for condition in self.conditions().chain([self.around.subject.clone()]) {
            let condition = Style { tests, compares: true }.as_far_as_possible(&self.around.notes, condition);
            for call in calls(&condition) {
                let header =
                    self.editable(&call.function).filter(|it| it.parameters.len() == call.arguments.len());
                found.extend(header.map(|header| (header, call, condition.clone())));
            }
        }
        found
    }

    fn editable(&self, function: &Var) -> Option<Header> {
        let binding =
            self.around.binding(function).filter(|it| it.is_named() && self.syntax_of(it.span).is_some())?;
        Some(Header::of(binding, &[]))
    }

    /// Innermost first, since an outer call is mostly the contract's own measure.
    pub fn helpers(&self) -> Vec<Header> {
        let mut helpers: Vec<Header> = vec![];
        for (header, ..) in self.helper_calls(Tests::None).into_iter().rev() {
            helpers.extend(helpers.iter().all(|it| it.binding.var != header.binding.var).then_some(header));
        }
        helpers.truncate(MOST_HELPERS);
        helpers
    }

    pub fn stronger_results(&self) -> Vec<Proposal> {
        let (to, result) = (&self.around.cast.to, Var::fresh("r"));
        let current = |header: &Header| header.result().unwrap_or_else(hole);
        let subject = Style::PLAIN.as_far_as_possible(&self.definitions(), self.around.subject.clone());
        let mut types = vec![];
        if let Some(header) = variable(&subject).and_then(|function| self.editable(function)) {
            types.extend(header.after(to, header.result_position()).map(|ty| (header, ty)));
        }
        let is_named = !matches!(to.kind(), TypeKind::Refine(..)) && to.free_vars().is_empty();
        let called = Call::of(&subject).and_then(|call| self.editable(&call.function));
        types.extend(called.filter(|_| is_named).map(|header| (header, to.clone())));
        types.retain(|(header, new)| {
            header.result().is_none_or(|old| old.same_as(&old.essence()) || new.subsumed_by(&old))
        });
        let locals: Vec<_> = self.around.notes.iter().flat_map(|note| note.bound()).collect();
        let mut generalised = vec![];
        for (header, call, condition) in
            [Tests::None, Tests::Related].into_iter().flat_map(|it| self.helper_calls(it))
        {
            // The helper's parameters may be the very variables at the cast, if it calls itself.
            let fresh: Vec<_> = header.parameters.iter().map(|(var, _)| var.renewed()).collect();
            let (constants, passed): (Vec<_>, Vec<_>) =
                call.arguments.iter().zip(&fresh).partition(|(argument, _)| !mentions_any(argument, &locals));
            let test = replaced(&condition, &call.whole, &named(&result));
            let test =
                passed.into_iter().fold(test, |test, (argument, var)| replaced(&test, argument, &named(var)));
            let promise = |test: &Term| {
                let test = fresh
                    .iter()
                    .zip(&header.parameters)
                    .fold(test.clone(), |it, (var, (own, _))| it.substitute(var, &named(own)));
                (header.clone(), refined(&result, &current(&header), &test))
            };
            if !mentions_any(&test, &locals) && !condition.same_essence(&subject) {
                types.push(promise(&test));
                generalised.extend(
                    constants
                        .iter()
                        .filter_map(|(_, var)| with_accumulator(&test, &result, var))
                        .map(|it| promise(&it)),
                );
            }
        }
        for header in self.helpers() {
            let ty = current(&header);
            if matches!(ty.outer_essence().kind(), TypeKind::Int) {
                let bound = |prim| {
                    (header.clone(), refined(&result, &ty, &binary(prim, named(&result), Term::int(0))))
                };
                generalised.extend([Prim::GreaterOrEqual, Prim::Greater].map(bound));
            }
        }

        types.iter().chain(&generalised).flat_map(|(header, ty)| self.promise_more(header, ty)).collect()
    }

    fn promise_more(&self, header: &Header, ty: &Type) -> Vec<Proposal> {
        let title = format!("give `{}` the result type `{}`", header.name(), self.naming_in(header).code(ty));
        let retypings = self.retypings(header, header.result_position(), ty).into_iter();
        retypings
            .map(|it| Proposal {
                helper: Some(header.name().clone()),
                ..Proposal::new(title.clone(), it.edits)
            })
            .collect()
    }

    /// The result type that inference finds for a helper once the written one is out of its way.
    pub fn inferred_results(
        &self,
        helper: &Header,
        infer: impl Fn(&Proposal) -> Option<Binding>,
    ) -> Vec<Proposal> {
        let is_written = |ty: &Type| !matches!(ty.kind(), TypeKind::Inferred(_));
        let unwritten = helper
            .result()
            .filter(is_written)
            .and_then(|_| self.promise_more(helper, &hole()).into_iter().next());
        let inferred = unwritten.and_then(|it| infer(&it)).filter(|binding| binding.ghosts.is_empty());
        let result = inferred.and_then(|binding| helper.after(&binding.ty?, helper.result_position()));
        let (var, old) = (Var::fresh("r"), helper.result().unwrap_or_else(hole));
        let test =
            result.and_then(|ty| test_for(&named(&var), &old, &ty)).filter(|test| truth_of(test).is_none());
        test.map_or(vec![], |test| self.promise_more(helper, &refined(&var, &old, &test)))
    }

    pub fn weaker_promises(&self) -> Vec<Proposal> {
        let to = &self.around.cast.to;
        let header = self.around.headers().next();
        let header =
            header.filter(|_| matches!(self.around.cast.label.role, Role::Result(_) | Role::Annotation));
        let annotation = self.syntax.path(self.at).into_iter().find_map(|phrase| match phrase {
            Phrase::Expr(expr) if let ExprKind::Annotated(_, ty) = expr.kind() => Some(ty),
            Phrase::Pattern(pattern) if let PatternKind::Annotated(_, ty) = pattern.kind() => Some(ty),
            _ => None,
        });
        let is_demand =
            matches!(self.around.cast.label.role, Role::Result(_) | Role::Annotation | Role::Argument(_));
        let mut proposals = vec![];
        for weaker in self
            .corrections()
            .into_iter()
            .chain(self.weakenings(to))
            .filter(|it| is_demand && !to.same_as(it))
        {
            proposals.extend(header.into_iter().flat_map(|header| self.promise_less(header, &weaker)));
            let code = self.naming.code(&weaker);
            let edit = annotation.map(|ty| self.syntax.rewrite(ty.span, &code));
            proposals.extend(edit.map(|edit| Proposal::new(format!("ask only for `{code}`"), vec![edit])));
        }
        proposals
    }

    /// For the cast from a module's definition to the `val` of its signature.
    pub fn weaker_specifications(&self) -> Vec<Proposal> {
        let (Some(ty), Some(header)) = (self.syntax.specified_at(self.at), self.around.headers().next())
        else {
            return vec![];
        };
        let cast = &self.around.cast;
        let propose = |weaker: &Type| {
            let code = beside(header.name(), &self.naming.code(weaker));
            Proposal::new(
                format!("let the signature promise only `{code}`"),
                vec![self.syntax.rewrite(ty.span, &code)],
            )
        };
        self.weakenings(&cast.to).iter().chain([&cast.from]).map(propose).collect()
    }

    fn promise_less(&self, header: &Header, weaker: &Type) -> Vec<Proposal> {
        let mut replace = Replace { old: &self.around.cast.to, new: weaker, is_done: false };
        let Some(result) = header.result().map(|ty| replace.ty(&ty)).filter(|_| replace.is_done) else {
            return vec![];
        };
        let naming = self.naming_in(header);
        let title = match header.halves.is_empty() {
            true if header.parameters.is_empty() => {
                format!("give `{}` the type `{}`", header.name(), naming.code(&result))
            }
            true => format!("let `{}` promise only `{}`", header.name(), naming.code(&result)),
            false => {
                format!("correct the conjunct to `{}`", naming.code(&arrows(&header.parameters, &result)))
            }
        };
        let retypings = self.retypings(header, header.result_position(), &result).into_iter();
        retypings.map(|it| Proposal::new(title.clone(), it.edits)).collect()
    }

    /// The contract that makes the demand goes: that of a callee's parameter, or a type that is written around the cast.
    pub fn dropped_contracts(&self) -> Vec<Proposal> {
        let call = self.syntax.expressions(self.at).find_map(|expr| match expr.kind() {
            ExprKind::App(head, _)
                if let ExprKind::Var(name) = head.kind()
                    && !contains(head.span, self.at) =>
            {
                Some(name)
            }
            _ => None,
        });
        let callee =
            if let Role::Argument(Some(name)) = &self.around.cast.label.role { Some(name) } else { call };
        let bare = match self.syntax.path(self.at).first() {
            Some(Phrase::Pattern(pattern)) if let PatternKind::Annotated(inner, _) = pattern.kind() => {
                let edit =
                    Edit { at: pattern.span, text: format!("({})", self.syntax.source.slice(inner.span)) };
                Some(Proposal::new("drop the type of this pattern".into(), vec![edit]))
            }
            _ => None,
        };
        let (annotations, found) =
            (self.syntax.annotations(self.at), self.naming.code(&self.around.cast.from));
        let dropped = annotations.iter().map(|ty| self.dropped(ty, "_"));
        let replaced = annotations.first().map(|ty| self.dropped(ty, &found));
        callee
            .into_iter()
            .flat_map(|name| self.wider_parameters(name))
            .chain(bare)
            .chain(dropped)
            .chain(replaced)
            .chain(self.dropped_refinements())
            .collect()
    }

    fn dropped(&self, ty: &ast::Type, left: &str) -> Proposal {
        let text = self.syntax_of(ty.span).map_or("", |syntax| syntax.source.slice(ty.span));
        let words: Vec<_> = text.split_whitespace().collect();
        Proposal::new(
            format!("drop the contract `{}`", words.join(" ")),
            vec![Edit { at: ty.span, text: left.into() }],
        )
    }

    /// A refinement that the cast checks goes from where it is written, such as the definition of a type.
    fn dropped_refinements(&self) -> Vec<Proposal> {
        let predicates = RefCell::new(vec![]);
        self.around.cast.to.holds(&|kind| {
            predicates.borrow_mut().extend(if let TypeKind::Refine(_, _, test) = kind {
                Some(test.span())
            } else {
                None
            });
            false
        });
        predicates.into_inner().into_iter().filter_map(|at| self.dropped_refinement(at)).collect()
    }

    fn dropped_refinement(&self, predicate: Span) -> Option<Proposal> {
        let syntax = self.syntax_of(predicate)?;
        syntax.path(predicate).into_iter().find_map(|phrase| match phrase {
            Phrase::Type(ty) if let ast::TypeKind::Refine(_, base, _) = ty.kind() => {
                let base = syntax.source.slice(base.span);
                Some(self.dropped(ty, &if base.contains(' ') { format!("({base})") } else { base.into() }))
            }
            Phrase::Type(_) | Phrase::Expr(_) | Phrase::Pattern(_) => None,
        })
    }

    fn wider_parameters(&self, name: &Name) -> Vec<Proposal> {
        let globals = self.around.survey.program.items[..=self.around.item]
            .iter()
            .flat_map(Item::bindings)
            .map(|it| it.var.clone());
        let callee = globals
            .chain(self.around.notes.iter().flat_map(|note| note.bound()))
            .filter(|var| var.name() == name)
            .last();
        let Some(header) = callee.and_then(|var| self.editable(&var)) else { return vec![] };
        let mut proposals = vec![];
        for (position, (_, old)) in header.parameters.iter().enumerate() {
            for new in self.weakenings(old).into_iter().filter(|new| !new.same_as(old)) {
                let code = self.naming_in(&header).code(&new);
                let title = format!("let `{name}` accept any `{code}`, which moves the duty into `{name}`");
                proposals.extend(
                    self.retypings(&header, position, &new)
                        .into_iter()
                        .map(|it| Proposal::new(title.clone(), it.edits)),
                );
            }
        }
        proposals
    }

    pub fn dropped_conjunct(&self) -> Vec<Proposal> {
        let header = self.around.headers().find(|header| !header.halves.is_empty());
        let rest = header.and_then(|header| without_conjunct(header.binding.ty.as_ref()?, &header.halves));
        let (Some(header), Some(rest), Some(conjunct)) = (header, rest, &self.around.cast.label.conjunct)
        else {
            return vec![];
        };
        let title =
            format!("drop the conjunct `{conjunct}`, which the callers of `{}` then lose", header.name());
        let whole = Header { parameters: vec![], ..header.clone() };
        self.retypings(&whole, 0, &rest)
            .into_iter()
            .map(|it| Proposal::new(title.clone(), it.edits))
            .collect()
    }

    /// Under a conjunct, the aliases that may have been meant: first those of the function's own type.
    fn corrections(&self) -> Vec<Type> {
        let Some(header) = self.around.headers().next().filter(|it| !it.halves.is_empty()) else {
            return vec![];
        };
        let own = Item::Let(Group::Single(header.binding.clone().into())).mentions();
        let earlier = self.around.survey.program.items[..self.around.item].iter().rev();
        let aliases = earlier.filter_map(|item| match item {
            Item::Alias(it)
                if it.type_params.is_empty() && it.params.is_empty() && self.syntax_of(it.span).is_some() =>
            {
                Some((!own.contains(&it.id), Type::new(TypeKind::Alias(it.clone(), vec![], vec![]))))
            }
            _ => None,
        });
        let mut aliases: Vec<_> = aliases.filter(|(_, ty)| ty.same_essence(&self.around.cast.to)).collect();
        aliases.sort_by_key(|(is_foreign, _)| *is_foreign);
        aliases.into_iter().map(|(_, ty)| ty).take(MOST_ALIASES).collect()
    }

    /// A type without the parts that are not proved, and then with ever fewer refinements.
    fn weakenings(&self, ty: &Type) -> Vec<Type> {
        let (mut types, mut ty) = (vec![], ty.clone());
        while let TypeKind::Refine(var, base, predicate) = ty.expanded().kind() {
            let proved = self.proved_parts(predicate);
            if truth_of(&proved).is_none() && !proved.same_essence(predicate) {
                types.push(Type::new(TypeKind::Refine(var.clone(), base.clone(), proved)));
            }
            ty = base.clone();
            types.push(ty.clone());
        }
        types.extend(ty.conjuncts().into_iter().chain([ty.public_essence()]));
        types
    }

    fn proved_parts(&self, predicate: &Term) -> Term {
        match predicate.outer_essence().kind() {
            TermKind::If(left, right, otherwise) if truth_of(otherwise) == Some(false) => {
                all([left, right].map(|side| grow(|| self.proved_parts(side))))
            }
            _ if self.unproved.iter().any(|part| part.at == predicate.outer_essence().span()) => {
                Term::bool(true)
            }
            _ => predicate.clone(),
        }
    }
}

fn without_conjunct(ty: &Type, halves: &[Half]) -> Option<Type> {
    grow(|| match (ty.expanded().kind(), halves) {
        (TypeKind::Meet(left, right), [last]) => Some(last.of(right, left).clone()),
        (TypeKind::Meet(left, right), [half, later @ ..]) => {
            let side = without_conjunct(half.of(left, right), later)?;
            Some(half.of(Type::meet(side.clone(), right.clone()), Type::meet(left.clone(), side)))
        }
        (TypeKind::Arrow(var, domain, codomain), _) => {
            Some(Type::new(TypeKind::Arrow(var.clone(), domain.clone(), without_conjunct(codomain, halves)?)))
        }
        _ => None,
    })
}

/// `m r = e` as `m r = e + m acc`: what holds where an accumulator starts out empty, for any accumulator.
fn with_accumulator(test: &Term, result: &Var, accumulator: &Var) -> Option<Term> {
    let TermKind::Prim(prim, operands) = test.outer_essence().kind() else { return None };
    let [measure, total] = &operands[..] else { return None };
    let is_about_result = |term| mentions_any(term, std::slice::from_ref(result));
    (is_about_result(measure) && !is_about_result(total)).then(|| {
        let start = measure.substitute(result, &named(accumulator));
        binary(*prim, measure.clone(), binary(Prim::Add, total.clone(), start))
    })
}

/// Replaces the first part of a type that is the `old` one.
struct Replace<'r> {
    old: &'r Type,
    new: &'r Type,
    is_done: bool,
}

impl Rewrite for Replace<'_> {
    fn ty(&mut self, ty: &Type) -> Type {
        if self.is_done {
            return ty.clone();
        }
        self.is_done = ty.same_as(self.old);
        let rebuilt = if self.is_done { self.new.clone() } else { rebuild_type(self, &ty.expanded()) };
        if self.is_done { rebuilt } else { ty.clone() }
    }

    fn term(&mut self, term: &Term) -> Term {
        term.clone()
    }
}
