//! Finds the text that a fix has to edit.

use pcfc_core::name::unqualified;
use pcfc_core::{Source, Span};
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{
    self, Declaration, DeclarationKind, Expr, ExprKind, ModuleKind, Pattern, PatternKind, Signature,
    SignatureKind, SpecificationKind,
};

use super::Edit;

/// A `.pcf` file of the user's.
#[derive(Clone, Copy)]
pub struct Syntax<'s> {
    pub source: &'s Source,
    pub tree: &'s ast::File,
}

/// A `let` with the types that are written for it elsewhere.
pub struct Written<'s> {
    pub binding: &'s ast::Binding,
    /// Its own `val`, and then that of a signature.
    pub vals: Vec<&'s ast::Type>,
}

/// The declarations of a file or a module, up to the one that is being entered.
struct Structure<'s> {
    earlier: &'s [Declaration],
    current: &'s Declaration,
    signature: Option<&'s Signature>,
}

pub fn contains(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

impl<'s> Syntax<'s> {
    pub fn rewrite(self, span: Span, new: &str) -> Edit {
        let inside: Vec<_> = self.tree.comments.iter().copied().filter(|&it| contains(span, it)).collect();
        Edit::rewrite(self.source, &inside, span, new)
    }

    /// The phrases around a span, innermost first.
    pub fn path(self, span: Span) -> Vec<Phrase<'s>> {
        let inside = |phrases: Vec<Phrase<'s>>| phrases.into_iter().find(|it| contains(it.span(), span));
        let declaration = self.tree.declarations.iter().find(|it| contains(it.span, span));
        let outermost = declaration.and_then(|it| inside(Phrase::in_declaration(it)));
        let mut path: Vec<_> = std::iter::successors(outermost, |it| inside(it.children())).collect();
        path.reverse();
        path
    }

    /// The expressions around a span, innermost first.
    pub fn expressions(self, span: Span) -> impl Iterator<Item = &'s Expr> {
        self.path(span)
            .into_iter()
            .filter_map(|it| if let Phrase::Expr(expr) = it { Some(expr) } else { None })
    }

    /// Outermost first.
    fn structures(self, span: Span) -> Vec<Structure<'s>> {
        let local = self.expressions(span).filter_map(|expr| match expr.kind() {
            ExprKind::Local(declaration, _) => Some(std::slice::from_ref(&**declaration)),
            _ => None,
        });
        let mut structures = vec![];
        for mut declarations in
            local.chain([&self.tree.declarations[..]]).collect::<Vec<_>>().into_iter().rev()
        {
            let mut signature = None;
            while let Some(index) = declarations.iter().position(|it| contains(it.span, span)) {
                let current = &declarations[index];
                structures.push(Structure {
                    earlier: &declarations[..index],
                    current,
                    signature: signature.take(),
                });
                let (DeclarationKind::Module(_, module)
                | DeclarationKind::Open(module)
                | DeclarationKind::Include(module)) = &current.kind
                else {
                    break;
                };
                let mut module = module;
                while let ModuleKind::Sealed(inner, sealing) = module.kind() {
                    (module, signature) = (inner, Some(sealing));
                }
                let ModuleKind::Structure(members) = module.kind() else { break };
                declarations = members;
            }
        }
        structures
    }

    /// The `let` whose pattern or parameters hold this span.
    pub fn definition(self, span: Span) -> Option<Written<'s>> {
        let is_it = |it: &&ast::Binding| {
            [&it.pattern].into_iter().chain(&it.params).any(|it| contains(it.span, span))
        };
        let local = self.expressions(span).find_map(|expr| match expr.kind() {
            ExprKind::Let(group, _) => group.bindings.iter().find(is_it),
            _ => None,
        });
        if let Some(binding) = local {
            return Some(Written { binding, vals: vec![] });
        }
        let structures = self.structures(span);
        let Structure { earlier, current, signature } = structures.last()?;
        let DeclarationKind::Let(group) = &current.kind else { return None };
        let binding = group.bindings.iter().find(is_it)?;
        let name = name_of(&binding.pattern);
        let own = earlier.iter().rev().find_map(|declaration| match &declaration.kind {
            DeclarationKind::Val(declared, ty) if name == Some(&declared.name) => Some(Some(ty)),
            DeclarationKind::Let(other) if other.bindings.iter().any(|it| name_of(&it.pattern) == name) => {
                Some(None)
            }
            _ => None,
        });
        let sealed =
            signature.zip(name).and_then(|(signature, name)| specified(&structures, signature, name));
        Some(Written { binding, vals: own.flatten().into_iter().chain(sealed).collect() })
    }

    /// The types that are written for the expressions, patterns and definitions around a span, innermost first, and then
    /// for the parameters of a function that stands there.
    pub fn annotations(self, span: Span) -> Vec<&'s ast::Type> {
        let of_group = |group: &'s ast::Group| {
            let binding =
                group.bindings.iter().find(|it| contains(it.pattern.span.to(it.value.span), span))?;
            let written = self.definition(binding.pattern.span)?;
            Some(written.annotation().into_iter().chain(written.vals).collect::<Vec<_>>())
        };
        let local = self.path(span).into_iter().filter_map(|phrase| match phrase {
            Phrase::Pattern(pattern) if let PatternKind::Annotated(_, ty) = pattern.kind() => Some(vec![ty]),
            Phrase::Expr(expr) if let ExprKind::Annotated(_, ty) = expr.kind() => Some(vec![ty]),
            Phrase::Expr(expr) if let ExprKind::Let(group, _) = expr.kind() => of_group(group),
            _ => None,
        });
        let top_level = self.structures(span).pop().and_then(|structure| match &structure.current.kind {
            DeclarationKind::Let(group) => of_group(group),
            _ => None,
        });
        local.chain(top_level).flatten().chain(self.parameter_types(span)).collect()
    }

    /// Those that are written for the parameters of the `fun` at this span.
    fn parameter_types(self, span: Span) -> Vec<&'s ast::Type> {
        let Some(ExprKind::Fun(parameters, _)) = self.expressions(span).next().map(Expr::kind) else {
            return vec![];
        };
        let written =
            |it: &'s Pattern| if let PatternKind::Annotated(_, ty) = it.kind() { Some(ty) } else { None };
        parameters.iter().filter_map(written).collect()
    }

    /// The type of the `val` that is written at this span.
    pub fn specified_at(self, span: Span) -> Option<&'s ast::Type> {
        let is_val = self.source.slice(span).starts_with("val");
        Phrase::all_in(self.tree).take_while(|_| is_val).find_map(|phrase| match phrase {
            Phrase::Type(ty) if contains(span, ty.span) && ty.span.end == span.end => Some(ty),
            Phrase::Type(_) | Phrase::Expr(_) | Phrase::Pattern(_) => None,
        })
    }

    /// A name that occurs nowhere in the file.
    pub fn unused_name(self, base: &str) -> String {
        let words = || self.source.text().split(|it: char| !it.is_alphanumeric() && it != '_' && it != '\'');
        let mut names = std::iter::once(base.to_owned()).chain((2..).map(|number| format!("{base}{number}")));
        names.find(|name| words().all(|word| word != name)).unwrap_or_default()
    }
}

