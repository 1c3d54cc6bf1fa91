#lang racket/base
(require "contracts.rkt" racket/string)

;; A list is checked where it enters or leaves a function, and not again on each recursive call.
(define/checked (spell n) (-> natural? non-empty-string?)
  (define start (* 2 (modulo n 8)))
  (define syllable (substring "kalomiretusanevo" start (+ start 2)))
  (if (< n 8) syllable (string-append syllable (spell (quotient n 8)))))
(define/contract (words n seed) (-> natural? natural? (listof string?))
  (if (= n 0) '() (cons (spell seed) (words (- n 1) (modulo (+ (* seed 75) 74) 65537)))))
(define/checked (hash s i h)
  (->i ([s string?] [i (s) (lambda (i) (and (natural? i) (<= i (string-length s))))] [h natural?]) [_ natural?])
  (if (= i (string-length s)) h (hash s (+ i 1) (modulo (+ (* h 31) (char->integer (string-ref s i))) 1000003))))
(define/contract (score ws last total) (-> (listof string?) string? natural? natural?)
  (if (null? ws)
      total
      (let* ([w (car ws)] [bonus (cond [(string<? last w) 1] [(string-contains? w "v") 2] [else 0])])
        (score (cdr ws) w (+ total bonus (hash w 0 0))))))
(define/checked (repeat rounds total) (-> natural? natural? natural?)
  (if (= rounds 0)
      total
      (repeat (- rounds 1) (score (string-split (string-join (words 1000 rounds) " ") " ") "" total))))
(define (main rounds) (repeat rounds 0))

(run main)
