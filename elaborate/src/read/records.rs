//! Records and exceptions. A label means the latest record that has it.

use pcfc_core::name::{Id, unqualified};
use pcfc_core::notation::unmarked;
use pcfc_core::{
    Constructor, ConstructorDef, Item, Pattern, Term, TermKind, Type, Var, Variant, VariantKind,
};
use pcfc_frontend::ast::{self, Expr, Ident};

use super::error::{ReadError, Sort};
use super::{Reader, Value};

impl Reader<'_> {
    /// `{a : S; b : T}`. The modules that qualify the first label are printed with its values.
    pub(super) fn record_definition(
        &mut self,
        name: &Ident,
        fields: &[(Ident, ast::Type)],
    ) -> ConstructorDef {
        let declare = |(label, ty): &(Ident, _)| {
            let spelling = unqualified(&label.name);
            let (var, ty) = (Var::fresh(unmarked(spelling)), self.ty(ty));
            self.values.bind(spelling.into(), Value::Var(var.clone()));
            (var, ty, label.span)
        };
        let declared = fields.iter().map(declare).collect();
        let modules = fields.first().and_then(|(first, _)| first.name.strip_suffix(unqualified(&first.name)));
        let name_in_values = format!("{}{}", modules.unwrap_or_default(), unqualified(&name.name));
        ConstructorDef::record(name_in_values.into(), declared, name.span)
    }

    pub(super) fn bind_labels(&mut self, record: &Constructor, fields: &[(Ident, ast::Type)]) {
        for (index, (label, _)) in fields.iter().enumerate() {
            self.fields.bind(unqualified(&label.name).into(), (record.clone(), index));
        }
    }

    /// `exception E of T`
    pub(super) fn exception(&mut self, definition: &ast::ConstructorDefinition) -> Item {
        let (name, span) = (Variant::exn().name.clone(), definition.name.span);
        let variant = Variant::declare_as(VariantKind::Exception, Id::fresh(), name, vec![], span);
        variant.define(vec![self.constructor_definition(definition)]);
        self.constructors
            .bind(definition.name.name.clone(), Constructor { variant: variant.clone(), index: 0 });
        Item::Variants(vec![variant])
    }

    fn field_named(&mut self, label: &Ident) -> Option<(Constructor, usize)> {
        self.resolved(self.fields.look_up(&label.name), Sort::Field, label)
    }

    /// The one record that has all these labels, and their positions in it.
    fn labelled<T>(&mut self, fields: &[(Ident, T)]) -> Option<(Constructor, Vec<usize>)> {
        self.require_distinct(fields.iter().map(|(label, _)| label));
        let found: Vec<_> = fields.iter().map(|(label, _)| self.field_named(label)).collect();
        let (records, positions): (Vec<_>, Vec<_>) =
            found.into_iter().collect::<Option<Vec<_>>>()?.into_iter().unzip();
        if let Some(other) = records.iter().position(|record| *record != records[0]) {
            return self.refuse(ReadError::RecordFields(fields[other].0.span));
        }
        Some((records.into_iter().next()?, positions))
    }

    /// `{a = M; b = N}{T}`
    pub(super) fn record(&mut self, fields: &[(Ident, Expr)], types: Vec<Type>) -> Option<TermKind> {
        let terms = fields.iter().map(|(_, value)| self.term(value)).collect();
        let (record, positions) = self.labelled(fields)?;
        let name = Ident { name: record.variant.name.clone(), span: fields.first()?.0.span };
        if !positions.into_iter().eq(0..record.def().fields.len()) {
            return self.refuse(ReadError::RecordFields(name.span));
        }
        let fits = self.has_count(&name, "type argument", record.variant.params.len(), types.len());
        fits.then_some(TermKind::Construct(record, types, terms))
    }

    /// `M.a`
    pub(super) fn field(&mut self, subject: &Expr, label: &Ident) -> Option<TermKind> {
        let (term, (record, index)) = (self.term(subject), self.field_named(label)?);
        Some(Term::field(term, &record, index, subject.span.to(label.span)).kind().clone())
    }

    /// `{a = p; _}`, where `parts` are the patterns of the fields.
    pub(super) fn record_pattern(
        &mut self,
        fields: &[(Ident, ast::Pattern)],
        parts: Vec<Pattern>,
    ) -> Pattern {
        // It keeps the variables, so that their uses are no further errors.
        let Some((record, positions)) = self.labelled(fields) else { return Pattern::Tuple(parts) };
        let mut all = vec![Pattern::Wildcard; record.def().fields.len()];
        positions.into_iter().zip(parts).for_each(|(index, part)| all[index] = part);
        Pattern::Construct(record, all)
    }
}
