//! `match`: neighbouring arms share their tests. No code is copied, so a value that fails one run of arms may be
//! tested again by the next. A tuple that is written only to be taken apart is never built.

use std::mem::discriminant;

use pcfc_core::Int;
use pcfc_core::stack::grow;
use rustc_hash::FxHashMap;

use super::patterns::Subject;
use super::{Goal, Writer};
use crate::eval::ir::{Arm, Expr, ExprId, Local, Pattern, PatternId, Shape};
use crate::eval::vm::code::{Address, Instr};

/// From this many constructors on, a table of jumps is quicker than a test for each.
const SWITCH_FROM: usize = 4;
/// How many entries such a table may have for each constructor.
const SWITCH_SPREAD: usize = 8;

/// An arm, with what is left of its pattern.
struct Row<'r> {
    arm: &'r Arm,
    /// One for each subject that is left, the next last.
    patterns: Vec<PatternId>,
    bound: Vec<(Local, Subject<'r>)>,
}

/// The outermost test of a pattern.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head<'r> {
    Any,
    /// The row is tested on its own.
    Unshared,
    Int(&'r Int),
    /// With the number of fields.
    Shape(Shape, usize),
}

/// Where the arms lead.
#[derive(Clone, Copy)]
struct Exits {
    goal: Goal,
    end: Address,
    /// If there is none, one of the rows is sure to fit.
    otherwise: Option<Address>,
}

impl<'a> Writer<'a> {
    pub(super) fn matching(&mut self, subject: ExprId, arms: &[Arm], goal: Goal) {
        let parts: Vec<_>;
        let subject = match &self.ir[subject] {
            Expr::Construct(Shape::TUPLE, written) => {
                parts = written.iter().map(|part| self.value(*part)).collect();
                Subject::Parts(&parts)
            }
            _ => Subject::Whole(self.value(subject)),
        };
        let rows = arms.iter().map(|arm| Row { arm, patterns: vec![arm.pattern], bound: vec![] });
        let end = self.label();
        self.rows(&mut vec![subject], rows.collect(), Exits { goal, end, otherwise: None });
        self.place(end);
    }

    /// Splits the rows into runs that can share the test of the next subject.
    fn rows<'r>(&mut self, subjects: &mut Vec<Subject<'r>>, rows: Vec<Row<'r>>, exits: Exits)
    where
        'a: 'r,
    {
        let shares = rows.len() > 1;
        let mut runs: Vec<Vec<(Head, Row)>> = vec![];
        for mut row in rows {
            let head =
                subjects.last().filter(|_| shares).map_or(Head::Unshared, |next| self.head(&mut row, *next));
            let joins = |other: Head| head != Head::Unshared && discriminant(&other) == discriminant(&head);
            match runs.last_mut() {
                Some(run) if joins(run[0].0) => run.push((head, row)),
                _ => runs.push(vec![(head, row)]),
            }
        }
        let count = runs.len();
        for (index, mut run) in runs.into_iter().enumerate() {
            let next = self.label();
            let exits = if index + 1 < count { Exits { otherwise: Some(next), ..exits } } else { exits };
            self.scoped(|this| match run.len() {
                1 => this.row(subjects, run.remove(0).1, exits),
                _ => grow(|| this.run(subjects, run, exits)),
            });
            self.place(next);
        }
    }

    /// Takes the variables off the outside of the next pattern.
    fn head<'r>(&self, row: &mut Row<'r>, subject: Subject<'r>) -> Head<'a> {
        while let Some(pattern) = row.patterns.last_mut() {
            match &self.ir[*pattern] {
                Pattern::Bind(inner, local) => {
                    row.bound.push((*local, subject));
                    *pattern = *inner;
                }
                Pattern::Wildcard => return Head::Any,
                Pattern::Int(number) => return Head::Int(number),
                Pattern::Construct(shape, fields) => return Head::Shape(*shape, fields.len()),
                Pattern::Or(..) | Pattern::String(_) | Pattern::Range(..) => break,
            }
        }
        Head::Unshared
    }

