//! Fixes that keep the check, and say with `(e as T)` that it is meant.

use pcfc_core::{Role, Span, Term, Type, TypeKind, Var};
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{self, ExprKind};

use super::condition::{Style, refined};
use super::syntax::contains;
use super::{Edit, Proposal, Situation};
use crate::explain::hints::LONGEST_CODE;
use crate::explain::naming::hole;
use crate::explain::needs::test_for;
use crate::explain::surroundings::{Note, Taken};
use crate::explain::terms::{all, any, is_nameless, named, negation, variable};

const TRUTH: &str = "{b : bool | b}";

fn proposal(code: &str, edits: Vec<Edit>) -> Proposal {
    let without_subject = code.rsplit_once(" as ").map(|(_, ty)| format!("(... as {ty}"));
    let fits = |code: &&str| code.len() <= LONGEST_CODE && !code.contains('\n');
    let shown = [code].into_iter().chain(without_subject.as_deref()).find(fits).unwrap_or("(... as ...)");
    Proposal::new(format!("keep the check, and mark it as intended with `{shown}`"), edits)
}

impl Situation<'_> {
    /// The first of the intended checks, at less cost.
    pub fn plain_check(&self) -> Option<Proposal> {
        match self.around.missing_arm() {
            Some(taken) => self.intended_match(taken).into_iter().next(),
            None if self.around.branch.is_some() => self.asserted(&Term::bool(false)),
            None => self.checked(self.subject_span(), &self.around.cast.to),
        }
    }

    /// The cast of an overloaded call is on the function.
    fn subject_span(&self) -> Span {
        if matches!(self.around.cast.label.role, Role::Choice(_)) {
            self.around.subject.span()
        } else {
            self.at
        }
    }

    pub fn intended_checks(&self) -> Vec<Proposal> {
        let (around, mut proposals) = (self.around, Vec::from_iter(self.plain_check()));
        match around.missing_arm() {
            Some(taken) => return self.intended_match(taken),
            None if around.branch.is_some() => return proposals,
            None => {
                proposals.extend(self.under_conjunct().and_then(|ty| self.checked(self.subject_span(), &ty)))
            }
        }
        // Further out, no inner `let` hides a name that the type needs.
        proposals.extend(around.headers().next().and_then(|header| {
            let (_, body) = self.syntax.definition(header.binding.span)?.parameters();
            self.checked_as(body.span, &self.naming_in(header).code(&around.cast.to))
        }));
        proposals.extend(self.around_annotation());
        proposals.extend(self.loosened_callee());
        proposals.extend(self.expanded_operator());
        // The test evaluates the subject once more.
        let is_quiet = around.operands().iter().all(Term::is_atom) || !around.survey.program.can_print();
        proposals.extend(around.condition().filter(|_| is_quiet).and_then(|test| self.asserted(&test)));
        proposals
    }

    /// `(e as T)`
    fn checked(&self, at: Span, ty: &Type) -> Option<Proposal> {
        self.checked_as(at, &self.naming.code(ty))
    }

    fn checked_as(&self, at: Span, ty: &str) -> Option<Proposal> {
        let mut path = self.syntax.path(at).into_iter();
        let Phrase::Expr(expr) = path.next()? else { return None };
        let parent = path.next().and_then(|it| if let Phrase::Expr(it) = it { Some(it) } else { None });
        let text = |expr: &ast::Expr| self.syntax.source.slice(expr.span);
        let inside = |outer: &'_ ast::Expr| match outer.kind() {
            ExprKind::Parenthesized(inner) if text(outer).starts_with('(') => Some(inner.span),
            _ => None,
        };
        let is_punned = |fields: &[(ast::Ident, ast::Expr)]| {
            fields.iter().any(|(label, _)| contains(label.span, expr.span))
        };
        let (subject, edits) = match (inside(expr).or(parent.and_then(inside)), parent.map(ast::Expr::kind)) {
            (Some(inner), _) => (inner, vec![Edit::after(inner, format!(" as {ty}"))]),
            (_, Some(ExprKind::Record(_, fields))) if is_punned(fields) => {
                (expr.span, vec![Edit::after(expr.span, format!(" = ({} as {ty})", text(expr)))])
            }
            _ => (expr.span, Edit::around(expr.span, "(", format!(" as {ty})"))),
        };
        Some(proposal(&format!("({} as {ty})", self.syntax.source.slice(subject)), edits))
    }

    /// `(assert (test as {b : bool | b}); e)`
    fn asserted(&self, test: &Term) -> Option<Proposal> {
        let test = any([negation(&self.conjunct_test()), test.clone()]);
        let check = format!("assert ({} as {TRUTH})", self.naming.term_code(&test));
        Some(proposal(
            &check,
            Edit::around(self.syntax.expressions(self.at).next()?.span, format!("({check}; "), ")"),
        ))
    }

    /// What tells the conjunct at hand from the others, where the cast is not to be seen.
    fn conjunct_test(&self) -> Term {
        let around = self.around;
        let header = around.headers().find(|it| !it.halves.is_empty());
        let decides = |var: &Var| header.is_none_or(|it| it.parameters.iter().any(|(own, _)| own == var));
        let applies = around.cast.label.conjunct.is_some() && around.branch.is_none();
        all(around.notes.iter().filter(|_| applies).filter_map(|note| match note {
            Note::Parameter(var, ty) if decides(var) && !is_nameless(var) => {
                test_for(&named(var), &ty.essence(), ty)
            }
            _ => None,
        }))
    }

    /// One body serves all the conjuncts, so a check that only this one needs must ask which it is under.
    fn under_conjunct(&self) -> Option<Type> {
        let (value, cast) = (Var::fresh("v"), &self.around.cast);
        let base = cast.from.essence();
        let test = any([negation(&self.conjunct_test()), test_for(&named(&value), &base, &cast.to)?]);
        Some(Type::new(TypeKind::Refine(value, base, test)))
    }

    /// The cast of `(e : T)` to what its context wants is at `e` too.
    fn around_annotation(&self) -> Option<Proposal> {
        let is_annotated = |expr: &&ast::Expr| {
            matches!(
                expr.kind(),
                ExprKind::Annotated(..) | ExprKind::Checked(..) | ExprKind::Parenthesized(_)
            )
        };
        self.checked(
            self.syntax.expressions(self.at).skip(1).take_while(is_annotated).last()?.span,
            &self.around.cast.to,
        )
    }

    /// `(f as _ -> _) a` checks the argument against a contract that cannot be named here.
    fn loosened_callee(&self) -> Option<Proposal> {
        let (head, count) = self.syntax.expressions(self.at).find_map(|expr| match expr.kind() {
            ExprKind::App(head, arguments) if !contains(head.span, self.at) => Some((head, arguments.len())),
            _ => None,
        })?;
        let ty = (0..count).fold(hole(), |rest, _| Type::arrow(hole(), rest));
        self.checked(head.span, &ty)
            .filter(|_| matches!(self.around.cast.label.role, Role::Argument(_) | Role::Choice(_)))
    }

    /// A function such as `(/)` that is given too few operands has its checks inside, of an operand or of the result.
    fn expanded_operator(&self) -> Option<Proposal> {
        let expr = self.syntax.expressions(self.at).next()?;
        let (ExprKind::Operator(_) | ExprKind::Var(_)) = expr.kind() else { return None };
        let subject = variable(&self.around.subject);
        let operands = self.around.notes.iter().rev().map_while(|note| match note {
            Note::Parameter(var, _) => Some(var),
            _ => None,
        });
        let operands = operands.collect::<Vec<_>>().into_iter().rev().zip(1..);
        let operands: Vec<_> =
            operands.map(|(var, it)| (var, self.syntax.unused_name(&format!("x{it}")))).collect();
        let renamed =
            |ty: Type, (var, name): &(&Var, String)| ty.substitute(var, &named(&Var::fresh(&**name)));
        let ty = self.naming.code(&operands.iter().fold(self.around.cast.to.clone(), renamed));
        let argument = |(var, name): &(&Var, String)| {
            if Some(*var) == subject { format!("({name} as {ty})") } else { name.clone() }
        };
        let names: Vec<_> = operands.iter().map(|(_, name)| &name[..]).collect();
        let arguments: Vec<_> = operands.iter().map(argument).collect();
        let (names, arguments) = (names.join(" "), arguments.join(" "));
        let (opening, closing) = match subject {
            Some(_) => (format!("(fun {names} -> "), format!(" {arguments})")),
            None => (format!("(fun {names} -> ("), format!(" {arguments} as {ty}))")),
        };
        let code = format!("{opening}{}{closing}", self.syntax.source.slice(expr.span));
        Some(proposal(&code, Edit::around(expr.span, opening, closing)))
    }

    fn intended_match(&self, taken: &Taken) -> Vec<Proposal> {
        let value = variable(&taken.subject)
            .filter(|var| !is_nameless(var))
            .map_or_else(|| Var::fresh("v"), Var::renewed);
        let of_value = Taken { subject: named(&value), ..taken.clone() };
        let matched = |base: &Type, compares| {
            refined(&value, base, &Style { compares, ..Style::PLAIN }.if_taken(&of_value, Term::bool(false)))
        };
        let from = &self.around.cast.from;
        let types = [matched(from, true), matched(from, false), matched(&hole(), false)];
        let (subject, scope) = match self.written_match() {
            Some((subject, _)) => (subject, None),
            None => self.refutable_pattern(),
        };
        let mut proposals = vec![];
        for ty in &types {
            proposals.extend(subject.and_then(|subject| self.checked(subject.span, ty)));
            proposals.extend(scope.map(|body| {
                let (name, pattern) = (self.syntax.unused_name("matched"), self.syntax.source.slice(self.at));
                let check = format!("({name} as {})", self.naming.code(ty));
                proposal(
                    &check,
                    vec![
                        Edit { at: self.at, text: name },
                        Edit::before(body.span, format!("let {pattern} = {check} in ")),
                    ],
                )
            }));
        }
        let check = format!("assert (false as {TRUTH})");
        let arm = format!("| {} -> {check}; assert false", self.missing_patterns().unwrap_or_default());
        proposals.extend(self.ways_to_add(&arm).into_iter().map(|edits| proposal(&check, edits)));
        proposals
    }

    /// For the pattern of a `let`, its value. For that of a parameter, the body of the function.
    fn refutable_pattern(&self) -> (Option<&ast::Expr>, Option<&ast::Expr>) {
        match (self.syntax.definition(self.at), self.syntax.expressions(self.at).next().map(ast::Expr::kind))
        {
            (Some(it), _) if contains(it.binding.pattern.span, self.at) => (Some(&it.binding.value), None),
            (Some(it), _) => (None, Some(&it.binding.value)),
            (None, Some(ExprKind::Fun(_, body) | ExprKind::Bind(_, _, body))) => (None, Some(body)),
            (None, _) => (None, None),
        }
    }
}
