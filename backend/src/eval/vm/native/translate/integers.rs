//! Arithmetic on the integers that are not boxed. What is known of their ranges saves tests for overflow and for signs.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use pcfc_core::Prim;

use super::Translator;
use super::path::{Fact, Word};
use crate::eval::vm::code::Reg;
use crate::eval::vm::value::Value;

/// The least and the greatest that a word may be. It is twice its number. If `low > high`, the path is never taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const ALL: Self = Self { low: i64::MIN, high: i64::MAX - 1 };
    /// That of the length of anything in memory.
    pub const SIZE: Self = Self { low: 0, high: 1 << 56 };

    /// The part of the span of some numbers that fits in a word, and whether that is all of it.
    fn spanning(numbers: &[i128]) -> (Self, bool) {
        let (low, high) =
            numbers.iter().fold((i128::MAX, i128::MIN), |(low, high), it| (low.min(*it), high.max(*it)));
        let fitted = |number: i128| number.clamp(Self::ALL.low.into(), Self::ALL.high.into());
        (Self { low: fitted(low) as i64, high: fitted(high) as i64 }, [low, high] == [low, high].map(fitted))
    }

    /// The results of an operation that is monotonic in each operand.
    fn combine(self, other: Self, operation: fn(i128, i128) -> i128) -> (Self, bool) {
        let corners =
            [self.low, self.high].map(|a| [other.low, other.high].map(|b| operation(a.into(), b.into())));
        Self::spanning(corners.as_flattened())
    }

    fn only(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }
}

/// A word that has passed the guard for it.
#[derive(Clone, Copy)]
pub struct Small {
    pub value: ir::Value,
    pub range: Range,
}

impl Small {
    pub fn word(self) -> Word {
        self.range
            .only()
            .map_or(Word::Computed(self.value, Fact::Small(self.range)), |word| Word::Known(Value(word)))
    }
}

