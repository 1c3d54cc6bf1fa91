//! The arguments of a call, spelt as a list of integers that the enumeration and the solver can vary.
//!
//! Each part of an argument has one slot. It holds an integer's value, or a string's length, or picks a Boolean,
//! a character, a constructor or the form of a function. Zero always picks the smallest.

use std::ops::Range;

use dashu_int::ops::Abs;
use pcfc_core::stack::grow;
use pcfc_core::{Base, Constructor, Datum, Int, Type, TypeKind, Variant};

use super::symbolic::Slot;

/// No larger input is tried. It also ends the building of a type that has no finite value.
const MAX_SLOTS: usize = 600;
const MAX_STRING: usize = 300;
/// The character that zero picks. The others lie on both sides of it.
pub const FIRST_CHAR: u8 = b'a';

#[derive(Clone, Debug, Default)]
pub struct Input {
    numbers: Vec<Int>,
    arguments: Vec<Part>,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub shape: Shape,
    /// Its own slot, then those of its parts.
    pub slots: Range<Slot>,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Int,
    Bool,
    Unit,
    Char,
    /// Its parts are its characters.
    String,
    Tuple,
    /// With the variant's type arguments.
    Construct(Constructor, Vec<Type>),
    /// With its domain. One part is a constant result. Three are `fun x -> if x = key then result else rest x`.
    Function(Type),
}

impl Shape {
    /// How many numbers its slot can hold, from 0 up, unless it is any integer.
    pub fn alternatives(&self) -> Option<usize> {
        match self {
            Self::Int | Self::Char => None,
            Self::String => Some(MAX_STRING),
            Self::Bool => Some(2),
            Self::Construct(constructor, _) => Some(constructor.variant.constructor_defs().len()),
            Self::Function(domain) if matches!(domain.kind(), TypeKind::Int) => Some(2),
            Self::Unit | Self::Tuple | Self::Function(_) => Some(1),
        }
    }

    fn may_replace(&self, outer: &Self) -> bool {
        match (self, outer) {
            (Self::Construct(inner, _), Self::Construct(outer, _)) => inner.variant == outer.variant,
            _ => matches!((self, outer), (Self::Function(_), Self::Function(_))),
        }
    }
}

