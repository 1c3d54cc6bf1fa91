//! Modules, signatures, and the declarations that hold them.

use chumsky::prelude::*;
use pcfc_core::stack::grow;

use super::declarations::{Item, items, plain_declaration};
use super::definitions::{constructor, type_definitions, type_head, value_specification};
use super::expressions::Grammar;
use super::names::{Occurrence, path, required_path};
use super::primitives::*;
use super::recovery::State;
use crate::Feature;
use crate::ast::*;
use crate::error::Wanted;
use crate::token::{Bracket, Kind};

pub struct Modules<'a> {
    /// What may stand in a structure.
    pub item: Rule<'a, DeclarationKind>,
    /// What may stand between `let` and `in`, besides values.
    pub local: Rule<'a, DeclarationKind>,
}

impl<'a> Modules<'a> {
    pub fn new(grammar: &Grammar<'a>) -> Self {
        let (ty, plain) = (&grammar.types.whole, plain_declaration(grammar));
        let around = |module: &Rule<'a, Module>, signature: &Rule<'a, Signature>| {
            let local = local_declaration(module, signature, ty);
            let item = choice((
                module_type(signature)
                    .map(|(name, signature)| DeclarationKind::ModuleType(name, signature))
                    .boxed(),
                token(Kind::Include).ignore_then(module.clone()).map(DeclarationKind::Include).boxed(),
                local.clone(),
                plain.clone(),
            ));
            Self { item: item.boxed(), local }
        };
        let module = recursive(|module| {
            let module = module.boxed();
            let signature = signature(&module, ty);
            module_expression(&module, &signature, around(&module, &signature).item)
        })
        .boxed();
        around(&module, &signature(&module, ty))
    }
}

fn module_name<'a>() -> Rule<'a, Ident> {
    ident(Kind::Underscore).or(required_ident(Kind::Upper, Wanted::Module)).boxed()
}

/// Names the feature at the next token, and skips the rest of the declaration.
fn left_out<'a, K: Phrase>(feature: Feature) -> Rule<'a, Node<K>> {
    let skip = custom(move |input: &mut Cursor<'a, '_>| {
        let start = position(input);
        let state = input.state();
        state.unsupported(start, feature);
        let is_constraint = |state: &State, at| matches!(state.kind(at - 1), Kind::With | Kind::And);
        let end = state.give_up(start, |state, at| {
            state.closes(at) || (state.ends_item(at) && !is_constraint(state, at))
        });
        state.take_damage(start);
        let span = state.span(start..end);
        skip_to(input, end);
        Ok(Node::new(K::default(), span))
    });
    skip.boxed()
}

/// The parameters or the arguments of a functor, or the keyword of one.
fn functor<'a, K: Phrase>() -> Rule<'a, Node<K>> {
    let starts = ahead(|state, at| {
        matches!(state.kind(at), Kind::Open(Bracket::Round) | Kind::Foreign(Feature::Functors))
    });
    starts.ignore_then(left_out(Feature::Functors)).boxed()
}

/// `struct ... end` and `sig ... end`
fn block<'a, K: Item>(keyword: Kind, item: Rule<'a, K>) -> Rule<'a, Vec<Declaration<K>>> {
    let items = items(item);
    let block = custom(move |input: &mut Cursor<'a, '_>| {
        let opener = input.parse(token(keyword))?;
        let state = input.state();
        let closer = state.tokens[opener].partner.map(|closer| closer as usize);
        let outer_end = state.items_end;
        state.items_end = closer.unwrap_or(outer_end);
        let items = grow(|| input.parse(&items));
        let at = position(input);
        input.state().items_end = outer_end;
        match closer {
            Some(closer) => skip_to(input, closer + 1),
            None => input.state().unclosed(Bracket::Block, opener, at),
        }
        items
    });
    block.boxed()
}

fn module_expression<'a>(
    module: &Rule<'a, Module>,
    signature: &Rule<'a, Signature>,
    item: Rule<'a, DeclarationKind>,
) -> Rule<'a, Module> {
    let sealed = module.clone().then(token(Kind::Colon).ignore_then(signature.clone()).or_not());
    let sealed = sealed.map(|(module, signature)| match signature {
        Some(signature) => ModuleKind::Sealed(module, signature),
        None => module.into_kind(),
    });
    let plain = choice((
        path(Occurrence::Use, Kind::Upper).map(ModuleKind::Path).map_with(node).boxed(),
        block(Kind::Struct, item).map(ModuleKind::Structure).map_with(node).boxed(),
        contained(bracketed(Bracket::Round, sealed.boxed()).map_with(node)),
    ));
    let is_argument = ahead(|state, at| !state.tokens[at].at_margin);
    let applied = plain
        .then(is_argument.ignore_then(functor()).or_not())
        .map(|(module, error)| error.unwrap_or(module));
    required(applied.or(functor()))
}

