//! A cast's surroundings in the user's own terms: what it needs, what is known there, and where its values come from.

use pcfc_core::notation::Style;
use pcfc_core::stack::grow;
use pcfc_core::{Arm, Cast, Literal, Pattern, Prim, Span, Term, TermKind, Type, TypeKind, Var};

use crate::prove::surroundings::{Note, Situation, Uses};
use crate::prove::symbolic::variable_of;
use crate::prove::{Context, Explainer, Origin};

pub const IN_USERS_TERMS: Explainer =
    |situation, notes, declared_type| situation.explain(notes, declared_type);

/// How far back an explanation looks, and how much of that it shows.
const MAX_NOTES: usize = 200;
const MAX_LINES: usize = 12;
const MAX_WIDTH: usize = 120;

impl Note {
    /// The variables that it tells something about, and those that it does so in terms of.
    fn variables(&self) -> (Vec<Var>, Vec<Var>) {
        match self {
            Self::Parameter { var, ty, .. } => (vec![var.clone()], ty.free_vars()),
            Self::Definition { var, value } => (vec![var.clone()], Uses::of(value).variables),
            Self::Test(test, _) => (Uses::of(test).variables, Uses::of(test).variables),
            Self::Arm { subject, arm, .. } => {
                let guard = arm.guard.iter().flat_map(|guard| Uses::of(guard).variables);
                let used: Vec<_> = Uses::of(subject).variables.into_iter().chain(guard).collect();
                ([arm.pattern.vars(), used.clone()].concat(), used)
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Parameter { var, ty, .. } => typing(&Term::var(var.clone(), Span::NOWHERE), ty),
            Self::Definition { var, value } => format!("{} = {}", var.name(), surface(value)),
            Self::Test(test, true) => surface(test),
            Self::Test(test, false) => surface(&negation(test)),
            Self::Arm { subject, arm, taken } => {
                let guard =
                    arm.guard.as_ref().map(|guard| format!(" when {}", surface(guard))).unwrap_or_default();
                let verb = if *taken { "matches" } else { "does not match" };
                format!("{} {verb} {}{guard}", surface(subject), arm.pattern)
            }
        }
    }
}

impl Situation<'_> {
    fn explain(&self, notes: &[Note], declared_type: &dyn Fn(&Var) -> Option<Type>) -> Context {
        let mut called = self.uses().called;
        let relevant = relevant(notes, self.variables());

        let mut origins = vec![];
        for note in &relevant {
            match note {
                Note::Parameter { var, ty, is_of_named_function: true } if &**var.name() != "_" => {
                    origins.push(Origin::Parameter { name: var.name().clone(), ty: ty.clone() });
                }
                Note::Definition { value, .. } | Note::Arm { subject: value, .. } => {
                    called.extend(Uses::of(value).called)
                }
                _ => {}
            }
        }
        let mut known: Vec<_> = relevant.iter().map(|note| note.text()).collect();
        for (_, function) in called.iter().enumerate().filter(|&(index, var)| !called[..index].contains(var))
        {
            let ty = declared_type(function);
            known.extend(ty.iter().map(|ty| format!("{} : {ty}", function.name())));
            origins.push(Origin::Call { function: function.name().clone() });
        }
        known.extend(self.own_type());
        let lines = |lines: Vec<String>| {
            let is_new = |&(index, line): &(usize, &String)| !lines[..index].contains(line);
            lines.iter().enumerate().filter(is_new).map(|(_, line)| shortened(line)).collect()
        };
        Context { needed: lines(self.needed()), known: lines(known), origins }
    }

    /// The type of the subject, where no note shows it and it says something.
    fn own_type(&self) -> Option<String> {
        let is_named = variable_of(self.subject.outer_essence()).is_some();
        let from = &self.cast.from;
        (is_named && !from.same_as(&from.essence())).then(|| typing(self.subject, from))
    }

    fn needed(&self) -> Vec<String> {
        let Cast { from, to, .. } = self.cast;
        let conjuncts = from.unrefined().conjuncts();
        if self.arguments.is_empty() || conjuncts.len() == 1 {
            let mut needs = vec![];
            requirements(self.subject, from, to, &mut needs);
            return needs;
        }
        let options = conjuncts.iter().flat_map(|conjunct| domains(conjunct, self.arguments)).take(MAX_LINES);
        let result = self.arguments.iter().try_fold(to.clone(), |ty, _| match ty.unrefined().kind() {
            TypeKind::Arrow(_, _, result) => Some(result.clone()),
            _ => None,
        });
        let for_life = result.filter(|result| !result.is_first_order()).map(|result| {
            format!("and one such conjunct serves every later call of the result, as `{result}`")
        });
        options
            .enumerate()
            .map(|(index, option)| if index == 0 { option } else { format!("or {option}") })
            .chain(for_life)
            .collect()
    }
}

