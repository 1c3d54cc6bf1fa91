//! Two essences that should be one: what was found, what was expected, and why.

use pcfc_core::ops::visit::{Visit, walk_type};
use pcfc_core::{Diagnostic, Name, Span, Type, TypeKind};

use crate::essence::Conflict;

pub struct Mismatch {
    pub conflict: Conflict,
    pub subject: Subject,
    pub found: Type,
    pub expected: Type,
    pub because: Because,
    /// The place that decided the expected type, if it was inferred.
    pub decided: Option<Span>,
}

/// What has the type that was found.
#[derive(Clone)]
pub enum Subject {
    Expression,
    /// With the place that gave it its type.
    Variable(Name, Span),
    Pattern,
    Type,
}

/// Why a type is expected.
#[derive(Clone, Default)]
pub enum Because {
    #[default]
    Context,
    Annotation(Span),
    Argument {
        function: Name,
        defined: Span,
    },
    Field {
        constructor: Name,
        defined: Span,
    },
    /// A field is taken from it.
    Label {
        label: Name,
        defined: Span,
    },
    Operand(&'static str),
    /// The left operand of `=`, `<>` or `@`.
    OtherOperand(Span),
    Condition,
    Guard,
    Predicate,
    MissingElse,
    OtherBranch(Span),
    OtherArm(Span),
    OtherItem(Span),
    OtherConjunct(Span),
    OtherAlternative(Span),
    Matched(Span),
}

impl Mismatch {
    pub(super) fn diagnostic(&self, at: Span) -> Diagnostic {
        let Self { found, expected, .. } = self;
        let differ = format!("expected `{expected}`, found `{found}`");
        let diagnostic = match self.conflict {
            Conflict::Differ => Diagnostic::error(at, self.headline()).label(differ),
            Conflict::Infinite => Diagnostic::error(at, "this would need a type that contains itself")
                .label(differ)
                .help("look for an argument that is missing, extra or out of order"),
            Conflict::Incomparable => Diagnostic::error(at, "functions cannot be compared")
                .label(format!("this has type `{found}`"))
                .note("`=` and `<>` compare only values that hold no function"),
        };
        let diagnostic = self.because.explain(diagnostic, expected, self.conflict);
        self.with_advice(self.with_origins(diagnostic))
    }

    fn headline(&self) -> &'static str {
        match (&self.because, &self.subject) {
            (Because::OtherBranch(_), _) => "`if` and `else` have different types",
            (Because::OtherArm(_), _) => "the arms of this `match` have different types",
            (Because::OtherItem(_), _) => "the items of this list have different types",
            (Because::OtherConjunct(_), _) => "the two sides of `/\\` have different essences",
            (Because::Predicate, _) => "a predicate must be a Boolean",
            (_, Subject::Pattern) => "this pattern matches values of another type",
            _ => "mismatched types",
        }
    }

    fn with_origins(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let is_new = |diagnostic: &Diagnostic, place: Span| {
            let overlaps =
                |other: Span| other.file == place.file && other.start < place.end && place.start < other.end;
            place != Span::NOWHERE
                && !overlaps(diagnostic.at)
                && !diagnostic.related.iter().any(|(shown, _)| overlaps(*shown))
        };
        if let Subject::Variable(name, place) = &self.subject
            && is_new(&diagnostic, *place)
        {
            diagnostic = diagnostic.related(*place, format!("`{name}` gets the type `{}` here", self.found));
        }
        let is_explained =
            !matches!(self.because, Because::Context | Because::Argument { .. } | Because::Field { .. });
        match self.decided.filter(|&place| !is_explained && is_new(&diagnostic, place)) {
            Some(place) => {
                diagnostic.related(place, format!("`{}` is expected because of this", self.expected))
            }
            None => diagnostic,
        }
    }

