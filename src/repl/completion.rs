//! What Tab completes: a command, the file after `:load`, or a name in scope.

use pcfc_core::Name;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::command::{COMMANDS, Command};

#[derive(Default)]
pub struct Completion {
    pub names: Vec<Name>,
    files: FilenameCompleter,
}

impl Completion {
    /// Where the word that ends `before` starts, and what it may become.
    fn words(&self, before: &str) -> (usize, Vec<String>) {
        let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '\'').len();
        let (start, all): (_, Vec<&str>) = match before[..start].trim_start() {
            ":" => (start - 1, COMMANDS.iter().map(|(name, ..)| *name).collect()),
            _ => (start, self.names.iter().map(|name| &**name).collect()),
        };
        let mut words: Vec<_> = all.into_iter().filter(|word| word.starts_with(&before[start..])).collect();
        words.sort_unstable();
        words.dedup();
        (start, words.into_iter().map(String::from).collect())
    }
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        if let Some(Ok(Command::Load(_))) = Command::parse(&format!("{}_", &line[..cursor])) {
            return self.files.complete_path(line, cursor);
        }
        let (start, words) = self.words(&line[..cursor]);
        Ok((start, words.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}

impl Validator for Completion {}

impl Helper for Completion {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_and_names_are_completed() {
        let completion =
            Completion { names: ["half'", "add", "half"].map(Name::from).into(), ..Completion::default() };
        assert_eq!(completion.words(" :t"), (1, vec![":trace".into(), ":type".into()]));
        assert_eq!(completion.words(":type λx. (ha"), (12, vec!["half".into(), "half'".into()]));
        assert_eq!(completion.words("(x :a"), (4, vec!["add".into()]));
    }
}
