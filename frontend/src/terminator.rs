//! Where an input of the REPL ends.

use pcfc_core::Source;

use crate::Language;
use crate::ast::Operators;
use crate::lexer::lex;
use crate::token::{Bracket, Kind};

/// The byte after the first `;;` that is in no comment and no string, and in no module.
pub fn end_of_input(text: &str) -> Option<usize> {
    let lexed = lex(&Source::new("", text.to_owned()), Language::Surface, &Operators::new());
    // For each `end` that is still to come, whether it closes a module.
    let mut open = vec![];
    let last = lexed.tokens.iter().find(|token| {
        match token.kind {
            Kind::Struct | Kind::Sig => open.push(true),
            Kind::Open(Bracket::Block) => open.push(false),
            Kind::Close(Bracket::Block) => _ = open.pop(),
            _ => {}
        }
        token.kind == Kind::DoubleSemicolon && !open.contains(&true)
    });
    last.map(|token| token.end as usize)
}

/// Whether `text` holds only spaces and whole comments.
pub fn is_blank(text: &str) -> bool {
    let lexed = lex(&Source::new("", text.to_owned()), Language::Surface, &Operators::new());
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
        assert_eq!(end_of_input("\";;\" module M = struct ;; end;; 1;;"), Some(31));
        assert!(is_blank(" (* ;; *)\n") && !is_blank("(* open") && !is_blank("1"));
    }
}
