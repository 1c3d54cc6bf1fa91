//! Writes tokens one after another, and fills each gap between two with its space and its comments.
//!
//! A comment stays on the line of the code before it, on a line of its own, or on the line of the code after
//! it, whichever it was on.

use pcfc_core::notation::Layout;
use pcfc_core::{Source, Span};

use crate::lexer::plain;
use crate::token::{Bracket, Kind, Token};

/// What goes between two tokens.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    Nothing,
    Space,
    /// A space, or a line break if the group does not fit on its line.
    Line,
    /// A line break, which keeps an empty line.
    Newline,
    /// The same, and the token starts its line even after a comment.
    Declaration,
}

pub struct Writer<'a> {
    source: &'a Source,
    /// The last one is the end of the file, and is never written.
    tokens: &'a [Token],
    next: usize,
    /// Those that are yet to be written.
    comments: &'a [Span],
    /// Whether the gap before the next token has been written.
    is_spaced: bool,
    /// Whether this is inside a type, where even a `match` stays on one line if it fits.
    pub is_in_type: bool,
    pub out: Layout,
}

impl<'a> Writer<'a> {
    pub fn new(source: &'a Source, tokens: &'a [Token], comments: &'a [Span]) -> Self {
        Self {
            source,
            tokens,
            next: 0,
            comments,
            is_spaced: false,
            is_in_type: false,
            out: Layout::default(),
        }
    }

    pub fn peek(&self) -> Token {
        self.tokens[self.next]
    }

    pub fn previous(&self) -> Option<Token> {
        self.next.checked_sub(1).map(|previous| self.tokens[previous])
    }

    pub fn follows(&self, kind: Kind) -> bool {
        self.previous().is_some_and(|previous| previous.kind == kind)
    }

    pub fn partner(&self, token: Token) -> Option<Token> {
        token.partner.map(|partner| self.tokens[partner as usize])
    }

    /// The token before a closing bracket.
    pub fn before(&self, closer: Token) -> Token {
        self.tokens[self.tokens.partition_point(|token| token.start < closer.start) - 1]
    }

