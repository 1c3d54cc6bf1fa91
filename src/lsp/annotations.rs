//! What an editor shows in the text: a hint at each cast that stays, and types and explanations on hover.

use lsp_types::{
    Hover, HoverContents, InlayHint, InlayHintKind, InlayHintLabel, InlayHintTooltip, MarkupContent,
    MarkupKind, Position, Range,
};
use pcfc_core::{Role, Span};
use pcfc_smt::{Obligation, Verdict};

use super::analysis::Analysis;
use crate::explain::{self, Explainer, Explanation};
use crate::pipeline::Compilation;

/// A longer type is cut short in a hint.
const LONGEST_HINT: usize = 32;

pub fn hints(analysis: &Analysis, compilation: &Compilation, within: Range) -> Vec<InlayHint> {
    let explainer = Explainer::new(&compilation.program);
    let hint = |obligation: &Obligation| {
        let position = analysis.range(explain::span(obligation))?.end;
        (within.start..=within.end).contains(&position).then(|| InlayHint {
            position,
            label: InlayHintLabel::String(hint_label(obligation)),
            kind: Some(InlayHintKind::TYPE),
            tooltip: Some(InlayHintTooltip::MarkupContent(markdown(explanation(&explainer, obligation)))),
            padding_left: Some(true),
            padding_right: None,
            text_edits: None,
            data: None,
        })
    };
    kept(compilation).filter_map(hint).collect()
}

/// `⇒ pos`, and `⇒ pos ✗` if it is refuted.
fn hint_label(Obligation { cast, verdict, .. }: &Obligation) -> String {
    let wanted = match cast.label.role {
        Role::Assertion => "true".into(),
        Role::Divisor => "not 0".into(),
        Role::Failure(_) => "not reached".into(),
        Role::MissingArm => "has an arm".into(),
        Role::Choice(_) => "some conjunct".into(),
        _ => cast.to.to_string(),
    };
    let ellipsis = if wanted.chars().count() > LONGEST_HINT { "…" } else { "" };
    let mark = if matches!(verdict, Verdict::Refuted(_)) { " ✗" } else { "" };
    format!("⇒ {wanted:.LONGEST_HINT$}{ellipsis}{mark}")
}

/// Until the proofs are done there is no `compilation`, and only the types are shown.
pub fn hover(analysis: &Analysis, compilation: Option<&Compilation>, position: Position) -> Option<Hover> {
    let byte = analysis.byte(position);
    let types = types_at(analysis, compilation, byte);
    let casts = compilation.and_then(|compilation| casts_at(compilation, byte));
    let (spans, sections): (Vec<_>, Vec<_>) = types.into_iter().chain(casts).unzip();
    let range = analysis.range(*spans.first()?);
    Some(Hover { contents: HoverContents::Markup(markdown(sections.join("\n\n---\n\n"))), range })
}

fn types_at(analysis: &Analysis, compilation: Option<&Compilation>, byte: u32) -> Option<(Span, String)> {
    let index = analysis.index();
    let span = index.typings_at(byte).map(|typing| typing.span).max_by_key(|span| span.start)?;
    let name = analysis.source().slice(span);
    let typings: Vec<_> = index.typings_at(byte).filter(|typing| typing.span == span).collect();
    let types: Vec<_> = typings.iter().map(|typing| typing.ty.to_string()).collect();
    let mut lines = vec![];
    for (typing, ty) in typings.iter().zip(&types) {
        let line = match &typing.conjunct {
            Some(conjunct) if types.iter().any(|other| other != ty) => {
                format!("{name} : {ty}  (* under {conjunct} *)")
            }
            _ => format!("{name} : {ty}"),
        };
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    let definition = index.definition_at(byte).unwrap_or(span);
    let binding = compilation.and_then(|it| it.program.bindings().find(|binding| binding.span == definition));
    let inferred = binding.and_then(|binding| binding.ty.as_ref()).map(ToString::to_string);
    let inferred = inferred.filter(|ty| definition == span && !types.contains(ty));
    lines.extend(inferred.map(|ty| format!("{name} : {ty}  (* inferred *)")));
    Some((span, format!("```pcf\n{}\n```", lines.join("\n"))))
}

/// The casts that stay on the smallest expression around `byte` that has any.
fn casts_at(compilation: &Compilation, byte: u32) -> Option<(Span, String)> {
    let is_around =
        |span: &Span| span.file == compilation.source.id() && (span.start..=span.end).contains(&byte);
    let span =
        kept(compilation).map(explain::span).filter(is_around).min_by_key(|span| span.range().len())?;
    let explainer = Explainer::new(&compilation.program);
    let here = kept(compilation).filter(|obligation| explain::span(obligation) == span);
    Some((span, here.map(|obligation| explanation(&explainer, obligation)).collect::<Vec<_>>().join("\n\n")))
}

fn kept(compilation: &Compilation) -> impl Iterator<Item = &Obligation> {
    compilation.own_obligations().iter().filter(|obligation| !obligation.verdict.is_proved())
}

/// The fields stand in a block, where Markdown leaves their `*`, `<` and `\` alone.
fn explanation(explainer: &Explainer, obligation: &Obligation) -> String {
    let Explanation { verdict, demand, fields, .. } = explainer.explain(obligation);
    let fields = explain::fields_text(fields, crate::render::Paint::Plain);
    format!("**{verdict}**: {demand}\n\n```text\n{fields}```")
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}
