//! What is known of the variables in a cast, in words.

use pcfc_core::{Arm, Pattern, Prim, Term, TermKind, Type, TypeKind, Var};

use super::naming::Naming;
use super::needs::{MAX_LINES, Requirement, requirements};
use super::surroundings::{Note, Surroundings, Taken};
use super::terms::{calls, is_nameless, named, negation, variable, variables};

/// How far back an explanation looks.
const MAX_FACTS: usize = 200;

enum Fact<'f> {
    Typing(&'f Var, &'f Type),
    Definition(&'f Var, Term),
    Test(Term),
    Arm { subject: Term, pattern: &'f Pattern, guard: Option<Term>, matches: bool },
}

/// The facts that bear on a cast.
pub struct Known<'k> {
    around: &'k Surroundings<'k>,
    /// Outermost first.
    facts: Vec<Fact<'k>>,
    /// The functions whose results flow into it.
    pub called: Vec<Var>,
}

impl<'k> Known<'k> {
    pub fn at(around: &'k Surroundings<'k>, naming: &Naming) -> Self {
        let mut near: Vec<_> =
            around.notes.iter().rev().flat_map(|note| facts(note, naming)).take(MAX_FACTS).collect();

        let demanded = around.cast.to.free_vars();
        let mut flowing: Vec<_> = around
            .operands()
            .iter()
            .cloned()
            .chain(demanded.iter().map(named))
            .map(|it| naming.inlined(&it))
            .collect();
        let chosen = relevant(&near, flowing.iter().flat_map(variables).collect());
        let mut is_chosen = (0..).map(|index| chosen.contains(&index));
        near.retain(|_| is_chosen.next() == Some(true));
        near.reverse();
        for fact in &near {
            if let Fact::Definition(_, value) | Fact::Arm { subject: value, .. } = fact {
                flowing.push(value.clone());
            }
        }
        let mut called = vec![];
        for call in flowing.iter().flat_map(calls) {
            called.extend((!called.contains(&call.function)).then_some(call.function));
        }
        Self { around, facts: near, called }
    }

    /// Those of named functions.
    pub fn parameters(&self) -> impl Iterator<Item = &Var> {
        let is_named =
            |var: &Var| self.around.headers().any(|it| it.parameters.iter().any(|(own, _)| own == var));
        self.facts.iter().filter_map(move |fact| match fact {
            Fact::Typing(var, _) if is_named(var) && !is_nameless(var) => Some(*var),
            _ => None,
        })
    }

    pub fn lines(&self, naming: &Naming) -> Vec<String> {
        let Surroundings { subject, cast, .. } = self.around;
        let declared = |function: &Var| {
            let ty = self.around.binding(function).filter(|it| it.value.is_function())?.ty.as_ref()?;
            Some(format!("{} : {}", naming.term(&named(function)), naming.ty(ty)))
        };
        let says_more = variable(subject).is_some() && !cast.from.same_as(&cast.from.essence());
        let own_type = says_more.then(|| typing(subject, &cast.from, naming));
        let facts = self.facts.iter().map(|fact| fact.text(naming));
        facts.chain(self.called.iter().filter_map(declared)).chain(own_type).collect()
    }
}

