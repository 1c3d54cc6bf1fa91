#lang racket/base
(require "contracts.rkt")

;; A list is checked where it enters or leaves a function, and not again on each recursive call.
(define nat-pair (cons/c natural? natural?))
(define/contract (random n seed) (-> natural? natural? (listof natural?))
  (if (= n 0) '() (cons seed (random (- n 1) (modulo (+ (* seed 75) 74) 65537)))))
(define/checked (ascending a b) (-> natural? natural? boolean?) (< a b))
(define/checked (by-second p q) (-> nat-pair nat-pair boolean?) (< (cdr p) (cdr q)))
(define/checked (with-key x) (-> natural? nat-pair) (cons x (modulo x 1000)))
(define/contract (weigh pairs total) (-> (listof nat-pair) natural? natural?)
  (if (null? pairs) total (weigh (cdr pairs) (modulo (+ (* total 3) (caar pairs)) 1000003))))
(define/checked (repeat n rounds total) (-> natural? natural? natural? natural?)
  (if (= rounds 0)
      total
      (let ([pairs (map with-key (sort (random n rounds) ascending))])
        (repeat n (- rounds 1) (weigh (sort pairs by-second) total)))))
(define (main n) (repeat n 15 0))

(run main)