fn name_of(pattern: &Pattern) -> Option<&str> {
    match pattern.kind() {
        PatternKind::Var(name) => Some(name),
        PatternKind::Annotated(inner, _) => name_of(inner),
        _ => None,
    }
}

/// The type that a signature gives a value.
fn specified<'s>(
    structures: &[Structure<'s>],
    mut signature: &'s Signature,
    name: &str,
) -> Option<&'s ast::Type> {
    let mut declared = structures.iter().flat_map(|it| it.earlier).rev();
    loop {
        signature = match signature.kind() {
            SignatureKind::Items(items) => {
                return items.iter().rev().find_map(|item| match &item.kind {
                    SpecificationKind::Val(own, ty) if &*own.name == name => Some(ty),
                    _ => None,
                });
            }
            SignatureKind::With(inner, _) => inner,
            SignatureKind::Path(path) => declared.find_map(|declaration| match &declaration.kind {
                DeclarationKind::ModuleType(own, body) if &*own.name == unqualified(&path.name) => Some(body),
                _ => None,
            })?,
            SignatureKind::Of(_) | SignatureKind::Error => return None,
        }
    }
}

impl<'s> Written<'s> {
    /// The patterns of `let f a = fun b -> ...`, and what follows them.
    pub fn parameters(&self) -> (Vec<&'s Pattern>, &'s Expr) {
        let (mut patterns, mut body) = (Vec::from_iter(&self.binding.params), &self.binding.value);
        loop {
            body = match body.kind() {
                ExprKind::Parenthesized(inner) => inner,
                ExprKind::Fun(more, inner) => {
                    patterns.extend(more);
                    inner
                }
                _ => return (patterns, body),
            }
        }
    }

    /// The type after its own parameters.
    pub fn annotation(&self) -> Option<&'s ast::Type> {
        match self.binding.pattern.kind() {
            PatternKind::Annotated(_, ty) => Some(ty),
            _ => self.binding.result.as_ref(),
        }
    }
}
