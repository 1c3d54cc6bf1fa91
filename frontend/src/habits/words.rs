//! The habits that show in a row of words.

use std::ops::Range;

use pcfc_core::{Diagnostic, Source, Span};
use rustc_hash::FxHashSet;

use super::Errors;
use crate::Language;
use crate::ast::Operators;
use crate::lexer::lex;
use crate::token::{Kind, Token};

const COMMENT: &str = "a comment is `(* ... *)`, or runs from `//` to the end of the line";
const DEFINITION: &str = "a definition is `let f x y = ...`, or `let rec f x y = ...` if it calls itself";
const VARIANT: &str = "write `type 'a t = A | B of int * 'a`";
const MATCH: &str = "write `match e with | p -> a | q -> b`";
const LAMBDA: &str = "write `fun x -> ...`";
const CONDITIONAL: &str = "write `if a then b else if c then d else e`";
const AND: &str = "write `&&`";
const OR: &str = "write `||`";
const TYPE: &str = "a type's name is in small letters, and follows its argument: `int list`, `'a option`";
const COMPREHENSION: &str = "write `List.map f (List.filter p xs)`, and `List.init n f` for a range";

/// A pattern, what it is, and what to write. The first that fits the earliest word wins.
///
/// In a pattern `$name` and its kin are any such word, and `…` is any words of the line up to an arrow. What follows `?`
/// must be there too, but is not marked. `^` is the margin, and `!` a syntax error.
#[rustfmt::skip]
const HABITS: &[(&str, &str, &str)] = &[
    ("-- $word …", "`--` starts a comment in Haskell", COMMENT),
    ("^ -- …", "`--` starts a comment in Haskell", COMMENT),
    ("{- …", "`{-` starts a comment in Haskell", COMMENT),
    ("#2", "`#1` takes a tuple apart in Standard ML", "write `fst p` and `snd p`, or `let (a, b, c) = p in ...`"),
    ("#1", "`#1` takes a tuple apart in Standard ML", "write `fst p` and `snd p`, or `let (a, b, c) = p in ...`"),
    ("# $text", "`#\"a\"` is a character in Standard ML", "write `'a'`"),
    ("# …", "`#` starts a comment in Python", COMMENT),
    ("def ? $name", "`def` starts a function in Python", DEFINITION),
    ("fun ? $name … =", "`fun` names a function in Standard ML", DEFINITION),
    ("let fun", "`fun` names a function in Standard ML", DEFINITION),
    ("let val", "`val` gives a value in Standard ML", "write `let x = a in b`, with no `end`"),
    ("val ? $name =", "`val` gives a value in Standard ML", "write `let x = ...`; here `val x : T` gives a type"),
    ("val ? rec", "`val` gives a value in Standard ML", DEFINITION),
    ("datatype", "`datatype` declares a variant in Standard ML", VARIANT),
    ("data ? $Name", "`data` declares a variant in Haskell", VARIANT),
    ("newtype ? $Name", "`newtype` declares a type in Haskell", VARIANT),
    ("deriving", "`deriving` belongs to Haskell", "remove it: all data can be compared, and a result is printed"),
    ("structure ? $Name", "`structure` starts a module in Standard ML", "write `module M = struct ... end`"),
    ("signature ? $Name", "`signature` starts a module type in Standard ML", "write `module type S = sig ... end`"),
    ("^ module ? $Name … where", "`module M where` starts a file in Haskell", "remove it: a file needs no heading"),
    ("^ import ? $word", "this is an `import` of Haskell or Python", "the standard library needs none; for a file of yours, write `import \"file.pcf\"`"),
    ("^ from ? $name … import", "this is an `import` of Haskell or Python", "the standard library needs none; for a file of yours, write `import \"file.pcf\"`"),
    ("^ $name :: ? … $Name", "`::` gives a type in Haskell", "write `val f : int -> int`, with the types in small letters; here `::` builds a list"),
    ("^ $name :: ? … ->", "`::` gives a type in Haskell", "write `val f : int -> int`, with the types in small letters; here `::` builds a list"),
    ("case ? … of", "`case` belongs to Haskell and Standard ML", MATCH),
    ("match ? … : $end", "`match e:` belongs to Python", MATCH),
    ("fn ? … =>", "`fn` starts a function in Standard ML", LAMBDA),
    ("lambda ? … :", "`lambda` starts a function in Python", LAMBDA),
    ("if ? … : $end", "`if c:` belongs to Python", CONDITIONAL),
    ("if ? $operand else", "`a if c else b` belongs to Python", CONDITIONAL),
    ("if ? $operand $comparison $operand else", "`a if c else b` belongs to Python", CONDITIONAL),
    ("elif", "`elif` belongs to Python", CONDITIONAL),
    ("return", "`return` belongs to Python", "remove it: a function gives the value of its body"),
    ("where", "`where` belongs to Haskell", "put the definitions first: `let y = ... in ...`"),
    ("! | ? $operand $comparison … =", "these are the guards of Haskell", CONDITIONAL),
    ("! | otherwise ? =", "these are the guards of Haskell", CONDITIONAL),
    ("! | $name ? … =", "this is a clause of Standard ML", "write one definition, with `function | 0 -> a | n -> b`"),
    ("( $name : $rest )", "`:` takes a list apart in Haskell", "write `x :: rest`"),
    ("** ? $operand", "`**` is a power in Python", "multiply, or define it: `let rec ( ** ) b n = if n <= 0 then 1 else b * b ** (n - 1)`"),
    ("andalso", "`andalso` belongs to Standard ML", AND),
    ("orelse", "`orelse` belongs to Standard ML", OR),
    ("and ? $operand $comparison", "`and` joins Booleans in Python", AND),
    ("and ? $operand $end", "`and` joins Booleans in Python", AND),
    ("and ? $operand then", "`and` joins Booleans in Python", AND),
    ("and ? not", "`and` joins Booleans in Python", AND),
    ("or", "`or` belongs to Python", OR),
    ("is ? $word", "`is` belongs to Python", "compare with `=` and `<>`"),
    ("` $name `", "backquotes make an operator in Haskell", "write `f a b`; `div` is `/`, and `mod` needs no quotes"),
    ("div", "`div` divides in Haskell and Standard ML", "write `a / b`"),
    ("~ $number", "`~` negates in Standard ML", "write `-1`, and as an argument `(-1)`"),
    ("[ ? … for $name in", "this is a comprehension of Haskell or Python", COMPREHENSION),
    ("[ ? … | $name <-", "this is a comprehension of Haskell or Python", COMPREHENSION),
    ("[ $range", "this is a range of Haskell", "write `List.init n (fun i -> i + 1)`"),
    ("[ $number ? ..", "this is a range of Haskell", "write `List.init n (fun i -> i + 1)`"),
    ("[ $name ? ..", "this is a range of Haskell", "write `List.init n (fun i -> i + 1)`"),
    ("list $'a", "a type comes before its argument in Haskell", TYPE),
    ("option $'a", "a type comes before its argument in Haskell", TYPE),
    ("^ $name ? … =", "a definition needs no keyword in Haskell and Python", DEFINITION),
];

