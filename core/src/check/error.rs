//! What can be wrong with a core program, and the words for it.

use crate::{Diagnostic, Name, Pattern, Prim, Span, Term, TermKind, Type, TypeKind, Var};

#[derive(Clone, Debug)]
pub struct TypeError {
    pub at: Span,
    pub problem: Problem,
}

#[derive(Clone, Debug)]
pub enum Problem {
    Unbound(Var),
    UnboundType(Type),
    Mismatch {
        have: Type,
        want: Type,
    },
    /// A function's parameter does not accept all that its type lets callers give.
    Parameter {
        var: Var,
        takes: Type,
        given: Type,
    },
    NoJoin(Type, Type),
    NotFunction(Type),
    NotIntersection(Type),
    NotComparable(Type),
    NotEmpty(Type),
    Uncastable(crate::UncastableField),
    Operands(Prim, Vec<Type>),
    /// The primitive's precondition mentions this operand.
    OperandNotAtom(Prim),
    Count {
        what: &'static str,
        of: Name,
        wanted: usize,
        given: usize,
    },
    ConjunctsDiffer(Type, Type),
    /// The parts in which the essences of a strong pair's halves differ.
    HalvesDiffer {
        left: Term,
        right: Term,
    },
    CastChangesEssence {
        from: Type,
        to: Type,
    },
    /// The function's type needs the argument in a later domain.
    ArgumentNotAtom(Type),
    Escapes {
        var: Var,
        ty: Type,
    },

    RecursionWithoutType(Var),
    RecursionOnNonFunction(Var),
    GhostsOnNonFunction(Var),
    GhostInTerm(Var),
    GhostNotAtom,
    Pattern(Pattern, Type),
    Alternatives(Pattern),
    MissingArm(Pattern),
    RunTimeForm,
}

const ESSENCE: &str = "the essence is what is left without refinements, casts and the second halves of pairs";
const ATOM: &str = "a variable, a literal, or arithmetic on those that cannot fail";

impl TypeError {
    pub fn diagnostic(&self) -> Diagnostic {
        use Problem::*;
        let error = |message: String| Diagnostic::error(self.at, message);
        match &self.problem {
            Unbound(var) => error(format!("`{}` is not in scope here", var.name())),
            UnboundType(ty) => error(format!("the type variable `{ty}` is not in scope here"))
                .help(format!("make it a parameter of a definition, as in `let f{{{ty}}} = ...`")),
            Mismatch { have, want } => {
                let error = error(format!("expected `{want}`, found `{have}`"));
                match have.same_essence(want) {
                    true => error
                        .label("this needs a cast")
                        .note("in the core, only forgetting a refinement needs no cast")
                        .help(format!("write `(... : {have} => {want})`")),
                    false => error.label(format!("this has type `{have}`")),
                }
            }
            Parameter { var, takes, given } => {
                error(format!("this function takes `{takes}`, but its type lets callers pass `{given}`"))
                    .help(format!("declare the parameter as `({} : {given})`", var.name()))
            }
            NoJoin(first, second) => error(format!("`{first}` and `{second}` have no common type"))
                .label(format!("this makes it `{second}`"))
                .help("cast the branches, or the items of the list, to one type"),
            NotFunction(ty) if is_overloaded_function(ty) => {
                error(format!("a function of type `{ty}` cannot be called as it is"))
                    .label("this is an intersection")
                    .help("pick a conjunct with `proj1` or `proj2`, or let a cast to one arrow choose")
            }
            NotFunction(ty) => {
                error(format!("expected a function, found `{ty}`")).label("this is given an argument")
            }
            NotIntersection(ty) => error(format!("expected an intersection, found `{ty}`"))
                .label("only a strong pair has halves")
                .note("the parts of a tuple are taken with `fst`, `snd` or `match`"),
            NotComparable(ty) => not_comparable(self.at, ty),
            NotEmpty(ty) => error(format!("`unreachable` needs a value of an empty type, found `{ty}`"))
                .help(format!("write `(... : {ty} => {})`", Type::empty(ty.clone()))),
            Operands(prim, types)
                if (prim.orders() || matches!(prim, Prim::Equal | Prim::NotEqual))
                    && types[0].same_essence(&types[1])
                    && !types[0].is_comparable() =>
            {
                not_comparable(self.at, &types[0])
            }
            Operands(prim, types) => {
                let needs = match prim {
                    Prim::Append => "two lists with a common type".into(),
                    Prim::Min | Prim::Max => "two values with a common type".into(),
                    Prim::Fst | Prim::Snd => "a tuple of two".into(),
                    _ if prim.orders() || matches!(prim, Prim::Equal | Prim::NotEqual) => {
                        "two values with the same essence".into()
                    }
                    _ => quoted(&prim.signature().operands),
                };

                error(format!("`{}` needs {needs}, found {}", prim.name(), quoted(types)))
            }
            OperandNotAtom(prim) => error("this operand needs a name".into())
                .note(format!(
                    "the precondition of `{}` mentions it, and a type takes in only {ATOM}",
                    prim.name()
                ))
                .help("bind it with `let` first"),
            Count { what, of, wanted, given } => {
                let plural = if *wanted == 1 { "" } else { "s" };
                error(format!("`{of}` takes {wanted} {what}{plural}, but is given {given}"))
            }
            ConjunctsDiffer(left, right) => {
                error(format!("the conjuncts `{left}` and `{right}` have different essences"))
                    .label(format!("`{}` is not `{}`", left.essence(), right.essence()))
                    .note(ESSENCE)
            }
            HalvesDiffer { left, right } => {
                error("the halves of this strong pair have different essences".into())
                    .label(format!("the second half has `{}`", excerpt(right)))
                    .related(left.span(), format!("the first half has `{}`", excerpt(left)))
                    .note(ESSENCE)
            }
            CastChangesEssence { from, to } => error(format!("cannot cast `{from}` to `{to}`"))
                .label(format!("the essence `{}` would become `{}`", from.essence(), to.essence()))
                .note(ESSENCE),
            ArgumentNotAtom(ty) => error("this argument needs a name".into())
                .note(format!("a later parameter of `{ty}` mentions it, and a type takes in only {ATOM}"))
                .help("bind it with `let` first"),
            Escapes { var, ty } => error(format!("the type `{ty}` would outlive `{}`", var.name()))
                .label(format!("a parameter of this needs `{}`", var.name()))
                .help("cast it to a type that does not mention the variable"),
            Uncastable(field) => field.diagnostic(),
            RecursionWithoutType(var) => error(format!("the recursive `{}` needs a type", var.name())),
            RecursionOnNonFunction(var) => not_a_function(self.at, var, "is recursive"),
            GhostsOnNonFunction(var) => not_a_function(self.at, var, "has ghost parameters"),
            GhostInTerm(var) => error(format!("the ghost `{}` is used as a value", var.name()))
                .note("ghosts are erased, so only types and ghost arguments may mention them"),
            GhostNotAtom => {
                error(format!("a ghost argument must be {ATOM}")).help("bind it with `let` first")
            }
            Pattern(pattern, ty) => {
                error(format!("the pattern `{pattern}` cannot match a value of type `{ty}`"))
                    .label("in this arm")
            }
            Alternatives(pattern) => error(format!(
                "the alternatives of `{pattern}` must bind the same variables, at common types"
            ))
            .label("in this arm"),
            MissingArm(pattern) => error(format!("this `match` has no arm for `{pattern}`"))
                .note("in the core, the arms without a guard must cover every value")
                .help("if it cannot happen, add `| other -> unreachable{T} (other : S => {_ : S | false})`"),
            RunTimeForm => error("a check that is under way cannot be part of a program".into()),
        }
    }
}

