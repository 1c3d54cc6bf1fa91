//! The formatter. It writes the file's own tokens and comments in their order, and the tree only decides what
//! space goes between them. The one token that it adds or drops is the `|` before a first alternative.

mod declarations;
mod expressions;
mod phrases;
#[cfg(test)]
mod properties;
#[cfg(test)]
mod tests;
mod writer;

use pcfc_core::{Diagnostic, Source, Span};

use self::writer::Writer;
use crate::ast::{File, Operators};
use crate::lexer::{Lexed, lex, plain};
use crate::parser::parse_lexed;
use crate::token::{Kind, Token};
use crate::{Language, Phrase, SyntaxError};

const WIDTH: usize = 100;

#[derive(Debug)]
pub enum FormatError {
    Syntax(Vec<SyntaxError>),
    /// Read back, the formatted text would differ from the file at this place.
    Changes(Span),
}

impl FormatError {
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        match self {
            Self::Syntax(errors) => errors.iter().map(SyntaxError::diagnostic).collect(),
            Self::Changes(at) => vec![
                Diagnostic::error(*at, "formatting would change this program, so it is left alone")
                    .label("this would be read differently")
                    .note("this is a fault in pcfc")
                    .help("put this part, or a comment near it, on a line of its own"),
            ],
        }
    }
}

/// The formatted text of a file that has no syntax error. `imported` are the operators that its imports bind.
pub fn format(source: &Source, language: Language, imported: &Operators) -> Result<String, FormatError> {
    let before = Reading::new(source, language, imported);
    if !before.errors.is_empty() {
        return Err(FormatError::Syntax(before.errors));
    }
    let mut writer = Writer::new(source, language, &before.lexed.tokens, &before.file.comments);
    writer.file(&before.file.declarations);
    let formatted = Source::new("", writer.out.render(WIDTH));
    match before.first_difference(&Reading::new(&formatted, language, imported)) {
        Some(at) => Err(FormatError::Changes(at)),
        None => Ok(formatted.text().to_owned()),
    }
}

/// What the formatter keeps of a comment: all but the indentation of its lines.
pub fn comment_text(comment: &str) -> String {
    comment.trim_end().split('\n').map(|line| line.trim_start_matches(' ')).collect::<Vec<_>>().join("\n")
}

/// A text as the compiler reads it.
struct Reading<'a> {
    source: &'a Source,
    lexed: Lexed,
    file: File,
    errors: Vec<SyntaxError>,
}

impl<'a> Reading<'a> {
    fn new(source: &'a Source, language: Language, imported: &Operators) -> Self {
        let mut lexed = lex(source, language, imported);
        let (file, errors) = parse_lexed(&mut lexed, source, language);
        Self { source, lexed, file, errors }
    }

    /// Its tokens, without a `|` before a first alternative.
    fn words(&self) -> Vec<Token> {
        let tokens = &self.lexed.tokens;
        let is_optional = |at: usize| {
            let previous = &self.source.text()[tokens[at.saturating_sub(1)].range()];
            tokens[at].kind == Kind::Bar && matches!(previous, "with" | "function" | "=" | "==" | "private")
        };
        (0..tokens.len()).filter(|&at| !is_optional(at)).map(|at| tokens[at]).collect()
    }

    /// Where each declaration and each phrase ends, counted in words. Line breaks can move these.
    fn grouping(&self, words: &[Token]) -> Vec<usize> {
        let mut ends: Vec<_> = self.file.declarations.iter().map(|it| it.span.end).collect();
        let mut pending: Vec<_> = self.file.declarations.iter().flat_map(Phrase::in_declaration).collect();
        while let Some(phrase) = pending.pop() {
            ends.push(phrase.span().end);
            pending.extend(phrase.children());
        }
        ends.into_iter().map(|end| words.partition_point(|word| word.end < end)).collect()
    }

    /// The place in this text where the other has another word, comment or grouping.
    fn first_difference(&self, other: &Self) -> Option<Span> {
        let (words, others) = (self.words(), other.words());
        let place = |index: usize| self.source.span(words[index.min(words.len() - 1)].range());
        let is_same = |(this, that): (&Token, &Token)| {
            let (ours, theirs) = (&self.source.text()[this.range()], &other.source.text()[that.range()]);
            ours == theirs
                || (!matches!(this.kind, Kind::String | Kind::Char)
                    && ours.chars().map(plain).eq(theirs.chars()))
        };
        // The last word is the end of the file, so a difference in length shows too.
        if let Some(index) = words.iter().zip(&others).position(|pair| !is_same(pair)) {
            return Some(place(index));
        }
        let mut theirs = other.file.comments.iter().map(|&comment| comment_text(other.source.slice(comment)));
        let comment =
            self.file.comments.iter().find(|&&it| theirs.next() != Some(comment_text(self.source.slice(it))));
        let mut theirs = other.grouping(&others).into_iter();
        let phrase = self.grouping(&words).into_iter().find(|&end| theirs.next() != Some(end));
        let has_more = theirs.next().is_some() || !other.errors.is_empty();
        comment.copied().or(phrase.map(place)).or(has_more.then(|| place(0)))
    }
}
