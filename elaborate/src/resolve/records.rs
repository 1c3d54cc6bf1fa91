//! Records: which one some labels mean, and their construction, fields and patterns.

use pcfc_core::name::{split_path, unqualified};
use pcfc_core::{Constructor, Name, Span, Variant};
use pcfc_frontend::ast::{self, Ident};

use super::data::Parts;
use super::{Expected, Resolver};
use crate::error::{Because, RecordProblem, Subject};
use crate::essence::{Essence, Head, Shape};
use crate::scope::{Records, Structure};
use crate::suggest::closest;
use crate::tree::{Binding, Expr, ExprKind, Group, Local};

/// A record, and the position in it of each label that was written.
pub struct Labelled {
    pub record: Constructor,
    pub positions: Vec<usize>,
}

fn labels_of(record: &Constructor) -> &[(Name, Span)] {
    record.record().map_or(&[], |record| &record.labels)
}

fn position(record: &Constructor, label: &Ident) -> Option<usize> {
    labels_of(record).iter().position(|(own, _)| **own == *unqualified(&label.name))
}

impl Resolver<'_, '_> {
    /// As in OCaml: the record that is already `known`, or else the latest that has all the labels. With
    /// `is_complete`, one that has no others is preferred.
    pub(super) fn labelled(
        &mut self,
        labels: &[&Ident],
        known: &[Essence],
        is_complete: bool,
    ) -> Option<Labelled> {
        let plain: Vec<_> =
            labels.iter().map(|it| Ident { name: unqualified(&it.name).into(), span: it.span }).collect();
        self.require_distinct(&plain, "this record");
        let record = match known.iter().find_map(|&essence| self.record_in(essence)) {
            Some(Ok(record)) => record,
            Some(Err(hidden)) => {
                self.cx.report(labels.first()?.span, RecordProblem::Abstract(hidden).into());
                return None;
            }
            None => {
                let candidates = self.candidates(labels)?;
                let has_all =
                    |record: &&Constructor| labels.iter().all(|label| position(record, label).is_some());
                let is_exact = |record: &&Constructor| is_complete && labels_of(record).len() == labels.len();
                let mut fitting = candidates.iter().filter(has_all);
                fitting.clone().find(is_exact).or(fitting.next()).or(candidates.first())?.clone()
            }
        };
        let positions: Vec<_> = labels.iter().map(|label| self.label_in(&record, label)).collect();
        let positions = positions.into_iter().collect::<Option<_>>()?;
        Some(Labelled { record, positions })
    }

    /// The record that an essence is known to be, unless a signature hides that.
    fn record_in(&mut self, essence: Essence) -> Option<Result<Constructor, Variant>> {
        let Shape::Known(Head::Variant(variant), _) = self.cx.essences.shape(essence) else { return None };
        let record = variant.as_record()?;
        Some(if self.cx.essences.sees_inside(&variant) { Ok(record) } else { Err(variant) })
    }

    /// The records that have the first label, the latest first. One qualified label qualifies all.
    fn candidates(&mut self, labels: &[&Ident]) -> Option<Vec<Constructor>> {
        let is_qualified = |label: &&&Ident| split_path(&label.name).0.next().is_some();
        let Ident { name, span } = labels.iter().find(is_qualified).or(labels.first())?;
        let before = self.cx.checkpoint();
        self.named_member::<Records>(name, *span)?;
        let last = unqualified(name);
        let tables: Vec<Option<Option<Records>>> =
            match name.strip_suffix(last).and_then(|it| it.strip_suffix('.')) {
                Some(path) => vec![self.named_member::<Structure>(&path.into(), *span)?.members.get(last)],
                None => self.cx.scope.layers.iter().map(|layer| layer.get(last)).collect(),
            };
        self.cx.forget_index(&before);
        Some(tables.into_iter().flatten().flatten().flat_map(|Records(all)| all.into_iter().rev()).collect())
    }

    fn label_in(&mut self, record: &Constructor, label: &Ident) -> Option<usize> {
        let (found, labels) = (position(record, label), labels_of(record));
        self.index_label(label, labels, found);
        if found.is_none() {
            let similar = closest(unqualified(&label.name), labels.iter().map(|(label, _)| label));
            let problem =
                RecordProblem::Foreign { label: label.name.clone(), record: record.clone(), similar };
            self.cx.report(label.span, problem.into());
        }
        found
    }

    /// The draft of a variant lacks the refinements of its fields, so nothing can be built of it.
    pub(super) fn require_finished(&mut self, constructor: &Constructor, at: Span) {
        if self.cx.drafts.contains(&constructor.variant.id) && !constructor.def().fields.is_empty() {
            self.cx.report(at, RecordProblem::Unfinished(constructor.variant.name.clone()).into());
        }
    }

