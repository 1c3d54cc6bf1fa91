//! The phrases directly inside a phrase, in the order in which they are written.

use pcfc_core::Span;
use pcfc_core::stack::grow;

use crate::ast::*;

#[derive(Clone, Copy)]
pub enum Phrase<'a> {
    Expr(&'a Expr),
    Pattern(&'a Pattern),
    Type(&'a Type),
}

impl<'a> Phrase<'a> {
    pub fn span(self) -> Span {
        match self {
            Self::Expr(expr) => expr.span,
            Self::Pattern(pattern) => pattern.span,
            Self::Type(ty) => ty.span,
        }
    }

    pub fn children(self) -> Vec<Self> {
        match self {
            Self::Expr(expr) => Self::in_expr(expr),
            Self::Pattern(pattern) => Self::in_pattern(pattern),
            Self::Type(ty) => Self::in_type(ty),
        }
    }

    /// Every phrase of a file, each before those inside it.
    pub fn all_in(file: &'a File) -> impl Iterator<Item = Self> {
        let mut pending: Vec<_> = file.declarations.iter().flat_map(Self::in_declaration).rev().collect();
        std::iter::from_fn(move || {
            pending.pop().inspect(|phrase| pending.extend(phrase.children().into_iter().rev()))
        })
    }

    pub fn in_declaration(declaration: &'a Declaration) -> Vec<Self> {
        use DeclarationKind::*;
        match &declaration.kind {
            Types(definitions) => definitions.iter().flat_map(Self::in_type_definition).collect(),
            Val(_, ty) => vec![Self::Type(ty)],
            Let(group) => group.bindings.iter().flat_map(Self::in_binding).collect(),
            Expr(expr) => vec![Self::Expr(expr)],
            Exception(constructor) => constructor.fields.iter().map(Self::Type).collect(),
            Module(_, module) | Open(module) | Include(module) => Self::in_module(module),
            ModuleType(_, signature) => Self::in_signature(signature),
            ExceptionAlias(..) | Import(_) | Version(_) | Label(_) | Broken(_) => vec![],
        }
    }

    fn in_module(module: &'a Module) -> Vec<Self> {
        grow(|| match module.kind() {
            ModuleKind::Path(_) | ModuleKind::Error => vec![],
            ModuleKind::Structure(items) => items.iter().flat_map(Self::in_declaration).collect(),
            ModuleKind::Sealed(inner, signature) => {
                let mut phrases = [Self::in_module(inner), Self::in_signature(signature)].concat();
                phrases.sort_by_key(|phrase| phrase.span().start);
                phrases
            }
        })
    }

    fn in_signature(signature: &'a Signature) -> Vec<Self> {
        grow(|| match signature.kind() {
            SignatureKind::Path(_) | SignatureKind::Error => vec![],
            SignatureKind::Items(items) => items.iter().flat_map(Self::in_specification).collect(),
            SignatureKind::With(inner, constraints) => {
                let types = constraints.iter().flat_map(|it| Self::in_type_definition(&it.definition));
                Self::in_signature(inner).into_iter().chain(types).collect()
            }
            SignatureKind::Of(module) => Self::in_module(module),
        })
    }

    fn in_specification(specification: &'a Specification) -> Vec<Self> {
        use SpecificationKind::*;
        match &specification.kind {
            Types(definitions) => definitions.iter().flat_map(Self::in_type_definition).collect(),
            Val(_, ty) => vec![Self::Type(ty)],
            Exception(constructor) => constructor.fields.iter().map(Self::Type).collect(),
            Module(_, signature) | ModuleType(_, signature) | Include(signature) => {
                Self::in_signature(signature)
            }
            Open(module) => Self::in_module(module),
            Broken(_) => vec![],
        }
    }

    pub fn in_type_definition(definition: &'a TypeDefinition) -> impl Iterator<Item = Self> {
        let body = match &definition.body {
            TypeBody::Abstract => vec![],
            TypeBody::Alias(ty) => vec![ty],
            TypeBody::Variant(constructors) => constructors.iter().flat_map(|it| &it.fields).collect(),
            TypeBody::Record(fields) => fields.iter().map(|(_, ty)| ty).collect(),
        };
        definition.params.iter().map(|(_, ty)| ty).chain(&definition.restated).chain(body).map(Self::Type)
    }

    fn in_binding(binding: &'a Binding) -> impl Iterator<Item = Self> {
        let patterns = std::iter::once(&binding.pattern).chain(&binding.params).map(Self::Pattern);
        patterns.chain(binding.result.iter().map(Self::Type)).chain([Self::Expr(&binding.value)])
    }

    fn in_arm(arm: &'a Arm) -> impl Iterator<Item = Self> {
        std::iter::once(Self::Pattern(&arm.pattern))
            .chain(arm.guard.iter().chain([&arm.body]).map(Self::Expr))
    }

    fn in_expr(expr: &'a Expr) -> Vec<Self> {
        use ExprKind::*;
        let (e, t) = (Self::Expr, Self::Type);
        match expr.kind() {
            Literal(_) | Var(_) | Operator(_) | Error => vec![],
            Parenthesized(inner) | Negate(inner) | Assert(inner) | Field(inner, _) => vec![e(inner)],
            Fun(params, body) => params.iter().map(Self::Pattern).chain([e(body)]).collect(),
            Function(arms) => arms.iter().flat_map(Self::in_arm).collect(),
            App(head, arguments) => std::iter::once(head).chain(arguments).map(e).collect(),
            Let(group, body) | Bind(_, group, body) => {
                group.bindings.iter().flat_map(Self::in_binding).chain([e(body)]).collect()
            }
            Local(declaration, body) => {
                Self::in_declaration(declaration).into_iter().chain([e(body)]).collect()
            }
            Record(base, fields) => base.iter().chain(fields.iter().map(|(_, value)| value)).map(e).collect(),
            If(test, consequent, otherwise) => {
                [test, consequent].into_iter().chain(otherwise).map(e).collect()
            }
            Sequence(left, right)
            | Binary(_, left, right)
            | Infix(_, left, right)
            | Index(_, left, right) => vec![e(left), e(right)],
            Tuple(parts) | List(parts) | Array(parts) => parts.iter().map(e).collect(),
            Construct(_, argument) => argument.iter().map(e).collect(),
            Match(subject, arms) => {
                std::iter::once(e(subject)).chain(arms.iter().flat_map(Self::in_arm)).collect()
            }
            // The result type of `fun x : T -> e` comes first.
            Annotated(body, ty) if ty.span.start < body.span.start => vec![t(ty), e(body)],
            Annotated(subject, ty) | Checked(subject, ty) => vec![e(subject), t(ty)],
            Core(CoreForm::Instance(subject, types, ghosts)) => {
                let instantiation = types.iter().map(t).chain(ghosts.iter().map(e));
                match subject.kind() {
                    Construct(_, argument) => instantiation.chain(argument.iter().map(e)).collect(),
                    _ => std::iter::once(e(subject)).chain(instantiation).collect(),
                }
            }
            Core(CoreForm::Mu(_, ty, inner) | CoreForm::Unreachable(ty, inner)) => vec![t(ty), e(inner)],
            Core(CoreForm::Pair(left, right)) => vec![e(left), e(right)],
            Core(CoreForm::Proj(_, pair)) => vec![e(pair)],
            Core(CoreForm::Cast { subject, from, to, .. }) => vec![e(subject), t(from), t(to)],
        }
    }

    fn in_pattern(pattern: &'a Pattern) -> Vec<Self> {
        use PatternKind::*;
        let p = Self::Pattern;
        match pattern.kind() {
            Wildcard | Var(_) | Literal(_) | Range(..) => vec![],
            Tuple(parts) | List(parts) | Array(parts) => parts.iter().map(p).collect(),
            Record(fields) => fields.iter().map(|(_, field)| p(field)).collect(),
            Cons(left, right) | Or(left, right) => vec![p(left), p(right)],
            Construct(_, argument) => argument.iter().map(p).collect(),
            As(inner, _) | Open(_, inner) => vec![p(inner)],
            // The type of the field `{x : T = p}` comes first.
            Annotated(inner, ty) if ty.span.start < inner.span.start => vec![Self::Type(ty), p(inner)],
            Annotated(inner, ty) => vec![p(inner), Self::Type(ty)],
        }
    }

    fn in_type(ty: &'a Type) -> Vec<Self> {
        use TypeKind::*;
        let t = Self::Type;
        match ty.kind() {
            Var(_) | Hole | Error => vec![],
            Named { type_arguments, arguments, .. } => {
                type_arguments.iter().map(t).chain(arguments.iter().map(Self::Expr)).collect()
            }
            Arrow(_, left, right) | Meet(left, right) => vec![t(left), t(right)],
            Refine(_, base, predicate) => vec![t(base), Self::Expr(predicate)],
            RefineParts(parts, base, predicate) => vec![Self::Pattern(parts), t(base), Self::Expr(predicate)],
            Tuple(parts) => parts.iter().map(t).collect(),
        }
    }
}
