#lang racket/base
(require "contracts.rkt")

;; A list is checked where it enters or leaves a function, and not again on each recursive call.
(define nats (listof natural?))
(define/contract (random n seed) (-> natural? natural? nats)
  (if (= n 0) '() (cons seed (random (- n 1) (modulo (+ (* seed 75) 74) 65537)))))
(define/contract (map f xs) (-> (-> natural? pos?) nats (listof pos?))
  (if (null? xs) '() (cons (f (car xs)) (map f (cdr xs)))))
(define/contract (split xs left right) (-> nats nats nats (values nats nats))
  (if (null? xs) (values left right) (split (cdr xs) (cons (car xs) right) left)))
(define/contract (merge xs ys) (-> nats nats nats)
  (cond [(null? xs) ys]
        [(null? ys) xs]
        [(<= (car xs) (car ys)) (cons (car xs) (merge (cdr xs) ys))]
        [else (cons (car ys) (merge xs (cdr ys)))]))
(define/contract (sort xs) (-> nats nats)
  (if (or (null? xs) (null? (cdr xs)))
      xs
      (let-values ([(left right) (split xs '() '())])
        (merge (sort left) (sort right)))))
(define/contract (weigh xs place total) (-> nats pos? natural? natural?)
  (if (null? xs) total (weigh (cdr xs) (+ place 1) (+ total (* place (car xs))))))
(define/checked (repeat rounds total) (-> natural? natural? natural?)
  (if (= rounds 0)
      total
      (repeat (- rounds 1) (weigh (sort (map (lambda (x) (+ x 1)) (random 1000 rounds))) 1 total))))
(define (main rounds) (repeat rounds 0))

(run main)
