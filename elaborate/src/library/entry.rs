//! The declarations of a file of the library. Each is a paragraph, so a file is cut up without being parsed.

use std::sync::{Arc, OnceLock};

use pcfc_core::{Name, Source, Span};
use pcfc_frontend::Language;
use pcfc_frontend::ast::{self, DeclarationKind, ExprKind, TypeBody};

use super::Part;
use crate::Module;
use crate::error::Namespace;
use crate::scope::Members;

/// One declaration, with the comment above it.
pub struct Entry {
    part: &'static Part,
    /// Where its paragraph starts in the file.
    offset: usize,
    paragraph: &'static str,
    /// What it defines, if it is a `let`.
    value: Option<&'static str>,
    pub(super) parsed: OnceLock<Box<Parsed>>,
    pub(super) module: OnceLock<Box<Module>>,
    pub(super) members: OnceLock<Arc<Members>>,
}

/// A declaration as a file of its own, on the line that it has in the library's.
pub struct Parsed {
    pub source: Source,
    pub tree: ast::File,
}

impl Entry {
    /// The first paragraph describes the module.
    pub(super) fn all_of(part: &'static Part) -> Vec<Self> {
        let starts: Vec<_> = part.text.match_indices("\n\n").map(|(at, gap)| at + gap.len()).collect();
        let ends = starts.iter().skip(1).copied().chain([part.text.len()]);
        let entry = |(&offset, end)| {
            let paragraph = &part.text[offset..end];
            let (parsed, module, members) = Default::default();
            Self { part, offset, paragraph, value: value_name(paragraph), parsed, module, members }
        };
        starts.iter().zip(ends).map(entry).collect()
    }

    /// What its `(** ... *)` says.
    pub fn documentation(&self) -> Option<&'static str> {
        documentation(self.paragraph)
    }

    /// A declaration with no documentation serves only its own file.
    pub(super) fn is_public(&self) -> bool {
        self.paragraph.starts_with("(**")
    }

    pub fn parsed(&self) -> &Parsed {
        self.parsed.get_or_init(|| {
            let line = self.part.text[..self.offset].bytes().filter(|&byte| byte == b'\n').count();
            let source = Source::new(self.part.path, "\n".repeat(line) + self.paragraph);
            let (tree, errors) = pcfc_frontend::parse(&source, Language::Surface);
            debug_assert!(errors.is_empty() && tree.declarations.len() == 1, "{}", self.paragraph);
            Box::new(Parsed { source, tree })
        })
    }

    pub(super) fn defines(&self, namespace: Namespace, name: &str) -> bool {
        match (self.value, namespace == Namespace::Value) {
            (Some(own), true) => own == name,
            (None, false) => self.names().contains(&(namespace, name.into())),
            _ => false,
        }
    }

    pub(super) fn names(&self) -> Vec<(Namespace, Name)> {
        if let Some(name) = self.value {
            return vec![(Namespace::Value, name.into())];
        }
        let constructor = |it: &ast::ConstructorDefinition| (Namespace::Constructor, it.name.name.clone());
        let mut names = vec![];
        for declaration in &self.parsed().tree.declarations {
            if let DeclarationKind::Exception(definition) = &declaration.kind {
                names.push(constructor(definition));
            } else if let DeclarationKind::Types(definitions) = &declaration.kind {
                for definition in definitions {
                    names.push((Namespace::Type, definition.name.name.clone()));
                    if let TypeBody::Variant(constructors) = &definition.body {
                        names.extend(constructors.iter().map(constructor));
                    }
                }
            }
        }
        names
    }

    pub(super) fn place_of_value(&self) -> Option<Span> {
        let DeclarationKind::Let(group) = &self.parsed().tree.declarations.first()?.kind else { return None };
        Some(group.bindings.first()?.pattern.span)
    }

    /// The `g` of `let f = g`. Both names then mean one definition.
    pub(super) fn other_name(&self) -> Option<&Name> {
        let DeclarationKind::Let(group) = &self.parsed().tree.declarations.first()?.kind else { return None };
        let [binding] = &group.bindings[..] else { return None };
        let ExprKind::Var(other) = binding.value.kind() else { return None };
        binding.params.is_empty().then_some(other)
    }
}

pub(super) fn documentation(paragraph: &str) -> Option<&str> {
    Some(paragraph.strip_prefix("(**")?.split_once("*)")?.0.trim())
}

fn value_name(paragraph: &str) -> Option<&str> {
    let header = paragraph.lines().find_map(|line| line.strip_prefix("let "))?;
    Some(header.trim_start_matches("rec ").split(' ').next()?.trim_matches(['(', ')']))
}
