//! What is known of the result of each primitive. A fact that needs the precondition is stated under it.

use pcfc_core::stack::grow;
use pcfc_core::{Constructor, Int, Item, Literal, Prim, Text};
use rustc_hash::FxHashMap;

use super::value::{Known, Shape, Value};
use super::{Executor, encoding};
use crate::logic::{Expr, Sort};

/// A longer shift is not multiplied out.
const MAX_SHIFT: usize = 256;
/// An unknown index picks among the items of a literal array of at most this length.
const MAX_ITEMS: usize = 16;

#[derive(Default)]
pub(super) struct Theories {
    /// The constant of each string literal.
    constants: FxHashMap<Text, (usize, Expr)>,
    texts: FxHashMap<Expr, Text>,
    /// Whether the items so far speak of the length of a list, or of its bag. Until then no fact does.
    lengths: bool,
    bags: bool,
}

impl Theories {
    pub fn note(&mut self, item: &Item) {
        use Prim::*;
        self.bags = self.bags || item.applies(|prim| prim == BagOfList);
        self.lengths = self.lengths
            || item.applies(|prim| {
                matches!(prim, ListLength | ArrayLength | ArrayGet | StringOfChars | BagSize)
            });
    }
}

fn between(low: &Expr, number: &Expr, high: &Expr) -> Expr {
    low.at_most(number).and(&number.at_most(high))
}

pub(super) fn is_in_range(code: &Expr, low: u8, high: u8) -> Expr {
    between(&Expr::int(low), code, &Expr::int(high))
}

fn is_index(index: &Expr, length: &Expr) -> Expr {
    index.is_natural().and(&index.less_than(length))
}

fn small(number: &Expr) -> Option<usize> {
    usize::try_from(number.as_int()?).ok()
}

/// `2^n`, if `n` is a small number.
fn power_of_two(n: &Expr) -> Option<Expr> {
    small(n).filter(|n| *n <= MAX_SHIFT).map(|n| Expr::int(Int::ONE << n))
}

/// A string or a bag.
fn opaque(essence: Expr) -> Value {
    Value::new(essence, None, Shape::Foreign)
}

