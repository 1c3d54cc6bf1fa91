//! A counterexample in words: what went wrong, and how to see it again.

use pcfc_backend::{Failure, Step};
use pcfc_core::{Datum, Role};
use pcfc_smt::refute::Call;

use crate::files::STANDARD_INPUT;

/// Such as "the result is 0".
pub fn reason(Failure { check, value, .. }: &Failure) -> String {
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
    format!("{subject} {verb} {value}")
}

/// A command, or a phrase of the language, that ends in the blame. `file` is the name of the source.
pub fn reproduction(call: &Call, file: &str) -> String {
    match call {
        Call::Main(arguments) => {
            let file = match file {
                STANDARD_INPUT => "-".into(),
                _ if file.starts_with('-') => format!("./{file}"),
                _ => file.into(),
            };
            let arguments =
                arguments.iter().filter(|argument| **argument != Datum::Unit).map(Datum::to_string);
            let words: Vec<_> = [file].into_iter().chain(arguments).map(shell_word).collect();
            format!("pcfc run {}", words.join(" "))
        }
        Call::Expression(text) => text.clone(),
        Call::Import => format!("import \"{file}\""),
    }
}

fn shell_word(text: String) -> String {
    if text.chars().all(|c| c.is_alphanumeric() || "-_./+".contains(c)) {
        text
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
    fn a_command_can_be_pasted_into_a_shell() {
        let call = Call::Main(vec![Datum::int(-7), Datum::Unit, Datum::list([Datum::int(1), Datum::int(2)])]);
        assert_eq!(reproduction(&call, "a/b.pcf"), r#"pcfc run a/b.pcf -7 "[1; 2]""#);
        assert_eq!(reproduction(&Call::Main(vec![]), "it's $5.pcf"), r"pcfc run 'it'\''s $5.pcf'");
        assert_eq!(reproduction(&Call::Main(vec![]), STANDARD_INPUT), "pcfc run -");
    }
}
