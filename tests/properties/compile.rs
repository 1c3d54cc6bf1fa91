//! The compiler's pipeline, for programs that must have no error.

use std::cell::RefCell;
use std::path::Path;

use pcfc::files::Overlay;
use pcfc::pipeline::{Budgets, Compilation, Options, Solvers, UnitId, Workspace};
use pcfc_core::{Diagnostic, Program, Source};
use pcfc_frontend::Language;

/// What stands before this line in a text is the file that it imports.
pub const IMPORT: &str = "import \"library.pcf\"\n";

/// The passes that run, each with those before it.
#[derive(Clone, Copy)]
pub enum Passes {
    Translation,
    Prover,
    Inference,
    /// With no inference.
    Induction,

    Search,
}

impl Passes {
    pub fn options(self) -> Options {
        let usual = Budgets::default();
        // The rest of the usual budgets would be spent in the same way, mostly in vain.
        let (inference, search) = match self {
            Self::Translation => return Options::for_running(usual, false),
            Self::Prover => (0, 0),
            Self::Inference => (usual.inference / 4, 0),
            Self::Search => (usual.inference / 10, usual.search / 10),
            Self::Induction => {
                let budgets = Budgets { inference: 0, induction: usual.induction / 10, search: 0, ..usual };
                return Options::for_checking(budgets, None);
            }
        };
        Options::for_checking(Budgets { inference, induction: inference / 4, search, ..usual }, None)
    }
}

thread_local! {
    /// Z3 is slow to start, so each test keeps its solvers.
    static SOLVERS: RefCell<[Option<Solvers>; 5]> = RefCell::default();
}

pub fn compile(text: &str, language: Language, passes: Passes) -> Compilation {
    let kept = SOLVERS.with_borrow_mut(|all| all[passes as usize].take());
    let mut solvers = kept.unwrap_or_else(|| passes.options().solvers());
    let compilation = compile_with(text, language, passes, &mut solvers);
    SOLVERS.with_borrow_mut(|all| all[passes as usize] = Some(solvers));
    compilation
}

pub fn load(text: &str, language: Language, passes: Passes) -> (Workspace<'static>, UnitId) {
    let (mut files, name) =
        (Overlay::default(), if language == Language::Core { "sample.core" } else { "sample.pcf" });
    let (library, text) = text.split_at(text.find(IMPORT).unwrap_or(0));
    files.insert("library.pcf", format!("{library}(* An empty file would be an error. *)"));
    let mut workspace = Workspace::new(files, passes.options());
    let unit = workspace.add(Path::new(name), Source::new(name, text.into()), language);
    (workspace, unit)
}

/// Whether a text is not rejected for a mistake of its own. A fault in the compiler is left for a property to report.
pub fn is_accepted(text: &str, language: Language) -> bool {
    let errors = std::panic::catch_unwind(|| {
        let (workspace, unit) = load(text, language, Passes::Translation);
        workspace.errors(unit)
    });
    let is_fault = |error: &Diagnostic| error.notes.iter().any(|note| note.contains("a fault in pcfc"));
    !text.trim().is_empty() && errors.unwrap_or_default().iter().all(is_fault)
}

pub fn compile_with(text: &str, language: Language, passes: Passes, solvers: &mut Solvers) -> Compilation {
    let (workspace, unit) = load(text, language, passes);
    workspace.compile_with(unit, solvers).unwrap_or_else(|errors| {
        let renderer = pcfc::render::Renderer::new(workspace.sources(), pcfc::render::Paint::Plain);
        panic!("the program is rejected\n{}", renderer.diagnostic(&errors[0]))
    })
}

/// The core of a text, with every cast.
pub fn translate(text: &str, language: Language) -> Program {
    compile(text, language, Passes::Translation).program
}

#[track_caller]
pub fn assert_well_typed(program: &Program) {
    let errors: Vec<_> = pcfc_core::check(program).iter().map(|error| error.diagnostic().message).collect();
    assert!(errors.is_empty(), "the core is ill typed: {errors:?}");
}