impl Executor<'_> {
    pub(super) fn literal(&mut self, literal: &Literal) -> Value {
        match literal {
            Literal::Int(value) => Value::scalar(Expr::int(value.clone())),
            Literal::Bool(value) => Value::scalar(Expr::bool(*value)),
            Literal::Unit => Value::unit(),
            Literal::Char(code) => Value::char(Expr::int(*code)),
            Literal::String(text) => opaque(self.string_literal(text)),
        }
    }

    pub(super) fn primitive(&mut self, prim: Prim, operands: &[Value]) -> Value {
        let Some((first, last)) = operands.first().zip(operands.last()) else { return self.give_up() };
        let (a, b) = (first.as_int(), last.as_int());
        let (zero, one) = (Expr::int(0), Expr::int(1));
        let result = match prim {
            Prim::Add => &a + &b,
            Prim::Subtract => &a - &b,
            Prim::Multiply => &a * &b,
            Prim::Divide => a.divide(&b),
            Prim::Modulo => a.modulo(&b),
            Prim::Negate => &zero - &a,
            Prim::Succ => &a + &one,
            Prim::Pred => &a - &one,
            Prim::IsZero => a.equals(&zero),
            Prim::Abs => a.is_natural().select(&a, &(&zero - &a)),

            Prim::BitAnd => self.bit_and(&a, &b),
            Prim::BitOr => &(&a + &b) - &self.bit_and(&a, &b),
            Prim::BitXor => &(&a + &b) - &(&Expr::int(2) * &self.bit_and(&a, &b)),
            Prim::BitNot => &Expr::int(-1) - &a,
            Prim::ShiftLeft => {
                power_of_two(&b).map_or_else(|| self.shifted_left(&a, &b), |power| &a * &power)
            }
            Prim::ShiftRight => {
                power_of_two(&b).map_or_else(|| self.shifted_right(&a, &b), |power| a.divide(&power))
            }

            Prim::Equal => self.equality(first, last),
            Prim::NotEqual => !&self.equality(first, last),
            Prim::Less => !&self.at_most(last, first),
            Prim::LessOrEqual => self.at_most(first, last),
            Prim::Greater => !&self.at_most(first, last),
            Prim::GreaterOrEqual => self.at_most(last, first),
            Prim::Compare => {
                self.at_most(first, last).select(&a.equals(&b).select(&zero, &Expr::int(-1)), &one)
            }
            Prim::Min | Prim::Max => {
                let (test, (yes, no)) = (
                    self.at_most(first, last),
                    if prim == Prim::Min { (first, last) } else { (last, first) },
                );
                return self.either(&test, yes.clone(), no.clone());
            }

            Prim::Not => !&first.as_bool(),
            Prim::Assert | Prim::Ignore | Prim::Print => return Value::unit(),
            Prim::Fst | Prim::Snd => {
                return self.fields(first, None, 2).swap_remove(usize::from(prim == Prim::Snd));
            }

            Prim::Append => return self.append(first, last),
            Prim::ListLength => self.length(first),

            Prim::CharCode => {
                self.trace.assume(&is_in_range(&a, 0, u8::MAX));
                a
            }
            Prim::CharChr => return Value::char(a),
            Prim::StringLength => self.string_length(&a),
            Prim::StringGet => return Value::char(self.char_at(&a, &b)),
            Prim::StringSub => {
                let start = operands[1].as_int();
                let fits = start.is_natural().and(&between(&zero, &b, &(&self.string_length(&a) - &start)));
                return self
                    .string(encoding::substring(&a, &start, &b), |length| fits.implies(&length.equals(&b)));
            }
            Prim::StringAppend => {
                let sum = &self.string_length(&a) + &self.string_length(&b);
                return self.string(encoding::string_append(&a, &b), |length| length.equals(&sum));
            }
            Prim::StringConcat => return opaque(self.named(encoding::string_concat(&a, &b))),
            Prim::StringOfChars => {
                let count = self.length(first);
                return self.string(encoding::string_of_chars(&a), |length| length.equals(&count));
            }
            Prim::StringOfInt => {
                return self.string(encoding::string_of_int(&a), |length| one.at_most(length));
            }

            Prim::ArrayOfList => return self.construct(Some(&Constructor::array()), vec![first.clone()]),
            Prim::ArrayToList => return self.items(first),
            Prim::ArrayLength => {
                let items = self.items(first);
                self.length(&items)
            }
            Prim::ArrayGet => {
                let items = self.items(first);
                return self.item(&items, &b);
            }

            // The rest of what is known of bags is in `prove::bags`, which sees a whole question.
            Prim::BagOfList => return opaque(self.bag_of(first)),
            Prim::BagAdd => return opaque(self.named(encoding::bag_add(&a, &b))),
            Prim::BagRemove => return opaque(self.named(encoding::bag_remove(&a, &b))),
            Prim::BagUnion => return opaque(self.named(encoding::bag_union(&a, &b))),
            Prim::BagCount => encoding::bag_count(&a, &b),
            Prim::BagSize => encoding::bag_size(&a),
            Prim::BagSubset => encoding::bag_subset(&a, &b),
        };
        Value::scalar(self.named(result))
    }

    /// The values of one run can be numbered in their order. Those of an endless run cannot, since there are endless
    /// falling chains of strings or lists. So a proof of termination knows the order of scalars only.
    fn at_most(&mut self, low: &Value, high: &Value) -> Expr {
        self.tell_cases_apart(low, high);
        let text = |value: &Value| self.theories.texts.get(value.essence());
        match text(low).zip(text(high)) {
            Some((low, high)) => Expr::bool(low <= high),
            None if self.descent.is_some() && !low.is_scalar() && !high.is_scalar() => {
                encoding::precedes(low.essence(), high.essence())
            }
            None => low.as_int().at_most(&high.as_int()),
        }
    }

    fn bit_and(&mut self, a: &Expr, b: &Expr) -> Expr {
        if let Some((a, b)) = a.as_int().zip(b.as_int()) {
            return Expr::int(a & b);
        }
        for (mask, other) in [(a, b), (b, a)] {
            if let Some(mask) =
                mask.as_int().filter(|mask| **mask >= Int::ZERO && (*mask & (*mask + 1u8)).is_zero())
            {
                return other.modulo(&Expr::int(mask + 1u8));
            }
        }
        let (and, zero) = (encoding::bit_and(a, b), Expr::int(0));
        // `a + b - and` is `a lor b`, which is negative if either is.
        let (both_natural, or) = (a.is_natural().and(&b.is_natural()), &(a + b) - &and);
        for (one, other) in [(a, b), (b, a)] {
            self.trace.assume(&one.is_natural().implies(&between(&zero, &and, one)));
            self.trace.assume(&one.less_than(&zero).implies(&and.at_most(other)));
        }
        self.trace.assume(&both_natural.equals(&or.is_natural()));
        self.trace.assume(&a.equals(b).implies(&and.equals(a)));
        and
    }

    fn shifted_left(&mut self, a: &Expr, bits: &Expr) -> Expr {
        let (shifted, zero) = (encoding::shift_left(a, bits), Expr::int(0));
        let facts = [
            zero.less_than(a).implies(&(a + bits).at_most(&shifted)),
            a.less_than(&zero).implies(&shifted.at_most(&(a - bits))),
            a.equals(&zero).or(&bits.equals(&zero)).implies(&shifted.equals(a)),
        ];
        self.trace.assume(&bits.is_natural().implies(&Expr::all(facts)));
        shifted
    }

    fn shifted_right(&mut self, a: &Expr, bits: &Expr) -> Expr {
        let (shifted, zero) = (encoding::shift_right(a, bits), Expr::int(0));
        let bounded =
            a.is_natural().select(&between(&zero, &shifted, a), &between(a, &shifted, &Expr::int(-1)));
        let halved = zero.less_than(bits).and(&a.is_natural()).implies(&(&shifted + &shifted).at_most(a));
        self.trace.assume(&bits.is_natural().implies(&bounded.and(&halved)));
        shifted
    }

    /// Different literals have different serial numbers, and so are different.
    fn string_literal(&mut self, text: &Text) -> Expr {
        let Theories { constants, texts, .. } = &mut self.theories;
        let (serial, constant) = constants.entry(text.clone()).or_insert_with(|| {
            let constant = Expr::fresh("string", Sort::Int);
            texts.insert(constant.clone(), text.clone());
            (texts.len(), constant)
        });
        self.trace.assume(&encoding::serial(constant).equals(&Expr::int(*serial)));
        self.trace.assume(&encoding::string_length(constant).equals(&Expr::int(text.len())));
        constant.clone()
    }

    fn string_length(&mut self, string: &Expr) -> Expr {
        if let Some(text) = self.theories.texts.get(string) {
            return Expr::int(text.len());
        }
        let (length, empty) = (encoding::string_length(string), self.string_literal(&Text::default()));
        self.trace.assume(&length.is_natural());
        self.trace.assume(&length.equals(&Expr::int(0)).equals(&string.equals(&empty)));
        length
    }

    fn string(&mut self, essence: Expr, of_length: impl FnOnce(&Expr) -> Expr) -> Value {
        let essence = self.named(essence);
        let length = self.string_length(&essence);
        self.trace.assume(&of_length(&length));
        opaque(essence)
    }

    fn char_at(&mut self, string: &Expr, index: &Expr) -> Expr {
        let char = encoding::char_at(string, index);
        let known =
            self.theories.texts.get(string).zip(small(index)).and_then(|(text, index)| text.get(index));
        self.trace.assume(
            &known.map_or_else(|| is_in_range(&char, 0, u8::MAX), |code| char.equals(&Expr::int(*code))),
        );
        char
    }

    //  length [] = 0        length (H :: T) = 1 + length T        length (A @ B) = length A + length B
    fn length(&mut self, list: &Value) -> Expr {
        let length = self.length_by_parts(list);
        self.trace.assume(&encoding::length(list.essence()).equals(&length));
        length
    }

    fn length_by_parts(&mut self, list: &Value) -> Expr {
        grow(|| match list.shape() {
            Shape::Built(_, fields) if self.fuel.take_step() => match &fields[..] {
                [_, tail] => &Expr::int(1) + &self.length_by_parts(tail),
                _ => Expr::int(0),
            },
            Shape::Appended(front, back) if self.fuel.take_step() => {
                &self.length_by_parts(front) + &self.length_by_parts(back)
            }
            _ => self.any_length(list.essence()),
        })
    }

    fn any_length(&mut self, list: &Expr) -> Expr {
        let (length, is_empty) = (encoding::length(list), encoding::is_built_by(list, &Constructor::nil()));
        self.trace.assume(&length.is_natural());
        self.trace.assume(&length.equals(&Expr::int(0)).equals(&is_empty));
        length
    }

    /// A list that was built before any item spoke of bags is gone through now.
    fn bag_of(&mut self, list: &Value) -> Expr {
        let mut pending = vec![list.clone()];
        while let Some(list) = pending.pop().filter(|_| self.fuel.take_step()) {
            match list.shape() {
                Shape::Built(constructor, fields) => {
                    self.measure_cell(list.essence(), constructor.as_ref(), fields);
                    pending.extend(fields.last().cloned());
                }
                Shape::Appended(front, back) => {
                    self.measure_append(list.essence(), front, back);
                    pending.extend([front.clone(), back.clone()]);
                }
                _ => {}
            }
        }
        let bag = encoding::bag_of(list.essence());
        if self.states_lengths() {
            let length = self.length(list);
            self.trace.assume(&encoding::bag_size(&bag).equals(&length));
        }
        bag
    }

    /// Whether a recursion ends must not depend on what other items speak of.
    fn states_lengths(&self) -> bool {
        self.theories.lengths || self.descent.is_some()
    }

    /// States the length and the bag of `data`, if it is `head :: tail`.
    pub(super) fn measure_cell(&mut self, data: &Expr, constructor: Option<&Constructor>, fields: &[Value]) {
        let ([head, tail], true) = (fields, constructor == Some(&Constructor::cons())) else { return };
        if self.states_lengths() {
            let length = &Expr::int(1) + &self.any_length(tail.essence());
            self.trace.assume(&encoding::length(data).equals(&length));
        }
        if self.theories.bags {
            let bag = encoding::bag_add(head.essence(), &encoding::bag_of(tail.essence()));
            self.trace.assume(&encoding::bag_of(data).equals(&bag));
        }
    }

    pub(super) fn measure_append(&mut self, list: &Expr, front: &Value, back: &Value) {
        let (front, back) = (front.essence(), back.essence());
        if self.states_lengths() {
            let length = &self.any_length(front) + &self.any_length(back);
            self.trace.assume(&encoding::length(list).equals(&length));
        }
        if self.theories.bags {
            let bag = encoding::bag_union(&encoding::bag_of(front), &encoding::bag_of(back));
            self.trace.assume(&encoding::bag_of(list).equals(&bag));
        }
    }

    fn items(&mut self, array: &Value) -> Value {
        self.fields(array, Some(&Constructor::array()), 1).swap_remove(0)
    }

    //  A : T array,  0 ≤ i < length A   give   A.(i) : T
    fn item(&mut self, list: &Value, index: &Expr) -> Value {
        let is_inside = is_index(index, &self.length(list));
        let identity = list.own_identity().map(|identity| encoding::item(identity, index));
        let essence = self.named(encoding::item(list.essence(), index));
        let mut item = Value::new(essence.clone(), identity, Shape::Derived([list.clone()].into()));

        let cells = std::iter::successors(Some(list), |list| cell(list).map(|(_, tail)| tail));
        let written = cells.map_while(|list| Some(cell(list)?.0)).enumerate();
        let (skipped, taken) = small(index).map_or((0, MAX_ITEMS), |index| (index, 1));
        for (position, written) in written.skip(skipped).take(taken) {
            let is_here = index.equals(&Expr::int(position));
            self.trace.assume(&is_here.implies(&essence.equals(written.essence())));
            item = self.either(&is_here, written.clone(), item);
        }
        for Known { guard, ty } in list.types() {
            if let Some(ty) = ty.type_arguments().as_ref().and_then(|types| types.first()) {
                item = self.ascribe_if(&guard.and(&is_inside), item, ty);
            }
        }
        item
    }
}

/// The head and the tail of a list that is known to be built of them.
fn cell(list: &Value) -> Option<(&Value, &Value)> {
    let Shape::Built(_, fields) = list.shape() else { return None };
    fields.first().zip(fields.get(1))
}
