//! Terms and types as text: on one line for messages, and laid out for files.
//!
//! Everything is printed twice. The first pass only finds the binders that would capture a name, and the second
//! gives those a new one.

mod bindings;
mod items;
mod layout;
mod names;
mod operators;
mod patterns;
mod records;
mod terms;
#[cfg(test)]
mod tests;
mod types;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use items::declarations;
pub use layout::Layout;
use names::Names;
pub use names::unmarked;
pub use operators::Fixity;
use rustc_hash::FxHashMap;

use crate::stack::grow;
use crate::{Label, Name, Pattern, Term, Type};

/// The latest version of the `.core` format, and its limits.
pub const CORE_VERSION: u32 = 2;
pub const MAX_CORE_BYTES: usize = 256 << 20;
pub const MAX_CORE_NESTING: usize = 250_000;

/// A type that doubles at each step is small in memory and endless as text, so messages cut it short.
const MAX_TYPE_BYTES: usize = 4 << 10;
const MAX_TERM_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// As the user would write it: no casts, pairs or type arguments.
    Surface,
    /// Terms with all their casts, but the predicates in types as the user would write them.
    Steps,
    /// All of it, for a message.
    Exact,
    /// All of it, with the numbers of labels, and with no name that the core reserves.
    File,
}

/// The limit of a `.core` file that a text would pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    Size,
    Nesting,
}

impl fmt::Display for Overflow {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Size => {
                write!(f, "the output would be larger than the limit of {} MiB", MAX_CORE_BYTES >> 20)
            }
            Self::Nesting => {
                write!(
                    f,
                    "the output would nest deeper than the limit of {},000 levels",
                    MAX_CORE_NESTING / 1000
                )
            }
        }
    }
}

impl std::error::Error for Overflow {}

pub struct Printer<'a> {
    pub out: Layout,
    style: Style,
    names: Names,
    max_bytes: usize,
    depth: usize,
    overflow: Option<Overflow>,
    /// The subterms whose place in the text is wanted, and those places.
    marked: &'a [Term],
    marks: Vec<Range<usize>>,
    labels: Vec<Arc<Label>>,
    label_numbers: FxHashMap<LabelKey, usize>,
}

/// Labels that say the same share a number.
type LabelKey = (Name, u32, u32, &'static str, Option<Name>, Option<Name>);

impl<'a> Printer<'a> {
    /// Lays out what `write` prints in lines of `width` columns.
    pub fn document(style: Style, width: usize, write: impl Fn(&mut Self)) -> Result<String, Overflow> {
        let survey = Self::survey(style, MAX_CORE_BYTES, &write);
        let printer = survey.overflow.map_or(Ok(survey), Err)?.again(Layout::default(), &[], &write);
        let text = printer.out.render(width);
        if text.len() > MAX_CORE_BYTES { Err(Overflow::Size) } else { printer.overflow.map_or(Ok(text), Err) }
    }

    fn one_line(style: Style, max_bytes: usize, marked: &'a [Term], write: impl Fn(&mut Self)) -> Marked {
        let printer = Self::survey(style, max_bytes, &write).again(Layout::one_line(), marked, &write);
        Marked { text: printer.out.into_line(), marks: printer.marks }
    }

    fn survey(style: Style, max_bytes: usize, write: &impl Fn(&mut Self)) -> Self {
        let mut printer = Self {
            out: Layout::measuring(),
            style,
            names: Names::new(style == Style::File),
            max_bytes,
            depth: 0,
            overflow: None,
            marked: &[],
            marks: vec![],
            labels: vec![],
            label_numbers: FxHashMap::default(),
        };
        write(&mut printer);
        printer
    }

    fn again(mut self, out: Layout, marked: &'a [Term], write: &impl Fn(&mut Self)) -> Self {
        self.names.settle();
        self = Self { out, marked, overflow: None, ..self };
        write(&mut self);
        self
    }

    /// The labels that casts have named so far. The first has the number 1.
    pub fn labels(&self) -> &[Arc<Label>] {
        &self.labels
    }

    fn label_number(&mut self, label: &Arc<Label>) -> usize {
        let (place, (role, subject)) = (&label.place, label.role.words());
        let key =
            (place.file.clone(), place.line, place.column, role, subject.cloned(), label.conjunct.clone());
        *self.label_numbers.entry(key).or_insert_with(|| {
            self.labels.push(label.clone());
            self.labels.len()
        })
    }

    /// Every recursion goes through here. Past a limit, a part is left out.
    fn descend(&mut self, write: impl FnOnce(&mut Self)) {
        if self.out.len() > self.max_bytes {
            self.overflow = Some(Overflow::Size);
            return self.text("...");
        }
        self.depth += 1;
        if self.depth >= MAX_CORE_NESTING {
            self.overflow = Some(Overflow::Nesting);
        }
        grow(|| write(self));
        self.depth -= 1;
    }

    fn text(&mut self, text: &str) {
        self.out.text(text);
    }

    fn group(&mut self, write: impl FnOnce(&mut Self)) {
        self.out.open_group();
        write(self);
        self.out.close();
    }

    fn indent(&mut self, columns: u8, write: impl FnOnce(&mut Self)) {
        self.out.open_indent(columns);
        write(self);
        self.out.close();
    }

    /// A part that follows on the same line if its group fits, and else is indented on the next.
    fn hang(&mut self, write: impl FnOnce(&mut Self)) {
        self.indent(2, |printer| {
            printer.out.line();
            write(printer);
        });
    }

    fn enclosed(&mut self, open: &str, close: &str, write: impl FnOnce(&mut Self)) {
        self.text(open);
        self.indent(open.chars().count() as u8, |printer| printer.group(write));
        self.text(close);
    }

    fn parenthesized_if(&mut self, needed: bool, write: impl FnOnce(&mut Self)) {
        if needed { self.enclosed("(", ")", write) } else { write(self) }
    }

    /// Items with `separator` after each but the last. A line may break after it.
    fn separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        write: impl Fn(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.text(separator);
                self.out.line();
            }
            write(self, item);
        }
    }
}

/// One line of text, and the ranges of its bytes that show the marked subterms, from left to right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Marked {
    pub text: String,
    pub marks: Vec<Range<usize>>,
}

impl Term {
    pub fn to_text(&self, style: Style) -> String {
        self.marked(style, &[]).text
    }

    /// Marks each place at which one of these very nodes stands.
    pub fn marked(&self, style: Style, subterms: &[Self]) -> Marked {
        Printer::one_line(style, MAX_TERM_BYTES, subterms, |printer| printer.term(self))
    }
}

impl Type {
    pub fn to_text(&self, style: Style) -> String {
        Printer::one_line(style, MAX_TYPE_BYTES, &[], |printer| printer.ty(self)).text
    }
}

/// In [`Style::Steps`].
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.to_text(Style::Steps))
    }
}

/// In [`Style::Surface`].
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.to_text(Style::Surface))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&Printer::one_line(Style::Surface, MAX_TYPE_BYTES, &[], |printer| printer.pattern(self)).text)
    }
}