/// The nearest notes that bear on the `wanted` variables, directly or through other notes.
fn relevant(notes: &[Note], mut wanted: Vec<Var>) -> Vec<&Note> {
    // With no variable in it, only a test can keep a cast from failing.
    let is_constant = wanted.is_empty();
    let near = &notes[notes.len().saturating_sub(MAX_NOTES)..];
    let variables: Vec<_> = near.iter().map(Note::variables).collect();
    let bears = |index: usize, wanted: &[Var]| match &near[index] {
        Note::Arm { arm: Arm { pattern, guard: None, .. }, .. } if is_nameless(pattern) => false,
        Note::Test(..) | Note::Arm { .. } if is_constant => true,
        _ => variables[index].0.iter().any(|var| wanted.contains(var)),
    };
    let mut chosen = vec![];
    while chosen.len() < MAX_LINES
        && let Some(index) = (0..near.len()).rfind(|&index| !chosen.contains(&index) && bears(index, &wanted))
    {
        wanted.extend_from_slice(&variables[index].1);
        chosen.push(index);
    }
    chosen.sort_unstable();
    chosen.into_iter().map(|index| &near[index]).collect()
}

/// Whether it reads as `_`.
fn is_nameless(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Bind(inner, var) => &**var.name() == "_" && matches!(**inner, Pattern::Wildcard),
        _ => matches!(pattern, Pattern::Wildcard),
    }
}

/// `x : odd, so x >= 0 and x mod 2 = 1`. Only an alias needs spelling out.
fn typing(subject: &Term, ty: &Type) -> String {
    let mut facts = vec![];
    if matches!(ty.kind(), TypeKind::Alias(..)) && ty.is_first_order() {
        requirements(subject, &ty.essence(), ty, &mut facts);
    }
    let typing = format!("{} : {ty}", surface(subject));
    facts.retain(|fact| *fact != typing);
    if facts.is_empty() { typing } else { format!("{typing}, so {}", facts.join(" and ")) }
}

/// What `subject`, which is a `from`, must satisfy to be a `to`.
fn requirements(subject: &Term, from: &Type, to: &Type, needs: &mut Vec<String>) {
    if from.subsumed_by(to) || needs.len() >= MAX_LINES {
        return;
    }
    grow(|| match (to.expanded().kind(), from.unrefined().kind()) {
        (TypeKind::Refine(var, base, predicate), _) => {
            requirements(subject, from, base, needs);
            needs.push(surface(&predicate.substitute(var, subject)));
        }
        (TypeKind::Meet(left, right), _) => {
            [left, right].into_iter().for_each(|to| requirements(subject, from, to, needs))
        }
        (TypeKind::Nat, _) => {
            needs.push(surface(&Term::prim(
                Prim::GreaterOrEqual,
                vec![subject.clone(), Term::int(0)],
                Span::NOWHERE,
            )));
        }
        (TypeKind::Arrow(_, given, promised), TypeKind::Arrow(_, accepted, result)) => {
            let function = variable_of(subject.outer_essence()).map_or("the function", |var| var.name());
            if !given.subsumed_by(accepted) {
                needs.push(format!("{function} takes every {given}, though its type asks for {accepted}"));
            }
            if !result.subsumed_by(promised) {
                needs.push(format!("each result of {function} is {promised}, though its type says {result}"));
            }
        }
        (TypeKind::Arrow(_, given, promised), _) => {
            needs.push(format!("for every {given}, some conjunct accepts it and gives {promised}"));
        }
        (TypeKind::Variant(variant, types), _) if variant.is_list() => {
            needs.extend(types.iter().map(|item| format!("every item of {} is {item}", surface(subject))));
        }
        (TypeKind::Tuple(_) | TypeKind::Variant(..), _) => needs.push(format!("{} : {to}", surface(subject))),
        _ => {}
    });
}

/// For each way through an overloaded type, the types that the arguments must have.
fn domains(ty: &Type, arguments: &[&Term]) -> Vec<String> {
    let (Some((argument, later)), TypeKind::Arrow(var, domain, codomain)) =
        (arguments.split_first(), ty.unrefined().kind().clone())
    else {
        return vec![];
    };
    let first = format!("{} : {domain}", surface(argument));
    let codomain = var.map_or(codomain.clone(), |var| codomain.substitute(&var, argument));
    let conjuncts = codomain.unrefined().conjuncts();
    let rests: Vec<_> =
        conjuncts.iter().flat_map(|conjunct| grow(|| domains(conjunct, later))).take(MAX_LINES).collect();
    if rests.is_empty() {
        vec![first]
    } else {
        rests.iter().map(|rest| format!("{first} and {rest}")).collect()
    }
}

fn negation(test: &Term) -> Term {
    use Prim::*;
    let (prim, operands) = match test.outer_essence().kind() {
        TermKind::Prim(Not, operands) if operands.len() == 1 => return operands[0].clone(),
        TermKind::Literal(Literal::Bool(value)) => return Term::bool(!value),
        TermKind::Prim(Equal, operands) => (NotEqual, operands.clone()),
        TermKind::Prim(NotEqual, operands) => (Equal, operands.clone()),
        TermKind::Prim(Less, operands) => (GreaterOrEqual, operands.clone()),
        TermKind::Prim(LessOrEqual, operands) => (Greater, operands.clone()),
        TermKind::Prim(Greater, operands) => (LessOrEqual, operands.clone()),
        TermKind::Prim(GreaterOrEqual, operands) => (Less, operands.clone()),
        _ => (Not, vec![test.clone()]),
    };
    Term::prim(prim, operands, test.span())
}

fn surface(term: &Term) -> String {
    if Uses::of(term).nodes > Uses::MAX_NODES { "...".to_owned() } else { term.to_text(Style::Surface) }
}

fn shortened(line: &str) -> String {
    match line.char_indices().nth(MAX_WIDTH) {
        Some((end, _)) => format!("{} ...", &line[..end]),
        None => line.to_owned(),
    }
}
