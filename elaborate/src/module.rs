//! A whole file.

use pcfc_core::Source;
use pcfc_frontend::ast::{self, DeclarationKind, ModuleKind};
use rustc_hash::FxHashSet;

use crate::context::Context;
use crate::declarations::Declarations;
use crate::error::{Error, Hint, Problem};
use crate::modules::mark_hidden;
use crate::scope::Scope;
use crate::{Imports, Module};

/// Elaborates a `.pcf` file, which may have had syntax errors.
pub fn elaborate(source: &Source, tree: &ast::File, imports: &Imports) -> Module {
    elaborate_in(Scope::starting_with(&imports.earlier), source, tree, imports)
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
    let Context { scope, mut items, index, mut errors, warnings, .. } = cx;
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
    Module {
        items,
        main,
        interface: scope.into_interface(),
        errors: errors.iter().map(Error::diagnostic).collect(),
        warnings: warnings.iter().map(Error::diagnostic).collect(),
        index,
    }
}
