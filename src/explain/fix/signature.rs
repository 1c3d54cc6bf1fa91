//! Changes the type of one parameter of a definition, or of its result, wherever that type is written.

use pcfc_core::stack::grow;
use pcfc_core::{Half, Span, Type, TypeKind, Var};
use pcfc_frontend::ast::{self, PatternKind};

use super::{Edit, Situation};
use crate::explain::naming::{beside, hole};
use crate::explain::surroundings::Header;
use crate::explain::terms::named;

/// One way to write a new type.
pub struct Retyping {
    pub edits: Vec<Edit>,
    pub in_val: bool,
}

impl Header {
    /// The position of its result. Those before it are the parameters'.
    pub fn result_position(&self) -> usize {
        self.parameters.len()
    }

    /// The declared type of the result, about the parameters.
    pub fn result(&self) -> Option<Type> {
        self.after(self.binding.ty.as_ref()?, self.parameters.len())
    }

    /// What a function of type `ty` gives, for the first `count` of these parameters.
    pub fn after(&self, ty: &Type, count: usize) -> Option<Type> {
        let (mut ty, mut halves, mut parameters) =
            (ty.clone(), self.halves.iter(), self.parameters[..count].iter());
        while let Some((parameter, _)) = parameters.as_slice().first() {
            ty = match ty.expanded().kind() {
                TypeKind::Meet(left, right) => halves.next()?.of(left, right).clone(),
                TypeKind::Arrow(var, _, codomain) => {
                    parameters.next();
                    var.as_ref().map_or(codomain.clone(), |var| codomain.substitute(var, &named(parameter)))
                }
                _ => return None,
            };
        }
        Some(ty)
    }
}

/// `(x : S) -> (y : T) -> result`
pub fn arrows(parameters: &[(Var, Type)], result: &Type) -> Type {
    let arrow =
        |rest, (var, ty): &(Var, Type)| Type::new(TypeKind::Arrow(Some(var.clone()), ty.clone(), rest));
    parameters.iter().rfold(result.clone(), arrow)
}

/// `ty`, with `new` for what follows the `earlier` parameters: the next domain, or else all the rest.
fn changed(ty: &Type, earlier: &[(Var, Type)], halves: &[Half], is_domain: bool, new: &Type) -> Option<Type> {
    if earlier.is_empty() && !is_domain {
        return Some(new.clone());
    }
    grow(|| match (ty.expanded().kind(), earlier.split_first()) {
        (TypeKind::Meet(left, right), _) => {
            let (half, halves) = halves.split_first()?;
            let side = changed(half.of(left, right), earlier, halves, is_domain, new)?;
            Some(half.of(Type::meet(side.clone(), right.clone()), Type::meet(left.clone(), side)))
        }
        (TypeKind::Arrow(var, _, codomain), None) => {
            Some(Type::new(TypeKind::Arrow(var.clone(), new.clone(), codomain.clone())))
        }
        (TypeKind::Arrow(var, domain, codomain), Some(((parameter, _), later))) => {
            let var = var.clone().unwrap_or_else(|| parameter.renewed());
            let codomain =
                changed(codomain, later, halves, is_domain, &new.substitute(parameter, &named(&var)))?;
            Some(Type::new(TypeKind::Arrow(Some(var), domain.clone(), codomain)))
        }
        _ => None,
    })
}

impl Situation<'_> {
    /// The ways to give `new` to a parameter or to the result. A `val` comes first.
    pub fn retypings(&self, header: &Header, position: usize, new: &Type) -> Vec<Retyping> {
        let Some(syntax) = self.syntax_of(header.binding.span) else { return vec![] };
        let Some(written) = syntax.definition(header.binding.span) else { return vec![] };
        let naming = self.naming_in(header);
        let code = |ty: &Type| beside(header.name(), &naming.code(ty));
        let is_domain = position < header.result_position();
        // `ty` is what is left after the first `skipped` parameters.
        let within = |ty: &Type, skipped: usize| {
            changed(ty, header.parameters.get(skipped..position)?, &header.halves, is_domain, new)
                .map(|it| code(&it))
        };
        let rewritten = |at: &ast::Type, skipped: usize| {
            let rest = header.after(header.binding.ty.as_ref()?, skipped.min(header.result_position()))?;
            Some(vec![syntax.rewrite(at.span, &within(&rest, skipped)?)])
        };
        let (own, (patterns, _)) = (written.binding.params.len(), written.parameters());
        let in_definition = match (written.annotation(), patterns.get(position).filter(|_| is_domain)) {
            (Some(annotation), _) if position >= own => rewritten(annotation, own),
            (_, Some(pattern)) => Some(match pattern.kind() {
                PatternKind::Annotated(_, ty) => vec![syntax.rewrite(ty.span, &code(new))],
                _ => Edit::around(pattern.span, "(", format!(" : {})", code(new))),
            }),
            (_, None) => header.parameters.get(own..).and_then(|rest| {
                let last: Span = written.binding.params.last().unwrap_or(&written.binding.pattern).span;
                Some(vec![Edit::after(last, format!(" : {}", within(&arrows(rest, &hole()), own)?))])
            }),
        };
        let in_vals = written.vals.iter().filter_map(|val| rewritten(val, 0));
        let in_definition = in_definition.map(|edits| Retyping { edits, in_val: false });
        in_vals.map(|edits| Retyping { edits, in_val: true }).chain(in_definition).collect()
    }
}
