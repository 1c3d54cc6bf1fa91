//! What must hold of any bytes. Each function panics if it does not.
//!
//! The fuzz targets call these, and the end-to-end tests call them on the inputs in `found/`.

use std::io;
use std::path::{Path, PathBuf};

use pcfc::explain::{Fixer, Which};
use pcfc::files::Files;
use pcfc::invocation::{call_of_main, value_of};
use pcfc::pipeline::{Budgets, Compilation, Emit, Options, Workspace, compile_text};
use pcfc::render::{Paint, Renderer};
use pcfc::{Sources, Status};
use pcfc_backend::{Evaluator, Limits, Mode};
use pcfc_core::{Diagnostic, Severity, Source};
use pcfc_frontend::{FormatError, Language, comment_text, decode, format, parse};

/// Errors can be shown. Without one, formatting keeps the comments and is idempotent.
pub fn syntax(bytes: &[u8]) {
    let Ok(source) = decode("input", bytes) else { return };
    let mut sources = Sources::default();
    let source = sources.add(source);
    for language in [Language::Surface, Language::Core] {
        let comments = |source: &Source| {
            let spans = parse(source, language).0.comments;
            spans.into_iter().map(|span| comment_text(source.slice(span))).collect::<Vec<_>>()
        };
        let format = |source: &Source| format(source, language, &Default::default());
        match format(&source) {
            Ok(text) => {
                let formatted = Source::new("formatted", text);
                assert_eq!(format(&formatted).ok().as_deref(), Some(formatted.text()));
                assert_eq!(comments(&formatted), comments(&source));
            }
            Err(error @ FormatError::Syntax(_)) => show(&sources, &error.diagnostics()),
            Err(FormatError::Changes(at)) => panic!("formatting would change `{}`", source.slice(at)),
        }
    }
}

/// A program that compiles ends in the same way with and without its proofs, and keeps its answer.
pub fn surface(bytes: &[u8]) {
    let Some(compilation) = compile("input.pcf", bytes) else { return };
    for [trusting, audited, erased] in endings(&compilation) {
        if ![&trusting, &audited].contains(&&Err(Status::Limit)) {
            assert_eq!(trusting, audited, "a proof changed the outcome");
        }
        assert_same_answer(&trusting, &erased);
    }
}

/// Its coercions may be false, so only a run that checks them must keep its answer.
pub fn core_text(bytes: &[u8]) {
    let Some(compilation) = compile("input.core", bytes) else { return };
    endings(&compilation).iter().for_each(|[_, audited, erased]| assert_same_answer(audited, erased));
}

/// An import finds nothing, so that no input reads the disk.
struct NoFiles;

impl Files for NoFiles {
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }

    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

fn show(sources: &Sources, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        let text = Renderer::new(sources, Paint::Plain).diagnostic(diagnostic);
        assert!(!diagnostic.notes.iter().any(|note| note.contains("a fault in pcfc")), "{text}");
    }
}

/// Compiles with small budgets, explains, and checks that the core reads back to itself.
fn compile(name: &str, bytes: &[u8]) -> Option<Compilation> {
    let budgets = Budgets { solver: Budgets::default().solver / 20, inference: 5, induction: 2, search: 5 };
    let options = Options::for_checking(budgets, None);
    let mut workspace = Workspace::new(NoFiles, options);
    let unit = workspace.add(Path::new(name), decode(name, bytes).ok()?, Language::of_path(name));
    let compilation = workspace.compile(unit).inspect_err(|errors| show(workspace.sources(), errors)).ok()?;
    show(workspace.sources(), &compilation.diagnostics());
    Fixer::new(&workspace, unit, &compilation).with_effort(1).text(Which::All, Paint::Plain);
    let [core, ..] = [Emit::Core, Emit::Essence, Emit::Types].map(|what| compilation.emit(what));
    // No command writes the core of a file with a false coercion.
    let is_rejected = compilation.diagnostics().iter().any(|it| it.severity == Severity::Error);
    if let Ok(core) = core
        && !is_rejected
    {
        match compile_text("output.core", &core, Options::for_running(budgets, false)) {
            Ok(read) => assert!(read.program.same_as(&compilation.program), "it reads differently:\n{core}"),
            Err(errors) => panic!("its core is refused: {}\n{core}", errors[0].message),
        }
    }
    Some(compilation)
}

type Ending = Result<String, Status>;

/// How `main` ends when trusted, audited and erased, for each list of arguments that it takes.
fn endings(Compilation { program, source, .. }: &Compilation) -> Vec<[Ending; 3]> {
    let lists: [&[&str]; 8] =
        [&[], &["0"], &["3"], &["-2"], &["true"], &["[2; 1]"], &["4", "1"], &["1", "2", "3"]];
    let limits = Limits { fuel: Some(2_000), max_memory: 1 << 20, ..Limits::default() };
    let words = |list: &&[&str]| list.iter().map(|&word| word.to_owned()).collect::<Vec<_>>();
    let calls = lists.iter().filter_map(|list| call_of_main(program, source, &words(list)).ok());
    let mut evaluators =
        [Mode::Trusting, Mode::Audit, Mode::Erased].map(|mode| Evaluator::new(program, mode));
    let end = |evaluator: &mut Evaluator, call: &_| {
        value_of(evaluator.run(call, &limits).outcome)
            .map(|value| value.to_string())
            .map_err(|(status, _)| status)
    };
    calls.map(|call| evaluators.each_mut().map(|evaluator| end(evaluator, &call))).collect()
}

fn assert_same_answer(checked: &Ending, erased: &Ending) {
    if checked.is_ok() && *erased != Err(Status::Limit) {
        assert_eq!(checked, erased, "a contract changed the answer");
    }
}
