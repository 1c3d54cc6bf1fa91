//! Claims that need induction, and that are true or nearly so.
//!
//! A definition may have a flaw that shows only on large values, where the search for lemmas does not test. Only the
//! prover then stands between a false lemma and the program.

use super::Sample;
use crate::dice::Dice;

/// In `«a¦b¦c»`, `a` is right and the others are flaws. `RARE` is a number that no test tries.
const DEFINITIONS: [&str; 13] = [
    "let rec app a b = match a with [] -> b | x :: r -> «x¦(if x = RARE then 0 else x)» :: app r b",
    "let rec rev l = match l with [] -> [] | «¦x :: r when x = RARE -> x :: rev r | »x :: r -> app (rev r) [x]",
    "let rec onto l out = match l with [] -> out | x :: r -> onto r «(x :: out)¦(if x = RARE then out else x :: out)»",
    "let rec len l = match l with [] -> 0 | _ :: r -> «1 + len r¦min (RARE - 1) (1 + len r)¦1 + len r mod RARE»",
    "let rec sum l = match l with [] -> 0 | x :: r -> «x¦min x (RARE - 1)¦(x as {v : int | v <> RARE})» + sum r",
    "let rec take n l = match l with x :: r when n > 0«¦ && n <> RARE» -> x :: take (n - 1) r | _ -> []",
    "let rec drop n l = if n <= 0 then l else match l with [] -> [] | _ :: r -> drop (n - 1) «r¦(if n = RARE then l else r)»",
    "let rec mem k l = match l with [] -> false | x :: r -> «x = k¦(x = k && x <> RARE)¦x mod RARE = k mod RARE» || mem k r",
    "let rec least k l = match l with [] -> true | x :: r -> k <= «x¦x + x / RARE» && least k r",
    "let rec sorted l = match l with [] -> true | x :: r -> least x r && sorted r",
    "let rec put k l = match l with [] -> [k] | x :: r -> if k <= x«¦ || k = RARE» then k :: l else x :: put k r",
    "let rec sort l = match l with [] -> [] | x :: r -> «put x (sort r)¦if x = RARE then sort l else put x (sort r)»",
    "let rec keep p l = match l with [] -> [] | x :: r -> «¦(if x = RARE then print_string \"!\"); »if p x then x :: keep p r else keep p r",
];

const CLAIMS: [&str; 14] = [
    "let claim a b k = assert (rev (rev a) = a)",
    "let claim a b k = assert (onto a [] = rev a)",
    "let claim a b k = assert (len (app a b) = len b + len a)",
    "let claim a b k = assert (sum (rev a) «= sum a¦= min (sum a) (RARE - 1)»)",
    "let claim a b k = assert (app (take k a) (drop k a) = a)",
    "let claim a b k = assert (mem k (app a b) = (mem k b || mem k a))",
    "let claim a b k = assert (mem k (put k a))",
    "let claim a b k = assert (sorted (sort a))",
    "let claim a b k = assert (len (keep (fun x -> x > k) a) «<= len a¦<= min (len a) (RARE - 1)»)",
    "let claim a b k : {r : int list | len r = len a} = sort a",
    "let claim a b k = if mem k a then (match rev a with x :: _ -> ()) else ()",
    "let claim a b k : nat = len (rev a) - len (drop k a)",
    "let rec add (k : int) (l : {l : int list | sorted l}) : {r : int list | sorted r} =
       match l with [] -> [k] | x :: r -> if k <= x«¦ || k = RARE» then k :: l else x :: add k r
     let claim a b k = add k (sort a)",
    "let claim a b k : nat list = if least 0 a then a else keep (fun x -> x >= 0«¦ || x = 0 - RARE») b",
];

/// `main` stretches its small arguments, so that they reach the flaws.
const MAIN: &str = "let rec long n = if n <= 0 then [] else n :: long (n - 1)
let main (a : int list) (b : int list) (k : int) =
  ignore (claim a b k);
  ignore (claim (RARE :: a) ((0 - RARE) :: b) RARE);
  ignore (claim (0 :: a @ [RARE; k - 1]) b 0);
  ignore (claim (long (RARE + 1)) a RARE);
  claim [0 - 1] [0 - RARE] k";

pub fn nearly_true(dice: &Dice) -> Sample {
    let mut text = format!("{}\n", dice.pick(&CLAIMS));
    for definition in DEFINITIONS.iter().rev() {
        let name = definition.split(' ').nth(2).unwrap();
        if text.split(|it: char| !it.is_alphanumeric()).any(|word| word == name) {
            text = format!("{definition}\n{text}");
        }
    }
    let places = text.matches('«').count();
    let flawed = (places > 0 && dice.chance(60)).then(|| dice.below(places));
    let mut parts = text.split('«');
    let mut text = parts.next().unwrap().to_owned();
    for (place, part) in parts.enumerate() {
        let (options, rest) = part.split_once('»').unwrap();
        let options: Vec<_> = options.split('¦').collect();
        text += if flawed == Some(place) { dice.pick(&options[1..]) } else { options[0] };
        text += rest;
    }
    Sample::Surface { text: (text + MAIN).replace("RARE", "(3 * 5)"), is_honest: false }
}
