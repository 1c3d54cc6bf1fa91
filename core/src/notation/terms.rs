//! Terms, with no more parentheses than they need.

use super::names::{Named, Namespace};
use super::{Fixity, Printer, Style};
use crate::ops::{Rewrite, Substitution};
use crate::text::{quoted, quoted_char};
use crate::{Arm, Cast, CastMode, Check, Constructor, Int, Literal, Prim, Role, Term, TermKind, Type};

/// From loose to tight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Sequence,
    /// `let`, `fun`, `mu`, `if` and `match`
    Form,
    /// With `true`, just tighter than the operator: the level of its operands.
    Operator(Fixity, bool),
    Negation,
    Application,
    Atom,
}

/// What comes after a term, and could be taken for more of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Follower {
    Nothing,
    Bar,
    Semicolon,
}

/// What a term may be at its place without parentheses.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub level: Level,
    pub follower: Follower,
}

impl Slot {
    pub const FREE: Self = Self::at(Level::Sequence);
    /// Before `;`, and wherever a form with no visible end would be hard to read.
    pub const CLOSED: Self = Self { level: Level::Form, follower: Follower::Semicolon };
    const ARGUMENT: Self = Self::at(Level::Atom);

    pub const fn at(level: Level) -> Self {
        Self { level, follower: Follower::Nothing }
    }
}

