//! From the theory back to the core: a proof is a term that makes its splits and calls the lemmas that it cites.

mod lemma;
mod plain;
mod site;
mod source;

pub use lemma::Written;
use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::{Arm, Binding, Constructor, Group, Literal, Pattern, Place, Prim, Span, TermKind, Type, Var};
pub use plain::{Plain, Signature, instance};
use rustc_hash::FxHashMap;
pub use site::{Statement, with_proofs};
pub use source::source;

use super::globals::Globals;
use super::prover::{Cited, Proof, Step};
use super::theory::{FunctionId, Head, Instances, Origin, Sort, SortKind, Term, Theory};

type Core = pcfc_core::Term;

pub struct Writer<'a> {
    theory: &'a Theory,
    plain: Plain<'a>,
    /// The lemmas that are in the core, by their numbers.
    lemmas: &'a FxHashMap<usize, Written>,
    /// The lemma that is being written.
    own: Option<Written>,
    names: Vec<(Term, Var)>,
}

fn node(kind: TermKind) -> Core {
    Core::new(kind, Span::NOWHERE)
}

fn unit() -> Core {
    node(TermKind::Literal(Literal::Unit))
}

fn define(var: Var, value: Core, body: Core) -> Core {
    let at = body.span();
    Core::new(TermKind::Let(Group::Single(Binding::plain(var, None, value).into()), body), at)
}

fn is_unit(term: &Core) -> bool {
    matches!(term.kind(), TermKind::Literal(Literal::Unit))
}

/// `first; rest`
fn sequence(first: Core, rest: Core) -> Core {
    match (is_unit(&first), is_unit(&rest)) {
        (true, _) => rest,
        (false, true) => first,
        (false, false) => define(Var::fresh("_"), first, rest),
    }
}

/// The term with the sorts in place of its type variables.
pub fn at_instances(theory: &Theory, instances: &Instances, term: &Core) -> Core {
    let instantiate = |all: Substitution, (var, sort): &(_, Sort)| all.with_type(var, &theory.type_of(*sort));
    instances.iter().fold(Substitution::default(), instantiate).term(term)
}

impl<'a> Writer<'a> {
    pub fn new(
        theory: &'a Theory,
        globals: &'a Globals,
        lemmas: &'a FxHashMap<usize, Written>,
        place: &'a Place,
    ) -> Self {
        Self { theory, plain: Plain::new(globals, place), lemmas, own: None, names: vec![] }
    }

    fn terms(&mut self, terms: &[Term]) -> Option<Vec<Core>> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    /// There is none if it has a variable that has no name here.
    fn term(&mut self, term: Term) -> Option<Core> {
        let (theory, arguments) = (self.theory, self.theory.arguments(term));
        let named = self.names.iter().find(|(named, _)| *named == term && !theory.head(term).is_value());
        if let Some((_, var)) = named {
            return Some(Core::var(var.clone(), Span::NOWHERE));
        }
        let (prim, operands) = match theory.head(term) {
            Head::Variable(_) | Head::Undefined => return None,
            Head::Int(value) => return Some(Core::int(value)),
            Head::Literal(index) => return Some(node(TermKind::Literal(theory.literals[index].clone()))),
            Head::Construct(index) => return self.construction(theory.sort(term), index, &arguments),
            Head::Call(id) | Head::Closure(id) => return self.call(id, &arguments),
            Head::Apply => {
                return Some(self.term(arguments[0])?.app(self.term(arguments[1])?, Span::NOWHERE));
            }
            Head::If => return self.conditional(arguments[0], arguments[1], arguments[2]),
            Head::Equal => (Prim::Equal, arguments),
            Head::AtMost => (Prim::LessOrEqual, arguments),
            Head::Add => (Prim::Add, arguments),
            Head::Subtract => (Prim::Subtract, arguments),
            Head::Multiply => (Prim::Multiply, arguments),
            Head::Divide => (Prim::Divide, arguments),
            Head::Modulo => (Prim::Modulo, arguments),
        };
        let operands = self.terms(&operands).filter(|_| theory.is_expressible(term))?;
        Some(self.plain.primitive(prim, operands))
    }

