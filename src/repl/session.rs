//! What a session has defined, and what each input does to that. An input that fails changes nothing.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pcfc_backend::Limits;
use pcfc_core::entry::Entries;
use pcfc_core::{Binding, Datum, Item, Name, Program, Source, Var};
use pcfc_elaborate::{Interface, library};
use pcfc_frontend::Language;
use pcfc_frontend::ast::{DeclarationKind, ExprKind};
use rustc_hash::FxHashMap;

use super::definitions::{Definitions, bindings};
use super::run::run;
use super::show;
use super::signatures::Signatures;
use crate::commands::trace;
use crate::explain::{self, Which};
use crate::files::Disk;
use crate::pipeline::{Budgets, Compilation, Decided, Options, Solvers, UnitId, Workspace, decide};
use crate::{Console, Failure, invocation};

type Done = Result<(), Failure>;

pub struct Session<'a> {
    console: &'a Console,
    options: Options,
    solvers: Solvers,
    limits: Limits,
    workspace: Workspace<'static>,
    /// The names in scope.
    interface: Interface,
    definitions: Definitions,
    signatures: Signatures,
    /// The files whose items are among the definitions, with the value of each of their bindings.
    libraries: FxHashMap<UnitId, (Arc<Proved>, Vec<Datum>)>,
    last_definition: Option<Arc<Proved>>,
    inputs: usize,
}

/// An input or a file after the prover.
struct Proved {
    own: Arc<Decided>,
    /// With the earlier definitions that it needs.
    compilation: Compilation,
}

impl<'a> Session<'a> {
    pub fn new(budgets: Budgets, interrupt: Arc<AtomicBool>, console: &'a Console) -> Self {
        let options = Options { explain: true, ..Options::for_checking(budgets, None) };
        Self {
            console,
            options,
            solvers: options.solvers(),
            limits: Limits { interrupt: Some(interrupt), ..Limits::default() },
            workspace: Workspace::new(Disk, options),
            interface: Interface::default(),
            definitions: Definitions::default(),
            signatures: Signatures::default(),
            libraries: FxHashMap::default(),
            last_definition: None,
            inputs: 0,
        }
    }

    pub fn names(&self) -> Vec<Name> {
        self.interface.names()
    }

    /// Proves, runs and shows definitions or an expression.
    pub fn enter(&mut self, input: &str) -> Done {
        let input = input.trim();
        if pcfc_frontend::is_blank(input.strip_suffix(";;").unwrap_or(input)) {
            return Ok(());
        }
        let Some(text) = self.signatures.complete(input) else { return Ok(()) };
        let unit = self.check(&text)?;
        let defines =
            !matches!(&self.workspace[unit].tree.declarations[..], [only] if is_expression(&only.kind));
        let proved = self.prove(unit, defines);
        self.remark(&proved);
        self.announce(unit, &proved, &self.evaluate(&proved)?, defines)?;
        if defines {
            self.definitions.add(&proved.own);
            self.signatures.use_up(&proved.own.items);
            self.accept(unit, proved);
        }
        Ok(())
    }

    pub fn load(&mut self, path: &str) -> Done {
        let unit = self.check(&format!("import \"{}\"", path.replace('\\', "\\\\").replace('"', "\\\"")))?;
        let file = self.workspace.imports(unit).next().map(|(_, file)| file);
        if let Some((file, (proved, values))) = file.and_then(|file| Some((file, self.libraries.get(&file)?)))
        {
            self.remark(proved);
            self.announce(file, proved, values, true)?;
            self.accept(unit, proved.clone());
        }
        Ok(())
    }

    pub fn show_type(&mut self, expression: &str) -> Done {
        let unit = self.check_expression(expression)?;
        let own = &self.workspace.module(unit).items;
        let program = Program {
            items: library::linked([&self.definitions.needed_by(own)[..], own].concat()),
            main: None,
        };
        let named = self.named_by(unit).and_then(|var| self.definitions.find(&var));
        let Some(binding) = named.map(|(_, binding)| binding).or_else(|| result(own)) else { return Ok(()) };
        self.console.print(show::typed(expression, &Entries::of(&program), binding) + "\n")
    }

    pub fn show_core(&mut self, expression: &str) -> Done {
        let unit = self.check_expression(expression)?;
        let text = match self.named_by(unit).and_then(|var| self.definitions.find(&var)) {
            Some((item, _)) => show::core(|printer| printer.item(item))?,
            None => {
                let proved = self.prove(unit, false);
                show::core(|printer| {
                    result(&proved.own.items).into_iter().for_each(|it| printer.term(&it.value))
                })?
            }
        };
        self.console.print(text + "\n")
    }

    pub fn explain(&mut self, expression: &str) -> Done {
        let proved = match expression {
            "" => self.last_definition.clone().ok_or(Failure::Usage("nothing is defined yet".into()))?,
            _ => self.with_verdicts(expression)?,
        };
        let Self { console, workspace, .. } = self;
        console.print(explain::text(&proved.compilation, workspace.sources(), Which::Kept, console.stdout))
    }

    pub fn trace(&mut self, expression: &str) -> Done {
        let unit = self.check_expression(expression)?;
        let proved = self.prove(unit, false);
        let mut earlier = proved.compilation.program.clone();
        let last = Vec::from_iter(earlier.items.pop());
        let Some(binding) = result(&last) else { return Ok(()) };
        trace::follow(&earlier, &binding.value, self.workspace.sources(), self.console).map(drop)
    }

