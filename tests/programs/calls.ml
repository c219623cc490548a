letref calls = 0;;
let f (l : int list) k =
  calls := calls + k;
  hd l;;
f [4; 5] 2;;
