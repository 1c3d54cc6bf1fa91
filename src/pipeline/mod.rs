//! The passes in their order, from files to a proved program.
//!
//! A [`Workspace`] loads files with their imports. Each file is then elaborated once and proved once, when it is first
//! needed, whichever thread needs it.

mod compilation;
mod decide;
mod evaluate;
mod link;
mod load;
mod options;
mod report;
mod unproved;

use std::collections::BTreeMap;
use std::ops::Index;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use pcfc_core::{Diagnostic, Program, Source, Span, TypeError};
use pcfc_elaborate::{Imports, Interface, Module, library};
use pcfc_frontend::ast::{self, Language};
use pcfc_frontend::{Errors, misleading_quotes, name_habits};
use pcfc_smt::gate;
use pcfc_smt::solver::{self, Stop};
use pcfc_smt::{Reason, Verdict};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::compilation::{Compilation, Emit, Summary};
pub use self::decide::{Decided, Solvers, decide};
use self::load::Import;
pub use self::options::{Budgets, Deny, Options};
pub use self::report::{Report, Tally};
use crate::files::{Files, Overlay};
use crate::{Failure, Sources, cache};

pub struct Workspace<'a> {
    files: Box<dyn Files + 'a>,
    options: Options,
    sources: Sources,
    units: Vec<Unit>,
    by_identity: FxHashMap<PathBuf, UnitId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UnitId(usize);

/// One file, and what the passes have made of it so far.
pub struct Unit {
    pub path: PathBuf,
    pub source: Arc<Source>,
    pub language: Language,
    pub tree: ast::File,
    /// Of its syntax and its imports.
    errors: Vec<Diagnostic>,
    imports: Vec<Import>,
    /// What the inputs before it have defined, if it is an input of the REPL.
    earlier: Interface,
    module: OnceLock<Module>,
    as_library: OnceLock<Part>,
}

/// A file with its verdicts, unless the gate has refused its core.
type Part = Result<Arc<Decided>, Vec<Diagnostic>>;

impl Index<UnitId> for Workspace<'_> {
    type Output = Unit;

    fn index(&self, unit: UnitId) -> &Unit {
        &self.units[unit.0]
    }
}

/// Compiles a program that is in no file. The extension of `name` tells its language.
pub fn compile_text(name: &str, text: &str, options: Options) -> Result<Compilation, Vec<Diagnostic>> {
    let files = Overlay::default();
    let mut workspace = Workspace::new(&files, options);
    let unit = workspace.add(Path::new(name), Source::new(name, text.to_owned()), Language::of_path(name));
    workspace.compile(unit)
}

impl<'a> Workspace<'a> {
    pub fn new(files: impl Files + 'a, options: Options) -> Self {
        let files = Box::new(files);
        Self { files, options, sources: Sources::default(), units: vec![], by_identity: FxHashMap::default() }
    }

    pub fn options(&self) -> Options {
        self.options
    }

    /// The files are decided anew, and not read again.
    pub fn set_options(&mut self, options: Options) {
        self.options = options;
        self.units.iter_mut().for_each(|unit| _ = unit.as_library.take());
    }

