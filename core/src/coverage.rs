//! Whether some patterns match every value, by their shapes alone. Refinements play no part.
//!
//! The patterns are the rows of a matrix, which is split on its first column until a row matches anything or
//! none is left.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::stack::grow;
use crate::{Constructor, Int, Literal, Pattern};

/// The question is NP-hard, so the search gives up after making this many cells.
const BUDGET: usize = 4_000_000;
/// The characters are tried from here on, so that a missing one is readable.
const FIRST_CHAR: u8 = b'a';

/// A pattern for values that none of `patterns` matches, or `None` if they match everything.
///
/// If they are too intricate to decide, the answer is `_`. A last pattern `_` or `x` is always seen to cover.
pub fn uncovered<'a>(patterns: impl IntoIterator<Item = &'a Pattern>) -> Option<Pattern> {
    let rows = patterns.into_iter().map(|pattern| Row::default().pushed(pattern)).collect();
    match (Matrix { budget: BUDGET }).missing(rows, 1) {
        Ok(witness) => witness?.pop(),
        Err(OutOfBudget) => Some(Pattern::Wildcard),
    }
}

/// The positions of the arms that match only what those before them take. Each comes with whether it has a guard.
///
/// The search stops at the first arm that is too intricate to decide.
pub fn redundant<'a>(arms: impl IntoIterator<Item = (&'a Pattern, bool)>) -> Vec<usize> {
    let (mut matrix, mut earlier, mut found) = (Matrix { budget: BUDGET / 20 }, vec![], vec![]);
    for (index, (pattern, has_guard)) in arms.into_iter().enumerate() {
        let row = Row::default().pushed(pattern);
        let Ok(is_useful) = matrix.is_useful(earlier.clone(), &row) else { break };
        found.extend((!is_useful).then_some(index));
        earlier.extend((!has_guard).then_some(row));
    }
    found
}

/// The patterns that a row has yet to match. Rows share their tails.
#[derive(Clone, Default)]
struct Row<'a>(Option<Rc<Cell<'a>>>);

struct Cell<'a> {
    pattern: &'a Pattern,
    rest: Row<'a>,
    matches_anything: bool,
}

impl Drop for Cell<'_> {
    fn drop(&mut self) {
        grow(|| self.rest = Row::default());
    }
}

impl<'a> Row<'a> {
    fn pushed(self, mut pattern: &'a Pattern) -> Self {
        while let Pattern::Bind(inner, _) = pattern {
            pattern = inner;
        }
        let matches_anything = matches!(pattern, Pattern::Wildcard) && self.matches_anything();
        Self(Some(Rc::new(Cell { pattern, rest: self, matches_anything })))
    }

    fn matches_anything(&self) -> bool {
        self.0.as_ref().is_none_or(|cell| cell.matches_anything)
    }
}

/// The outermost form of a value, in a type that has finitely many.
enum Head {
    Literal(Literal),
    Tuple(usize),
    Construct(Constructor),
}

impl Head {
    /// Every head of the type that `pattern` tests. Integers, strings and exceptions have none.
    fn all(pattern: &Pattern) -> Vec<Self> {
        match pattern {
            Pattern::Literal(Literal::Bool(_)) => [false, true].map(Literal::Bool).map(Self::Literal).into(),
            Pattern::Literal(Literal::Unit) => vec![Self::Literal(Literal::Unit)],
            Pattern::Literal(Literal::Char(_)) => (0..=u8::MAX)
                .map(|place| Self::Literal(Literal::Char(place.wrapping_add(FIRST_CHAR))))
                .collect(),
            Pattern::Tuple(parts) => vec![Self::Tuple(parts.len())],
            Pattern::Construct(constructor, _) if !constructor.variant.is_exn() => {
                constructor.variant.constructors().map(Self::Construct).collect()
            }
            _ => vec![],
        }
    }

    /// The position of a pattern's head in [`Head::all`], and the patterns below it.
    fn split(pattern: &Pattern) -> (usize, &[Pattern]) {
        match pattern {
            Pattern::Literal(Literal::Bool(value)) => (usize::from(*value), &[]),
            Pattern::Literal(Literal::Char(code)) => (code.wrapping_sub(FIRST_CHAR).into(), &[]),
            Pattern::Tuple(parts) => (0, parts),
            Pattern::Construct(constructor, parts) => (constructor.index, parts),
            _ => (0, &[]),
        }
    }

    fn arity(&self) -> usize {
        match self {
            Self::Literal(_) => 0,
            Self::Tuple(arity) => *arity,
            Self::Construct(constructor) => constructor.def().fields.len(),
        }
    }

    fn over(&self, parts: Vec<Pattern>) -> Pattern {
        match self {
            Self::Literal(literal) => Pattern::Literal(literal.clone()),
            Self::Tuple(_) => Pattern::Tuple(parts),
            Self::Construct(constructor) => Pattern::Construct(constructor.clone(), parts),
        }
    }
}

