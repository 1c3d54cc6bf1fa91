//! Module types. One is kept as it was written, with its scope, and is read anew for each module that it seals:
//! what its predicates may compare and call depends on that module's definitions.

use std::sync::Arc;

use pcfc_core::name::split_path;
use pcfc_core::stack::grow;
use pcfc_core::{Name, Source, Span};
use pcfc_frontend::ast::{self, Constraint, Ident, SignatureKind, Specification, SpecificationKind};

use super::Sealing;
use crate::context::Context;
use crate::error::{ModuleProblem, Namespace};
use crate::resolve::Resolver;
use crate::scope::{Layers, Members};

#[derive(Clone, Debug)]
pub struct ModuleType {
    /// The place of its name, if it has one.
    pub span: Span,
    source: Arc<Source>,
    form: Form,
    equations: Vec<Equation>,
}

#[derive(Clone, Debug)]
enum Form {
    Written(Arc<[Specification]>, Layers),
    /// `module type of m`
    Like(Arc<Members>),
}

/// `with type t = T`
#[derive(Clone, Debug)]
pub struct Equation {
    constraints: Arc<[Constraint]>,
    index: usize,
    /// What is left of the type's path.
    pub path: Name,
    pub layers: Layers,
    source: Arc<Source>,
}

impl Equation {
    pub fn constraint(&self) -> &Constraint {
        &self.constraints[self.index]
    }

    /// The same equation, for the signature of the submodule that it leads into.
    pub fn within(&self, module: &str) -> Option<Self> {
        let rest = self.path.strip_prefix(module)?.strip_prefix('.')?;
        Some(Self { path: rest.into(), ..self.clone() })
    }
}

/// One item of a signature, with those of the signatures that it includes in line.
pub struct Entry {
    pub demand: Demand,
    /// The scope around its own `sig`, and the position of the first entry of that.
    pub layers: Layers,
    pub first: usize,
    pub equations: Vec<Equation>,
}

pub enum Demand {
    Specification(Arc<[Specification]>, usize),
    /// The same names as this module has.
    Like(Arc<Members>),
}

impl Entry {
    pub fn specification(&self) -> Option<&Specification> {
        match &self.demand {
            Demand::Specification(all, index) => Some(&all[*index]),
            Demand::Like(_) => None,
        }
    }

    /// The names that it gives a meaning.
    pub fn names(&self) -> Vec<(Namespace, Name)> {
        match &self.demand {
            Demand::Specification(..) => {
                self.idents().map(|(namespace, it)| (namespace, it.name.clone())).collect()
            }
            Demand::Like(members) => members.names().collect(),
        }
    }

    /// Whether `with type t := T` has taken this name out of it.
    pub fn removes(&self, namespace: Namespace, name: &Name) -> bool {
        namespace == Namespace::Type
            && self.equations.iter().any(|it| it.constraint().removes && it.path == *name)
    }

    /// Those of its names that are written out.
    pub fn idents(&self) -> impl Iterator<Item = (Namespace, &Ident)> {
        let one = |namespace, ident| vec![(namespace, ident)];
        self.specification().into_iter().flat_map(move |specification| match &specification.kind {
            SpecificationKind::Types(all) => all.iter().map(|it| (Namespace::Type, &it.name)).collect(),
            SpecificationKind::Val(name, _) => one(Namespace::Value, name),
            SpecificationKind::Exception(definition) => one(Namespace::Constructor, &definition.name),
            SpecificationKind::Module(name, _) => one(Namespace::Module, name),
            SpecificationKind::ModuleType(name, _) => one(Namespace::ModuleType, name),
            SpecificationKind::Open(_) | SpecificationKind::Include(_) | SpecificationKind::Broken(_) => {
                vec![]
            }
        })
    }
}

impl ModuleType {
    /// The tables that its names may be looked up in.
    pub fn scopes(&self) -> impl Iterator<Item = &Members> {
        let own = if let Form::Written(_, layers) = &self.form { Some(layers) } else { None };
        own.into_iter().chain(self.equations.iter().map(|equation| &equation.layers)).flat_map(Layers::iter)
    }

    pub fn with(mut self, equations: impl IntoIterator<Item = Equation>) -> Self {
        self.equations.extend(equations);
        self
    }
}

