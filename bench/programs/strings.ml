let rec spell n =
  let syllable = String.sub "kalomiretusanevo" (2 * (n mod 8)) 2 in
  if n < 8 then syllable else syllable ^ spell (n / 8)
let rec words n seed = if n = 0 then [] else spell seed :: words (n - 1) ((seed * 75 + 74) mod 65537)
let rec hash s i h = if i = String.length s then h else hash s (i + 1) ((h * 31 + Char.code s.[i]) mod 1000003)
let rec score ws (last : string) total =
  match ws with
  | [] -> total
  | w :: rest ->
    let bonus = if last < w then 1 else if String.contains w 'v' then 2 else 0 in
    score rest w (total + bonus + hash w 0 0)
let rec repeat rounds total =
  if rounds = 0 then total
  else
    let text = String.concat " " (words 1000 rounds) in
    repeat (rounds - 1) (score (String.split_on_char ' ' text) "" total)
let main rounds = repeat rounds 0

let () = print_int (main (int_of_string Sys.argv.(1)))
