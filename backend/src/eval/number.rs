//! Arithmetic on integers of any size, within the limits of a run.

use dashu_int::ops::{DivEuclid, RemEuclid};
use pcfc_core::{Int, Prim};

use super::Limit;
use super::meter::Meter;

/// How many times the size of its operands a long multiplication or division needs while it works.
const SCRATCH: usize = 8;

pub fn words(number: &Int) -> usize {
    number.as_sign_words().1.len()
}

pub fn bytes(number: &Int) -> usize {
    size_of::<Int>() + size_of_val(number.as_sign_words().1)
}

/// How many bytes an operation may need while it works.
pub fn room_for(prim: Prim, a: &Int, b: &Int) -> usize {
    match prim {
        Prim::Add | Prim::Subtract => bytes(a).max(bytes(b)),
        _ if words(a).min(words(b)) <= 2 => bytes(a) + bytes(b),
        _ => (bytes(a) + bytes(b)) * SCRATCH,
    }
}

/// The result of `+ - * / mod`. There is none for a divisor of 0.
pub fn compute(prim: Prim, a: &Int, b: &Int, meter: &mut Meter) -> Result<Option<Int>, Limit> {
    let (longer, shorter) = (words(a).max(words(b)), words(a).min(words(b)));
    // Long products take time n log n, and this factor stands for the logarithm and its constant.
    let passes = if matches!(prim, Prim::Add | Prim::Subtract) { 1 } else { shorter.clamp(1, 256) };
    meter.work(longer.saturating_mul(passes))?;
    Ok(match prim {
        Prim::Add => Some(a + b),
        Prim::Subtract => Some(a - b),
        Prim::Multiply => Some(a * b),
        Prim::Divide if !b.is_zero() => Some(a.div_euclid(b)),
        Prim::Modulo if !b.is_zero() => Some(a.rem_euclid(b).into()),
        _ => None,
    })
}
