//! The `(* test: ... *)` lines of a file.

use std::cmp::Ordering;

#[derive(Debug, PartialEq, Eq)]
pub struct Directive<'a> {
    /// Its text, and the offset of that in the file.
    pub text: &'a str,
    pub offset: usize,
    /// `None` if the line is not understood.
    pub expectation: Option<Expectation>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Expectation {
    /// `run [--fuel N] ARG... => ENDING`
    Run { fuel: Option<u64>, arguments: Vec<String>, ending: String },
    /// `output ARG...`
    Output { arguments: Vec<String> },
    /// `casts = 0`, `refuted >= 1`
    Count { counted: Counted, allowed: &'static [Ordering], bound: usize },
    /// `error line 2`
    Error { line: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counted {
    Casts,
    Refuted,
}

pub const FORMS: &str = "`run [--fuel N] ARG... => VALUE|blame|limit`, `output ARG...`, `casts = N`, `refuted = N` \
                         (also with `<=` and `>=`) and `error line N`";

pub fn directives(text: &str) -> Vec<Directive<'_>> {
    let directive = |(offset, opening): (usize, &str)| {
        let rest = text[offset + opening.len()..].trim_start_matches([' ', '\t']).strip_prefix("test:")?;
        let line = rest.split('\n').next().unwrap_or_default();
        let closed = line.split_once("*)").map(|(body, _)| body.trim());
        Some(Directive { text: closed.unwrap_or(line.trim()), offset, expectation: closed.and_then(parse) })
    };
    text.match_indices("(*").filter_map(directive).collect()
}

fn parse(text: &str) -> Option<Expectation> {
    let count = |counted, relation, bound: &str| {
        let allowed: &[_] = match relation {
            "=" => &[Ordering::Equal],
            "<=" => &[Ordering::Less, Ordering::Equal],
            ">=" => &[Ordering::Greater, Ordering::Equal],
            _ => return None,
        };
        Some(Expectation::Count { counted, allowed, bound: bound.parse().ok()? })
    };
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        ["run", ..] => parse_run(text.strip_prefix("run")?),
        ["output", ..] => {
            Some(Expectation::Output { arguments: shlex::split(text.strip_prefix("output")?)? })
        }
        ["casts", relation, bound] => count(Counted::Casts, relation, bound),
        ["refuted", relation, bound] => count(Counted::Refuted, relation, bound),
        ["error", "line", line] => Some(Expectation::Error { line: line.parse().ok()? }),
        _ => None,
    }
}

fn parse_run(text: &str) -> Option<Expectation> {
    let (call, ending) = text.split_once("=>")?;
    let words = shlex::split(call)?;
    let (fuel, arguments) = match &words[..] {
        [option, fuel, arguments @ ..] if option == "--fuel" => (Some(fuel.parse().ok()?), arguments),
        arguments => (None, arguments),
    };
    let ending = Some(ending.trim()).filter(|ending| !ending.is_empty())?;
    Some(Expectation::Run { fuel, arguments: arguments.to_vec(), ending: ending.to_owned() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_split_as_a_shell_splits_them() {
        let arguments = vec!["-1".to_owned(), "(1, Some 2)".to_owned()];
        assert_eq!(
            directives("1 (* test: run --fuel 9 -1 \"(1, Some 2)\" => [2; 3] *)")[0].expectation,
            Some(Expectation::Run { fuel: Some(9), arguments, ending: "[2; 3]".to_owned() })
        );
    }

    #[test]
    fn a_line_that_is_nearly_right_is_found_and_not_understood() {
        for line in [
            "cast = 0 *)",
            "casts < 1 *)",
            "casts = x *)",
            "run 1 *)",
            "run 1 => *)",
            "error 2 *)",
            "casts = 0",
        ] {
            let text = format!("(*test: {line}\n");
            assert!(matches!(directives(&text)[..], [Directive { expectation: None, .. }]), "{line}");
        }
    }
}
