//! What each cast that stays needs, and what is known where it stands.

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::Substitution;
use pcfc_core::stack::grow;
use pcfc_core::{Arm, Cast, CastId, Group, Item, Pattern, TermKind, Type, TypeKind, Var};
use rustc_hash::FxHashMap;

use super::{Reader, Scope};
use crate::induct::theory::{Bindings, Head, Term, Theory};

const MAX_FACTS: usize = 32;

/// The casts to look at. One that refines the items of a list comes with the filter that must leave the list as it is.
pub type Open = FxHashMap<CastId, Option<pcfc_core::Term>>;

pub struct Site {
    /// A cast, with its subject.
    pub term: pcfc_core::Term,
    pub cast: Cast,
    /// Each with the facts that bear on it. They are those that lead to a recursion.
    pub goals: Vec<(Vec<Term>, Term)>,
    /// The variables in scope, with their values.
    pub names: Vec<(Term, Var)>,
    /// Subjects with the patterns that they have matched, whose fields may have no name.
    pub matched: Bindings,
    /// The variables that stand for the calls that have no translation, by address.
    pub results: FxHashMap<*const TermKind, Term>,
}

/// Those of the `open` casts in the item that induction may help with.
pub fn sites(reader: &mut Reader, item: &Item, open: &Open) -> Vec<Site> {
    let (scope, facts, names, matched, sites) = Default::default();
    let mut walk = Walk { reader, open, scope, facts, names, matched, sites };
    item.bindings().iter().for_each(|binding| walk.aside(|walk| walk.term(&binding.value)));
    walk.sites
}

struct Walk<'w, 'r> {
    reader: &'w mut Reader<'r>,
    open: &'w Open,
    scope: Scope,
    facts: Vec<Term>,
    names: Vec<(Term, Var)>,
    matched: Bindings,
    sites: Vec<Site>,
}

impl Walk<'_, '_> {
    /// For code that may not run.
    fn aside(&mut self, work: impl FnOnce(&mut Self)) {
        let marks = (self.facts.len(), self.names.len(), self.matched.len());
        work(self);
        self.facts.truncate(marks.0);
        self.names.truncate(marks.1);
        self.matched.truncate(marks.2);
    }

    fn value(&mut self, term: &pcfc_core::Term) -> Option<Term> {
        self.term(term);
        self.reader.term(term, &mut self.scope)
    }

    fn term(&mut self, term: &pcfc_core::Term) {
        grow(|| match term.kind() {
            TermKind::Fun(var, ty, body) => self.aside(|this| {
                this.bind(var, None, Some(ty));
                this.term(body);
            }),
            TermKind::App(..) => self.call(term),
            TermKind::Let(group, body) => {
                let names = self.names.len();
                match group {
                    Group::Single(binding) if binding.type_params.is_empty() => {
                        let value = self.value(&binding.value);
                        self.bind(&binding.var, value, binding.ty.as_ref());
                    }
                    Group::Single(_) | Group::Recursive(_) => {
                        group.bindings().iter().for_each(|it| self.term(&it.value))
                    }
                }
                self.term(body);
                self.names.truncate(names);
            }
            TermKind::If(test, yes, no) => {
                let test = self.value(test);
                let opposite = test.map(|test| self.reader.theory.not(test));
                for (fact, branch) in [(test, yes), (opposite, no)] {
                    self.aside(|this| {
                        this.facts.extend(fact);
                        this.term(branch);
                    });
                }
            }
            TermKind::Match(subject, arms) => self.aside(|this| this.arms(subject, arms)),
            TermKind::Cast(subject, cast) => self.cast(term, subject, cast),
            TermKind::Prim(_, parts) | TermKind::Tuple(parts) | TermKind::Construct(_, _, parts) => {
                parts.iter().for_each(|part| self.term(part));
            }
            TermKind::Unreachable(_, subject) | TermKind::Proj(_, subject) => self.term(subject),
            // The halves of a pair must keep one essence, so neither can call a lemma of its own.
            TermKind::Pair(..)
            | TermKind::Literal(_)
            | TermKind::Var(_)
            | TermKind::Instance(..)
            | TermKind::Check(_) => {}
        });
    }

