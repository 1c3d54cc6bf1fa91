//! Notes for an editor what each name means, and what else could stand at its cursor. Nothing here is an error.

use std::sync::Arc;

use pcfc_core::name::split_path;
use pcfc_core::{Name, Span};
use pcfc_frontend::ast::Ident;

use super::Resolver;
use crate::error::Namespace;
use crate::index::{Entity, Mention, words};
use crate::scope::{Members, Structure};

impl Resolver<'_, '_> {
    /// The last word at `at` means what is defined at `definition`.
    pub(super) fn refer(&mut self, namespace: Namespace, at: Span, definition: Span) {
        self.note(at, Entity::at(namespace, definition));
    }

    fn note(&mut self, path: Span, entity: Entity) {
        let at = words(self.cx.source_at(path), path).pop().unwrap_or(path);
        self.cx.index.mentions.push(Mention { at, entity });
    }

    /// A name that is looked up in the scope, or in the module that its path leads to.
    pub(super) fn index_member(&mut self, namespace: Namespace, path: &Name, at: Span) {
        let Some(owner) = self.index_modules(path, at) else { return };
        if self.is_at_cursor(at) {
            let candidates = self.names_like(namespace, owner.as_deref());
            self.offer(candidates);
        } else if let Some(entity) = self.entity(owner.as_deref(), namespace, split_path(path).1) {
            self.note(at, entity);
        }
    }

    /// A label of the record that has these `labels`, if it is at `position` among them.
    pub(super) fn index_label(&mut self, label: &Ident, labels: &[(Name, Span)], position: Option<usize>) {
        self.index_modules(&label.name, label.span);
        if let Some(index) = position {
            self.refer(Namespace::Label, label.span, labels[index].1);
        } else if self.is_at_cursor(label.span) {
            let candidate = |(name, at): &(Name, Span)| (name.clone(), Entity::at(Namespace::Label, *at));
            self.offer(labels.iter().map(candidate).collect());
        }
    }

    /// The members of the last module of `path`, if it has one. There is nothing if a module is unbound.
    fn index_modules(&mut self, path: &Name, at: Span) -> Option<Option<Arc<Members>>> {
        let mut owner: Option<Arc<Members>> = None;
        for (module, word) in split_path(path).0.zip(words(self.cx.source_at(at), at)) {
            let inner: Structure = match &owner {
                Some(owner) => owner.get(module)??,
                None => self.cx.scope.layers.get(module)??,
            };
            self.refer(Namespace::Module, word, inner.span);
            owner = Some(inner.members);
        }
        Some(owner)
    }

    fn entity(&self, owner: Option<&Members>, namespace: Namespace, name: &str) -> Option<Entity> {
        match owner {
            Some(owner) => owner.entity(namespace, name),
            None => self.cx.scope.layers.iter().find_map(|layer| layer.entity(namespace, name)),
        }
    }

    fn is_at_cursor(&self, at: Span) -> bool {
        self.cx.completion.as_ref().is_some_and(|it| (it.cursor.file, it.cursor.end) == (at.file, at.end))
    }

    fn offer(&mut self, candidates: Vec<(Name, Entity)>) {
        if let Some(completion) = &mut self.cx.completion {
            completion.candidates.get_or_insert(candidates);
        }
    }

    /// What may start the kind of phrase in which a name of `namespace` stands.
    fn names_like(&mut self, namespace: Namespace, owner: Option<&Members>) -> Vec<(Name, Entity)> {
        let fits = |other: Namespace| {
            [namespace, Namespace::Module].contains(&other)
                || (namespace, other) == (Namespace::Value, Namespace::Constructor)
        };
        let mut found = vec![];
        if namespace == Namespace::Value && owner.is_none() {
            for name in self.local_names().into_iter().rev() {
                let Some(variable) = self.local_variable(&name) else { continue };
                let [ty] = self.cx.essences.shown([variable.essence]);
                found.push((name, Entity { namespace, definition: variable.local.span, ty: Some(ty) }));
            }
        }
        let tables = owner.map_or_else(|| self.cx.scope.layers.iter().collect(), |owner| vec![owner]);
        for table in tables {
            let names = table.names().filter(|(other, _)| fits(*other));
            found.extend(names.filter_map(|(other, name)| Some((name.clone(), table.entity(other, &name)?))));
        }
        found
    }
}
