//! A value as it enters or leaves a program: an argument of `main`, a result, a counterexample.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use crate::stack::grow;
use crate::text::{quoted, quoted_char};
use crate::{Constructor, Int, Literal, Name, Text};

/// It has no type and no contract, and it prints as OCaml prints it.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Datum {
    Int(#[serde(with = "crate::archive::int")] Int),
    Bool(bool),
    Unit,
    Char(u8),
    String(Text),
    Tuple(Parts),
    List(Parts),
    Array(Parts),
    /// A constructor other than a list's, and its fields. In an argument, several fields may come as one tuple.
    Construct(Name, Parts),
    /// Its labels, and its fields. The first label has the modules that it is printed with.
    Record(Vec<Name>, Parts),
    /// A value of an abstract type, outside its module.
    Abstract,
    /// Nothing can be seen of a function, so all are equal.
    Function,
}

/// The data inside a datum. Every operation on them makes room on the stack first.
#[derive(Default)]
pub struct Parts(Vec<Datum>);

impl Datum {
    pub fn int(value: impl Into<Int>) -> Self {
        Self::Int(value.into())
    }

    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::Tuple(parts.into_iter().collect())
    }

    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(items.into_iter().collect())
    }

    pub fn construct(name: impl Into<Name>, fields: impl IntoIterator<Item = Self>) -> Self {
        Self::Construct(name.into(), fields.into_iter().collect())
    }

    /// What `constructor` makes of `fields`. For `::` that takes time in the length of the tail.
    pub fn constructed(constructor: &Constructor, mut fields: Vec<Self>) -> Self {
        let variant = &constructor.variant;
        if let Some(record) = constructor.record() {
            let mut labels: Vec<_> = record.labels.iter().map(|(label, _)| label.clone()).collect();
            if let Some((first, modules)) =
                labels.first_mut().zip(Some(constructor.modules()).filter(|it| !it.is_empty()))
            {
                *first = format!("{modules}{first}").into();
            }
            return Self::Record(labels, fields.into());
        }
        if !variant.is_list() && !variant.is_array() {
            return Self::construct(constructor.def().name.clone(), fields);
        }
        match fields.pop() {
            Some(Self::List(rest)) => fields.extend(rest.into_vec()),
            elided => fields.extend(elided),
        }
        if variant.is_list() { Self::List(fields.into()) } else { Self::Array(fields.into()) }
    }

    /// It prints as the argument of a function does: `(-1)`, `(Some 2)`, `[1; 2]`.
    pub fn as_argument(&self) -> impl fmt::Display + '_ {
        fmt::from_fn(move |f| match self {
            Self::Int(value) if *value < Int::ZERO => write!(f, "({self})"),
            Self::Construct(_, fields) if !fields.is_empty() => write!(f, "({self})"),
            _ => write!(f, "{self}"),
        })
    }
}

impl From<Literal> for Datum {
    fn from(literal: Literal) -> Self {
        match literal {
            Literal::Int(value) => Self::Int(value),
            Literal::Bool(value) => Self::Bool(value),
            Literal::Unit => Self::Unit,
            Literal::Char(code) => Self::Char(code),
            Literal::String(text) => Self::String(text),
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        grow(|| match self {
            Self::Int(value) => write!(f, "{value}"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Unit => f.write_str("()"),
            Self::Char(code) => write!(f, "{}", quoted_char(*code)),
            Self::String(text) => write!(f, "{}", quoted(text)),
            Self::Array(items) => write!(f, "[|{}|]", items.joined("; ")),
            Self::Tuple(parts) => write!(f, "({})", parts.joined(", ")),
            Self::List(items) => write!(f, "[{}]", items.joined("; ")),
            Self::Construct(name, fields) => match &fields[..] {
                [] => f.write_str(name),
                [field] => write!(f, "{name} {}", field.as_argument()),
                _ => write!(f, "{name} ({})", fields.joined(", ")),
            },
            Self::Record(labels, fields) => {
                for (index, (label, field)) in labels.iter().zip(fields.iter()).enumerate() {
                    write!(f, "{}{label} = {field}", if index == 0 { "{" } else { "; " })?;
                }
                f.write_str("}")
            }
            Self::Abstract => f.write_str("<abstr>"),
            Self::Function => f.write_str("<fun>"),
        })
    }
}

impl fmt::Debug for Datum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Parts {
    pub fn into_vec(mut self) -> Vec<Datum> {
        std::mem::take(&mut self.0)
    }

    fn joined<'a>(&'a self, separator: &'a str) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            let mut parts = self.iter().enumerate();
            parts.try_for_each(|(index, part)| write!(f, "{}{part}", if index == 0 { "" } else { separator }))
        })
    }
}

impl std::ops::Deref for Parts {
    type Target = [Datum];

    fn deref(&self) -> &[Datum] {
        &self.0
    }
}

impl From<Vec<Datum>> for Parts {
    fn from(parts: Vec<Datum>) -> Self {
        Self(parts)
    }
}

impl FromIterator<Datum> for Parts {
    fn from_iter<I: IntoIterator<Item = Datum>>(parts: I) -> Self {
        Self(parts.into_iter().collect())
    }
}

impl Clone for Parts {
    fn clone(&self) -> Self {
        grow(|| Self(self.0.clone()))
    }
}

impl PartialEq for Parts {
    fn eq(&self, other: &Self) -> bool {
        grow(|| self.0 == other.0)
    }
}

impl Eq for Parts {}

impl Hash for Parts {
    fn hash<H: Hasher>(&self, state: &mut H) {
        grow(|| self.0.hash(state));
    }
}

impl Drop for Parts {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.0);
        while let Some(mut datum) = pending.pop() {
            if let Datum::Tuple(parts)
            | Datum::List(parts)
            | Datum::Array(parts)
            | Datum::Record(_, parts)
            | Datum::Construct(_, parts) = &mut datum
            {
                pending.append(&mut parts.0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn some(field: Datum) -> Datum {
        Datum::construct("Some", [field])
    }

    #[test]
    fn prints_as_ocaml_does() {
        let pair = Datum::tuple([Datum::int(-3), Datum::Unit]);
        let printed = [
            (Datum::list([]), "[]"),
            (Datum::list([Datum::int(-1), Datum::int(2)]), "[-1; 2]"),
            (some(Datum::int(-1)), "Some (-1)"),
            (some(some(Datum::Bool(true))), "Some (Some true)"),
            (some(Datum::construct("None", [])), "Some None"),
            (some(pair), "Some (-3, ())"),
            (Datum::construct("C", [some(Datum::int(1)), Datum::Function]), "C (Some 1, <fun>)"),
        ];
        for (datum, text) in printed {
            assert_eq!(datum.to_string(), text);
        }
    }

    #[test]
    fn depth_and_length_do_not_overflow_the_stack() {
        const SIZE: usize = 1_000_000;
        let deep = (0..SIZE).fold(Datum::Unit, |inner, _| some(inner));
        assert!(deep == deep.clone());
        assert_eq!(deep.to_string().len(), SIZE * "Some ()".len());
        let long = Datum::list((0..SIZE).map(|_| Datum::int(7)));
        assert_eq!(long.to_string().len(), SIZE * "7; ".len());
    }
}
