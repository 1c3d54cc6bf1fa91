//! Where an input of the REPL ends.

use pcfc_core::Source;

use crate::Language;
use crate::lexer::lex;
use crate::token::Kind;

/// The byte after the first `;;` that is in no comment and no string.
pub fn end_of_input(text: &str) -> Option<usize> {
    let lexed = lex(&Source::new("", text.to_owned()), Language::Surface);
    lexed.tokens.iter().find(|token| token.kind == Kind::DoubleSemicolon).map(|token| token.end as usize)
}

/// Whether `text` holds only spaces and whole comments.
pub fn is_blank(text: &str) -> bool {
    let lexed = lex(&Source::new("", text.to_owned()), Language::Surface);
    lexed.tokens.len() == 1 && lexed.errors.is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_ends_nothing() {
        assert_eq!(end_of_input("1;; 2;;"), Some(3));
        assert_eq!(end_of_input("(* ;; *) 1 // ;;\n"), None);
        assert_eq!(end_of_input("1 (* ;;\n"), None);
        assert!(is_blank(" (* ;; *)\n") && !is_blank("(* open") && !is_blank("1"));
    }
}
