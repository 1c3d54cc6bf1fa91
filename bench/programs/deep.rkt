#lang racket/base
(require "contracts.rkt")

(define/checked (sum n) (-> natural? natural?)
  (if (= n 0) 0 (+ n (sum (- n 1)))))
(define/checked (repeat rounds total) (-> natural? natural? natural?)
  (if (= rounds 0) total (repeat (- rounds 1) (+ total (sum 1000000)))))
(define (main rounds) (repeat rounds 0))

(run main)
