//! One entry of a signature against the members of a module.
//!
//! Without a module the entry is only checked, and defines stand-ins for the later entries to mention.

use std::sync::Arc;

use pcfc_core::name::{Id, unqualified};
use pcfc_core::ops::rewrite::rebuild_type;
use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::stack::grow;
use pcfc_core::{
    AliasDef, Constructor, ConstructorDef, Item, Name, Span, Type, TypeKind, TypeVar, Variant, VariantKind,
};
use pcfc_frontend::ast::{self, Ident, SpecificationKind, TypeBody, TypeDefinition};

use super::Sealing;
use super::signatures::{Demand, Entry, ModuleType};
use crate::context::Context;
use crate::error::{Difference, ModuleProblem};
use crate::resolve::{Generality, Resolver};
use crate::scope::{Definition, Layers, Meaning, Members, Structure, TypeName};

/// An entry that is being matched.
struct Matcher<'m, 'c> {
    cx: &'m mut Context<'c>,
    module: Option<&'m Members>,
    /// Where the signature is applied.
    at: Span,
}

impl Context<'_> {
    /// What the entry defines, when it is read in the scope `layers`.
    pub(super) fn specification(
        &mut self,
        entry: &Entry,
        layers: Layers,
        module: Option<&Members>,
        at: Span,
    ) -> Members {
        let before = self.checkpoint();
        let ((), members) = self.collecting(layers, |cx| grow(|| Matcher { cx, module, at }.entry(entry)));
        // The signature was indexed where it was written, which may be in another file.
        if module.is_some() || entry.specification().is_some_and(|it| it.span.file != self.source.id()) {
            self.forget_index(&before);
        }
        members
    }

    /// The signature of a submodule, with the equations that lead into it.
    pub(super) fn module_type_in(
        &mut self,
        entry: &Entry,
        name: &Ident,
        signature: &ast::Signature,
    ) -> Option<ModuleType> {
        let before = self.checkpoint();
        let module_type = self.module_type(signature);
        if signature.span.file != self.source.id() {
            self.forget_index(&before);
        }
        Some(module_type?.with(entry.equations.iter().filter_map(|equation| equation.within(&name.name))))
    }
}

impl Matcher<'_, '_> {
    fn entry(&mut self, entry: &Entry) {
        let specification = match &entry.demand {
            Demand::Specification(all, index) => &all[*index],
            Demand::Like(model) => return self.like(model),
        };
        match &specification.kind {
            SpecificationKind::Types(definitions) => self.types(entry, definitions),
            SpecificationKind::Val(name, ty) => self.value(name, ty, specification.span),
            SpecificationKind::Exception(definition) => self.exception(definition),
            SpecificationKind::Module(name, signature) => self.submodule(entry, name, signature),
            SpecificationKind::ModuleType(name, signature) => {
                self.provided::<ModuleType>(name);
                self.cx.define_module_type(name, signature);
            }
            SpecificationKind::Open(module) => self.cx.include(module),
            SpecificationKind::Include(_) => {}
            SpecificationKind::Broken(_) => {
                self.cx.failed = true;
                self.cx.scope.lose_track();
            }
        }
    }

    /// The module's member of that name. If there is a module and it has none, the name is defined as broken.
    fn provided<M: Meaning>(&mut self, name: &Ident) -> Option<M> {
        let module = self.module?;
        match module.get(&name.name) {
            Some(Some(meaning)) => return Some(meaning),
            None if !module.incomplete => {
                let problem = ModuleProblem::Missing { namespace: M::NAMESPACE, name: name.clone() };
                self.cx.report(self.here(name.span), problem.into());
            }
            _ => self.cx.failed = true,
        }
        self.cx.scope.define::<M>(&name.name, None);
        None
    }

    /// A place of the signature, or else the place where one from elsewhere is applied.
    fn here(&self, place: Span) -> Span {
        let is_inside =
            place.file == self.at.file && self.at.start <= place.start && place.end <= self.at.end;
        if is_inside { place } else { self.at }
    }

