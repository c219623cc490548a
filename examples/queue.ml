% Only the `with` part knows that a
  queue is two lists. %
letrec onto (l, r) =
  null l => r | onto (tl l, hd l . r);;

abstype * queue = * list # * list
with empty = absqueue ([], [])
and join x q =
  (let front, back = repqueue q
   in absqueue (front, x . back))
and leave q =
  (let front, back = repqueue q in
   let x . rest =
     front @ onto (back, [])
   in x, absqueue (rest, []));;

let line = join `bob` (join `ada` empty);;
fst (leave line);;
fst (leave empty) ? `nobody`;;
