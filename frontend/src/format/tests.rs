use super::*;

fn format(source: &Source, language: Language) -> Result<String, FormatError> {
    super::format(source, language, &Operators::new())
}

/// The text is formatted, and it is what the same text becomes with its lines joined where `·` stands for a
/// line break that the formatter must find itself.
#[track_caller]
fn assert_layout(language: Language, marked: &str) {
    let formatted = |text: &str| format(&Source::new("test", text.into()), language).unwrap();
    let expected = format!("{}\n", marked.trim().replace("·\n", "\n"));
    let joined: Vec<_> = marked.split("·\n").map(str::trim_start).collect();
    for text in [&expected, &joined.join("   ")] {
        let text = formatted(text);
        assert!(text == expected, "expected:\n{expected}\nfound:\n{text}");
    }
}

#[track_caller]
fn assert_becomes(text: &str, expected: &str) {
    let formatted = format(&Source::new("test", text.into()), Language::Surface).unwrap();
    assert_eq!(formatted, expected);
}

#[test]
fn definitions_read_as_ocaml() {
    assert_layout(
        Language::Surface,
        "
type range(lo : int, hi : int) = {v : int | lo <= v && v < hi}·
type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree

val half : (even -> nat) /\\ (odd -> pos)·
let half x = x / 2

let rec size = function·
  | Leaf -> 0·
  | Node (l, _, r) when true ->·
      let left = size l in·
      assert (left >= 0);·
      left + 1 + size r·
and other (a, b) : int =·
  match (a, -1) with·
  | [], _ | [_], -1 -> f (-a) ( * ) (+) [1; 2]·
  | x :: _ as all, _ ->·
      (match x with·
       | 0 -> \\y. y·
       | _ -> λy:int. (y as nat))",
    );
}

#[test]
fn long_lines_break() {
    assert_layout(
        Language::Surface,
        "
type expression =·
  | Number of int·
  | Variable of nat·
  | Sum of expression * expression·
  | Product of expression * expression·
val add :·
  (even_number -> even_number -> even_number)·
  /\\ (odd_number -> odd_number -> even_number)·
  /\\ (odd_number -> even_number -> odd_number)·
let days_in_month (year : int) (month : {m : int | 1 <= m && m <= 12}) (calendar : calendar)·
    (leap : int -> bool) : nat =·
  if month = february && calendar = Gregorian then if leap year then 29 else 28·
  else if month = april || month = june || month = september || month = november then begin·
    assert (year > 0);·
    30·
  end·
  else 31·
let total =·
  fold_left_with_an_index initial_accumulator all_the_items (fun accumulator item ->·
      accumulator + weight item)·
let nested =·
  let inner x =·
    let y = x in·
    y·
  in·
  inner",
    );
}

