//! Statements that hold for all values of their variables.

use super::{Head, Term, Theory};

/// The premises imply the conclusion. Its variables are numbered in order, so two that say the same are mostly equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    pub variables: Vec<Term>,
    /// They come after the preconditions of the calls in them.
    pub premises: Vec<Term>,
    pub conclusion: Term,
}

impl Clause {
    /// The larger side of an equation comes first.
    pub fn new(theory: &mut Theory, premises: &[Term], conclusion: Term) -> Self {
        let (Head::Equal, &[left, right]) = (theory.head(conclusion), &theory.arguments(conclusion)[..])
        else {
            return Self::as_given(theory, premises, conclusion);
        };
        let [first, second] = [(left, right), (right, left)].map(|(left, right)| {
            let equation = theory.make(Head::Equal, theory.sort(conclusion), &[left, right]);
            let clause = Self::as_given(theory, premises, equation);
            ((theory.head(left).is_value(), theory.size(right), clause.conclusion), clause)
        });
        if first.0 <= second.0 { first.1 } else { second.1 }
    }

    fn as_given(theory: &mut Theory, premises: &[Term], conclusion: Term) -> Self {
        let mut guarded = vec![];
        for &literal in premises.iter().chain([&conclusion]) {
            for part in theory.subterms(&[literal]) {
                guarded.extend(theory.precondition(part).into_iter().filter(|&it| it != conclusion));
            }
            guarded.push(literal);
        }
        guarded.pop();
        let mut premises = vec![];
        for premise in guarded {
            if !premises.contains(&premise) && !theory.is_evident(premise) {
                premises.push(premise);
            }
        }
        let old = theory.variables(&[&[conclusion], &premises[..]].concat());
        let numbered =
            |(number, &it): (u32, &Term)| (it, theory.make(Head::Variable(number), theory.sort(it), &[]));
        let renaming: Vec<_> = (0..).zip(&old).map(numbered).collect();
        Self {
            premises: premises.into_iter().map(|premise| theory.substitute(premise, &renaming)).collect(),
            conclusion: theory.substitute(conclusion, &renaming),
            variables: renaming.into_iter().map(|(_, new)| new).collect(),
        }
    }

    /// The premises, and then the conclusion.
    pub fn literals(&self) -> Vec<Term> {
        [&self.premises[..], &[self.conclusion]].concat()
    }

    /// What holds of a counterexample.
    pub fn denial(&self, theory: &mut Theory) -> Vec<Term> {
        [&self.premises[..], &[theory.not(self.conclusion)]].concat()
    }

    /// How hard it looks. A call inside a call counts most, since that is where a proof gets stuck.
    pub fn size(&self, theory: &Theory) -> usize {
        const NESTED_CALL: usize = 2;
        let (literals, mut nested) = (self.literals(), vec![]);
        for call in theory.subterms(&literals).into_iter().filter(|&part| theory.is_call(part)) {
            nested.extend(
                theory.subterms(&theory.arguments(call)).into_iter().filter(|&part| theory.is_call(part)),
            );
        }
        let symbols: usize = literals.iter().map(|&it| theory.size(theory.negated(it).unwrap_or(it))).sum();
        symbols + NESTED_CALL * nested.len() - self.premises.len()
    }

    pub fn instance(&self, theory: &mut Theory, arguments: &[Term]) -> Term {
        let bindings: Vec<_> = self.variables.iter().copied().zip(arguments.iter().copied()).collect();
        let formula = theory.implies(&self.premises, self.conclusion);
        theory.substitute(formula, &bindings)
    }

    /// Whether it is about a call at all, and a lemma's type can say it. That must return, whatever the variables are.
    pub fn is_worth_stating(&self, theory: &Theory) -> bool {
        let parts = theory.subterms(&self.literals());
        !self.variables.is_empty()
            && !self.variables.iter().any(|&variable| theory.is_function(variable))
            && parts.iter().any(|&part| theory.is_call(part))
            && parts.iter().all(|&part| theory.is_expressible(part))
    }
}

impl Theory {
    /// Whether the core can write the outermost form of the term.
    pub fn is_expressible(&self, term: Term) -> bool {
        let is_comparison = matches!(self.head(term), Head::Equal | Head::AtMost);
        self.head(term) != Head::Undefined
            && (!is_comparison || self.is_comparable(self.sort(self.arguments(term)[0])))
    }

    /// Whether a test holds as it stands, or by the type of a call in it.
    fn is_evident(&mut self, test: Term) -> bool {
        let is_promised = |theory: &mut Self, part: Term| {
            let Head::Call(id) = theory.head(part) else { return false };
            theory
                .instantiated(id, &theory.arguments(part), theory.function(id).ensures.clone())
                .contains(&test)
        };
        match self.is_closed(test) {
            true => self.evaluate(test, &[]) == Some(Term::TRUE),
            false => self.subterms(&[test]).into_iter().any(|part| is_promised(self, part)),
        }
    }
}
