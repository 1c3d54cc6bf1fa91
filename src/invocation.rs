//! From the words after `pcfc run FILE` to a call of `main`, and from its ending to an exit status.

use pcfc_backend::Outcome as Ending;
use pcfc_core::entry::Entry;
use pcfc_core::stack::grow;
use pcfc_core::{Datum, Diagnostic, Literal, Program, Source, Term};
use pcfc_frontend::ast::{Expr, ExprKind, Operator};

use crate::render::one_line;
use crate::{Failure, Status};

/// `main` applied to `words`. `source` is the file that holds it.
pub fn call_of_main(program: &Program, source: &Source, words: &[String]) -> Result<Term, Failure> {
    let name = one_line(source.name());
    let (Some(entry), Some(main)) = (Entry::main(program), program.main_binding()) else {
        let help = "define `main`, or end the file with an expression";
        return Err(Failure::Usage(format!(
            "`{name}` is a library, and has no result to run\n  = help: {help}"
        )));
    };
    let misuse = |problem: String| {
        let mut message = format!("{}\n  = note: main : {}", one_line(&problem), entry.ty());
        if let Some(option) = words.iter().find(|word| is_option(word)) {
            message += &format!("\n  = help: options such as `{}` come before the file", one_line(option));
        }
        Failure::Usage(message)
    };
    let datum = |(index, word): (usize, &String)| {
        let examples = "such as -7, true, \"[1; 2]\" or \"(1, Some 2)\"";
        literal(word)
            .ok_or_else(|| misuse(format!("argument {}, `{word}`, is not a value {examples}", index + 1)))
    };
    let arguments: Vec<_> = words.iter().enumerate().map(datum).collect::<Result<_, _>>()?;
    entry.call(&arguments, &source.place(main.span)).map_err(|error| misuse(error.to_string()))
}

fn is_option(word: &str) -> bool {
    word.strip_prefix("--").is_some_and(|rest| rest.starts_with(char::is_alphabetic))
}

/// The value that `text` writes, if it needs no evaluation.
pub fn literal(text: &str) -> Option<Datum> {
    let source = pcfc_frontend::decode("<argument>", text.as_bytes()).ok()?;
    datum(&pcfc_frontend::parse_expression(&source).ok()?)
}

fn datum(expr: &Expr) -> Option<Datum> {
    let all = |parts: &[Expr]| parts.iter().map(datum).collect::<Option<_>>();
    grow(|| match expr.kind() {
        ExprKind::Literal(literal) => Some(literal.clone().into()),
        ExprKind::Parenthesized(inner) => datum(inner),
        ExprKind::Negate(inner) => match inner.kind() {
            ExprKind::Literal(Literal::Int(value)) => Some(Datum::Int(-value)),
            _ => None,
        },
        ExprKind::Tuple(parts) => all(parts).map(Datum::Tuple),
        ExprKind::List(items) => all(items).map(Datum::List),
        ExprKind::Array(items) => all(items).map(Datum::Array),
        ExprKind::Construct(name, None) => Some(Datum::construct(name.name.clone(), [])),
        ExprKind::Construct(name, Some(field)) => Some(Datum::construct(name.name.clone(), [datum(field)?])),
        ExprKind::Binary(Operator::Cons, ..) => {
            let (mut heads, mut rest) = (vec![], expr);
            while let ExprKind::Binary(Operator::Cons, head, tail) = rest.kind() {
                heads.push(datum(head)?);
                rest = tail;
            }
            let Datum::List(tail) = datum(rest)? else { return None };
            Some(Datum::list(heads.into_iter().chain(tail.into_vec())))
        }
        _ => None,
    })
}

/// The value of a run, or else its exit status and what to say.
pub fn value_of(ending: Ending) -> Result<Datum, (Status, Box<Diagnostic>)> {
    let (status, diagnostic) = match ending {
        Ending::Value(value) => return Ok(value),
        Ending::Blame(blame) => (Status::Blame, blame.diagnostic()),
        Ending::Stuck(stuck) => (Status::Blame, stuck.diagnostic()),
        Ending::Limit(limit) => (Status::Limit, limit.diagnostic()),
    };
    Err((status, diagnostic.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_are_values() {
        let read = [
            ("-7", "-7"),
            ("−1_000", "-1000"),
            ("1::2::[3]", "[1; 2; 3]"),
            ("1, Some (-2)", "(1, Some (-2))"),
        ];
        for (text, value) in read {
            assert_eq!(literal(text).unwrap().to_string(), value);
        }
    }

    #[test]
    fn expressions_are_not() {
        for text in ["", "x", "1 + 1", "fun x -> x", "[1; f 2]", "1 :: 2", "(1", "--stats"] {
            assert_eq!(literal(text), None, "{text}");
        }
    }
}
