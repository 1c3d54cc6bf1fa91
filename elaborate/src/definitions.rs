//! `type ... and ...`
//!
//! A predicate in a field can be typed only once the variant is known to hold functions or not. So a group with a
//! variant is read twice: first for its essences alone, and then in full against that draft.

use std::sync::Arc;

use pcfc_core::name::Id;
use pcfc_core::ops::rewrite::rebuild_type;
use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::stack::grow;
use pcfc_core::{Alias, AliasDef, ConstructorDef, Item, Name, Type, TypeKind, TypeVar, Variant};
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{self, ConstructorDefinition, TypeBody, TypeDefinition};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::Context;
use crate::error::Problem;
use crate::refine::Refiner;
use crate::resolve::{Resolver, TypeMode};
use crate::scope::TypeName;

struct Definitions<'d> {
    /// Each comes after those that it mentions.
    aliases: Vec<(&'d TypeDefinition, &'d ast::Type)>,
    variants: Vec<(&'d TypeDefinition, &'d [ConstructorDefinition])>,
}

/// One reading of a group.
struct Draft {
    aliases: Vec<Alias>,
    variants: Vec<Variant>,
}

/// Puts the types and their constructors in scope.
pub fn define_types(cx: &mut Context, written: &[TypeDefinition]) -> Vec<Item> {
    let group = sort(cx, written);
    if group.variants.is_empty() {
        return group.read(cx, &[], TypeMode::Definition).aliases.into_iter().map(Item::Alias).collect();
    }
    let declare = |(definition, _): &(&TypeDefinition, _)| {
        let params = definition
            .type_params
            .iter()
            .map(|param| TypeVar::fresh(param.name.name.clone(), param.comparable));
        Variant::declare(
            Id::fresh(),
            cx.scope.qualified(&definition.name.name),
            params.collect(),
            definition.name.span,
        )
    };
    let mut variants: Vec<_> = group.variants.iter().map(declare).collect();
    let before = cx.checkpoint();
    let Draft { aliases, variants } = loop {
        let outline = group.read(cx, &variants, TypeMode::Outline).variants;
        cx.roll_back(&before);
        let draft = group.read(cx, &outline, TypeMode::Definition);
        // A predicate that compares makes a parameter comparable, which the uses so far did not know.
        if draft.variants.iter().zip(&variants).all(|(new, old)| new.params == old.params) {
            break draft;
        }
        cx.roll_back(&before);
        variants = draft.variants;
    };
    for variant in &variants {
        cx.scope.define_variant(variant, !cx.failed);
    }
    aliases.iter().for_each(|alias| cx.scope.define_alias(alias));
    std::iter::once(Item::Variants(variants)).chain(aliases.into_iter().map(Item::Alias)).collect()
}

fn sort<'d>(cx: &mut Context, written: &'d [TypeDefinition]) -> Definitions<'d> {
    let (mut aliases, mut variants) = (vec![], vec![]);
    let mut resolver = Resolver::new(cx);
    for definition in written {
        match &definition.body {
            TypeBody::Alias(body) => aliases.push((definition, body)),
            TypeBody::Variant(constructors) => variants.push((definition, constructors.as_slice())),
            TypeBody::Abstract | TypeBody::Record(_) => resolver
                .cx
                .report(definition.name.span, Problem::Unsupported(pcfc_frontend::Feature::Unfinished)),
        }
        resolver.require_distinct(definition.type_params.iter().map(|param| &param.name), "these parameters");
        resolver.require_distinct(definition.params.iter().map(|(name, _)| name), "these parameters");
    }
    resolver.require_distinct(written.iter().map(|definition| &definition.name), "this `type`");
    for (definition, constructors) in &variants {
        resolver.require_distinct(constructors.iter().map(|constructor| &constructor.name), "this variant");
        if let Some((first, _)) = definition.params.first() {
            resolver.cx.report(first.span, Problem::VariantWithValues(definition.name.name.clone()));
        }
    }
    let by_name = aliases.iter().map(|&alias| (&alias.0.name.name, alias)).collect();
    let mut order = Order { cx, by_name, open: FxHashSet::default(), sorted: vec![] };
    aliases.iter().for_each(|(definition, _)| order.visit(&definition.name));
    Definitions { aliases: order.sorted, variants }
}

/// A depth-first search for an order of the aliases.
struct Order<'o, 'd, 'c> {
    cx: &'o mut Context<'c>,
    /// Those that have not been reached.
    by_name: FxHashMap<&'d Name, (&'d TypeDefinition, &'d ast::Type)>,
    open: FxHashSet<&'d Name>,
    sorted: Vec<(&'d TypeDefinition, &'d ast::Type)>,
}

impl<'d> Order<'_, 'd, '_> {
    fn visit(&mut self, used: &'d ast::Ident) {
        if self.open.remove(&used.name) {
            self.cx.report(used.span, Problem::CyclicAlias(used.name.clone()));
            self.cx.scope.define::<TypeName>(&used.name, None);
        }
        let Some((definition, body)) = self.by_name.remove(&used.name) else { return };
        self.open.insert(&used.name);
        let mut pending: Vec<_> =
            definition.params.iter().map(|(_, ty)| ty).chain([body]).map(Phrase::Type).collect();
        while let Some(phrase) = pending.pop() {
            if let Phrase::Type(ty) = phrase
                && let ast::TypeKind::Named { name, .. } = ty.kind()
            {
                grow(|| self.visit(name));
            }
            pending.extend(phrase.children());
        }
        self.open.remove(&used.name);
        self.sorted.push((definition, body));
    }
}

