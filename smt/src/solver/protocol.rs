//! What passes between `pcfc` and the process that runs Z3: plain data, one reply for each request.

use std::io::{self, Read, Write};

use pcfc_core::Int;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::logic::{Op, Sort};

/// The position of a term among those of its scope.
pub type Id = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Head {
    Int(Number),
    Bool(bool),
    /// Symbols are numbered as they are met, so questions that differ only in names are equal.
    Apply(u32, Sort),
    Op(Op),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Number {
    Small(i64),
    Decimal(Box<str>),
}

impl Number {
    pub fn of(value: &Int) -> Self {
        i64::try_from(value).map_or_else(|_| Self::Decimal(value.to_string().into()), Self::Small)
    }

    pub fn value(&self) -> Option<Int> {
        match self {
            Self::Small(value) => Some((*value).into()),
            Self::Decimal(digits) => digits.parse().ok(),
        }
    }
}

/// Terms, each after its parts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Terms {
    /// Each with the number of its parts.
    heads: Vec<(Head, u32)>,
    parts: Vec<Id>,
}

impl Terms {
    pub fn push(&mut self, head: Head, parts: impl IntoIterator<Item = Id>) {
        let before = self.parts.len();
        self.parts.extend(parts);
        self.heads.push((head, (self.parts.len() - before) as u32));
    }

    pub fn len(&self) -> usize {
        self.heads.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Head, &[Id])> {
        let mut rest = self.parts.as_slice();
        self.heads.iter().map_while(move |(head, count)| Some((head, rest.split_off(..*count as usize)?)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Request {
    /// Whether it goes on with the terms and assumptions of the request before it.
    pub continues: bool,
    pub terms: Terms,
    /// These hold for the rest of the scope.
    pub assumptions: Vec<Id>,
    pub task: Task,
    /// In Z3's resource units.
    pub budget: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Task {
    /// Whether `more` can hold with the assumptions, and if so the values of `wanted`.
    Check { more: Vec<Id>, wanted: Vec<Id> },
    /// The same of `assertions` alone, by a new solver that preprocesses them. Unless it `is_nonlinear`, it
    /// multiplies polynomials out and knows no more of them.
    CheckThoroughly { assertions: Vec<Id>, wanted: Vec<Id>, is_nonlinear: bool },
    /// Each clause comes with its variables. The reply defines the `unknowns`, which are applied to constants.
    SolveHorn { clauses: Vec<(Vec<Id>, Id)>, unknowns: Vec<Id>, global_guidance: bool },
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Message {
    Ask(Request),
    /// Replaces Z3's context by a new one. It gets no reply.
    Forget,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reply {
    pub finding: Finding,
    /// The resource units that it took.
    pub work: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Finding {
    Unsatisfiable,
    Unknown,
    /// Each value is a number or a Boolean.
    Model(Vec<Option<Head>>),
    /// For each unknown, terms that hold where it does. In them, symbol `i` is its argument `i`.
    Solution(Vec<(Terms, Vec<Id>)>),
}

/// Appends a message to `out`, after its length.
pub fn encode(message: &impl Serialize, out: &mut Vec<u8>) -> io::Result<()> {
    let start = out.len();
    out.write_all(&[0; 4])?;
    postcard::to_io(message, &mut *out).map_err(io::Error::other)?;
    let length = u32::try_from(out.len() - start - 4).map_err(io::Error::other)?;
    out[start..start + 4].copy_from_slice(&length.to_le_bytes());
    Ok(())
}

pub fn receive<T: DeserializeOwned>(from: &mut impl Read, buffer: &mut Vec<u8>) -> io::Result<T> {
    let mut length = [0; 4];
    from.read_exact(&mut length)?;
    buffer.resize(u32::from_le_bytes(length) as usize, 0);
    from.read_exact(buffer)?;
    postcard::from_bytes(buffer).map_err(io::Error::other)
}
