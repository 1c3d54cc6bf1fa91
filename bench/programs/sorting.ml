let rec random n seed = if n = 0 then [] else seed :: random (n - 1) ((seed * 75 + 74) mod 65537)
let ascending (a : int) b = compare a b
let by_second (p : int * int) (q : int * int) = compare (snd p) (snd q)
let with_key x = (x, x mod 1000)
let rec weigh pairs total =
  match pairs with [] -> total | (x, _) :: rest -> weigh rest ((total * 3 + x) mod 1000003)
let rec repeat n rounds total =
  if rounds = 0 then total
  else
    let numbers = List.sort ascending (random n rounds) in
    let pairs = List.map with_key numbers in
    repeat n (rounds - 1) (weigh (List.stable_sort by_second pairs) total)
let main n = repeat n 15 0

let () = print_int (main (int_of_string Sys.argv.(1)))
