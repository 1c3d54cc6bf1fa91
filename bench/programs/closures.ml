let adder k = if k mod 2 = 0 then fun x -> x + k else fun x -> x + k - 1
let rec chain k =
  if k = 0 then fun x -> x
  else
    let first = adder k in
    let rest = chain (k - 1) in
    fun x -> rest (first x)
let rec repeat rounds total = if rounds = 0 then total else repeat (rounds - 1) (chain 100 total)
let main rounds = repeat rounds 0

let () = print_int (main (int_of_string Sys.argv.(1)))
