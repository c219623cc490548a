let adder k = \n. n + k;;

letrec count (n, total) =
  n = 0 => total
  | count (n - 1, adder n total);;

count (2, 0);;
10 / (it - 3) ? 0;;
