//! From the bytes of a file to its text, whichever editor saved it.
//!
//! Each character of the file becomes one character of the text, so lines and columns stay as the editor shows them.

use std::fmt;

use pcfc_core::{Name, Source};

use crate::Language;

/// Why a file holds no program text. It prints as what follows the file's name in a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    Empty,
    TooLarge(Language),
    Binary,
    Utf32,
    TruncatedUtf16,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Empty => write!(f, "the file is empty"),
            Self::TooLarge(language) => write!(
                f,
                "the file is larger than the limit of {} MiB for a {} file",
                language.max_bytes() >> 20,
                language.extension()
            ),
            Self::Binary => write!(f, "this is a binary file, not the text of a program"),
            Self::Utf32 => write!(f, "the file is in UTF-32; save it as UTF-8 or UTF-16"),
            Self::TruncatedUtf16 => write!(f, "the file is in UTF-16, but ends in the middle of a character"),
        }
    }
}

impl std::error::Error for DecodeError {}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line in LF.
/// The name says which language's limit on size holds.
pub fn decode(name: impl Into<Name>, bytes: &[u8]) -> Result<Source, DecodeError> {
    let name = name.into();
    decode_as(name.clone(), bytes, Language::of_path(&*name))
}

/// As [`decode`], where the name does not tell the language.
pub fn decode_as(name: impl Into<Name>, bytes: &[u8], language: Language) -> Result<Source, DecodeError> {
    if bytes.len() > language.max_bytes() {
        return Err(DecodeError::TooLarge(language));
    }
    let mut text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(DecodeError::Utf32),
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ if is_mostly_ascii_in(bytes, u16::from_le_bytes) => utf16(bytes, u16::from_le_bytes)?,
        _ if is_mostly_ascii_in(bytes, u16::from_be_bytes) => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8(bytes),
    };
    // Some DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1A').len());
    if is_binary(&text) {
        return Err(DecodeError::Binary);
    }
    if text.trim().is_empty() {
        return Err(DecodeError::Empty);
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(Source::new(name, text))
}

/// How much of a file is looked at to tell what kind of file it is.
const SAMPLE: usize = 1 << 16;

/// Whether this reading of the bytes as UTF-16 gives the ASCII that programs are mostly made of.
fn is_mostly_ascii_in(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let (pairs, _) = bytes[..bytes.len().min(SAMPLE)].as_chunks();
    let ascii = pairs.iter().filter(|&&pair| matches!(unit(pair), 9..=13 | 32..=126)).count();
    ascii * 4 > pairs.len()
}

fn is_binary(text: &str) -> bool {
    let sample = &text.as_bytes()[..text.len().min(SAMPLE)];
    let controls = sample.iter().filter(|byte| matches!(byte, 0..=8 | 14..=31)).count();
    text.contains('\0') || (controls > 2 && controls * 16 > sample.len())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, []) = bytes.as_chunks() else { return Err(DecodeError::TruncatedUtf16) };
    let characters = char::decode_utf16(pairs.iter().map(|&pair| unit(pair)));
    Ok(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

/// A byte that is no UTF-8 is read as Windows-1252, which extends Latin-1.
pub fn utf8(bytes: &[u8]) -> String {
    const FROM_0X80: &str = "€\u{FFFD}‚ƒ„…†‡ˆ‰Š‹Œ\u{FFFD}Ž\u{FFFD}\u{FFFD}‘’“”•–—˜™š›œ\u{FFFD}žŸ";
    let legacy = |&byte: &u8| FROM_0X80.chars().nth(usize::from(byte & 0x7F)).unwrap_or(char::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(legacy));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "(* café → *)\nlet main = 1\n";

    fn text(bytes: &[u8]) -> Result<String, DecodeError> {
        decode("a.pcf", bytes).map(|source| source.text().to_owned())
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for newline in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{FEFF}"] {
                let saved = format!("{mark}{}", CLEAN.replace('\n', newline));
                let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [saved.as_bytes(), &little, &big] {
                    assert_eq!(text(bytes).as_deref(), Ok(CLEAN));
                }
            }
        }
    }

    #[test]
    fn legacy_bytes_are_one_character_each() {
        assert_eq!(text(b"(* caf\xE9 *)\xA0f\x92\x1A").as_deref(), Ok("(* café *)\u{A0}f’"));
    }

    #[test]
    fn what_is_no_program_says_why() {
        assert_eq!(text(b""), Err(DecodeError::Empty));
        assert_eq!(text(b"\xEF\xBB\xBF \r\n"), Err(DecodeError::Empty));
        assert_eq!(text(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0"), Err(DecodeError::Binary));
        assert_eq!(text(&(1..=255).collect::<Vec<u8>>()), Err(DecodeError::Binary));
        assert_eq!(text(b"\xFF\xFE1\0\n"), Err(DecodeError::TruncatedUtf16));
        assert_eq!(text(b"\xFF\xFE\0\x001\0\0\0"), Err(DecodeError::Utf32));
    }

    #[test]
    fn the_core_has_a_larger_limit() {
        let bytes = vec![b'1'; (16 << 20) + 1];
        assert_eq!(text(&bytes), Err(DecodeError::TooLarge(Language::Surface)));
        assert!(decode("a.core", &bytes).is_ok());
    }
}
