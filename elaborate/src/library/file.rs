//! One file of the library, cut into declarations that can be elaborated apart.

use std::sync::{Arc, OnceLock};

use pcfc_core::{Name, Source};
use pcfc_frontend::Language;
use pcfc_frontend::ast::{self, Declaration, DeclarationKind, ExprKind, PatternKind, TypeBody};

use crate::Module;
use crate::error::Namespace;
use crate::scope::Members;

pub(super) struct File {
    pub source: Source,
    pub entries: Vec<Entry>,
}

/// One declaration.
pub struct Entry {
    /// The `(** ... *)` that ends on the line above it, without the brackets.
    pub documentation: Option<&'static str>,
    /// A file that holds only this declaration.
    pub tree: ast::File,
    pub(super) names: Vec<(Namespace, Name)>,
    /// The `g` of `let f = g`. Both names then mean one definition.
    pub(super) other_name: Option<Name>,
    pub(super) module: OnceLock<Module>,
    pub(super) members: OnceLock<Arc<Members>>,
}

impl File {
    pub fn parse(path: &str, text: &'static str) -> Self {
        let source = Source::new(path, text.to_owned());
        let (tree, errors) = pcfc_frontend::parse(&source, Language::Surface);
        debug_assert!(errors.is_empty(), "{path}: {:?}", errors[0].diagnostic());
        let entry = |declaration: Declaration| Entry {
            documentation: documentation(&text[..declaration.span.start as usize]),
            names: names(&declaration.kind),
            other_name: other_name(&declaration.kind),
            tree: ast::File { declarations: vec![declaration], ..ast::File::default() },
            module: OnceLock::new(),
            members: OnceLock::new(),
        };
        Self { entries: tree.declarations.into_iter().map(entry).collect(), source }
    }
}

impl Entry {
    /// A declaration with no documentation serves only its own file.
    pub fn is_public(&self) -> bool {
        self.documentation.is_some()
    }

    pub(super) fn defines(&self, namespace: Namespace, name: &str) -> bool {
        self.names.iter().any(|own| own.0 == namespace && &*own.1 == name)
    }
}

fn documentation(before: &str) -> Option<&str> {
    let (_, comment) = before.strip_suffix("*)\n")?.rsplit_once("\n(*")?;
    comment.strip_prefix('*').map(str::trim)
}

fn other_name(declaration: &DeclarationKind) -> Option<Name> {
    let DeclarationKind::Let(group) = declaration else { return None };
    let [binding] = &group.bindings[..] else { return None };
    let ExprKind::Var(other) = binding.value.kind() else { return None };
    binding.params.is_empty().then(|| other.clone())
}

fn names(declaration: &DeclarationKind) -> Vec<(Namespace, Name)> {
    let mut names = vec![];
    if let DeclarationKind::Let(group) = declaration {
        for binding in &group.bindings {
            if let PatternKind::Var(name) = binding.pattern.kind() {
                names.push((Namespace::Value, name.clone()));
            }
        }
    } else if let DeclarationKind::Exception(definition) = declaration {
        names.push((Namespace::Constructor, definition.name.name.clone()));
    } else if let DeclarationKind::Types(definitions) = declaration {
        for definition in definitions {
            names.push((Namespace::Type, definition.name.name.clone()));
            if let TypeBody::Variant(constructors) = &definition.body {
                names.extend(constructors.iter().map(|it| (Namespace::Constructor, it.name.name.clone())));
            }
        }
    }
    names
}
