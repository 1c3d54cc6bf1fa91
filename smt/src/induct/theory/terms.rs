//! Building terms and taking them apart.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use super::{FunctionId, Sort, SortKind, Theory};

/// The variables before it are those of clauses, which number theirs from 0.
pub(super) const FIRST_FRESH_VARIABLE: u32 = 1 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn bool(value: bool) -> Self {
        Self(value.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Variable(u32),
    /// In a test, it also stands for a value of any other sort that has no constructors.
    Int(i64),
    /// One of [`Theory::literals`].
    Literal(usize),
    Construct(usize),
    Call(FunctionId),
    /// A function with too few arguments.
    Closure(FunctionId),
    Apply,
    /// Also `not`, `&&` and `||`.
    If,
    Equal,
    AtMost,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    /// The result of an arm that is missing.
    Undefined,
}

impl Head {
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Modulo)
    }

    /// Whether a term with this head has been computed as far as its outermost form goes.
    pub fn is_value(self) -> bool {
        matches!(self, Self::Int(_) | Self::Literal(_) | Self::Construct(_) | Self::Closure(_))
    }

    /// The result of an arithmetic operator.
    pub fn compute(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide => a.checked_div_euclid(b),
            Self::Modulo => a.checked_rem_euclid(b),
            _ => None,
        }
    }
}

pub(super) struct Node {
    head: Head,
    sort: Sort,
    arguments: Rc<[Term]>,
    size: usize,
    is_closed: bool,
}

/// Terms, each with what takes its place.
pub type Bindings = Vec<(Term, Term)>;

