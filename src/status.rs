//! How a command ends.

use std::io;
use std::path::{Path, PathBuf};

use pcfc_frontend::DecodeError;

/// The exit statuses. Scripts rely on their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    /// The program is rejected, or a check or a test failed.
    Rejected = 1,
    /// Wrong usage, or a file could not be read or written.
    Usage = 2,
    Blame = 3,
    /// A limit was reached at run time, or memory ran out.
    Limit = 4,
}

/// What stops a command and has no place in a source file.
#[derive(Debug)]
pub enum Failure {
    Usage(String),
    Read(PathBuf, io::Error),
    /// The file is no program text.
    Decode(PathBuf, DecodeError),
    Write(PathBuf, io::Error),
    Overwrite {
        output: PathBuf,
        source: PathBuf,
    },
    /// Whoever read the output has gone.
    ClosedPipe,
    /// The diagnostics have been shown.
    Reported(Status),
}

pub type Outcome = Result<Status, Failure>;

impl Failure {
    /// Standard output cannot be written.
    pub fn of_output(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Write("<stdout>".into(), error),
        }
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Usage(_) | Self::Read(..) | Self::Write(..) | Self::Overwrite { .. } => Status::Usage,
            Self::Decode(..) => Status::Rejected,
            Self::ClosedPipe => Status::Done,
            Self::Reported(status) => *status,
        }
    }

    /// The file that it is about.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Read(path, _)
            | Self::Decode(path, _)
            | Self::Write(path, _)
            | Self::Overwrite { output: path, .. } => Some(path),
            Self::Usage(_) | Self::ClosedPipe | Self::Reported(_) => None,
        }
    }

    /// What is left to say.
    pub fn message(&self) -> Option<String> {
        let shown = |path: &PathBuf| crate::render::one_line(&path.to_string_lossy());
        Some(match self {
            Self::Usage(message) => message.clone(),
            Self::Read(path, error) => format!("cannot read `{}`: {}", shown(path), cause(error)),
            Self::Decode(path, error) => format!("cannot compile `{}`: {error}", shown(path)),
            Self::Overwrite { output, source } => {
                format!(
                    "cannot write `{}`: that would overwrite the source `{}`",
                    shown(output),
                    shown(source)
                )
            }
            Self::Write(path, error) => format!("cannot write `{}`: {}", shown(path), cause(error)),
            Self::ClosedPipe | Self::Reported(_) => return None,
        })
    }
}

/// The system's words for an error, without its number.
fn cause(error: &io::Error) -> String {
    if error.kind() == io::ErrorKind::IsADirectory {
        return "it is a directory (a folder), not a file".into();
    }
    let text = error.to_string();
    text.split(" (os error ").next().unwrap_or_default().to_lowercase()
}
