//! From text to tokens and comments.
//!
//! It knows the words of OCaml that the languages lack, so that the parser can name their feature.

use pcfc_core::{Source, Span};

use crate::error::{Fault, SyntaxError};
use crate::token::{Bracket, Kind, Token};
use crate::{Feature, Language};

pub struct Lexed {
    /// The last one is `EndOfFile`.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub errors: Vec<SyntaxError>,
}

pub fn lex(source: &Source, language: Language) -> Lexed {
    let lexed = Lexed { tokens: vec![], comments: vec![], errors: vec![] };
    Lexer { source, language, at: 0, lexed }.run()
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
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

fn is_operator_part(character: char) -> bool {
    "!$%&*+-/<=>?@^|~.".contains(character)
}

/// The digits of a number, without `_`, and their radix.
pub fn digits(number: &str) -> (String, u32) {
    let (digits, radix) = match number.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&number[2..], 16),
        [b'0', b'o' | b'O', ..] => (&number[2..], 8),
        [b'0', b'b' | b'B', ..] => (&number[2..], 2),
        _ => (number, 10),
    };
    (digits.replace('_', ""), radix)
}

/// The text that a string stands for, or nothing if it has an unknown escape.
pub fn unquote(string: &str) -> Option<String> {
    let mut characters = string.chars();
    characters.next();
    characters.next_back();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        text.push(match character {
            '\\' => match characters.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'u' => {
                    let (code, rest) = characters.as_str().strip_prefix('{')?.split_once('}')?;
                    characters = rest.chars();
                    char::from_u32(u32::from_str_radix(code, 16).ok()?)?
                }
                itself @ ('\\' | '"' | '\'') => itself,
                _ => return None,
            },
            _ => character,
        });
    }
    Some(text)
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

    fn report(&mut self, start: usize, fault: Fault) -> Kind {
        SyntaxError::new(self.source.span(start..self.at), fault).add_to(&mut self.lexed.errors);
        Kind::Invalid
    }

    fn skip_blanks(&mut self) {
        loop {
            self.advance_while(char::is_whitespace);
            let start = self.at;
            if self.rest().starts_with("//") {
                self.advance_while(|character| character != '\n');
            } else if !self.rest().starts_with("(*") || !self.skip_comment() {
                self.at = start;
                return;
            }
            self.lexed.comments.push(self.source.span(start..self.at));
        }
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
            Some('(') if self.peek(1) == Some('*') => self.unclosed_comment(),
            Some('#') => self.directive(),
            Some('λ' | 'μ' | 'µ') => self.symbol(),
            Some('π') if matches!(self.peek(1), Some('1' | '2' | '₁' | '₂')) => self.symbol(),
            Some(first) if first.is_alphabetic() || first == '_' => self.word(first),
            Some(_) => self.symbol(),
        }
    }

    /// Only one of OCaml's strings may go on over several lines: a path and a label's text end on theirs.
    fn string(&mut self) -> Kind {
        let start = self.at;
        if self.skip_string() {
            return Kind::String;
        }
        let is_path = self.lexed.tokens.last().is_some_and(|previous| previous.kind == Kind::Import);
        match self.rest().find(|character| plain(character) == '"') {
            Some(length) if !is_path && self.language == Language::Surface => {
                self.at += length;
                self.advance(1);
                Kind::ForeignValue(Feature::Strings)
            }
            _ => self.report(start, Fault::UnclosedString),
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

    fn number(&mut self) -> Kind {
        let start = self.at;
        self.advance_while(|character| character.is_alphanumeric() || character == '_');
        let (digits, radix) = digits(self.since(start));
        let suffix = digits.trim_start_matches(|digit: char| digit.is_digit(radix));
        let is_exponent = suffix.strip_prefix(['e', 'E']).is_some_and(|rest| rest.parse::<u32>().is_ok());
        if is_exponent || self.peek(0) == Some('.') {
            self.advance_while(|character| character.is_alphanumeric() || matches!(character, '.' | '_'));
            return Kind::ForeignValue(Feature::Floats);
        }
        match suffix {
            "" if !digits.is_empty() => Kind::Number,
            "l" | "L" => Kind::ForeignValue(Feature::SizedIntegers),
            _ => self.report(start, Fault::BadNumber(self.since(start).into())),
        }
    }

    /// A type variable, or one of OCaml's characters.
    fn quoted(&mut self) -> Kind {
        let start = self.at;
        let closing_quote = match self.peek(1) {
            Some('\\') => (3..7).find(|&ahead| self.peek(ahead) == Some('\'')),
            _ => Some(2).filter(|_| self.peek(2) == Some('\'')),
        };
        if let Some(ahead) = closing_quote {
            self.advance(ahead + 1);
            return Kind::ForeignValue(Feature::Characters);
        }
        let is_comparable = self.language == Language::Core && self.peek(1) == Some('\'');
        self.advance(if is_comparable { 2 } else { 1 });
        if !self.peek(0).is_some_and(|first| first.is_alphabetic() || first == '_') {
            return self.report(start, Fault::BadCharacter('\''));
        }
        self.advance_while(is_name_part);
        Kind::TypeVariable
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
            return self.constructor_or_path();
        }
        let is_core = self.language == Language::Core;
        match self.since(start) {
            "_" => Underscore,
            "and" => And,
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
            "let" => Let,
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
            "try" | "exception" => Foreign(Exceptions),
            "for" | "while" => Foreign(Loops),
            "module" | "open" | "include" | "struct" | "sig" | "functor" => Foreign(Modules),
            "class" | "object" => Foreign(Objects),
            "lazy" => Foreign(Laziness),
            "external" => Foreign(Externals),
            "nonrec" => Foreign(NonrecursiveTypes),
            "land" | "lor" | "lxor" | "lsl" | "lsr" | "asr" => Foreign(BitOperators),
            _ => Lower,
        }
    }

    fn constructor_or_path(&mut self) -> Kind {
        let mut kind = Kind::Upper;
        while self.peek(0) == Some('.')
            && self.peek(1).is_some_and(|next| next.is_alphabetic() || next == '(')
        {
            self.advance(1);
            self.advance_while(is_name_part);
            kind = Kind::ForeignValue(Feature::Modules);
        }
        kind
    }

    fn symbol(&mut self) -> Kind {
        use {Bracket::*, Feature::*, Kind::*};
        let start = self.at;
        let is_core = self.language == Language::Core;
        let [first, second, third] = [0, 1, 2].map(|ahead| self.peek(ahead).unwrap_or(' '));
        let (length, kind) = match (first, second) {
            ('>', '>') | ('<', '<') | ('*', '*') | ('@', '@') | ('$' | '%', _) => {
                return self.other_operator();
            }
            ('|', '>') | ('<', '|') if !is_core => return self.other_operator(),
            ('+' | '-' | '*' | '/', '.') => (2, Foreign(Floats)),
            ('[', '|') | ('|', ']') => (2, Foreign(Arrays)),
            ('[', '@' | '%') => (1, Foreign(Attributes)),
            ('[', '<' | '>') if third != '|' => (1, Foreign(PolymorphicVariants)),
            (':', '=') | ('<', '-') => (2, Foreign(References)),
            (':', '>') => (2, Foreign(Subtyping)),
            ('<', '|') => (2, Open(Pair)),
            ('|', '>') => (2, Close(Pair)),
            ('=', '>') => (2, self.core_only(Casts)),
            ('<', ':') => (2, self.core_only(Coerces)),
            ('π', '1' | '₁') => (2, self.core_only(Proj1)),
            ('π', _) => (2, self.core_only(Proj2)),
            ('-', '>') => (2, Arrow),
            (':', ':') => (2, Cons),
            (';', ';') => (2, DoubleSemicolon),
            ('&', '&') => (2, DoubleAmpersand),
            ('|', '|') => (2, DoubleBar),
            ('/', '\\') => (2, Meet),
            ('=', '=') => (2, Equal),
            ('<', '>') | ('!', '=') => (2, NotEqual),
            ('<', '=') => (2, LessOrEqual),
            ('>', '=') => (2, GreaterOrEqual),
            _ => match self.single_symbol(first) {
                Some(kind) => (1, kind),
                None => {
                    self.advance(1);
                    return self.report(start, Fault::BadCharacter(first));
                }
            },
        };
        self.advance(length);
        kind
    }

    fn single_symbol(&self, symbol: char) -> Option<Kind> {
        use {Bracket::*, Feature::*, Kind::*};
        Some(match symbol {
            '(' => Open(Round),
            ')' => Close(Round),
            '[' => Open(Square),
            ']' => Close(Square),
            '{' => Open(Curly),
            '}' => Close(Curly),
            '⟨' | '\u{2329}' | '\u{3008}' => self.core_only(Open(Pair)),
            '⟩' | '\u{232A}' | '\u{3009}' => self.core_only(Close(Pair)),
            '⇒' => self.core_only(Casts),
            'μ' | 'µ' => self.core_only(Mu),
            '→' => Arrow,
            '@' => At,
            '|' | '∣' => Bar,
            ':' => Colon,
            ',' => Comma,
            '.' => Dot,
            '=' => Equal,
            '>' => Greater,
            '≥' => GreaterOrEqual,
            '\\' | 'λ' => Lambda,
            '<' => Less,
            '≤' => LessOrEqual,
            '&' | '∧' => Meet,
            '-' => Minus,
            '≠' => NotEqual,
            '+' => Plus,
            ';' => Semicolon,
            '/' => Slash,
            '*' | '×' | '∗' => Star,
            '!' => Foreign(References),
            '^' => Foreign(Strings),
            '~' | '?' => Foreign(Labels),
            '`' => Foreign(PolymorphicVariants),
            _ => return None,
        })
    }

    fn other_operator(&mut self) -> Kind {
        self.advance_while(is_operator_part);
        Kind::Foreign(Feature::OtherOperators)
    }
}
