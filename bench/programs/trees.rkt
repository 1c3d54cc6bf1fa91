#lang racket/base
(require "contracts.rkt")

;; A key is checked when its node is built, so a tree's contract need not look inside.
(struct node (left key right) #:constructor-name unchecked-node)
(define (tree? t) (or (not t) (node? t)))
(define/contract (make-node left key right) (-> tree? pos? tree? tree?)
  (unchecked-node left key right))
(define/checked (insert key t) (-> pos? tree? tree?)
  (cond [(not t) (make-node #f key #f)]
        [(< key (node-key t)) (make-node (insert key (node-left t)) (node-key t) (node-right t))]
        [(> key (node-key t)) (make-node (node-left t) (node-key t) (insert key (node-right t)))]
        [else t]))
(define/checked (fill n seed t) (-> natural? natural? tree? tree?)
  (if (= n 0)
      t
      (fill (- n 1) (modulo (+ (* seed 1103515245) 12345) 2147483648) (insert (+ (quotient seed 1024) 1) t))))
(define/checked (sum t) (-> tree? natural?)
  (if t (+ (sum (node-left t)) (node-key t) (sum (node-right t))) 0))
(define (main n) (sum (fill n 1 #f)))

(run main)
