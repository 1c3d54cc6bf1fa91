//! The REPL's commands, each of which is one line that starts with `:`.

use clap::{Args, FromArgMatches};

use super::session::Session;
use crate::commands::trace::Tracing;
use crate::render::one_line;
use crate::{Console, Failure};

pub enum Command<'a> {
    Type(&'a str),
    Core(&'a str),
    Explain(&'a str),
    Trace(Tracing, &'a str),
    Load(&'a str),
    Help(String),
    Quit,
}

/// Each command's name, its argument and its help. A prefix stands for the first name that has it.
pub const COMMANDS: [(&str, &str, &str); 7] = [
    (":type", "EXPR", "Show an expression's type, without running it"),
    (":core", "EXPR", "Show the core of an expression, or of the definition of a name"),
    (":explain", "[EXPR]", "Say why the casts stay in a name, an expression or the last definition"),
    (":trace", "EXPR", "Run an expression step by step. The options of `pcfc trace` may come first"),
    (":load", "FILE", "Import a .pcf or .core file, as it is on the disk now"),
    (":help", "", "Show this"),
    (":quit", "", "Leave, as Ctrl-D does"),
];

const INTRODUCTION: &str = "\
Enter a definition or an expression, on as many lines as it needs, and end it with `;;`.
It may be in the core, with casts and strong pairs.
Tab completes a name. Ctrl-C drops the input or stops the run, and keeps every definition.
";

impl<'a> Command<'a> {
    pub fn starts(text: &str) -> bool {
        text.trim_start().starts_with(':')
    }

    /// Nothing, if `input` is no command.
    pub fn parse(input: &'a str) -> Option<Result<Self, Failure>> {
        let line = Some(input.trim()).filter(|line| Self::starts(line))?;
        let line = line.strip_suffix(";;").unwrap_or(line);
        let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let Some((name, wanted, _)) =
            COMMANDS.iter().find(|(name, ..)| word.len() > 1 && name.starts_with(word))
        else {
            let message = format!("there is no command `{}`\n  = help: `:help` lists them", one_line(word));
            return Some(Err(Failure::Usage(message)));
        };
        Some(Ok(match (*name, argument.trim()) {
            (":help", _) => Self::Help(help()),
            (":quit", _) => Self::Quit,
            (":explain", argument) => Self::Explain(argument),
            (_, "") => {
                return Some(Err(Failure::Usage(format!("`{name}` needs an argument: `{name} {wanted}`"))));
            }
            (":type", argument) => Self::Type(argument),
            (":core", argument) => Self::Core(argument),
            (":trace", argument) => return Some(trace(argument)),
            (_, argument) => Self::Load(argument),
        }))
    }

    pub fn run(self, session: &mut Session, console: &Console) -> Result<(), Failure> {
        match self {
            Self::Type(expression) => session.show_type(expression),
            Self::Core(expression) => session.show_core(expression),
            Self::Explain(expression) => session.explain(expression),
            Self::Trace(tracing, expression) => session.trace(&tracing, expression),
            Self::Load(path) => session.load(path.trim_matches('"')),
            Self::Help(text) => console.print(text),
            Self::Quit => Ok(()),
        }
    }
}

/// Takes the options off the front of an argument of `:trace`.
fn trace(mut rest: &str) -> Result<Command<'_>, Failure> {
    let parser = Tracing::augment_args(
        clap::Command::new(":trace").no_binary_name(true).override_usage(":trace [OPTIONS] EXPR"),
    );
    let is_option =
        |word: &str| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic));
    let takes_value = |word: &&str| {
        let mut options = parser.get_arguments().filter(|option| option.get_action().takes_values());
        options.any(|option| option.get_long() == word.strip_prefix("--"))
    };
    let mut words = vec![];
    while !rest.is_empty() && (is_option(rest) || words.last().is_some_and(takes_value)) {
        let (word, later) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        words.push(word);
        rest = later.trim_start();
    }
    let tracing = parser.try_get_matches_from(words).and_then(|matches| Tracing::from_arg_matches(&matches));
    match (tracing, rest) {
        (Err(help), _) if !help.use_stderr() => Ok(Command::Help(help.to_string())),
        (Err(error), _) => {
            let message = error.to_string();
            let problem = message.split("\n\n").next().unwrap_or_default();
            Err(Failure::Usage(problem.trim_start_matches("error: ").trim_end().into()))
        }
        (Ok(_), "") => Err(Failure::Usage("`:trace` needs an expression after its options".into())),
        (Ok(tracing), expression) => Ok(Command::Trace(tracing, expression)),
    }
}

fn help() -> String {
    let line = |(name, argument, help)| format!("  {:<18}{help}\n", format!("{name} {argument}"));
    format!("{INTRODUCTION}\n{}", COMMANDS.map(line).concat())
}
