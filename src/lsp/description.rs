//! A name's declaration and its comment, for hover and completion.

use pcfc_core::{Prim, Source, Span, Type};
use pcfc_elaborate::library::{self, PARTS, Parsed};
use pcfc_elaborate::{Entity, Namespace};

use super::names::Names;
use super::outline::{Outline, Symbol};

/// A longer declaration is cut short.
const MAX_LINES: usize = 30;

/// What is built in, and has no declaration in the library: its name, how it would be declared, and its comment. A
/// primitive knows its own type.
const BUILT_IN: &[(&str, &str, &str)] = &[
    ("int", "type int", "The integers. They have no bound."),
    ("nat", "type nat", "The integers from 0 on."),
    ("bool", "type bool", "`true` and `false`."),
    ("unit", "type unit", "The one value `()`."),
    ("char", "type char", "A byte."),
    ("string", "type string", "A sequence of bytes."),
    ("list", "type 'a list", "`[]`, or an item before a list, as in `x :: rest`."),
    ("array", "type 'a array", "A sequence that is indexed in constant time, and never changes."),
    ("option", "type 'a option = None | Some of 'a", "A value that may be missing."),
    ("exn", "type exn", "What `raise` takes. `exception` declares its constructors."),
    ("None", "None  (* of 'a option *)", "No value."),
    ("Some", "Some of 'a  (* of 'a option *)", "A value that is there."),
    ("Stdlib", "module Stdlib", "The predefined names, even where they are shadowed."),
    ("&&", "( && ) : bool -> bool -> bool", "The right side is evaluated only if the left one is `true`."),
    ("||", "( || ) : bool -> bool -> bool", "The right side is evaluated only if the left one is `false`."),
    ("|>", "( |> ) : 'a -> ('a -> 'b) -> 'b", "`a |> f` is `f a`, and evaluates `a` first."),
    ("@@", "( @@ ) : ('a -> 'b) -> 'a -> 'b", "`f @@ a` is `f a`."),
    ("failwith", "failwith : string -> 'a", NOT_REACHED),
    ("invalid_arg", "invalid_arg : string -> 'a", NOT_REACHED),
    ("raise", "raise : exn -> 'a", NOT_REACHED),
    ("printf", "Printf.printf \"FORMAT\" ... : unit", "Writes its arguments by a literal format."),
    ("sprintf", "Printf.sprintf \"FORMAT\" ... : string", "Its arguments as text, by a literal format."),
];
const NOT_REACHED: &str =
    "It must be out of reach. A run that gets here ends in blame, which shows the argument.";

#[derive(Default)]
pub struct Description {
    pub declaration: Option<String>,
    pub comment: Option<String>,
}

impl Description {
    pub fn of(names: &Names, name: &str, entity: &Entity) -> Self {
        if entity.definition == Span::NOWHERE {
            return Self::built_in(name, entity.namespace);
        }
        if let Some((part, Parsed { source, tree })) = library::home_of(entity.definition.file) {
            let outline = Outline::of(source, tree);
            let Some(symbol) = outline.symbol_at(entity.definition) else { return Self::default() };
            let is_qualified = symbol.namespace == Namespace::Value && !part.name.is_empty();
            let module = if is_qualified { format!("{}.", part.name) } else { String::new() };
            return Self {
                declaration: Some(module + &declaration(&outline, symbol)),
                comment: outline.comment(symbol),
            };
        }
        let symbols = names.definitions(entity.definition).into_iter().filter_map(|at| names.symbol_at(at));
        let symbols: Vec<_> = symbols.collect();
        let typed = entity.ty.as_ref().map(|ty| typed(name, ty));
        Self {
            declaration: typed
                .or_else(|| symbols.first().map(|(outline, symbol)| declaration(outline, symbol))),
            comment: symbols.iter().find_map(|(outline, symbol)| outline.comment(symbol)),
        }
    }

    fn built_in(name: &str, namespace: Namespace) -> Self {
        let said = |declaration: &str, comment: Option<&str>| Self {
            declaration: Some(declaration.into()),
            comment: comment.map(String::from),
        };
        if let Some(part) = PARTS.iter().find(|part| namespace == Namespace::Module && part.name == name) {
            return said(&format!("module {name}"), part.documentation());
        }
        if let Some(signature) = Prim::spelt(name).map(Prim::signature) {
            let ty = signature
                .operands
                .iter()
                .rfold(signature.result.clone(), |rest, it| Type::arrow(it.clone(), rest));
            return said(&typed(name, &ty), None);
        }
        let found = BUILT_IN.iter().find(|(own, ..)| *own == name);
        found.map_or_else(Self::default, |(_, declaration, comment)| said(declaration, Some(comment)))
    }
}

fn typed(name: &str, ty: &Type) -> String {
    format!("{} : {ty}", crate::render::as_value(name))
}

fn declaration(outline: &Outline, symbol: &Symbol) -> String {
    let text = dedented(outline.source, symbol.header);
    match (symbol.namespace, symbol.parent.map(|parent| &outline.symbols[parent])) {
        (Namespace::Constructor | Namespace::Label, Some(owner)) if owner.namespace != Namespace::Module => {
            format!("{text}  (* of {} *)", owner.name)
        }
        (Namespace::Type, _) if text.starts_with("and") => text.replacen("and", "type", 1),
        _ => text,
    }
}

/// The text at `span`, without the indentation of its first line.
fn dedented(source: &Source, span: Span) -> String {
    let line = source.text()[..span.start as usize].rsplit('\n').next().unwrap_or_default();
    let margin = &line[..line.len() - line.trim_start().len()];
    let mut lines = source.slice(span).lines().map(|line| line.strip_prefix(margin).unwrap_or(line));
    let mut shown: Vec<_> = lines.by_ref().take(MAX_LINES).collect();
    shown.extend(lines.next().map(|_| "  ..."));
    shown.join("\n")
}
