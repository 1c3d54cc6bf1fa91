//! What the writer of an unexpected token probably meant. Many such tokens are habits from other languages.

use crate::error::{Wanted, Word};
use crate::token::Bracket::*;
use crate::token::Kind::{self, *};

const NAMED_ARGUMENT: &str =
    "a named argument needs its own parentheses, as in `(x : S) -> T`; labelled arguments are not supported";
const REFINEMENT: &str = "a refinement is `{x : T | e}`";
const LIST_TYPE: &str = "a type's name is in small letters, and follows its argument, as in `int list`";
const CURRIED: &str = "in a pattern, a constructor takes its fields as one tuple, as in `Node (l, x, r)`; an arm goes on with `->`";
const COMPARISONS: &str = "the comparisons are `=`, `<>`, `<`, `<=`, `>` and `>=`";

pub fn operator_advice(operator: &str) -> std::string::String {
    match operator {
        "/*" | "/**" => "a comment is `(* ... *)`, or `//` to the end of the line".into(),
        "/=" | "=<" | "===" | "!==" => COMPARISONS.into(),
        "++" => "lists are joined with `@`, and strings with `^`".into(),
        "+=" | "-=" | "*=" => "nothing is changed in place: write `let x = x + 1 in ...`".into(),
        "!!" => "an item of a list is `List.nth l i`".into(),
        "%" => "the remainder is `a mod b`".into(),
        "$" | "<|" => "to apply a function without parentheses, write `f @@ x`".into(),
        _ => format!("define it, as in `let ( {operator} ) a b = ...`, or put spaces between two operators"),
    }
}

pub fn advice(wanted: Wanted, found: &Word, previous: Option<Kind>) -> Option<&'static str> {
    let is_keyword = !matches!(found.kind, Lower | Upper) && found.text.starts_with(char::is_alphabetic);
    match wanted {
        Wanted::Name | Wanted::Pattern | Wanted::Parameter | Wanted::Text("=")
            if is_keyword && !found.is_boundary && found.kind != In =>
        {
            Some("this word is reserved: choose another name")
        }
        Wanted::Expression if found.is_boundary && previous == Some(In) => {
            Some("a top-level `let` has no `in`: remove it")
        }
        Wanted::Expression => before_expression(found.kind, previous),
        Wanted::Declaration => after_declaration(found.kind, previous),
        _ => in_form(wanted, found.kind, previous).or_else(|| match wanted {
            Wanted::End | Wanted::Text(")" | "}" | "]" | "then" | "in") => {
                after_expression(found.kind, previous)
            }
            _ => None,
        }),
    }
}

fn before_expression(found: Kind, previous: Option<Kind>) -> Option<&'static str> {
    Some(match (previous, found) {
        (_, Underscore) => "`_` is a pattern; it stands for no value",
        (Some(Equal | Slash | NotEqual), Equal | Less) => COMPARISONS,
        (_, TypeVariable) => "a string is in double quotes; single ones hold one character",
        _ => return None,
    })
}

fn after_expression(found: Kind, previous: Option<Kind>) -> Option<&'static str> {
    Some(match (previous, found) {
        (_, Underscore) => "`_` is a pattern; it stands for no value",
        (Some(Semicolon), Else) => "remove the `;` before `else`",
        (_, Meet) => "`/\\` joins types; for Booleans, write `&&`",
        (_, And) => "for Booleans, write `&&`",
        (_, Open(Curly)) => {
            "there are no blocks in braces: write `if a then b else c`, and group with parentheses"
        }
        (_, Of) => "write `match ... with`",
        (Some(previous), kind) if kind.starts_open_form() && previous.ends_phrase() => {
            "before this, write `;` if it is the next step, or `;;` if it is a new declaration; \
             as an argument, it needs parentheses"
        }
        _ => return None,
    })
}

/// A declaration that ends in an expression never gets here, so what came before is mostly a type.
fn after_declaration(found: Kind, previous: Option<Kind>) -> Option<&'static str> {
    Some(match (previous, found) {
        (_, In) => "this `in` has no `let`",
        (Some(Upper), Upper | Lower | Open(_)) => {
            "a constructor's fields follow `of`, as in `A of int * bool`"
        }
        (Some(Lower), Colon) => NAMED_ARGUMENT,
        (Some(Lower), Less | Open(Square)) => LIST_TYPE,
        (Some(_), Comma) => "the parts of a tuple type, and a constructor's fields, are joined by `*`",
        (Some(_), DoubleAmpersand) => "an intersection of types is `S /\\ T`",
        (Some(_), Bar | DoubleBar | Lambda) => {
            "there are no union types; a variant's constructors start with capitals, as in `type t = A | B`"
        }
        _ => return None,
    })
}

fn in_form(wanted: Wanted, found: Kind, previous: Option<Kind>) -> Option<&'static str> {
    use Wanted::{End, Text};
    Some(match (wanted, found) {
        (Wanted::Name, Upper) => "a name starts with a small letter; a capital starts a constructor",
        (Wanted::Name, _) if previous == Some(Close(Round)) => "a tuple type is `S * T`",
        (Wanted::Field, _) if previous == Some(Open(Curly)) => {
            "a record is `{x = a; y = b}`; to group expressions, use parentheses"
        }
        (Wanted::Module, Lower) => "a module's name starts with a capital letter",
        (Text("}"), Comma) => "the fields of a record are separated by `;`",
        (Wanted::Constructor, Lower) => "a constructor starts with a capital letter",
        (Wanted::Type, Upper | Open(Square)) => LIST_TYPE,
        (Wanted::String, _) if previous == Some(Import) => "write `import \"file.pcf\"`",
        (End | Text(")"), Else) if previous != Some(Semicolon) => {
            "this `else` has no `if`; a `;` ends a branch, unless the branch is in parentheses"
        }
        (End, In) => "this `in` has no `let`",
        (End, Then) => "this `then` has no `if`; a further case starts with `else if`",
        (End, Colon) => "an annotation needs parentheses, as in `(e : T)`; a list is built with `::`",
        (End, As) => "a check needs parentheses, as in `(e as T)`",
        (End, Arrow) => {
            "an arm of a `match` starts with `|`, a function with `fun`, and a signature with `val`"
        }
        (End, Comma) => "in the core, a tuple is always in parentheses",
        (Text("="), Arrow | Open(Curly)) => {
            "a definition is `let f x = ...`; a type after the parameters needs `:`"
        }
        (Text("->"), Lower | Upper | Underscore | Open(_))
            if matches!(previous, Some(Lower | Upper | Underscore | Close(_))) =>
        {
            CURRIED
        }
        (Text(")"), Lower | Upper | Underscore) if matches!(previous, Some(Lower | Upper | Underscore)) => {
            CURRIED
        }
        (Text("->"), Colon) => "a list pattern is `x :: rest`, and an annotated one `(x : T)`",
        (Text("->"), Equal) => "a function or an arm has `->` before its body",
        (Text("->"), Plus | Minus | Star | Less | LessOrEqual | Greater | GreaterOrEqual | NotEqual) => {
            "a pattern computes nothing: write a guard, as in `| n when n > 0 -> ...`"
        }
        (Text("with"), Of) => "write `match ... with`",
        (Text("|"), _) | (Text(":"), Bar) => REFINEMENT,
        (Text(":"), Equal) => "`val` gives a type, as in `val x : int`; `let` gives a value",
        (Text(":"), Cons) => "a type follows a single `:`",
        (Text(")"), Colon) => NAMED_ARGUMENT,
        (Text(")"), Comma) => "each annotation needs its own parentheses, as in `let f (x : int) (y : int)`",
        _ => return None,
    })
}