    fn differs(&mut self, name: &Ident, defined: Span, difference: Difference) {
        let problem = ModuleProblem::Differs { name: name.clone(), defined, difference };
        self.cx.report(self.here(name.span), problem.into());
    }

    fn like(&mut self, model: &Members) {
        let mut members = self.module.unwrap_or(model).clone();
        for (namespace, name) in model.names().filter(|(namespace, name)| !members.has(*namespace, name)) {
            let name = Ident { name, span: Span::NOWHERE };
            self.cx.report(self.at, ModuleProblem::Missing { namespace, name }.into());
        }
        members.retain(|namespace, name| model.has(namespace, name));
        self.cx.scope.include(Arc::new(members));
    }

    //  M has x : ∀'a. S,  |T| is an instance of |S|
    //  ---------------------------------------------- [Seal-Value]
    //  val x : T  ⇝  let M.x : T = (x : S => T)
    fn value(&mut self, name: &Ident, ty: &ast::Type, whole: Span) {
        let definition = self.provided::<Definition>(name);
        if let Some(definition) = &definition {
            let before = self.cx.checkpoint();
            let (generality, [found, wanted]) = Resolver::new(self.cx).compare(definition, ty);
            if generality == Generality::Less && !self.cx.failed {
                self.differs(name, definition.span(), Difference::Essence { found, wanted });
                return self.cx.scope.define_value(&name.name, None);
            }
            self.cx.roll_back(&before);
        } else if self.module.is_some() {
            return;
        }
        let at = if whole.file == self.at.file { whole } else { self.at };
        let group = Resolver::new(self.cx).boundary(name, ty, definition, at);
        self.cx.define_values(&[group], at);
        let defined = self.cx.scope.own.get::<Definition>(&name.name).flatten();
        self.cx.scope.define(&name.name, defined.map(Definition::into_written));
    }

    fn submodule(&mut self, entry: &Entry, name: &Ident, signature: &ast::Signature) {
        let provided = self.provided::<Structure>(name);
        if provided.is_none() && self.module.is_some() {
            return;
        }
        let (module_type, at) = (self.cx.module_type_in(entry, name, signature), self.at);
        let members = self.cx.inside(&name.name, |cx| {
            Some(Sealing::new(cx, &module_type?, at).finish(cx, provided.as_ref().map(|it| &it.members)))
        });
        let span = provided.map_or(name.span, |provided| provided.span);
        self.cx.scope.define(&name.name, members.map(|members| Structure { members, span }));
    }

    fn exception(&mut self, definition: &ast::ConstructorDefinition) {
        let items = self.cx.items.len();
        self.cx.define_exception(definition);
        self.cx.items.truncate(items);
        let name = &definition.name;
        let wanted = self.cx.scope.own.get::<Constructor>(&name.name).flatten();
        let Some((wanted, found)) = wanted.zip(self.provided::<Constructor>(name)) else { return };
        if found.variant != wanted.variant || !Renaming::default().same_constructor(wanted.def(), found.def())
        {
            self.differs(name, found.span(), Difference::Definition);
        }
        self.cx.scope.define(&name.name, Some(found));
    }

    fn types(&mut self, entry: &Entry, definitions: &[TypeDefinition]) {
        let mut manifest = vec![];
        for definition in definitions {
            match entry.equations.iter().rfind(|equation| equation.path == definition.name.name) {
                Some(equation) => {
                    let (mut layers, equated) = (equation.layers.clone(), &equation.constraint().definition);
                    std::mem::swap(&mut self.cx.scope.layers, &mut layers);
                    // A type that is removed from the signature is not asked of the module.
                    let module = self.module.filter(|_| !equation.constraint().removes);
                    Matcher { cx: self.cx, module, at: self.at }.manifest(&[equated]);
                    self.cx.scope.layers = layers;
                    let defined = self.cx.scope.own.get::<TypeName>(&equation.path).flatten();
                    self.cx.scope.define(&equation.path, defined);
                }
                None if matches!(definition.body, TypeBody::Abstract) => self.abstract_type(definition),
                None => manifest.push(definition),
            }
        }
        self.manifest(&manifest);
    }

