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

use pcfc_core::Source;

use self::writer::Writer;
use crate::lexer::lex;
use crate::parser::parse_lexed;
use crate::{Language, SyntaxError};

const WIDTH: usize = 100;

/// The formatted text of a file that has no syntax error.
pub fn format(source: &Source, language: Language) -> Result<String, Vec<SyntaxError>> {
    let mut lexed = lex(source, language);
    let (file, errors) = parse_lexed(&mut lexed, source, language);
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut writer = Writer::new(source, &lexed.tokens, &file.comments);
    writer.file(&file.declarations);
    Ok(writer.out.render(WIDTH))
}