    /// The bytes of all its files.
    pub fn size(&self) -> usize {
        self.units.iter().map(|unit| unit.source.text().len()).sum()
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The file in the core, with its interface and its index, as far as it could be typed. No solver runs.
    pub fn module(&self, unit: UnitId) -> &Module {
        if self[unit].module.get().is_none() {
            self.dependencies(unit).into_iter().for_each(|import| _ = self.elaborate(import));
        }
        self.elaborate(unit)
    }

    /// A file with all that it imports, as the elaborator made them. No solver runs.
    pub fn written(&self, root: UnitId) -> Program {
        let units = self.dependencies(root).into_iter().chain([root]);
        let items = units.flat_map(|unit| self.elaborate(unit).items.iter().cloned()).collect();
        Program { items: library::linked(items), main: self.elaborate(root).main.clone() }
    }

    /// The errors of syntax, imports and types in a file and all that it imports. No solver runs.
    pub fn errors(&self, unit: UnitId) -> Vec<Diagnostic> {
        let of_file = |unit| {
            let (Unit { source, tree, errors, language, .. }, module) = (&self[unit], self.elaborate(unit));
            let mut errors = match language {
                Language::Surface => name_habits(
                    source,
                    tree,
                    Errors { of_syntax: errors, of_types: &module.errors, unbound: &module.unbound },
                ),
                Language::Core => [&errors[..], &module.errors].concat(),
            };
            if !errors.is_empty() {
                // A comment that ends where nobody expects may be the cause.
                errors.extend(misleading_quotes(source, tree));
            }
            errors.sort_by_key(|error| error.at.start);
            errors
        };
        self.dependencies(unit).into_iter().chain([unit]).flat_map(of_file).collect()
    }

    /// Each file gets new solvers, so its verdicts do not depend on which files came before it.
    pub fn compile(&self, unit: UnitId) -> Result<Compilation, Vec<Diagnostic>> {
        self.link(unit, None)
    }

    /// As [`Workspace::compile`], with solvers that remember their answers from one call to the next.
    pub fn compile_with(&self, unit: UnitId, solvers: &mut Solvers) -> Result<Compilation, Vec<Diagnostic>> {
        self.link(unit, Some(solvers))
    }

    /// Refuses an output that would replace one of the loaded files.
    pub fn spare_sources(&self, output: &Path) -> Result<(), Failure> {
        match self.by_identity.get(&self.files.identity(output)) {
            Some(&unit) => {
                Err(Failure::Overwrite { output: output.to_owned(), source: self[unit].path.clone() })
            }
            None => Ok(()),
        }
    }

    /// Assumes that its imports are elaborated, or it would recurse as deep as they go.
    fn elaborate(&self, unit: UnitId) -> &Module {
        let Unit { source, language, tree, imports, earlier, module, .. } = &self[unit];
        let interface =
            |import: &Import| Some((import.written.clone(), self.elaborate(import.unit?).interface.clone()));
        module.get_or_init(|| match language {
            Language::Surface => {
                let files: BTreeMap<_, _> = imports.iter().filter_map(interface).collect();
                pcfc_elaborate::elaborate(source, tree, &Imports { files, earlier: earlier.clone() })
            }
            Language::Core => read_core(source, tree),
        })
    }

    fn link(&self, root: UnitId, mut solvers: Option<&mut Solvers>) -> Result<Compilation, Vec<Diagnostic>> {
        let errors = self.errors(root);
        if !errors.is_empty() {
            return Err(errors);
        }
        let imports = self.imported(root, solvers.as_deref_mut())?;
        let main = &self.elaborate(root).main;
        let own = match main {
            Some(_) => self.decide(root, true, solvers)?,
            None => self.as_library(root, solvers)?,
        };
        let program =
            Program { items: library::linked(link::joined(&imports, &own.items)), main: main.clone() };
        let parts = imports.into_iter().map(|(part, _)| part).chain([own]).collect();
        let Unit { source, language, .. } = &self[root];
        let compilation = Compilation::of(program, source.clone(), *language, parts, self.options.deny);
        // A false coercion of a `.core` file has become a cast, which may not stand where it did.
        if cfg!(debug_assertions) && *language == Language::Surface {
            gate::admit(&compilation.program).map_err(faults)?;
        }
        Ok(compilation)
    }

    /// All that `root` imports, decided.
    fn imported(
        &self,
        root: UnitId,
        mut solvers: Option<&mut Solvers>,
    ) -> Result<Vec<link::Imported>, Vec<Diagnostic>> {
        let direct: FxHashSet<_> = self.imports(root).map(|(_, import)| import).collect();
        let decided =
            |import| Ok((self.as_library(import, solvers.as_deref_mut())?, direct.contains(&import)));
        self.dependencies(root).into_iter().map(decided).collect()
    }

    fn as_library(&self, unit: UnitId, solvers: Option<&mut Solvers>) -> Part {
        self[unit].as_library.get_or_init(|| self.decide(unit, false, solvers)).clone()
    }

    /// Assumes that its imports are decided.
    fn decide(&self, unit: UnitId, is_program: bool, solvers: Option<&mut Solvers>) -> Part {
        let module = self.elaborate(unit);
        let items = library::linked(link::joined(&self.imported(unit, None)?, &module.items));
        let first_own = items.len() - module.items.len();
        let program = Program { items, main: module.main.clone().filter(|_| is_program) };

        let Unit { source, language, .. } = &self[unit];
        let input =
            (Options { deny: None, ..self.options }, source, language.extension(), first_own, &program);
        let work = || {
            if *language == Language::Surface {
                gate::admit_elaborated(&program, &module.ascriptions).map_err(faults)?;
            }
            let mut new_solvers = self.options.solvers();
            let solvers = solvers.unwrap_or(&mut new_solvers);
            let (mut decided, stop) = solver::afresh(|| {
                decide(program.clone(), first_own, source, *language, &self.options, solvers)
            });
            decided.warnings.extend(stop.and_then(|stop| unreported(stop, &decided, source)));
            Ok::<_, Vec<Diagnostic>>(Decided { stop, ..decided })
        };
        let may_keep = |result: &Result<Decided, _>| result.as_ref().is_ok_and(|it| it.stop.is_none());
        let is_costly = self.options.prove && (self.options.report || *language == Language::Surface);
        let mut decided = if is_costly { cache::recall_or(&input, work, may_keep) } else { work() }?;
        decided.warnings.splice(..0, module.warnings.iter().cloned());
        decided.memo.written = Some(module.items.clone());
        Ok(Arc::new(decided))
    }
}

/// A warning for a stop that may have cost a proof or a counterexample, and that no verdict tells of.
fn unreported(stop: Stop, decided: &Decided, source: &Source) -> Option<Diagnostic> {
    let verdicts = || decided.obligations.iter().map(|obligation| &obligation.verdict);
    let is_told = verdicts().any(|it| matches!(it, Verdict::Unknown(Reason::Backstop(_))));
    (!is_told && verdicts().any(|it| matches!(it, Verdict::Unknown(_)))).then(|| {
        Diagnostic::warning(Span::NOWHERE, format!("{stop} on `{}`", source.name()))
            .note("a cast that stays might otherwise be proved or refuted")
            .help(stop.remedy())
    })
}

fn faults(errors: Vec<TypeError>) -> Vec<Diagnostic> {
    errors.iter().map(|error| error.diagnostic().own_fault()).collect()
}

fn read_core(source: &Source, tree: &ast::File) -> Module {
    match pcfc_elaborate::read(source, tree) {
        Ok(program) => {
            let errors = pcfc_core::check(&program).iter().map(TypeError::diagnostic).collect();
            Module { items: program.items, main: program.main, errors, ..Module::default() }
        }
        Err(errors) => Module { errors, ..Module::default() },
    }
}
