//! Edits of a source text, and the way from a place in the edited text back to the old one.

use std::ops::Range;

use pcfc_core::{Source, Span};

/// It replaces the text of a span, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Edit {
    pub at: Span,
    pub text: String,
}

impl Edit {
    pub(super) fn before(span: Span, text: impl Into<String>) -> Self {
        Self { at: Span { end: span.start, ..span }, text: text.into() }
    }

    pub(super) fn after(span: Span, text: impl Into<String>) -> Self {
        Self { at: Span { start: span.end, ..span }, text: text.into() }
    }

    pub(super) fn around(span: Span, opening: impl Into<String>, closing: impl Into<String>) -> Vec<Self> {
        vec![Self::before(span, opening), Self::after(span, closing)]
    }

    /// It makes the code at `span` read as `new`, and spares the layout and the comments of the two ends that do already.
    pub(super) fn rewrite(source: &Source, comments: &[Span], span: Span, new: &str) -> Self {
        let (old, base) = (source.slice(span), span.start as usize);
        let is_code =
            |word: &Range<usize>| !comments.iter().any(|it| it.range().contains(&(base + word.start)));
        let (before, after): (Vec<_>, Vec<_>) = (words(old).filter(is_code).collect(), words(new).collect());
        let is_same =
            |(left, right): &(&Range<usize>, &Range<usize>)| old[(*left).clone()] == new[(*right).clone()];
        // Something of each is left, so that the spaces around it stay right.
        let most = before.len().min(after.len()).saturating_sub(1);
        let front = before.iter().zip(&after).take(most).take_while(is_same).count();
        let back = before.iter().rev().zip(after.iter().rev()).take(most - front).take_while(is_same).count();
        let middle =
            |words: &[Range<usize>]| Some(words.get(front)?.start..words[words.len() - 1 - back].end);
        match middle(&before).zip(middle(&after)) {
            Some((gone, come)) => {
                Self { at: source.span(base + gone.start..base + gone.end), text: new[come].into() }
            }
            None => Self { at: span, text: new.into() },
        }
    }
}

/// Names, numbers and single symbols.
fn words(text: &str) -> impl Iterator<Item = Range<usize>> {
    let is_in_name = |it: char| it.is_alphanumeric() || it == '_' || it == '\'';
    let mut characters = text.char_indices().peekable();
    std::iter::from_fn(move || {
        let (start, first) = characters.find(|(_, it)| !it.is_whitespace())?;
        while is_in_name(first) && characters.next_if(|&(_, next)| is_in_name(next)).is_some() {}
        Some(start..characters.peek().map_or(text.len(), |&(end, _)| end))
    })
}

/// The text of `source` after those of the edits that are in it. They are in order, and do not overlap.
pub fn applied(source: &Source, edits: &[Edit]) -> String {
    let mut text = source.text().to_owned();
    for edit in edits.iter().rev().filter(|edit| edit.at.file == source.id()) {
        text.replace_range(edit.at.range(), &edit.text);
    }
    text
}

/// Where the bytes of `new` were in `source`. What an edit has written stands for what it has replaced.
pub fn original(source: &Source, edits: &[Edit], new: Span) -> Span {
    let back = |mut byte: usize, inside: fn(Span) -> u32| {
        for Edit { at, text } in edits.iter().filter(|edit| edit.at.file == source.id()) {
            match byte.checked_sub(at.start as usize) {
                None | Some(0) => break,
                Some(into) if into < text.len() => return inside(*at) as usize,
                Some(_) => byte = byte - text.len() + at.range().len(),
            }
        }
        byte
    };
    source.span(back(new.start as usize, |at| at.start)..back(new.end as usize, |at| at.end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rewrite_spares_what_stays() {
        let source = Source::new("a.pcf", "int (* a *)\n  -> int\n  -> int".to_owned());
        let whole = source.span(0..source.text().len());
        let edit = Edit::rewrite(&source, &[source.span(4..11)], whole, "int -> {b : int | b > 0} -> int");
        assert_eq!(applied(&source, &[edit]), "int (* a *)\n  -> {b : int | b > 0}\n  -> int");
    }

    #[test]
    fn a_place_is_traced_back_through_edits() {
        let source = Source::new("a.pcf", "a / b + c".to_owned());
        let edits = Edit::around(source.span(4..5), "(", " as pos)");
        assert_eq!(applied(&source, &edits), "a / (b as pos) + c");
        let back = |bytes| original(&source, &edits, source.span(bytes)).range();
        assert_eq!([0..1, 5..6, 4..14, 10..13, 17..18].map(back), [0..1, 4..5, 4..5, 5..5, 8..9]);
    }
}
