let rec sum n = if n = 0 then 0 else n + sum (n - 1)
let rec repeat rounds total = if rounds = 0 then total else repeat (rounds - 1) (total + sum 1000000)
let main rounds = repeat rounds 0

let () = print_int (main (int_of_string Sys.argv.(1)))
