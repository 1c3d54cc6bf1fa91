//! Types, and their definitions.

use std::sync::Arc;

use pcfc_core::name::Id;
use pcfc_core::notation::unmarked;
use pcfc_core::stack::grow;
use pcfc_core::{AliasDef, ConstructorDef, Item, Type, TypeKind, TypeVar, Var, Variant, VariantKind};
use pcfc_frontend::ast::{self, Ident, TypeBody, TypeDefinition};

use super::error::{ReadError, Sort, Untyped};
use super::scope::Lookup;
use super::{Reader, TypeName};
use crate::definitions::Knot;

impl Reader<'_> {
    pub(super) fn resolved<T>(&mut self, lookup: Lookup<T>, sort: Sort, name: &Ident) -> Option<T> {
        match lookup {
            Lookup::Found(meaning) => return Some(meaning),
            Lookup::Spoiled => self.is_spoiled = true,
            Lookup::Unbound { suggestion } => {
                self.report(ReadError::Unbound { sort, name: name.clone(), suggestion })
            }
        }
        None
    }

    pub(super) fn has_count(
        &mut self,
        name: &Ident,
        what: &'static str,
        wanted: usize,
        given: usize,
    ) -> bool {
        if wanted != given {
            self.report(ReadError::Count { name: name.clone(), what, wanted, given });
        }
        wanted == given
    }

    pub(super) fn ty(&mut self, written: &ast::Type) -> Type {
        let is_part = std::mem::replace(&mut self.is_in_type, true);
        let mut ty = grow(|| self.type_form(written));
        self.is_in_type = is_part;
        if !is_part && ty.as_ref().is_some_and(|ty| self.sizes.is_too_large(ty)) {
            self.report(ReadError::TooLarge(written.span));
            ty = None;
        }
        self.is_spoiled |= ty.is_none();
        ty.unwrap_or_else(Type::unit)
    }

    pub(super) fn all_types(&mut self, types: &[ast::Type]) -> Vec<Type> {
        types.iter().map(|ty| self.ty(ty)).collect()
    }

    fn type_form(&mut self, ty: &ast::Type) -> Option<Type> {
        Some(Type::new(match ty.kind() {
            ast::TypeKind::Named { name, type_arguments, arguments } => {
                return self.named_type(name, type_arguments, arguments);
            }
            ast::TypeKind::Var(ast::TypeVariable { name, .. }) => TypeKind::Var(self.resolved(
                self.type_variables.look_up(&name.name),
                Sort::TypeVariable,
                name,
            )?),
            ast::TypeKind::Arrow(name, domain, codomain) => {
                let (var, domain) =
                    (name.as_ref().map(|name| Var::fresh(name.name.clone())), self.ty(domain));
                let codomain = self.under(var.as_slice(), |reader| reader.ty(codomain));
                TypeKind::Arrow(var, domain, codomain)
            }
            ast::TypeKind::Meet(left, right) => TypeKind::Meet(self.ty(left), self.ty(right)),
            ast::TypeKind::Refine(name, base, predicate) => {
                let (var, base) = (Var::fresh(name.name.clone()), self.ty(base));
                let predicate = self.under(std::slice::from_ref(&var), |reader| reader.term(predicate));
                TypeKind::Refine(var, base, predicate)
            }
            ast::TypeKind::Tuple(parts) => TypeKind::Tuple(self.all_types(parts)),
            ast::TypeKind::Hole => {
                self.report(ReadError::NeedsTypes(ty.span, Untyped::Hole));
                return None;
            }
            ast::TypeKind::RefineParts(..) => {
                self.report(ReadError::SurfaceOnly(ty.span));
                return None;
            }
            ast::TypeKind::Error => return None,
        }))
    }

    fn named_type(&mut self, name: &Ident, types: &[ast::Type], values: &[ast::Expr]) -> Option<Type> {
        let (types, values) = (self.all_types(types), self.terms(values));
        let given = (types.len(), values.len());
        let (wanted, ty) = match self.resolved(self.types.look_up(&name.name), Sort::Type, name)? {
            TypeName::Base(ty) => ((0, 0), ty),
            TypeName::Variant(variant) => {
                ((variant.params.len(), 0), Type::new(TypeKind::Variant(variant, types)))
            }
            TypeName::Alias(alias) => (
                (alias.type_params.len(), alias.params.len()),
                Type::new(TypeKind::Alias(alias, types, values)),
            ),
        };
        let fits = self.has_count(name, "type argument", wanted.0, given.0)
            && self.has_count(name, "value", wanted.1, given.1);
        fits.then_some(ty)
    }

    /// Makes the variables, and brings them into scope.
    pub(super) fn type_parameters(&mut self, params: &[ast::TypeVariable]) -> Vec<TypeVar> {
        self.require_distinct(params.iter().map(|param| &param.name));
        let params: Vec<_> =
            params.iter().map(|it| TypeVar::fresh(it.name.name.clone(), it.comparable)).collect();
        self.bind_type_variables(&params);
        params
    }

    pub(super) fn bind_type_variables(&mut self, params: &[TypeVar]) {
        params.iter().for_each(|param| self.type_variables.bind(param.var.name().clone(), param.clone()));
    }

    /// `type ... and ...`. All may mention the variants, and the variants may mention all.
    pub(super) fn type_definitions(&mut self, definitions: &[TypeDefinition]) -> Vec<Item> {
        self.require_distinct(definitions.iter().map(|definition| &definition.name));
        let mut variants = vec![];
        for definition in definitions {
            if definition.restated.is_some() || definition.is_nonrec {
                self.report(ReadError::SurfaceOnly(definition.name.span));
            }
            if !matches!(definition.body, TypeBody::Alias(_)) {
                variants.push((self.declare_variant(definition), definition));
            }
        }
        let mut items = vec![];
        for definition in definitions {
            if let TypeBody::Alias(body) = &definition.body {
                items.push(self.alias(definition, body));
            }
        }
        let members = variants.iter().flat_map(|(_, definition)| match &definition.body {
            TypeBody::Variant(constructors) => constructors.iter().map(|it| &it.name).collect(),
            TypeBody::Record(fields) => fields.iter().map(|(label, _)| label).collect(),
            TypeBody::Alias(_) | TypeBody::Abstract => vec![],
        });
        self.require_distinct(members);
        // A predicate may take apart a value of its own group, so drafts are in scope first.
        for (variant, definition) in &variants {
            self.bind_members(&draft(variant, definition), definition);
        }
        let mut knot =
            Knot::new(&Vec::from_iter(variants.iter().map(|(it, _)| it.clone())), std::iter::empty());
        for (variant, definition) in &variants {
            variant.define(
                self.constructor_definitions(variant, definition)
                    .iter()
                    .map(|it| it.rewritten(&mut knot))
                    .collect(),
            );
        }
        for (variant, definition) in &variants {
            self.bind_members(variant, definition);
        }
        let variants: Vec<_> = variants.into_iter().map(|(variant, _)| variant).collect();
        if !variants.is_empty() {
            items.insert(0, Item::Variants(variants));
        }
        items
    }

    fn declare_variant(
        &mut self,
        TypeDefinition { name, type_params, params, is_private, .. }: &TypeDefinition,
    ) -> Variant {
        if !params.is_empty() {
            self.report(ReadError::VariantWithValues(name.span));
        }
        let type_params = self.scoped(|reader| reader.type_parameters(type_params));
        let kind = if *is_private { VariantKind::Abstract } else { VariantKind::Plain };
        let variant = Variant::declare_as(kind, Id::fresh(), name.name.clone(), type_params, name.span);
        self.types.bind(name.name.clone(), TypeName::Variant(variant.clone()));
        variant
    }

    fn bind_members(&mut self, variant: &Variant, definition: &TypeDefinition) {
        for constructor in variant.constructors() {
            match &definition.body {
                TypeBody::Record(fields) => self.bind_labels(&constructor, fields),
                TypeBody::Variant(all) => {
                    self.constructors.bind(all[constructor.index].name.name.clone(), constructor)
                }
                TypeBody::Alias(_) | TypeBody::Abstract => {}
            }
        }
    }

    fn constructor_definitions(
        &mut self,
        variant: &Variant,
        definition: &TypeDefinition,
    ) -> Vec<ConstructorDef> {
        self.scoped(|reader| {
            reader.bind_type_variables(&variant.params);
            match &definition.body {
                TypeBody::Variant(all) => all.iter().map(|it| reader.constructor_definition(it)).collect(),
                TypeBody::Record(fields) => vec![reader.record_definition(&definition.name, fields)],
                TypeBody::Alias(_) | TypeBody::Abstract => vec![],
            }
        })
    }

    pub(super) fn constructor_definition(
        &mut self,
        definition: &ast::ConstructorDefinition,
    ) -> ConstructorDef {
        let ast::ConstructorDefinition { name, fields, labels } = definition;
        if let Some(label) = labels.first() {
            self.report(ReadError::SurfaceOnly(label.span));
        }
        ConstructorDef {
            name: unmarked(&name.name).into(),
            fields: self.all_types(fields),
            span: name.span,
            record: None,
        }
    }

    fn alias(
        &mut self,
        TypeDefinition { name, type_params, params, is_private, .. }: &TypeDefinition,
        body: &ast::Type,
    ) -> Item {
        self.require_distinct(params.iter().map(|(name, _)| name));
        let alias = self.scoped(|reader| {
            let type_params = reader.type_parameters(type_params);
            let parameter = |(name, ty): &(Ident, _)| {
                let parameter = (Var::fresh(name.name.clone()), reader.ty(ty));
                reader.bind(&parameter.0);
                parameter
            };
            let params = params.iter().map(parameter).collect();
            let (name, span) = (name.name.clone(), name.span);
            Arc::new(AliasDef {
                id: Id::fresh(),
                name,
                type_params,
                params,
                body: reader.ty(body),
                span,
                is_abstract: *is_private,
            })
        });
        self.sizes.define(&alias);
        self.types.bind(name.name.clone(), TypeName::Alias(alias.clone()));
        Item::Alias(alias)
    }
}

/// The variant with the names of its constructors and fields, and `unit` for all their types.
fn draft(variant: &Variant, definition: &TypeDefinition) -> Variant {
    let constructor = |ast::ConstructorDefinition { name, fields, .. }: &_| ConstructorDef {
        name: name.name.clone(),
        fields: vec![Type::unit(); fields.len()],
        span: name.span,
        record: None,
    };
    let field = |(label, _): &(Ident, _)| (Var::fresh(label.name.clone()), Type::unit(), label.span);
    let draft = variant.redeclared();
    draft.define(match &definition.body {
        TypeBody::Variant(all) => all.iter().map(constructor).collect(),
        TypeBody::Record(fields) => {
            vec![ConstructorDef::record(
                variant.name.clone(),
                fields.iter().map(field).collect(),
                variant.span,
            )]
        }
        TypeBody::Alias(_) | TypeBody::Abstract => vec![],
    });
    draft
}