    fn with_advice(&self, diagnostic: Diagnostic) -> Diagnostic {
        use TypeKind::*;
        if matches!(self.found.kind(), Variant(variant, _) if variant.is_exn())
            && self.conflict == Conflict::Incomparable
        {
            return diagnostic.help("an exception may hold one, so tell exceptions apart with `match`");
        }
        let hidden = [&self.found, &self.expected].map(|ty| match ty.abstraction()?.kind() {
            Alias(alias, ..) => Some(alias.name.clone()),
            Variant(variant, _) => Some(variant.name.clone()),
            _ => None,
        });
        if let Some(name) = hidden.iter().flatten().next() {
            return match self.conflict == Conflict::Differ && hidden[0] != hidden[1] {
                true => diagnostic.note(format!(
                    "`{name}` is abstract: outside its module, it differs from every other type"
                )),
                false => diagnostic,
            };
        }
        let (found, expected) = (self.found.outer_essence(), self.expected.outer_essence());
        let is_value = matches!(self.subject, Subject::Expression | Subject::Variable(..));
        match (found.kind(), expected.kind(), &self.because) {
            _ if self.conflict != Conflict::Differ => diagnostic,
            _ if let Some((name, places)) = namesakes(&self.found, &self.expected) => {
                let diagnostic = diagnostic.note(format!("two different types are named `{name}`"));
                let defined =
                    places.into_iter().zip(["found", "expected"]).filter(|(at, _)| *at != Span::NOWHERE);
                defined.fold(diagnostic, |diagnostic, (at, role)| {
                    diagnostic.related(at, format!("this is the `{name}` that is {role}"))
                })
            }
            _ if !is_value => diagnostic,
            (Arrow(..), _, Because::Operand("-")) => {
                diagnostic.help("to pass a negative number, put it in parentheses: `f (-1)`")
            }
            (Base(pcfc_core::Base::String), _, Because::Operand("+")) => {
                diagnostic.help("strings are joined with `^`")
            }
            (Variant(variant, _), _, Because::Operand("+")) if variant.is_list() => {
                diagnostic.help("lists are joined with `@`")
            }
            (Variant(list, found), Variant(_, expected), _)
                if list.is_list()
                    && let ([item], [wanted]) = (&found[..], &expected[..])
                    && is_tuple_of(item, wanted) =>
            {
                diagnostic
                    .help("commas make a tuple: the items of a list are separated by `;`, as in `[1; 2; 3]`")
            }
            (Arrow(..), Arrow(..), _) => diagnostic,
            (Arrow(_, domain, _), ..) => {
                diagnostic.help(format!("this is a function: is an argument of type `{domain}` missing?"))
            }
            (Int, Bool, _) => diagnostic.help("a number is not a Boolean: compare it, as in `n <> 0`"),
            (Tuple(_), _, Because::Argument { .. }) if !matches!(expected.kind(), Tuple(_)) => {
                diagnostic.help("arguments are separated by spaces, as in `f a b`")
            }
            (_, Variant(variant, types), _) if types.len() == 1 && types[0].same_essence(&found) => {
                match variant {
                    _ if variant.is_list() => {
                        diagnostic.help("to make a list of it, write `[...]` around it")
                    }
                    _ if *variant == pcfc_core::Variant::option() => diagnostic.help("wrap it in `Some`"),
                    _ => diagnostic,
                }
            }
            _ => diagnostic,
        }
    }
}

impl Because {
    pub(super) fn explain(&self, diagnostic: Diagnostic, expected: &Type, conflict: Conflict) -> Diagnostic {
        let other = |diagnostic: Diagnostic, place: &Span, what: &str| {
            diagnostic.related(*place, format!("{what} has type `{expected}`"))
        };
        match self {
            Self::Context => diagnostic,
            Self::Annotation(place) => diagnostic.related(*place, "expected because of this type"),
            Self::Argument { defined, .. } | Self::Field { defined, .. } if *defined == Span::NOWHERE => {
                diagnostic
            }
            Self::Argument { function, defined } if conflict == Conflict::Incomparable => {
                diagnostic.related(*defined, format!("`{function}` compares this argument, or a part of it"))
            }
            Self::Argument { function: name, defined } | Self::Field { constructor: name, defined } => {
                diagnostic.related(*defined, format!("`{name}` is defined here"))
            }
            Self::Operand(_) if conflict == Conflict::Incomparable => diagnostic,
            Self::Operand(operator) => diagnostic.note(format!("`{operator}` takes `{expected}`")),
            Self::Label { label, defined } => {
                diagnostic.related(*defined, format!("`{label}` is a field of `{expected}`"))
            }
            Self::OtherOperand(place) => other(diagnostic, place, "the other operand"),
            Self::Condition => diagnostic.note("the condition of an `if` is a Boolean"),
            Self::Guard => diagnostic.note("what follows `when` is a Boolean"),
            Self::Predicate => diagnostic.note("`{x : T | e}` holds the values for which `e` is `true`"),
            Self::MissingElse => diagnostic.note("an `if` without `else` gives `()`").help("add an `else`"),
            Self::OtherBranch(place) => other(diagnostic, place, "this branch"),
            Self::OtherArm(place) => other(diagnostic, place, "this arm"),
            Self::OtherItem(place) => other(diagnostic, place, "this item"),
            Self::OtherAlternative(place) => other(diagnostic, place, "here it"),
            Self::Matched(place) => other(diagnostic, place, "the matched value"),
            Self::OtherConjunct(place) => other(diagnostic, place, "this side")
                .note("both sides describe one value, so they may differ only in their refinements"),
        }
    }
}

/// A name that means one type in the first and another in the second, and the places of the two.
fn namesakes(first: &Type, second: &Type) -> Option<(Name, [Span; 2])> {
    #[derive(Default)]
    struct Named(Vec<(Name, Span)>);
    impl Visit for Named {
        fn ty(&mut self, ty: &Type) {
            self.0.extend(match ty.kind() {
                TypeKind::Alias(alias, ..) => Some((alias.name.clone(), alias.span)),
                TypeKind::Variant(variant, _) if !variant.is_exn() => {
                    Some((variant.name.clone(), variant.span))
                }
                TypeKind::Int | TypeKind::Nat | TypeKind::Bool | TypeKind::Unit | TypeKind::Base(_) => {
                    Some((ty.to_string().into(), Span::NOWHERE))
                }
                _ => None,
            });
            walk_type(self, ty);
        }
    }
    let [these, those] = [first, second].map(|ty| {
        let mut named = Named::default();
        named.ty(ty);
        named.0
    });
    these.into_iter().find_map(|(name, at)| {
        let (_, other) = those.iter().find(|(other, place)| *other == name && *place != at)?;
        Some((name, [at, *other]))
    })
}

fn is_tuple_of(tuple: &Type, part: &Type) -> bool {
    tuple.tuple_parts().is_some_and(|parts| parts.iter().all(|own| own.same_essence(part)))
}
