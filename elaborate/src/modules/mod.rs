//! Modules. Their members become top-level items with qualified names, so the core knows nothing of them.

mod sealing;
mod signatures;
mod specifications;

use std::sync::Arc;

use pcfc_core::name::unqualified;
use pcfc_core::stack::grow;
use pcfc_core::{Group, Item, Name, Span};
use pcfc_frontend::ast::{self, Ident, ModuleKind};
use rustc_hash::FxHashSet;
pub use sealing::Sealing;
pub use signatures::ModuleType;

use crate::context::Context;
use crate::declarations::Declarations;
use crate::resolve::Resolver;
use crate::scope::{Definition, Layers, Members, Structure};

impl Context<'_> {
    /// `module M = m`
    pub fn define_module(&mut self, name: &Ident, module: &ast::Module) {
        let members = self.inside(&name.name, |cx| cx.module(module));
        self.scope.define(&name.name, members.map(|members| Structure { members, span: name.span }));
    }

    /// `open m`
    pub fn open(&mut self, module: &ast::Module) -> Arc<Members> {
        let members = self.module(module).unwrap_or_else(Members::unknown);
        self.scope.layers.open(members.clone());
        members
    }

    /// `include m`
    pub fn include(&mut self, module: &ast::Module) {
        let members = self.module(module).unwrap_or_else(Members::unknown);
        self.scope.include(members);
    }

    /// The members of a module. There are none after an error that leaves them in doubt.
    pub fn module(&mut self, module: &ast::Module) -> Option<Arc<Members>> {
        grow(|| match module.kind() {
            ModuleKind::Path(path) => Resolver::new(self)
                .named_member(&path.name, path.span)
                .map(|Structure { members, .. }| members),
            ModuleKind::Structure(declarations) => Some(self.structure(declarations, None)),
            ModuleKind::Sealed(inner, signature) => self.sealed(inner, signature),
            ModuleKind::Error => None,
        })
    }

    fn structure(
        &mut self,
        declarations: &[ast::Declaration],
        sealing: Option<&mut Sealing>,
    ) -> Arc<Members> {
        let layers = self.scope.layers.clone();
        let (_, members) =
            self.collecting(layers, |cx| Declarations::of_structure(cx, sealing).all(declarations));
        Arc::new(members)
    }

    /// `(m : S)`. The types that it makes abstract stand for their definitions until it ends.
    fn sealed(&mut self, module: &ast::Module, signature: &ast::Signature) -> Option<Arc<Members>> {
        let Some(module_type) = self.checked_module_type(signature) else {
            self.module(module);
            return None;
        };
        let revealed = self.essences.revealed();
        let members = self.matching(module, &module_type, signature.span);
        self.essences.conceal_since(revealed);
        members.map(|(_, exported)| exported)
    }

    /// All that the module defines, and what the signature at `at` shows of it.
    fn matching(
        &mut self,
        module: &ast::Module,
        module_type: &ModuleType,
        at: Span,
    ) -> Option<(Arc<Members>, Arc<Members>)> {
        let mut sealing = Sealing::new(self, module_type, at);
        let members = match module.kind() {
            ModuleKind::Structure(declarations) => {
                sealing.foresee(declarations);
                self.structure(declarations, Some(&mut sealing))
            }
            ModuleKind::Path(_) | ModuleKind::Sealed(..) | ModuleKind::Error => self.module(module)?,
        };
        let exported = sealing.finish(self, Some(&members));
        Some((members, exported))
    }

    /// What `work` defines is qualified by `module`.
    fn inside<T>(&mut self, module: &Name, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.prefix.len();
        self.scope.prefix += &format!("{}.", if &**module == "_" { "Unnamed" } else { module });
        let result = work(self);
        self.scope.prefix.truncate(outer);
        result
    }

    /// Runs `work` with `layers` for the scope, and gives what it has defined. None of that stays in scope.
    pub fn collecting<T>(&mut self, layers: Layers, work: impl FnOnce(&mut Self) -> T) -> (T, Members) {
        let outer = (std::mem::replace(&mut self.scope.layers, layers), std::mem::take(&mut self.scope.own));
        let result = work(self);
        self.scope.layers = outer.0;
        (result, std::mem::replace(&mut self.scope.own, outer.1))
    }
}

/// Marks the members of modules that no path from `members` leads to.
pub fn mark_hidden(items: &mut [Item], members: &Members) {
    let (mut reached, mut seen, mut pending) = (FxHashSet::default(), FxHashSet::default(), vec![members]);
    while let Some(members) = pending.pop() {
        let globals = members
            .own::<Definition>()
            .filter_map(|it| if let Definition::Global(global) = it { Some(global) } else { None });
        reached.extend(globals.map(|global| &global.var));
        // A signature is read again where it is applied, and may mention all that was in its scope.
        let scopes = members.own::<ModuleType>().flat_map(ModuleType::scopes);
        let inner = members.own::<Structure>().map(|it| &*it.members).chain(scopes);
        pending.extend(inner.filter(|it| seen.insert(std::ptr::from_ref(*it))));
    }
    for item in items {
        let bindings = match item {
            Item::Let(Group::Single(binding)) => std::slice::from_mut(&mut **binding),
            Item::Let(Group::Recursive(bindings)) => bindings,
            Item::Alias(_) | Item::Variants(_) => continue,
        };
        for binding in bindings {
            binding.is_hidden =
                unqualified(binding.var.name()) != &**binding.var.name() && !reached.contains(&binding.var);
        }
    }
}
