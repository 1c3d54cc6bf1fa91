//! A `val` that is an input of its own waits for the `let` of its name.

use pcfc_core::{Item, Name, Source};
use pcfc_frontend::Language;
use pcfc_frontend::ast::{Declaration, DeclarationKind, PatternKind};
use rustc_hash::FxHashMap;

use super::definitions::bindings;

#[derive(Default)]
pub struct Signatures(FxHashMap<Name, String>);

impl Signatures {
    /// `input`, after the signatures that wait for it. There is nothing to do yet if it is only signatures.
    pub fn complete(&mut self, input: &str) -> Option<String> {
        let source = Source::new("", input.to_owned());
        let (file, errors) = pcfc_frontend::parse(&source, Language::Surface);
        let signature = |declaration: &Declaration| match &declaration.kind {
            DeclarationKind::Val(name, _) => {
                Some((name.name.clone(), format!("{}\n", source.slice(declaration.span))))
            }
            _ => None,
        };
        let signatures: Vec<_> = file.declarations.iter().filter_map(signature).collect();
        if errors.is_empty() && signatures.len() == file.declarations.len() {
            self.0.extend(signatures);
            return None;
        }
        let names = file.declarations.iter().flat_map(defined_names);
        let unsigned = names.filter(|name| signatures.iter().all(|(signed, _)| signed != *name));
        Some(unsigned.filter_map(|name| self.0.get(name)).map(String::as_str).chain([input]).collect())
    }

    /// A signature outlives a `let` that fails, so that the corrected one has it too.
    pub fn use_up(&mut self, accepted: &[Item]) {
        accepted.iter().flat_map(bindings).for_each(|binding| _ = self.0.remove(binding.var.name()));
    }
}

fn defined_names(declaration: &Declaration) -> impl Iterator<Item = &Name> {
    let bindings =
        if let DeclarationKind::Let(group) = &declaration.kind { &group.bindings[..] } else { &[] };
    bindings
        .iter()
        .filter_map(|it| if let PatternKind::Var(name) = it.pattern.kind() { Some(name) } else { None })
}
