let add x y = x + y
let rec loop n total = if n = 0 then total else loop (n - 1) (add n total)
let main n = loop n 0

let () = print_int (main (int_of_string Sys.argv.(1)))
