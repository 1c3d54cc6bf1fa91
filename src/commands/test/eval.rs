//! The program that stands for an `eval` line: it imports the file, and its result is the expression.

use pcfc_core::text::quoted;
use pcfc_core::{Label, Role, Source};
use pcfc_frontend::Language;
use pcfc_frontend::ast::DeclarationKind;

use crate::pipeline::{Compilation, Unit, UnitId, Workspace};

/// The name of each such program.
pub const NAME: &str = "<eval>";

/// `offset` tells it from the other lines of the file.
pub fn add(workspace: &mut Workspace, file: UnitId, offset: usize, expression: &str) -> UnitId {
    let Unit { path, source, tree, .. } = &workspace[file];
    let name = path.file_name().unwrap_or_default();
    let opens = tree.declarations.iter().filter(|it| matches!(it.kind, DeclarationKind::Open(_)));
    let opens: String = opens.map(|it| format!("{}\n", source.slice(it.span))).collect();
    let text = format!("import {}\n{opens};; ({expression}\n)", quoted(name.as_encoded_bytes()));
    let beside = path.with_file_name(format!("{NAME} {offset} {}", name.display()));
    workspace.add(&beside, Source::new(NAME, text), Language::Surface)
}

/// The lines of `file` at which the contract is written that a call in the expression has broken.
pub fn lines_of_callee(file: &Unit, program: &Compilation, label: &Label) -> Vec<u32> {
    let (Role::Argument(Some(callee)) | Role::Choice(Some(callee))) = &label.role else { return vec![] };
    let definition =
        program.written.bindings().rfind(|it| it.var.name() == callee && it.span.file == file.source.id());
    let Some(definition) = definition else { return vec![] };
    let earlier = file.tree.declarations.iter().rev().filter(|it| it.span.end <= definition.span.start);
    let val = earlier
        .map_while(|it| if let DeclarationKind::Val(name, _) = &it.kind { Some(name) } else { None })
        .find(|it| it.name == *callee);
    val.map(|name| name.span)
        .into_iter()
        .chain([definition.span])
        .map(|at| file.source.place(at).line)
        .collect()
}