impl Theory {
    fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }

    pub fn head(&self, term: Term) -> Head {
        self.node(term).head
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.node(term).sort
    }

    pub fn arguments(&self, term: Term) -> Rc<[Term]> {
        self.node(term).arguments.clone()
    }

    pub fn size(&self, term: Term) -> usize {
        self.node(term).size
    }

    pub fn is_closed(&self, term: Term) -> bool {
        self.node(term).is_closed
    }

    pub fn is_variable(&self, term: Term) -> bool {
        matches!(self.head(term), Head::Variable(_))
    }

    pub fn is_call(&self, term: Term) -> bool {
        matches!(self.head(term), Head::Call(_))
    }

    pub fn make(&mut self, head: Head, sort: Sort, arguments: &[Term]) -> Term {
        self.work += 1;
        let hash = FxBuildHasher.hash_one((head, sort, arguments));
        let is_it = |&term: &Term| {
            let node = self.node(term);
            node.head == head && node.sort == sort && *node.arguments == *arguments
        };
        if let Some(&known) = self.table.find(hash, is_it) {
            return known;
        }
        let size = arguments.iter().fold(1, |size: usize, &part| size.saturating_add(self.size(part)));
        let is_closed = !matches!(head, Head::Variable(_)) && arguments.iter().all(|&it| self.is_closed(it));
        let (term, Self { nodes, table, .. }) = (Term(self.nodes.len() as u32), self);
        nodes.push(Node { head, sort, arguments: arguments.into(), size, is_closed });
        table.insert_unique(hash, term, |term| {
            let node = &nodes[term.0 as usize];
            FxBuildHasher.hash_one((node.head, node.sort, &*node.arguments))
        });
        term
    }

    pub fn with_arguments(&mut self, term: Term, arguments: &[Term]) -> Term {
        self.make(self.head(term), self.sort(term), arguments)
    }

    pub fn fresh(&mut self, sort: Sort) -> Term {
        self.next_variable += 1;
        self.make(Head::Variable(self.next_variable), sort, &[])
    }

    /// A constructor, applied to new variables.
    pub fn fresh_pattern(&mut self, sort: Sort, index: usize) -> Term {
        let constructors = self.constructors(sort);
        let fields: Vec<_> = constructors[index].iter().map(|field| self.fresh(field.sort)).collect();
        self.make(Head::Construct(index), sort, &fields)
    }

    pub fn int(&mut self, value: i64) -> Term {
        self.make(Head::Int(value), Sort::INT, &[])
    }

    pub fn call(&mut self, id: FunctionId, arguments: &[Term]) -> Term {
        let (parameters, result) = (self.function(id).parameters.clone(), self.function(id).result);
        if arguments.len() == parameters.len() {
            return self.make(Head::Call(id), result, arguments);
        }
        let sort = self.arrows(&parameters[arguments.len()..], result);
        self.make(Head::Closure(id), sort, arguments)
    }

    pub fn apply(&mut self, function: Term, argument: Term) -> Option<Term> {
        let SortKind::Arrow(_, result) = *self.kind(self.sort(function)) else { return None };
        Some(if let Head::Closure(id) = self.head(function) {
            self.call(id, &[&self.arguments(function)[..], &[argument]].concat())
        } else {
            self.make(Head::Apply, result, &[function, argument])
        })
    }

    pub fn choose(&mut self, test: Term, yes: Term, no: Term) -> Term {
        match (test, yes, no) {
            (Term::TRUE, ..) => yes,
            (Term::FALSE, ..) => no,
            (_, Term::TRUE, Term::FALSE) => test,
            _ if let Some(opposite) = self.negated(test) => self.choose(opposite, no, yes),
            _ => self.make(Head::If, self.sort(yes), &[test, yes, no]),
        }
    }

    /// The `a` of `not a`.
    pub fn negated(&self, term: Term) -> Option<Term> {
        let Node { head: Head::If, arguments, .. } = self.node(term) else { return None };
        (arguments[1..] == [Term::FALSE, Term::TRUE]).then(|| arguments[0])
    }

    pub fn not(&mut self, test: Term) -> Term {
        self.choose(test, Term::FALSE, Term::TRUE)
    }

    pub fn all(&mut self, tests: &[Term]) -> Term {
        tests.iter().rfold(Term::TRUE, |rest, &test| self.choose(test, rest, Term::FALSE))
    }

    pub fn implies(&mut self, premises: &[Term], conclusion: Term) -> Term {
        premises.iter().rfold(conclusion, |rest, &premise| self.choose(premise, rest, Term::TRUE))
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        match right {
            Term::TRUE => left,
            Term::FALSE => self.not(left),
            _ => self.make(Head::Equal, Sort::BOOL, &[left, right]),
        }
    }

    pub fn at_most(&mut self, low: Term, high: Term) -> Term {
        self.make(Head::AtMost, Sort::BOOL, &[low, high])
    }

    pub fn less(&mut self, low: Term, high: Term) -> Term {
        let opposite = self.at_most(high, low);
        self.not(opposite)
    }

    pub fn is_natural(&mut self, number: Term) -> Term {
        let zero = self.int(0);
        self.at_most(zero, number)
    }

    pub fn arithmetic(&mut self, operator: Head, left: Term, right: Term) -> Term {
        self.make(operator, Sort::INT, &[left, right])
    }

    /// Replaces whole subterms, all at once.
    pub fn substitute(&mut self, term: Term, bindings: &[(Term, Term)]) -> Term {
        if let Some(&(_, replacement)) = bindings.iter().find(|(old, _)| *old == term) {
            return replacement;
        }
        let old = self.arguments(term);
        let new: Vec<_> = old.iter().map(|&argument| self.substitute(argument, bindings)).collect();
        if *new == *old { term } else { self.with_arguments(term, &new) }
    }

    /// Each once, and after its parts.
    pub fn subterms(&self, terms: &[Term]) -> Vec<Term> {
        let mut found = vec![];
        terms.iter().for_each(|&term| self.collect_subterms(term, &mut found));
        found
    }

    fn collect_subterms(&self, term: Term, found: &mut Vec<Term>) {
        if !found.contains(&term) {
            self.node(term).arguments.iter().for_each(|&part| self.collect_subterms(part, found));
            found.push(term);
        }
    }

    /// In the order of first use.
    pub fn variables(&self, terms: &[Term]) -> Vec<Term> {
        self.subterms(terms).into_iter().filter(|&term| self.is_variable(term)).collect()
    }

    pub fn contains(&self, term: Term, part: Term) -> bool {
        term == part || self.node(term).arguments.iter().any(|&argument| self.contains(argument, part))
    }

    /// Extends `bindings` of the pattern's variables, so that they make the term of it.
    pub fn matches(&self, pattern: Term, term: Term, bindings: &mut Bindings) -> bool {
        let (wanted, found) = (self.node(pattern), self.node(term));
        if wanted.sort != found.sort {
            return false;
        }
        if !self.is_variable(pattern) {
            let mut pairs = wanted.arguments.iter().zip(&*found.arguments);
            return wanted.head == found.head && pairs.all(|(&part, &it)| self.matches(part, it, bindings));
        }
        bindings
            .iter()
            .find(|(variable, _)| *variable == pattern)
            .map(|&(_, bound)| bound == term)
            .unwrap_or_else(|| {
                bindings.push((pattern, term));
                true
            })
    }
}
