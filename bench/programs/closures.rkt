#lang racket/base
(require "contracts.rkt")

(define/checked (adder k) (-> natural? (-> natural? natural?))
  (if (= (modulo k 2) 0) (lambda (x) (+ x k)) (lambda (x) (- (+ x k) 1))))
(define/checked (chain k) (-> natural? (-> natural? natural?))
  (if (= k 0)
      (lambda (x) x)
      (let ([first (adder k)] [rest (chain (- k 1))])
        (lambda (x) (rest (first x))))))
(define/checked (repeat rounds total) (-> natural? natural? natural?)
  (if (= rounds 0) total (repeat (- rounds 1) ((chain 100) total))))
(define (main rounds) (repeat rounds 0))

(run main)
