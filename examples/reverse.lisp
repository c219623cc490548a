; Reverses a list, with an accumulator.
(LETREC (REVERSE (QUOTE (A B C)) (QUOTE NIL))
  (REVERSE LAMBDA (L DONE)
    (IF (EQ L (QUOTE NIL))
        DONE
        (REVERSE (CDR L) (CONS (CAR L) DONE)))))
