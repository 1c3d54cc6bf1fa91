#lang racket/base
(require "contracts.rkt")

(define/checked (factorial n product) (-> natural? pos? pos?)
  (if (= n 0) product (factorial (- n 1) (* product n))))
(define/checked (fibonacci n a b) (-> natural? natural? pos? natural?)
  (if (= n 0) a (fibonacci (- n 1) b (+ a b))))
(define (main n) (modulo (* (factorial n 1) (fibonacci (* 5 n) 0 1)) 1000000007))

(run main)
