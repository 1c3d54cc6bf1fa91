use super::*;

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
    assert_eq!(errors[0].diagnostic().message, "this `(` is never closed");
}
