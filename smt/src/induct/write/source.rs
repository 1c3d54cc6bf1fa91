//! What was found, as a user would write it.

use pcfc_core::notation::Style;
use pcfc_core::{Binding, Group, Item, TermKind, TypeKind};

use super::{Core, is_unit};

const WIDTH: usize = 72;

/// The lines of a lemma, or of a function's copy.
pub fn source(item: &Item) -> Vec<String> {
    let first = if matches!(item, Item::Let(Group::Recursive(_))) { "let rec" } else { "let" };
    let keywords = std::iter::once(first).chain(std::iter::repeat("and"));
    item.bindings().iter().zip(keywords).flat_map(|(binding, keyword)| definition(keyword, binding)).collect()
}

fn definition(keyword: &str, binding: &Binding) -> Vec<String> {
    let (mut head, mut body, mut result) =
        (format!("{keyword} {}", binding.var.name()), &binding.value, binding.ty.clone());
    while let TermKind::Fun(var, ty, rest) = body.kind() {
        head += &format!(" ({} : {ty})", var.name());
        result = result.and_then(|ty| {
            if let TypeKind::Arrow(_, _, result) = ty.kind() { Some(result.clone()) } else { None }
        });
        body = rest;
    }
    let is_claim = |it: &Core| matches!(it.kind(), TermKind::Cast(_, cast) if result.as_ref().is_some_and(|ty| ty.same_node(&cast.to) || ty.same_as(&cast.to)));
    let annotation = result.as_ref().map_or("=".into(), |ty| format!(": {ty} ="));
    let head = match head.len() + annotation.len() < WIDTH {
        true => vec![format!("{head} {annotation}")],
        false => vec![head, format!("    {annotation}")],
    };
    [head, indented(Lines { is_claim: &is_claim }.of(body))].concat()
}

fn indented(lines: Vec<String>) -> Vec<String> {
    lines.into_iter().map(|line| format!("  {line}")).collect()
}

struct Lines<'a> {
    /// Whether a term is the cast to the result type, which goes without saying.
    is_claim: &'a dyn Fn(&Core) -> bool,
}

impl Lines<'_> {
    fn of(&self, term: &Core) -> Vec<String> {
        let text = |term: &Core| term.to_text(Style::Surface);
        pcfc_core::stack::grow(|| match term.kind() {
            TermKind::Let(Group::Single(binding), rest) if &**binding.var.name() == "_" => {
                let mut first = self.enclosed(&binding.value);
                if (self.is_claim)(rest) && !matches!(binding.value.kind(), TermKind::Cast(..)) {
                    return first;
                }
                first.last_mut().into_iter().for_each(|line| line.push(';'));
                joined([first, self.enclosed_if(matches!(rest.kind(), TermKind::Match(..)), rest)].concat())
            }
            TermKind::Match(subject, arms) => {
                let each = arms.iter().flat_map(|arm| {
                    let guard = arm.guard.as_ref().map(|guard| format!(" when {}", text(guard))).unwrap_or_default();
                    let is_open = !matches!(arm.body.kind(), TermKind::Let(Group::Single(it), _) if &**it.var.name() == "_");
                    let body = if is_open { self.enclosed(&arm.body) } else { self.of(&arm.body) };
                    joined([vec![format!("| {}{guard} ->", arm.pattern)], indented(body)].concat())
                });
                std::iter::once(format!("match {} with", text(subject))).chain(each).collect()
            }
            TermKind::If(test, yes, no) if text(term).starts_with("if ") => {
                let branch =
                    |head: String, body| joined([vec![head], indented(self.enclosed(body))].concat());
                joined([branch(format!("if {} then", text(test)), yes), branch("else".into(), no)].concat())
            }
            TermKind::Cast(subject, cast) if is_unit(subject) && !(self.is_claim)(term) => {
                vec![format!("(() : {})", cast.to)]
            }
            _ => vec![text(term)],
        })
    }

    fn enclosed(&self, term: &Core) -> Vec<String> {
        let is_call = matches!(term.kind(), TermKind::Let(_, rest) if (self.is_claim)(rest))
            && self.of(term).concat().find([';', '|']).is_none();
        self.enclosed_if(
            matches!(term.kind(), TermKind::Let(..) | TermKind::Match(..) | TermKind::Fun(..)) && !is_call,
            term,
        )
    }

    fn enclosed_if(&self, is_needed: bool, term: &Core) -> Vec<String> {
        let mut lines = self.of(term);
        if is_needed {
            lines
                .iter_mut()
                .enumerate()
                .for_each(|(index, line)| line.insert(0, if index == 0 { '(' } else { ' ' }));
            lines.last_mut().into_iter().for_each(|line| line.push(')'));
        }
        lines
    }
}

/// One line, if they fit on one and hold no arms.
fn joined(lines: Vec<String>) -> Vec<String> {
    let line = lines.iter().map(|line| line.trim_start()).collect::<Vec<_>>().join(" ");
    if line.len() <= WIDTH && !line.contains("match ") { vec![line] } else { lines }
}
