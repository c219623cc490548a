% A tactic takes a goal to its subgoals,
  or fails. Here a goal is a number, and
  is proved when it comes down to 1. %
lettype tactic = int -> int list;;

let one n = n = 1 => [] | failwith `one`;;
let divide k n =
  (n / k) * k = n => [n / k]
  | failwith `divide`;;

letrec each t goals =
  null goals => []
  | t (hd goals) @ each t (tl goals);;

mlinfix `THEN`;;
mlinfix `ORELSE`;;
let (a THEN b) g = each b (a g);;
let (a ORELSE b) g = a g ? b g;;
letrec repeat (t : tactic) g =
  ((t THEN repeat t) ORELSE (\g. [g])) g;;

let smooth =
  repeat (divide 2 ORELSE divide 3)
  THEN one;;

smooth 12;;
smooth 10 ?? [`one`] [5];;
