use super::*;
use crate::Phrase;
use crate::ast::{DeclarationKind, ExprKind};

use Language::{Core, Surface};

fn source(text: &str) -> Source {
    Source::new("test", text.into())
}

/// The text of a phrase, with `‹ ›` around each part that has parts of its own.
fn grouped(source: &Source, span: pcfc_core::Span, children: Vec<Phrase>) -> String {
    let (mut text, mut at) = (String::new(), span.start as usize);
    for child in children {
        let inner = grouped(source, child.span(), child.children());
        text += &source.text()[at..child.span().start as usize];
        text += &if child.children().is_empty() { inner } else { format!("‹{inner}›") };
        at = child.span().end as usize;
    }
    text + &source.text()[at..span.end as usize]
}

/// Each line is a declaration with its grouping marked. Without the marks it must parse to that grouping.
#[track_caller]
fn assert_groupings(language: Language, lines: &[&str]) {
    for line in lines {
        let source = source(&line.replace(['‹', '›'], ""));
        let (file, errors) = parse(&source, language);
        assert!(errors.is_empty(), "{line}: {errors:?}");
        let [declaration] = &file.declarations[..] else { panic!("{line} is not one declaration") };
        let children = match &declaration.kind {
            DeclarationKind::Expr(expr) => Phrase::Expr(expr).children(),
            _ => Phrase::in_declaration(declaration),
        };
        assert_eq!(&grouped(&source, declaration.span, children), line);
    }
}

fn errors(language: Language, text: &str) -> Vec<String> {
    let source = source(text);
    let describe = |error: &SyntaxError| {
        let (line, column) = source.line_and_column(error.at.start as usize);
        format!("{line}:{column} {}", error.diagnostic().message)
    };
    parse(&source, language).1.iter().map(describe).collect()
}

#[test]
fn expressions_group_as_in_ocaml() {
    assert_groupings(
        Surface,
        &[
            "‹1 - ‹‹2 * 3› mod 4›› - 5",
            "a || ‹‹b && ‹c && ‹‹d = e› <> f››› || g›",
            "‹a :: ‹‹b + 1› :: c›› @ ‹d @ e›",
            "‹-‹f x›› * -7",
            "f -1",
            "-7 / 2",
            "a, ‹b || c›, ‹Some x›",
            "‹if a then b›; c",
            "if a then ‹if b then c else d›",
            "if a then b else ‹if c then d else ‹e, f››",
            "1 + ‹if a then b else ‹c + d››",
            "1 + ‹let x = 1 in ‹x; y››",
            "a; ‹let x = 1 in ‹let y = 2 in ‹b; c›››",
            "fun x ‹(y, z)› -> ‹a; b›",
            "fun x : ‹‹int list› -> x›",
            "match a with | A -> b | ‹B c› when ‹c > 0› -> ‹match d with _ -> e | _ -> f›",
            "[‹a, b›; ‹fun x -> ‹x; y››]",
            "‹assert a› && ‹f (+) ( * ) (-) (mod) ‹(-1)› () None []›",
            "begin ‹a; b›; end",
            "(‹f x› as ‹int list›)",
            "\\x. ‹λ‹y:‹int → int››. ‹x × y››",
            "let rec f x : int = 1 and ‹a, b› = 2 in import",
            "mu proj1 unreachable 0x1F 1_000 succ'",
        ],
    );
}

#[test]
fn types_and_patterns_group_as_in_ocaml() {
    assert_groupings(
        Surface,
        &[
            "val f : ‹‹‹a * ‹b list›› /\\ ‹c & d›› -> ‹e -> f››",
            "val f : ‹(x : int) -> ‹(y : ‹r(x, ‹x + 1›)›) -> ‹{z : int | ‹z > y›}›››",
            "val f : ‹‹(a, _) t› list›",
            "val f : ‹r(‹(a, b)›)›",
            "type ('a, 'b) t = | A | B of 'a * ‹'b list› | C of ‹(a * b)› and u = ‹a -> b›",
            "type range(lo : int, hi : int) = int",
            "function ‹‹‹‹a :: ‹b :: _››, ‹Some -1›› | ‹[x; y]›› as z› -> 1",
            "function ‹Some ‹Some None›› -> 1",
            "function ‹‹x as y›, z› -> 1",
        ],
    );
}

