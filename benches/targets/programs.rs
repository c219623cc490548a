//! Unlike programs, each in `.lc` and in OCaml, so that no machine is fitted to one.

/// A name, the term, and the same in OCaml.
pub const ALL: [(&str, &str, &str); 7] = [
    (
        "fib 30",
        r"let rec fib = \n. if n < 2 then n else fib (n - 1) + fib (n - 2) in fib 30",
        "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in fib 30",
    ),
    (
        "curried calls",
        r"let rec tak = \x y z. if y < x
            then tak (tak (x - 1) y z) (tak (y - 1) z x) (tak (z - 1) x y) else z in tak 24 16 8",
        "let rec tak x y z = if y < x
            then tak (tak (x - 1) y z) (tak (y - 1) z x) (tak (z - 1) x y) else z in tak 24 16 8",
    ),
    (
        "map and fold",
        r"let rec to = \n. if n == 0 then nil else (n, to (n - 1));
            map = \f l. if l == nil then nil else (f (fst l), map f (snd l));
            fold = \f a l. if l == nil then a else fold f (f a (fst l)) (snd l);
            go = \i. if i == 0 then 0
                else fold (\a x. a + x) 0 (map (\x. x * i) (to 1000)) + go (i - 1)
            in go 800",
        "let rec upto n = if n = 0 then [] else n :: upto (n - 1)
            and map f l = match l with [] -> [] | x :: l -> let y = f x in y :: map f l
            and fold f a l = match l with [] -> a | x :: l -> fold f (f a x) l
            and go i = if i = 0 then 0
                else fold (fun a x -> a + x) 0 (map (fun x -> x * i) (upto 1000)) + go (i - 1)
            in go 800",
    ),
    (
        "Church arithmetic",
        r"let two = \f x. f (f x) in let three = \f x. f (f (f x)) in
            let times = \m n f. m (n f) in
            times (times three (three two)) (\f. f) (\f. f) (\n. n)
                (times (two two two two) (times three (two (two two))) (\n. n + 1) 0)",
        "let two f x = f (f x) in let three f x = f (f (f x)) in
            let times m n f = m (n f) in
            times (times three (three two)) (fun f -> f) (fun f -> f) (fun n -> n)
                (times (two two two two) (times three (two (two two))) (fun n -> n + 1) 0)",
    ),
    (
        "a loop",
        r"let rec go = \n. if n == 0 then 0 else go (n - 1) in go 6000000",
        "let rec go n = if n = 0 then 0 else go (n - 1) in go 6000000",
    ),
    (
        "deep recursion",
        r"let rec sum = \n. if n == 0 then 0 else n + sum (n - 1);
            go = \i. if i == 0 then 0 else sum 100000 + go (i - 1) in go 30",
        "let rec sum n = if n = 0 then 0 else n + sum (n - 1)
            and go i = if i = 0 then 0 else sum 100000 + go (i - 1) in go 30",
    ),
    (
        "much garbage",
        r"let rec go = \p. if fst p == 0 then 0 else go (fst p - 1, (fst p, fst p))
            in go (3000000, (0, 0))",
        "let rec go p = if fst p = 0 then 0 else go (fst p - 1, (fst p, fst p))
            in go (3000000, (0, 0))",
    ),
];
