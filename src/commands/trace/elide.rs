//! Terms that fit on a line. `…` stands for the parts that lie deepest, and first for the bodies of functions.

use std::sync::{Arc, LazyLock};

use pcfc_core::name::Id;
use pcfc_core::notation::Style;
use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_term, rebuild_type};
use pcfc_core::stack::grow;
use pcfc_core::step::Position;
use pcfc_core::{AliasDef, Span, Term, TermKind, Type, TypeKind, Var};

use super::words;
use crate::render::one_line;

/// With its margin, a line then has at most 100 characters.
pub const WIDTH: usize = 92;
const MAX_DEPTH: usize = 24;
/// How many levels a function's body counts as.
const BODY: usize = 3;

static ELIDED: LazyLock<(Term, Type)> = LazyLock::new(|| {
    let (id, name, span, body) = (Id::fresh(), "…".into(), Span::NOWHERE, Type::unit());
    let alias = AliasDef { id, name, type_params: vec![], params: vec![], body, span, is_abstract: false };
    (Term::var(Var::fresh("…"), span), Type::new(TypeKind::Alias(Arc::new(alias), vec![], vec![])))
});

pub fn fitted(term: &Term) -> String {
    let term = term.without_seals();
    let pieces = deepest(1, |depth| vec![Elide { depth, hole: None }.term(&term).to_string()]);
    words::shortened(&pieces.concat(), WIDTH - 2)
}

/// The essence of a term, without its type arguments.
pub fn erased(term: &Term) -> Term {
    struct Monomorphic;
    impl Rewrite for Monomorphic {
        fn term(&mut self, term: &Term) -> Term {
            match term.kind() {
                TermKind::Instance(var, ..) => Term::var(var.clone(), term.span()),
                _ => rebuild_term(self, term),
            }
        }

        fn types(&mut self, _: &[Type]) -> Vec<Type> {
            vec![]
        }

        fn ty(&mut self, ty: &Type) -> Type {
            ty.clone()
        }
    }
    Monomorphic.term(&term.essence())
}

/// An [`erased`] term, as the text before its redex, the redex, and the text after. Of a long context it has the ends
/// that are next to the redex.
pub fn around(term: &Term, redex: &Position) -> Vec<String> {
    let hole = Var::fresh("hole");
    let context = erased(&redex.replace(term, |_| Term::var(hole.clone(), Span::NOWHERE)));
    let redex = erased(redex.find(term));
    let pieces = deepest(BODY, |depth| {
        let inside = Elide { depth, hole: None }.term(&redex);
        let inside = Term::new(inside.kind().clone(), inside.span());
        let whole = Elide { depth, hole: Some((&hole, &inside)) }.term(&context);
        words::cut_at_marks(whole.marked(Style::Steps, &[inside]))
    });
    let ([before, redex, after], true) = (&pieces[..], length(&pieces) > WIDTH) else {
        return pieces.iter().map(|piece| words::shortened(piece, WIDTH)).collect();
    };
    let redex = words::shortened(redex, WIDTH * 2 / 3);
    let share = (WIDTH - redex.chars().count()) / 2 - 1;
    let before =
        before.char_indices().nth_back(share).map_or(before.clone(), |(at, _)| format!("…{}", &before[at..]));
    let after = after.char_indices().nth(share).map_or(after.clone(), |(at, _)| format!("{}…", &after[..at]));
    [before, redex, after].iter().map(|piece| one_line(piece)).collect()
}

/// The text at the greatest depth at which it fits, or else at the `least`.
fn deepest(least: usize, text_at: impl Fn(usize) -> Vec<String>) -> Vec<String> {
    let mut best = text_at(least);
    for depth in least + 1..=MAX_DEPTH {
        if !best.iter().any(|piece| piece.contains('…')) {
            break;
        }
        match text_at(depth) {
            text if length(&text) > WIDTH - 2 => break,
            text => best = text,
        }
    }
    best
}

fn length(pieces: &[String]) -> usize {
    pieces.iter().map(|piece| piece.chars().count()).sum()
}

struct Elide<'a> {
    /// How many more levels are kept. A name or a literal always is.
    depth: usize,
    /// A variable, and what to put in its place. The way there is kept whole.
    hole: Option<(&'a Var, &'a Term)>,
}

impl Elide<'_> {
    fn below(&self, levels: usize) -> Self {
        Self { depth: self.depth.saturating_sub(levels), hole: self.hole }
    }
}

impl Rewrite for Elide<'_> {
    fn term(&mut self, term: &Term) -> Term {
        match (term.kind(), self.hole.filter(|(hole, _)| term.free_vars().contains(hole))) {
            (TermKind::Var(_), Some((_, inside))) => inside.clone(),
            (_, Some(_)) => rebuild_term(self, term),
            (TermKind::Var(_) | TermKind::Literal(_), None) => term.clone(),
            (TermKind::Instance(..), None) => rebuild_term(&mut self.below(1), term),
            (TermKind::Construct(_, _, fields), None) if fields.is_empty() => {
                rebuild_term(&mut self.below(1), term)
            }
            _ if self.depth == 0 => ELIDED.0.clone(),
            (TermKind::App(function, argument), None) => {
                grow(|| self.term(function)).app(self.below(1).term(argument), term.span())
            }
            (TermKind::Fun(var, ty, body), None) => {
                let (ty, body) = (self.below(1).ty(ty), self.below(BODY).term(body));
                Term::new(TermKind::Fun(var.clone(), ty, body), term.span())
            }
            _ => rebuild_term(&mut self.below(1), term),
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        match ty.kind() {
            TypeKind::Arrow(..) | TypeKind::Meet(..) | TypeKind::Refine(..) | TypeKind::Tuple(_)
                if self.depth == 0 =>
            {
                ELIDED.1.clone()
            }
            _ => rebuild_type(&mut self.below(1), ty),
        }
    }
}
