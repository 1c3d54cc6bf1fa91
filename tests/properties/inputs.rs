//! Calls of a program's top-level functions from outside, on small data.

use std::collections::HashSet;
use std::fmt;

use pcfc_core::entry::Entry;
use pcfc_core::{Base, Binding, Datum, Name, Place, Program, Term, Type, TypeKind};

use crate::dice::Dice;

const GUARDED: [&str; 3] = ["main", "probe", "last"];

/// It names its function, so it suits every compilation of one text.
#[derive(Clone, PartialEq)]
pub struct Call {
    pub function: Name,
    pub arguments: Vec<Datum>,
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.function)?;
        self.arguments.iter().try_for_each(|argument| write!(f, " {}", argument.as_argument()))
    }
}

pub fn outside() -> Place {
    Place { file: "outside".into(), line: 1, column: 1, span: None }
}

impl Call {
    /// Whether the generator has made sure that the function's type keeps every wrong argument out.
    pub fn is_guarded(&self) -> bool {
        GUARDED.contains(&&*self.function)
    }

    pub fn entry<'p>(&self, program: &'p Program) -> Entry<'p> {
        Entry::new(program, program.bindings().rfind(|it| *it.var.name() == self.function).unwrap()).unwrap()
    }

    pub fn term(&self, program: &Program) -> Term {
        self.entry(program).call(&self.arguments, &outside()).unwrap()
    }
}

/// Up to `count` calls of each function of the program's own that takes only data, those of the last first.
pub fn calls(program: &Program, count: u64) -> Vec<Call> {
    let is_generated = program.bindings().any(|it| GUARDED.contains(&&**it.var.name()));
    let is_own = |name: &str| match is_generated {
        true => GUARDED.contains(&name) || name.ends_with(char::is_numeric),
        false => name != "_" && !name.contains('.'),
    };
    let mut calls = vec![];
    // A call goes by name, and the copies that inference makes of a function share theirs.
    let mut names = HashSet::new();
    for binding in program.bindings().rev().filter(|it| is_own(it.var.name()) && names.insert(it.var.name()))
    {
        for call in (0..count).filter_map(|seed| call(program, binding, &Dice::seeded(seed))) {
            if !calls.contains(&call) {
                calls.push(call);
            }
        }
    }
    calls
}

fn call(program: &Program, binding: &Binding, dice: &Dice) -> Option<Call> {
    let parameters = Entry::new(program, binding)?.parameters();
    let arguments = parameters.iter().map(|ty| datum(ty, dice, 3)).collect::<Option<_>>()?;
    Some(Call { function: binding.var.name().clone(), arguments })
}

/// Below depth 0 it takes first constructors and empty lists, and in the end gives up.
fn datum(ty: &Type, dice: &Dice, depth: isize) -> Option<Datum> {
    let all = |types: &[Type]| types.iter().map(|ty| datum(ty, dice, depth - 1)).collect::<Option<_>>();
    let length = || if depth < 0 { 0 } else { dice.below(4) };
    if depth < -6 {
        return None;
    }
    Some(match ty.outer_essence().kind() {
        TypeKind::Arrow(..) => return None,
        TypeKind::Bool => Datum::Bool(dice.chance(50)),
        TypeKind::Unit => Datum::Unit,
        TypeKind::Base(Base::Char) => Datum::Char(dice.pick(b"ab0\xff")),
        TypeKind::Base(Base::String) => Datum::String(dice.pick(&["", "a", "ab", "ba0"]).as_bytes().into()),
        TypeKind::Variant(variant, _) if variant.is_bag() || variant.constructor_defs().is_empty() => {
            return None;
        }
        TypeKind::Variant(array, types) if array.is_array() => {
            Datum::Array(all(&vec![types[0].clone(); length()])?)
        }
        TypeKind::Tuple(parts) => Datum::Tuple(all(parts)?),
        TypeKind::Variant(list, types) if list.is_list() => {
            Datum::List(all(&vec![types[0].clone(); length()])?)
        }
        TypeKind::Variant(variant, types) => {
            let constructors: Vec<_> = variant.constructors().take(depth.max(0) as usize + 1).collect();
            let constructor = dice.pick(&constructors);
            Datum::constructed(&constructor, all(&constructor.fields_at(types))?.into_vec())
        }
        _ => Datum::int(dice.pick(&[0, 0, 1, 1, 2, 2, 3, 4, -1, -2])),
    })
}
