//! From the words after `pcfc run FILE` to a call of `main`, and from its ending to an exit status.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::path::Path;

use pcfc_backend::{Evaluator, Limit, Limits, Mode, Outcome as Ending, Run};
use pcfc_core::entry::Entry;
use pcfc_core::stack::grow;
use pcfc_core::{
    Base, Datum, Diagnostic, Literal, Program, Source, Span, Term, TermKind, Text, Type, TypeKind,
};
use pcfc_elaborate::library;
use pcfc_frontend::ast::{Expr, ExprKind, Operator};

use crate::files::STANDARD_INPUT;
use crate::render::one_line;
use crate::{Failure, Status};

/// No longer text is read from a file, which may have no end.
const MAX_TEXT: u64 = 1 << 30;

/// `main` applied to `words`. `source` is the file that holds it. It is `()` for a program that has only statements,
/// or that calls `main` by itself and is given no words.
pub fn call_of_main(
    program: &Program,
    source: &Source,
    words: &[impl AsRef<OsStr>],
) -> Result<Term, Failure> {
    call_from(Path::new(""), program, source, words)
}

/// As [`call_of_main`], where each `@PATH` starts from `folder`.
pub fn call_from(
    folder: &Path,
    program: &Program,
    source: &Source,
    words: &[impl AsRef<OsStr>],
) -> Result<Term, Failure> {
    let name = one_line(source.name());
    let nothing = || Ok(Term::new(TermKind::Literal(Literal::Unit), Span::NOWHERE));
    if words.is_empty() && program.calls_main() {
        return nothing();
    }
    let (Some(entry), Some(main)) = (Entry::main(program), program.main_binding()) else {
        let help = "define `main`, or end the file with an expression";
        return match (program.has_statements(), words.is_empty()) {
            (true, true) => nothing(),
            (true, false) => Err(Failure::Usage(format!("`{name}` has no `main`, so it takes no arguments"))),
            (false, _) => Err(Failure::Usage(format!(
                "`{name}` is a library, and has no result to run\n  = help: {help}"
            ))),
        };
    };
    let misuse = |problem: String| {
        let mut message = format!("{}\n  = note: main : {}", one_line(&problem), entry.ty());
        if let Some(option) =
            words.iter().filter_map(|word| word.as_ref().to_str()).find(|word| is_option(word))
        {
            message += &format!("\n  = help: options such as `{}` come before the file", one_line(option));
        }
        Failure::Usage(message)
    };
    let is_string = |ty: &Type| matches!(ty.kind(), TypeKind::Base(Base::String));
    let parameters = entry.parameters_given(words.len());
    // With a wrong count, nobody knows which word is meant for a string.
    let counted = parameters.len() == words.len();
    let datum = |(index, word): (usize, &OsStr)| match parameters.get(index) {
        _ if !counted && parameters.iter().any(is_string) => Ok(Datum::Unit),
        Some(ty) if is_string(ty) => text(folder, word).map(Datum::String),
        _ => word.to_str().and_then(literal).ok_or_else(|| {
            let examples = "such as -7, true, \"[1; 2]\" or \"(1, Some 2)\"";
            misuse(format!("argument {}, `{}`, is not a value {examples}", index + 1, word.display()))
        }),
    };
    let arguments: Vec<_> =
        words.iter().map(AsRef::as_ref).enumerate().map(datum).collect::<Result<_, _>>()?;
    entry.call(&arguments, &source.place(main.span)).map_err(|error| misuse(error.to_string()))
}

/// The word itself, or after an `@` the contents of a file.
fn text(folder: &Path, word: &OsStr) -> Result<Text, Failure> {
    let path = match word.as_encoded_bytes() {
        [b'@', rest @ ..] if rest.starts_with(b"@") => return Ok(rest.into()),
        [b'@', _, ..] => word.to_string_lossy()[1..].to_owned(),
        whole => return Ok(whole.into()),
    };
    let read = |reader: &mut dyn Read| {
        let mut bytes = vec![];
        match reader.take(MAX_TEXT + 1).read_to_end(&mut bytes)? as u64 {
            0..=MAX_TEXT => Ok(bytes.into()),
            _ => Err(io::Error::other(format!("it is larger than the limit of {} gigabyte", MAX_TEXT >> 30))),
        }
    };
    match &*path {
        "-" => read(&mut io::stdin().lock()).map_err(|error| Failure::Read(STANDARD_INPUT.into(), error)),
        _ => std::fs::File::open(folder.join(&path))
            .and_then(|mut file| read(&mut file))
            .map_err(|error| Failure::Read(path.into(), error)),
    }
}

/// Runs `call`, and writes all that `pcfc run` does to its standard output: what is printed, and then the result.
pub fn perform(
    program: &Program,
    options: impl Into<pcfc_backend::Options>,
    call: &Term,
    limits: &Limits,
    out: &mut dyn Write,
) -> Run {
    let mut out = Lines { out, is_open: false };
    let run = evaluator(program, options.into()).run_writing(call, limits, &mut out);
    let written = match &run.outcome {
        Ending::Value(value) if program.main.is_some() && !(*value == Datum::Unit && program.can_print()) => {
            let line_break = if out.is_open { "\n" } else { "" };
            writeln!(out, "{line_break}{}", shown(program, value)).and_then(|()| out.flush())
        }
        _ => Ok(()),
    };
    match written {
        Ok(()) => run,
        Err(error) => Run { outcome: Ending::Limit(Limit::Output(error.kind())), ..run },
    }
}

/// Where coercions are trusted, so are the lemmas that need not run.
pub fn evaluator(program: &Program, options: pcfc_backend::Options) -> Evaluator {
    match options.mode {
        Mode::Trusting => Evaluator::new(&pcfc_smt::lemmas::erase_lemmas(program).0, options),
        Mode::Audit | Mode::Erased => Evaluator::new(program, options),
    }
}

/// The same ending. If it is a blame, it gets the details that only a second run finds.
pub fn detailed(mut ending: Ending, program: &Program, mode: Mode, call: &Term, limits: &Limits) -> Ending {
    if let Ending::Blame(blame) = &mut ending {
        evaluator(program, mode.into()).replay(blame, call, limits, &is_own);
    }
    ending
}

/// Whether a place lies outside the standard library.
pub fn is_own(at: Span) -> bool {
    library::source(at.file).is_none()
}

/// A writer that knows whether its last line is still open.
pub struct Lines<'a> {
    pub out: &'a mut dyn Write,
    pub is_open: bool,
}

impl Write for Lines<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.out.write(bytes)?;
        self.is_open = bytes[..count].last().map_or(self.is_open, |last| *last != b'\n');
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// The result of `main`, without what a signature hides.
pub fn shown<'a>(program: &Program, result: &'a Datum) -> Cow<'a, Datum> {
    match program.has_abstract_types().then(|| Entry::main(program)).flatten() {
        Some(entry) => Cow::Owned(entry.concealed(result)),
        None => Cow::Borrowed(result),
    }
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
        ExprKind::Record(None, fields) => {
            let values = fields.iter().map(|(_, value)| datum(value)).collect::<Option<_>>()?;
            Some(Datum::Record(fields.iter().map(|(label, _)| label.name.clone()).collect(), values))
        }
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
