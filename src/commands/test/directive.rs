//! The `(* test: ... *)` lines of a file.

use std::cmp::Ordering;

use pcfc_core::{Diagnostic, Source, Span};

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
    Run { fuel: Option<u64>, arguments: Vec<String>, ending: Wanted },
    /// `eval [--fuel N] EXPR => ENDING`
    Eval { fuel: Option<u64>, expression: String, ending: Wanted },
    /// `output ARG...`
    Output { arguments: Vec<String> },
    /// `casts = 0`, `refuted >= 1`
    Count { counted: Counted, allowed: &'static [Ordering], bound: usize },
    /// `error line 2`
    Error { line: u32 },
}

/// What stands after `=>`.
#[derive(Debug, PartialEq, Eq)]
pub enum Wanted {
    /// A value, `blame` or `limit`.
    Text(String),
    /// `blame line 7`
    BlameAt(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counted {
    Casts,
    Refuted,
}

pub const FORMS: &str = "`run [--fuel N] ARG... => VALUE|blame|blame line N|limit`, `eval [--fuel N] EXPR => ...`, \
                         `output ARG...`, `casts = N`, `refuted = N` (also with `<=` and `>=`) and `error line N`";

pub fn directives(text: &str) -> Vec<Directive<'_>> {
    let directive = |(offset, opening): (usize, &str)| {
        let rest = text[offset + opening.len()..].trim_start_matches([' ', '\t']).strip_prefix("test:")?;
        let line = rest.split('\n').next().unwrap_or_default();
        let closed = line.split_once("*)").map(|(body, _)| body.trim());
        Some(Directive { text: closed.unwrap_or(line.trim()), offset, expectation: closed.and_then(parse) })
    };
    text.match_indices("(*").filter_map(directive).collect()
}

/// A warning for each line of a comment that looks like a test line, and is none.
pub fn misplaced(source: &Source, comments: &[Span]) -> Vec<Diagnostic> {
    let mut warnings = vec![];
    for &comment in comments {
        let mut start = comment.start as usize;
        for line in source.slice(comment).split_inclusive('\n') {
            let words = line.trim_start_matches(|it: char| it.is_whitespace() || "(*/!-".contains(it));
            let opening = line[..line.len() - words.len()].trim_end_matches([' ', '\t']);
            let (at, is_first) = (start + line.len() - words.len(), start == comment.start as usize);
            start += line.len();
            let Some(rest) = words.strip_prefix("test:").filter(|_| !opening.ends_with("(*")) else {
                continue;
            };
            // Further down in a comment, it may just be prose.
            if is_first || parse(rest.split("*)").next().unwrap_or_default().trim()).is_some() {
                let warning =
                    Diagnostic::warning(source.span(at..at + "test:".len()), "this test line is ignored");
                warnings
                    .push(warning.help("write it as a comment of its own, on one line: `(* test: ... *)`"));
            }
        }
    }
    warnings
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
        ["eval", ..] => parse_eval(text.strip_prefix("eval")?),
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
    Some(Expectation::Run { fuel, arguments: arguments.to_vec(), ending: parse_ending(ending)? })
}

fn parse_eval(text: &str) -> Option<Expectation> {
    let (fuel, text) = match text.trim_start().strip_prefix("--fuel") {
        Some(rest) => rest
            .trim_start()
            .split_once(' ')
            .and_then(|(fuel, rest)| Some((Some(fuel.parse().ok()?), rest)))?,
        None => (None, text),
    };
    // A string on either side may hold an arrow too.
    let parses =
        |&at: &usize| pcfc_frontend::parse_expression(&Source::new("", text[..at].to_owned())).is_ok();
    let arrow = text.match_indices("=>").map(|(at, _)| at).find(parses).or_else(|| text.find("=>"))?;
    let expression = Some(text[..arrow].trim()).filter(|it| !it.is_empty())?.to_owned();
    Some(Expectation::Eval { fuel, expression, ending: parse_ending(&text[arrow + "=>".len()..])? })
}

fn parse_ending(text: &str) -> Option<Wanted> {
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        [] => None,
        ["blame", "line", line] => line.parse().ok().map(Wanted::BlameAt),
        _ => Some(Wanted::Text(text.trim().to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_split_as_a_shell_splits_them() {
        let arguments = vec!["-1".to_owned(), "(1, Some 2)".to_owned()];
        assert_eq!(
            directives("1 (* test: run --fuel 9 -1 \"(1, Some 2)\" => [2; 3] *)")[0].expectation,
            Some(Expectation::Run { fuel: Some(9), arguments, ending: Wanted::Text("[2; 3]".to_owned()) })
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
            "eval => 1 *)",
            "eval f 1 => blame line x *)",
            "casts = 0",
        ] {
            let text = format!("(*test: {line}\n");
            assert!(matches!(directives(&text)[..], [Directive { expectation: None, .. }]), "{line}");
        }
    }
}
