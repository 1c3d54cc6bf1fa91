//! Values as data: the result of a run, and what a blame shows.

use pcfc_core::prim::value::words;
use pcfc_core::stack::grow;
use pcfc_core::{Datum, Int, Name, Text};

use super::ir::{CheckId, Ir, Shape, Variable};
use super::meter::Meter;
use super::{Failure, Limit};

/// How many parts and words of a value a blame shows.
const SHOWN: usize = 64;
/// The bytes that one part of a result takes while it is built and printed.
const BYTES_PER_PART: usize = 2 * size_of::<Datum>();
const BYTES_OF_TEXT_PER_PART: usize = 4;
/// The stack that one level of a nested result takes, in parts.
const PARTS_PER_LEVEL: usize = 8;

/// The outermost form of a value.
pub enum View<V> {
    Int(Int),
    String(Text),
    Data(Shape, Vec<V>),
    Function,
}

/// Where the values of one engine can be looked at.
pub trait Store: Sized {
    type Value;

    fn view(&self, value: &Self::Value) -> View<Self::Value>;

    /// The whole value, if it fits in `room` bytes. Shared parts are written out, so it may not.
    fn result(&self, ir: &Ir, value: &Self::Value, room: usize, meter: &Meter) -> Result<Datum, Limit> {
        let (by_memory, by_fuel) = (room / BYTES_PER_PART, meter.work_left());
        let mut reader =
            Reader { store: self, ir, budget: by_memory.min(by_fuel), level: PARTS_PER_LEVEL, cut: false };
        let datum = reader.read(value);
        match meter.limits.fuel {
            _ if !reader.cut => Ok(datum),
            Some(fuel) if by_fuel < by_memory => Err(Limit::Fuel(fuel)),
            _ => Err(meter.out_of_memory()),
        }
    }

    /// As much of the value as a blame shows.
    fn shown(&self, ir: &Ir, value: &Self::Value) -> Datum {
        Reader { store: self, ir, budget: SHOWN, level: 0, cut: false }.read(value)
    }

    /// The failure of a check on `value`, with those of its variables that `find` has at hand.
    fn failure(
        &self,
        ir: &Ir,
        site: CheckId,
        value: &Self::Value,
        find: impl Fn(Variable) -> Option<Self::Value>,
    ) -> Failure {
        let site = &ir[site];
        let show = |value: &Self::Value| self.shown(ir, value);
        let all = |variables: &[(Name, Variable)]| {
            let shown =
                variables.iter().filter_map(|(name, variable)| Some((name.clone(), show(&find(*variable)?))));
            shown.filter(|(_, datum)| *datum != Datum::Function).collect()
        };
        Failure {
            check: site.check.clone(),
            value: show(value),
            variables: all(&site.variables),
            scope: all(&site.scope),
            conjunct: site.conjunct.clone(),
            details: Default::default(),
        }
    }
}

struct Reader<'a, S> {
    store: &'a S,
    ir: &'a Ir,
    budget: usize,
    /// What a level of nesting takes from the budget while it is open.
    level: usize,
    /// Whether `...` stands for something.
    cut: bool,
}

impl<S: Store> Reader<'_, S> {
    fn take(&mut self, amount: usize) -> bool {
        self.cut |= amount > self.budget;
        self.budget = self.budget.saturating_sub(amount);
        !self.cut
    }

    fn read(&mut self, value: &S::Value) -> Datum {
        if !self.take(1 + self.level) {
            return elided();
        }
        let datum = grow(|| match self.store.view(value) {
            View::Int(number) if self.take(words(&number) / 2) => Datum::Int(number),
            View::Int(_) => elided(),
            View::String(text) => self.string(text),
            View::Function => Datum::Function,
            View::Data(shape, _) if let Some(code) = shape.as_char() => Datum::Char(code),
            View::Data(Shape::FALSE, _) => Datum::Bool(false),
            View::Data(Shape::TRUE, _) => Datum::Bool(true),
            View::Data(Shape::UNIT, _) => Datum::Unit,
            View::Data(Shape::NIL | Shape::CONS, cell) => self.list(cell),
            View::Data(Shape::TUPLE, parts) => Datum::tuple(parts.iter().map(|part| self.read(part))),
            View::Data(shape, fields) => match &self.ir[shape] {
                Some(constructor) => {
                    let fields = fields.iter().take(constructor.def().fields.len());
                    Datum::constructed(constructor, fields.map(|field| self.read(field)).collect())
                }
                None => elided(),
            },
        });
        self.budget += self.level;
        datum
    }

    fn string(&mut self, text: Text) -> Datum {
        let room = self.budget.saturating_mul(BYTES_OF_TEXT_PER_PART);
        match self.take(text.len() / BYTES_OF_TEXT_PER_PART) {
            true => Datum::String(text),
            false => Datum::String([&text[..room.min(text.len())], b"..."].concat().into()),
        }
    }

    fn list(&mut self, mut cell: Vec<S::Value>) -> Datum {
        let mut items = vec![];
        while let [head, tail] = &cell[..] {
            let item = self.read(head);
            let ends = self.cut && item == elided();
            items.push(item);
            cell = match self.store.view(tail) {
                View::Data(_, next) if !ends => next,
                _ => break,
            };
        }
        Datum::list(items)
    }
}

fn elided() -> Datum {
    Datum::construct("...", [])
}
