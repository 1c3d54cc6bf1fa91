//! Fixes that add the arms that a `match` lacks.

use pcfc_core::stack::grow;
use pcfc_core::{Base, Literal, Pattern, Span, Term, TermKind, Type, TypeKind};
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{self, ExprKind};

use super::syntax::contains;
use super::{Edit, Proposal, Situation};
use crate::explain::surroundings::Note;
use crate::explain::terms::{is_nameless, named};

/// More missing patterns than these are written `_`.
const MOST_PATTERNS: usize = 4;
const MOST_VARIABLES: usize = 3;

impl<'s> Situation<'s> {
    pub fn new_arms(&self) -> Vec<Proposal> {
        let (Some(patterns), Some(ty)) = (self.missing_patterns(), &self.around.branch) else {
            return vec![];
        };
        let variables = self.around.notes.iter().rev().filter_map(|note| match note {
            Note::Parameter(var, own) if !is_nameless(var) && own.same_essence(ty) => Some(named(var)),
            _ => None,
        });
        let values = simplest_values(ty, 3).into_iter().chain(variables.take(MOST_VARIABLES));
        let proposals = values.flat_map(|value| {
            let arm = format!("| {patterns} -> {}", self.naming.term_code(&value));
            let title = format!("add the arm `{arm}`, and choose its value");
            self.ways_to_add(&arm).into_iter().map(move |edits| Proposal::new(title.clone(), edits))
        });
        proposals.collect()
    }

    pub fn missing_patterns(&self) -> Option<String> {
        let (taken, mut missing) = (self.around.missing_arm()?, vec![]);
        while let Some(pattern) = taken.uncovered(&missing) {
            if missing.len() == MOST_PATTERNS {
                missing = vec![Pattern::Wildcard];
                break;
            }
            missing.push(pattern);
        }
        Some(self.naming.unqualified(&missing.iter().map(Pattern::to_string).collect::<Vec<_>>().join(" | ")))
    }

    /// The `match` or `function` that lacks the arm. A `let` and a parameter have none to add to.
    pub fn written_match(&self) -> Option<(Option<&'s ast::Expr>, &'s [ast::Arm])> {
        let in_pattern = matches!(self.syntax.path(self.at).first()?, Phrase::Pattern(_));
        let (subject, arms) = match self.syntax.expressions(self.at).next()?.kind() {
            ExprKind::Match(subject, arms) => (Some(subject), arms),
            ExprKind::Function(arms) => (None, arms),
            _ => return None,
        };
        (!in_pattern || contains(arms.first()?.pattern.span, self.at)).then_some((subject, arms))
    }

    /// On a line of its own if the last arm is. That may end in a `match`, which would take the new one.
    pub fn ways_to_add(&self, arm: &str) -> Vec<Vec<Edit>> {
        let Some(last) = self.written_match().and_then(|(_, arms)| arms.last()) else { return vec![] };
        let (text, body) = (self.syntax.source.text(), last.body.span);
        let line = text[..last.pattern.span.start as usize].rsplit('\n').next().unwrap_or_default();
        let margin = line.trim_end().strip_suffix('|').filter(|it| it.trim().is_empty());
        let added = margin.map_or(format!(" {arm}"), |margin| format!("\n{margin}{arm}"));
        // A comment that ends the line stays with its arm.
        let rest = text[body.end as usize..].split('\n').next().unwrap_or_default();
        let start = body.end as usize + rest.len() - rest.trim_start().len();
        let comment =
            self.syntax.tree.comments.iter().find(|it| margin.is_some() && it.start as usize == start);
        vec![
            vec![Edit::after(comment.copied().unwrap_or(body), &added)],
            Edit::around(body, "(", format!("){added}")),
        ]
    }
}

/// A few values of the essence of a type, nested no deeper than `depth`.
fn simplest_values(ty: &Type, depth: usize) -> Vec<Term> {
    let term = |kind| Term::new(kind, Span::NOWHERE);
    let one_each = |types: &[Type]| {
        let first = |ty| grow(|| simplest_values(ty, depth.checked_sub(1)?).into_iter().next());
        types.iter().map(first).collect::<Option<Vec<_>>>()
    };
    match ty.outer_essence().kind() {
        TypeKind::Int | TypeKind::Nat => [0, 1, -1].map(Term::int).into(),
        TypeKind::Bool => [false, true].map(Term::bool).into(),
        TypeKind::Unit => vec![term(TermKind::Literal(Literal::Unit))],
        TypeKind::Base(Base::Char) => vec![term(TermKind::Literal(Literal::Char(b' ')))],
        TypeKind::Base(Base::String) => vec![term(TermKind::Literal(Literal::String(vec![].into())))],
        TypeKind::Tuple(parts) => Vec::from_iter(one_each(parts).map(|parts| term(TermKind::Tuple(parts)))),
        TypeKind::Variant(variant, types) => {
            let mut constructors: Vec<_> = variant.constructors().collect();
            constructors.sort_by_key(|constructor| constructor.def().fields.len());
            let value = |it: pcfc_core::Constructor| {
                Some(term(TermKind::Construct(it.clone(), vec![], one_each(&it.fields_at(types))?)))
            };
            constructors.into_iter().take(2).filter_map(value).collect()
        }
        _ => vec![],
    }
}