/// `module M : S = m`, `open m` and `exception E`
fn local_declaration<'a>(
    module: &Rule<'a, Module>,
    signature: &Rule<'a, Signature>,
    ty: &Rule<'a, Type>,
) -> Rule<'a, DeclarationKind> {
    let sealing = token(Kind::Colon).ignore_then(signature.clone()).or_not();
    let body =
        sealing.then_ignore(expect(Kind::Equal, "=")).then(module.clone()).map(|(signature, module)| {
            let Some(signature) = signature else { return module };
            let span = signature.span.to(module.span);
            Node::new(ModuleKind::Sealed(module, signature), span)
        });
    let recursive = token(Kind::Rec).ignore_then(module_name()).then(left_out(Feature::RecursiveModules));
    let definition = recursive.or(module_name().then(functor().or(body)));
    let alias = ident(Kind::Upper)
        .then_ignore(token(Kind::Equal))
        .then(required_path(Occurrence::Use, Kind::Upper, Wanted::Constructor))
        .map(|(name, original)| DeclarationKind::ExceptionAlias(name, original));
    choice((
        token(Kind::Module)
            .ignore_then(definition)
            .map(|(name, module)| DeclarationKind::Module(name, module))
            .boxed(),
        token(Kind::OpenModule).ignore_then(module.clone()).map(DeclarationKind::Open).boxed(),
        token(Kind::Exception).ignore_then(alias.or(constructor(ty).map(DeclarationKind::Exception))).boxed(),
    ))
    .boxed()
}

/// `module type S = s`
fn module_type<'a>(signature: &Rule<'a, Signature>) -> Rule<'a, (Ident, Signature)> {
    let name = ident(Kind::Lower).or(required_ident(Kind::Upper, Wanted::Name));
    let head = token(Kind::Module).then(token(Kind::Type)).ignore_then(name);
    head.then_ignore(expect(Kind::Equal, "=")).then(signature.clone()).boxed()
}

fn signature<'a>(module: &Rule<'a, Module>, ty: &Rule<'a, Type>) -> Rule<'a, Signature> {
    let signature = recursive(|signature| {
        let signature = signature.boxed();
        let of = group((token(Kind::Module), token(Kind::Type), token(Kind::Of)))
            .ignore_then(nested(module.clone()));
        let plain = choice((
            path(Occurrence::Use, Kind::Upper)
                .or(path(Occurrence::Use, Kind::Lower))
                .map(SignatureKind::Path)
                .boxed(),
            block(Kind::Sig, specification(module, &signature, ty))
                .map(|items| SignatureKind::Items(items.into()))
                .boxed(),
            bracketed(Bracket::Round, signature).map(Node::into_kind).boxed(),
            of.map(SignatureKind::Of).boxed(),
        ));
        let constraints = token(Kind::With).ignore_then(listed(constraint(ty), Kind::And)).repeated();
        let constrain = |inner, constraints: Vec<_>, matched: &mut Matched<'a, '_>| {
            node(SignatureKind::With(inner, constraints.into()), matched)
        };
        required(plain.map_with(node).foldl_with(constraints, constrain).or(functor()))
    });
    signature.boxed()
}

/// `type t = T` and `type t := T`
fn constraint<'a>(ty: &Rule<'a, Type>) -> Rule<'a, Constraint> {
    let removes = token(Kind::Assign).to(true).or(expect(Kind::Equal, "=").to(false));
    group((expect(Kind::Type, "type"), type_head(ty, Occurrence::Use), removes, ty.clone()))
        .map(|((), head, removes, ty)| Constraint {
            definition: TypeDefinition { body: TypeBody::Alias(ty), ..head },
            removes,
        })
        .boxed()
}

fn specification<'a>(
    module: &Rule<'a, Module>,
    signature: &Rule<'a, Signature>,
    ty: &Rule<'a, Type>,
) -> Rule<'a, SpecificationKind> {
    let alias = token(Kind::Equal).ignore_then(module.clone().map(SignatureKind::Of).map_with(node));
    let inner = choice((functor(), alias, expect(Kind::Colon, ":").ignore_then(signature.clone())));
    let inner = token(Kind::Module).ignore_then(module_name()).then(inner);
    choice((
        value_specification(ty).map(|(name, ty)| SpecificationKind::Val(name, ty)).boxed(),
        type_definitions(ty).map(SpecificationKind::Types).boxed(),
        token(Kind::Exception).ignore_then(constructor(ty)).map(SpecificationKind::Exception).boxed(),
        module_type(signature)
            .map(|(name, signature)| SpecificationKind::ModuleType(name, signature))
            .boxed(),
        inner.map(|(name, signature)| SpecificationKind::Module(name, signature)).boxed(),
        token(Kind::OpenModule).ignore_then(module.clone()).map(SpecificationKind::Open).boxed(),
        token(Kind::Include).ignore_then(signature.clone()).map(SpecificationKind::Include).boxed(),
    ))
    .boxed()
}
