//! The core among the inputs of the REPL: it sees their names, and they see its own.

use std::sync::Arc;

use pcfc_core::check::TopLevelTypes;
use pcfc_core::name::{split_path, unqualified};
use pcfc_core::{Constructor, Item, Span, Variant};

use super::{Reader, TypeName, Value};
use crate::scope::{self, Definition, Layers, Meaning, Members, Records, Scope, Structure};
use crate::{Global, Interface};

impl Reader<'_> {
    /// Only the names that the text spells are looked up, so that the rest of the library is not elaborated.
    pub(super) fn inherit(&mut self, earlier: &Interface) {
        self.sizes.extend(&earlier.0.sizes);
        for name in earlier.names().into_iter().filter(|name| self.source.text().contains(unqualified(name)))
        {
            match earlier.member(&name) {
                Some(Definition::Global(global)) => {
                    self.values.bind(name.clone(), Value::Var(global.var.clone()))
                }
                Some(Definition::Prim(prim)) => self.values.bind(name.clone(), Value::Prelude(prim)),
                Some(Definition::Intrinsic(_) | Definition::Enclosing) | None => {}
            }
            if let Some(meaning) = earlier.member(&name) {
                let meaning = match meaning {
                    scope::TypeName::Base(ty) => TypeName::Base(ty),
                    scope::TypeName::Alias(alias) => TypeName::Alias(alias),
                    scope::TypeName::Variant(variant) => TypeName::Variant(variant),
                };
                self.types.bind(name.clone(), meaning);
            }
            if let Some(constructor) = earlier.member::<Constructor>(&name) {
                self.constructors.bind(name.clone(), constructor);
            }
            if let Some(record) = earlier.member(&name).and_then(|Records(mut all)| all.pop())
                && let Some(labels) = record.record().map(|it| &it.labels)
                && let Some(index) = labels.iter().position(|(label, _)| **label == *unqualified(&name))
            {
                self.fields.bind(name, (record, index));
            }
        }
    }
}

impl Interface {
    /// With the names of these items of the core. A qualified one is added to its module.
    pub fn with_core(&self, items: &[Item], types: &TopLevelTypes) -> Self {
        let mut scope = Scope::starting_with(self);
        let mut names = Names { earlier: &self.0.layers, members: Members::default() };
        for item in items {
            match item {
                Item::Alias(alias) => {
                    scope.sizes.define(alias);
                    names.define(&alias.name, scope::TypeName::Alias(alias.clone()));
                }
                Item::Variants(variants) => variants.iter().for_each(|variant| names.variant(variant)),
                Item::Let(_) => {}
            }
            for binding in item.bindings().iter().filter(|binding| binding.is_named()) {
                let Some(ty) = types.get(&binding.var).cloned() else { continue };
                let (var, type_params) = (binding.var.clone(), binding.type_params.clone());
                let (arity, span) = (binding.value.arity(), binding.span);
                let global = Global { var, type_params, ty, essence: None, arity, span };
                names.define(binding.var.name(), Definition::Global(Arc::new(global)));
            }
        }
        scope.include(Arc::new(names.members));
        scope.into_interface()
    }
}

struct Names<'a> {
    earlier: &'a Layers,
    members: Members,
}

impl Names<'_> {
    fn define<M: Meaning>(&mut self, path: &str, meaning: M) {
        self.owner_of(path).define(&unqualified(path).into(), Some(meaning));
    }

    fn variant(&mut self, variant: &Variant) {
        if !variant.is_exn() {
            self.define(&variant.name, scope::TypeName::Variant(variant.clone()));
        }
        for constructor in variant.constructors() {
            match constructor.record() {
                Some(record) => {
                    let owner = self.owner_of(&variant.name);
                    record.labels.iter().for_each(|(label, _)| owner.define_label(label, &constructor));
                }
                None => self.define(&constructor.def().name, constructor.clone()),
            }
        }
    }

    fn owner_of(&mut self, path: &str) -> &mut Members {
        let (mut owner, mut earlier) = (&mut self.members, Some(self.earlier));
        for module in split_path(path).0 {
            let known = earlier.take().and_then(|layers| layers.get(module)?);
            let slot = Structure::table_mut(owner).entry(module.into()).or_insert(known);
            let empty = || Structure { members: Arc::default(), span: Span::NOWHERE };
            owner = Arc::make_mut(&mut slot.get_or_insert_with(empty).members);
        }
        owner
    }
}
