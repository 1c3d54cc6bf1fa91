//! The outline of a file, found before it is parsed: which bracket closes which, and which `let` has an `in`.
//!
//! With it the parser never backtracks, and after an error it knows where to go on.

use pcfc_core::Source;

use crate::Language;
use crate::error::{Fault, SyntaxError};
use crate::token::{Bracket, Kind, Token};

pub fn outline(tokens: &mut [Token], source: &Source, language: Language) -> Result<(), SyntaxError> {
    pair_brackets(tokens, source, language)?;
    pair_lets(tokens);
    Ok(())
}

/// Whether no bracket and no `let` can still be open at this token.
fn is_boundary(tokens: &[Token], index: usize) -> bool {
    let token = &tokens[index];
    match token.kind {
        Kind::DoubleSemicolon => true,
        Kind::Type | Kind::Val | Kind::Import | Kind::Label => token.at_margin,
        Kind::Let => token.at_margin && index > 0 && tokens[index - 1].kind.ends_phrase(),
        _ => false,
    }
}

fn link(tokens: &mut [Token], opener: usize, closer: usize) {
    tokens[opener].partner = Some(closer as u32);
    tokens[closer].partner = Some(opener as u32);
}

fn pair_brackets(tokens: &mut [Token], source: &Source, language: Language) -> Result<(), SyntaxError> {
    let mut open: Vec<(usize, Bracket)> = vec![];
    let mut counts = [0_usize; Bracket::COUNT];
    for index in 0..tokens.len() {
        let opened = match tokens[index].kind {
            Kind::Open(bracket) => bracket,
            Kind::Foreign(_)
                if matches!(&source.text()[tokens[index].range()], "struct" | "sig" | "object") =>
            {
                Bracket::Block
            }
            Kind::Close(bracket) if counts[bracket as usize] > 0 => {
                // Those opened since are left unclosed.
                while let Some((opener, kind)) = open.pop() {
                    counts[kind as usize] -= 1;
                    if kind == bracket {
                        link(tokens, opener, index);
                        break;
                    }
                }
                continue;
            }
            _ => {
                if is_boundary(tokens, index) {
                    open.clear();
                    counts.fill(0);
                }
                continue;
            }
        };
        if open.len() == language.max_nesting() {
            return Err(SyntaxError::new(source.span(tokens[index].range()), Fault::TooDeep(language)));
        }
        open.push((index, opened));
        counts[opened as usize] += 1;
    }
    Ok(())
}

fn pair_lets(tokens: &mut [Token]) {
    // The `let`s that wait for an `in`, and the brackets that are open among them.
    let mut open: Vec<usize> = vec![];
    for index in 0..tokens.len() {
        if is_boundary(tokens, index) {
            open.clear();
        }
        match (tokens[index].kind, tokens[index].partner) {
            (Kind::In, _) => {
                if let Some(opener) = open.pop_if(|&mut opener| tokens[opener].kind == Kind::Let) {
                    link(tokens, opener, index);
                }
            }
            (_, Some(opener)) if (opener as usize) < index => {
                open.truncate(open.partition_point(|&earlier| earlier < opener as usize));
            }
            (Kind::Let, _) | (_, Some(_)) => open.push(index),
            _ => {}
        }
    }
    for token in tokens.iter_mut().filter(|token| token.kind == Kind::Let && token.partner.is_none()) {
        token.kind = if token.at_margin { Kind::TopLet } else { Kind::LooseLet };
    }
}
