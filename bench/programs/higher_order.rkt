#lang racket/base
(require "contracts.rkt")

;; A function that a loop passes to itself is wrapped once, not on every turn.
(define/checked (scramble x) (-> exact-integer? pos?)
  (+ (modulo (abs (+ (* x 17) 3)) 10007) 1))
(define/checked (twice f) (-> (-> pos? pos?) (-> pos? pos?))
  (lambda (x) (f (f x))))
(define/contract (iterate f n x) (-> (-> pos? pos?) natural? pos? pos?)
  (if (= n 0) x (iterate f (- n 1) (f x))))
(define/contract (sum-over f n total) (-> (-> natural? natural?) natural? natural? natural?)
  (if (= n 0) total (sum-over f (- n 1) (+ total (f n)))))
(define (main n) (sum-over (lambda (start) (iterate (twice scramble) 1000 (+ start 1))) n 0))

(run main)