    /// With no value, it may be any of its type.
    fn bind(&mut self, var: &Var, value: Option<Term>, ty: Option<&Type>) {
        let Some(value) = value.or_else(|| self.unknown(ty?)) else { return };
        self.scope.values.insert(var.clone(), value);
        if &**var.name() != "_" {
            self.names.push((value, var.clone()));
        }
        ty.into_iter().for_each(|ty| self.reader.facts_of_type(value, ty, &mut self.scope, &mut self.facts));
    }

    fn unknown(&mut self, ty: &Type) -> Option<Term> {
        let sort = self.reader.sort(ty, &self.scope)?;
        Some(self.reader.theory.fresh(sort))
    }

    /// A call of a top-level function shows what its type says.
    fn call(&mut self, term: &pcfc_core::Term) {
        let (head, arguments) = term.spine();
        self.term(head);
        let values: Vec<_> = arguments.into_iter().map(|argument| self.value(argument)).collect();
        let ty = self.result_type(head, &values);
        let value = self.reader.term(term, &mut self.scope).or_else(|| self.unknown(ty.as_ref()?));
        self.scope.known.extend(value.map(|value| (std::ptr::from_ref(term.kind()), value)));
        if let Some((value, ty)) = value.zip(ty) {
            self.reader.facts_of_type(value, &ty, &mut self.scope, &mut self.facts);
        }
    }

    fn result_type(&mut self, head: &pcfc_core::Term, arguments: &[Option<Term>]) -> Option<Type> {
        let (var, types) = match head.outer_essence().kind() {
            TermKind::Var(var) => (var, &[][..]),
            TermKind::Instance(var, types, _) => (var, &types[..]),
            _ => return None,
        };
        let global = self.reader.globals.get(var)?;
        let mut ty = Substitution::of(&global.binding.type_params, types, [], &[]).ty(&global.ty);
        for &argument in arguments {
            let TypeKind::Arrow(name, _, codomain) = ty.unrefined().kind().clone() else { return None };
            // The parameter of a recursive call may be in scope, with another value.
            ty = name.map_or(codomain.clone(), |old| {
                let new = old.renewed();
                self.scope.values.extend(argument.map(|argument| (new.clone(), argument)));
                codomain.substitute(&old, &pcfc_core::Term::var(new, head.span()))
            });
        }
        Some(ty)
    }

    fn arms(&mut self, subject: &pcfc_core::Term, arms: &[Arm]) {
        const MAX_EARLIER_ARMS: usize = 8;
        let value = self.value(subject);
        for (index, arm) in arms.iter().enumerate() {
            self.aside(|this| {
                value.into_iter().for_each(|value| this.assume_match(value, &arm.pattern));
                let guard = arm.guard.as_ref().and_then(|guard| this.value(guard));
                this.facts.extend(guard);
                this.term(&arm.body);
            });
            let may_overlap =
                arms[index + 1..].iter().any(|later| !are_disjoint(&arm.pattern, &later.pattern));
            if index < MAX_EARLIER_ARMS && may_overlap {
                let accepts = value.and_then(|value| self.accepts(value, &arm.pattern, arm.guard.as_ref()));
                self.facts.extend(accepts.map(|accepts| self.reader.theory.not(accepts)));
            }
        }
    }

    /// Whether an arm is taken, if it is reached.
    fn accepts(&mut self, value: Term, pattern: &Pattern, guard: Option<&pcfc_core::Term>) -> Option<Term> {
        let (subject, at) = (Var::fresh("subject"), pcfc_core::Span::NOWHERE);
        self.scope.values.insert(subject.clone(), value);
        let arm = |pattern, guard, result| Arm { pattern, guard, body: pcfc_core::Term::bool(result) };
        let arms = vec![arm(pattern.clone(), guard.cloned(), true), arm(Pattern::Wildcard, None, false)];
        let test = pcfc_core::Term::new(TermKind::Match(pcfc_core::Term::var(subject, at), arms), at);
        pattern.vars().iter().for_each(|var| _ = self.scope.values.remove(var));
        self.reader.inline(&test, &self.scope)
    }