/// Names that other languages predefine, and what they are here.
#[rustfmt::skip]
const NAMES: &[(&[&str], &str)] = &[
    (&["Just", "SOME"], "Some"), (&["Nothing", "NONE"], "None"), (&["True"], "true"), (&["False"], "false"),
    (&["otherwise"], "true"), (&["nil"], "[]"), (&["undefined"], "assert false"), (&["error"], "failwith"),
    (&["print", "putStrLn"], "print_endline"), (&["putStr"], "print_string"), (&["show", "str"], "string_of_int"),
    (&["len"], "List.length"), (&["size"], "String.length"), (&["head"], "List.hd"), (&["tail"], "List.tl"),
    (&["null"], "List.is_empty"), (&["reverse", "reversed"], "List.rev"), (&["elem"], "List.mem"),
    (&["foldl", "reduce"], "List.fold_left"), (&["foldr"], "List.fold_right"), (&["sum"], "List.fold_left (+) 0"),
    (&["zip"], "List.combine"), (&["unzip"], "List.split"), (&["zipWith"], "List.map2"), (&["lookup"], "List.assoc_opt"),
    (&["concatMap"], "List.concat_map"), (&["all"], "List.for_all"), (&["any"], "List.exists"),
    (&["sorted"], "List.sort compare"), (&["range"], "List.init n Fun.id"), (&["ord"], "Char.code"),
];

/// The words of a file, and where its errors are.
pub struct Text<'a> {
    source: &'a Source,
    tokens: Vec<Token>,
    /// Where each starts, in order.
    syntax_errors: Vec<u32>,
    unbound: FxHashSet<Span>,
    /// What the file defines is no habit, though it be called `return`.
    defined: FxHashSet<&'a str>,
}

impl<'a> Text<'a> {
    pub fn new(source: &'a Source, operators: &Operators, errors: Errors) -> Self {
        let mut syntax_errors: Vec<_> = errors.of_syntax.iter().map(|error| error.at.start).collect();
        syntax_errors.sort_unstable();
        let tokens = lex(source, Language::Surface, operators).tokens;
        let defines = |pair: &&[Token]| {
            matches!(
                (pair[0].kind, pair[1].kind),
                (Kind::Let | Kind::TopLet | Kind::LooseLet | Kind::Rec | Kind::And, Kind::Lower)
            )
        };
        let defined = tokens.windows(2).filter(defines).map(|pair| &source.text()[pair[1].range()]).collect();
        Self {
            source,
            tokens,
            defined,
            syntax_errors,
            unbound: errors.unbound.iter().copied().filter(|at| at.file == source.id()).collect(),
        }
    }

    pub fn is_unbound(&self, at: Span) -> bool {
        self.unbound.contains(&at)
    }