    pub fn text(&self, token: Token) -> &'a str {
        &self.source.text()[token.range()]
    }

    /// Whether the text at this span starts with the word.
    pub fn starts_with(&self, span: Span, word: &str) -> bool {
        self.source.slice(span).starts_with(word)
    }

    /// Writes the next token.
    pub fn word(&mut self) {
        let token = self.peek();
        if token.kind == Kind::EndOfFile {
            return;
        }
        self.settle();
        match self.text(token) {
            text if text.is_ascii() || token.kind == Kind::String => self.out.text(text),
            text => self.out.text(&String::from_iter(text.chars().map(plain))),
        }
        self.next += 1;
        self.is_spaced = false;
    }

    /// Writes the tokens that start before this byte.
    pub fn until(&mut self, byte: u32) {
        while self.peek().start < byte && self.peek().kind != Kind::EndOfFile {
            self.word();
        }
    }

    /// Writes the next token of this kind, and those before it.
    pub fn through(&mut self, kind: Kind) {
        while ![kind, Kind::EndOfFile].contains(&self.peek().kind) {
            self.word();
        }
        self.word();
    }

    /// Writes the gap before a first alternative, and a `|` if its group is broken.
    pub fn first_alternative(&mut self, gap: Gap) {
        self.gap(gap);
        if self.peek().kind == Kind::Bar {
            let following = self.tokens[self.next + 1];
            if self.comments.first().is_some_and(|comment| comment.start < following.start) {
                return self.word();
            }
            self.next += 1;
        }
        self.out.bar_if_broken();
    }

    pub fn group(&mut self, write: impl FnOnce(&mut Self)) {
        self.out.open_group();
        write(self);
        self.out.close();
    }

    pub fn indent(&mut self, columns: u8, write: impl FnOnce(&mut Self)) {
        self.out.open_indent(columns);
        write(self);
        self.out.close();
    }

    /// A part that follows on the same line if its group fits, and else is indented on the next.
    pub fn hang(&mut self, columns: u8, write: impl FnOnce(&mut Self)) {
        self.indent(columns, |writer| {
            writer.gap(Gap::Line);
            write(writer);
        });
    }

    /// Writes the gap that the tokens on its two sides call for, unless another has been chosen.
    pub fn settle(&mut self) {
        let Some(previous) = self.previous() else { return self.gap(Gap::Declaration) };
        let next = self.peek();
        let is_tight = match (previous.kind, next.kind) {
            // These would become other tokens: `(*`, `*)`, `;;` and `1.`
            (Kind::Star, _) | (_, Kind::Star) => false,
            (Kind::Semicolon, Kind::Semicolon) | (Kind::Number, Kind::Dot) => false,
            (Kind::Lower | Kind::Upper | Kind::Unreachable, Kind::Open(Bracket::Curly)) => true,
            (Kind::Close(Bracket::Square), Kind::Open(Bracket::Curly)) | (Kind::Lambda, _) => true,
            _ => self.clings_to_next(previous) || self.clings_to_previous(next),
        };
        self.gap(if is_tight { Gap::Nothing } else { Gap::Space });
    }

    /// Whether this is a bracket of one character.
    fn is_slim(&self, token: Token) -> bool {
        self.text(token).chars().count() == 1
    }

    fn clings_to_next(&self, token: Token) -> bool {
        matches!(token.kind, Kind::Open(_)) && self.is_slim(token)
    }

    fn clings_to_previous(&self, token: Token) -> bool {
        matches!(token.kind, Kind::Comma | Kind::Semicolon | Kind::Dot)
            || (matches!(token.kind, Kind::Close(_)) && self.is_slim(token))
    }

    /// Writes the gap before the next token. The first choice for a gap is the one that counts.
    pub fn gap(&mut self, gap: Gap) {
        if self.is_spaced {
            return;
        }
        // A sequence may end in a `;` that is in no node.
        while gap >= Gap::Line && self.peek().kind == Kind::Semicolon {
            self.word();
        }
        self.is_spaced = true;
        let next = self.peek();
        let count = self.comments.iter().take_while(|comment| comment.start < next.start).count();
        let comments;
        (comments, self.comments) = self.comments.split_at(count);
        if comments.is_empty() {
            let breaks = self.line_breaks(self.previous().map_or(0, |previous| previous.end), next.start);
            self.separator(gap, breaks);
        } else {
            self.indent(if gap < Gap::Line { 2 } else { 0 }, |writer| writer.commented(gap, comments));
        }
    }

    fn line_breaks(&self, start: u32, end: u32) -> usize {
        self.source.text()[start as usize..end as usize].matches('\n').count()
    }

    fn separator(&mut self, gap: Gap, breaks: usize) {
        match gap {
            _ if self.next == 0 => {}
            Gap::Nothing => {}
            Gap::Space => self.out.text(" "),
            Gap::Line => self.out.line(),
            _ if self.peek().kind == Kind::EndOfFile => self.newline(1),
            Gap::Newline | Gap::Declaration => self.newline(breaks),
        }
    }

    fn newline(&mut self, breaks: usize) {
        if breaks > 1 {
            self.out.aside("\n");
        }
        self.out.newline();
    }

    /// How many line breaks come before each comment, and after the last.
    fn breaks_around(&self, gap: Gap, comments: &[Span]) -> Vec<usize> {
        let next = self.peek();
        let mut breaks = vec![self.line_breaks(self.previous().map_or(0, |it| it.end), comments[0].start)];
        for (index, comment) in comments.iter().enumerate() {
            let following = comments.get(index + 1);
            let written = self.line_breaks(comment.end, following.map_or(next.start, |it| it.start));
            let text = self.source.slice(*comment);
            // A lone quote in a comment would pair up with the next one on its line.
            let ends_line =
                text.contains('\n') || (gap != Gap::Nothing && text.matches('"').count() % 2 == 1);
            breaks.push(match following {
                None if next.kind == Kind::EndOfFile => 1,
                None if gap == Gap::Declaration => written.max(1),
                _ => written.max(ends_line.into()),
            });
        }
        breaks
    }

    fn commented(&mut self, gap: Gap, comments: &[Span]) {
        let breaks = self.breaks_around(gap, comments);
        let after_opener = self.previous().is_some_and(|previous| self.clings_to_next(previous));
        let last_break = breaks.iter().rposition(|&count| count > 0);
        for (index, comment) in comments.iter().enumerate() {
            let ends_line = last_break.is_some_and(|last| index < last);
            match (index, breaks[index]) {
                (0, _) if self.next == 0 => {}
                (_, 0) if ends_line => self.out.aside(" "),
                (0, 0) => self.separator(if after_opener { gap } else { gap.max(Gap::Space) }, 0),
                (_, 0) => self.out.text(" "),
                (_, count) => self.newline(count),
            }
            let text = self.source.slice(*comment).trim_end();
            if ends_line { self.out.aside(text) } else { self.out.text(text) }
        }
        match breaks[comments.len()] {
            0 if self.clings_to_previous(self.peek()) => {}
            0 => self.out.text(" "),
            count => self.newline(count),
        }
    }
}