/// A way to make one input of another.
pub enum Change<'a> {
    /// A part whose pick changes starts again from its smallest value.
    Numbers(&'a [(Slot, Int)]),
    /// The part at this slot gives way to one inside it.
    Hoist(Slot, &'a Part),
    /// The slots take these numbers in turn, and then zeros.
    Spell(&'a [Int]),
}

impl Input {
    /// The input for parameters of the essences `types` whose slots hold `numbers`, as nearly as they can.
    pub fn spelt(types: &[Type], numbers: &[Int]) -> Option<Self> {
        Self::default().changed(types, &Change::Spell(numbers))
    }

    pub fn numbers(&self) -> &[Int] {
        &self.numbers
    }

    pub fn arguments(&self) -> &[Part] {
        &self.arguments
    }

    /// Every part, in the order of the slots.
    pub fn parts(&self) -> Vec<&Part> {
        let (mut all, mut pending) = (vec![], self.arguments.iter().rev().collect::<Vec<_>>());
        while let Some(part) = pending.pop() {
            all.push(part);
            pending.extend(part.parts.iter().rev());
        }
        all
    }

    /// Less for what a person would rather read: fewer parts, smaller numbers, no minus signs.
    pub fn size(&self) -> (usize, Int, usize) {
        let total = self.numbers.iter().map(|number| number.clone().abs()).sum();
        (self.numbers.len(), total, self.numbers.iter().filter(|number| **number < Int::ZERO).count())
    }

    /// The input for parameters of the essences `types` that is this one but for `change`.
    pub fn changed(&self, types: &[Type], change: &Change) -> Option<Self> {
        let mut builder = Builder { old: self, change, numbers: vec![] };
        let arguments = builder.parts(types, &self.arguments)?;
        Some(Self { numbers: builder.numbers, arguments })
    }

    /// The same input, but the function at `argument` gives `result` wherever it has no exception.
    pub fn with_usual_result(&self, types: &[Type], argument: usize, result: &Self) -> Option<Self> {
        let mut part = self.arguments.get(argument)?;
        while let Shape::Function(_) = part.shape {
            part = part.parts.last()?;
        }
        let (before, after) = (&self.numbers[..part.slots.start], &self.numbers[part.slots.end..]);
        Self::spelt(types, &[before, &result.numbers, after].concat())
    }

    /// The same input, but `constructor` builds each part of its variant.
    pub fn with_constructor(&self, types: &[Type], constructor: &Constructor) -> Option<Self> {
        let pick = smallest_first(&constructor.variant).iter().position(|other| other == constructor)?;
        let is_kin = |part: &&Part| matches!(&part.shape, Shape::Construct(other, _) if other.variant == constructor.variant);
        let picks: Vec<_> =
            self.parts().into_iter().filter(is_kin).map(|part| (part.slots.start, pick.into())).collect();
        self.changed(types, &Change::Numbers(&picks)).filter(|_| !picks.is_empty())
    }

    pub fn has_negative(&self) -> bool {
        self.numbers.iter().any(|number| *number < Int::ZERO)
    }

    /// The inputs that are one simplification away, the boldest first.
    pub fn smaller<'a>(&'a self, types: &'a [Type]) -> impl Iterator<Item = Self> + 'a {
        let simplified = move |part: &'a Part| {
            let (slot, number) = (part.slots.start, &self.numbers[part.slots.start]);
            let mut numbers = vec![Int::ZERO, -number, number / 2, number * 7 / 8, number - number.signum()];
            numbers.dedup();
            let lowered = numbers
                .into_iter()
                .map(move |number| self.changed(types, &Change::Numbers(&[(slot, number)])));
            let similar = part.parts.iter().filter(|inner| inner.shape.may_replace(&part.shape));
            lowered.chain(similar.map(move |inner| self.changed(types, &Change::Hoist(slot, inner))))
        };
        let size = self.size();
        self.parts().into_iter().flat_map(simplified).flatten().filter(move |other| other.size() < size)
    }

    pub fn without_last_argument(&self) -> Option<Self> {
        let (last, others) = self.arguments.split_last()?;
        Some(Self { numbers: self.numbers[..last.slots.start].to_vec(), arguments: others.to_vec() })
    }

    fn code(&self, char: &Part) -> u8 {
        u8::try_from(&self.numbers[char.slots.start] + FIRST_CHAR).unwrap_or(FIRST_CHAR)
    }

    /// A part as data, unless it holds a function.
    pub fn datum(&self, part: &Part) -> Option<Datum> {
        let number = &self.numbers[part.slots.start];
        let parts = part.parts.iter().map(|inner| grow(|| self.datum(inner))).collect::<Option<Vec<_>>>()?;
        Some(match &part.shape {
            Shape::Int => Datum::Int(number.clone()),
            Shape::Bool => Datum::Bool(!number.is_zero()),
            Shape::Unit => Datum::Unit,
            Shape::Char => Datum::Char(self.code(part)),
            Shape::String => Datum::String(part.parts.iter().map(|char| self.code(char)).collect()),
            Shape::Tuple => Datum::tuple(parts),
            Shape::Construct(constructor, _) => Datum::constructed(constructor, parts),
            Shape::Function(_) => return None,
        })
    }
}

struct Builder<'a> {
    old: &'a Input,
    change: &'a Change<'a>,
    numbers: Vec<Int>,
}

impl<'a> Builder<'a> {
    fn parts(&mut self, types: &[Type], old: &'a [Part]) -> Option<Vec<Part>> {
        types.iter().enumerate().map(|(index, ty)| grow(|| self.part(ty, old.get(index)))).collect()
    }

    fn part(&mut self, ty: &Type, mut old: Option<&'a Part>) -> Option<Part> {
        let slot = Some(self.numbers.len()).filter(|&slot| slot < MAX_SLOTS)?;
        if let Change::Hoist(at, inner) = self.change
            && old.is_some_and(|old| old.slots.start == *at)
        {
            old = Some(inner);
        }
        let before = old.map(|old| &self.old.numbers[old.slots.start]);
        let wanted = self.new_number(old).or(before).cloned().unwrap_or_default();
        let (shape, number, types) = pick(ty, wanted)?;
        let kept = old
            .filter(|_| before == Some(&number) || matches!(shape, Shape::String))
            .map_or(&[][..], |old| &old.parts);
        self.numbers.push(number);
        let parts = self.parts(&types, kept)?;
        Some(Part { shape, slots: slot..self.numbers.len(), parts })
    }

