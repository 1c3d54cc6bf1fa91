//! `type ... and ...` and `exception`
//!
//! A predicate in a field can be typed only once the variant is known to hold functions or not. So a group with a
//! variant is read twice: first for its essences alone, and then in full against that draft.

mod knot;
mod order;
mod variants;

use std::sync::Arc;

use pcfc_core::name::{Id, unqualified};
use pcfc_core::{Alias, AliasDef, Item, Name, TypeVar, Variant};
use pcfc_frontend::ast::{self, ConstructorDefinition, TypeBody, TypeDefinition, TypeVariable};

pub use self::knot::Knot;
use self::variants::Nominal;
use crate::context::Context;
use crate::error::{Difference, ModuleProblem, Problem};
use crate::refine::Refiner;
use crate::resolve::{Resolver, TypeMode};
use crate::scope::{Meaning, TypeName};

/// Tells by its name whether a signature hides the definition of a type.
type IsAbstract<'a> = &'a dyn Fn(&Name) -> bool;

struct Definitions<'d> {
    /// Each comes after those that it mentions.
    aliases: Vec<(&'d TypeDefinition, &'d ast::Type)>,
    variants: Vec<Nominal<'d>>,
    is_abstract: IsAbstract<'d>,
    /// Whether the names of the group are in scope inside it.
    is_recursive: bool,
}

/// One reading of a group.
struct Draft {
    /// There is none for an alias with an error.
    aliases: Vec<Option<Alias>>,
    variants: Vec<Variant>,
}

impl Context<'_> {
    /// Puts the types in scope, with their constructors and fields.
    pub fn define_types(&mut self, written: &[&TypeDefinition], is_abstract: IsAbstract) {
        let group = sort(self, written, is_abstract);
        let Draft { aliases, variants } = group.settle(self);
        for variant in &variants {
            if let Some(field) = pcfc_core::UncastableField::of(variant) {
                self.report(field.at, Problem::Uncastable(field));
            }
            self.scope.define_variant(variant, !self.failed);
        }
        group.define_aliases(self, &aliases);
        self.items.extend((!variants.is_empty()).then_some(Item::Variants(variants)));
        for ((definition, _), alias) in group.aliases.iter().zip(aliases) {
            let Some(alias) = alias else { continue };
            if definition.restated.is_some() {
                self.restate(definition, TypeName::Alias(alias.clone()));
            }
            self.items.push(Item::Alias(alias));
        }
    }

    /// `type t = u = A | B` brings the constructors of `u` into scope.
    fn restate(&mut self, definition: &TypeDefinition, alias: TypeName) {
        let written: Vec<&str> = match &definition.body {
            TypeBody::Variant(constructors) => constructors.iter().map(|it| &*it.name.name).collect(),
            TypeBody::Record(fields) => fields.iter().map(|(label, _)| &*label.name).collect(),
            TypeBody::Alias(_) | TypeBody::Abstract => return,
        };
        let has_them = |variant: &Variant| match variant.as_record().as_ref().and_then(|it| it.record()) {
            Some(record) => record.labels.iter().map(|(label, _)| &**label).eq(written.iter().copied()),
            None => {
                variant.constructor_defs().iter().map(|it| unqualified(&it.name)).eq(written.iter().copied())
            }
        };
        match alias.as_variant().filter(|variant| self.essences.sees_inside(variant) && has_them(variant)) {
            Some(variant) => self.scope.define_constructors(&variant, true),
            None => {
                let (name, defined) =
                    (definition.name.clone(), alias.as_variant().map_or(alias.span(), |it| it.span));
                self.report(
                    name.span,
                    ModuleProblem::Differs { name, defined, difference: Difference::Restated }.into(),
                );
            }
        }
    }

    /// `exception E of T`
    pub fn define_exception(&mut self, written: &ConstructorDefinition) {
        let variants = Nominal::of_exception(self, written);
        let group = Definitions { aliases: vec![], variants, is_abstract: &|_| false, is_recursive: false };
        // Its record, if it has one, is declared first.
        for variant in group.settle(self).variants.into_iter().rev() {
            self.scope.define_constructors(&variant, !self.failed);
            self.items.push(Item::Variants(vec![variant]));
        }
    }
}

fn sort<'d>(
    cx: &mut Context,
    written: &[&'d TypeDefinition],
    is_abstract: IsAbstract<'d>,
) -> Definitions<'d> {
    let (mut aliases, mut variants) = (vec![], vec![]);
    let mut resolver = Resolver::new(cx);
    for &definition in written {
        resolver.require_distinct(definition.type_params.iter().map(|param| &param.name), "these parameters");
        resolver.require_distinct(definition.params.iter().map(|(name, _)| name), "these parameters");
        if let (Some(body), _) | (None, TypeBody::Alias(body)) = (&definition.restated, &definition.body) {
            aliases.push((definition, body));
            continue;
        }
        if let Some((first, _)) = definition.params.first() {
            resolver.cx.report(first.span, Problem::VariantWithValues(definition.name.name.clone()));
        }
        variants.extend(Nominal::of_type(resolver.cx, definition, is_abstract(&definition.name.name)));
    }
    resolver.require_distinct(written.iter().map(|definition| &definition.name), "this `type`");
    let is_recursive = written.iter().all(|definition| !definition.is_nonrec);
    if is_recursive {
        aliases = order::sorted(cx, &aliases);
    }
    Definitions { aliases, variants, is_abstract, is_recursive }
}

