let scatter seed i = (seed + i * 7919) mod 10007
let is_kept x = x mod 3 <> 0
let square x = x * x + 1
let mix total x = (total * 31 + x) mod 1000003
let widest (x : int) best = if x > best then x else best
let rec repeat rounds total =
  if rounds = 0 then total
  else
    let xs = List.map square (List.filter is_kept (List.init 1000 (scatter rounds))) in
    repeat (rounds - 1) (List.fold_left mix total xs + List.fold_right widest xs 0)
let main rounds = repeat rounds 0

let () = print_int (main (int_of_string Sys.argv.(1)))