    fn span(&self, token: &Token) -> Span {
        self.source.span(token.range())
    }

    fn inside(&self, span: Span) -> Range<usize> {
        let before = |byte| self.tokens.partition_point(|token| token.start < byte);
        before(span.start)..before(span.end)
    }

    pub fn names_in(&self, span: Span) -> impl Iterator<Item = &'a str> {
        let source = self.source;
        self.tokens[self.inside(span)].iter().map(move |token| &source.text()[token.range()])
    }

    /// An unknown name that another language predefines gets its spelling here.
    pub fn respelled(&self, error: Diagnostic) -> Diagnostic {
        let known = |(names, _): &&(&[&str], _)| names.contains(&self.source.slice(error.at));
        match self.is_unbound(error.at).then(|| NAMES.iter().find(known)).flatten() {
            Some((_, ours))
                if error.related.is_empty()
                    && !error.notes.iter().any(|it| it.contains(&format!("`{ours}`"))) =>
            {
                error.help(format!("the standard one is `{ours}`"))
            }
            _ => error,
        }
    }

    /// The first habit that is an unknown name, or has a syntax error at it or after it on its line.
    pub fn habit_in(&self, declaration: Span) -> Option<Diagnostic> {
        self.inside(declaration).find_map(|first| {
            let line = self.rest_of_line(first);
            let later = &self.syntax_errors[self.syntax_errors.partition_point(|&at| at < line[0].start)..];
            let is_defined = self.defined.contains(&self.source.text()[line[0].range()]);
            let is_broken = !is_defined && later.first().is_some_and(|&at| at < line[line.len() - 1].end);
            let is_suspect = is_broken || line.iter().any(|token| self.is_unbound(self.span(token)));
            HABITS.iter().filter(|_| is_suspect).find_map(|(pattern, what, instead)| {
                let items: Vec<_> = pattern.split(' ').collect();
                let marked = &line[..self.fit(&items, line)?];
                (is_broken || marked.iter().any(|token| self.is_unbound(self.span(token)))).then(|| {
                    let at = self.span(&marked[0]).to(self.span(&marked[marked.len() - 1]));
                    Diagnostic::error(at, *what).label("this is not OCaml").help(instead)
                })
            })
        })
    }

    /// It is cut short, so that the search is linear on one long line.
    fn rest_of_line(&self, first: usize) -> &[Token] {
        const MOST_WORDS: usize = 40;
        let goes_on = |token: &&Token| !token.starts_line && token.kind != Kind::EndOfFile;
        &self.tokens
            [first..=first + self.tokens[first + 1..].iter().take(MOST_WORDS).take_while(goes_on).count()]
    }

    /// If the words start as the pattern does, how many of them are marked.
    fn fit(&self, pattern: &[&str], words: &[Token]) -> Option<usize> {
        match pattern {
            [] => Some(0),
            ["?", rest @ ..] => self.fit(rest, words).map(|_| 0),
            ["…"] => Some(words.len()),
            ["…", rest @ ..] => (0..=words.iter().take_while(|word| word.kind != Kind::Arrow).count())
                .find_map(|skipped| Some(skipped + self.fit(rest, &words[skipped..])?)),
            [item, rest @ ..] => {
                let taken = self.take(item, words)?;
                Some(taken + self.fit(rest, &words[taken..])?)
            }
        }
    }

    /// How many words spell one item of a pattern. `--` is two here.
    fn take(&self, item: &str, words: &[Token]) -> Option<usize> {
        let Some(first) = words.first() else { return (item == "$end").then_some(0) };
        let text = &self.source.text()[first.start as usize..];
        let fits = match item {
            "^" => return first.at_margin.then_some(0),
            "!" => return self.syntax_errors.binary_search(&first.start).is_ok().then_some(0),
            "$name" => first.kind == Kind::Lower,
            "$Name" => first.kind == Kind::Upper,
            "$word" => text.starts_with(char::is_alphabetic),
            "$number" => first.kind == Kind::Number,
            "$text" => first.kind == Kind::String,
            "$'a" => first.kind == Kind::TypeVariable,
            "$operand" => matches!(first.kind, Kind::Lower | Kind::Number),
            "$comparison" => {
                matches!(
                    first.kind,
                    Kind::Less | Kind::LessOrEqual | Kind::Greater | Kind::GreaterOrEqual | Kind::NotEqual
                ) || text.starts_with("==")
            }
            "$rest" => matches!(&text[..first.range().len()], "xs" | "ys" | "zs" | "tl" | "tail" | "rest"),
            "$range" => {
                matches!(first.kind, Kind::ForeignValue(_)) && text[..first.range().len()].contains("..")
            }
            _ => {
                return text
                    .starts_with(item)
                    .then(|| words.iter().position(|word| (word.end - first.start) as usize == item.len()))
                    .flatten()
                    .map(|last| last + 1);
            }
        };
        fits.then_some(1)
    }
}
