#lang racket/base
(require "contracts.rkt" racket/vector)

(define/checked (search a key low high)
  (->i ([a vector?] [key exact-integer?] [low natural?]
        [high (a low) (lambda (h) (and (natural? h) (<= low h (vector-length a))))])
       [_ natural?])
  (if (= low high)
      low
      (let ([middle (quotient (+ low high) 2)])
        (if (< (vector-ref a middle) key) (search a key (+ middle 1) high) (search a key low middle)))))
(define/checked (dot a b i total)
  (->i ([a vector?] [b (a) (lambda (b) (= (vector-length b) (vector-length a)))] [i natural?] [total exact-integer?])
       [_ exact-integer?])
  (if (>= i (vector-length a)) total (dot a b (+ i 1) (+ total (* (vector-ref a i) (vector-ref b i))))))
(define/checked (repeat rounds total) (-> natural? exact-integer? exact-integer?)
  (if (= rounds 0)
      total
      (let* ([squares (build-vector 2000 (lambda (i) (+ (* i i) rounds)))]
             [place (lambda (x) (search squares (modulo (* x 7) 4000000) 0 (vector-length squares)))])
        (repeat (- rounds 1) (modulo (+ total (dot squares (vector-map place squares) 0 0)) 1000000007)))))
(define (main rounds) (repeat rounds 0))

(run main)