#[test]
fn the_core_is_formatted_too() {
    assert_layout(
        Language::Core,
        r#"
#core 1·
let f{'a; n} : t = <| g{nat; n + 1} []{int}, ⟨(x : a => b @1), Some{int} (unreachable{int} x)⟩ |>·
#label 1 "a.pcf" 6:14 result "half" under "odd -> pos""#,
    );
}

#[test]
fn a_comment_stays_on_its_line() {
    assert_layout(
        Language::Surface,
        "
(* A header
     of two lines. *)

// Its own line.
let x = 1 (* A comment that runs far past the right margin is no reason to break the code before it. *)
let f (* inline *) x =
  (* Before the body. *)
  match g ((* first *) x (* last *)) with // Why.
  (* Before an arm. *)
  | 0 -> 1 // After it.

  | _ -> 2
(* The end. *)",
    );
}

#[test]
fn only_space_and_a_first_bar_change() {
    assert_becomes("\n\nlet  f x=x+−1;;\n\n\n\n  f’ ( 1,2 )", "let f x = x + -1 ;;\n\nf' (1, 2)\n");
    assert_becomes(
        "type t = | A\n| B\nlet f = function A->1|B->2",
        "type t = A | B\nlet f = function\n  | A -> 1\n  | B -> 2\n",
    );
    assert_becomes("// only this", "// only this\n");
}

#[test]
fn a_syntax_error_is_handed_back() {
    let errors = format(&Source::new("test", "let x = (1".into()), Language::Surface).unwrap_err();
    assert_eq!(errors.diagnostics()[0].message, "this `(` is never closed");
}

#[test]
fn a_lone_quote_in_a_comment_ends_its_line() {
    assert_becomes(
        "let f n = ((* a 5\" pipe *) 5) +\n  ((* a 3\" pipe *) n)",
        "let f n =\n  ( (* a 5\" pipe *)\n   5)\n  + ( (* a 3\" pipe *)\n     n)\n",
    );
    for comment in [r#"(* 5" *)"#, r#"(* '"' 5" *)"#, r#"(* "\" *)"#, r#"(* (* 5" *) *)"#] {
        let text = format!("let s = [{comment} 1;\n String.length \"*)\"]");
        assert!(format(&Source::new("test", text), Language::Surface).is_ok(), "{comment}");
    }
}

#[test]
fn a_different_program_is_told_from_the_same_one() {
    let differs = |before: &str, after: &str| {
        let sources = [before, after].map(|text| Source::new("test", text.into()));
        let [before, after] =
            [0, 1].map(|at| Reading::new(&sources[at], Language::Surface, &Operators::new()));
        before.first_difference(&after).is_some()
    };
    assert!(!differs("type t=|A let x=−1", "type t = A\nlet x = -1\n"));
    assert!(differs("((* 5\" *) 5) +\n((* 3\" *) n)", "((* 5\" *) 5) + ((* 3\" *) n)"));
    assert!(differs("val x : t\n(1)", "val x : t (1)"));
    assert!(differs("\"’\"", "\"'\"") && differs("1 (* a *)", "1") && differs("1", "1 + 2"));
}

#[test]
fn an_imported_operator_stays_one_word() {
    let source = Source::new("test", "let x = 1--2".into());
    assert_eq!(format(&source, Language::Surface).unwrap(), "let x = 1 - -2\n");
    assert_eq!(super::format(&source, Language::Surface, &["--".into()].into()).unwrap(), "let x = 1 -- 2\n");
}

#[test]
fn modules_records_and_text_read_as_ocaml() {
    assert_layout(
        Language::Surface,
        r#"
type +'a t = private {front : 'a list; size : {n : nat | n = List.length front}}·
type event = Sale of {item : string; count : int} | Close·
type never = |·
type account =·
  {owner_of_the_account : string;·
   limit_of_the_account : nat;·
   balance : {b : int | b >= -limit_of_the_account}}·
exception Short of int * string

module Bank : sig·
  type t·
  val ( +! ) : t -> {(lo, hi) : int * int | lo <= hi} -> t
  (* No more. *)
end = struct·
  open! List·
  module Empty = struct end·
  let ( +! ) a {size; front = [|x|]; _} = {a with balance = a.Bank.balance - size; owner}·
end·
module type S = QUEUE with type 'a t := 'a list

let ( let* ) = Result.bind·
let f s a = function·
  | 'a' .. 'z' -> s.[0] :: M.(x) :: a.(~-1).f·
  | _ ->·
      let open M in·
      let* x = g "’\n" {|"|} in·
      +x·
let total =·
  all_the_accounts_of_the_bank·
  |> List.filter (fun account -> account.balance > 0)·
  |> List.fold_left (+) 0"#,
    );
}

#[test]
fn the_lines_of_a_comment_move_together() {
    assert_becomes(
        "let g a =\n      (* one\n\n         two *)\n      a",
        "let g a =\n  (* one\n\n     two *)\n  a\n",
    );
    assert_becomes("let g a =\n(* one\n   two *)\na", "let g a =\n  (* one\n     two *)\n  a\n");
    assert_becomes("let g a =\n    (* one\ntwo *)\n a", "let g a =\n  (* one\ntwo *)\n  a\n");
}

#[test]
fn no_argument_hides_behind_a_long_function() {
    assert_layout(
        Language::Surface,
        "
let total xs =·
  fold·
    (fun sum x ->·
       let y = x in·
       sum + y)·
    0·
    xs·
let short xs = fold (fun sum x -> sum + x) 0 xs",
    );
}
