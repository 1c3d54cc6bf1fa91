//! An ending for a text that stops in mid-phrase, so that an editor can ask about the part that has been typed.

use pcfc_core::Source;

use crate::Language;
use crate::ast::Operators;
use crate::lexer::lex;
use crate::token::{Bracket, Kind};

/// A form that has begun and not ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    Module,
    Bracket(Bracket),
    /// A `(` or a `{` after its `x :`.
    Typed(Bracket),
    /// A record after its first field, or a refinement after its `|`.
    Braces,
    /// A `let` that needs its `in`.
    Local,
    /// A `let`, up to its `=`.
    Header,
    Condition,
    /// A `match`, up to its `with`.
    Subject,
    Arms,
    /// What precedes the `->` of an arm or a `fun`.
    Pattern,
    /// A `with type`, up to its `=`.
    Constraint,
    /// A `module`, up to its `=`.
    ModuleHeader,
    /// A declaration that is made of types.
    Types,
}

impl Open {
    fn is_bracket(self) -> bool {
        matches!(self, Self::Module | Self::Bracket(_) | Self::Typed(_) | Self::Braces)
    }
}

/// What closes all the forms that are open at the end of `text`, whose last word must be able to end a phrase.
pub fn ending(text: &str, operators: &Operators) -> String {
    let lexed = lex(&Source::new("", text.to_owned()), Language::Surface, operators);
    let (mut forms, mut previous) = (Forms(vec![]), Kind::DoubleSemicolon);
    for token in &lexed.tokens {
        forms.take(token.kind, previous);
        previous = token.kind;
    }
    let mut ending = String::new();
    while let Some(form) = forms.0.pop() {
        ending.push(' ');
        ending += match form {
            Open::Module => "end",
            Open::Typed(Bracket::Curly) => "| true}",
            Open::Typed(_) if forms.0.last() == Some(&Open::Types) => ") -> unit",
            Open::Bracket(bracket) | Open::Typed(bracket) => bracket.closer(),
            Open::Braces => "}",
            Open::Local => "in ()",
            Open::Header => "= ()",
            Open::Constraint => "= unit",
            Open::ModuleHeader => "= struct end",
            Open::Condition => "then ()",
            Open::Subject => "with _ -> ()",
            Open::Pattern => "-> ()",
            Open::Arms | Open::Types => "",
        };
    }
    ending
}

/// The innermost comes last.
struct Forms(Vec<Open>);

impl Forms {
    fn take(&mut self, kind: Kind, previous: Kind) {
        let is_after_item =
            previous.ends_phrase() || matches!(previous, Kind::DoubleSemicolon | Kind::Struct);
        match (kind, self.0.last().copied()) {
            (Kind::Struct | Kind::Sig, _) => self.0.push(Open::Module),
            (Kind::Open(bracket), _) => self.0.push(Open::Bracket(bracket)),
            (Kind::Close(_), _) => while self.0.pop().is_some_and(|form| !form.is_bracket()) {},
            (Kind::Let, _) if is_after_item => self.declare(Open::Header),
            (Kind::Let, _) => self.0.extend([Open::Local, Open::Header]),
            (kind, Some(Open::Header)) if kind.starts_item() && previous == Kind::Let => _ = self.0.pop(),
            (Kind::Type, _) if matches!(previous, Kind::With | Kind::And) => self.0.push(Open::Constraint),
            (Kind::Equal | Kind::Assign, Some(Open::Constraint)) => _ = self.0.pop(),
            (Kind::Module, _) => self.declare(Open::ModuleHeader),
            (Kind::Equal, Some(Open::ModuleHeader)) => self.replace(Open::Types),
            (kind, _) if kind.starts_item() || kind == Kind::DoubleSemicolon => self.declare(Open::Types),
            (Kind::And, innermost) if !matches!(innermost, Some(Open::Types | Open::ModuleHeader)) => {
                while self.0.pop_if(|form| *form == Open::Arms).is_some() {}
                self.0.push(Open::Header);
            }
            (Kind::In, _) => _ = self.close(Open::Local),
            (Kind::If, _) => self.0.push(Open::Condition),
            (Kind::Then, _) => _ = self.close(Open::Condition),
            (Kind::Match, _) => self.0.push(Open::Subject),
            (Kind::With, _) if self.close(Open::Subject) => self.0.extend([Open::Arms, Open::Pattern]),
            (Kind::Function, _) => self.0.extend([Open::Arms, Open::Pattern]),
            (Kind::Fun, _) | (Kind::Bar, Some(Open::Arms)) => self.0.push(Open::Pattern),
            (Kind::Arrow, Some(Open::Pattern)) | (Kind::Equal, Some(Open::Header)) => _ = self.0.pop(),
            (Kind::Colon, Some(Open::Bracket(bracket))) => self.replace(Open::Typed(bracket)),
            (Kind::Bar | Kind::Semicolon | Kind::Equal, Some(Open::Typed(Bracket::Curly))) => {
                self.replace(Open::Braces)
            }
            _ => {}
        }
    }

    /// A declaration ends all that is open in its module.
    fn declare(&mut self, form: Open) {
        while self.0.pop_if(|form| *form != Open::Module).is_some() {}
        self.0.push(form);
    }

    /// Closes the innermost such form, if it is open inside the innermost bracket.
    fn close(&mut self, form: Open) -> bool {
        let found = self.0.iter().rposition(|other| *other == form || other.is_bracket());
        found.filter(|&index| self.0[index] == form).inspect(|&index| self.0.truncate(index)).is_some()
    }

    fn replace(&mut self, form: Open) {
        self.0.pop();
        self.0.push(form);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_with_its_ending_has_no_syntax_error() {
        let texts = [
            "let f x = if (x > [y",
            "let a = 1\nlet f x = let y = match x with A -> 1 | B when z",
            "module M = struct let a = 1 let f (x : {y : t",
            "let rec f = function [] -> 0 | _ -> g and g y = fun (z : t",
            "val f : (x : t",
            "module M : sig type t val f : t",
            "module M : S with type t = int and type u := t",
            "module type S = sig val f : t",
            "type t = A | B of {a : int; b : t",
            "type t = {a : int; b : t",
            "let f r = let open M in {r with a = match b",
            "let f x = let a = 1 and b = x in begin if a then b",
        ];
        for text in texts {
            let whole = format!("{text}{}", ending(text, &Operators::new()));
            assert!(crate::parse(&Source::new("", whole.clone()), Language::Surface).1.is_empty(), "{whole}");
        }
    }
}
