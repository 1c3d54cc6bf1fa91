#lang racket/base
(require "contracts.rkt")

(define/checked (scatter seed i) (-> natural? natural? natural?) (modulo (+ seed (* i 7919)) 10007))
(define/checked (kept? x) (-> natural? boolean?) (not (= (modulo x 3) 0)))
(define/checked (square x) (-> natural? pos?) (+ (* x x) 1))
(define/checked (mix x total) (-> pos? natural? natural?) (modulo (+ (* total 31) x) 1000003))
(define/checked (widest x best) (-> pos? natural? natural?) (if (> x best) x best))
(define/checked (repeat rounds total) (-> natural? natural? natural?)
  (if (= rounds 0)
      total
      (let ([xs (map square (filter kept? (build-list 1000 (lambda (i) (scatter rounds i)))))])
        (repeat (- rounds 1) (+ (foldl mix total xs) (foldr widest 0 xs))))))
(define (main rounds) (repeat rounds 0))

(run main)