impl Definitions<'_> {
    /// Reads the group with `assumed` for its variants.
    fn read(&self, cx: &mut Context, assumed: &[Variant], mode: TypeMode) -> Draft {
        assumed
            .iter()
            .for_each(|variant| cx.scope.define(&variant.name, Some(TypeName::Variant(variant.clone()))));
        let mut aliases = vec![];
        for (definition, body) in &self.aliases {
            match cx.apart(|cx| alias(cx, definition, body, mode)) {
                Some(alias) => {
                    cx.scope.define_alias(&alias);
                    aliases.push(alias);
                }
                None => cx.scope.define::<TypeName>(&definition.name.name, None),
            }
        }
        if assumed.is_empty() {
            return Draft { aliases, variants: vec![] };
        }
        let read = |((definition, constructors), assumed): (&(&TypeDefinition, &[_]), _)| {
            variant(cx, definition, constructors, assumed, mode)
        };
        let (variants, constructors): (Vec<_>, Vec<_>) = self.variants.iter().zip(assumed).map(read).unzip();
        let mut knot = Knot {
            variants: variants.iter().map(|variant: &Variant| (variant.id, variant.clone())).collect(),
            aliases: aliases.iter().map(|alias| alias.id).collect(),
        };
        for (variant, constructors) in variants.iter().zip(constructors) {
            let tie = |def: ConstructorDef| ConstructorDef { fields: knot.types(&def.fields), ..def };
            variant.define(Vec::into_iter(constructors).map(tie).collect());
        }
        Draft { aliases: aliases.iter().map(|alias| knot.renewed(alias)).collect(), variants }
    }
}

fn resolver_for<'r, 'c>(
    cx: &'r mut Context<'c>,
    definition: &TypeDefinition,
    mode: TypeMode,
) -> Resolver<'r, 'c> {
    let mut resolver = Resolver::new(cx);
    resolver.types = mode;
    for param in &definition.type_params {
        resolver.written_variable(param);
    }
    resolver
}

fn alias(cx: &mut Context, definition: &TypeDefinition, body: &ast::Type, mode: TypeMode) -> Option<Alias> {
    let mut resolver = resolver_for(cx, definition, mode);
    let declare = |(name, ty): &(_, _)| {
        let (annotation, essence) = resolver.annotation(ty);
        (resolver.declare(name, essence), annotation)
    };
    let params: Vec<_> = definition.params.iter().map(declare).collect();
    let (body, _) = resolver.annotation(body);
    let fix = |param: &ast::TypeVariable| {
        resolver.fix_parameter(param, |comparable| TypeVar::fresh(param.name.name.clone(), comparable))
    };
    let type_params = definition.type_params.iter().map(fix).collect();
    let (name, span) = (cx.scope.qualified(&definition.name.name), definition.name.span);
    if cx.has_overflowed(span) || cx.failed {
        return None;
    }
    let (params, body) = Refiner::new(cx).settled(|refiner| {
        (
            params.iter().map(|(local, annotation)| refiner.parameter(local, annotation)).collect(),
            refiner.annotation(&body),
        )
    });
    (!cx.failed).then(|| Arc::new(AliasDef { id: Id::fresh(), name, type_params, params, body, span }))
}

/// A new draft of the variant, and the constructors that it is yet to be given.
fn variant(
    cx: &mut Context,
    definition: &TypeDefinition,
    constructors: &[ConstructorDefinition],
    assumed: &Variant,
    mode: TypeMode,
) -> (Variant, Vec<ConstructorDef>) {
    let mut resolver = resolver_for(cx, definition, mode);
    let mut resolve = |constructor: &ConstructorDefinition| {
        constructor.fields.iter().map(|ty| resolver.annotation(ty).0).collect()
    };
    let fields: Vec<Vec<_>> = constructors.iter().map(&mut resolve).collect();
    let fix = |(param, own): (_, &TypeVar)| {
        resolver.fix_parameter(param, |comparable| TypeVar {
            comparable: comparable || own.comparable,
            ..own.clone()
        })
    };
    let params = definition.type_params.iter().zip(&assumed.params).map(fix).collect();
    cx.has_overflowed(assumed.span);
    let fields: Vec<Vec<_>> = Refiner::new(cx).settled(|refiner| {
        fields.iter().map(|fields| fields.iter().map(|field| refiner.annotation(field)).collect()).collect()
    });
    let def = |(constructor, fields): (&ConstructorDefinition, _)| ConstructorDef {
        name: cx.scope.qualified(&constructor.name.name),
        fields,
        span: constructor.name.span,
    };
    (
        Variant::declare(assumed.id, assumed.name.clone(), params, assumed.span),
        constructors.iter().zip(fields).map(def).collect(),
    )
}

/// Puts the new variants in the place of their drafts. In the core, aliases follow the variants of their group, so
/// they are expanded.
struct Knot {
    variants: FxHashMap<Id, Variant>,
    aliases: FxHashSet<Id>,
}

impl Knot {
    fn renewed(&mut self, alias: &Alias) -> Alias {
        Arc::new(AliasDef {
            id: Id::fresh(),
            name: alias.name.clone(),
            type_params: alias.type_params.clone(),
            params: alias.params.iter().map(|(var, ty)| (var.clone(), self.ty(ty))).collect(),
            body: self.ty(&alias.body),
            span: alias.span,
        })
    }
}

impl Rewrite for Knot {
    fn ty(&mut self, ty: &Type) -> Type {
        match ty.kind() {
            TypeKind::Alias(alias, types, terms) if self.aliases.contains(&alias.id) => {
                let params = alias.params.iter().map(|(var, _)| var);
                let expansion = Substitution::of(&alias.type_params, types, params, terms).ty(&alias.body);
                grow(|| self.ty(&expansion))
            }
            _ => rebuild_type(self, ty),
        }
    }

    fn variant(&mut self, variant: &Variant) -> Variant {
        self.variants.get(&variant.id).unwrap_or(variant).clone()
    }
}