    /// `type 'a t`
    fn abstract_type(&mut self, definition: &TypeDefinition) {
        let TypeDefinition { name, type_params, .. } = definition;
        let qualified = self.cx.scope.qualified(&name.name);
        let (type_params, body) = match self.provided::<TypeName>(name) {
            None if self.module.is_some() => return,
            None => (
                type_params.iter().map(|it| TypeVar::fresh(it.name.name.clone(), false)).collect(),
                Type::unit(),
            ),
            Some(found) if found.type_params().len() != type_params.len() || found.takes_values() => {
                self.differs(name, found.span(), Difference::Parameters);
                return self.cx.scope.define::<TypeName>(&name.name, None);
            }
            // The structure knew that this definition would be hidden.
            Some(found) if self.is_hidden_here(&found, &qualified) => {
                return self.cx.scope.define(&name.name, Some(found));
            }
            Some(found) => {
                let fresh = |param: &TypeVar| TypeVar::fresh(param.var.name().clone(), param.comparable);
                let params: Vec<_> = found.type_params().iter().map(fresh).collect();
                let body = found.applied(variables(&params));
                (params, body)
            }
        };
        let (id, span) = (Id::fresh(), name.span);
        let alias = Arc::new(AliasDef {
            id,
            name: qualified,
            type_params,
            params: vec![],
            body,
            span,
            is_abstract: true,
        });
        if self.module.is_some() {
            self.cx.essences.reveal(id);
        }
        self.cx.scope.define_alias(&alias);
        self.cx.items.push(Item::Alias(alias));
    }

    fn is_hidden_here(&self, found: &TypeName, qualified: &Name) -> bool {
        let (id, name, is_abstract) = match found {
            TypeName::Base(_) => return false,
            TypeName::Alias(alias) => (alias.id, &alias.name, alias.is_abstract),
            TypeName::Variant(variant) => (variant.id, &variant.name, variant.kind == VariantKind::Abstract),
        };
        is_abstract && name == qualified && self.cx.essences.is_revealed(id)
    }

    /// Types whose definitions the signature repeats. They are read as any others, and then compared.
    fn manifest(&mut self, definitions: &[&TypeDefinition]) {
        if self.module.is_none() {
            return self.cx.define_types(definitions, &|_| false);
        }
        let (start, layers) = (self.cx.items.len(), self.cx.scope.layers.clone());
        let ((), written) = self.cx.collecting(layers, |cx| cx.define_types(definitions, &|_| false));
        let mut pairs = vec![];
        for TypeDefinition { name, restated, .. } in definitions {
            let name = Ident { name: unqualified(&name.name).into(), span: name.span };
            let wanted = written.get::<TypeName>(&name.name).flatten();
            self.cx.scope.define::<TypeName>(&name.name, None);
            if let Some(variant) = restated.as_ref().and(wanted.as_ref()).and_then(TypeName::as_variant) {
                self.cx.scope.define_constructors(&variant, true);
            }
            pairs.extend(
                wanted.zip(self.provided::<TypeName>(&name)).map(|(wanted, found)| (name, wanted, found)),
            );
        }
        let variants = pairs.iter().filter_map(|(_, wanted, found)| match wanted {
            TypeName::Variant(wanted) => Some((wanted.clone(), found.as_variant()?)),
            TypeName::Alias(_) | TypeName::Base(_) => None,
        });
        let mut renaming = Renaming { variants: variants.collect(), params: Substitution::default() };
        self.cx.items.truncate(start);
        for (name, wanted, found) in pairs {
            if wanted.type_params().len() != found.type_params().len() {
                self.differs(&name, found.span(), Difference::Parameters);
            } else if !renaming.same_type(&wanted, &found) {
                self.differs(&name, found.span(), Difference::Definition);
            }
            self.export(&name.name, &wanted, found, &mut renaming);
        }
    }