impl Printer<'_> {
    pub fn term(&mut self, term: &Term) {
        self.term_in(term, Slot::FREE);
    }

    fn shown<'t>(&self, term: &'t Term) -> &'t Term {
        if self.style == Style::Surface { term.outer_essence() } else { term }
    }

    /// The form of a subterm that sugar may merge with its parent. A marked one must stay whole.
    pub(super) fn look_into<'t>(&self, term: &'t Term) -> Option<&'t TermKind> {
        (!self.marked.iter().any(|marked| marked.same_node(term))).then(|| self.shown(term).kind())
    }

    pub(super) fn term_in(&mut self, term: &Term, slot: Slot) {
        let start = self.out.len();
        self.descend(|printer| printer.form(printer.shown(term), slot));
        if self.look_into(term).is_none() {
            self.marks.push(start..self.out.len());
        }
    }

    /// Writes a form of this level, in parentheses if the slot takes none such.
    fn at_level(&mut self, level: Level, slot: Slot, write: impl FnOnce(&mut Self)) {
        self.parenthesized_if(level < slot.level, write);
    }

    /// Writes a form that reaches as far as it can. `write` is told what follows its last part.
    pub(super) fn open_form(
        &mut self,
        needs_parentheses: bool,
        slot: Slot,
        write: impl FnOnce(&mut Self, Follower),
    ) {
        let parenthesized = needs_parentheses || slot.level > Level::Form;
        let follower = if parenthesized { Follower::Nothing } else { slot.follower };
        self.parenthesized_if(parenthesized, |printer| printer.group(|printer| write(printer, follower)));
    }

    fn form(&mut self, term: &Term, slot: Slot) {
        if let Some(link) = self.as_infix(term.kind()) {
            let fixity = link.fixity;
            let (operands, operators) = self.chain(link);
            return match operands.split_last().map(|(last, items)| (self.look_into(last), items)) {
                Some((Some(TermKind::Construct(nil, types, _)), items))
                    if fixity == Fixity::Cons && *nil == Constructor::nil() =>
                {
                    self.list(["[", "]"], items, types);
                }
                _ => self.at_level(Level::Operator(fixity, false), slot, |it| {
                    it.infix(fixity, &operands, &operators)
                }),
            };
        }
        match term.kind() {
            TermKind::Literal(literal) => self.literal(literal, slot.level > Level::Negation),
            TermKind::Var(var) => self.name(var),
            TermKind::Instance(var, types, ghosts) => {
                self.name(var);
                self.instantiation(types, ghosts);
            }
            TermKind::Fun(..) => self.function(term.kind(), slot),
            TermKind::Let(..)
                if self.style == Style::Surface
                    && let Some(record) = super::records::inlined(term) =>
            {
                self.form(&record, slot)
            }
            TermKind::Let(group, body) => self.let_in(group, body, slot),
            TermKind::If(test, yes, no) => self.conditional(test, yes, no, slot),
            kind if let Some((record, constructor, index)) = kind.as_field() => {
                self.field(record, constructor, index)
            }
            TermKind::Match(subject, arms)
                if self.style == Style::Surface
                    && let Some(body) = resolved(subject, arms) =>
            {
                self.form(&body, slot)
            }
            TermKind::Match(subject, arms) => self.matching(subject, arms, slot),
            TermKind::App(function, argument) => self.application(function, argument, slot),
            TermKind::Prim(prim, operands) => self.prefix(*prim, operands, slot),
            TermKind::Tuple(parts) => self.tuple(parts),
            TermKind::Construct(constructor, types, fields) if constructor.record().is_some() => {
                self.record(constructor, types, fields, slot)
            }
            TermKind::Construct(constructor, types, fields) => {
                self.construction(constructor, types, fields, slot)
            }
            TermKind::Unreachable(ty, evidence) => self.unreachable(ty, evidence, slot),
            TermKind::Pair(left, right) => self.enclosed("<| ", " |>", |it| it.parts([left, right])),
            TermKind::Proj(half, pair) => self.call(slot, |it| it.text(half.of("proj1", "proj2")), [pair]),
            TermKind::Cast(subject, cast) => self.enclosed("(", ")", |it| it.cast(subject, cast)),
            TermKind::Check(check) => self.enclosed("⟪", "⟫", |it| it.check(check)),
        }
    }

    pub(super) fn literal(&mut self, literal: &Literal, is_argument: bool) {
        match literal {
            Literal::Int(number) => {
                self.parenthesized_if(is_argument && *number < Int::ZERO, |it| it.text(&number.to_string()));
            }
            Literal::Bool(truth) => self.text(if *truth { "true" } else { "false" }),
            Literal::Unit => self.text("()"),
            Literal::Char(code) => self.text(&quoted_char(*code).to_string()),
            Literal::String(text) => self.text(&quoted(text).to_string()),
        }
    }

    /// `{S, T; n}`
    pub(super) fn instantiation(&mut self, types: &[Type], ghosts: &[Term]) {
        if self.style == Style::Surface || (types.is_empty() && ghosts.is_empty()) {
            return;
        }
        self.enclosed("{", "}", |printer| {
            printer.separated(types, ",", Self::ty);
            if !ghosts.is_empty() {
                printer.text("; ");
                printer.parts(ghosts);
            }
        });
    }

    /// Terms between commas. Only in the core does a comma end a form.
    pub(super) fn parts<'t>(&mut self, parts: impl IntoIterator<Item = &'t Term>) {
        let level =
            if self.style == Style::Surface { Level::Operator(Fixity::Or, false) } else { Level::Form };
        self.separated(parts, ",", |printer, part| printer.term_in(part, Slot::at(level)));
    }

    fn tuple(&mut self, parts: &[Term]) {
        self.enclosed("(", ")", |printer| printer.parts(parts));
    }

    fn list(&mut self, [open, close]: [&str; 2], items: &[&Term], element: &[Type]) {
        self.enclosed(open, close, |printer| {
            for (index, item) in items.iter().enumerate() {
                printer.group(|printer| {
                    if index > 0 {
                        printer.text(";");
                        printer.out.line();
                    }
                    printer.term_in(item, Slot::CLOSED);
                });
            }
        });
        self.instantiation(element, &[]);
    }

    fn call<'t>(
        &mut self,
        slot: Slot,
        head: impl FnOnce(&mut Self),
        arguments: impl IntoIterator<Item = &'t Term>,
    ) {
        self.at_level(Level::Application, slot, |printer| {
            printer.group(|printer| {
                head(printer);
                for argument in arguments {
                    let write = |it: &mut Self| it.hang(|it| it.term_in(argument, Slot::ARGUMENT));
                    // A single word stays on its line though other arguments take one each.
                    match argument.kind() {
                        TermKind::Var(_) | TermKind::Literal(_) => printer.group(write),
                        _ => write(printer),
                    }
                }
            });
        });
    }

    fn application<'t>(&mut self, mut head: &'t Term, last: &'t Term, slot: Slot) {
        let mut arguments = vec![last];
        while let Some(TermKind::App(function, argument)) = self.look_into(head) {
            arguments.push(argument);
            head = function;
        }
        self.call(
            slot,
            |printer| printer.term_in(head, Slot::at(Level::Application)),
            arguments.into_iter().rev(),
        );
    }

    fn prefix(&mut self, prim: Prim, operands: &[Term], slot: Slot) {
        if let (Prim::StringGet | Prim::ArrayGet, [whole, index]) = (prim, operands)
            && self.style != Style::File
        {
            let (open, close) = if prim == Prim::StringGet { (".[", "]") } else { (".(", ")") };
            self.term_in(whole, Slot::ARGUMENT);
            return self.enclosed(open, close, |printer| printer.term(index));
        }
        let (Prim::Negate, [operand]) = (prim, operands) else {
            let name = if self.style == Style::File { prim.name() } else { prim.spelling() };
            let name = Named::predefined(Namespace::Value, name);
            return self.call(slot, |printer| printer.name(name), operands);
        };
        // Without parentheses, `-(7)` would be read as a literal.
        let is_literal = matches!(self.shown(operand).kind(), TermKind::Literal(_));
        self.at_level(Level::Negation, slot, |printer| {
            printer.text("-");
            let slot = if is_literal { Slot::FREE } else { Slot::at(Level::Application) };
            printer.parenthesized_if(is_literal, |printer| printer.term_in(operand, slot));
        });
    }

    /// `[|a; b|]`, if the list is written out.
    fn array(&mut self, list: &Term, slot: Slot) {
        let (mut items, mut rest) = (vec![], list);
        while let Some(TermKind::Construct(_, _, fields)) = self.look_into(rest) {
            let [item, tail] = &fields[..] else { return self.list(["[|", "|]"], &items, &[]) };
            items.push(item);
            rest = tail;
        }
        self.prefix(Prim::ArrayOfList, std::slice::from_ref(list), slot);
    }

    fn construction(&mut self, constructor: &Constructor, types: &[Type], fields: &[Term], slot: Slot) {
        if let [list] = fields
            && constructor.variant.is_array()
            && self.style != Style::File
        {
            return self.array(list, slot);
        }
        let head = |printer: &mut Self| {
            printer.name(constructor);
            printer.instantiation(types, &[]);
        };
        match fields {
            [] => head(self),
            [field] => self.call(slot, head, [field]),
            _ => self.at_level(Level::Application, slot, |printer| {
                head(printer);
                printer.text(" ");
                printer.indent(2, |printer| printer.tuple(fields));
            }),
        }
    }

    fn unreachable(&mut self, ty: &Type, evidence: &Term, slot: Slot) {
        if self.style == Style::Surface {
            if let TermKind::Cast(_, cast) = evidence.kind()
                && let Role::Failure(name) = &cast.label.role
            {
                return self.call(slot, |printer| printer.text(name), [evidence]);
            }
            return self.at_level(Level::Application, slot, |printer| printer.text("assert false"));
        }
        let head = |printer: &mut Self| {
            printer.text("unreachable");
            printer.instantiation(std::slice::from_ref(ty), &[]);
        };
        self.call(slot, head, [evidence]);
    }

    fn conditional<'t>(&mut self, test: &'t Term, yes: &'t Term, mut no: &'t Term, slot: Slot) {
        let mut cases = vec![("if ", test, yes)];
        while let Some(kind @ TermKind::If(test, yes, rest)) = self.look_into(no)
            && self.as_infix(kind).is_none()
        {
            cases.push(("else if ", test, yes));
            no = rest;
        }
        self.open_form(false, slot, |printer, follower| {
            for (keyword, test, yes) in cases {
                printer.group(|printer| {
                    printer.text(keyword);
                    printer.indent(3, |printer| printer.term_in(test, Slot::CLOSED));
                    printer.text(" then");
                    printer.hang(|printer| printer.term_in(yes, Slot::CLOSED));
                });
                printer.out.line();
            }
            printer.group(|printer| {
                printer.text("else");
                printer.hang(|printer| printer.term_in(no, Slot { level: Level::Form, follower }));
            });
        });
    }

    fn matching(&mut self, subject: &Term, arms: &[Arm], slot: Slot) {
        self.open_form(slot.follower != Follower::Nothing, slot, |printer, _| {
            printer.text("match ");
            printer.indent(6, |printer| printer.term_in(subject, Slot::CLOSED));
            printer.text(" with");
            for (index, arm) in arms.iter().enumerate() {
                if arms.len() > 1 {
                    printer.out.newline()
                } else {
                    printer.out.line()
                }
                let follower = if index + 1 < arms.len() { Follower::Bar } else { Follower::Nothing };
                let vars = arm.pattern.vars();
                let bound: Vec<_> = vars.iter().map(Named::from).collect();
                printer.within(&bound, |printer| printer.group(|printer| printer.arm(arm, follower)));
            }
        });
    }

    fn arm(&mut self, arm: &Arm, follower: Follower) {
        self.text("| ");
        self.indent(2, |printer| {
            printer.pattern(&arm.pattern);
            if let Some(guard) = &arm.guard {
                printer.text(" when ");
                printer.indent(2, |printer| printer.term_in(guard, Slot::CLOSED));
            }
        });
        self.text(" ->");
        self.hang(|printer| printer.term_in(&arm.body, Slot { level: Level::Sequence, follower }));
    }

    /// `M : S => T @1`
    fn cast(&mut self, subject: &Term, cast: &Cast) {
        self.term_in(subject, Slot::at(Level::Form));
        self.out.line();
        self.group(|printer| {
            printer.text(": ");
            printer.indent(2, |printer| printer.ty(&cast.from));
            printer.out.line();
            printer.text(if cast.mode == CastMode::Checked { "=> " } else { "<: " });
            printer.indent(3, |printer| printer.ty(&cast.to));
            let can_blame =
                || cast.mode == CastMode::Checked || cast.from.is_overloaded() || cast.to.is_overloaded();
            if printer.style == Style::File && can_blame() {
                let number = printer.label_number(&cast.label);
                printer.text(&format!(" @{number}"));
            }
        });
    }

    fn check(&mut self, check: &Check) {
        match check {
            Check::Delayed(value, cast) => self.cast(value, cast),
            Check::Waiting(subject, cast) => {
                self.term(subject);
                self.text(" ? ");
                self.ty(&cast.to);
            }
            Check::Active { test, value, cast } => {
                self.term(test);
                self.text(" ⟹ ");
                self.term(value);
                self.text(" : ");
                self.ty(&cast.to);
            }
        }
    }
}

/// `match (a, b) with (x, y) -> M` as `M[x ↦ a, y ↦ b]`, where those are atoms.
fn resolved(subject: &Term, arms: &[Arm]) -> Option<Term> {
    let ([Arm { pattern, guard: None, body }], TermKind::Tuple(_)) = (arms, subject.outer_essence().kind())
    else {
        return None;
    };
    let subject = subject.essence();
    let parts = pattern
        .parts_of(&subject, |it| if let TermKind::Tuple(parts) = it.kind() { Some(parts) } else { None })?;
    let TermKind::Tuple(all) = subject.kind() else { return None };
    let mut all = all.iter().all(Term::is_atom).then(|| {
        parts.into_iter().fold(Substitution::default(), |all, (var, part)| all.with_term(var, part))
    })?;
    Some(all.term(&body.essence()))
}
