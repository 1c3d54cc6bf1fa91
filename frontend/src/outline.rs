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
    classify_lets(tokens);
    Ok(())
}

/// Whether no bracket and no `let` can still be open at this token, inside the module that it is in.
fn is_boundary(tokens: &[Token], index: usize) -> bool {
    let token = &tokens[index];
    match token.kind {
        Kind::DoubleSemicolon => true,
        Kind::Import | Kind::Label => token.at_margin,
        kind if kind.starts_item() => token.at_margin && index > 0 && tokens[index - 1].kind != Kind::Let,
        Kind::Let => token.at_margin && index > 0 && tokens[index - 1].kind.ends_phrase(),
        _ => false,
    }
}

fn opens_module(token: &Token) -> bool {
    matches!(token.kind, Kind::Struct | Kind::Sig)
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
            Kind::Struct | Kind::Sig => Bracket::Block,
            Kind::Foreign(_) if &source.text()[tokens[index].range()] == "object" => Bracket::Block,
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
                    while let Some((_, kind)) = open.pop_if(|(opener, _)| !opens_module(&tokens[*opener])) {
                        counts[kind as usize] -= 1;
                    }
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
            while open.pop_if(|opener| !opens_module(&tokens[*opener])).is_some() {}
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
}

/// Tells the `let`s without an `in` that are surely declarations from those that may be mistakes.
fn classify_lets(tokens: &mut [Token]) {
    // Where the last of the structures around this token ends.
    let mut structure_end = 0;
    for index in 0..tokens.len() {
        let token = tokens[index];
        match (token.kind, token.partner) {
            (Kind::Struct, closer) => {
                structure_end = closer.map_or(usize::MAX, |it| structure_end.max(it as usize))
            }
            (Kind::Let, None) => {
                let follows_item = index < structure_end && tokens[index - 1].kind.ends_phrase();
                tokens[index].kind =
                    if token.at_margin || follows_item { Kind::TopLet } else { Kind::LooseLet };
            }
            _ => {}
        }
    }
}
