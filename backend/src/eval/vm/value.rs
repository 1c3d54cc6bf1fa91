//! A value is one word. The low bits say whether it is an integer, a constant or a pointer into the heap.

use super::code::{Address, Code};
use crate::eval::ir::Shape;

/// `…0` is an integer of 63 bits, `…001` the offset in bytes of an object in the heap, and `…11` a constructor
/// without fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Value(pub i64);

impl Value {
    pub const ZERO: Self = Self(0);
    pub const FALSE: Self = Self::constant(Shape::FALSE);
    pub const TRUE: Self = Self::constant(Shape::TRUE);
    pub const UNIT: Self = Self::constant(Shape::UNIT);
    /// What a test of data returns to rule out a conjunct. No program can make it.
    pub const REJECTED: Self = Self(-1);

    pub fn small(number: i64) -> Option<Self> {
        number.checked_mul(2).map(Self)
    }

    pub const fn constant(shape: Shape) -> Self {
        Self((shape.0 as i64) << 2 | 3)
    }

    pub fn pointer(index: usize) -> Self {
        Self((index as i64) << 3 | 1)
    }

    pub const fn of_bool(truth: bool) -> Self {
        Self::constant(Shape::of_bool(truth))
    }

    pub const fn of_char(code: u8) -> Self {
        Self::constant(Shape::of_char(code))
    }

    pub fn is_small(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn is_pointer(self) -> bool {
        self.0 & 3 == 1
    }

    pub fn number(self) -> i64 {
        self.0 >> 1
    }

    pub fn shape(self) -> Shape {
        Shape((self.0 >> 2) as u32)
    }

    /// Where its header is, if it is a pointer.
    pub fn index(self) -> usize {
        (self.0 as u64 >> 3) as usize
    }
}

/// The first word of a frame: where to go on, and how far below the caller's frame begins. To the collector it
/// looks like an integer.
#[derive(Clone, Copy)]
pub struct Link {
    pub address: Address,
    pub distance: u32,
}

impl Link {
    pub fn pack(self) -> Value {
        Value(i64::from(self.address) << 32 | i64::from(self.distance) << 1)
    }

    pub fn unpack(word: Value) -> Self {
        Self { address: (word.0 >> 32) as u32, distance: word.0 as u32 >> 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The fields of a constructor or the parts of a tuple.
    Data,
    /// The index of a long number in the heap's table of them.
    Boxed,
    /// A string. It has no fields: its length follows the header, as an integer, and then come its bytes.
    Text,
    /// What a function has captured. For a partial application, that is a closure and its first few arguments.
    Closure,
    /// The closure of a delayed check: the function inside, and then what the check has captured.
    Wrapper,
    /// A wrapper whose copies may be dropped.
    Mergeable,
    /// A strong pair that a cast made: the fields of a wrapper, and then the halves.
    CastPair,
    /// The halves of a strong pair of functions.
    Pair,
}

/// The first word of an object. From the low end: a zero bit, its kind, the arity of a closure or the marks of
/// data, its length and its identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header(pub i64);

/// A function with more parameters returns a function for the rest.
pub const MAX_ARITY: usize = 31;
/// The address of a closure's code has to fit in its header.
pub const MAX_ADDRESS: Address = Address::MAX >> (Header::IDENTITY - Address::BITS);
/// The size of a frame has to fit in a [`Link`].
pub const MAX_FRAME: u32 = u32::MAX >> 1;
/// A program that builds a larger object is left to the other engine.
pub const MAX_LENGTH: usize = u16::MAX as usize;

impl Header {
    pub const CONS: Self = Self::data(Shape::CONS, 2);
    pub const PAIR: Self = Self::new(Kind::Pair, 2);

    pub const KIND_BITS: i64 = 14;
    pub const ARITY: u32 = 4;
    pub const LENGTH: u32 = 20;
    pub const IDENTITY: u32 = 36;

    pub const fn new(kind: Kind, length: usize) -> Self {
        Self((kind as i64) << 1 | (length as i64) << Self::LENGTH)
    }

    pub const fn data(shape: Shape, length: usize) -> Self {
        Self::new(Kind::Data, length).with_identity(shape.0)
    }

    pub fn function(kind: Kind, arity: usize, length: usize) -> Self {
        Self(Self::new(kind, length).0 | (arity as i64) << Self::ARITY)
    }

    /// The closure of a function with `given` of its arguments, which lacks the others.
    pub fn partial(given: usize, lacking: usize) -> Self {
        Self::function(Kind::Closure, lacking, 1 + given).with_identity(Code::resume(lacking))
    }

    pub const fn with_identity(self, identity: u32) -> Self {
        Self(self.0 & ((1 << Self::IDENTITY) - 1) | (identity as i64) << Self::IDENTITY)
    }

    pub fn is(self, kind: Kind) -> bool {
        self.0 & Self::KIND_BITS == (kind as i64) << 1
    }

    pub fn is_function(self) -> bool {
        self.0 & Self::KIND_BITS >= (Kind::Closure as i64) << 1
    }

    pub fn is_pair(self) -> bool {
        self.0 & Self::KIND_BITS >= (Kind::CastPair as i64) << 1
    }

    /// Whether a cast put it around a function.
    pub fn is_layer(self) -> bool {
        self.0 & Self::KIND_BITS >= (Kind::Wrapper as i64) << 1 && !self.is(Kind::Pair)
    }

    /// How many arguments a closure takes. It is 0 for a pair.
    pub fn arity(self) -> usize {
        self.marks().into()
    }

    pub fn marks(self) -> u16 {
        (self.0 >> Self::ARITY) as u16
    }

    pub fn marked(self, marks: u16) -> Self {
        Self(self.0 | i64::from(marks) << Self::ARITY)
    }

    /// How many words follow.
    pub fn length(self) -> usize {
        (self.0 >> Self::LENGTH) as usize & MAX_LENGTH
    }

    /// The shape of data, or the address of a closure's code.
    pub fn identity(self) -> u32 {
        (self.0 as u64 >> Self::IDENTITY) as u32
    }
}
