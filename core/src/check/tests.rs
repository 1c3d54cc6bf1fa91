//! What the checker's cost depends on. Its verdicts are tested on `.core` texts, end to end.

use crate::{Binding, Group, Prim, Program, Span, Term, TermKind, Type, Var, check};

fn plus(left: Term, right: Term) -> Term {
    Term::prim(Prim::Add, vec![left, right], Span::NOWHERE)
}

/// How many terms the checker looks at.
fn visits(term: Term) -> usize {
    let mut visits = 0;
    let errors = check::check_observing(&Program::default().with_result(term), &mut |_, _| visits += 1);
    assert!(errors.is_empty());
    visits
}

#[test]
fn a_long_sum_is_visited_once() {
    let sum = (0..100_000).fold(Term::int(0), |sum, _| plus(sum, Term::int(1)));
    assert_eq!(visits(sum), 200_001);
}

#[test]
fn a_long_chain_of_lets_is_visited_once() {
    let vars: Vec<_> = (0..=30_000).map(|_| Var::fresh("x")).collect();
    let usage = |var: &Var| Term::var(var.clone(), Span::NOWHERE);
    let bind = |var: &Var, value, body| {
        let binding = Binding::plain(var.clone(), Some(Type::nat()), value);
        Term::new(TermKind::Let(Group::Single(binding.into()), body), Span::NOWHERE)
    };
    let link = |body, pair: &[Var]| bind(&pair[1], plus(usage(&pair[0]), Term::int(1)), body);
    let chain = vars.windows(2).rfold(usage(&vars[30_000]), link);
    assert_eq!(visits(bind(&vars[0], Term::int(0), chain)), 4 * 30_000 + 3);
}
