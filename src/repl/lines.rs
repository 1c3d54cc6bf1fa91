//! Lines from a terminal, with editing and history, or from a pipe, with no prompt.

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::{env, fs};

use pcfc_core::Name;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use super::completion::Completion;
use crate::Failure;
use crate::files::{STANDARD_INPUT, folder_of};

const MAX_HISTORY: usize = 1000;

pub enum Lines {
    Terminal(Box<Editor<Completion, FileHistory>>),
    Pipe,
}

pub enum Line {
    /// With its line break.
    Text(String),
    /// Ctrl-C
    Cancelled,
    /// The terminal sent a byte that is no UTF-8, and the line is lost.
    NotUnicode,
    End,
}

impl Lines {
    pub fn open() -> Self {
        let editor = io::stdin().is_terminal().then(editor).and_then(Result::ok);
        editor.map_or(Self::Pipe, |editor| Self::Terminal(Box::new(editor)))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal(_))
    }

    /// `names` are those that Tab completes.
    pub fn read(&mut self, starts_input: bool, names: impl FnOnce() -> Vec<Name>) -> Result<Line, Failure> {
        let unreadable = |error| Failure::Read(STANDARD_INPUT.into(), error);
        let Self::Terminal(editor) = self else {
            let mut bytes = vec![];
            let count = io::stdin().lock().read_until(b'\n', &mut bytes).map_err(unreadable)?;
            return Ok(if count == 0 { Line::End } else { Line::Text(pcfc_frontend::utf8(&bytes)) });
        };
        if let Some(completion) = editor.helper_mut() {
            completion.names = names();
        }
        match editor.readline(if starts_input { "# " } else { "  " }) {
            Ok(line) => Ok(Line::Text(line + "\n")),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Ok(Line::NotUnicode)
            }
            Err(error) => Err(unreadable(io::Error::other(error))),
        }
    }

    /// Adds a whole input to the history. A history that cannot be saved is not worth a message at every input.
    pub fn remember(&mut self, input: &str) {
        if let Self::Terminal(editor) = self
            && editor.add_history_entry(input.trim()).unwrap_or(false)
            && let Some(file) = history_file()
            && fs::create_dir_all(folder_of(&file)).is_ok()
        {
            let _ = editor.append_history(&file);
        }
    }
}

fn editor() -> rustyline::Result<Editor<Completion, FileHistory>> {
    let config = Config::builder().max_history_size(MAX_HISTORY)?.completion_type(CompletionType::List);
    let mut editor = Editor::with_config(config.behavior(Behavior::PreferTerm).build())?;
    editor.set_helper(Some(Completion::default()));
    if let Some(file) = history_file() {
        // There is none at first.
        let _ = editor.load_history(&file);
    }
    Ok(editor)
}

fn history_file() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(chosen.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("pcfc/history"))
}
