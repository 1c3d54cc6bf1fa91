//! The requests that only the solver can answer: those for hints, and those for fixes.

use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, Range};
use pcfc_smt::Obligation;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::casts;
use super::client::Client;
use super::document::{Document, Fixes, Proved, State};
use super::workers::Workers;
use crate::explain::{self, Edit, Fix};

/// Of a long selection, only so many casts get their fixes.
const MAX_CASTS: usize = 8;

pub enum Wish {
    Hints(Range),
    Fixes(Box<CodeActionParams>),
}

/// Answers those that can be answered by now, and starts the searches that the others need.
pub fn settle(document: &mut Document, client: &Client, workers: &Workers) {
    let proved = match &mut document.state {
        State::Changed | State::Proving { .. } => return,
        State::Rejected(_) => return dismiss(document, client),
        State::Proved(proved) => proved,
    };
    document.waiting.retain(|(id, wish)| {
        let answer = match wish {
            Wish::Hints(range) => Some(json!(casts::hints(
                &proved.analysis,
                &proved.compilation,
                *range,
                client.hover_markup()
            ))),
            Wish::Fixes(asked) => actions(proved, asked, workers).map(|actions| json!(actions)),
        };
        answer.map(|answer| client.answer(id.clone(), Ok(answer))).is_none()
    });
}

/// Answers them all with nothing.
pub fn dismiss(document: &mut Document, client: &Client) {
    document.waiting.drain(..).for_each(|(id, _)| client.answer(id, Ok([Value::Null; 0])));
}

/// There are none yet while a search runs.
fn actions(proved: &mut Proved, asked: &CodeActionParams, workers: &Workers) -> Option<Vec<CodeAction>> {
    let Proved { analysis, compilation, fixes } = proved;
    let is_wanted = |kind: &CodeActionKind| [CodeActionKind::EMPTY, CodeActionKind::QUICKFIX].contains(kind);
    if asked.context.only.as_ref().is_some_and(|kinds| !kinds.iter().any(is_wanted)) {
        return Some(vec![]);
    }
    let about = |range: Range| asked.context.diagnostics.iter().filter(move |it| it.range == range);
    let placed = |(index, obligation): (usize, &Obligation)| {
        let range = analysis.range(explain::span(obligation)).filter(|_| !obligation.verdict.is_proved())?;
        let is_touched = range.start <= asked.range.end && asked.range.start <= range.end;
        (is_touched || about(range).next().is_some()).then_some((index, range))
    };
    let mut casts: Vec<_> = compilation.own_obligations().iter().enumerate().filter_map(placed).collect();
    // The innermost is the likeliest to be meant.
    casts.sort_by_key(|(_, range)| (range.end, std::cmp::Reverse(range.start)));
    casts.truncate(MAX_CASTS);
    for &(index, _) in &casts {
        fixes
            .entry(index)
            .or_insert_with(|| Fixes::Sought { _ticket: workers.fix(analysis, compilation, index) });
    }
    let mut actions: Vec<CodeAction> = vec![];
    for (index, range) in casts {
        let Fixes::Found(found) = &fixes[&index] else { return None };
        for action in found.iter().filter_map(|fix| action(analysis, fix)) {
            if actions.iter().all(|earlier| earlier.edit != action.edit) {
                let diagnostics = Some(about(range).cloned().collect());
                actions.push(CodeAction { diagnostics, is_preferred: Some(actions.is_empty()), ..action });
            }
        }
    }
    Some(actions)
}

fn action(analysis: &Analysis, Fix { title, edits, .. }: &Fix) -> Option<CodeAction> {
    let placed = edits.iter().map(|Edit { at, text }| Some((analysis.location(*at)?, text.clone())));
    Some(CodeAction {
        title: title.clone(),
        kind: Some(CodeActionKind::QUICKFIX),
        edit: Some(super::positions::workspace_edit(placed.collect::<Option<Vec<_>>>()?)),
        ..CodeAction::default()
    })
}
