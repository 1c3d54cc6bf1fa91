//! What `type`, `exception` and `val` define, in a structure or in a signature.

use chumsky::prelude::*;

use super::names::{Occurrence, no_name, required_path, value_name};
use super::primitives::*;
use super::records::record_type;
use super::types::{scheme, type_variable, typed_name};
use crate::ast::*;
use crate::error::Wanted;
use crate::token::{Bracket, Kind};

/// `val x : T`
pub fn value_specification<'a>(ty: &Rule<'a, Type>) -> Rule<'a, (Ident, Type)> {
    let name = or_report(value_name(Occurrence::Binder).or(ident(Kind::Underscore)), Wanted::Name, no_name);
    token(Kind::Val).ignore_then(name).then_ignore(expect(Kind::Colon, ":")).then(scheme(ty)).boxed()
}

/// `type ... and ...`
pub fn type_definitions<'a>(ty: &Rule<'a, Type>) -> Rule<'a, Vec<TypeDefinition>> {
    let definition = type_head(ty, Occurrence::Binder).then(type_body(ty).or_not());
    let definition = definition.map(|(head, body)| match body {
        Some((restated, is_private, body)) => TypeDefinition { restated, is_private, body, ..head },
        None => head,
    });
    let mark = |(nonrec, all): (Option<usize>, Vec<TypeDefinition>)| {
        all.into_iter()
            .map(|definition| TypeDefinition { is_nonrec: nonrec.is_some(), ..definition })
            .collect()
    };
    token(Kind::Type)
        .ignore_then(token(Kind::Nonrec).or_not())
        .then(listed(definition.boxed(), Kind::And))
        .map(mark)
        .boxed()
}

/// `('a, +'b) name(x : S, y : T)`, as an abstract type.
pub fn type_head<'a>(ty: &Rule<'a, Type>, occurrence: Occurrence) -> Rule<'a, TypeDefinition> {
    let unnamed = |span| TypeVariable { name: no_name(span), comparable: false };
    let variable = type_variable().or(ident(Kind::Underscore).map(move |ident| unnamed(ident.span)));
    let variable = token(Kind::Plus).or(token(Kind::Minus)).or_not().ignore_then(variable).boxed();
    let several = listed(or_report(variable.clone(), Wanted::TypeVariable, unnamed), Kind::Comma);
    let type_params = variable.map(|only| vec![only]).or(bracketed(Bracket::Round, several));
    let params = bracketed(Bracket::Round, listed(typed_name(ty), Kind::Comma));
    group((
        type_params.or_not().map(Option::unwrap_or_default),
        required_path(occurrence, Kind::Lower, Wanted::Name),
        params.or_not().map(Option::unwrap_or_default),
    ))
    .map(|(type_params, name, params)| TypeDefinition {
        name,
        type_params,
        params,
        restated: None,
        body: TypeBody::Abstract,
        is_nonrec: false,
        is_private: false,
    })
    .boxed()
}

/// `= T`, `= private A | B`, `= T = {x : S}` and the like: the restated type, whether it is private, and the body.
fn type_body<'a>(ty: &Rule<'a, Type>) -> Rule<'a, (Option<Type>, bool, TypeBody)> {
    let is_empty = ahead(|state, at| state.ends_item(at) || state.ends_definition(at));
    let starts_variant =
        token(Kind::Bar).ignored().or(ahead(|state, at| state.kind(state.past_modules(at)) == Kind::Upper));
    let data = choice((
        token(Kind::Bar).then(is_empty).map(|_| TypeBody::Variant(vec![])),
        starts_variant.ignore_then(listed(constructor(ty), Kind::Bar)).map(TypeBody::Variant),
        record_type(ty).map(TypeBody::Record),
    ))
    .boxed();
    let private = token_where(|state, at| {
        use Kind::*;
        let type_follows = matches!(state.kind(at + 1), Lower | Upper | TypeVariable | Bar | Open(_));
        (state.text(at) == "private" && type_follows).then_some(())
    });
    let equals = token(Kind::Equal).ignore_then(private.or_not()).map(|private| private.is_some()).boxed();
    let own = equals.clone().then(data.clone());
    let alias = equals.then(ty.clone()).then(own.clone().or_not()).map(|((is_private, ty), own)| match own {
        Some((is_private, body)) => (Some(ty), is_private, body),
        None => (None, is_private, TypeBody::Alias(ty)),
    });
    own.map(|(is_private, body)| (None, is_private, body)).or(alias).boxed()
}

/// `C`, `C of S * T` and `C of {x : S; y : T}`
pub fn constructor<'a>(ty: &Rule<'a, Type>) -> Rule<'a, ConstructorDefinition> {
    let labelled = record_type(ty).map(|fields| fields.into_iter().unzip());
    let fields = token(Kind::Of).ignore_then(labelled.or(ty.clone().map(|ty| (vec![], fields(ty)))));
    required_path(Occurrence::Binder, Kind::Upper, Wanted::Constructor)
        .then(fields.or_not().map(Option::unwrap_or_default))
        .map(|(name, (labels, fields))| ConstructorDefinition { name, fields, labels })
        .boxed()
}

/// `S * T` is two fields, and `(S * T)` is one.
fn fields(ty: Type) -> Vec<Type> {
    let span = ty.span;
    match ty.into_kind() {
        TypeKind::Tuple(parts) if parts[0].span.start == span.start => parts,
        kind => vec![Node::new(kind, span)],
    }
}
