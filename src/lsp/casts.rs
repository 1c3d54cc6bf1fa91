//! What an editor shows of the casts that stay: diagnostics, hints and explanations.

use lsp_types::{InlayHint, InlayHintKind, InlayHintLabel, InlayHintTooltip, Range};
use pcfc_core::{CastMode, Diagnostic, Role, Severity, Span};
use pcfc_smt::{Obligation, Verdict};

use super::analysis::Analysis;
use super::markup::Markup;
use crate::explain::{self, Explainer, Explanation};
use crate::pipeline::Compilation;

/// A longer type is cut short in a hint.
const LONGEST_HINT: usize = 32;

/// What `check` reports, and a note at each other cast that stays, unless it is intended.
pub fn diagnostics(compilation: &Compilation) -> Vec<Diagnostic> {
    let explainer = Explainer::new(&compilation.written);
    let is_unreported = |obligation: &&Obligation| {
        let cast = &obligation.cast;
        cast.label.role != Role::Intended
            && cast.mode == CastMode::Checked
            && explainer.complaint(obligation, None).is_none()
    };
    let note = |obligation| {
        let Explanation { demand, at, fields, .. } = explainer.explain(obligation);
        let note = Diagnostic::new(Severity::Note, at, format!("checked at run time: {demand}"));
        let said = fields.into_iter().filter(|(heading, _)| ["under", "why"].contains(heading));
        let notes = said.map(|(heading, lines)| format!("{heading}: {}", lines.join("; "))).collect();
        Diagnostic { notes, ..note }
    };
    compilation.diagnostics().into_iter().chain(kept(compilation).filter(is_unreported).map(note)).collect()
}

pub fn hints(
    analysis: &Analysis,
    compilation: &Compilation,
    within: Range,
    markup: Markup,
) -> Vec<InlayHint> {
    let explainer = Explainer::new(&compilation.written);
    let hint = |obligation: &Obligation| {
        let position = analysis.range(explain::span(obligation))?.end;
        (within.start..=within.end).contains(&position).then(|| InlayHint {
            position,
            label: InlayHintLabel::String(hint_label(obligation)),
            kind: Some(InlayHintKind::TYPE),
            tooltip: Some(InlayHintTooltip::MarkupContent(
                markup.content([explanation(&explainer, obligation, markup)]),
            )),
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

/// The casts that stay on the smallest expression around `byte` that has any.
pub fn explanations_at(compilation: &Compilation, byte: u32, markup: Markup) -> Option<(Span, String)> {
    let is_around =
        |span: &Span| span.file == compilation.source.id() && (span.start..=span.end).contains(&byte);
    let span =
        kept(compilation).map(explain::span).filter(is_around).min_by_key(|span| span.range().len())?;
    let explainer = Explainer::new(&compilation.written);
    let here = kept(compilation).filter(|obligation| explain::span(obligation) == span);
    Some((
        span,
        here.map(|obligation| explanation(&explainer, obligation, markup)).collect::<Vec<_>>().join("\n\n"),
    ))
}

fn kept(compilation: &Compilation) -> impl Iterator<Item = &Obligation> {
    compilation.own_obligations().iter().filter(|obligation| !obligation.verdict.is_proved())
}

fn explanation(explainer: &Explainer, obligation: &Obligation, markup: Markup) -> String {
    let Explanation { verdict, demand, fields, .. } = explainer.explain(obligation);
    let fields = explain::fields_text(fields, crate::render::Paint::Plain);
    format!("{}: {demand}\n\n{}", markup.strong(verdict), markup.block("text", &fields))
}
