//! From the bytes of a `.pcf` or `.core` file to the surface tree, and from the tree back to formatted text.

mod advice;
pub mod ast;
mod children;
mod decode;
mod error;
mod feature;
mod format;
mod habits;
mod language;
mod lexer;
mod outline;
mod parser;
mod quotes;
mod terminator;
mod token;
mod unfinished;

pub use ast::Language;
pub use children::Phrase;
pub use decode::{DecodeError, decode, decode_as, utf8};
pub use error::SyntaxError;
pub use feature::Feature;
pub use format::{FormatError, comment_text, format};
pub use habits::{Errors, name_habits, name_stray_arms};
pub use parser::{parse, parse_expression, parse_with};
pub use quotes::misleading_quotes;
pub use terminator::{end_of_input, is_blank};
pub use unfinished::ending;
