//! A counterexample in words: what went wrong, and how to see it again.

use pcfc_backend::{Failure, Step};
use pcfc_core::{CastMode, Datum, Role};
use pcfc_smt::refute::Call;

use crate::files::STANDARD_INPUT;

/// Such as "the result is 0".
pub fn reason(Failure { check, value, details, .. }: &Failure) -> String {
    let call_step = check.path.iter().rfind(|step| **step != Step::Part);
    let subject = match (&check.label.role, call_step) {
        (Role::Assertion, None) => return "the assertion is false".into(),
        (Role::Failure(name), None) => return format!("it comes to `{name} {}`", value.as_argument()),
        (Role::MissingArm, None) => return format!("no arm fits {value}"),
        (Role::Choice(_), Some(Step::Argument)) => return format!("no conjunct accepts {value}"),
        (Role::Choice(_), _) | (Role::Result(_), None) => "the result",
        (_, Some(Step::Argument)) => "the function's argument",
        (_, Some(_)) => "the function's result",
        (Role::Argument(_), None) => "the argument",
        (Role::Field(_), None) => "the field",
        (Role::Divisor, None) => "the divisor",
        (_, None) => "the value",
    };
    let verb = if check.path.last() == Some(&Step::Part) { "holds" } else { "is" };
    match details.inner_test.as_ref().or(details.conjunct.as_ref()) {
        Some(test) => format!("`{}` fails, since {subject} {verb} {value}", test.text),
        None => format!("{subject} {verb} {value}"),
    }
}

/// A command, or a phrase of the language, that ends in the blame of a cast of this mode. `file` is the name of
/// the source.
pub fn reproduction(call: &Call, file: &str, mode: CastMode) -> String {
    match call {
        Call::Main(arguments) => {
            let file = match file {
                STANDARD_INPUT => "-".into(),
                _ if file.starts_with('-') => format!("./{file}"),
                _ => file.into(),
            };
            let arguments: Vec<_> = arguments.iter().filter(|it| **it != Datum::Unit).map(word_for).collect();
            // Right after the file, a string could be taken for an option.
            let is_option = |first: &Vec<u8>| first.starts_with(b"--") || first == b"-h";
            let separator = arguments.first().is_some_and(is_option).then(|| "--".into());
            let words = [file.into_bytes()].into_iter().chain(separator).chain(arguments);
            let audit = match mode {
                CastMode::Checked => "",
                CastMode::Proved => "--audit ",
            };
            format!("pcfc run {audit}{}", words.map(shell_word).collect::<Vec<_>>().join(" "))
        }
        Call::Expression(text) => text.clone(),
        Call::Import => format!("import \"{file}\""),
    }
}

/// A string is its own text, but for a leading `@`.
fn word_for(argument: &Datum) -> Vec<u8> {
    match argument {
        Datum::String(text) if text.starts_with(b"@") => [b"@", &text[..]].concat(),
        Datum::String(text) => text.to_vec(),
        _ => argument.to_string().into(),
    }
}

fn shell_word(word: Vec<u8>) -> String {
    let Some(text) = str::from_utf8(&word).ok().filter(|text| !text.contains(char::is_control)) else {
        return format!("$'{}'", word.escape_ascii());
    };
    if !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "-_./+".contains(c)) {
        text.into()
    } else if text.contains(['"', '$', '`', '\\', '!']) {
        format!("'{}'", text.replace('\'', r"'\''"))
    } else {
        format!("\"{text}\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_is_given_as_it_is() {
        let call =
            Call::Main([&b"--x"[..], b"", b"@a", b"a\n\xff'"].map(|text| Datum::String(text.into())).into());
        assert_eq!(
            reproduction(&call, "a.pcf", CastMode::Checked),
            r#"pcfc run a.pcf -- --x "" "@@a" $'a\n\xff\''"#
        );
    }

    #[test]
    fn a_command_can_be_pasted_into_a_shell() {
        let call = Call::Main(vec![Datum::int(-7), Datum::Unit, Datum::list([Datum::int(1), Datum::int(2)])]);
        assert_eq!(reproduction(&call, "a/b.pcf", CastMode::Checked), r#"pcfc run a/b.pcf -7 "[1; 2]""#);
        assert_eq!(
            reproduction(&Call::Main(vec![]), "it's $5.pcf", CastMode::Checked),
            r"pcfc run 'it'\''s $5.pcf'"
        );
        assert_eq!(reproduction(&Call::Main(vec![]), STANDARD_INPUT, CastMode::Checked), "pcfc run -");
    }
}
