//! What expressions, patterns and types share, and the layout of the last two.

use pcfc_core::stack::grow;

use super::writer::{Gap, Writer};
use crate::Phrase;
use crate::ast::{Ident, Pattern, PatternKind, Type, TypeKind};
use crate::token::{Bracket, Kind};

impl Writer<'_> {
    /// Writes a phrase, and the tokens before it.
    pub fn phrase(&mut self, phrase: Phrase) {
        self.until(phrase.span().start);
        self.settle();
        match phrase.children().first() {
            Some(first) => self.in_brackets(phrase, first.span().start),
            None if matches!(phrase, Phrase::Type(_)) => {}
            None => self.signs(),
        }
        self.until(phrase.span().end);
    }

    /// The signs of a negation or of a literal.
    pub fn signs(&mut self) {
        while matches!(self.peek().kind, Kind::Minus | Kind::Plus) {
            self.word();
            self.gap(Gap::Nothing);
        }
    }

    /// Writes the brackets that enclose all of a phrase, and then its form.
    fn in_brackets(&mut self, phrase: Phrase, first_part: u32) {
        self.enclosed_to(phrase.span().end, first_part, &|writer| match phrase {
            Phrase::Expr(expr) => writer.expression_form(expr),
            Phrase::Pattern(pattern) => writer.pattern_form(pattern),
            Phrase::Type(ty) => {
                let was_in_type = std::mem::replace(&mut writer.is_in_type, true);
                writer.type_form(ty);
                writer.is_in_type = was_in_type;
            }
        });
    }

    fn enclosed_to(&mut self, end: u32, first_part: u32, form: &impl Fn(&mut Self)) {
        let opener = self.peek();
        let closer = self.partner(opener).filter(|closer| closer.end == end && opener.start < first_part);
        grow(|| match (opener.kind, closer) {
            (Kind::Open(Bracket::Block), Some(_)) => self.group(|writer| {
                writer.word();
                writer.hang(2, form);
                writer.gap(Gap::Line);
            }),
            (Kind::Open(_), Some(closer)) => {
                self.word();
                let inner_end = self.before(closer).end;
                let columns =
                    if self.text(opener) == "<|" { 3 } else { self.text(opener).chars().count() as u8 };
                self.indent(columns, |writer| {
                    writer.settle();
                    writer.enclosed_to(inner_end, first_part, form);
                    writer.until(closer.start);
                });
                self.word();
            }
            _ => self.group(form),
        });
    }

    /// Phrases whose lines may break after each separator.
    pub fn parts<'p>(&mut self, parts: impl IntoIterator<Item = Phrase<'p>>) {
        for part in parts {
            self.until(part.span().start);
            if [Kind::Comma, Kind::Semicolon, Kind::Star].into_iter().any(|kind| self.follows(kind)) {
                self.gap(Gap::Line);
            }
            self.phrase(part);
        }
    }

    /// The fields of a record, on one line or on one each.
    pub fn fields<'p>(&mut self, fields: impl Iterator<Item = (&'p Ident, Phrase<'p>)>) {
        for (name, value) in fields {
            self.until(name.span.start);
            if self.follows(Kind::Semicolon) || self.follows(Kind::With) {
                self.gap(Gap::Line);
            }
            match value {
                // It is punned.
                _ if value.span().start == name.span.start => self.until(value.span().end),
                _ => self.filled(2, [value]),
            }
        }
    }

    /// Phrases that follow each other, as many to a line as fit.
    pub fn filled<'p>(&mut self, columns: u8, parts: impl IntoIterator<Item = Phrase<'p>>) {
        for part in parts {
            self.until(part.span().start);
            self.group(|writer| writer.hang(columns, |writer| writer.phrase(part)));
        }
    }

    /// An operator, which starts the line if there is a break, and the operand after it.
    pub fn continued(&mut self, operand: Phrase) {
        self.gap(Gap::Line);
        let columns = self.text(self.peek()).chars().count() as u8 + 1;
        self.word();
        self.settle();
        self.indent(columns, |writer| writer.phrase(operand));
    }

    fn pattern_form(&mut self, pattern: &Pattern) {
        match pattern.kind() {
            PatternKind::Or(..) => {
                let (mut first, mut others) = (pattern, vec![]);
                while let PatternKind::Or(left, right) = first.kind()
                    && (others.is_empty() || first.span.start == left.span.start)
                {
                    others.push(right);
                    first = left;
                }
                self.phrase(Phrase::Pattern(first));
                others.into_iter().rev().for_each(|other| self.continued(Phrase::Pattern(other)));
            }
            // The parameter of `λx:T. e`.
            PatternKind::Annotated(inner, ty) if inner.span.start == pattern.span.start => {
                self.phrase(Phrase::Pattern(inner));
                self.tight_word();
                self.phrase(Phrase::Type(ty));
            }
            PatternKind::Record(fields) => {
                self.fields(fields.iter().map(|(name, it)| (name, Phrase::Pattern(it))))
            }
            _ => self.parts(Phrase::Pattern(pattern).children()),
        }
    }

    /// Writes the next token with no space on either side.
    pub fn tight_word(&mut self) {
        self.gap(Gap::Nothing);
        self.word();
        self.gap(Gap::Nothing);
    }

    fn type_form(&mut self, ty: &Type) {
        match ty.kind() {
            TypeKind::Arrow(..) => self.arrows(ty),
            TypeKind::Meet(first, rest) => {
                self.phrase(Phrase::Type(first));
                let mut rest = rest;
                while let TypeKind::Meet(left, right) = rest.kind()
                    && rest.span.end == right.span.end
                {
                    self.continued(Phrase::Type(left));
                    rest = right;
                }
                self.continued(Phrase::Type(rest));
            }
            TypeKind::Refine(_, base, predicate) | TypeKind::RefineParts(_, base, predicate) => {
                self.indent(2, |writer| writer.phrase(Phrase::Type(base)));
                self.continued(Phrase::Expr(predicate));
            }
            TypeKind::Named { name, type_arguments, arguments } => {
                self.group(|writer| writer.parts(type_arguments.iter().map(Phrase::Type)));
                self.until(name.span.end);
                if !arguments.is_empty() {
                    self.gap(Gap::Nothing);
                    self.indent(2, |writer| writer.group(|it| it.parts(arguments.iter().map(Phrase::Expr))));
                }
            }
            _ => self.parts(Phrase::Type(ty).children()),
        }
    }

    /// `S -> T -> U`, whose lines break after the arrows.
    fn arrows(&mut self, whole: &Type) {
        let mut rest = whole;
        while let TypeKind::Arrow(name, domain, codomain) = rest.kind()
            && (std::ptr::eq(rest, whole) || rest.span.end == codomain.span.end)
        {
            self.indent(if name.is_some() { 2 } else { 0 }, |writer| writer.phrase(Phrase::Type(domain)));
            self.until(codomain.span.start);
            self.gap(Gap::Line);
            rest = codomain;
        }
        self.phrase(Phrase::Type(rest));
    }
}
