let scramble x = abs (x * 17 + 3) mod 10007 + 1
let twice f x = f (f x)
let rec iterate f n x = if n = 0 then x else iterate f (n - 1) (f x)
let rec sum_over f n total = if n = 0 then total else sum_over f (n - 1) (total + f n)
let main n = sum_over (fun start -> iterate (twice scramble) 1000 (start + 1)) n 0

let () = print_int (main (int_of_string Sys.argv.(1)))