    /// Parses and types an input. The files that it imports are proved and run, once in a session unless they change.
    fn check(&mut self, text: &str) -> Result<UnitId, Failure> {
        self.inputs += 1;
        let name = format!("<input {}>", self.inputs);
        let source =
            pcfc_frontend::decode(&*name, text.as_bytes()).map_err(|it| Failure::Decode(name.into(), it))?;
        let unit = self.workspace.add_input(source, self.interface.clone());
        let errors = self.workspace.errors(unit);
        if !errors.is_empty() {
            return Err(self.console.reject(self.workspace.sources(), &errors));
        }
        for library in self.workspace.dependencies(unit) {
            if !self.libraries.contains_key(&library) {
                let proved = self.prove(library, true);
                let values = self.evaluate(&proved)?;
                self.definitions.add(&proved.own);
                self.libraries.insert(library, (proved, values));
            }
        }
        Ok(unit)
    }

    fn check_expression(&mut self, expression: &str) -> Result<UnitId, Failure> {
        let unit = self.check(expression)?;
        match &self.workspace[unit].tree.declarations[..] {
            [only] if is_expression(&only.kind) => Ok(unit),
            _ => Err(Failure::Usage("this command takes one expression".into())),
        }
    }

    /// The definition, if the expression is just its name.
    fn named_by(&self, expression: UnitId) -> Option<Var> {
        let DeclarationKind::Expr(expression) = &self.workspace[expression].tree.declarations.first()?.kind
        else {
            return None;
        };
        let ExprKind::Var(name) = expression.kind() else { return None };
        Some(self.interface.value(name)?.var.clone())
    }

    /// Anything may be called from a later input, so each is proved as a library. Only a `report` needs a search.
    fn prove(&mut self, unit: UnitId, report: bool) -> Arc<Proved> {
        let (module, source) = (self.workspace.module(unit), &self.workspace[unit].source);
        let earlier = self.definitions.needed_by(&module.items);
        let program = Program { items: library::linked([&earlier[..], &module.items].concat()), main: None };
        let first_own = program.items.len() - module.items.len();
        let options = Options { report, ..self.options };
        let mut own = decide(program, first_own, source, Language::Surface, &options, &mut self.solvers);
        own.warnings.splice(..0, module.warnings.iter().cloned());
        Proved::new(source.clone(), earlier, own)
    }

    /// Those of a name's definition, or else those of the expression, which gets a name for its counterexamples.
    fn with_verdicts(&mut self, expression: &str) -> Result<Arc<Proved>, Failure> {
        let unit = self.check_expression(expression)?;
        let Some((var, (item, _))) =
            self.named_by(unit).and_then(|var| Some((var.clone(), self.definitions.find(&var)?)))
        else {
            self.inputs -= 1;
            let unit = self.check(&format!("let it = {expression}"))?;
            return Ok(self.prove(unit, true));
        };
        let (items, obligations) = (vec![item.clone()], self.definitions.obligations_of(&var));
        let title = Arc::new(Source::new(var.name().clone(), String::new()));
        Ok(Proved::new(
            title,
            self.definitions.needed_by(&items),
            Decided { items, obligations, ..Decided::default() },
        ))
    }

    fn remark(&self, proved: &Proved) {
        self.console.report(self.workspace.sources(), &proved.compilation.remarks());
    }

    /// Prints each item with its type, its value and, if `with_casts`, the casts that it keeps.
    fn announce(&self, unit: UnitId, proved: &Proved, values: &[Datum], with_casts: bool) -> Done {
        let Proved { own, compilation } = proved;
        let ends_in_expression =
            self.workspace[unit].tree.declarations.last().is_some_and(|it| is_expression(&it.kind));
        let result = self.workspace.module(unit).main.as_ref().filter(|_| ends_in_expression);
        let kept = if with_casts { &own.obligations[..] } else { &[] };
        self.console.print(show::definitions(&compilation.program, &own.items, result, values, kept)?)
    }

    /// Runs the items, and gives the value of each of their bindings.
    fn evaluate(&self, Proved { own, compilation }: &Proved) -> Result<Vec<Datum>, Failure> {
        let ending = self.console.print_with(|out| run(compilation, own.items.len(), &self.limits, out))?;
        match invocation::value_of(ending) {
            Ok(Datum::Tuple(values)) => Ok(values.into_vec()),
            Ok(_) => Ok(vec![]),
            Err((status, diagnostic)) => {
                self.console.report(self.workspace.sources(), [&*diagnostic]);
                Err(Failure::Reported(status))
            }
        }
    }

    fn accept(&mut self, unit: UnitId, proved: Arc<Proved>) {
        self.interface = self.workspace.module(unit).interface.clone();
        self.last_definition = Some(proved);
    }
}

impl Proved {
    fn new(source: Arc<Source>, earlier: Vec<Item>, own: Decided) -> Arc<Self> {
        let (earlier, own) = (Arc::new(Decided { items: earlier, ..Decided::default() }), Arc::new(own));
        let compilation = Compilation::new(source, Language::Surface, vec![earlier, own.clone()], None, None);
        Arc::new(Self { own, compilation })
    }
}

fn is_expression(declaration: &DeclarationKind) -> bool {
    matches!(declaration, DeclarationKind::Expr(_))
}

/// The binding that an expression became.
fn result(items: &[Item]) -> Option<&Binding> {
    bindings(items.last()?).last()
}
