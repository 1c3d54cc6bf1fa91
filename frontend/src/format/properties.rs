//! The formatter's promises, on texts drawn from the grammar with any space or comment between two words.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::*;
use crate::parse;

/// A word that starts with `$` stands for one of that rule's alternatives. The first of each ends soonest.
/// One that starts with `core:` or `surface:` is for that language alone.
#[rustfmt::skip]
const GRAMMAR: &[(&str, &[&str])] = &[
    ("$file", &["$item", "$item $file", "$item ;; $file", ";; $expr ;; $file", "$item $item ;; $expr"]),
    ("$item", &[
        "let $binding", "let rec $binding and $binding", "val $name : $type", "type $definition",
        "type $definition and $definition", "import \"a.pcf\"", "core: #core 1",
        "exception E of $type", "surface: module M = $module", "surface: module M : $signature = $module",
        "surface: module type S = $signature", "surface: open $module", "surface: include $module",
        "core: #label 1 \"a.pcf\" 6 : 14 result \"f\" under \"t\"",
    ]),
    ("$module", &["M . N", "struct end", "struct $member $member end", "struct $member ;; $expr end", "( $module : $signature )"]),
    ("$member", &["let x = 1", "let $binding", "type $definition", "module M = $module", "val x : $type"]),
    ("$signature", &[
        "S", "sig end", "sig val ( +++ ) : $type type $definition end", "sig include $signature exception E end",
        "$signature with type t = $type and type u := $type", "sig module M : $signature end",
    ]),
    ("$definition", &[
        "t", "+ 'a t = { x : $type ; y : $type ; }", "t = |", "t = M . t = private $variant",
        "t = $type", "'a t = $variant", "( 'a , 'b ) t = | $variant", "r ( lo : $type , hi : $type ) = $type",
    ]),
    ("$variant", &["A", "Bee of $type", "A | $variant", "C of { x : $type }", "A_long_constructor of $type | $variant"]),
    ("$binding", &[
        "$name = $expr", "$name $simple $simple = $expr", "$name $simple : $type = $expr", "$pattern = $expr",
        "core: f { 'a , ''b ; n } : $type = $expr", "core: f { ; n } = $expr",
    ]),
    ("$name", &["x", "succ’", "é", "a_name_that_takes_up_a_good_part_of_its_line"]),
    ("$expr", &[
        "$atom", "$atom $atom $atom", "$expr $operator $expr", "$atom $operator $atom $operator $expr",
        "- $expr", "let $binding in $expr", "let rec $binding and $binding in $expr", "( $expr ; $expr )",
        "let x = $expr ; $expr ; in $expr", "if $expr then $expr else $expr", "if $expr then $expr",
        "fun $simple $simple -> $expr", "fun $simple : int -> $expr ;", "\\ $simple . $expr",
        "λ x : $type . $expr", "match $expr with $arms", "function | $arms", "assert $atom", "Some $atom",
        "$name $atom ( fun $simple -> $expr )", "+ $expr", "surface: let open M in $expr",
        "surface: let* x = $expr and* y in $expr", "surface: let module M = $module in $expr",
        "surface: $atom |> $atom |> fun x -> $expr", "core: mu ( f : $type ) -> $expr", "core: proj1 $atom",
        "core: unreachable { $type } $atom", "core: Some { $type } $atom",
    ]),
    ("$arms", &["$pattern -> $expr", "$pattern when $expr -> $expr", "$pattern -> $expr | $arms"]),
    ("$operator", &["+", "-", "−", "*", "/", "mod", "=", "<", "≠", "&&", "||", "::", "@", "^", "lsl", "@@"]),
    ("$atom", &[
        "$name", "1_000", "true", "( )", "None", "( $expr )", "( $expr , $expr )", "[ ]", "[ 1 ; $name ; 3 ]",
        "[ $expr ; $expr ; ]", "begin $expr end", "begin end", "( $expr : $type )", "( $expr as $type )",
        "( * )", "( - )", "( - - 1 )", "\"a’(*\"", "'\"'", "{|a\n\"b|}", "[| |]", "[| $expr ; - 1 |]", "( +++ )",
        "M . x", "M . ( $expr )", "M . ( * )", "$name . x . ( $expr ) . [ $expr ]", "~- x", "{ x = $expr ; M . y = $expr }",
        "surface: { $atom with x ; y : int = $expr }",
        "core: <| $expr , $expr |>", "core: ⟨ $expr , $expr ⟩",
        "core: ( $expr : $type => $type @ 1 )", "core: f { $type ; $expr }", "core: [ $expr ] { $type }",
    ]),
    ("$pattern", &[
        "$simple", "Some $simple", "$pattern | $pattern", "$pattern , $pattern", "$pattern :: $pattern",
        "$pattern as x",
    ]),
    ("$simple", &[
        "$name", "_", "( )", "( - 1 )", "0", "None", "( $pattern )", "( $pattern : $type )",
        "[ $pattern ; $pattern ]", "'a' .. 'z'", "\"s\"", "[| $pattern |]", "surface: { x ; y = $pattern ; _ }",
    ]),
    ("$type", &[
        "$name", "'a", "$type -> $type", "( x : $type ) → $type", "$type /\\ $type", "$type * $type",
        "( $type )", "$type list", "( $type , $type ) t", "r( $expr , $expr )", "{ v : $type | $expr }",
        "M . t", "{ ( a , b ) : $type | $expr }",
    ]),
];

