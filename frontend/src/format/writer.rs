//! Writes tokens one after another, and fills each gap between two with its space and its comments.
//!
//! A comment stays on the line of the code before it, on a line of its own, or on the line of the code after
//! it, whichever it was on.

use pcfc_core::notation::Layout;
use pcfc_core::{Source, Span};

use crate::Language;
use crate::lexer::{is_operator_part, leaves_quote_open, plain};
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
    language: Language,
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
    pub fn new(source: &'a Source, language: Language, tokens: &'a [Token], comments: &'a [Span]) -> Self {
        Self {
            source,
            language,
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
            text if matches!(token.kind, Kind::String | Kind::Char) => self.out.text(text),
            text if text.is_ascii() => self.out.text(text),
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
            (Kind::Lambda | Kind::Dot, _) => true,
            (
                Kind::Lower
                | Kind::Upper
                | Kind::Unreachable
                | Kind::Close(Bracket::Square | Bracket::Array | Bracket::Curly),
                Kind::Open(Bracket::Curly),
            ) => self.language == Language::Core,
            // OCaml's custom for an operator as a name.
            (Kind::Infix | Kind::Prefix | Kind::BindingOperator, Kind::Close(_)) => false,
            (Kind::Open(_), Kind::Infix | Kind::BindingOperator) => false,
            (Kind::Open(_), Kind::Prefix) => !matches!(self.tokens[self.next + 1].kind, Kind::Close(_)),
            _ => self.clings_to_next(previous) || self.clings_to_previous(next),
        };
        self.gap(if is_tight { Gap::Nothing } else { Gap::Space });
    }

    /// Whether this bracket needs no space on its inner side.
    fn is_slim(&self, token: Token) -> bool {
        self.text(token).chars().count() == 1 || matches!(self.text(token), "[|" | "|]")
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
        let gap = if self.previous().is_some_and(|previous| self.would_merge(previous, next)) {
            gap.max(Gap::Space)
        } else {
            gap
        };
        let comments = self.take_comments();
        if comments.is_empty() {
            let breaks = self.line_breaks(self.previous().map_or(0, |previous| previous.end), next.start);
            self.separator(gap, breaks);
        } else {
            self.indent(if gap < Gap::Line { 2 } else { 0 }, |writer| writer.commented(gap, comments));
        }
    }

    /// Whether the symbols of two tokens would be one run with no space between them.
    fn would_merge(&self, left: Token, right: Token) -> bool {
        let is_symbol = |character| is_operator_part(plain(character));
        let is_literal = |token: Token| matches!(token.kind, Kind::String | Kind::Char);
        !matches!(left.kind, Kind::Open(_) | Kind::Close(_))
            && !is_literal(left)
            && self.text(left).ends_with(is_symbol)
            && self.text(right).starts_with(is_symbol)
    }

    /// Starts the line of an `end`. The comments before it are indented as the items are.
    pub fn gap_before_end(&mut self) {
        let comments = self.take_comments();
        if !comments.is_empty() {
            self.indent(2, |writer| _ = writer.write_comments(Gap::Declaration, comments));
        }
        self.newline(1);
        self.is_spaced = true;
    }

    /// Those before the next token.
    fn take_comments(&mut self) -> &'a [Span] {
        let count = self.comments.iter().take_while(|comment| comment.start < self.peek().start).count();
        let comments;
        (comments, self.comments) = self.comments.split_at(count);
        comments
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
            let ends_line = text.contains('\n') || leaves_quote_open(text);
            breaks.push(match following {
                None if next.kind == Kind::EndOfFile => 1,
                None if gap == Gap::Declaration => written.max(1),
                _ => written.max(ends_line.into()),
            });
        }
        breaks
    }

    fn commented(&mut self, gap: Gap, comments: &[Span]) {
        match self.write_comments(gap, comments) {
            0 if self.clings_to_previous(self.peek()) => {}
            0 => self.out.text(" "),
            count => self.newline(count),
        }
    }

    /// A comment of several lines, each without the spaces up to the column at which it starts, if all have those.
    fn without_margin(&self, comment: Span) -> Option<String> {
        let (first, rest) = self.source.slice(comment).split_once('\n')?;
        let margin = " ".repeat(self.source.line_and_column(comment.start as usize).1 as usize - 1);
        let rest = rest
            .split('\n')
            .map(|line| if line.is_empty() { Some(line) } else { line.strip_prefix(&margin) });
        Some([Some(first)].into_iter().chain(rest).collect::<Option<Vec<_>>>()?.join("\n"))
    }

    /// It gives the number of line breaks that are due after the last.
    fn write_comments(&mut self, gap: Gap, comments: &[Span]) -> usize {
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
            match self.without_margin(*comment).filter(|_| breaks[index] > 0) {
                Some(lines) => self.out.aligned(&lines),
                None if ends_line => self.out.aside(text),
                None => self.out.text(text),
            }
        }
        breaks[comments.len()]
    }
}
