//! `pcfc fmt`

use std::path::{Path, PathBuf};

use pcfc_core::{Diagnostic, Source, Span};
use pcfc_frontend::Language;
use pcfc_frontend::ast::Operators;

use super::findings::{self, Findings};
use crate::files::{self, Overlay, STANDARD_INPUT};
use crate::pipeline::{Options, Workspace};
use crate::{Console, Failure, Outcome, Sources, parallel};

#[derive(clap::Args)]
pub struct Args {
    /// Folders of .pcf files, single .pcf or .core files, or - to format standard input to standard output
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Change nothing, and exit with 1 if a file is not formatted
    #[arg(long)]
    check: bool,
}

impl Args {
    pub fn run(self, console: &Console) -> Outcome {
        let (paths, unreadable) = files::find_sources(&self.paths)?;
        let results = parallel::map(None, paths, |path| match load(&path) {
            Ok((source, language)) => (self.format(&path, &source, language, console), Some(source)),
            Err(failure) => (failure.into(), None),
        });
        let mut sources = Sources::default();
        let mut all: Vec<Findings> = unreadable.into_iter().map(Findings::from).collect();
        for (findings, source) in results {
            all.push(findings);
            source.into_iter().for_each(|source| _ = sources.add(source));
        }
        Ok(findings::report(&all, &sources, console))
    }

    fn format(&self, path: &Path, source: &Source, language: Language, console: &Console) -> Findings {
        let text = match pcfc_frontend::format(source, language, &imported_operators(path, source, language))
        {
            Ok(text) => text,
            Err(error) => return error.diagnostics().into(),
        };
        let written = match text == source.text() {
            false if self.check => return vec![first_difference(source, &text)].into(),
            false if text.len() > language.max_bytes() => return vec![too_large(source, language)].into(),
            _ if is_standard_input(path) && !self.check => console.print(text),
            false => files::rewrite(path, text.as_bytes()),
            true => Ok(()),
        };
        written.err().map(Findings::from).unwrap_or_default()
    }
}

/// They decide whether `a--b` has one operator or two. An import that cannot be read binds none.
fn imported_operators(path: &Path, source: &Source, language: Language) -> Operators {
    if !source.text().contains("import") {
        return Operators::new();
    }
    let mut workspace = Workspace::new(Overlay::default(), Options::default());
    let unit = workspace.add(path, Source::new(source.name().clone(), source.text().to_owned()), language);
    workspace[unit].tree.operators.clone()
}

fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

fn load(path: &Path) -> Result<(Source, Language), Failure> {
    let name = if is_standard_input(path) { Path::new(STANDARD_INPUT) } else { path };
    let bytes = files::read_argument(path).map_err(|error| Failure::Read(name.to_owned(), error))?;
    files::decode(name, &bytes)
}

fn first_difference(source: &Source, formatted: &str) -> Diagnostic {
    let same = source.text().chars().zip(formatted.chars()).take_while(|(old, new)| old == new);
    let at = same.map(|(character, _)| character.len_utf8()).sum();
    Diagnostic::error(source.span(at..at), "this file is not formatted")
        .label("the first difference is here")
        .help("`pcfc fmt` without `--check` formats it")
}

fn too_large(source: &Source, language: Language) -> Diagnostic {
    let (name, limit) = (source.name(), language.max_bytes() >> 20);
    Diagnostic::error(Span::NOWHERE, format!("formatted, `{name}` would pass the limit of {limit} MiB"))
}