impl Translator<'_> {
    pub(super) fn smalls<const N: usize>(&mut self, words: [Word; N]) -> [Small; N] {
        words.map(|word| {
            let value = self.value(word);
            if let Fact::Small(range) = word.fact() {
                return Small { value, range };
            }
            let tag = self.ins().band_imm_s(value, 1);
            self.fail_if(tag);
            self.path.learn(word, Fact::Small(Range::ALL));
            Small { value, range: Range::ALL }
        })
    }

    /// Takes note that a comparison holds.
    pub(super) fn learn_order(&mut self, a: Word, condition: IntCC, b: Word) {
        let (Fact::Small(x), Fact::Small(y)) = (a.fact(), b.fact()) else { return };
        let at_most = |range: Range, high: i64| Range { high: range.high.min(high), ..range };
        let at_least = |range: Range, low: i64| Range { low: range.low.max(low), ..range };
        let (above, below) = (|word: i64| word.saturating_add(2) & !1, |word: i64| word.saturating_sub(2));
        let (x, y) = match condition {
            IntCC::SignedLessThan => (at_most(x, below(y.high)), at_least(y, above(x.low))),
            IntCC::SignedGreaterThanOrEqual => (at_least(x, y.low), at_most(y, x.high)),
            IntCC::NotEqual if y.only() == Some(x.low) => (at_least(x, above(x.low)), y),
            _ => return,
        };
        self.path.learn(a, Fact::Small(x));
        self.path.learn(b, Fact::Small(y));
    }

    pub(super) fn arithmetic(
        &mut self,
        operation: fn(&mut Self, Small, Small) -> Small,
        to: Reg,
        a: Reg,
        b: Word,
    ) {
        let [a, b] = self.smalls([self.get(a), b]);
        let result = operation(self, a, b);
        self.finish(to, result.word());
    }

    fn fail_unless(&mut self, a: ir::Value, condition: IntCC, b: ir::Value) {
        let fails = self.ins().icmp(ir::condcodes::CondCode::complement(condition), a, b);
        self.fail_if(fails);
    }

    /// Cranelift cannot branch on the overflow flag. Where the sign of an operand is known, a comparison is shorter.
    pub(super) fn add(&mut self, a: Small, b: Small) -> Small {
        let (range, fits) = a.range.combine(b.range, |a, b| a + b);
        let direction = |other: Small, step: Range| match step {
            Range { low: 0.., .. } => Some((other.value, IntCC::SignedGreaterThanOrEqual)),
            Range { high: ..=0, .. } => Some((other.value, IntCC::SignedLessThanOrEqual)),
            _ => None,
        };
        let value = match direction(a, b.range).or(direction(b, a.range)) {
            _ if fits => self.ins().iadd(a.value, b.value),
            Some((start, condition)) => {
                let sum = self.ins().iadd(a.value, b.value);
                self.fail_unless(sum, condition, start);
                sum
            }
            None => {
                let (sum, overflows) = self.ins().sadd_overflow(a.value, b.value);
                self.fail_if(overflows);
                sum
            }
        };
        Small { value, range }
    }

    pub(super) fn subtract(&mut self, a: Small, b: Small) -> Small {
        let (range, fits) = a.range.combine(b.range, |a, b| a - b);
        if fits {
            return Small { value: self.ins().isub(a.value, b.value), range };
        }
        let (value, overflows) = self.ins().ssub_overflow(a.value, b.value);
        self.fail_if(overflows);
        Small { value, range }
    }

    pub(super) fn multiply(&mut self, a: Small, b: Small) -> Small {
        let (range, fits) = a.range.combine(b.range, |a, b| a * (b >> 1));
        let factor = self.number(b);
        if fits {
            return Small { value: self.ins().imul(a.value, factor), range };
        }
        let (value, overflows) = self.ins().smul_overflow(a.value, factor);
        self.fail_if(overflows);
        Small { value, range }
    }

    pub(super) fn divide(&mut self, a: Small, b: Small) -> Small {
        let quotient = self.quotient(a, b);
        let least = b.range.low.max(2);
        let [low, high] = [a.range.low.min(0), a.range.high.max(0)].map(|end| end.div_euclid(least) << 1);
        Small { value: self.ins().iadd(quotient, quotient), range: Range { low, high } }
    }

    pub(super) fn modulo(&mut self, a: Small, b: Small) -> Small {
        let value = match b.range.only().filter(|divisor| *divisor > 0 && divisor.count_ones() == 1) {
            Some(power) => self.ins().band_imm_s(a.value, power - 1),
            None => {
                let quotient = self.quotient(a, b);
                let multiple = self.ins().imul(quotient, b.value);
                self.ins().isub(a.value, multiple)
            }
        };
        Small { value, range: Range { low: 0, high: b.range.high.max(2) - 2 } }
    }

    /// Of the words, rounded down. The divisor has to be positive.
    fn quotient(&mut self, a: Small, b: Small) -> ir::Value {
        if b.range.low <= 0 {
            self.fail_when(b.value, IntCC::SignedLessThanOrEqual, 0);
        }
        let divisor = b.range.only().filter(|divisor| *divisor > 0).map(|divisor| divisor as u64);
        if let Some(power) = divisor.filter(|divisor| divisor.is_power_of_two()) {
            return self.ins().sshr_imm_s(a.value, i64::from(power.ilog2()));
        }
        //  ⌊a / b⌋ = ¬⌊¬a / b⌋, where ¬a = −a − 1 flips every bit
        let sign = (a.range.low < 0).then(|| self.ins().sshr_imm_s(a.value, 63));
        let natural = sign.map_or(a.value, |sign| self.ins().bxor(a.value, sign));
        let quotient = match divisor {
            //  ⌊n / d⌋ = ⌊n ⌈2^(64 + k) / d⌉ / 2^(64 + k)⌋, for n < 2^63 and 2^k < d < 2^(k + 1)
            Some(divisor) => {
                let reciprocal = (1u128 << (64 + divisor.ilog2())).div_ceil(divisor.into());
                let reciprocal = self.constant(reciprocal as i64);
                let high = self.ins().umulhi(natural, reciprocal);
                self.ins().ushr_imm_s(high, i64::from(divisor.ilog2()))
            }
            None => self.ins().udiv(natural, b.value),
        };
        sign.map_or(quotient, |sign| self.ins().bxor(quotient, sign))
    }

    /// The number that a word stands for.
    pub(super) fn number(&mut self, small: Small) -> ir::Value {
        match small.range.only() {
            Some(word) => self.constant(word >> 1),
            None => self.ins().sshr_imm_s(small.value, 1),
        }
    }

    /// The number, after a guard that it is from 0 to `most`.
    fn number_up_to(&mut self, small: Small, most: i64) -> ir::Value {
        if small.range.low < 0 || small.range.high > 2 * most {
            self.fail_when(small.value, IntCC::UnsignedGreaterThan, 2 * most);
        }
        self.number(small)
    }

    /// The common case of a primitive, if that is on integers or characters.
    pub(super) fn on_integers(&mut self, prim: Prim, a: Word, b: Word) -> Option<Word> {
        let first_char = Value::of_char(0).0;
        let (value, range) = match prim {
            Prim::BitAnd => {
                let [a, b] = self.smalls([a, b]);
                let high = [a.range, b.range].into_iter().filter(|it| it.low >= 0).map(|it| it.high).min();
                (self.ins().band(a.value, b.value), high.map_or(Range::ALL, |high| Range { low: 0, high }))
            }
            Prim::BitOr | Prim::BitXor => {
                let [a, b] = self.smalls([a, b]);
                let high =
                    (u64::MAX.unbounded_shr((a.range.high | b.range.high).leading_zeros()) & !1) as i64;
                let range =
                    if a.range.low >= 0 && b.range.low >= 0 { Range { low: 0, high } } else { Range::ALL };
                (
                    if prim == Prim::BitOr {
                        self.ins().bor(a.value, b.value)
                    } else {
                        self.ins().bxor(a.value, b.value)
                    },
                    range,
                )
            }
            Prim::BitNot => {
                let [a] = self.smalls([a]);
                (self.ins().bxor_imm_s(a.value, !1), Range::ALL)
            }
            Prim::ShiftRight => {
                let [a, b] = self.smalls([a, b]);
                let mut bits = self.number_up_to(b, Range::ALL.high / 2);
                if b.range.high > 2 * 63 {
                    let most = self.constant(63);
                    bits = self.ins().umin(bits, most);
                }
                let shifted = self.ins().sshr(a.value, bits);
                (
                    self.ins().band_imm_s(shifted, !1),
                    Range { low: a.range.low.min(0), high: a.range.high.max(0) },
                )
            }
            Prim::ShiftLeft => {
                let [a, b] = self.smalls([a, b]);
                let bits = self.number_up_to(b, 62);
                let shifted = self.ins().ishl(a.value, bits);
                let (range, fits) = a.range.combine(b.range, |a, b| a << (b >> 1).clamp(0, 62));
                if !fits {
                    let back = self.ins().sshr(shifted, bits);
                    self.fail_unless(back, IntCC::Equal, a.value);
                }
                (shifted, range)
            }
            Prim::Compare => {
                let [a, b] = self.smalls([a, b]);
                let [above, below] = [IntCC::SignedGreaterThan, IntCC::SignedLessThan].map(|condition| {
                    let holds = self.ins().icmp(condition, a.value, b.value);
                    self.ins().uextend(I64, holds)
                });
                let sign = self.ins().isub(above, below);
                (self.ins().iadd(sign, sign), Range { low: -2, high: 2 })
            }
            Prim::CharCode => {
                let char = self.value(a);
                let offset = self.ins().iadd_imm_s(char, -first_char);
                (self.ins().ushr_imm_s(offset, 1), Range { low: 0, high: 2 * i64::from(u8::MAX) })
            }
            Prim::CharChr => {
                let [code] = self.smalls([a]);
                let code = self.number_up_to(code, u8::MAX.into());
                return Some(self.char(code));
            }
            _ => return None,
        };
        Some(Small { value, range }.word())
    }

    pub(super) fn char(&mut self, code: ir::Value) -> Word {
        let offset = self.ins().ishl_imm_s(code, 2);
        Word::Computed(self.ins().iadd_imm_s(offset, Value::of_char(0).0), Fact::Constant)
    }
}