    /// `r.x`
    pub(super) fn field(
        &mut self,
        subject: &ast::Expr,
        label: &Ident,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let (subject, essence) = self.infer(subject);
        let Some(Labelled { record, positions }) = self.labelled(&[label], &[essence], false) else {
            return self.missing();
        };
        let fields = self.take_apart(&record, label, &subject, essence);
        self.meet(fields[positions[0]].essence, expected, Subject::Expression, at);
        ExprKind::Field(subject, record, positions[0])
    }

    /// The fields of `subject`, which must be this record because of `label`.
    fn take_apart(
        &mut self,
        record: &Constructor,
        label: &Ident,
        subject: &Expr,
        essence: Essence,
    ) -> Vec<Expected> {
        let defined = position(record, label).map_or(Span::NOWHERE, |index| labels_of(record)[index].1);
        let whole = Expected::new(self.unknown(), Because::Label { label: label.name.clone(), defined });
        let (_, fields) = self.open_record(record, &whole, subject.span);
        self.meet(essence, &whole, Subject::Expression, subject.span);
        fields
    }

    /// As for any constructor, but a mismatch names the field.
    pub(super) fn open_record(
        &mut self,
        record: &Constructor,
        expected: &Expected,
        at: Span,
    ) -> (Parts, Vec<Expected>) {
        let (parts, mut fields) = self.open_constructor(record, expected, at);
        for (field, (label, defined)) in fields.iter_mut().zip(labels_of(record)) {
            field.because = Because::Field { constructor: label.clone(), defined: *defined };
        }
        (parts, fields)
    }

    /// `{x = a; y = b}` and `{r with x = a}`
    pub(super) fn record(
        &mut self,
        base: Option<&ast::Expr>,
        written: &[(Ident, ast::Expr)],
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let base = base.map(|base| self.infer(base));
        let labels: Vec<_> = written.iter().map(|(label, _)| label).collect();
        let known: Vec<_> = [expected.essence].into_iter().chain(base.as_ref().map(|(_, it)| *it)).collect();
        let Some(Labelled { record, positions }) = self.labelled(&labels, &known, base.is_none()) else {
            written.iter().for_each(|(_, value)| _ = self.infer(value));
            return self.missing();
        };
        self.require_finished(&record, at);
        let (parts, fields) = self.open_record(&record, expected, at);
        let kept: Vec<_> = (0..fields.len()).filter(|index| !positions.contains(index)).collect();
        let (mut names, mut values) = (vec![], vec![]);
        if let Some((base, essence)) = base {
            // A type parameter may change if only the new fields have it.
            let old = self.take_apart(&record, labels[0], &base, essence);
            let (whole, span) = (Local::generated("record"), base.span);
            let variable = if let ExprKind::Var(reference, types) = base.kind() {
                Some((reference.clone(), types.clone()))
            } else {
                None
            };
            names.extend(variable.is_none().then(|| Binding::plain(whole.clone(), essence, None, base)));
            for &index in &kept {
                self.meet(old[index].essence, &fields[index], Subject::Expression, span);
                let subject = variable
                    .clone()
                    .map_or(whole.used(span), |(it, types)| Expr::new(ExprKind::Var(it, types), span));
                values.push((index, Expr::new(ExprKind::Field(subject, record.clone(), index), at)));
            }
        } else if !kept.is_empty() {
            let labels = kept.iter().map(|&index| labels_of(&record)[index].0.clone()).collect();
            self.cx.report(at, RecordProblem::Missing { labels, record: record.clone() }.into());
        }
        values.extend(
            positions
                .iter()
                .zip(written)
                .map(|(&index, (_, value))| (index, self.expr(value, &fields[index]))),
        );
        self.close(&parts, expected, Subject::Expression, at);
        // Fields are evaluated as they are written.
        if !values.iter().filter(|(_, value)| !value.kind().is_inert()).is_sorted_by_key(|(index, _)| index) {
            for (index, value) in values.iter_mut().filter(|(_, value)| !value.kind().is_inert()) {
                let local = Local::generated(&labels_of(&record)[*index].0);
                let value = std::mem::replace(value, local.used(value.span));
                names.push(Binding::plain(local, fields[*index].essence, None, value));
            }
        }
        values.sort_by_key(|(index, _)| *index);
        let types = parts.expected.iter().map(|part| part.essence).collect();
        let built = ExprKind::Construct(record, types, values.into_iter().map(|(_, value)| value).collect());
        names.into_iter().rfold(built, |body, name| ExprKind::Let(Group::Single(name), Expr::new(body, at)))
    }
}