#[test]
fn data_operators_and_modules_group_as_in_ocaml() {
    assert_groupings(
        Surface,
        &[
            "‹a |> ‹f @@ ‹g @@ ‹x ^ y››››  |> h",
            "‹a land ‹b lsl ‹c asr d››› + ‹+e›",
            "f ‹‹‹r.x›.(i)›.[j]› ‹r.M.y› M.N.x M.C M.( + ) ‹~-1› ‹M.‹[a]››",
            "Some ‹r.x›",
            "{‹f r› with x = ‹a, b›; y; M.z = ‹[|1; 2|]›;}",
            "let* x = a and+ y = b in ‹let open M in ‹x; y››",
            "function ‹‹('a' .. 'z' | '_')›, ‹{x; y = \"s\"; _}›, ‹[|a|]›, ‹M.C ‹(::) ‹(a, b)›››› -> 1",
            "let f (type a) ‹(x : a)› : 'b. 'b = x",
            "module M : sig type t val x : ‹M.t list› end = struct let x = 1 let y = ‹x + 1› ;; ‹f y› end",
            "module M = struct\nlet x = 1\ntype t = {a : int}\nend",
            "type nonrec (+'a, _) t = ‹'a u› = private A of {x : ‹{v : int | b}›} and w and e = |",
            "let ( >>= ) a b = ‹‹a >>= b› >>= ‹(c [@inline])››",
        ],
    );
}

#[test]
fn a_run_of_symbols_is_one_operator_only_if_it_is_bound() {
    assert_groupings(Surface, &["‹x*-1›=-1", "1--1", "function[]->1|_->-1", "x::‹-2::[]›", "1+// c\n2"]);
    let is_bound = |text, imported: &[&str]| {
        let (file, _) = parse_with(&source(text), Surface, &imported.iter().map(|&it| it.into()).collect());
        matches!(&file.declarations[0].kind, DeclarationKind::Expr(it) if matches!(it.kind(), ExprKind::Infix(..)))
    };
    assert!(is_bound("1--2;; let (--) = f", &[]) && is_bound("1--2", &["--"]) && is_bound("1---2", &["--"]));
    assert!(!is_bound("1--2 (* (--) *)", &[]) && !is_bound("1--2;; \"(--)\"", &[]));
}

#[test]
fn the_dot_of_a_lambda_selects_nothing() {
    assert_groupings(
        Surface,
        &["\\‹x:t›.A", "\\‹x:M.t›.M.x", "λx.x", "\\x.‹(x)›", "\\x.‹[x]›", "\\A.‹[x]›", "\\x.‹x.f›"],
    );
}