    fn new_number(&self, old: Option<&Part>) -> Option<&'a Int> {
        match self.change {
            Change::Numbers(numbers) => {
                let slot = old?.slots.start;
                numbers.iter().find(|(changed, _)| *changed == slot).map(|(_, number)| number)
            }
            Change::Spell(numbers) => numbers.get(self.numbers.len()),
            Change::Hoist(..) => None,
        }
    }
}

/// The shape of type `ty` that is nearest to `wanted`, its number, and the types of its parts.
fn pick(ty: &Type, wanted: Int) -> Option<(Shape, Int, Vec<Type>)> {
    let below =
        |count: usize| usize::try_from(wanted.clone().clamp(Int::ZERO, count.checked_sub(1)?.into())).ok();
    let (shape, number, types) = match ty.outer_essence().kind() {
        // Only its module can make one.
        _ if ty.abstraction().is_some() => return None,
        TypeKind::Bool => (Shape::Bool, below(2)?, vec![]),
        TypeKind::Unit => (Shape::Unit, 0, vec![]),
        // No argument of a command can hold the character 0.
        TypeKind::Base(Base::Char) => {
            return Some((
                Shape::Char,
                wanted.clamp(Int::ONE - FIRST_CHAR, (u8::MAX - FIRST_CHAR).into()),
                vec![],
            ));
        }
        TypeKind::Base(Base::String) => {
            let length = below(MAX_STRING)?;
            (Shape::String, length, vec![Type::char(); length])
        }
        // Its items would have to be in order.
        TypeKind::Variant(variant, _) if variant.is_bag() => return None,
        TypeKind::Tuple(types) => (Shape::Tuple, 0, types.clone()),
        TypeKind::Variant(variant, types) => {
            let mut constructors = smallest_first(variant);
            let number = below(constructors.len())?;
            let constructor = constructors.swap_remove(number);
            let fields = constructor.fields_at(types).iter().map(Type::public_essence).collect();
            (Shape::Construct(constructor, types.clone()), number, fields)
        }
        TypeKind::Arrow(_, domain, result) => {
            let shape = Shape::Function(domain.clone());
            match below(shape.alternatives()?)? {
                0 => (shape, 0, vec![result.clone()]),
                _ => (shape, 1, vec![Type::int(), result.clone(), ty.clone()]),
            }
        }
        _ => return Some((Shape::Int, wanted, vec![])),
    };
    Some((shape, number.into(), types))
}

/// A constructor that needs no value of this variant, or of one declared after it, comes before those that do.
fn smallest_first(variant: &Variant) -> Vec<Constructor> {
    let mut constructors: Vec<_> = variant.constructors().collect();
    constructors.sort_by_cached_key(|constructor| {
        let fields = &constructor.def().fields;
        (fields.iter().filter(|field| may_recur(field, variant)).count(), fields.len())
    });
    constructors
}

fn may_recur(field: &Type, variant: &Variant) -> bool {
    match field.outer_essence().kind() {
        TypeKind::Variant(other, _) => {
            other.span.file == variant.span.file && other.span.start >= variant.span.start
        }
        TypeKind::Tuple(parts) => parts.iter().any(|part| grow(|| may_recur(part, variant))),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(input: &Input) -> String {
        Datum::tuple(input.arguments().iter().filter_map(|part| input.datum(part))).to_string()
    }

    #[test]
    fn a_new_pick_rebuilds_its_part_and_keeps_the_rest() {
        let types = [Type::list(Type::int()), Type::bool(), Type::int()];
        let set = |input: &Input, slot: Slot, number: i32| {
            input.changed(&types, &Change::Numbers(&[(slot, number.into())])).expect("a small input")
        };
        let first = Input::spelt(&types, &[]).expect("a small input");
        assert_eq!(shown(&first), "([], false, 0)");
        let one_item = set(&set(&set(&first, 2, -7), 1, 9), 0, 5);
        assert_eq!(shown(&one_item), "([0], true, -7)");
        let two_items = set(&set(&one_item, 2, 1), 3, 4);
        assert_eq!(shown(&two_items), "([0; 4], true, -7)");
        let hoisted = two_items.changed(&types, &Change::Hoist(0, two_items.parts()[2]));
        assert_eq!(shown(&hoisted.expect("a small input")), "([4], true, -7)");
    }
}
