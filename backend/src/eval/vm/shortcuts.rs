//! Primitives on values that are too short to cost fuel, with no copy on the way. Each gives what the general case
//! would, or nothing. None takes the heap past its limit.

use std::cmp::Ordering;
use std::ops::Range;

use pcfc_core::Prim;
use pcfc_core::prim::value::WORDS_PER_NODE;

use super::heap::{Heap, WORD, text_size, text_start};
use super::value::{Header, Kind, Value};
use crate::eval::ir::Shape;
use crate::eval::meter::WORK_PER_CALL;

/// Work on fewer words is free.
const FREE_WORDS: usize = WORK_PER_CALL as usize;

#[inline(always)]
pub fn shortcut(heap: &mut Heap, prim: Prim, [a, b, c]: [Value; 3]) -> Option<Value> {
    let order = |heap: &Heap| order(heap, a, b, &mut (FREE_WORDS - 1));
    let natural = |value: Value| usize::try_from(value.number()).ok().filter(|_| value.is_small());
    match prim {
        Prim::Equal => Some(Value::of_bool(order(heap)?.is_eq())),
        Prim::NotEqual => Some(Value::of_bool(order(heap)?.is_ne())),
        Prim::Less => Some(Value::of_bool(order(heap)?.is_lt())),
        Prim::GreaterOrEqual => Some(Value::of_bool(order(heap)?.is_ge())),
        Prim::Compare => Value::small(order(heap)? as i64),
        Prim::ListLength => Value::small(short_length(heap, a)? as i64),
        Prim::StringAppend => {
            let (first, second) = (place_of(heap, a)?, place_of(heap, b)?);
            let (string, start) = new_text(heap, first.len() + second.len())?;
            let end = copy(heap, first, start);
            copy(heap, second, end);
            Some(string)
        }
        Prim::StringSub => {
            let (whole, skipped, length) = (place_of(heap, a)?, natural(b)?, natural(c)?);
            (skipped + length <= whole.len()).then_some(())?;
            let (string, start) = new_text(heap, length)?;
            copy(heap, whole.start + skipped..whole.start + skipped + length, start);
            Some(string)
        }
        Prim::StringConcat => concat(heap, a, b),
        Prim::StringOfChars => of_chars(heap, a),
        Prim::StringOfInt if a.is_small() => of_int(heap, a.number()),
        _ => None,
    }
}

fn short_length(heap: &Heap, list: Value) -> Option<usize> {
    Some(heap.items(list).take(FREE_WORDS).count()).filter(|length| *length < FREE_WORDS)
}

/// It takes what it does from `work`, which bounds the depth too.
#[inline(always)]
fn order(heap: &Heap, a: Value, b: Value, work: &mut usize) -> Option<Ordering> {
    if Value(a.0 | b.0).is_small() || a == b {
        // A number counts as a word.
        *work = work.checked_sub(1)?;
        return Some(a.0.cmp(&b.0));
    }
    order_of_others(heap, a, b, work)
}

fn order_of_others(heap: &Heap, a: Value, b: Value, work: &mut usize) -> Option<Ordering> {
    *work = work.checked_sub(WORDS_PER_NODE)?;
    let is_plain = |header: Header| header.is(Kind::Data) && header.identity() != Shape::ARRAY.0;
    match (heap.header(a), heap.header(b)) {
        (None, None) => Some(a.0.cmp(&b.0)),
        (Some(header), Some(_)) if header.is(Kind::Text) => {
            let (a, b) = (heap.text(a)?, heap.text(b)?);
            *work = work.checked_sub(a.len().min(b.len()) / WORD)?;
            let differing = a.iter().zip(b).find(|(a, b)| a != b);
            Some(differing.map_or(a.len().cmp(&b.len()), |(a, b)| a.cmp(b)))
        }
        (Some(header), Some(other)) if is_plain(header) => {
            let mut found = header.identity().cmp(&other.identity());
            for index in 0..header.length() {
                if found.is_ne() {
                    break;
                }
                found = order(heap, heap.field(a, index), heap.field(b, index), work)?;
            }
            Some(found)
        }
        (Some(header), None) if is_plain(header) => Some(Ordering::Greater),
        (None, Some(header)) if is_plain(header) => Some(Ordering::Less),
        _ => None,
    }
}

/// Where in the heap the bytes of a string are.
#[inline(always)]
fn place_of(heap: &Heap, string: Value) -> Option<Range<usize>> {
    heap.is(string, Kind::Text)
        .then(|| text_start(string)..text_start(string) + heap.field(string, 0).number() as usize)
}

/// With the place of its first byte.
#[inline(always)]
fn new_text(heap: &mut Heap, length: usize) -> Option<(Value, usize)> {
    (length / WORD < FREE_WORDS && heap.has_room(text_size(length) + SLACK / WORD)).then_some(())?;
    let string = heap.allocate_text(length);
    Some((string, text_start(string)))
}

/// So many bytes are copied in one move. The newest string is filled from left to right, so the excess does no harm.
const SLACK: usize = 16;

/// Gives where the copy ends.
#[inline(always)]
fn copy(heap: &mut Heap, from: Range<usize>, to: usize) -> usize {
    match from.len() {
        ..=SLACK => heap.bytes_mut().copy_within(from.start..from.start + SLACK, to),
        _ => heap.bytes_mut().copy_within(from.clone(), to),
    }
    to + from.len()
}

#[inline(never)]
fn concat(heap: &mut Heap, separator: Value, mut parts: Value) -> Option<Value> {
    let (count, separator) = (short_length(heap, parts)?, place_of(heap, separator)?);
    let length: Option<usize> = heap.items(parts).map(|part| Some(place_of(heap, part)?.len())).sum();
    let (string, mut end) = new_text(heap, length? + separator.len() * count.saturating_sub(1))?;
    for index in 0..count {
        end = copy(heap, if index == 0 { 0..0 } else { separator.clone() }, end);
        end = copy(heap, place_of(heap, heap.field(parts, 0))?, end);
        parts = heap.field(parts, 1);
    }
    Some(string)
}

#[inline(never)]
fn of_chars(heap: &mut Heap, mut chars: Value) -> Option<Value> {
    let length = short_length(heap, chars)?;
    let (string, start) = new_text(heap, length)?;
    for place in start..start + length {
        heap.bytes_mut()[place] = heap.field(chars, 0).shape().as_char()?;
        chars = heap.field(chars, 1);
    }
    Some(string)
}

#[inline(never)]
fn of_int(heap: &mut Heap, number: i64) -> Option<Value> {
    let (mut rest, sign) = (number.unsigned_abs(), usize::from(number < 0));
    let length = sign + 1 + rest.checked_ilog10().unwrap_or(0) as usize;
    let (string, start) = new_text(heap, length)?;
    let text = &mut heap.bytes_mut()[start..start + length];
    text[0] = b'-';
    for digit in text[sign..].iter_mut().rev() {
        (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    Some(string)
}
