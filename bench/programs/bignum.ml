let rec factorial n product = if n = 0 then product else factorial (n - 1) (Z.mul product (Z.of_int n))
let rec fibonacci n a b = if n = 0 then a else fibonacci (n - 1) b (Z.add a b)
let main n =
  Z.to_int (Z.rem (Z.mul (factorial n Z.one) (fibonacci (5 * n) Z.zero Z.one)) (Z.of_int 1000000007))

let () = print_int (main (int_of_string Sys.argv.(1)))
