//! Obligations and fixes in JSON. Their fields are a promise: one may be added, but none may change or go.

use pcfc_core::{Name, Span};
use pcfc_smt::{Obligation, Verdict};
use serde::{Serialize, Serializer};

use super::{Fix, Fixer, Which, Wording, is_intended, verdict_word};
use crate::Sources;
use crate::pipeline::Summary;

/// A program that is rejected has none.
#[derive(Default, Serialize)]
pub struct Verdicts<'a> {
    summary: Option<Summary>,
    obligations: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    file: &'a str,
    line: u32,
    column: u32,
    from: String,
    to: String,
    conjunct: Option<&'a str>,
    verdict: &'static str,
    reason: Option<String>,
    counterexample: Option<Variables>,
    intended: bool,
    fixes: Vec<JsonFix>,
    lemmas: Option<String>,
}

/// An object that keeps the order of the variables.
struct Variables(Vec<(String, String)>);

impl Serialize for Variables {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// Places count from 1 and in characters. The end is the place after the last character.
#[derive(Default, Serialize)]
pub struct Range {
    pub file: Option<Name>,
    pub line: Option<u32>,
    pub column: Option<u32>,
    pub end_line: Option<u32>,
    pub end_column: Option<u32>,
}

impl Range {
    /// It has no fields if no file holds the span.
    pub fn of(at: Span, sources: &Sources) -> Self {
        let Some(source) = sources.get(at.file) else { return Self::default() };
        let [(line, column), (end_line, end_column)] =
            [at.start, at.end].map(|it| source.line_and_column(it as usize));
        let [line, column, end_line, end_column] = [line, column, end_line, end_column].map(Some);
        Self { file: Some(source.name().clone()), line, column, end_line, end_column }
    }
}

#[derive(Serialize)]
pub struct JsonFix {
    title: String,
    edits: Vec<JsonEdit>,
}

#[derive(Serialize)]
struct JsonEdit {
    #[serde(flatten)]
    range: Range,
    text: String,
}

impl JsonFix {
    pub fn of(Fix { title, edits, .. }: Fix, sources: &Sources) -> Self {
        let edits = edits.into_iter().map(|it| JsonEdit { range: Range::of(it.at, sources), text: it.text });
        Self { title, edits: edits.collect() }
    }
}

impl<'a> Fixer<'a> {
    pub fn verdicts(&self, which: Which) -> Verdicts<'a> {
        Verdicts {
            summary: Some(self.compilation.summary()),
            obligations: self.advice(which).map(|(it, advice)| self.entry(it, advice.fixes)).collect(),
        }
    }

    fn entry(&self, obligation: &'a Obligation, fixes: Vec<Fix>) -> Entry<'a> {
        let (label, around) = (&obligation.cast.label, self.explainer.around(obligation));
        let wording = Wording::new(obligation, &around);
        let variables =
            || wording.values().into_iter().map(|(name, value)| (name, value.to_string())).collect();
        Entry {
            file: &label.place.file,
            line: label.place.line,
            column: label.place.column,
            from: wording.naming.ty(&around.cast.from),
            to: wording.naming.ty(&around.cast.to),
            conjunct: label.conjunct.as_deref(),
            verdict: verdict_word(&obligation.verdict),
            reason: wording.reason(),
            counterexample: matches!(obligation.verdict, Verdict::Refuted(_)).then(|| Variables(variables())),
            intended: is_intended(obligation),
            fixes: fixes.into_iter().map(|fix| JsonFix::of(fix, self.workspace.sources())).collect(),
            lemmas: Some(wording.lemmas().join("\n")).filter(|source| !source.is_empty()),
        }
    }
}
