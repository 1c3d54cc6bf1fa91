#lang racket/base
(require "contracts.rkt")

;; A field is checked when its record is built, so a record's contract need not look inside.
(struct axis (at speed) #:constructor-name unchecked-axis)
(struct ball (across up bounces) #:constructor-name unchecked-ball)
(define/contract (make-axis at speed) (-> (integer-in 0 1000) exact-integer? axis?) (unchecked-axis at speed))
(define/contract (make-ball across up bounces) (-> axis? axis? natural? ball?) (unchecked-ball across up bounces))
(define/checked (move a) (-> axis? axis?)
  (define next (+ (axis-at a) (axis-speed a)))
  (if (or (< next 0) (> next 1000)) (make-axis (axis-at a) (- (axis-speed a))) (make-axis next (axis-speed a))))
(define/checked (step b) (-> ball? ball?)
  (define across (move (ball-across b)))
  (define up (move (ball-up b)))
  (if (or (= (axis-at across) (axis-at (ball-across b))) (= (axis-at up) (axis-at (ball-up b))))
      (make-ball across up (+ (ball-bounces b) 1))
      (make-ball across up (ball-bounces b))))
(define/checked (fly steps b) (-> natural? ball? ball?)
  (if (= steps 0) b (fly (- steps 1) (step b))))
(define/checked (throw n total) (-> natural? natural? natural?)
  (if (= n 0)
      total
      (let* ([across (make-axis (modulo n 1000) (+ (modulo n 17) 1))]
             [b (fly 1000 (make-ball across (make-axis 500 (- (modulo n 23) 30)) 0))])
        (throw (- n 1) (+ total (ball-bounces b) (axis-at (ball-across b)) (axis-at (ball-up b)))))))
(define (main n) (throw n 0))

(run main)
