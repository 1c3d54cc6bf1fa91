#lang racket/base
(require "contracts.rkt")

;; Racket has no intersection of function contracts. This dependent one accepts and promises the same.
(define even/c (flat-contract (lambda (x) (and (natural? x) (even? x)))))
(define odd/c (flat-contract (lambda (x) (and (natural? x) (odd? x)))))
(define/checked (add x y)
  (->i ([x natural?] [y natural?]) [result (x y) (if (eq? (even? x) (even? y)) even/c odd/c)])
  (+ x y))
(define/checked (loop n total) (-> natural? natural? natural?)
  (if (= n 0) total (loop (- n 1) (add n total))))
(define (main n) (loop n 0))

(run main)
