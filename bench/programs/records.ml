type axis = { at : int; speed : int }
type ball = { across : axis; up : axis; bounces : int }
let move a =
  let next = a.at + a.speed in
  if next < 0 || next > 1000 then { a with speed = - a.speed } else { a with at = next }
let step b =
  let across = move b.across in
  let up = move b.up in
  if across.at = b.across.at || up.at = b.up.at then { across; up; bounces = b.bounces + 1 }
  else { b with across; up }
let rec fly steps b = if steps = 0 then b else fly (steps - 1) (step b)
let rec throw n total =
  if n = 0 then total
  else
    let across = { at = n mod 1000; speed = n mod 17 + 1 } in
    let b = fly 1000 { across; up = { at = 500; speed = n mod 23 - 30 }; bounces = 0 } in
    throw (n - 1) (total + b.bounces + b.across.at + b.up.at)
let main n = throw n 0

let () = print_int (main (int_of_string Sys.argv.(1)))
