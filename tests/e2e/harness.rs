//! Calls the `pcfc` binary in a folder of its own.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub const POS: &str = "type pos = {x : nat | x > 0}\n";

/// One cast stays in it, which the argument 1 breaks.
pub const HALF: &str = "\
type even = {x : nat | x mod 2 = 0}
type odd  = {x : nat | x mod 2 = 1}
type pos  = {x : nat | x > 0}

val half : (even -> nat) /\\ (odd -> pos)
let half x = x / 2

let main (n : nat) = half n
";

/// A folder with `half.pcf`.
pub fn half() -> Folder {
    Folder::with(&[("half.pcf", HALF)])
}

pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The call `pcfc WORDS`, with the words split as a shell would.
    pub fn command(&self, words: &str) -> Command {
        command_in(self.0.path(), words)
    }

    pub fn pcfc(&self, words: &str) -> Ended {
        self.command(words).output().unwrap().into()
    }

    /// Calls `pcfc` from a shell that has run `prelude`, such as a `ulimit`.
    pub fn pcfc_under(&self, prelude: &str, words: &str) -> Ended {
        let mut shell = without_cache("sh");
        shell.args(["-c", &format!("{prelude}; exec \"$0\" {words}"), env!("CARGO_BIN_EXE_pcfc")]);
        shell.current_dir(self.0.path()).output().unwrap().into()
    }

    pub fn pcfc_reading(&self, words: &str, input: &str) -> Ended {
        let mut command = self.command(words);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }
}

/// No test may touch the user's cache.
pub fn without_cache(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env("PCFC_CACHE_SIZE", "0");
    command
}

pub fn command_in(folder: &Path, words: &str) -> Command {
    let mut command = without_cache(env!("CARGO_BIN_EXE_pcfc"));
    command.args(shlex::split(words).unwrap()).current_dir(folder).stdin(Stdio::null());
    command
}

/// Calls `pcfc` in the project's root.
pub fn pcfc(words: &str) -> Ended {
    command_in(Path::new(PROJECT), words).output().unwrap().into()
}

#[derive(Debug, PartialEq, Eq)]
pub struct Ended {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Ended {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// It succeeded, and this line is all its standard output.
    #[track_caller]
    pub fn prints(self, line: &str) -> Self {
        let ended = self.exits(0);
        assert_eq!(ended.stdout, format!("{line}\n"));
        ended
    }

    /// Its standard output holds `words`.
    #[track_caller]
    pub fn shows(self, words: &str) -> Self {
        assert!(self.stdout.contains(words), "`{words}` is not in:\n{}", self.stdout);
        self
    }

    /// Its standard error holds `words`.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "`{words}` is not in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says_nothing(self) -> Self {
        assert_eq!(self.stderr, "");
        self
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.exits(0).stdout).unwrap()
    }
}

/// The programs in a folder of `tests/suite`, in order.
pub fn suite(folder: &str) -> Vec<PathBuf> {
    let (programs, _) = pcfc::files::find(&[Path::new(PROJECT).join("tests/suite").join(folder)], &["pcf"]);
    assert!(!programs.is_empty());
    programs
}
