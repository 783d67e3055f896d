sat
(
(define-fun |ship("Metz")(1)| () Int 3)
(define-fun |ship("Metz")(2)| () Int (- 0))
(define-fun |ship("Lyon")(1)| () Int 1)
(define-fun |ship("Lyon")(2)| () Int 1)
(define-fun level () Real (/ 3.0 2.0))
)
