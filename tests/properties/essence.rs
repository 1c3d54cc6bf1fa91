//! Elaboration keeps the essence of its source, up to named intermediate values.

use std::iter::Peekable;

use pcfc_core::{Constructor, Group, Item, Name, Pattern, Prim, Record, Source, Term, TermKind, Var};
use pcfc_frontend::Language;
use pcfc_frontend::ast::{self, DeclarationKind, Expr, ExprKind, ModuleKind, Operator, PatternKind};

use crate::generate::surface;
use crate::runner::{Seen, for_all};

#[test]
fn elaboration_keeps_the_essence() {
    let mix = for_all(60, surface::annotated, |sample, seen| {
        let source = Source::new("sample.pcf", sample.text());
        let (file, _) = pcfc_frontend::parse(&source, Language::Surface);
        let items = pcfc_elaborate::elaborate(&source, &file, &Default::default()).items;
        let groups = items
            .iter()
            .filter_map(|item| if let Item::Let(group) = item { Some(group.essence()) } else { None });
        let mut groups = groups.peekable();
        Comparison { source: &source, scope: vec![], constants: vec![], seen }
            .declarations(&file.declarations, &mut groups);
        assert!(groups.next().is_none());
    });
    mix.require(&[("named value", 5)]);
}

fn alternatives(pattern: &ast::Pattern) -> Vec<&ast::Pattern> {
    match pattern.kind() {
        PatternKind::Or(left, right) => [alternatives(left), alternatives(right)].concat(),
        _ => vec![pattern],
    }
}

/// Walks the source and the essence side by side, and panics where they differ.
struct Comparison<'a> {
    source: &'a Source,
    /// The variable that each name of the source stands for.
    scope: Vec<(Name, Var)>,
    /// The variables of patterns such as `[] as x`, which stand for that constant at any type.
    constants: Vec<(Var, Constructor)>,
    seen: &'a mut Seen,
}

