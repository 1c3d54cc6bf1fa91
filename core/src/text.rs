//! Strings and characters, which are bytes, and their literals.

use std::fmt::{self, Write};
use std::sync::Arc;

pub type Text = Arc<[u8]>;

/// `"a\n"`, as OCaml's toplevel prints it: UTF-8 stays as it is, but for what a terminal would act on or hide.
pub fn quoted(text: &[u8]) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| {
        f.write_char('"')?;
        for chunk in text.utf8_chunks() {
            for character in chunk.valid().chars() {
                match character.is_ascii() || is_hidden(character) {
                    true => {
                        character.encode_utf8(&mut [0; 4]).bytes().try_for_each(|it| escape(f, it, b'"'))?
                    }
                    false => f.write_char(character)?,
                }
            }
            chunk.invalid().iter().try_for_each(|byte| escape(f, *byte, b'"'))?;
        }
        f.write_char('"')
    })
}

/// `'a'`
pub fn quoted_char(code: u8) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        f.write_char('\'')?;
        escape(f, code, b'\'')?;
        f.write_char('\'')
    })
}

/// A control character, a line break, or a mark that changes the direction of the text.
fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

fn escape(f: &mut fmt::Formatter, byte: u8, quote: u8) -> fmt::Result {
    match byte {
        b'\n' => f.write_str("\\n"),
        b'\t' => f.write_str("\\t"),
        b'\r' => f.write_str("\\r"),
        8 => f.write_str("\\b"),
        _ if byte == quote || byte == b'\\' => write!(f, "\\{}", char::from(byte)),
        b' '..=b'~' => f.write_char(byte.into()),
        _ => write!(f, "\\{byte:03}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_print_as_in_ocaml() {
        assert_eq!(quoted("a\"b'\\\n\t\u{1b}é".as_bytes()).to_string(), r#""a\"b'\\\n\t\027é""#);
        assert_eq!(quoted(&[0xc3, b'x', 0x7f]).to_string(), r#""\195x\127""#);
        let chars = [b'\'', b'"', 0, 233].map(|code| quoted_char(code).to_string());
        assert_eq!(chars, [r"'\''", "'\"'", r"'\000'", r"'\233'"]);
    }
}