impl Definitions<'_> {
    fn settle(&self, cx: &mut Context) -> Draft {
        if self.variants.is_empty() {
            return self.read(cx, &[], TypeMode::Definition);
        }
        let mut variants: Vec<_> = self.variants.iter().map(|nominal| nominal.declare(cx)).collect();
        let outer = std::mem::replace(&mut cx.drafts, variants.iter().map(|variant| variant.id).collect());
        let before = cx.checkpoint();
        let draft = loop {
            let outline = self.read(cx, &variants, TypeMode::Outline).variants;
            cx.roll_back(&before);
            let draft = self.read(cx, &outline, TypeMode::Definition);
            // A predicate that compares makes a parameter comparable, which the uses so far did not know.
            if draft.variants.iter().zip(&variants).all(|(new, old)| new.params == old.params) {
                break draft;
            }
            cx.roll_back(&before);
            variants = draft.variants;
        };
        cx.drafts = outer;
        draft
    }

    /// Reads the group with `assumed` for its variants.
    fn read(&self, cx: &mut Context, assumed: &[Variant], mode: TypeMode) -> Draft {
        for variant in assumed.iter().filter(|variant| self.is_recursive && !variant.is_inline_record()) {
            cx.scope.define(&variant.name, Some(TypeName::Variant(variant.clone())));
        }
        let mut aliases = vec![];
        for (definition, body) in &self.aliases {
            let is_abstract = (self.is_abstract)(&definition.name.name);
            let alias = cx.apart(|cx| alias(cx, definition, body, is_abstract, mode));
            if self.is_recursive {
                define_alias(cx, definition, alias.as_ref());
            }
            aliases.push(alias);
        }
        if assumed.is_empty() {
            return Draft { aliases, variants: vec![] };
        }
        let read = |(index, nominal): (usize, &Nominal)| nominal.read(cx, &assumed[index..], mode);
        let (variants, constructors): (Vec<_>, Vec<_>) = self.variants.iter().enumerate().map(read).unzip();
        let mut knot = Knot::new(&variants, aliases.iter().flatten());
        for (variant, constructors) in variants.iter().zip(constructors) {
            variant.define(constructors.iter().map(|def| def.rewritten(&mut knot)).collect());
        }
        Draft { aliases: aliases.iter().map(|alias| Some(knot.renewed(alias.as_ref()?))).collect(), variants }
    }

    fn define_aliases(&self, cx: &mut Context, aliases: &[Option<Alias>]) {
        for ((definition, _), alias) in self.aliases.iter().zip(aliases) {
            define_alias(cx, definition, alias.as_ref());
        }
    }
}

fn define_alias(cx: &mut Context, definition: &TypeDefinition, alias: Option<&Alias>) {
    let Some(alias) = alias else { return cx.scope.define::<TypeName>(&definition.name.name, None) };
    if alias.is_abstract {
        cx.essences.reveal(alias.id);
    }
    cx.scope.define_alias(alias);
}

fn resolver_for<'r, 'c>(
    cx: &'r mut Context<'c>,
    params: &[TypeVariable],
    mode: TypeMode,
) -> Resolver<'r, 'c> {
    let mut resolver = Resolver::new(cx);
    resolver.types = mode;
    for param in params {
        resolver.written_variable(param);
    }
    resolver
}

fn alias(
    cx: &mut Context,
    definition: &TypeDefinition,
    body: &ast::Type,
    is_abstract: bool,
    mode: TypeMode,
) -> Option<Alias> {
    let mut resolver = resolver_for(cx, &definition.type_params, mode);
    let declare = |(name, ty): &(_, _)| {
        let (annotation, essence) = resolver.annotation(ty);
        (resolver.declare(name, essence), annotation)
    };
    let params: Vec<_> = definition.params.iter().map(declare).collect();
    let (body, _) = resolver.annotation(body);
    let fix = |param: &TypeVariable| {
        resolver.fix_parameter(param, |comparable| TypeVar::fresh(param.name.name.clone(), comparable))
    };
    let type_params = definition.type_params.iter().map(fix).collect();
    let (name, span) = (cx.scope.qualified(&unqualified(&definition.name.name).into()), definition.name.span);
    if cx.has_overflowed(span) || cx.failed {
        return None;
    }
    let (params, body) = Refiner::new(cx).settled(|refiner| {
        (
            params.iter().map(|(local, annotation)| refiner.parameter(local, annotation)).collect(),
            refiner.annotation(&body),
        )
    });
    (!cx.failed)
        .then(|| Arc::new(AliasDef { id: Id::fresh(), name, type_params, params, body, span, is_abstract }))
}