    fn export(&mut self, name: &Name, wanted: &TypeName, found: TypeName, renaming: &mut Renaming) {
        match (wanted, &found) {
            (TypeName::Variant(wanted), _) => {
                self.cx.scope.define_constructors(found.as_variant().as_ref().unwrap_or(wanted), true);
            }
            // The structure may have spelled out a type that the signature leaves abstract.
            (TypeName::Alias(wanted), TypeName::Alias(own))
                if wanted.body.to_string() == own.body.to_string() => {}
            (TypeName::Alias(wanted), _) => {
                renaming.params = Substitution::default();
                let alias = pcfc_core::ops::rewrite::rebuild_alias(renaming, wanted);
                self.cx.scope.define_alias(&alias);
                return self.cx.items.push(Item::Alias(alias));
            }
            (TypeName::Base(_), _) => {}
        }
        self.cx.scope.define(name, Some(found));
    }
}

fn variables(params: &[TypeVar]) -> Vec<Type> {
    params.iter().map(|param| Type::new(TypeKind::Var(param.clone()))).collect()
}

/// Puts the module's variants and type parameters in the place of the signature's.
#[derive(Default)]
struct Renaming {
    variants: Vec<(Variant, Variant)>,
    params: Substitution,
}

impl Renaming {
    fn same_type(&mut self, wanted: &TypeName, found: &TypeName) -> bool {
        let own = found.as_variant().filter(|_| matches!(wanted, TypeName::Variant(_)));
        let params = variables(own.as_ref().map_or(found.type_params(), |own| &own.params));
        self.params = Substitution::of(wanted.type_params(), &params, [], &[]);
        match wanted {
            TypeName::Variant(wanted) => own.is_some_and(|own| self.same_variant(wanted, &own)),
            TypeName::Alias(_) | TypeName::Base(_) => self.same(&wanted.as_function(), &found.as_function()),
        }
    }

    fn same_variant(&mut self, wanted: &Variant, found: &Variant) -> bool {
        let (these, those) = (wanted.constructor_defs(), found.constructor_defs());
        these.len() == those.len()
            && these.iter().zip(those).all(|(this, that)| self.same_constructor(this, that))
    }

    fn same_constructor(&mut self, wanted: &ConstructorDef, found: &ConstructorDef) -> bool {
        let names = |def: &ConstructorDef| match &def.record {
            Some(record) => record.labels.iter().map(|(label, _)| label.clone()).collect(),
            None => vec![Name::from(unqualified(&def.name))],
        };
        let (these, those) = (wanted.declared_types(), found.declared_types());
        names(wanted) == names(found)
            && these.len() == those.len()
            && these.iter().zip(those).all(|(this, that)| match (this.kind(), that.kind()) {
                (TypeKind::Variant(this, _), TypeKind::Variant(that, _)) if this.is_inline_record() => {
                    let params = Substitution::of(&this.params, &variables(&that.params), [], &[]);
                    that.is_inline_record()
                        && Self { variants: self.variants.clone(), params }.same_variant(this, that)
                }
                _ => self.same(this, that),
            })
    }

    fn same(&mut self, wanted: &Type, found: &Type) -> bool {
        let wanted = self.params.ty(wanted);
        self.ty(&wanted).same_as(found)
    }
}

impl Rewrite for Renaming {
    fn ty(&mut self, ty: &Type) -> Type {
        rebuild_type(self, ty)
    }

    fn variant(&mut self, variant: &Variant) -> Variant {
        self.variants
            .iter()
            .find(|(wanted, _)| wanted.id == variant.id)
            .map_or(variant, |(_, found)| found)
            .clone()
    }
}