fn quoted(types: &[Type]) -> String {
    types.iter().map(|ty| format!("`{ty}`")).collect::<Vec<_>>().join(" and ")
}

fn is_overloaded_function(ty: &Type) -> bool {
    matches!(ty.outer_essence().kind(), TypeKind::Arrow(..))
}

fn not_comparable(at: Span, ty: &Type) -> Diagnostic {
    let error = Diagnostic::error(at, format!("values of type `{ty}` cannot be compared"));
    match ty.is_first_order() {
        true => error.help("a type variable that stands only for comparable types has two quotes: `''a`"),
        false => error.note("comparisons apply only to types that hold no function"),
    }
}

fn not_a_function(at: Span, var: &Var, reason: &str) -> Diagnostic {
    Diagnostic::error(
        at,
        format!("`{}` {reason}, so it must be a `fun` or a strong pair of such", var.name()),
    )
}

fn excerpt(term: &Term) -> String {
    const LIMIT: usize = 40;
    let text = term.essence().to_string();
    if text.chars().count() <= LIMIT { text } else { text.chars().take(LIMIT).chain("...".chars()).collect() }
}

/// Narrows two terms of different essences down to the parts that differ.
pub(super) fn first_difference(left: &Term, right: &Term) -> (Term, Term) {
    use TermKind::*;
    /// Each level compares all that is below it, so the depth is bounded to keep this linear.
    const MAX_DEPTH: usize = 32;
    let (mut left, mut right) = (left.outer_essence().clone(), right.outer_essence().clone());
    for _ in 0..MAX_DEPTH {
        let renamed =
            |body: &Term, old, new: &crate::Var| body.substitute(old, &Term::var(new.clone(), body.span()));
        let pair = |(m, n): (&Term, &Term)| (m.clone(), n.clone());
        let parts: Vec<(Term, Term)> = match (left.kind(), right.kind()) {
            (Fun(x, _, m), Fun(y, _, n)) => vec![(m.clone(), renamed(n, y, x))],
            (App(m1, m2), App(n1, n2)) => [(m1, n1), (m2, n2)].map(pair).into(),
            (If(m1, m2, m3), If(n1, n2, n3)) => [(m1, n1), (m2, n2), (m3, n3)].map(pair).into(),
            (Prim(a, m), Prim(b, n)) if a == b => m.iter().zip(n).map(pair).collect(),
            (Tuple(m), Tuple(n)) => m.iter().zip(n).map(pair).collect(),
            (Let(crate::Group::Single(a), m), Let(crate::Group::Single(b), n)) => {
                vec![pair((&a.value, &b.value)), (m.clone(), renamed(n, &b.var, &a.var))]
            }
            _ => vec![],
        };
        let Some((m, n)) = parts.iter().find(|(m, n)| !m.same_essence(n)) else { break };
        (left, right) = (m.outer_essence().clone(), n.outer_essence().clone());
    }
    (left, right)
}
