type tree = Leaf | Node of tree * int * tree
let rec insert key t =
  match t with
  | Leaf -> Node (Leaf, key, Leaf)
  | Node (left, here, right) ->
    if key < here then Node (insert key left, here, right)
    else if key > here then Node (left, here, insert key right)
    else t
let rec fill n seed t =
  if n = 0 then t else fill (n - 1) ((seed * 1103515245 + 12345) mod 2147483648) (insert (seed / 1024 + 1) t)
let rec sum t = match t with Leaf -> 0 | Node (left, key, right) -> sum left + key + sum right
let main n = sum (fill n 1 Leaf)

let () = print_int (main (int_of_string Sys.argv.(1)))
