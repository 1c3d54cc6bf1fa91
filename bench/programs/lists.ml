let rec random n seed = if n = 0 then [] else seed :: random (n - 1) ((seed * 75 + 74) mod 65537)
let rec map f xs = match xs with [] -> [] | x :: rest -> f x :: map f rest
let rec split xs left right = match xs with [] -> (left, right) | x :: rest -> split rest (x :: right) left
let rec merge (xs : int list) ys =
  match (xs, ys) with
  | [], _ -> ys
  | _, [] -> xs
  | x :: xs', y :: ys' -> if x <= y then x :: merge xs' ys else y :: merge xs ys'
let rec sort xs =
  match xs with
  | [] | [ _ ] -> xs
  | _ ->
    let left, right = split xs [] [] in
    merge (sort left) (sort right)
let rec weigh xs place total =
  match xs with [] -> total | x :: rest -> weigh rest (place + 1) (total + place * x)
let rec repeat rounds total =
  if rounds = 0 then total
  else repeat (rounds - 1) (weigh (sort (map (fun x -> x + 1) (random 1000 rounds))) 1 total)
let main rounds = repeat rounds 0

let () = print_int (main (int_of_string Sys.argv.(1)))