    fn assume_match(&mut self, value: Term, pattern: &Pattern) {
        let (index, parts) = match pattern {
            Pattern::Wildcard => return,
            Pattern::Bind(inner, var) => {
                self.bind(var, Some(value), None);
                return grow(|| self.assume_match(value, inner));
            }
            Pattern::Literal(_) | Pattern::Or(..) => {
                let accepts = self.accepts(value, pattern, None);
                return self.facts.extend(accepts);
            }
            Pattern::Tuple(parts) => (0, parts),
            Pattern::Construct(constructor, parts) => (constructor.index, parts),
        };
        let (theory, mut built) = (&mut *self.reader.theory, value);
        if theory.head(value) != Head::Construct(index) {
            if theory.constructors(theory.sort(value)).is_empty() {
                return;
            }
            built = theory.fresh_pattern(theory.sort(value), index);
            self.facts.push(theory.equal(value, built));
            self.facts.extend(theory.precondition(built));
            self.matched.push((value, built));
        }
        for (&field, part) in theory.arguments(built).iter().zip(parts) {
            grow(|| self.assume_match(field, part));
        }
    }

    fn cast(&mut self, term: &pcfc_core::Term, subject: &pcfc_core::Term, cast: &Cast) {
        let Some(value) = self.value(subject) else { return };
        let mut needed = vec![];
        self.reader.facts_of_type(value, &cast.from, &mut self.scope, &mut self.facts);
        self.reader.facts_of_type(value, &cast.to, &mut self.scope, &mut needed);
        if let Some(Some(filter)) = self.open.get(&cast.label.id) {
            let filtered =
                self.reader.term(filter, &mut self.scope).and_then(|it| self.reader.theory.apply(it, value));
            needed.extend(filtered.map(|filtered| self.reader.theory.equal(filtered, value)));
        }
        let (is_open, theory, mut goals) =
            (self.open.contains_key(&cast.label.id), &*self.reader.theory, vec![]);
        for goal in needed {
            if is_open && !self.facts.contains(&goal) {
                let facts = bearing_on(theory, &self.facts, goal);
                goals.extend(
                    leads_to_recursion(theory, &[&facts[..], &[goal]].concat()).then_some((facts, goal)),
                );
            }
            self.facts.push(goal);
        }
        if !goals.is_empty() {
            let results = self.scope.known.iter().filter(|&(_, &it)| theory.is_variable(it));
            self.sites.push(Site {
                term: term.clone(),
                cast: cast.clone(),
                goals,
                names: self.names.clone(),
                matched: self.matched.clone(),
                results: results.map(|(&address, &variable)| (address, variable)).collect(),
            });
        }
    }
}

fn are_disjoint(first: &Pattern, second: &Pattern) -> bool {
    let any = |a: &[Pattern], b: &[Pattern]| a.iter().zip(b).any(|(a, b)| grow(|| are_disjoint(a, b)));
    match (first, second) {
        (Pattern::Literal(a), Pattern::Literal(b)) => a != b,
        (Pattern::Tuple(a), Pattern::Tuple(b)) => any(a, b),
        (Pattern::Construct(c, a), Pattern::Construct(d, b)) => c != d || any(a, b),
        _ => false,
    }
}

/// The nearest facts that share variables with the goal, directly or through each other. If it has none, any may help.
fn bearing_on(theory: &Theory, facts: &[Term], goal: Term) -> Vec<Term> {
    let facts = &facts[facts.len().saturating_sub(4 * MAX_FACTS)..];
    let uses: Vec<_> = facts.iter().map(|&fact| theory.variables(&[fact])).collect();
    let (mut variables, mut chosen) = (theory.variables(&[goal]), vec![]);
    let is_closed = variables.is_empty();
    while chosen.len() < MAX_FACTS
        && let Some(index) = (0..facts.len()).rfind(|&it| {
            !chosen.contains(&it) && (is_closed || uses[it].iter().any(|used| variables.contains(used)))
        })
    {
        variables.extend(&uses[index]);
        chosen.push(index);
    }
    chosen.sort_unstable();
    chosen.retain(|&index| !facts[..index].contains(&facts[index]));
    chosen.into_iter().map(|index| facts[index]).collect()
}

fn leads_to_recursion(theory: &Theory, terms: &[Term]) -> bool {
    theory.functions_behind(terms).into_iter().any(|id| theory.function(id).is_recursive)
}