    fn negation(&mut self, test: Term) -> Option<Core> {
        if let Some(opposite) = self.theory.negated(test) {
            return self.term(opposite);
        }
        let test = self.term(test)?;
        Some(match test.kind() {
            TermKind::Prim(Prim::Equal, operands) => {
                Core::prim(Prim::NotEqual, operands.clone(), Span::NOWHERE)
            }
            TermKind::Prim(Prim::LessOrEqual, operands) => {
                Core::prim(Prim::Greater, operands.clone(), Span::NOWHERE)
            }
            _ => Core::prim(Prim::Not, vec![test], Span::NOWHERE),
        })
    }

    fn conditional(&mut self, test: Term, yes: Term, no: Term) -> Option<Core> {
        Some(node(match (yes, no) {
            (Term::FALSE, Term::TRUE) => return self.negation(test),
            (_, Term::TRUE) | (Term::FALSE, _) => {
                TermKind::If(self.negation(test)?, self.term(no)?, self.term(yes)?)
            }
            _ => TermKind::If(self.term(test)?, self.term(yes)?, self.term(no)?),
        }))
    }

    fn construction(&mut self, sort: Sort, index: usize, fields: &[Term]) -> Option<Core> {
        let fields = self.terms(fields)?;
        Some(match self.theory.kind(sort) {
            SortKind::Bool => Core::bool(index == 1),
            SortKind::Tuple(_) if fields.is_empty() => unit(),
            SortKind::Tuple(_) => node(TermKind::Tuple(fields)),
            SortKind::Variant(variant, sorts) => self.plain.construct(
                Constructor { variant: variant.clone(), index },
                self.types(sorts),
                fields,
            ),
            SortKind::Int | SortKind::Base(_) | SortKind::Parameter(_) | SortKind::Arrow(..) => return None,
        })
    }

    fn types(&self, sorts: &[Sort]) -> Vec<Type> {
        sorts.iter().map(|&sort| self.theory.type_of(sort)).collect()
    }

    fn call(&mut self, id: FunctionId, arguments: &[Term]) -> Option<Core> {
        let mut written = self.terms(arguments)?;
        let head = match &self.theory.function(id).origin {
            Origin::Global(var, sorts) => self.plain.global(var, self.types(sorts))?,
            Origin::Prim(prim) => return Some(self.plain.primitive(*prim, written)),
            Origin::Projection(index) => {
                let SortKind::Tuple(parts) = self.theory.kind(self.theory.sort(arguments[0])) else {
                    return None;
                };
                if let [_, _] = parts[..] {
                    return Some(self.plain.primitive([Prim::Fst, Prim::Snd][*index], written));
                }
                let part = Var::fresh("part");
                let pattern = |at| if at == *index { Pattern::var(part.clone()) } else { Pattern::Wildcard };
                let pattern = Pattern::Tuple((0..parts.len()).map(pattern).collect());
                let arm = Arm { pattern, guard: None, body: Core::var(part, Span::NOWHERE) };
                return Some(node(TermKind::Match(written.pop()?, vec![arm])));
            }
            Origin::Inline { text, captured, instances } => {
                let text = self.plain.expression(&at_instances(self.theory, instances, text))?;
                self.enclosing(&text, captured, written.drain(..captured.len()).collect())
            }
        };
        Some(written.into_iter().fold(head, |function, argument| function.app(argument, Span::NOWHERE)))
    }

    /// The prover tells a `fun` by its text, so only a variable may take the place of one that it captures.
    fn enclosing(&self, text: &Core, captured: &[Var], values: Vec<Core>) -> Core {
        let (mut renaming, mut definitions) = (Substitution::default(), vec![]);
        for (var, value) in captured.iter().zip(values) {
            if matches!(value.kind(), TermKind::Var(_)) {
                renaming = renaming.with_term(var, &value);
            } else {
                definitions.push((var.renewed(), value));
                renaming = renaming
                    .with_term(var, &Core::var(definitions[definitions.len() - 1].0.clone(), Span::NOWHERE));
            }
        }
        definitions.into_iter().rfold(renaming.term(text), |body, (var, value)| define(var, value, body))
    }