    fn row(&mut self, subjects: &[Subject], row: Row, Exits { goal, end, otherwise }: Exits) {
        for (pattern, subject) in row.patterns.iter().zip(subjects).rev() {
            self.pattern(*pattern, *subject, otherwise);
        }
        for (local, subject) in row.bound {
            let whole = self.whole(subject);
            self.bind(local, whole);
        }
        if let Some(guard) = row.arm.guard {
            let target = otherwise.unwrap_or_else(|| self.cold(vec![Instr::GiveUp]));
            self.branch(guard, false, target);
        }
        self.expr(row.arm.body, goal);
        self.leave_for(end, goal);
    }

    /// Rows with different heads exclude each other, so those with the same one can be taken together.
    fn run<'r>(&mut self, subjects: &mut Vec<Subject<'r>>, run: Vec<(Head<'r>, Row<'r>)>, exits: Exits)
    where
        'a: 'r,
    {
        let Some(subject) = subjects.pop() else { return };
        let (mut groups, mut places) = (vec![], FxHashMap::default());
        for (head, row) in run {
            let index = *places.entry(head).or_insert_with(|| {
                groups.push((head, self.label(), vec![]));
                groups.len() - 1
            });
            groups[index].2.push(row);
        }
        let targets: Vec<_> = groups.iter().map(|(head, target, _)| (*head, *target)).collect();
        let switched = self.switch(subject, &targets, exits.otherwise);
        for (index, (head, start, rows)) in groups.into_iter().enumerate() {
            let next = targets.get(index + 1).map(|(_, next)| *next).or(exits.otherwise);
            self.place(start);
            self.scoped(|this| {
                match (head, subject, next.filter(|_| !switched)) {
                    (Head::Int(number), Subject::Whole(reg), Some(next)) => {
                        this.unless_int(reg, number, next)
                    }
                    (Head::Shape(shape, fields), Subject::Whole(reg), Some(next)) => {
                        this.unless_shape(reg, shape, fields, next);
                    }
                    _ => {}
                }
                this.group(subjects, subject, rows, exits);
            });
        }
        subjects.push(subject);
    }

    /// The rows have the same head, and `subject` has passed its test. Its fields are next.
    fn group<'r>(
        &mut self,
        subjects: &mut Vec<Subject<'r>>,
        subject: Subject,
        mut rows: Vec<Row<'r>>,
        exits: Exits,
    ) where
        'a: 'r,
    {
        let (ir, others, mut wanted) = (self.ir, subjects.len(), vec![]);
        for row in &mut rows {
            if let Some(Pattern::Construct(_, fields)) = row.patterns.pop().map(|pattern| &ir[pattern]) {
                wanted.resize(fields.len(), false);
                for (wanted, field) in wanted.iter_mut().zip(fields) {
                    *wanted |= !matches!(ir[*field], Pattern::Wildcard);
                }
                row.patterns.extend(fields.iter().rev());
            }
        }
        let fields = match subject {
            Subject::Parts(parts) if !wanted.is_empty() => parts.to_vec(),
            Subject::Parts(_) => vec![],
            Subject::Whole(reg) => self.fields(reg, &wanted),
        };
        subjects.extend(fields.into_iter().rev().map(Subject::Whole));
        self.rows(subjects, rows, exits);
        subjects.truncate(others);
    }

    /// Jumps through a table to the target for the subject's shape, if that pays. Gives whether it does.
    fn switch(&mut self, subject: Subject, targets: &[(Head, Address)], otherwise: Option<Address>) -> bool {
        let by_shape = |(head, target): &(Head, Address)| match head {
            Head::Shape(shape, _) => Some((shape.0, *target)),
            _ => None,
        };
        let table: FxHashMap<u32, Address> = targets.iter().filter_map(by_shape).collect();
        let (Subject::Whole(a), Some(&first), Some(&last)) =
            (subject, table.keys().min(), table.keys().max())
        else {
            return false;
        };
        let count = last - first + 1;
        if table.len() < SWITCH_FROM || count as usize > SWITCH_SPREAD * table.len() {
            return false;
        }
        self.emit(Instr::Switch { a, first: Shape(first), count });
        for shape in first..=last + 1 {
            self.emit(Instr::Jump {
                target: table.get(&shape).copied().or(otherwise).unwrap_or(targets[0].1),
            });
        }
        true
    }
}