impl Context<'_> {
    /// `module type S = s`
    pub fn define_module_type(&mut self, name: &Ident, signature: &ast::Signature) {
        let module_type = self.checked_module_type(signature);
        self.scope.define(&name.name, module_type.map(|it| ModuleType { span: name.span, ..it }));
    }

    /// Reads the signature once by itself, so that its own errors are reported once.
    pub(super) fn checked_module_type(&mut self, signature: &ast::Signature) -> Option<ModuleType> {
        self.apart(|cx| {
            let module_type = cx.module_type(signature)?;
            if !matches!(signature.kind(), SignatureKind::Path(_)) {
                let items = cx.items.len();
                Sealing::new(cx, &module_type, signature.span).finish(cx, None);
                cx.items.truncate(items);
            }
            (!cx.failed).then_some(module_type)
        })
    }

    pub(super) fn module_type(&mut self, signature: &ast::Signature) -> Option<ModuleType> {
        let layers = self.scope.layers.clone();
        let form = match signature.kind() {
            SignatureKind::Path(path) => return Resolver::new(self).named_member(&path.name, path.span),
            SignatureKind::Items(specifications) => Form::Written(specifications.clone(), layers),
            SignatureKind::Of(module) => Form::Like(self.module(module)?),
            SignatureKind::With(base, constraints) => {
                let source = self.source_of(signature.span);
                let equation = |(index, constraint): (usize, &Constraint)| Equation {
                    constraints: constraints.clone(),
                    index,
                    path: constraint.definition.name.name.clone(),
                    layers: layers.clone(),
                    source: source.clone(),
                };
                return Some(
                    grow(|| self.module_type(base))?.with(constraints.iter().enumerate().map(equation)),
                );
            }
            SignatureKind::Error => {
                self.failed = true;
                return None;
            }
        };
        Some(ModuleType {
            span: Span::NOWHERE,
            source: self.source_of(signature.span),
            form,
            equations: vec![],
        })
    }

    /// Adds the entries of a module type.
    pub(super) fn list_entries(&mut self, module_type: &ModuleType, entries: &mut Vec<Entry>) {
        /// Signatures that include each other twice double in size at each step.
        const MAX_ENTRIES: usize = 100_000;
        let ModuleType { source, form, equations, span } = module_type;
        equations
            .iter()
            .map(|equation| &equation.source)
            .chain([source])
            .for_each(|it| self.borrow_source(it));
        let first = entries.len();
        let entry =
            |demand, layers: &Layers| Entry { demand, layers: layers.clone(), first, equations: vec![] };
        match form {
            _ if first > MAX_ENTRIES && self.failed => {}
            _ if first > MAX_ENTRIES => self.report(*span, ModuleProblem::TooLarge(MAX_ENTRIES).into()),
            Form::Like(members) => entries.push(entry(Demand::Like(members.clone()), &Layers::default())),
            Form::Written(specifications, layers) => {
                for (index, specification) in specifications.iter().enumerate() {
                    let SpecificationKind::Include(signature) = &specification.kind else {
                        entries.push(entry(Demand::Specification(specifications.clone(), index), layers));
                        continue;
                    };
                    let start = entries.len();
                    if let (Some(included), _) =
                        self.collecting(layers.clone(), |cx| cx.module_type(signature))
                    {
                        grow(|| self.list_entries(&included, entries));
                    }
                    // What is written here sees the items before it.
                    for entry in &mut entries[start..] {
                        if matches!(signature.kind(), SignatureKind::Items(_)) && entry.first == start {
                            entry.first = first;
                        }
                    }
                }
            }
        }
        for equation in equations {
            let (mut modules, name) = split_path(&equation.path);
            let wanted =
                modules.next().map_or((Namespace::Type, name.into()), |it| (Namespace::Module, it.into()));
            match entries[first..].iter_mut().rfind(|entry| entry.names().contains(&wanted)) {
                Some(entry) => entry.equations.push(equation.clone()),
                None => {
                    let Ident { name, span } = equation.constraint().definition.name.clone();
                    self.report(span, ModuleProblem::NoSuchType(name).into());
                }
            }
        }
    }
}