impl Comparison<'_> {
    /// The names of a module stay in scope too, since the generator includes each.
    fn declarations(
        &mut self,
        written: &[ast::Declaration],
        groups: &mut Peekable<impl Iterator<Item = Group>>,
    ) {
        for declaration in written {
            match &declaration.kind {
                DeclarationKind::Let(written) => self.groups(written, &groups.next().unwrap()),
                DeclarationKind::Module(_, module) => self.module(module, groups),
                _ => {}
            }
        }
    }

    fn module(&mut self, module: &ast::Module, groups: &mut Peekable<impl Iterator<Item = Group>>) {
        match module.kind() {
            ModuleKind::Structure(written) => self.declarations(written, groups),
            ModuleKind::Sealed(inner, _) => {
                self.module(inner, groups);
                // A cast at the boundary is `let M.f = M.f`.
                let (name, inner) = self.scope.last().unwrap().clone();
                let is_boundary = |group: &Group| {
                    let binding = &group.bindings()[0];
                    binding.var.name() == inner.name()
                        && matches!(binding.value.kind(), TermKind::Var(var) | TermKind::Instance(var, ..) if *var == inner)
                };
                self.scope
                    .extend(groups.next_if(is_boundary).map(|group| (name, group.bindings()[0].var.clone())));
            }
            ModuleKind::Path(_) | ModuleKind::Error => {}
        }
    }

    /// A field that is not written is that of the base.
    fn records(
        &mut self,
        base: Option<&Expr>,
        written: &[(ast::Ident, Expr)],
        record: &Record,
        fields: &[Term],
    ) {
        for ((label, _), field) in record.labels.iter().zip(fields) {
            match written.iter().find(|(own, _)| own.name == *label) {
                Some((_, value)) => self.terms(value, field),
                None => self.fields(base.unwrap(), label, field),
            }
        }
    }

    fn fields(&mut self, subject: &Expr, label: &Name, term: &Term) {
        let term = self.unnamed(term);
        let (record, constructor, index) = term.kind().as_field().unwrap();
        assert_eq!(constructor.record().unwrap().labels[index].0, *label);
        self.terms(subject, record);
    }

    /// The names stay in scope.
    fn groups(&mut self, written: &ast::Group, group: &Group) {
        assert_eq!(written.recursive, matches!(group, Group::Recursive(_)));
        assert_eq!(written.bindings.len(), group.bindings().len());
        let pairs = written.bindings.iter().zip(group.bindings());
        let bind = |this: &mut Self| {
            pairs.clone().for_each(|(old, new)| this.patterns(&old.pattern, &Pattern::var(new.var.clone())));
        };
        if written.recursive {
            bind(self);
        }
        pairs.clone().for_each(|(old, new)| self.functions(&old.params, &old.value, &new.value));
        bind(self);
    }

    fn functions(&mut self, parameters: &[ast::Pattern], body: &Expr, term: &Term) {
        let outer = self.scope.len();
        match (parameters, self.unnamed(term).kind()) {
            ([], _) => self.terms(body, term),
            ([first, rest @ ..], TermKind::Fun(var, _, inner)) => {
                self.patterns(first, &Pattern::var(var.clone()));
                self.functions(rest, body, inner);
            }
            _ => panic!("`{term}` should be a function"),
        }
        self.scope.truncate(outer);
    }

    /// The term without the `let`s on its outside that the elaborator added. Their names have no place of their own.
    fn unnamed(&mut self, term: &Term) -> Term {
        match term.kind() {
            TermKind::Let(Group::Single(it), body) if self.is_added(it, body) => {
                self.seen.note("named value");
                self.unnamed(&body.substitute(&it.var, &it.value))
            }
            _ => term.clone(),
        }
    }

    fn is_added(&self, binding: &pcfc_core::Binding, body: &Term) -> bool {
        match &**binding.var.name() {
            "_" => body.free_vars().contains(&binding.var),
            name => binding.span == binding.value.span() || self.source.slice(binding.span) != name,
        }
    }

    fn all<'e>(&mut self, written: impl IntoIterator<Item = &'e Expr>, terms: &[Term]) {
        let written: Vec<_> = written.into_iter().collect();
        assert_eq!(written.len(), terms.len());
        written.into_iter().zip(terms).for_each(|(expr, term)| self.terms(expr, term));
    }

    fn terms(&mut self, expr: &Expr, term: &Term) {
        use {ExprKind as Old, TermKind as New};
        let outer = self.scope.len();
        let term = &if self.is_match_as_let(expr, term) { term.clone() } else { self.unnamed(term) };
        match (expr.kind(), term.kind()) {
            (Old::Match(subject, arms), New::Let(Group::Single(it), body)) => {
                self.match_as_let(subject, &arms[0], it, body)
            }
            (Old::Var(name), New::Construct(new, ..))
                if self.constants.iter().any(|(var, own)| self.meaning(name) == Some(var) && own == new) => {}
            (Old::Parenthesized(inner) | Old::Annotated(inner, _) | Old::Checked(inner, _), _) => {
                self.terms(inner, term)
            }
            (Old::Literal(old), New::Literal(new)) if old == new => {}
            (Old::Var(name), New::Var(var) | New::Instance(var, ..)) if self.meaning(name) == Some(var) => {}
            (Old::Var(name), New::Fun(_, _, body)) if self.meaning(name).is_none() => {
                assert!(
                    matches!(self.unnamed(body).kind(), New::Prim(prim, _) if prim.spelling() == &**name)
                );
            }
            (Old::Fun(parameters, body), _) => self.functions(parameters, body, term),
            (Old::App(head, arguments), _) => self.calls(head, arguments, term),
            (Old::Let(old, rest), New::Let(new, body)) => {
                self.groups(old, new);
                self.terms(rest, body);
            }
            (Old::Sequence(first, rest), New::Let(Group::Single(it), body)) => {
                self.all([first, rest], &[it.value.clone(), body.clone()]);
            }
            (Old::If(a, b, Some(c)), New::If(test, yes, no)) => {
                self.all([a, b, c], &[test, yes, no].map(Term::clone))
            }
            (Old::Binary(Operator::And, a, b), New::If(test, yes, no)) if no.same_as(&Term::bool(false)) => {
                self.all([a, b], &[test, yes].map(Term::clone));
            }
            (Old::Binary(Operator::Or, a, b), New::If(test, yes, no)) if yes.same_as(&Term::bool(true)) => {
                self.all([a, b], &[test, no].map(Term::clone));
            }
            (Old::Binary(Operator::Prim(old), a, b), New::Prim(new, operands)) if old == new => {
                self.all([a, b], operands)
            }
            (Old::Binary(Operator::Cons, a, b), New::Construct(_, _, fields)) => self.all([a, b], fields),
            (Old::Negate(a), New::Prim(Prim::Negate, operands))
            | (Old::Assert(a), New::Prim(Prim::Assert, operands)) => {
                self.all([a], operands);
            }
            (Old::Assert(a), New::Unreachable(_, evidence)) => self.terms(a, evidence),
            (Old::Tuple(old), New::Tuple(new)) => self.all(old, new),
            (Old::List(items), _) => self.lists(items, term),
            (Old::Record(base, written), New::Construct(new, _, fields)) => {
                self.records(base.as_ref(), written, new.record().unwrap(), fields)
            }
            (Old::Field(subject, label), _) => self.fields(subject, &label.name, term),
            (Old::Construct(name, argument), New::Construct(new, _, fields))
                if name.name == new.def().name =>
            {
                match argument.as_ref().map(Expr::kind) {
                    Some(Old::Tuple(parts)) if fields.len() > 1 => self.all(parts, fields),
                    _ => self.all(argument, fields),
                }
            }
            (Old::Match(old, written), New::Match(new, arms)) => {
                self.terms(old, new);
                self.arms(written, arms);
            }
            _ => panic!("`{}` becomes `{term}`", self.source.slice(expr.span)),
        }
        self.scope.truncate(outer);
    }

    /// A `match` of one arm on a function is a `let`, so that its names are polymorphic.
    fn is_match_as_let(&self, expr: &Expr, term: &Term) -> bool {
        match (expr.kind(), term.kind()) {
            (
                ExprKind::Parenthesized(inner) | ExprKind::Annotated(inner, _) | ExprKind::Checked(inner, _),
                _,
            ) => self.is_match_as_let(inner, term),
            (ExprKind::Match(_, arms), TermKind::Let(..)) => arms.len() == 1,
            _ => false,
        }
    }

    /// `let v = match M with p -> (a, b) in let a = … in let b = … in N`, or less for fewer names.
    fn match_as_let(&mut self, subject: &Expr, written: &ast::Arm, first: &pcfc_core::Binding, body: &Term) {
        let (outer, mut body) = (self.scope.len(), body);
        match (written.pattern.kind(), first.value.kind()) {
            (PatternKind::Wildcard, _) => self.terms(subject, &first.value),
            (_, TermKind::Match(new, arms)) => {
                self.terms(subject, new);
                self.patterns(&written.pattern, &arms[0].pattern);
            }
            _ => panic!("`{}` should be a `match`", first.value),
        }
        let mut lets = vec![first];
        for _ in (outer..self.scope.len()).filter(|_| self.scope.len() > outer + 1) {
            let TermKind::Let(Group::Single(next), rest) = body.kind() else {
                panic!("`{body}` should be a `let`")
            };
            lets.push(next);
            body = rest;
        }
        for (name, var) in &mut self.scope[outer..] {
            *var = lets.iter().rfind(|it| it.var.name() == name).unwrap().var.clone();
        }
        self.terms(&written.body, body);
    }

    fn meaning(&self, name: &Name) -> Option<&Var> {
        self.scope.iter().rfind(|(bound, _)| bound == name).map(|(_, var)| var)
    }

    fn calls(&mut self, head: &Expr, arguments: &[Expr], term: &Term) {
        let term = self.unnamed(term);
        match (arguments, term.kind()) {
            ([], _) => self.terms(head, &term),
            ([earlier @ .., last], TermKind::App(function, argument)) => {
                self.calls(head, earlier, function);
                self.terms(last, argument);
            }
            (_, TermKind::Prim(prim, operands)) if self.source.slice(head.span) == prim.spelling() => {
                self.all(arguments, operands);
            }
            _ => panic!("a call of `{}` becomes `{term}`", self.source.slice(head.span)),
        }
    }

    fn lists(&mut self, items: &[Expr], term: &Term) {
        match (items, self.unnamed(term).kind()) {
            ([], TermKind::Construct(_, _, fields)) if fields.is_empty() => {}
            ([first, rest @ ..], TermKind::Construct(_, _, fields)) => {
                self.terms(first, &fields[0]);
                self.lists(rest, &fields[1]);
            }
            _ => panic!("`{term}` should be a list of {} items", items.len()),
        }
    }

    /// The core may have one more, for the values that the others miss.
    fn arms(&mut self, written: &[ast::Arm], arms: &[pcfc_core::Arm]) {
        let (mut sides, mut rest) = (vec![], arms);
        for old in written {
            // The sides of an or-pattern may have an arm each.
            let own = if let Pattern::Or(..) = rest[0].pattern {
                vec![&old.pattern]
            } else {
                alternatives(&old.pattern)
            };
            for (index, side) in own.into_iter().enumerate() {
                sides.push((old, side, rest.split_off_first().unwrap(), index));
            }
        }
        assert!(rest.iter().all(|arm| matches!(arm.body.kind(), TermKind::Unreachable(..))));
        for (old, side, new, index) in sides {
            let outer = self.scope.len();
            let (pattern, guard) = match (&new.pattern, new.guard.as_ref().map(Term::kind)) {
                // A value that an earlier side has taken skips the guard.
                (Pattern::Bind(pattern, _), Some(TermKind::Match(_, skips))) if index > 0 => {
                    (&**pattern, Some(skips[index].body.clone()))
                }
                _ => (&new.pattern, new.guard.clone()),
            };
            self.patterns(side, pattern);
            self.all(&old.guard, guard.as_slice());
            self.terms(&old.body, &new.body);
            self.scope.truncate(outer);
        }
    }

    /// Its variables come into scope.
    fn patterns(&mut self, written: &ast::Pattern, pattern: &Pattern) {
        use {Pattern as New, PatternKind as Old};
        let pairs: Vec<_> = match (written.kind(), pattern) {
            (Old::Wildcard, New::Wildcard) => vec![],
            (Old::Wildcard, New::Bind(inner, _)) | (Old::Var(_), New::Bind(inner, _)) => {
                assert!(matches!(**inner, New::Wildcard));
                vec![]
            }
            (Old::Annotated(old, _), _) => vec![(old, pattern)],
            (Old::As(old, _), New::Bind(new, _)) => vec![(old, &**new)],
            (Old::Literal(old), New::Literal(new)) if old == new => vec![],
            (Old::Tuple(old), New::Tuple(new)) => old.iter().zip(new).collect(),
            (Old::Record(old), New::Construct(new, fields)) => {
                let position =
                    |label: &Name| new.record().unwrap().labels.iter().position(|(own, _)| own == label);
                old.iter().map(|(label, old)| (old, &fields[position(&label.name).unwrap()])).collect()
            }
            (Old::Or(a, b), New::Or(left, right)) => vec![(a, &**left), (b, &**right)],
            (Old::Cons(head, tail), New::Construct(_, fields)) => {
                [head, tail].into_iter().zip(fields).collect()
            }
            (Old::List(items), New::Construct(_, fields)) if items.len() * 2 == fields.len() => {
                items.iter().zip(fields).collect()
            }
            (Old::Construct(name, argument), New::Construct(new, fields)) if name.name == new.def().name => {
                match argument.as_ref().map(ast::Pattern::kind) {
                    Some(Old::Tuple(parts)) if fields.len() > 1 => parts.iter().zip(fields).collect(),
                    _ => argument.iter().zip(fields).collect(),
                }
            }
            _ => panic!("the pattern `{}` becomes `{pattern}`", self.source.slice(written.span)),
        };
        if let (Old::Var(name) | Old::As(_, ast::Ident { name, .. }), New::Bind(_, var)) =
            (written.kind(), pattern)
        {
            self.scope.push((name.clone(), var.clone()));
            if let New::Bind(inner, _) = pattern
                && let New::Construct(constant, fields) = &**inner
                && fields.is_empty()
            {
                self.constants.push((var.clone(), constant.clone()));
            }
        }
        pairs.into_iter().for_each(|(old, new)| self.patterns(old, new));
    }
}
