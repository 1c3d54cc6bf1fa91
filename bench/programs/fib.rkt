#lang racket/base
(require "contracts.rkt")

(define/checked (fib n) (-> natural? natural?)
  (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(define (main n) (fib n))

(run main)