fn have_one_head(left: &Pattern, right: &Pattern) -> bool {
    match (left, right) {
        (Pattern::Literal(left), Pattern::Literal(right)) => left == right,
        (Pattern::Construct(left, _), Pattern::Construct(right, _)) => left == right,
        _ => matches!((left, right), (Pattern::Tuple(_), Pattern::Tuple(_))),
    }
}

/// A pattern that is no wildcard, and the rest of its row.
type Test<'a> = (&'a Pattern, Row<'a>);

struct OutOfBudget;

/// A pattern for each column, the last column first.
type Witness = Vec<Pattern>;

struct Matrix {
    budget: usize,
}

impl Matrix {
    fn spend(&mut self, cells: usize) -> Result<(), OutOfBudget> {
        self.budget = self.budget.checked_sub(cells).ok_or(OutOfBudget)?;
        Ok(())
    }

    /// The rows that test the first column, with that test, and those that do not. Each loses that column.
    fn split<'a>(&mut self, mut rows: Vec<Row<'a>>) -> Result<(Vec<Test<'a>>, Vec<Row<'a>>), OutOfBudget> {
        let (mut tests, mut others) = (vec![], vec![]);
        while let Some(Row(Some(cell))) = rows.pop() {
            self.spend(1)?;
            match cell.pattern {
                Pattern::Wildcard => others.push(cell.rest.clone()),
                Pattern::Or(left, right) => {
                    rows.extend([left, right].map(|side| cell.rest.clone().pushed(side)))
                }
                test => tests.push((test, cell.rest.clone())),
            }
        }
        Ok((tests, others))
    }

    /// Whether `row` matches a value that none of `rows` does.
    fn is_useful<'a>(&mut self, rows: Vec<Row<'a>>, row: &Row<'a>) -> Result<bool, OutOfBudget> {
        self.spend(rows.len())?;
        let Some(cell) = row.0.as_ref().filter(|_| !rows.is_empty()) else { return Ok(rows.is_empty()) };
        if rows.iter().any(Row::matches_anything) {
            return Ok(false);
        }
        if let Pattern::Or(left, right) = cell.pattern {
            let mut side = |side| grow(|| self.is_useful(rows.clone(), &cell.rest.clone().pushed(side)));
            return Ok(side(left)? || side(right)?);
        }
        let (tests, others) = self.split(rows)?;
        let mut heads = vec![cell.pattern];
        if matches!(cell.pattern, Pattern::Wildcard) {
            let mut examples = vec![None; tests.first().map_or(0, |(test, _)| Head::all(test).len())];
            for (test, _) in &tests {
                examples.get_mut(Head::split(test).0).into_iter().for_each(|example| *example = Some(*test));
            }
            match examples.into_iter().collect::<Option<Vec<_>>>() {
                Some(all) if !all.is_empty() => heads = all,
                Some(_) | None => return grow(|| self.is_useful(others, &cell.rest)),
            }
        }
        for head in heads {
            self.spend(tests.len())?;
            let arity = Head::split(head).1.len();
            let below = |test: &'a Pattern, rest: &Row<'a>| match test {
                Pattern::Wildcard => (0..arity).fold(rest.clone(), |row, _| row.pushed(&WILDCARD)),
                _ => Head::split(test).1.iter().rfold(rest.clone(), Row::pushed),
            };
            let alike = tests
                .iter()
                .filter(|(test, _)| have_one_head(test, head))
                .map(|(test, rest)| below(test, rest));
            let rows = alike.chain(others.iter().map(|rest| below(&WILDCARD, rest))).collect();
            if grow(|| self.is_useful(rows, &below(cell.pattern, &cell.rest)))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn missing(&mut self, rows: Vec<Row>, width: usize) -> Result<Option<Witness>, OutOfBudget> {
        if rows.is_empty() {
            return Ok(Some(vec![Pattern::Wildcard; width]));
        }
        if rows.iter().any(Row::matches_anything) {
            return Ok(None);
        }
        let (tests, others) = self.split(rows)?;
        let heads = tests.first().map_or(vec![], |(test, _)| Head::all(test));
        self.spend(heads.len())?;
        let mut cases = vec![vec![]; heads.len()];
        for (test, rest) in &tests {
            let (index, parts) = Head::split(test);
            if heads.get(index).is_some_and(|head| head.arity() == parts.len()) {
                self.spend(parts.len())?;
                cases[index].push(parts.iter().rfold(rest.clone(), Row::pushed));
            }
        }

        let untested = match cases.iter().position(Vec::is_empty) {
            Some(index) => heads[index].over(vec![Pattern::Wildcard; heads[index].arity()]),
            None if tests.is_empty() => Pattern::Wildcard,
            None if heads.is_empty() => least_literal_but(tests.iter().map(|(test, _)| *test)),
            None => return self.missing_below(&heads, cases, &others, width - 1),
        };
        let witness = grow(|| self.missing(others, width - 1))?;
        Ok(witness.map(|witness| with(witness, untested)))
    }

    /// Every head is tested, so what is missing lies below one of them or in the `width` later columns.
    fn missing_below<'a>(
        &mut self,
        heads: &[Head],
        cases: Vec<Vec<Row<'a>>>,
        others: &[Row<'a>],
        width: usize,
    ) -> Result<Option<Witness>, OutOfBudget> {
        for (head, mut rows) in heads.iter().zip(cases) {
            self.spend(others.len() * (head.arity() + 1))?;
            let padded = |row: &Row<'a>| (0..head.arity()).fold(row.clone(), |row, _| row.pushed(&WILDCARD));
            rows.extend(others.iter().map(padded));
            if let Some(mut witness) = grow(|| self.missing(rows, width + head.arity()))? {
                let parts = witness.drain(width..).rev().collect();
                return Ok(Some(with(witness, head.over(parts))));
            }
        }
        Ok(None)
    }
}

