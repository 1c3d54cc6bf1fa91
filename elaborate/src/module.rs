//! A whole file.

use pcfc_core::{Name, Source};
use pcfc_frontend::ast::{self, DeclarationKind, ModuleKind};
use pcfc_frontend::{misleading_quotes, name_stray_arms};
use rustc_hash::FxHashSet;

use crate::context::Context;
use crate::declarations::Declarations;
use crate::error::{Error, Hint, Problem};
use crate::index::{Completion, Entity};
use crate::lints::{self, Lint};
use crate::modules::mark_hidden;
use crate::scope::Scope;
use crate::{Imports, Module};

/// Elaborates a `.pcf` file, which may have had syntax errors.
pub fn elaborate(source: &Source, tree: &ast::File, imports: &Imports) -> Module {
    elaborate_in(Scope::starting_with(&imports.earlier), source, tree, imports)
}

/// The names that could stand in the place of the unbound one that ends at the byte `cursor`, the innermost first.
/// There are none if nothing is looked up there, as in a comment, at a binder, or amid a syntax error.
pub fn complete(
    source: &Source,
    tree: &ast::File,
    imports: &Imports,
    cursor: usize,
) -> Option<Vec<(Name, Entity)>> {
    let mut cx = Context::new(source, Scope::starting_with(&imports.earlier));
    cx.completion = Some(Completion { cursor: source.span(cursor..cursor), candidates: None });
    let reached = tree.declarations.partition_point(|it| it.span.start as usize <= cursor);
    Declarations::of_file(&mut cx, imports).all(&tree.declarations[..reached]);
    cx.completion?.candidates
}

pub(crate) fn elaborate_in(mut scope: Scope, source: &Source, tree: &ast::File, imports: &Imports) -> Module {
    for declaration in &tree.declarations {
        if let DeclarationKind::Open(module) | DeclarationKind::Include(module) = &declaration.kind
            && let ModuleKind::Path(path) = module.kind()
        {
            scope.will_open(&path.name);
        }
    }
    let mut cx = Context::new(source, scope);
    let main = Declarations::of_file(&mut cx, imports).all(&tree.declarations);
    let Context { scope, mut items, ascriptions, index, mut errors, mut warnings, definitions, .. } = cx;
    mark_hidden(&mut items, &scope.own);
    for Error { at, problem } in &mut errors {
        if let Problem::Unbound(namespace, name, hint @ (None | Some(Hint::Similar(_)))) = problem
            && let Some(later) = scope.own.place_of(*namespace, name).filter(|it| it.file == at.file)
        {
            *hint = Some(Hint::DefinedLater(later));
        }
    }
    // A feature that is left out is named once a file.
    let mut named: FxHashSet<_> = tree.left_out.iter().copied().collect();
    errors.retain(|error| !matches!(error.problem, Problem::Unsupported(feature) if !named.insert(feature)));
    errors.sort_by_key(|error| error.at.start);
    if errors.is_empty() {
        warnings.extend(definitions.unused(&index.mentions));
        warnings.extend(lints::never_satisfied(&items));
    }
    let warnings = warnings.iter().map(Lint::diagnostic).chain(misleading_quotes(source, tree)).collect();
    let unbound =
        errors.iter().filter(|error| matches!(error.problem, Problem::Unbound(..))).map(|error| error.at);
    Module {
        items,
        ascriptions,
        main,
        interface: scope.into_interface(),
        errors: errors.iter().map(Error::diagnostic).collect(),
        unbound: unbound.collect(),
        warnings: name_stray_arms(source, tree, warnings),
        index,
    }
}
