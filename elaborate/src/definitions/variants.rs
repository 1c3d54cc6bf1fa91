//! Variants, records and exceptions, which are all variants in the core.

use pcfc_core::name::{Id, unqualified};
use pcfc_core::{ConstructorDef, Name, Span, TypeVar, Variant, VariantKind};
use pcfc_frontend::ast::{self, ConstructorDefinition, Ident, TypeBody, TypeDefinition, TypeVariable};

use super::resolver_for;
use crate::context::Context;

use crate::refine::Refiner;
use crate::resolve::{Resolver, TypeMode};
use crate::tree::{Annotation, Local};

/// The definition of a type that differs from every other.
pub struct Nominal<'d> {
    kind: VariantKind,
    name: Name,
    span: Span,
    type_params: &'d [TypeVariable],
    body: Body<'d>,
}

enum Body<'d> {
    /// The inline record of each that has one is a [`Nominal`] of its own. Those follow this one, in order.
    Constructors(&'d [ConstructorDefinition]),
    Record(Vec<(&'d Ident, &'d ast::Type)>),
}

/// The types of the fields, before their predicates are refined.
enum Resolved {
    Constructors(Vec<(Ident, Vec<Annotation>)>),
    Record(Vec<(Local, Annotation)>),
}

impl<'d> Nominal<'d> {
    /// A type that is no alias, and then its inline records. `type t` is a variant without constructors.
    pub fn of_type(cx: &mut Context, definition: &'d TypeDefinition, is_abstract: bool) -> Vec<Self> {
        let body = match &definition.body {
            TypeBody::Variant(constructors) => Body::Constructors(constructors),
            TypeBody::Record(fields) => Body::Record(fields.iter().map(|(label, ty)| (label, ty)).collect()),
            TypeBody::Abstract | TypeBody::Alias(_) => Body::Constructors(&[]),
        };
        let kind = if is_abstract { VariantKind::Abstract } else { VariantKind::Plain };
        let (name, span) = (cx.scope.qualified(&definition.name.name), definition.name.span);
        Self { kind, name, span, type_params: &definition.type_params, body }.with_records(cx)
    }

    pub fn of_exception(cx: &mut Context, definition: &'d ConstructorDefinition) -> Vec<Self> {
        let (name, body) =
            (Variant::exn().name.clone(), Body::Constructors(std::slice::from_ref(definition)));
        Self { kind: VariantKind::Exception, name, span: definition.name.span, type_params: &[], body }
            .with_records(cx)
    }

    fn with_records(self, cx: &mut Context) -> Vec<Self> {
        let mut all = vec![];
        if let Body::Constructors(constructors) = self.body {
            all.extend(constructors.iter().filter(|it| !it.labels.is_empty()).map(|constructor| Self {
                kind: VariantKind::InlineRecord,
                name: format!("{}.{}", self.name, constructor.name.name).into(),
                span: constructor.name.span,
                type_params: self.type_params,
                body: Body::Record(constructor.labels.iter().zip(&constructor.fields).collect()),
            }));
        }
        all.insert(0, self);
        let mut resolver = Resolver::new(cx);
        for nominal in &all {
            match &nominal.body {
                Body::Constructors(all) => {
                    resolver.require_distinct(all.iter().map(|it| &it.name), "this variant")
                }
                Body::Record(fields) => {
                    resolver.require_distinct(fields.iter().map(|it| it.0), "this record")
                }
            }
        }
        all
    }

    pub fn declare(&self, cx: &mut Context) -> Variant {
        let params = self.type_params.iter().map(|it| TypeVar::fresh(it.name.name.clone(), it.comparable));
        let id = Id::fresh();
        if self.kind == VariantKind::Abstract {
            cx.essences.reveal(id);
        }
        Variant::declare_as(self.kind, id, self.name.clone(), params.collect(), self.span)
    }

    /// A new draft of the variant, and the constructors that it is yet to be given. `assumed` starts with the last
    /// draft of it, and goes on with those of its inline records.
    pub fn read(
        &self,
        cx: &mut Context,
        assumed: &[Variant],
        mode: TypeMode,
    ) -> (Variant, Vec<ConstructorDef>) {
        let mut resolver = resolver_for(cx, self.type_params, mode);
        let resolved = self.resolve(&mut resolver, &assumed[1..]);
        let fix = |(param, own): (_, &TypeVar)| {
            resolver.fix_parameter(param, |comparable| TypeVar {
                comparable: comparable || own.comparable,
                ..own.clone()
            })
        };
        let params = self.type_params.iter().zip(&assumed[0].params).map(fix).collect();
        cx.has_overflowed(self.span);
        let constructors = Refiner::new(cx).settled(|refiner| self.refine(refiner, &resolved));
        (Variant::declare_as(self.kind, assumed[0].id, self.name.clone(), params, self.span), constructors)
    }

    fn resolve(&self, resolver: &mut Resolver, records: &[Variant]) -> Resolved {
        let mut records = records.iter();
        match &self.body {
            Body::Constructors(constructors) => {
                let resolve = |ConstructorDefinition { name, fields, labels }: &ConstructorDefinition| {
                    let fields = match labels.first().and_then(|_| records.next()) {
                        Some(record) => vec![resolver.at_parameters(record, self.type_params, name.span)],
                        None => fields.iter().map(|ty| resolver.annotation(ty).0).collect(),
                    };
                    (name.clone(), fields)
                };
                Resolved::Constructors(constructors.iter().map(resolve).collect())
            }
            Body::Record(fields) => {
                let resolve = |&(label, ty)| {
                    let (annotation, essence) = resolver.annotation(ty);
                    (resolver.declare(label, essence), annotation)
                };
                Resolved::Record(fields.iter().map(resolve).collect())
            }
        }
    }

    fn refine(&self, refiner: &mut Refiner, resolved: &Resolved) -> Vec<ConstructorDef> {
        match resolved {
            Resolved::Constructors(constructors) => {
                let refine = |(name, fields): &(Ident, Vec<Annotation>)| ConstructorDef {
                    name: refiner.cx.scope.as_printed(&name.name),
                    fields: fields.iter().map(|field| refiner.annotation(field)).collect(),
                    span: name.span,
                    record: None,
                };
                constructors.iter().map(refine).collect()
            }
            Resolved::Record(fields) => {
                let declared = refiner.fields(fields);
                let name = Name::from(unqualified(&self.name));
                let name = if self.kind == VariantKind::InlineRecord {
                    name
                } else {
                    refiner.cx.scope.as_printed(&name)
                };
                vec![ConstructorDef::record(name, declared, self.span)]
            }
        }
    }
}