static WILDCARD: Pattern = Pattern::Wildcard;

fn with(mut witness: Witness, first_column: Pattern) -> Witness {
    witness.push(first_column);
    witness
}

fn least_literal_but<'a>(tests: impl Iterator<Item = &'a Pattern>) -> Pattern {
    let literal = |test: &'a Pattern| if let Pattern::Literal(literal) = test { Some(literal) } else { None };
    let taken: FxHashSet<_> = tests.filter_map(literal).collect();
    if taken.is_empty() {
        return Pattern::Wildcard;
    }
    let of_strings = taken.iter().any(|literal| matches!(literal, Literal::String(_)));
    let candidate = |size| {
        if of_strings { Literal::String(vec![b'*'; size].into()) } else { Literal::Int(Int::from(size)) }
    };
    (0..=taken.len())
        .map(candidate)
        .find(|literal| !taken.contains(literal))
        .map_or(Pattern::Wildcard, Pattern::Literal)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Var;
    use Pattern::Wildcard;

    fn int(value: i32) -> Pattern {
        Pattern::Literal(Literal::Int(value.into()))
    }

    fn bool(value: bool) -> Pattern {
        Pattern::Literal(Literal::Bool(value))
    }

    fn nil() -> Pattern {
        Pattern::Construct(Constructor::nil(), vec![])
    }

    fn cons(head: Pattern, tail: Pattern) -> Pattern {
        Pattern::Construct(Constructor::cons(), vec![head, tail])
    }

    fn pair(left: Pattern, right: Pattern) -> Pattern {
        Pattern::Tuple(vec![left, right])
    }

    #[track_caller]
    fn assert_missing(patterns: &[Pattern], witness: Option<Pattern>) {
        assert_eq!(format!("{:?}", uncovered(patterns)), format!("{witness:?}"));
    }

    #[test]
    fn finds_a_witness() {
        assert_missing(&[], Some(Wildcard));
        assert_missing(&[int(0), int(1), int(3)], Some(int(2)));
        assert_missing(&[cons(Wildcard, Wildcard)], Some(nil()));
        assert_missing(&[nil(), cons(Wildcard, nil())], Some(cons(Wildcard, cons(Wildcard, Wildcard))));
        let either_true = [pair(bool(true), Wildcard), pair(Wildcard, bool(true))];
        assert_missing(&either_true, Some(pair(bool(false), bool(false))));
    }

    #[test]
    fn sees_that_patterns_cover() {
        assert_missing(&[int(0), Pattern::var(Var::fresh("n"))], None);
        assert_missing(&[Pattern::Or(bool(true).into(), bool(false).into())], None);
        let some = || cons(Wildcard, Wildcard);
        assert_missing(&[pair(nil(), Wildcard), pair(Wildcard, nil()), pair(some(), some())], None);
    }

    #[test]
    fn finds_the_arms_that_are_never_taken() {
        let unguarded = |patterns: &[Pattern]| redundant(patterns.iter().map(|pattern| (pattern, false)));
        assert_eq!(unguarded(&[int(0), int(1), int(0), Wildcard, int(2)]), [2, 4]);
        assert_eq!(unguarded(&[nil(), cons(int(1), nil()), cons(Wildcard, Wildcard), Wildcard]), [3]);
        let [yes, no] = [true, false].map(|truth| move || bool(truth));
        assert_eq!(
            unguarded(&[pair(yes(), Wildcard), pair(no(), yes()), pair(Wildcard, yes()), Wildcard]),
            [2]
        );
        assert_eq!(unguarded(&[int(0), Pattern::Or(int(0).into(), int(1).into()), int(1)]), [2]);
        assert_eq!(redundant([(&Wildcard, true), (&int(0), false), (&int(0), true)]), [2]);
    }

    #[test]
    fn gives_up_on_an_exponential_search_unless_an_arm_takes_all() {
        let any_bool = Pattern::Or(bool(true).into(), bool(false).into());
        let mut patterns = vec![Pattern::Tuple(vec![any_bool; 60])];
        assert_missing(&patterns, Some(Wildcard));
        patterns.push(Wildcard);
        assert_missing(&patterns, None);
    }
}
