//! The primitives. The table here gives each its names, its type with its precondition, and its effect.
//!
//! What one computes is in [`value`], for every engine, and what the prover knows of it is in `pcfc_smt`.

mod signature;
pub mod value;

use std::sync::LazyLock;

pub use signature::Signature;
use signature::{a, array, b, bag, byte, divisor, index, list, offset, ordered, span_length};

use serde::{Deserialize, Serialize};

use crate::{Type, TypeKind};

/// What applying a primitive may do besides giving a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Nothing, and it builds no more than a number, so it may be copied into a type.
    None,
    /// It builds data, which takes time and memory in proportion.
    Allocates,
    /// It has no result unless its precondition holds.
    Partial,
    Prints,
}

struct Description {
    name: &'static str,
    spelling: &'static str,
    effect: Effect,
    arity: usize,
}

macro_rules! primitives {
    ($($(#[$doc:meta])* $prim:ident $name:literal $(as $spelling:literal)?
        : [$($operand:expr),+] -> $result:expr, $effect:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Prim { $($(#[$doc])* $prim,)* }

        impl Prim {
            pub const ALL: &[Self] = &[$(Self::$prim),*];

            fn description(self) -> &'static Description {
                const TABLE: &[Description] = &[$(Description {
                    name: $name,
                    spelling: [$($spelling,)? $name][0],
                    effect: Effect::$effect,
                    arity: [$(stringify!($operand)),+].len(),
                }),*];
                &TABLE[self as usize]
            }

            pub fn signature(self) -> &'static Signature {
                match self {
                    $(Self::$prim => {
                        static SIGNATURE: LazyLock<Signature> =
                            LazyLock::new(|| Signature::new(vec![$($operand),+], $result));
                        &SIGNATURE
                    })*
                }
            }
        }
    };
}

primitives! {
    Add "+": [Type::int(), Type::int()] -> Type::int(), None;
    Subtract "-": [Type::int(), Type::int()] -> Type::int(), None;
    Multiply "*": [Type::int(), Type::int()] -> Type::int(), None;
    /// Euclidean, as is `Modulo`.
    Divide "/": [Type::int(), divisor()] -> Type::int(), Partial;
    Modulo "mod": [Type::int(), divisor()] -> Type::int(), Partial;
    Negate "-": [Type::int()] -> Type::int(), None;
    Succ "succ": [Type::nat()] -> Type::nat(), None;
    Pred "pred": [Type::nonzero(Type::nat())] -> Type::nat(), Partial;
    IsZero "iszero": [Type::nat()] -> Type::bool(), None;
    Abs "abs": [Type::int()] -> Type::nat(), None;

    BitAnd "__land" as "land": [Type::int(), Type::int()] -> Type::int(), None;
    BitOr "__lor" as "lor": [Type::int(), Type::int()] -> Type::int(), None;
    BitXor "__lxor" as "lxor": [Type::int(), Type::int()] -> Type::int(), None;
    BitNot "__lnot" as "lnot": [Type::int()] -> Type::int(), None;
    ShiftLeft "__lsl" as "lsl": [Type::int(), Type::nat()] -> Type::int(), Partial;
    ShiftRight "__asr" as "asr": [Type::int(), Type::nat()] -> Type::int(), Partial;

    Equal "=": [ordered(), ordered()] -> Type::bool(), None;
    NotEqual "<>": [ordered(), ordered()] -> Type::bool(), None;
    Less "<": [ordered(), ordered()] -> Type::bool(), None;
    LessOrEqual "<=": [ordered(), ordered()] -> Type::bool(), None;
    Greater ">": [ordered(), ordered()] -> Type::bool(), None;
    GreaterOrEqual ">=": [ordered(), ordered()] -> Type::bool(), None;
    Compare "compare": [ordered(), ordered()] -> Type::int(), None;
    Min "min": [ordered(), ordered()] -> ordered(), None;
    Max "max": [ordered(), ordered()] -> ordered(), None;

    Not "not": [Type::bool()] -> Type::bool(), None;
    Assert "assert": [Type::truth()] -> Type::unit(), Partial;
    Ignore "ignore": [a()] -> Type::unit(), None;
    Fst "fst": [Type::new(TypeKind::Tuple(vec![a(), b()]))] -> a(), None;
    Snd "snd": [Type::new(TypeKind::Tuple(vec![a(), b()]))] -> b(), None;
    Print "__print" as "print_string": [Type::string()] -> Type::unit(), Prints;

    Append "@": [list(), list()] -> list(), Allocates;
    ListLength "__list_length" as "List.length": [list()] -> Type::nat(), None;

    CharCode "__char_code" as "Char.code": [Type::char()] -> Type::nat(), None;
    CharChr "__char_chr" as "Char.chr": [byte()] -> Type::char(), Partial;
    StringLength "__string_length" as "String.length": [Type::string()] -> Type::nat(), None;
    StringGet "__string_get" as "String.get": [Type::string(), index(Prim::StringLength)] -> Type::char(), Partial;
    StringSub "__string_sub" as "String.sub": [Type::string(), offset(), span_length()] -> Type::string(), Partial;
    StringAppend "__string_append" as "^": [Type::string(), Type::string()] -> Type::string(), Allocates;
    StringConcat "__string_concat" as "String.concat":
        [Type::string(), Type::list(Type::string())] -> Type::string(), Allocates;
    StringOfChars "__string_of_chars": [Type::list(Type::char())] -> Type::string(), Allocates;
    StringOfInt "__string_of_int" as "string_of_int": [Type::int()] -> Type::string(), Allocates;

    ArrayLength "__array_length" as "Array.length": [array()] -> Type::nat(), None;
    ArrayGet "__array_get" as "Array.get": [array(), index(Prim::ArrayLength)] -> a(), Partial;
    ArrayOfList "__array_of_list" as "Array.of_list": [list()] -> array(), Allocates;
    ArrayToList "__array_to_list" as "Array.to_list": [array()] -> list(), Allocates;

    BagOfList "__bag_of_list" as "Bag.of_list": [Type::list(ordered())] -> bag(), Allocates;
    BagAdd "__bag_add" as "Bag.add": [ordered(), bag()] -> bag(), Allocates;
    BagRemove "__bag_remove" as "Bag.remove": [ordered(), bag()] -> bag(), Allocates;
    BagUnion "__bag_union" as "Bag.union": [bag(), bag()] -> bag(), Allocates;
    BagCount "__bag_count" as "Bag.count": [ordered(), bag()] -> Type::nat(), None;
    BagSize "__bag_size" as "Bag.size": [bag()] -> Type::nat(), None;
    BagSubset "__bag_subset" as "Bag.subset": [bag(), bag()] -> Type::bool(), None;
}

impl Prim {
    /// Those that are ordinary names of the language, which a program may shadow.
    pub const PRELUDE: [Self; 11] = {
        use Prim::*;
        [Succ, Pred, IsZero, Not, Abs, Min, Max, Compare, Fst, Snd, Ignore]
    };

    /// How a `.core` file and the standard library write it.
    pub fn name(self) -> &'static str {
        self.description().name
    }

    /// How a user writes it.
    pub fn spelling(self) -> &'static str {
        self.description().spelling
    }

    /// The prelude, and those that the standard library wraps.
    pub fn with_names() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|prim| Self::PRELUDE.contains(prim) || prim.name().starts_with("__"))
    }

    pub fn spelt(spelling: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|prim| prim.spelling() == spelling)
    }

    pub fn arity(self) -> usize {
        self.description().arity
    }

    pub fn effect(self) -> Effect {
        self.description().effect
    }

    pub fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::Modulo)
    }

    /// Whether it goes by the order of its operands, whatever their type.
    pub fn orders(self) -> bool {
        use Prim::*;
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Compare | Min | Max)
    }
}
