//! Patterns.

use pcfc_core::stack::grow;
use pcfc_core::{Constructor, Name, Pattern, Var};
use pcfc_frontend::ast::{self, Ident, PatternKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Reader;
use super::error::{ReadError, Sort};

/// The variables of one pattern. The alternatives of an or-pattern share them.
#[derive(Default)]
struct Variables {
    by_name: FxHashMap<Name, Var>,
    bound: Vec<Ident>,
}

impl Variables {
    fn bind(&mut self, name: Ident) -> Var {
        let var =
            self.by_name.entry(name.name.clone()).or_insert_with(|| Var::fresh(name.name.clone())).clone();
        self.bound.push(name);
        var
    }
}

impl Reader<'_> {
    pub(super) fn pattern(&mut self, pattern: &ast::Pattern) -> Pattern {
        let mut variables = Variables::default();
        let pattern = self.subpattern(pattern, &mut variables);
        self.require_distinct(&variables.bound);
        pattern
    }

    fn subpatterns(&mut self, patterns: &[ast::Pattern], variables: &mut Variables) -> Vec<Pattern> {
        patterns.iter().map(|pattern| self.subpattern(pattern, variables)).collect()
    }

    fn subpattern(&mut self, pattern: &ast::Pattern, variables: &mut Variables) -> Pattern {
        let cons = |rest, item| Pattern::Construct(Constructor::cons(), vec![item, rest]);
        grow(|| match pattern.kind() {
            PatternKind::Wildcard => Pattern::Wildcard,
            PatternKind::Var(name) => {
                Pattern::var(variables.bind(Ident { name: name.clone(), span: pattern.span }))
            }
            PatternKind::Literal(literal) => Pattern::Literal(literal.clone()),
            PatternKind::Range(first, last) => Pattern::char_range(*first, *last),
            PatternKind::Tuple(parts) => Pattern::Tuple(self.subpatterns(parts, variables)),
            PatternKind::List(items) => self
                .subpatterns(items, variables)
                .into_iter()
                .rfold(Pattern::Construct(Constructor::nil(), vec![]), cons),
            PatternKind::Cons(item, rest) => {
                let item = self.subpattern(item, variables);
                cons(self.subpattern(rest, variables), item)
            }
            PatternKind::Construct(name, argument) => {
                self.constructor_pattern(name, argument.as_ref(), variables)
            }
            PatternKind::As(inner, name) => {
                Pattern::Bind(Box::new(self.subpattern(inner, variables)), variables.bind(name.clone()))
            }
            PatternKind::Record(fields) => {
                let parts = fields.iter().map(|(_, field)| self.subpattern(field, variables)).collect();
                self.record_pattern(fields, parts)
            }
            PatternKind::Or(left, right) => self.alternatives(left, right, variables),
            PatternKind::Array(_) | PatternKind::Open(..) => {
                self.report(ReadError::SurfaceOnly(pattern.span));
                Pattern::Wildcard
            }
            PatternKind::Annotated(inner, _) => {
                self.report(ReadError::AnnotatedPattern(pattern.span));
                self.subpattern(inner, variables)
            }
        })
    }

    fn constructor_pattern(
        &mut self,
        name: &Ident,
        argument: Option<&ast::Pattern>,
        variables: &mut Variables,
    ) -> Pattern {
        let constructor = self.resolved(self.constructors.look_up(&name.name), Sort::Constructor, name);
        let arity = constructor.as_ref().map_or(1, |constructor| constructor.def().fields.len());
        let fields = match argument.map(|argument| (argument, argument.kind())) {
            None => vec![],
            Some((_, PatternKind::Wildcard)) => vec![Pattern::Wildcard; arity],
            Some((_, PatternKind::Tuple(parts))) if arity != 1 => self.subpatterns(parts, variables),
            Some((only, _)) => vec![self.subpattern(only, variables)],
        };
        match constructor.filter(|_| self.has_count(name, "field", arity, fields.len())) {
            Some(constructor) => Pattern::Construct(constructor, fields),
            // It keeps the variables, so that their uses are no further errors.
            None => Pattern::Tuple(fields),
        }
    }

    fn alternatives(
        &mut self,
        left: &ast::Pattern,
        right: &ast::Pattern,
        variables: &mut Variables,
    ) -> Pattern {
        let start = variables.bound.len();
        let first = self.subpattern(left, variables);
        let middle = variables.bound.len();
        let second = self.subpattern(right, variables);
        let on_right = variables.bound.split_off(middle);
        self.require_distinct(&on_right);
        for (these, others) in
            [(&variables.bound[start..], &on_right[..]), (&on_right, &variables.bound[start..])]
        {
            let others: FxHashSet<_> = others.iter().map(|other| &other.name).collect();
            if let Some(lone) = these.iter().find(|it| !others.contains(&it.name)) {
                self.report(ReadError::UnevenAlternatives {
                    at: left.span.to(right.span),
                    name: lone.name.clone(),
                });
            }
        }
        Pattern::Or(Box::new(first), Box::new(second))
    }
}
