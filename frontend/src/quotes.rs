//! Quotes in comments. Here a string hides `*)` only if it ends on its line, so a lone quote does no harm. In OCaml
//! every string does, and to a reader none may seem to.

use pcfc_core::{Diagnostic, Source, Span};

use crate::ast::File;

/// A warning for each comment that a reader, or OCaml, would end elsewhere.
pub fn misleading_quotes(source: &Source, file: &File) -> Vec<Diagnostic> {
    let comments = file.comments.iter().filter(|comment| source.slice(**comment).starts_with("(*"));
    comments.filter_map(|comment| misleading_quote(*comment, source.slice(*comment))).collect()
}

/// It reads the comment as OCaml does.
fn misleading_quote(comment: Span, text: &str) -> Option<Diagnostic> {
    let span = |start: usize, length: usize| Span {
        start: comment.start + start as u32,
        end: comment.start + (start + length) as u32,
        ..comment
    };
    let (bytes, mut at, mut depth, mut last_quote) = (text.as_bytes(), 0, 0, None);
    while at < bytes.len() && (at == 0 || depth > 0) {
        match bytes[at..] {
            [b'(', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b')', ..] => (depth, at) = (depth - 1, at + 2),
            [b'\'', b'"', b'\'', ..] => at += 3,
            [b'\'', b'\\', b'"', b'\'', ..] => at += 4,
            [b'"' | b'{', ..] if let Some(length) = string_length(&text[at..]) => {
                let string = &text[at..at + length];
                if let Some((before, after)) = string.split_once("*)")
                    && after.contains("(*")
                    && !string.contains('\n')
                    && !before.contains("(*")
                {
                    let warning = Diagnostic::warning(
                        span(at, 1),
                        "this quote makes the comment run on, and hides code",
                    );
                    let warning = warning
                        .label("it starts a string")
                        .related(span(at + before.len(), 2), "this is in the string, so it ends nothing");
                    return Some(
                        warning.related(span(text.len() - 2, 2), "the comment ends here").help(HELP),
                    );
                }
                if string.contains("*)") || string.contains("(*") {
                    last_quote = Some(at);
                }
                at += length;
            }
            _ => at += 1,
        }
    }
    let quote = last_quote.filter(|_| depth > 0 || at < bytes.len())?;
    let warning = Diagnostic::warning(span(quote, 1), "OCaml would end this comment elsewhere");
    Some(
        warning
            .label("there this starts a string, which hides `*)`")
            .related(span(text.len() - 2, 2), "here the comment ends at this")
            .help(HELP),
    )
}

const HELP: &str = "close the string inside the comment, or write the quote as `'\"'`";

/// Of the string that starts the text, if one does. One that is not closed takes all of it.
fn string_length(text: &str) -> Option<usize> {
    if let Some(inside) = text.strip_prefix('{') {
        let name = &inside[..inside.find(|it: char| !it.is_ascii_lowercase() && it != '_')?];
        let closer = inside[name.len()..].starts_with('|').then(|| format!("|{name}}}"))?;
        return Some(text[closer.len()..].find(&closer).map_or(text.len(), |at| at + 2 * closer.len()));
    }
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => return Some(at + 1),
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    Some(text.len())
}