#[rustfmt::skip]
const GAPS: &[&str] = &[
    "\n", "\n\n\n  ", "\t", " (* a *) ", " (* b (* nested *) *)\n", "\n(* c *) ", "\n\n  (* d *)\n\n", " // e\n",
    " (* f\n   g *) ", " (* h *)(* i *) // j\n // k\n",
];

struct Text<'a> {
    language: Language,
    choices: std::slice::Iter<'a, u8>,
    /// One gap in about this many is more than a space.
    sparseness: usize,
    text: String,
}

impl Text<'_> {
    fn choose(&mut self, count: usize) -> usize {
        self.choices.next().map_or(0, |&choice| usize::from(choice) % count)
    }

    fn expand(&mut self, word: &str, depth: usize) {
        let Some((_, alternatives)) = GRAMMAR.iter().find(|(rule, _)| *rule == word) else {
            self.text += word;
            // The values of an alias must start on its line.
            let is_plain = self.choose(self.sparseness) != 1 || word == "r";
            let gap = if is_plain { " " } else { GAPS[self.choose(GAPS.len())] };
            return self.text.push_str(gap);
        };
        let is_allowed = |words: &&&str| {
            !words.starts_with(if self.language == Language::Core { "surface:" } else { "core:" })
        };
        let allowed: Vec<_> = alternatives.iter().filter(is_allowed).collect();
        let is_leaf = depth == 0 && word != "$name";
        let words = allowed[if is_leaf { 0 } else { self.choose(allowed.len()) }]
            .trim_start_matches("core:")
            .trim_start_matches("surface:");
        words
            .split(' ')
            .filter(|word| !word.is_empty())
            .for_each(|word| self.expand(word, depth.saturating_sub(1)));
    }
}

/// The tree without its spans, and the text of the comments.
fn reading(source: &Source, language: Language) -> Option<(String, Vec<String>)> {
    let (file, errors) = parse(source, language);
    let tree = format!("{:?}", file.declarations);
    let tree = tree.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect();
    errors
        .is_empty()
        .then(|| (tree, file.comments.iter().map(|&span| super::comment_text(source.slice(span))).collect()))
}

#[test]
fn formatting_keeps_the_program_and_its_comments_and_is_idempotent() {
    let config =
        Config { cases: Config::default().cases.max(600), failure_persistence: None, ..Config::default() };
    let cases = config.cases;
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let languages = prop_oneof![Just(Language::Surface), Just(Language::Core)];
    let texts = (languages, 3..40_usize, prop::collection::vec(any::<u8>(), 0..400)).prop_map(
        |(language, sparseness, choices)| {
            let mut text = Text { language, choices: choices.iter(), sparseness, text: String::new() };
            text.expand("$file", 8);
            (language, text.text)
        },
    );
    let (refused, commented, broken) = (Cell::new(0), Cell::new(0), Cell::new(0));
    let result = runner.run(&texts, |(language, text)| {
        let source = Source::new("before", text);
        let (before, formatted) =
            (reading(&source, language), format(&source, language, &Operators::new()).ok());
        prop_assert_eq!(before.is_some(), formatted.is_some(), "only a syntax error stops the formatter");
        let Some(formatted) = formatted else {
            refused.update(|count| count + 1);
            return Ok(());
        };
        commented.update(|count| count + u32::from(formatted.contains("(* ")));
        broken.update(|count| count + u32::from(formatted.contains("\n    ")));
        prop_assert!(
            formatted.lines().all(|line| line == line.trim_end()),
            "a line ends in space:\n{formatted}"
        );
        let formatted = Source::new("after", formatted);
        prop_assert!(reading(&formatted, language) == before, "the program changed:\n{}", formatted.text());
        let again = format(&formatted, language, &Operators::new()).unwrap();
        prop_assert!(again == formatted.text(), "first:\n{}\nthen:\n{again}", formatted.text());
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    let mix = [refused.get(), commented.get(), broken.get()];
    assert!(mix[0] > 0 && mix[0] < cases / 3 && mix[1] > cases / 4 && mix[2] > cases / 4, "{mix:?}");
}
