//! A habit gets one error, with the spelling that works.

use super::{assert_one_each, findings};

#[test]
fn from_haskell() {
    assert_one_each(
        "error",
        &[
            ("-- add one\nlet f x = x + 1\n-- and don't forget: it's two\nlet g = f", "`(* ... *)`"),
            ("let f x = x + 1 -- add one", "`(* ... *)`"),
            ("{- a comment -}\nlet f x = x", "`(* ... *)`"),
            ("let f x = y + 1 where y = x", "`let y = ... in ...`"),
            ("let f x = y + z\n  where\n    y = x\n    z = 2", "`let y = ... in ...`"),
            (
                "fact :: Int -> Int\nfact 0 = 1\nfact n = n * fact (n - 1)\n\nlet main = fact 3",
                "`val f : int -> int`",
            ),
            ("let a = 1\n\ndouble x = x * 2\nlet main = double a", "`let f x y = ...`"),
            ("data Tree a = Leaf | Node (Tree a) a (Tree a) deriving Show", "`type 'a t = A | B"),
            ("let f x = case x of 0 -> 1 | _ -> 2", "`match e with"),
            ("let f x\n  | x > 0 = 1\n  | otherwise = 2", "`if a then b else"),
            ("let f x = x `div` 2", "`div` is `/`"),
            ("let l = [1..10]", "`List.init"),
            ("let l xs = [x * 2 | x <- xs]", "`List.map"),
            ("let f g h = g . h", "`fun x -> g (h x)`"),
            ("let a = Just 1", "`Some`"),
            ("import Data.List\nlet x = 1", "`import \"file.pcf\"`"),
            ("let f l = match l with [] -> 0 | (x:xs) -> x", "`x :: rest`"),
            ("let f l = match l with [] -> 0 | x : r -> x", "`x :: rest`"),
            ("let f (xs : list int) = xs", "`int list`"),
            ("let f (x : option 'a) = x", "`'a option`"),
            ("type t = Leaf | Node of t * int * t\nlet f x = Node Leaf x Leaf", "`Node (Leaf, x, Leaf)`"),
            ("type t = Leaf | Node of t * int * t\nlet f (Node l x r) = x", "`Node (l, x, r)`"),
        ],
    );
}

#[test]
fn from_standard_ml() {
    assert_one_each(
        "error",
        &[
            ("let f x = x > 0 andalso x < 9", "`&&`"),
            ("let f x = x > 0 orelse x < 9", "`||`"),
            ("fun fact 0 = 1\n  | fact n = n * fact (n - 1)\nlet main = fact 3", "`let rec f x y = ...`"),
            ("let rec f 0 = 1\n  | f n = n * f (n - 1)", "`function | 0 -> a"),
            ("val x = 3\nlet main = x", "`let x = ...`"),
            ("let f x = let val y = x in y end", "`let x = a in b`"),
            ("datatype t = A | B of int\nlet f = A", "`type 'a t = A | B"),
            ("let f = fn x => x + 1", "`fun x -> ...`"),
            ("let f x = x div 2", "`a / b`"),
            ("let f x = ~1 + x", "`-1`"),
            ("let f p = #1 p", "`fst p`"),
            ("let c = #\"a\"", "`'a'`"),
        ],
    );
}

#[test]
fn from_python() {
    assert_one_each(
        "error",
        &[
            ("# add one\nlet f x = x + 1  # it's fine", "`(* ... *)`"),
            (
                "def f(x):\n    if x > 0:\n        return 1\n    return 2\n\ndef g(y):\n    return f(y)\n\nlet main = g 3",
                "`let f x y = ...`",
            ),
            ("let f x y = if x > 0 and y > 0 then 1 else 2", "`&&`"),
            ("let f x y = x and y", "`&&`"),
            ("let f x = x > 0 or x < 9", "`||`"),
            ("let f = List.map (lambda x: x + 1)", "`fun x -> ...`"),
            ("let f x = if x > 0 then 1 elif x < 0 then 2 else 3", "else if"),
            ("let f x = 1 if x else 2", "`if a then b else"),
            ("let f x = return x", "remove it"),
            ("let f l = len(l)", "`List.length`"),
            ("let f (l : int list) = l[0]", "`List.nth l i`"),
            ("let f a = a + \"b\"", "`^`"),
            ("let f x y = x + y\nlet main = f(1, 2) + 1", "`f a b`"),
            ("type d = {x : int | 0 <= x < 9}", "`0 <= x && x < 9`"),
            ("let main = List.fold_left (+) 0 [1, 2, 3]", "`[1; 2; 3]`"),
            ("let l = [1, 2, 3]\nlet main = List.fold_left (+) 0 l", "`[1; 2; 3]`"),
        ],
    );
}

#[test]
fn slips_in_this_language() {
    assert_one_each(
        "error",
        &[
            (
                "type pos = {x : int | x > 0}\nval flip : pos -> int /\\ int -> pos\nlet flip x = 0 - x",
                "`(a -> b) /\\ (c -> d)`",
            ),
            ("val f : int -> bool /\\ nat -> bool\nlet f x = true", "`(a -> b) /\\ (c -> d)`"),
            ("val half : nat -> nat\nlet halve x = x / 2", "did you mean `val halve`?"),
            ("val lenght : int\nlet a = 1\nlet length = 2", "did you mean `val length`?"),
            (
                "type t = A | B\nlet f x y = match x with\n  | A -> match y with 0 -> 1 | _ -> 2\n  | B -> 3",
                "put the inner `match` in parentheses",
            ),
        ],
    );
}

#[test]
fn legal_code_that_looks_like_a_habit_keeps_its_own_error() {
    assert_one_each(
        "error",
        &[
            ("let where = 1\nlet f x = where + true", "mismatched types"),
            ("let return x = (x +)", "expected an expression"),
            ("let f = fun x -> x = (1 +)", "expected an expression"),
            ("let f (l : {l : int list | List.length l = 0}) = (1 +)", "expected an expression"),
            ("let f x y = x -- y + true", "mismatched types"),
            ("let f x = [x, 1] @ [1 + true, 2]", "mismatched types"),
        ],
    );
}

#[test]
fn a_habit_hides_no_error_of_another_declaration() {
    let all = findings("module M = struct\n  let f x = x > 0 andalso true\n  let g = 1 + true\nend");
    assert!(
        matches!(&all[..], [habit, other] if habit.contains("`&&`") && other.contains("mismatched")),
        "{all:?}"
    );
}
