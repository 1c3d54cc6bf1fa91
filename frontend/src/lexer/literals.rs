//! Numbers, characters and strings. Inside a literal no character is normalised.

use super::{Lexer, is_name_part, plain};
use crate::error::Fault;
use crate::token::Kind;
use crate::{Feature, Language};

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

#[derive(Default)]
pub struct Unquoted {
    pub bytes: Vec<u8>,
    /// A backslash starts no escape. As in OCaml, it then stands for itself.
    pub has_stray_backslash: bool,
}

/// What a string or a character stands for, or nothing if the code in an escape is out of range.
pub fn unquote(literal: &str) -> Option<Unquoted> {
    if let Some(bar) = literal.find('|').filter(|_| literal.starts_with('{')) {
        let bytes = literal[bar + 1..literal.len() - bar - 1].into();
        return Some(Unquoted { bytes, has_stray_backslash: false });
    }
    let mut characters = literal.chars();
    characters.next();
    characters.next_back();
    let (mut rest, mut text) = (characters.as_str(), Unquoted::default());
    while let Some((before, after)) = rest.split_once('\\') {
        text.bytes.extend(before.as_bytes());
        rest = &after[text.push_escape(after)?..];
    }
    text.bytes.extend(rest.as_bytes());
    Some(text)
}

impl Unquoted {
    /// Reads what follows a backslash, and gives its length.
    fn push_escape(&mut self, escape: &str) -> Option<usize> {
        let code = |start: usize, end: usize, radix| {
            let digits = escape.get(start..end).filter(|it| it.chars().all(|digit| digit.is_digit(radix)))?;
            u32::from_str_radix(digits, radix).ok()
        };
        let (byte, length) = match escape.as_bytes() {
            [b'n', ..] => (b'\n'.into(), 1),
            [b'r', ..] => (b'\r'.into(), 1),
            [b't', ..] => (b'\t'.into(), 1),
            [b'b', ..] => (8, 1),
            [itself @ (b'\\' | b'"' | b'\'' | b' '), ..] => ((*itself).into(), 1),
            [b'\n', ..] => return Some(escape.len() - escape[1..].trim_start_matches([' ', '\t']).len()),
            [b'x', ..] if let Some(code) = code(1, 3, 16) => (code, 3),
            [b'o', ..] if let Some(code) = code(1, 4, 8) => (code, 4),
            [b'u', b'{', ..] => {
                let end = escape.bytes().take(9).position(|byte| byte == b'}')?;
                self.bytes.extend(char::from_u32(code(2, end, 16)?)?.encode_utf8(&mut [0; 4]).as_bytes());
                return Some(end + 1);
            }
            _ if let Some(code) = code(0, 3, 10) => (code, 3),
            _ => {
                self.has_stray_backslash = true;
                (b'\\'.into(), 0)
            }
        };
        self.bytes.push(u8::try_from(byte).ok()?);
        Some(length)
    }
}

impl Lexer<'_> {
    pub(super) fn number(&mut self) -> Kind {
        let start = self.at;
        self.advance_while(|character| character.is_alphanumeric() || character == '_');
        let (digits, radix) = digits(self.since(start));
        let suffix = digits.trim_start_matches(|digit: char| digit.is_digit(radix));
        let is_exponent = match suffix.strip_prefix(['e', 'E']) {
            Some("") => matches!((self.peek(0), self.peek(1)), (Some('+' | '-'), Some('0'..='9'))),
            exponent => exponent.is_some_and(|exponent| exponent.parse::<u32>().is_ok()),
        };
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

    /// A string may go on over several lines, unless it is a path. Only one that starts with a typographic quote
    /// can end with one.
    pub(super) fn string(&mut self) -> Kind {
        let start = self.at;
        let is_typographic = !self.rest().starts_with('"');
        let ends_on_its_line = self.skip_string();
        if self.follows(Kind::Import) {
            return if ends_on_its_line { Kind::String } else { self.report(start, Fault::UnclosedString) };
        }
        let mut characters = self.source.text()[start..].char_indices().skip(1);
        while let Some((offset, character)) = characters.next() {
            if character == '\\' {
                characters.next();
            } else if character == '"' || (is_typographic && plain(character) == '"') {
                self.at = start + offset + character.len_utf8();
                return Kind::String;
            }
        }
        self.advance_while(|character| character != '\n');
        self.report(start, Fault::UnclosedString)
    }

    /// `{|text|}` and `{id|text|id}`
    pub(super) fn quoted_string(&mut self) -> Option<Kind> {
        let inside = &self.rest()[1..];
        let after_name = inside.trim_start_matches(|it: char| it.is_ascii_lowercase() || it == '_');
        let (name, text) = (&inside[..inside.len() - after_name.len()], after_name.strip_prefix('|')?);
        let (start, closer) = (self.at, format!("|{name}}}"));
        self.at += closer.len();
        let Some(length) = text.find(&closer) else {
            let unclosed = self.report(start, Fault::UnclosedQuotation(closer.into()));
            self.at += text.len();
            return Some(unclosed);
        };
        self.at += length + closer.len();
        Some(Kind::String)
    }

    /// A character, or a type variable.
    pub(super) fn quoted(&mut self) -> Kind {
        let start = self.at;
        let closing_quote = match self.peek(1) {
            Some('\\') => (3..7).find(|&ahead| self.peek(ahead) == Some('\'')),
            _ => Some(2).filter(|_| self.peek(2) == Some('\'')),
        };
        if let Some(ahead) = closing_quote {
            self.advance(ahead + 1);
            return Kind::Char;
        }
        let is_comparable = self.language == Language::Core && self.peek(1) == Some('\'');
        self.advance(if is_comparable { 2 } else { 1 });
        if !self.peek(0).is_some_and(|first| first.is_alphabetic() || first == '_') {
            return self.report(start, Fault::BadCharacter('\''));
        }
        self.advance_while(is_name_part);
        Kind::TypeVariable
    }
}