    /// Gives a variable a name that suits its sort.
    fn name(&mut self, variable: Term) -> Var {
        let initial;
        let usual: &[&str] = match self.theory.kind(self.theory.sort(variable)) {
            SortKind::Variant(variant, _) if variant.is_list() => &["xs", "ys", "zs", "ws"],
            SortKind::Variant(variant, _) => {
                let letter =
                    pcfc_core::name::unqualified(&variant.name).chars().find(char::is_ascii_lowercase);
                initial = letter.unwrap_or('v').to_string();
                &[&initial]
            }
            SortKind::Int | SortKind::Base(_) | SortKind::Parameter(_) => &["x", "y", "z", "w"],
            SortKind::Bool => &["b"],
            SortKind::Tuple(_) => &["p"],
            SortKind::Arrow(..) => &["f", "g"],
        };
        let candidates = usual
            .iter()
            .map(|&name| name.to_owned())
            .chain((2..).map(|number| format!("{}{number}", usual[0])));
        let is_free = |name: &String| {
            self.names.iter().all(|(_, var)| **var.name() != **name) && !self.plain.is_global(name)
        };
        let var = Var::fresh(candidates.into_iter().find(is_free).unwrap_or_default());
        self.names.push((variable, var.clone()));
        var
    }

    /// Each case ends in a cast of `()` to the `claim`, if there is one.
    fn proof(&mut self, proof: &Proof, claim: Option<&Type>) -> Option<Core> {
        match proof {
            Proof::Leaf(steps) => {
                let end =
                    claim.map_or_else(unit, |claim| self.plain.cast_to(unit(), Type::unit(), claim.clone()));
                let calls = steps.iter().map(|step| self.step(step)).collect::<Option<Vec<_>>>()?;
                Some(calls.into_iter().rfold(end, |rest, call| sequence(call, rest)))
            }
            Proof::Split(subject, cases) => {
                let (test, mut arms) = (self.term(*subject)?, vec![]);
                for (pattern, proof) in cases {
                    arms.push(self.arm(*pattern, |this| this.proof(proof, claim))?);
                }
                Some(match &arms[..] {
                    arms if arms.iter().all(|arm| is_unit(&arm.body)) => unit(),
                    [no, yes] if self.theory.sort(*subject) == Sort::BOOL && no.body.same_as(&yes.body) => {
                        no.body.clone()
                    }
                    [no, yes] if self.theory.sort(*subject) == Sort::BOOL => {
                        node(TermKind::If(test, yes.body.clone(), no.body.clone()))
                    }
                    _ => node(TermKind::Match(test, arms)),
                })
            }
        }
    }

    fn arm(&mut self, pattern: Term, body: impl FnOnce(&mut Self) -> Option<Core>) -> Option<Arm> {
        let (outer, Head::Construct(index)) = (self.names.len(), self.theory.head(pattern)) else {
            return None;
        };
        let fields: Vec<_> = self.theory.arguments(pattern).iter().map(|&field| self.name(field)).collect();
        let body = body(self);
        self.names.truncate(outer);
        let body = body?;
        let part =
            |var: Var| if body.free_vars().contains(&var) { Pattern::var(var) } else { Pattern::Wildcard };
        let parts: Vec<_> = fields.into_iter().map(part).collect();
        let pattern = match self.theory.kind(self.theory.sort(pattern)) {
            SortKind::Variant(variant, _) => {
                Pattern::Construct(Constructor { variant: variant.clone(), index }, parts)
            }
            _ if parts.is_empty() => Pattern::Wildcard,
            _ => Pattern::Tuple(parts),
        };
        Some(Arm { pattern, guard: None, body })
    }

    fn step(&mut self, step: &Step) -> Option<Core> {
        match step {
            Step::Instance { of, arguments, .. } => {
                let (lemma, guard) = match *of {
                    Cited::Lemma(number) => (self.lemmas.get(&number)?.clone(), Term::TRUE),
                    Cited::Hypothesis { guard } => (self.own.clone()?, guard),
                };
                let call =
                    self.terms(arguments)?.into_iter().fold(lemma.0, |call, it| call.app(it, Span::NOWHERE));
                Some(if guard == Term::TRUE {
                    call
                } else {
                    node(TermKind::If(self.term(guard)?, call, unit()))
                })
            }
            // The prover unfolds the calls in a predicate. One that cannot be written here may not be needed.
            Step::Unfold(call) => Some(self.term(*call).map_or_else(unit, |call| {
                let ignored = Core::prim(Prim::Ignore, vec![call], Span::NOWHERE);
                let mention = |own| Core::prim(Prim::Equal, vec![own, ignored], Span::NOWHERE);
                self.plain.cast_to(unit(), Type::unit(), Type::refined("u", Type::unit(), mention))
            })),
        }
    }
}