#[test]
fn a_literal_holds_its_bytes() {
    let cases: [(&str, &[u8]); 6] = [
        (r#""\n\t\b\r\ \\\"\'\065\x41\o101\u{e9}\q""#, b"\n\t\x08\r \\\"'AAA\xC3\xA9\\q"),
        ("\"a\\\n   b\nc\"", b"ab\nc"),
        ("\"’−\u{A0}“// (*\"", "’−\u{A0}“// (*".as_bytes()),
        ("“a”", b"a"),
        (r#"{|\n"|}"#, b"\\n\""),
        ("{a|x|}|a}", b"x|}"),
    ];
    for (text, bytes) in cases {
        let literal = parse_expression(&source(text)).unwrap();
        assert!(
            matches!(literal.kind(), ExprKind::Literal(pcfc_core::Literal::String(own)) if **own == *bytes),
            "{text}"
        );
    }
}

#[test]
fn a_comma_ends_a_form_in_the_core() {
    assert_groupings(
        Core,
        &[
            "<| ‹fun ‹(x : a)› -> x›, ‹if a then b else c› |>",
            "(‹let x = 1 in x›, ‹mu (f : t) -> f›)",
            "‹π1‹(f)›› ‹(3 : nat ⇒ odd @1)› ‹⟨a, ‹(b : s <: t)›⟩›",
            "let f{'a, ''b; n} : t = ‹‹g{nat; ‹n + 1›}› ‹[]{int}› ‹(‹Some{int} 1›)››",
            "unreachable{int} x",
            r#"#label 1 "a \"b\".pcf" 6:14 result "half" under "odd -> pos""#,
        ],
    );
}

#[test]
fn typographic_characters_are_the_plain_ones() {
    let expression = parse_expression(&source("f’\u{A0}(−1)")).unwrap();
    let ExprKind::App(head, _) = expression.kind() else { panic!("{expression:?}") };
    assert!(matches!(head.kind(), ExprKind::Var(name) if &**name == "f'"));
}

#[test]
fn comments_nest_and_are_kept() {
    let source = source("(* a (* b *) \"*)\" don't *) 1 // c (*\n(* 5\" *)");
    let (file, errors) = parse(&source, Surface);
    assert!(errors.is_empty());
    let comments: Vec<_> = file.comments.iter().map(|&span| source.slice(span)).collect();
    assert_eq!(comments, ["(* a (* b *) \"*)\" don't *)", "// c (*", "(* 5\" *)"]);
}

#[test]
fn each_mistake_gets_one_error() {
    let cases = [
        ("let a = (1 + ) * 2", "1:14 expected an expression, found `)`"),
        ("let a = (1 + 2\nlet b = 3", "1:9 this `(` is never closed"),
        ("let a = [(1; 2]", "1:10 this `(` is never closed"),
        ("let a = (1 + 2]", "1:9 this `(` is never closed"),
        ("let a = 1 + 2)", "1:14 this `)` closes nothing"),
        ("let a = 1 +\nlet b = 2", "1:11 expected an expression after `+`"),
        ("let f x =\n  let y = 1\n  y + x\nlet g = 1", "2:3 this `let` has no `in`"),
        ("let f x =\n  let y = 1\n  let z = 2 in z", "2:3 this `let` has no `in`"),
        ("let f x = x in\nlet g = 1", "1:13 expected an expression after `in`"),
        ("let f x = if x 1 else 2", "1:18 expected `then`, found `else`"),
        ("let f x = match x | _ -> 1", "1:19 expected `with`, found `|`"),
        (
            "let f x = if x then 1; else 2",
            "1:24 expected an operator or the end of the expression, found `else`",
        ),
        ("let f = fun x = 1", "1:15 expected `->`, found `=`"),
        ("let f = fun -> 1", "1:13 expected a parameter, found `->`"),
        ("let then = 1", "1:5 expected a pattern, found `then`"),
        ("let F x y = 1", "1:5 only a name can have parameters"),
        ("let a = 1 (* b", "1:11 this comment is never closed"),
        ("let a = 12x", "1:9 `12x` is not a number"),
        ("let a = 1 § 2", "1:11 the character `§` (U+00A7) has no meaning here"),
        ("let a = ⟨1, 2⟩", "1:9 `⟨` belongs to the core language"),
        ("type t = A | b", "1:14 expected a constructor, found `b`"),
        ("val f : (x : int)", "1:17 expected `->` after `)`"),
        ("val f : int ->\nlet f = 1", "1:13 expected a type after `->`"),
        ("let s = \"a\nlet t = 1", "1:9 this string is never closed"),
        ("let s = {x|a|}", "1:9 this string is never closed"),
        ("let s = \"\\256\"", "1:9 this literal has an unknown escape"),
        ("let c = 'é'", "1:9 this character takes more than one byte"),
        ("let a = b >>= c", "1:11 unknown operator `>>=`"),
        ("let a = let* b = c and d = e in f", "1:20 this keyword does not fit the others of its `let`"),
        ("val f : {x : int}", "1:9 a record type needs a declaration of its own"),
        ("module M = struct\n  let x = 1\nlet y = 2", "1:12 this `struct` is never closed"),
        ("module M = struct\n  let x = (1\n  let y = 2\nend", "2:11 this `(` is never closed"),
        ("module M = struct let x = end", "1:25 expected an expression after `=`"),
        ("import \"a.pcf", "1:8 this string is never closed"),
    ];
    for (text, error) in cases {
        assert_eq!(errors(Surface, text), [error], "{text}");
    }
    assert_eq!(errors(Core, "#core 3\n$"), ["1:7 this file is in version 3 of the core format"]);
}

#[test]
fn a_habit_from_another_language_gets_advice() {
    let cases = [
        ("let f x =\n  assert x\n  let y = 1 in y", "write `;`"),
        ("let f x = g if x then 1 else 2", "it needs parentheses"),
        ("let f x = if x then 1; else 2", "remove the `;`"),
        ("let f x = if x { 1 } else { 2 }", "no blocks in braces"),
        ("let f x = if x then 1 elif y then 2", "`else if`"),
        ("let f x = x /= 2", "the comparisons are"),
        ("let f x = x /* why */", "a comment is"),
        ("let f x = match x with n > 0 -> 1", "write a guard"),
        ("let f (x : int, y : int) = x", "its own parentheses"),
        ("let f type = 1", "reserved"),
        ("val f : x:int -> int", "`(x : S) -> T`"),
        ("let a = [1] ++ [2]", "joined with `@`"),
        ("val f : {v | v > 0}", "`{x : T | e}`"),
        ("val f : {v : int, v > 0}", "`{x : T | e}`"),
        ("val f : list<int>", "`int list`"),
        ("val f : (int, int) -> int", "`S * T`"),
        ("type t = A(int)", "follow `of`"),
        ("import a.pcf", "`import \"file.pcf\"`"),
    ];
    for (text, advice) in cases {
        let notes: Vec<_> =
            parse(&source(text), Surface).1.iter().map(|it| it.diagnostic().notes.concat()).collect();
        assert!(matches!(&notes[..], [only] if only.contains(advice)), "{text}: {notes:?}");
    }
}

#[test]
fn what_ocaml_has_beyond_the_subset_is_named() {
    let cases = [
        ("let f r = r := 1\nlet g r = 1 + !r", "mutation"),
        ("let f a = a.(0) <- 1", "mutation"),
        ("type p = { mutable x : int }", "mutation"),
        ("let f x = try x with\n  | Not_found -> 0", "handlers"),
        ("let f x = match x with\n  | exception Exit -> 0\n  | _ -> 1", "handlers"),
        ("let x = 1.5 +. 1e3 ** 2e-3", "floats"),
        ("module M = Map.Make (String)\nlet x = 1", "functors"),
        ("module M = Set.Make (struct type t = int let compare = compare end)", "functors"),
        ("module F (X : S) : T with type t = X.t = struct\n  let x = 1\nend", "functors"),
        ("module F = functor (X : S) -> struct end", "functors"),
        ("module rec A : S = struct end and B : S = struct end", "recursive modules"),
        ("let m = (module M : S)", "first-class"),
        ("let f ~x = x", "labelled"),
        ("let f n = for i = 1 to n do () done", "loops"),
        ("module M = struct\n  let f () = while true do () done\n  let g = 1\nend", "loops"),
        ("let o = object method x = 1 end", "objects"),
        ("let v = `A", "polymorphic variants"),
        ("let v = lazy 1", "lazy"),
        ("type t = {f : 'a. 'a -> 'a}", "polymorphic fields"),
        ("type t = ..", "extensible"),
        ("type t = | A : t", "GADTs"),
    ];
    for (text, feature) in cases {
        let errors = errors(Surface, text);
        assert!(matches!(&errors[..], [only] if only.contains(feature)), "{text}: {errors:?}");
    }
}

#[test]
fn an_error_hides_nothing_that_is_independent_of_it() {
    let text = "let a = (1 ? 2) + (3 +)\nlet f x = match x with\n  | A -> 1 ! 2\n  | B -> )\ntype t = | of\nlet (g, ) = 1\nlet h = 2";
    let lines: Vec<_> = errors(Surface, text).iter().map(|error| error[..1].to_owned()).collect();
    assert_eq!(lines, ["1", "1", "3", "4", "5", "6"]);

    let (file, _) = parse(&source(text), Surface);
    let describe = |declaration: &crate::ast::Declaration| match &declaration.kind {
        DeclarationKind::Let(group) if matches!(group.bindings[0].value.kind(), ExprKind::Error) => {
            "head".into()
        }
        DeclarationKind::Broken(names) => format!("broken {}", names[0].name),
        _ => "whole".to_owned(),
    };
    let kept: Vec<_> = file.declarations.iter().map(describe).collect();
    assert_eq!(kept, ["whole", "head", "broken t", "broken g", "whole"]);
}

#[test]
fn an_unsupported_declaration_is_named_after_another_error() {
    assert_eq!(errors(Surface, "let s = 1.5 +\nlet t = try 1 with _ -> 2\nclass c\nexternal f").len(), 5);
}

#[test]
fn chains_are_flat() {
    for (link, last) in
        [("let x = 1 in ", "x"), ("1 + ", "1"), ("1 :: ", "[]"), ("(); ", "()"), ("if a then b else ", "c")]
    {
        assert_eq!(errors(Surface, &(link.repeat(12_000) + last)), [""; 0], "{link}");
    }
}

#[test]
fn nesting_has_a_limit() {
    for (open, close) in [("(", ")"), ("fun x -> ", ""), ("let x = ", " in x")] {
        let nest = |depth: usize| {
            errors(Surface, &format!("let a = {}1{}", open.repeat(depth), close.repeat(depth)))
        };
        assert_eq!(nest(10_000), [""; 0], "{open}");
        assert!(matches!(&nest(10_001)[..], [only] if only.contains("limit of 10,000")), "{open}");
    }
}
