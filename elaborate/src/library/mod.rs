//! The standard library: the files of `stdlib/`, built into the binary.
//!
//! A program pays only for what it names. A declaration is parsed and elaborated by itself when it is first used,
//! once in a process. No solver runs: every cast is taken as proved, and the tests prove just those items.

mod entry;
mod link;
mod ship;

use std::fmt;
use std::sync::{Arc, OnceLock};

use pcfc_core::name::unqualified;
use pcfc_core::{FileId, Name, Source, Span};

pub use self::entry::{Entry, Parsed};
pub use self::link::linked;
use crate::error::Namespace;
use crate::scope::{Definition, Members};
use crate::{Global, Module};

/// A module of the library.
pub struct Part {
    /// Empty for the top level.
    pub name: &'static str,
    path: &'static str,
    pub text: &'static str,
    entries: OnceLock<Vec<Entry>>,
}

macro_rules! parts {
    ($($name:literal: $file:literal,)*) => {
        /// The top level comes first.
        pub static PARTS: [Part; [$($name),*].len()] = [$(Part {
            name: $name,
            path: concat!("stdlib/", $file),
            text: include_str!(concat!("../../../stdlib/", $file)),
            entries: OnceLock::new(),
        }),*];
    };
}

parts! {
    "": "stdlib.pcf",
    "List": "list.pcf",
    "Option": "option.pcf",
    "Result": "result.pcf",
    "Either": "either.pcf",
    "String": "string.pcf",
    "Char": "char.pcf",
    "Array": "array.pcf",
    "Int": "int.pcf",
    "Bool": "bool.pcf",
    "Fun": "fun.pcf",
    "Printf": "printf.pcf",
    "Bag": "bag.pcf",
}

impl Part {
    /// What its first paragraph says.
    pub fn documentation(&self) -> Option<&'static str> {
        entry::documentation(self.text)
    }

    /// Its declarations, in the order of the file.
    pub fn entries(&'static self) -> &'static [Entry] {
        self.entries.get_or_init(|| Entry::all_of(self))
    }

    /// The declaration at `index` in the core, with every cast proved.
    pub fn module(&'static self, index: usize) -> &'static Module {
        self.entries()[index].module.get_or_init(|| Box::new(ship::elaborate(self, index)))
    }

    /// There are none until one of its names has been looked up.
    fn known_entries(&self) -> &[Entry] {
        self.entries.get().map_or(&[], Vec::as_slice)
    }
}

/// What can be seen of a module from one place.
#[derive(Clone, Copy)]
pub(crate) enum View {
    /// From a program: its public declarations.
    Outside(&'static Part),
    /// From its own declaration at this index: all the earlier ones.
    Inside(&'static Part, usize),
}

impl View {
    fn part(self) -> &'static Part {
        let (Self::Outside(part) | Self::Inside(part, _)) = self;
        part
    }

    fn entries(self) -> impl DoubleEndedIterator<Item = (usize, &'static Entry)> {
        self.part().entries().iter().enumerate().filter(move |(index, entry)| match self {
            Self::Outside(_) => entry.is_public(),
            Self::Inside(_, own) => *index < own,
        })
    }

    /// What the declaration of `name` defines.
    pub fn declaration(self, namespace: Namespace, name: &str) -> Option<&'static Arc<Members>> {
        let (index, entry) = self.entries().rfind(|(_, entry)| entry.defines(namespace, name))?;
        Some(entry.members.get_or_init(|| ship::members(self.part(), index)))
    }

    /// Where the declaration of `name` has it, even if that is only another name for something else.
    pub fn place_of(self, namespace: Namespace, name: &str) -> Option<Span> {
        let (_, entry) = self.entries().rfind(|(_, entry)| entry.defines(namespace, name))?;
        entry.place_of_value().or_else(|| self.declaration(namespace, name)?.place_of(namespace, name))
    }

    /// Nothing is elaborated to find them.
    pub fn names(self) -> impl Iterator<Item = (Namespace, Name)> {
        self.entries().flat_map(|(_, entry)| entry.names())
    }
}

impl fmt::Debug for View {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.part().path)
    }
}

/// A later, private definition of a public name promises more, but needs `=`. It stands for `global` wherever `=` can
/// compare the type arguments.
pub(crate) fn for_comparable_types(global: &Global) -> Option<Arc<Global>> {
    let (part, name) = (home_of(global.span.file)?.0, unqualified(global.var.name()));
    let latest = View::Inside(part, usize::MAX).declaration(Namespace::Value, name)?.get(name)??;
    let Definition::Global(other) = latest else { return None };
    (other.var != global.var).then_some(other)
}

/// Whether a public value of the library has this name in the core, as `List.map` is.
pub fn has_value(path: &str) -> bool {
    let (module, name) = path.rsplit_once('.').unwrap_or(("", path));
    let mut parts = PARTS.iter().filter(|part| part.name == module);
    parts.any(|part| View::Outside(part).entries().any(|(_, entry)| entry.defines(Namespace::Value, name)))
}

/// The module and the declaration that a span of the library lies in.
pub fn home_of(file: FileId) -> Option<(&'static Part, &'static Parsed)> {
    PARTS.iter().find_map(|part| {
        let mut parsed = part.known_entries().iter().filter_map(|entry| entry.parsed.get());
        Some((part, &**parsed.find(|it| it.source.id() == file)?))
    })
}

/// The text that a span of the library lies in.
pub fn source(file: FileId) -> Option<&'static Source> {
    Some(&home_of(file)?.1.source)
}
