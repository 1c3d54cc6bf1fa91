let rec steps n count =
  if n = 1 then count else if n mod 2 = 0 then steps (n / 2) (count + 1) else steps (3 * n + 1) (count + 1)
let rec total n count = if n = 0 then count else total (n - 1) (steps n count)
let main n = total n 0

let () = print_int (main (int_of_string Sys.argv.(1)))
