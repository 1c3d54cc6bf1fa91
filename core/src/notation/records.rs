//! Records: their declarations, terms and patterns.

use super::names::Named;
use super::terms::{Level, Slot};
use super::{Printer, Style};

use crate::{Binding, Constructor, Group, Pattern, Record, Term, TermKind, Type};

/// A longer chain of `let`s is not searched for a record at its end.
const MAX_NAMED_FIELDS: usize = 64;

/// `let a = M in {a = a; b = N}` as `{a = M; b = N}`, where only the types of the fields needed the name.
pub(super) fn inlined(mut term: &Term) -> Option<Term> {
    let mut names = vec![];
    while let TermKind::Let(Group::Single(binding), body) = term.kind() {
        names.push(Some(&**binding).filter(|_| names.len() < MAX_NAMED_FIELDS)?);
        term = body;
    }
    let TermKind::Construct(record, types, fields) = term.kind() else { return None };
    let (named, others) = fields.split_at_checked(names.len()).filter(|_| record.record().is_some())?;
    let is_name =
        |(field, name): (&Term, &&Binding)| matches!(field.kind(), TermKind::Var(var) if *var == name.var);
    let fields: Vec<_> = names.iter().map(|name| &name.value).chain(others).map(Term::essence).collect();
    let is_used = |field: &Term| names.iter().any(|name| field.free_vars().contains(&name.var));
    (named.iter().zip(&names).all(is_name) && !fields.iter().any(is_used))
        .then(|| Term::new(TermKind::Construct(record.clone(), types.clone(), fields), term.span()))
}

impl Printer<'_> {
    /// `{a : S; b : T}`. Without `is_whole`, only the essences of the types.
    pub(super) fn record_type(&mut self, constructor: &Constructor, is_whole: bool) {
        let mut bound = vec![];
        self.enclosed("{", "}", |printer| {
            for (index, (var, ty)) in constructor.record().into_iter().flat_map(Record::fields).enumerate() {
                if index > 0 {
                    printer.text(";");
                    printer.out.line();
                } else if printer.style == Style::File && !constructor.variant.is_inline_record() {
                    printer.text(constructor.modules());
                }
                printer.binder(var);
                printer.text(" : ");
                let ty = if is_whole { ty.clone() } else { Type::essence(ty) };
                printer.indent(2, |printer| printer.ty(&ty));
                printer.names.bind(&[var.into()]);
                bound.push(var.into());
            }
        });
        self.names.unbind(&bound);
    }

    /// Labels of different records are told apart only in a text that will be read again.
    fn label(&mut self, constructor: &Constructor, index: usize) {
        let label = Named::label(constructor, index);
        if self.names.is_for_reader() { self.name(label) } else { self.binder(label) }
    }

    /// `{a = M; b = N}`
    pub(super) fn record(&mut self, constructor: &Constructor, types: &[Type], fields: &[Term], slot: Slot) {
        // In the core, braces after a name hold its type arguments.
        self.parenthesized_if(self.style != Style::Surface && slot.level == Level::Atom, |printer| {
            printer.enclosed("{", "}", |printer| {
                printer.separated(fields.iter().enumerate(), ";", |printer, (index, field)| {
                    printer.group(|printer| {
                        printer.label(constructor, index);
                        printer.text(" =");
                        printer.hang(|printer| printer.term_in(field, Slot::CLOSED));
                    });
                });
            });
            printer.instantiation(types, &[]);
        });
    }

    /// `r.a`
    pub(super) fn field(&mut self, record: &Term, constructor: &Constructor, index: usize) {
        let is_instance = self.style != Style::Surface && matches!(record.kind(), TermKind::Instance(..));
        self.parenthesized_if(is_instance, |printer| printer.term_in(record, Slot::at(Level::Atom)));
        self.text(".");
        self.label(constructor, index);
    }

    /// `{a = p; b; _}`
    pub(super) fn record_pattern(&mut self, constructor: &Constructor, parts: &[Pattern]) {
        let mut shown: Vec<_> =
            parts.iter().enumerate().filter(|(_, part)| !matches!(part, Pattern::Wildcard)).collect();
        if shown.is_empty() {
            shown.extend(parts.iter().enumerate().take(1));
        }
        self.enclosed("{", "}", |printer| {
            printer.separated(&shown, ";", |printer, &(index, part)| {
                printer.label(constructor, index);
                let label = printer.names.spelling(Named::label(constructor, index));
                let is_pun = matches!(part, Pattern::Bind(inner, var)
                    if matches!(**inner, Pattern::Wildcard) && printer.names.spelling(var.into()) == label);
                if !is_pun {
                    printer.text(" = ");
                    printer.pattern(part);
                }
            });
            if shown.len() < parts.len() {
                printer.text("; _");
            }
        });
    }
}
