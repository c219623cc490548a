% Merge sort, for any order. %
letrec split l =
  if null l then [], []
  else (let a, b = split (tl l)
        in hd l . b, a);;

let sort less = sorted
whererec {
  merge (a, b) =
    if null a then b
    if null b then a
    if less (hd b, hd a)
      then hd b . merge (a, tl b)
    else hd a . merge (tl a, b)
  and sorted l =
    if null l or null (tl l) then l
    else (let a, b = split l
          in merge (sorted a, sorted b))};;

sort $< [5; 2; 8; 1; 4];;
