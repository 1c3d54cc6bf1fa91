#lang racket/base
;; What the Racket programs share.
(require racket/contract (only-in racket/math natural?))
(provide (all-from-out racket/contract) natural? define/checked pos? run)

;; As `define/contract`, but recursive calls are checked too, as they are in pcfc.
(define-syntax-rule (define/checked (name parameter ...) type body ...)
  (define name (contract type (lambda (parameter ...) body ...) 'name 'caller)))

(define pos? exact-positive-integer?)

(define (run main)
  (displayln (main (string->number (vector-ref (current-command-line-arguments) 0)))))
