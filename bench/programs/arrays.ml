let rec search (a : int array) key low high =
  if low = high then low
  else
    let middle = (low + high) / 2 in
    if a.(middle) < key then search a key (middle + 1) high else search a key low middle
let rec dot a b i total = if i >= Array.length a then total else dot a b (i + 1) (total + a.(i) * b.(i))
let rec repeat rounds total =
  if rounds = 0 then total
  else
    let squares = Array.init 2000 (fun i -> i * i + rounds) in
    let places = Array.map (fun x -> search squares (x * 7 mod 4000000) 0 (Array.length squares)) squares in
    repeat (rounds - 1) ((total + dot squares places 0 0) mod 1000000007)
let main rounds = repeat rounds 0

let () = print_int (main (int_of_string Sys.argv.(1)))
