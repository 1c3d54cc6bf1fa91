//! Patterns.

use super::{Printer, Style};
use crate::text::quoted_char;
use crate::{Constructor, Pattern};

/// From loose to tight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    As,
    Or,
    Cons,
    Application,
    Atom,
}

impl Printer<'_> {
    pub(super) fn pattern(&mut self, pattern: &Pattern) {
        self.group(|printer| printer.pattern_at(pattern, Level::As));
    }

    fn pattern_at(&mut self, pattern: &Pattern, level: Level) {
        self.descend(|printer| match pattern {
            Pattern::Wildcard => printer.text("_"),
            Pattern::Bind(inner, var) if matches!(**inner, Pattern::Wildcard) => printer.binder(var),
            Pattern::Bind(inner, var) if printer.names.spelling(var.into()) == "_" => {
                printer.pattern_at(inner, level)
            }
            Pattern::Bind(inner, var) => printer.parenthesized_if(level > Level::As, |printer| {
                printer.pattern_at(inner, Level::As);
                printer.text(" as ");
                printer.binder(var);
            }),
            Pattern::Literal(literal) => printer.literal(literal, level == Level::Atom),
            Pattern::Tuple(parts) => printer.tuple_pattern(parts),
            Pattern::Construct(constructor, _) if constructor.variant.is_list() => {
                printer.list_pattern(pattern, level)
            }
            Pattern::Construct(constructor, fields)
                if constructor.variant.is_array() && printer.style != Style::File =>
            {
                printer.array_pattern(&fields[0])
            }
            Pattern::Construct(constructor, fields) if constructor.record().is_some() => {
                printer.record_pattern(constructor, fields)
            }
            Pattern::Construct(constructor, fields) => {
                printer.constructor_pattern(constructor, fields, level)
            }
            Pattern::Or(..) if let Some((low, high)) = pattern.as_char_range() => {
                let range = format!("{} .. {}", quoted_char(low), quoted_char(high));
                printer.parenthesized_if(level == Level::Atom, |printer| printer.text(&range));
            }
            Pattern::Or(..) => {
                printer.parenthesized_if(level > Level::Or, |printer| printer.alternatives(pattern))
            }
        });
    }

    fn tuple_pattern(&mut self, parts: &[Pattern]) {
        self.enclosed("(", ")", |it| it.separated(parts, ",", |it, part| it.pattern_at(part, Level::Cons)));
    }

    fn constructor_pattern(&mut self, constructor: &Constructor, fields: &[Pattern], level: Level) {
        self.parenthesized_if(level == Level::Atom && !fields.is_empty(), |printer| {
            printer.name(constructor);
            if !fields.is_empty() {
                printer.text(" ");
            }
            match fields {
                [] => {}
                [only] => printer.pattern_at(only, Level::Atom),
                _ => printer.tuple_pattern(fields),
            }
        });
    }

    /// `[|a; b|]`. A pattern for missing arms may leave the rest open, and then stands for the shortest such array.
    fn array_pattern(&mut self, list: &Pattern) {
        self.enclosed("[|", "|]", |it| it.separated(items_of(list).0, ";", Self::pattern));
    }

    /// `[a; b]` and `a :: b :: rest`
    fn list_pattern(&mut self, list: &Pattern, level: Level) {
        let (mut items, rest) = items_of(list);
        if matches!(rest, Pattern::Construct(..)) {
            return self.enclosed("[", "]", |it| it.separated(items, ";", Self::pattern));
        }
        items.push(rest);
        self.parenthesized_if(level > Level::Cons, |printer| {
            printer.separated(items, " ::", |printer, item| printer.pattern_at(item, Level::Application));
        });
    }

    fn alternatives(&mut self, mut first: &Pattern) {
        let mut others = vec![];
        while let Pattern::Or(left, right) = first
            && first.as_char_range().is_none()
        {
            others.push(right);
            first = left;
        }
        self.pattern_at(first, Level::Cons);
        for other in others.into_iter().rev() {
            self.out.line();
            self.text("| ");
            self.pattern_at(other, Level::Cons);
        }
    }
}

/// The patterns before each `::`, and the one after the last.
fn items_of(mut rest: &Pattern) -> (Vec<&Pattern>, &Pattern) {
    let mut items = vec![];
    while let Pattern::Construct(_, fields) = rest
        && let [item, tail] = &fields[..]
    {
        items.push(item);
        rest = tail;
    }
    (items, rest)
}
