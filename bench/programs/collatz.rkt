#lang racket/base
(require "contracts.rkt")

(define/checked (steps n count) (-> pos? natural? natural?)
  (cond [(= n 1) count]
        [(= (modulo n 2) 0) (steps (quotient n 2) (+ count 1))]
        [else (steps (+ (* 3 n) 1) (+ count 1))]))
(define/checked (total n count) (-> natural? natural? natural?)
  (if (= n 0) count (total (- n 1) (steps n count))))
(define (main n) (total n 0))

(run main)
