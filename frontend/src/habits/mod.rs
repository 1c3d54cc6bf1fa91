//! Habits from Haskell, Standard ML and Python. One of them causes several errors, none of which says what to write.
//!
//! Most are also the spelling of something that is legal here. So only a declaration that has errors is searched, and
//! a habit counts only where one of those points.

mod phrases;
mod words;

use pcfc_core::stack::grow;
use pcfc_core::{Diagnostic, Source, Span};
use rustc_hash::FxHashSet;

use crate::ast::{Declaration, DeclarationKind, File, Module, ModuleKind};

/// The errors of a `.pcf` file, by the pass that found them.
#[derive(Clone, Copy)]
pub struct Errors<'a> {
    pub of_syntax: &'a [Diagnostic],
    pub of_types: &'a [Diagnostic],
    /// Where those of the second kind are that report an unknown name.
    pub unbound: &'a [Span],
}

/// The errors in the order of the text. A declaration with a habit has one error for that in place of its own, and
/// a habit is named once.
pub fn name_habits(source: &Source, file: &File, errors: Errors) -> Vec<Diagnostic> {
    let mut all = [errors.of_syntax, errors.of_types].concat();
    all.sort_by_key(|error| error.at.start);
    if all.is_empty() {
        return all;
    }
    let text = words::Text::new(source, &file.operators, errors);
    let (mut named, mut excused, mut shown) = (FxHashSet::default(), FxHashSet::default(), vec![]);
    for (declaration, mut errors) in by_declaration(file, all) {
        errors.retain(|error| !(text.is_unbound(error.at) && excused.contains(source.slice(error.at))));
        let Some(declaration) = declaration else {
            shown.extend(errors);
            continue;
        };
        if let Some(habit) = text.habit_in(declaration.span) {
            // The declaration may have been meant to define any of its words.
            excused.extend(text.names_in(declaration.span));
            shown.extend(named.insert(habit.message.clone()).then_some(habit));
        } else {
            phrases::reword(source, declaration, &mut errors);
            shown.extend(errors.into_iter().map(|error| text.respelled(error)));
        }
    }
    shown
}

/// The warnings, with a note on each arm that an inner `match` has taken.
pub fn name_stray_arms(source: &Source, file: &File, mut warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    warnings.sort_by_key(|warning| warning.at.start);
    let noted = |(declaration, mut warnings): (Option<&Declaration>, Vec<Diagnostic>)| {
        declaration.inspect(|declaration| phrases::note_stray_arms(source, declaration, &mut warnings));
        warnings
    };
    by_declaration(file, warnings).into_iter().flat_map(noted).collect()
}

/// Runs of sorted diagnostics, each with the innermost declaration that they lie in.
fn by_declaration(file: &File, diagnostics: Vec<Diagnostic>) -> Vec<(Option<&Declaration>, Vec<Diagnostic>)> {
    let mut runs: Vec<(Option<&Declaration>, Vec<Diagnostic>)> = vec![];
    for diagnostic in diagnostics {
        let own = declaration_at(&file.declarations, diagnostic.at);
        match runs.last_mut() {
            Some((last, run)) if last.map(|it| it.span) == own.map(|it| it.span) => run.push(diagnostic),
            _ => runs.push((own, vec![diagnostic])),
        }
    }
    runs
}

fn declaration_at(declarations: &[Declaration], at: Span) -> Option<&Declaration> {
    let before = declarations.partition_point(|declaration| declaration.span.start <= at.start);
    let found =
        declarations[..before].last().filter(|it| it.span.file == at.file && at.start <= it.span.end)?;
    let DeclarationKind::Module(_, module) = &found.kind else { return Some(found) };
    grow(|| declaration_at(members(module), at))
}

fn members(mut module: &Module) -> &[Declaration] {
    loop {
        match module.kind() {
            ModuleKind::Structure(declarations) => return declarations,
            ModuleKind::Sealed(inner, _) => module = inner,
            ModuleKind::Path(_) | ModuleKind::Error => return &[],
        }
    }
}
