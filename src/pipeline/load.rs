//! Reads and parses files, with all that they import, each once.
//!
//! Files are named and cycles are cut here, in an order that does not depend on threads.

use std::num::NonZeroUsize;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use pcfc_core::{Diagnostic, Name, Source, Span};
use pcfc_elaborate::Interface;
use pcfc_frontend::ast::{self, DeclarationKind, Language};
use rustc_hash::FxHashSet;

use super::{Unit, UnitId, Workspace};
use crate::files::{STANDARD_INPUT, decode, read_argument};
use crate::{Failure, parallel};

pub(super) struct Import {
    pub written: Name,
    pub at: Span,
    pub path: PathBuf,
    /// `None` if the import has been reported as an error.
    pub unit: Option<UnitId>,
}

impl Workspace<'_> {
    /// Opens what a command line names: a file, a pipe, or `-`.
    pub fn open_argument(&mut self, path: &Path) -> Result<UnitId, Failure> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { Path::new(STANDARD_INPUT) } else { path };
        let first_new = self.units.len();
        let unit = self.register(name, |_| read_argument(path));
        self.load_from(first_new, None);
        unit
    }

    /// Opens files through the workspace's [`crate::files::Files`], and parses `jobs` of them at once.
    pub fn open_all(
        &mut self,
        paths: &[PathBuf],
        jobs: Option<NonZeroUsize>,
    ) -> Vec<Result<UnitId, Failure>> {
        let first_new = self.units.len();
        let units = paths.iter().map(|path| self.register_file(path)).collect();
        self.load_from(first_new, jobs);
        units
    }

    /// Adds a text that is already decoded. It stands for the file `path`, and its imports are found beside that.
    pub fn add(&mut self, path: &Path, source: impl Into<Arc<Source>>, language: Language) -> UnitId {
        let unit = self.push(path, source.into(), language);
        self.load_from(unit.0, None);
        unit
    }

    /// Adds an input of the REPL, in which the `earlier` names are in scope. If a file has changed since it was
    /// loaded, or had an error, its imports read all files anew.
    pub fn add_input(&mut self, source: Source, earlier: Interface) -> UnitId {
        if self.by_identity.values().any(|&unit| self.is_stale(&self[unit])) {
            self.by_identity.clear();
        }
        let path = PathBuf::from(&**source.name());
        let unit = self.add(&path, source, Language::Surface);
        self.by_identity.remove(&self.files.identity(&path));
        self.parse_again(unit, (0..unit.0).map(UnitId).collect());
        self.units[unit.0].earlier = earlier;
        unit
    }

    fn is_stale(&self, Unit { path, source, errors, .. }: &Unit) -> bool {
        let now = self.files.read(path).ok().and_then(|bytes| pcfc_frontend::decode("", &bytes).ok());
        !errors.is_empty() || now.is_none_or(|now| now.text() != source.text())
    }

    pub fn has_loaded(&self, path: &Path) -> bool {
        self.by_identity.contains_key(&self.files.identity(path))
    }

    /// Where each import of `unit` is written, and what it leads to.
    pub fn imports(&self, unit: UnitId) -> impl Iterator<Item = (Span, UnitId)> {
        self[unit].imports.iter().filter_map(|import| Some((import.at, import.unit?)))
    }

    /// The path of each file that `root` imports, directly or not, and whether or not it could be read.
    pub fn imported_paths(&self, root: UnitId) -> impl Iterator<Item = &Path> {
        let (units, mut seen) = (self.dependencies(root).into_iter().chain([root]), FxHashSet::default());
        units
            .flat_map(|unit| &self[unit].imports)
            .map(|import| &*import.path)
            .filter(move |path| seen.insert(*path))
    }

    fn register_file(&mut self, path: &Path) -> Result<UnitId, Failure> {
        self.register(path, |workspace| workspace.files.read(path))
    }

    fn register(
        &mut self,
        path: &Path,
        read: impl FnOnce(&Self) -> std::io::Result<Vec<u8>>,
    ) -> Result<UnitId, Failure> {
        if let Some(&unit) = self.by_identity.get(&self.files.identity(path)) {
            return Ok(unit);
        }
        let bytes = read(self).map_err(|error| Failure::Read(path.to_owned(), error))?;
        let (source, language) = decode(path, &bytes)?;
        Ok(self.push(path, source.into(), language))
    }

    fn push(&mut self, path: &Path, source: Arc<Source>, language: Language) -> UnitId {
        let unit = UnitId(self.units.len());
        self.by_identity.insert(self.files.identity(path), unit);
        self.units.push(Unit {
            path: path.to_owned(),
            source: self.sources.add(source),
            language,
            tree: ast::File::default(),
            errors: vec![],
            imports: vec![],
            earlier: Interface::default(),
            module: OnceLock::new(),
            as_library: OnceLock::new(),
        });
        unit
    }

    /// Parses the units from `first_new` on, then those that they import, and so on.
    fn load_from(&mut self, first_new: usize, jobs: Option<NonZeroUsize>) {
        let mut parsed = first_new;
        while parsed < self.units.len() {
            let parse = |unit: &Unit| pcfc_frontend::parse(&unit.source, unit.language);
            for (tree, errors) in parallel::map(jobs, self.units[parsed..].iter().collect(), parse) {
                self.units[parsed].errors = errors.iter().map(|error| error.diagnostic()).collect();
                self.follow_imports(parsed, &tree);
                self.units[parsed].tree = tree;
                parsed += 1;
            }
        }
        self.cut_cycles(first_new);
        if self.units.iter().any(|unit| !unit.tree.operators.is_empty()) {
            for unit in (first_new..self.units.len()).map(UnitId) {
                self.parse_again(unit, self.dependencies(unit));
            }
        }
    }

    /// Parses a unit with the operators of `others`, if they have any that it was parsed without.
    fn parse_again(&mut self, unit: UnitId, others: Vec<UnitId>) {
        let operators =
            others.into_iter().chain([unit]).flat_map(|it| &self[it].tree.operators).cloned().collect();
        let unit = &mut self.units[unit.0];
        if unit.tree.operators != operators {
            let (tree, errors) = pcfc_frontend::parse_with(&unit.source, unit.language, &operators);
            unit.tree = tree;
            unit.errors.retain(|error| unit.imports.iter().any(|import| import.at == error.at));
            unit.errors.extend(errors.iter().map(|error| error.diagnostic()));
        }
    }

    fn follow_imports(&mut self, importer: usize, tree: &ast::File) {
        for declaration in &tree.declarations {
            let DeclarationKind::Import(written) = &declaration.kind else { continue };
            if self.units[importer].language == Language::Core {
                continue;
            }
            let path = self.beside(&self.units[importer].path, &written.name);
            let unit = match self.register_file(&path) {
                Ok(unit) if self[unit].language == Language::Surface => Ok(unit),
                Ok(_) => Err("a `.core` file cannot be imported: import its `.pcf` file".into()),
                Err(failure) => Err(failure.message().unwrap_or_default()),
            };
            let importer = &mut self.units[importer];
            importer.imports.push(Import {
                written: written.name.clone(),
                at: written.span,
                path,
                unit: unit.as_ref().ok().copied(),
            });
            if let Err(message) = unit {
                let error = Diagnostic::error(written.span, message).label("imported here");
                importer
                    .errors
                    .push(error.note("the path of an import starts from the folder of the importing file"));
            }
        }
    }

    /// The path of an import, without `.` and `..` where that names the same file.
    fn beside(&self, importer: &Path, written: &str) -> PathBuf {
        let path = importer.parent().unwrap_or(Path::new("")).join(written);
        let mut tidy = PathBuf::new();
        for component in path.components() {
            match (component, tidy.components().next_back()) {
                (Component::CurDir, _) => {}
                (Component::ParentDir, Some(Component::Normal(_))) => _ = tidy.pop(),
                _ => tidy.push(component),
            }
        }
        if self.files.identity(&tidy) == self.files.identity(&path) { tidy } else { path }
    }

    /// Turns each import that closes a cycle into an error. Older units import no newer one, so they are in none.
    fn cut_cycles(&mut self, first_new: usize) {
        let (mut seen, mut finished) = (FxHashSet::default(), FxHashSet::default());
        for root in first_new..self.units.len() {
            let mut trail = Vec::from_iter(seen.insert(root).then_some((root, 0)));
            while let Some((unit, next)) = trail.pop() {
                let Some(import) = self.units[unit].imports.get(next) else {
                    finished.insert(unit);
                    continue;
                };
                trail.push((unit, next + 1));
                let Some(UnitId(target)) = import.unit.filter(|target| target.0 >= first_new) else {
                    continue;
                };
                if seen.insert(target) {
                    trail.push((target, 0));
                } else if !finished.contains(&target) {
                    let cycle = trail.iter().map(|&(unit, _)| unit).skip_while(|&unit| unit != target);
                    let names: Vec<_> =
                        cycle.chain([target]).map(|at| self.units[at].source.name().clone()).collect();
                    let error = Diagnostic::error(import.at, "the imports form a cycle")
                        .label("this import closes the cycle")
                        .note(names.join(" -> "))
                        .help("move what the files share into a file that imports none of them");
                    self.units[unit].errors.push(error);
                    self.units[unit].imports[next].unit = None;
                }
            }
        }
    }

    /// All that `root` imports, directly or not, each after its own imports. `root` is not among them.
    pub fn dependencies(&self, root: UnitId) -> Vec<UnitId> {
        let (mut order, mut seen, mut trail) = (vec![], FxHashSet::default(), vec![(root, 0)]);
        while let Some((unit, next)) = trail.pop() {
            match self[unit].imports.get(next) {
                Some(import) => {
                    trail.push((unit, next + 1));
                    trail.extend(import.unit.filter(|&target| seen.insert(target)).map(|target| (target, 0)));
                }
                None if unit == root => {}
                None => order.push(unit),
            }
        }
        order
    }
}