/// Innermost first.
fn facts<'f>(note: &'f Note, naming: &Naming) -> Vec<Fact<'f>> {
    match note {
        Note::Parameter(var, ty) => vec![Fact::Typing(var, ty)],
        Note::Body(_) => vec![],
        Note::Definitions(_) => {
            Vec::from_iter(note.value().and_then(|binding| match binding.value.outer_essence().kind() {
                TermKind::Prim(Prim::Assert, operands) => Some(Fact::Test(naming.inlined(operands.first()?))),
                _ if naming.is_temporary(&binding.var) => None,
                _ => Some(Fact::Definition(&binding.var, naming.inlined(&binding.value))),
            }))
        }
        Note::Test(test, true) => vec![Fact::Test(naming.inlined(test))],
        Note::Test(test, false) => vec![Fact::Test(negation(&naming.inlined(test)))],
        Note::Arm(Taken { subject, arms, index, in_guard }) => {
            let subject = naming.inlined(subject);
            let fact = |(at, Arm { pattern, guard, .. }): (usize, &'f Arm)| {
                let guard = guard.clone().filter(|_| at < *index || !in_guard);
                let says_nothing = guard.is_none() && reads_as_wildcard(pattern);
                (!says_nothing).then(|| Fact::Arm {
                    subject: subject.clone(),
                    pattern,
                    guard,
                    matches: at == *index,
                })
            };
            arms[..=*index].iter().enumerate().rev().take(MAX_FACTS).filter_map(fact).collect()
        }
    }
}

impl Fact<'_> {
    /// The variables that it tells something about, and those that it does so in terms of.
    fn variables(&self) -> (Vec<Var>, Vec<Var>) {
        match self {
            Self::Typing(var, ty) => (vec![(*var).clone()], ty.free_vars()),
            Self::Definition(var, value) => (vec![(*var).clone()], variables(value)),
            Self::Test(test) => (variables(test), variables(test)),
            Self::Arm { subject, pattern, guard, .. } => {
                let used: Vec<_> = [subject].into_iter().chain(guard).flat_map(variables).collect();
                ([pattern.vars(), used.clone()].concat(), used)
            }
        }
    }

    fn text(&self, naming: &Naming) -> String {
        match self {
            Self::Typing(var, ty) => typing(&named(var), ty, naming),
            Self::Definition(var, value) => format!("{} = {}", naming.term(&named(var)), naming.term(value)),
            Self::Test(test) => naming.term(test),
            Self::Arm { subject, pattern, guard, matches } => {
                let guard =
                    guard.as_ref().map(|guard| format!(" when {}", naming.term(guard))).unwrap_or_default();
                let verb = if *matches { "matches" } else { "does not match" };
                format!("{} {verb} {}{guard}", naming.term(subject), naming.pattern(pattern))
            }
        }
    }
}

/// The positions of the first facts that bear on the `wanted` variables, directly or through other facts.
fn relevant(facts: &[Fact], mut wanted: Vec<Var>) -> Vec<usize> {
    // With no variable in it, only a test can keep a cast from failing.
    let is_constant = wanted.is_empty();
    let variables: Vec<_> = facts.iter().map(Fact::variables).collect();
    let bears = |index: usize, wanted: &[Var]| {
        (is_constant && matches!(facts[index], Fact::Test(_) | Fact::Arm { .. }))
            || variables[index].0.iter().any(|var| wanted.contains(var))
    };
    let mut chosen = vec![];
    while chosen.len() < MAX_LINES
        && let Some(index) = (0..facts.len()).find(|&index| !chosen.contains(&index) && bears(index, &wanted))
    {
        wanted.extend_from_slice(&variables[index].1);
        chosen.push(index);
    }
    chosen
}

pub fn reads_as_wildcard(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Bind(inner, var) => is_nameless(var) && matches!(**inner, Pattern::Wildcard),
        _ => matches!(pattern, Pattern::Wildcard),
    }
}

/// `x : odd, so x >= 0 and x mod 2 = 1`. Only an alias needs spelling out.
fn typing(subject: &Term, ty: &Type, naming: &Naming) -> String {
    let typing = format!("{} : {}", naming.term(subject), naming.ty(ty));
    let is_alias = matches!(ty.kind(), TypeKind::Alias(..)) && ty.is_first_order();
    let needs: Vec<Requirement> = if is_alias { requirements(subject, &ty.essence(), ty) } else { vec![] };
    let facts: Vec<_> =
        needs.iter().flat_map(|it| it.words(subject, naming)).filter(|it| *it != typing).collect();
    if facts.is_empty() { typing } else { format!("{typing}, so {}", facts.join(" and ")) }
}
