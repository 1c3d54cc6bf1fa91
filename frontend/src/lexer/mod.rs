//! From text to tokens and comments.
//!
//! It knows the words of OCaml that the languages lack, so that the parser can name their feature.

mod literals;
mod symbols;

pub use literals::{digits, unquote};
use pcfc_core::{Name, Source, Span};
pub use symbols::is_operator_part;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::ast::Operators;
use crate::error::{Fault, SyntaxError};
use crate::token::{Bracket, Kind, Token};
use crate::{Feature, Language};

#[derive(Default)]
pub struct Lexed {
    /// The last one is `EndOfFile`.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub errors: Vec<SyntaxError>,
    /// The imported ones, and those that the text puts in parentheses, as a definition of one does.
    pub operators: Operators,
}

pub fn lex(source: &Source, language: Language, imported: &Operators) -> Lexed {
    let with =
        |operators| Lexer { source, language, at: 0, lexed: Lexed { operators, ..Lexed::default() } }.run();
    let lexed = with(imported.clone());
    // An operator may be used above the place that binds it.
    if lexed.operators.len() == imported.len() { lexed } else { with(lexed.operators) }
}

/// Whether a quote in this comment would pair up with one that came after the comment on its line.
pub fn leaves_quote_open(comment: &str) -> bool {
    comment.contains('"') && {
        let source = Source::new("", format!("{comment} \" "));
        let mut lexer =
            Lexer { source: &source, language: Language::Surface, at: 0, lexed: Lexed::default() };
        comment.starts_with("(*") && (!lexer.skip_comment() || lexer.at != comment.len())
    }
}

/// The character that a typographic one stands for.
pub fn plain(character: char) -> char {
    match character {
        '−' | '–' | '‐' | '‑' => '-',
        '’' | '‘' | '′' => '\'',
        '“' | '”' => '"',
        '\u{FEFF}' | '\u{200B}' | '\u{2060}' => ' ',
        _ => character,
    }
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric()
        || matches!(character, '_' | '\'')
        || (!character.is_ascii() && is_combining_mark(character))
}

/// The one spelling of a word, however its accents and primes were typed.
pub fn normalized(word: &str) -> Name {
    if word.is_ascii() { word.into() } else { word.chars().map(plain).nfc().collect::<String>().into() }
}

struct Lexer<'a> {
    source: &'a Source,
    language: Language,
    at: usize,
    lexed: Lexed,
}

impl<'a> Lexer<'a> {
    fn run(mut self) -> Lexed {
        let mut margin = None;
        loop {
            let previous_end = self.at;
            self.skip_blanks();
            let start = self.at;
            let starts_line = previous_end == 0 || self.since(previous_end).contains('\n');
            let at_margin = starts_line && {
                let (_, column) = self.source.line_and_column(start);
                column <= *margin.get_or_insert(column)
            };
            let kind = self.token();
            let (start, end) = (start as u32, self.at as u32);
            self.lexed.tokens.push(Token { kind, start, end, starts_line, at_margin, partner: None });
            if kind == Kind::EndOfFile {
                return self.lexed;
            }
        }
    }

    fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    fn since(&self, start: usize) -> &'a str {
        &self.source.text()[start..self.at]
    }

    fn peek(&self, ahead: usize) -> Option<char> {
        self.rest().chars().nth(ahead).map(plain)
    }

    fn advance(&mut self, count: usize) {
        self.at += self.rest().chars().take(count).map(char::len_utf8).sum::<usize>();
    }

    fn advance_while(&mut self, wanted: impl Fn(char) -> bool) {
        let rest = self.rest();
        self.at += rest.find(|character| !wanted(plain(character))).unwrap_or(rest.len());
    }

    fn follows(&self, kind: Kind) -> bool {
        self.lexed.tokens.last().is_some_and(|previous| previous.kind == kind)
    }

    fn report(&mut self, start: usize, fault: Fault) -> Kind {
        SyntaxError::new(self.source.span(start..self.at), fault).add_to(&mut self.lexed.errors);
        Kind::Invalid
    }

    fn skip_blanks(&mut self) {
        loop {
            self.advance_while(char::is_whitespace);
            let start = self.at;
            if self.rest().starts_with("//") || (start == 0 && self.rest().starts_with("#!")) {
                self.advance_while(|character| character != '\n');
            } else if self.rest().starts_with("[@") {
                self.skip_attribute();
            } else if !self.rest().starts_with("(*") || !self.skip_comment() {
                self.at = start;
                return;
            }
            self.lexed.comments.push(self.source.span(start..self.at));
        }
    }

    /// Passes `[@...]`, which means nothing here.
    fn skip_attribute(&mut self) {
        let (start, mut depth) = (self.at, 0_usize);
        while let Some(character) = self.peek(0) {
            match character {
                '"' => _ = self.skip_string(),
                _ => self.advance(1),
            }
            match character {
                '[' => depth += 1,
                ']' if depth == 1 => return,
                ']' => depth -= 1,
                _ => {}
            }
        }
        let opener = self.source.span(start..start + 2);
        SyntaxError::new(opener, Fault::UnclosedAttribute).add_to(&mut self.lexed.errors);
    }

    /// Passes a comment and those nested in it, and says whether it ends. As in OCaml, a string in it hides `*)`.
    fn skip_comment(&mut self) -> bool {
        let mut depth = 0_usize;
        let mut no_string_before = 0;
        while !self.rest().is_empty() {
            match self.rest().as_bytes() {
                [b'(', b'*', ..] => (depth, self.at) = (depth + 1, self.at + 2),
                [b'*', b')', ..] => (depth, self.at) = (depth - 1, self.at + 2),
                [b'\'', b'"', b'\'', ..] => self.at += 3,
                [b'"', ..] if self.at >= no_string_before => {
                    let quote = self.at;
                    if !self.skip_string() {
                        (no_string_before, self.at) = (self.at, quote + 1);
                    }
                }
                _ => self.advance(1),
            }
            if depth == 0 {
                return true;
            }
        }
        false
    }

    /// Passes a string, and says whether it ends on its line.
    fn skip_string(&mut self) -> bool {
        self.advance(1);
        loop {
            self.advance_while(|character| !matches!(character, '"' | '\\' | '\n'));
            match (self.peek(0), self.peek(1)) {
                (Some('"'), _) => break,
                (Some('\\'), Some(escaped)) if escaped != '\n' => self.advance(2),
                _ => return false,
            }
        }
        self.advance(1);
        true
    }

    fn token(&mut self) -> Kind {
        match self.peek(0) {
            None => Kind::EndOfFile,
            Some('0'..='9') => self.number(),
            Some('\'') => self.quoted(),
            Some('"') => self.string(),
            Some('{') if let Some(kind) = self.quoted_string() => kind,
            Some('(') if self.peek(1) == Some('*') => self.unclosed_comment(),
            Some('#') => self.directive(),
            Some('λ' | 'μ' | 'µ') => self.symbol(),
            Some('π') if matches!(self.peek(1), Some('1' | '2' | '₁' | '₂')) => self.symbol(),
            Some(first) if first.is_alphabetic() || first == '_' => self.word(first),
            Some(_) => self.symbol(),
        }
    }

    /// OCaml does not reserve `import`, so it is a name unless a path follows, if only one without its quotes.
    fn path_follows(&self) -> bool {
        const LONGEST_GUESS: usize = 200;
        let rest = self.rest().trim_start();
        let word: String = rest.chars().take_while(|it| !it.is_whitespace()).take(LONGEST_GUESS).collect();
        word.starts_with(|first| plain(first) == '"') || word.contains(".pcf")
    }

    fn unclosed_comment(&mut self) -> Kind {
        let (start, end) = (self.at, self.source.text().len());
        let text = self.rest().trim_end();
        let inner =
            text[2..].find("(*").map(|offset| self.source.span(start + offset + 2..start + offset + 4));
        let last = self.source.span(start + text.len()..start + text.len());
        let meant_times = text.starts_with("(*)");
        self.at += 2;
        self.report(start, Fault::UnclosedComment { last, inner, meant_times });
        self.at = end;
        Kind::Invalid
    }

    fn directive(&mut self) -> Kind {
        let start = self.at;
        let follows_name = self.source.text()[..start].ends_with(is_name_part);
        self.advance(1);
        self.advance_while(is_name_part);
        match self.since(start) {
            "#core" => self.core_only(Kind::Version),
            "#label" => self.core_only(Kind::Label),
            _ if follows_name => Kind::Foreign(Feature::Objects),
            "#" => self.report(start, Fault::BadCharacter('#')),
            _ => Kind::Foreign(Feature::Directives),
        }
    }

    fn core_only(&self, kind: Kind) -> Kind {
        if self.language == Language::Core { kind } else { Kind::CoreOnly }
    }

    fn word(&mut self, first: char) -> Kind {
        use {Feature::*, Kind::*};
        let start = self.at;
        self.advance_while(is_name_part);
        if first.is_uppercase() {
            return Upper;
        }
        let is_core = self.language == Language::Core;
        match self.since(start) {
            "_" => Underscore,
            "and" => self.binding_keyword(start, And),
            "as" => As,
            "assert" => Assert,
            "begin" => Open(Bracket::Block),
            "else" => Else,
            "end" => Close(Bracket::Block),
            "false" => False,
            "fun" => Fun,
            "function" => Function,
            "if" => If,
            "import" if self.path_follows() => Import,
            "in" => In,
            "let" => self.binding_keyword(start, Let),
            "match" => Match,
            "mod" => Mod,
            "of" => Of,
            "rec" => Rec,
            "then" => Then,
            "true" => True,
            "type" => Type,
            "val" => Val,
            "when" => When,
            "with" => With,
            "mu" if is_core => Mu,
            "proj1" if is_core => Proj1,
            "proj2" if is_core => Proj2,
            "unreachable" if is_core => Unreachable,
            "exception" => Exception,
            "include" => Include,
            "module" => Module,
            "nonrec" => Nonrec,
            "open" => {
                self.at += usize::from(self.rest().starts_with('!'));
                OpenModule
            }
            "sig" => Sig,
            "struct" => Struct,
            "land" | "lor" | "lxor" | "lsl" | "lsr" | "asr" => Infix,
            "try" => Foreign(Handlers),
            "for" | "while" => Foreign(Loops),
            "functor" => Foreign(Functors),
            "class" | "object" => Foreign(Objects),
            "lazy" => Foreign(Laziness),
            "external" => Foreign(Externals),
            _ => Lower,
        }
    }
}
