//! What a session has defined, and what each input does to that. An input that fails changes nothing.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pcfc_backend::Limits;
use pcfc_core::check::top_level_types;
use pcfc_core::entry::Entries;
use pcfc_core::{
    Binding, CastMode, Datum, Diagnostic, Item, Name, Program, Severity, Source, TypeError, Var,
};
use pcfc_elaborate::{Interface, library};
use pcfc_frontend::Language;
use pcfc_smt::Obligation;
use rustc_hash::FxHashMap;

use super::definitions::{Definitions, bindings};
use super::input::{self, Input};
use super::run::run;
use super::show;
use super::signatures::Signatures;
use crate::commands::trace::Tracing;
use crate::explain::{self, Which};
use crate::files::{self, Disk, Files};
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
        let options = Options::for_checking(budgets, None);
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
        let input = self.check(&text)?;
        self.perform(input)
    }

    pub fn load(&mut self, path: &str) -> Done {
        if Language::of_path(path) == Language::Core {
            return self.load_core(Path::new(path));
        }
        let unit = self.add(&format!("import \"{}\"", path.replace('\\', "\\\\").replace('"', "\\\"")))?;
        let input = self.typed(unit)?;
        let file = self.workspace.imports(unit).next().map(|(_, file)| file);
        if let Some((file, (proved, values))) = file.and_then(|file| Some((file, self.libraries.get(&file)?)))
        {
            self.remark(proved);
            self.announce(&Input::of_unit(&self.workspace, file), proved, values)?;
            (self.interface, self.last_definition) = (input.interface, Some(proved.clone()));
        }
        Ok(())
    }

    /// A `.core` file stands alone, so it sees no name of the session.
    fn load_core(&mut self, path: &Path) -> Done {
        let bytes = Disk.read(path).map_err(|error| Failure::Read(path.to_owned(), error))?;
        let unit = self.workspace.add(path, files::decode(path, &bytes)?.0, Language::Core);
        self.reject_any(&self.workspace.errors(unit))?;
        let mut input = Input::of_unit(&self.workspace, unit);
        let types = top_level_types(&Program { items: input.items.clone(), main: None });
        input.interface = self.interface.with_core(&input.items, &types);
        input.is_program = self.workspace.module(unit).main.is_some();
        self.perform(input)
    }

    pub fn show_type(&mut self, expression: &str) -> Done {
        let input = self.check_expression(expression)?;
        let program = self.linked(&input).1;
        let named = self.named_by(&input).and_then(|var| self.definitions.find(&var));
        let Some(binding) = named.map(|(_, binding)| binding).or_else(|| result(&input.items)) else {
            return Ok(());
        };
        self.console.print(show::typed(expression, &Entries::of(&program), binding) + "\n")
    }

    pub fn show_core(&mut self, expression: &str) -> Done {
        let input = self.check_expression(expression)?;
        let text = match self.named_by(&input).and_then(|var| self.definitions.find(&var)) {
            Some((item, _)) => show::core(|printer| printer.item(item))?,
            None => {
                let proved = self.prove(&input, false)?;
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

    pub fn trace(&mut self, tracing: &Tracing, expression: &str) -> Done {
        let input = self.check_expression(expression)?;
        let mut earlier = match tracing.no_smt {
            true => self.linked(&input).1,
            false => self.prove(&input, false)?.compilation.program.clone(),
        };
        let last = Vec::from_iter(earlier.items.pop());
        let Some(binding) = result(&last) else { return Ok(()) };
        let program = earlier.with_result(binding.value.clone());
        tracing.follow(&program, expression, self.workspace.sources(), self.console).map(drop)
    }

    /// Parses and types an input, in the source language if that takes it, and else in the core.
    fn check(&mut self, text: &str) -> Result<Input, Failure> {
        let unit = self.add(text)?;
        let source = &self.workspace[unit].source;
        if self.workspace.errors(unit).is_empty() || !input::is_core(source) {
            return self.typed(unit);
        }
        let input = Input::of_core(source, &self.interface, &self.definitions);
        input.map_err(|errors| self.console.reject(self.workspace.sources(), &errors))
    }

    fn add(&mut self, text: &str) -> Result<UnitId, Failure> {
        self.inputs += 1;
        let name = format!("<input {}>", self.inputs);
        let source =
            pcfc_frontend::decode(&*name, text.as_bytes()).map_err(|it| Failure::Decode(name.into(), it))?;
        Ok(self.workspace.add_input(source, self.interface.clone()))
    }

    /// The files that it imports are proved and run, once in a session unless they change.
    fn typed(&mut self, unit: UnitId) -> Result<Input, Failure> {
        self.reject_any(&self.workspace.errors(unit))?;
        for library in self.workspace.dependencies(unit) {
            if !self.libraries.contains_key(&library) {
                let proved = self.prove(&Input::of_unit(&self.workspace, library), true)?;
                let values = self.evaluate(&proved)?;
                self.definitions.add(&proved.own);
                self.libraries.insert(library, (proved, values));
            }
        }
        let input = Input::of_unit(&self.workspace, unit);
        // Only the core can give the ghost arguments that a definition of the core may take.
        let errors = pcfc_core::check(&self.linked(&input).1);
        self.reject_any(&errors.iter().map(TypeError::diagnostic).collect::<Vec<_>>())?;
        Ok(input)
    }

    fn reject_any(&self, errors: &[Diagnostic]) -> Done {
        if errors.is_empty() { Ok(()) } else { Err(self.console.reject(self.workspace.sources(), errors)) }
    }

    fn check_expression(&mut self, expression: &str) -> Result<Input, Failure> {
        let input = Some(self.check(expression)?).filter(|input| input.is_expression);
        input.ok_or(Failure::Usage("this command takes one expression".into()))
    }

    /// The definition, if the expression is just its name.
    fn named_by(&self, expression: &Input) -> Option<Var> {
        Some(self.interface.value(expression.name.as_ref()?)?.var.clone())
    }

    /// The earlier definitions that it needs, and a program of those and its own.
    fn linked(&self, input: &Input) -> (Vec<Item>, Program) {
        let earlier = self.definitions.needed_by(&input.items);
        let items = library::linked([&earlier[..], &input.items].concat());
        (earlier, Program { items, main: None })
    }

    /// Anything may be called from a later input, so each is proved as a library. Only a `report` needs a search.
    fn prove(&mut self, input: &Input, report: bool) -> Result<Arc<Proved>, Failure> {
        let Input { source, language, items, warnings, .. } = input;
        let (earlier, program) = self.linked(input);
        let (first_own, is_core) = (program.items.len() - items.len(), *language == Language::Core);
        let options = Options { report: report || is_core, ..self.options };
        let mut own = decide(program, first_own, source, *language, &options, &mut self.solvers);
        own.warnings.splice(..0, warnings.iter().cloned());
        let is_unproved = |it: &&mut Obligation| it.cast.mode == CastMode::Proved && !it.verdict.is_proved();
        let mut unproved = own.obligations.iter_mut().filter(is_unproved).peekable();
        if input.is_program && unproved.peek().is_some() {
            // They may hold only for the calls that the program itself makes. The prover has made casts of them.
            unproved.for_each(|obligation| obligation.cast.mode = CastMode::Checked);
        } else if is_core {
            // Its casts stay as they are written, for `:trace` to show.
            own.items.clone_from(items);
        }
        let proved = Proved::new(source.clone(), *language, earlier, own);
        let false_coercions =
            proved.compilation.remarks().into_iter().filter(|it| it.severity == Severity::Error);
        self.reject_any(&false_coercions.collect::<Vec<_>>())?;
        Ok(proved)
    }

    /// Those of a name's definition, or else those of the expression, which gets a name for its counterexamples.
    fn with_verdicts(&mut self, expression: &str) -> Result<Arc<Proved>, Failure> {
        let input = self.check_expression(expression)?;
        let Some((var, (item, _))) =
            self.named_by(&input).and_then(|var| Some((var.clone(), self.definitions.find(&var)?)))
        else {
            self.inputs -= 1;
            let input = self.check(&format!("let it = {expression}"))?;
            return self.prove(&input, true);
        };
        let (items, obligations) = (vec![item.clone()], self.definitions.obligations_of(&var));
        let title = Arc::new(Source::new(var.name().clone(), String::new()));
        let earlier = self.definitions.needed_by(&items);
        Ok(Proved::new(
            title,
            Language::Surface,
            earlier,
            Decided { items, obligations, ..Decided::default() },
        ))
    }

    /// Runs and shows an input, and keeps what it defines.
    fn perform(&mut self, input: Input) -> Done {
        let proved = self.prove(&input, !input.is_expression)?;
        self.remark(&proved);
        self.announce(&input, &proved, &self.evaluate(&proved)?)?;
        if !input.is_expression {
            self.definitions.add(&proved.own);
            self.signatures.use_up(&proved.own.items);
            (self.interface, self.last_definition) = (input.interface, Some(proved));
        }
        Ok(())
    }

    fn remark(&self, proved: &Proved) {
        self.console.report(self.workspace.sources(), &proved.compilation.remarks());
    }

    /// Prints each item with its type and its value, and the casts that a definition keeps.
    fn announce(&self, input: &Input, Proved { own, compilation }: &Proved, values: &[Datum]) -> Done {
        let kept = if input.is_expression { &[] } else { &own.obligations[..] };
        self.console.print(show::definitions(
            &compilation.program,
            &own.items,
            input.result.as_ref(),
            values,
            kept,
        )?)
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
}

impl Proved {
    fn new(source: Arc<Source>, language: Language, earlier: Vec<Item>, own: Decided) -> Arc<Self> {
        let (earlier, own) = (Arc::new(Decided { items: earlier, ..Decided::default() }), Arc::new(own));
        let compilation = Compilation::new(source, language, vec![earlier, own.clone()], None, None);
        Arc::new(Self { own, compilation })
    }
}

/// The binding that an expression became.
fn result(items: &[Item]) -> Option<&Binding> {
    bindings(items.last()?).last()
}
