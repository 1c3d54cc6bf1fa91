//! The habits that parse, and then are ill typed.

use pcfc_core::{Diagnostic, Prim, Source, Span};

use crate::Phrase;
use crate::ast::{Arm, Declaration, Expr, ExprKind, Operator, PatternKind, Type, TypeKind};

/// A longer phrase is not written out in a help.
const LONGEST_CODE: usize = 60;

const ONE_PARAMETER: &str = "`/\\` binds tighter than `->`, so this is one parameter";
const PARENTHESES: &str = "put each arrow of an intersection in parentheses: `(a -> b) /\\ (c -> d)`";

fn phrases(declaration: &Declaration) -> impl Iterator<Item = Phrase<'_>> {
    let mut pending = Phrase::in_declaration(declaration);
    std::iter::from_fn(move || pending.pop().inspect(|phrase| pending.extend(phrase.children())))
}

fn covers(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

fn marks(error: &Diagnostic) -> impl Iterator<Item = Span> {
    error.related.iter().map(|(at, _)| *at).chain([error.at])
}

/// Puts one error in the place of those that a habit causes.
pub fn reword(source: &Source, declaration: &Declaration, errors: &mut Vec<Diagnostic>) {
    for phrase in phrases(declaration) {
        let Some((symptoms, habit)) = habit(source, phrase) else { continue };
        let is_caused = |error: &Diagnostic| marks(error).any(|at| symptoms.contains(&at));
        if let Some(first) = errors.iter().position(is_caused) {
            errors.retain(|error| !is_caused(error));
            errors.insert(first, habit);
        }
    }
    note_stray_arms(source, declaration, errors);
    for error in errors {
        let annotations = marks(error).filter(|at| at.file == source.id());
        if let Some(meet) =
            annotations.collect::<Vec<_>>().into_iter().find_map(|at| bare_conjunction(source, at))
        {
            *error = error.clone().related(meet, ONE_PARAMETER).help(PARENTHESES);
        }
    }
}

/// The places that the errors of a habit point at, and the one to show.
fn habit(source: &Source, phrase: Phrase) -> Option<(Vec<Span>, Diagnostic)> {
    let (at, text) = (phrase.span(), |span| source.slice(span));
    let error = |message: &str, code: String, otherwise: &str| {
        let is_short = code.len() <= LONGEST_CODE && !code.contains('\n');
        Diagnostic::error(at, message).help(format!("write `{}`", if is_short { &code } else { otherwise }))
    };
    let joined = |parts: &[Phrase], separator| {
        parts.iter().map(|part| text(part.span())).collect::<Vec<_>>().join(separator)
    };
    let parts = phrase.children();
    let is_list = match phrase {
        Phrase::Expr(expr) => {
            matches!(expr.kind(), ExprKind::List(items) | ExprKind::Array(items) if matches!(&items[..], [only] if matches!(only.kind(), ExprKind::Tuple(_))))
        }
        Phrase::Pattern(pattern) => {
            matches!(pattern.kind(), PatternKind::List(items) if matches!(&items[..], [only] if matches!(only.kind(), PatternKind::Tuple(_))))
        }
        Phrase::Type(ty) if let Some((meet, right)) = bare_meet(ty) => {
            let error = Diagnostic::error(meet, "the conjuncts need parentheses").label(ONE_PARAMETER);
            return Some((vec![right], error.help(PARENTHESES)));
        }
        Phrase::Type(ty) => return type_before_argument(source, ty),
    };
    if is_list {
        let (tuple, items) = (parts[0].span(), parts[0].children());
        let code = [
            text(Span { end: tuple.start, ..at }),
            &*joined(&items, "; "),
            text(Span { start: tuple.end, ..at }),
        ]
        .concat();
        let error = error("the items of a list are separated by `;`", code, "[a; b; c]")
            .label("this has one item, a tuple");
        return (items[0].span().start == tuple.start).then(|| (vec![at, tuple], error));
    }
    let Phrase::Expr(expr) = phrase else { return None };
    Some(match expr.kind() {
        ExprKind::Binary(outer, left, last)
            if let ExprKind::Binary(inner, _, middle) = left.kind()
                && compares(*outer)
                && compares(*inner) =>
        {
            let code = format!("{} && {}", text(left.span), text(middle.span.to(last.span)));
            (
                vec![last.span],
                error("comparisons do not chain", code, "a < b && b < c")
                    .label("this compares a Boolean with the last operand"),
            )
        }
        ExprKind::App(head, _) if let ExprKind::Construct(name, Some(first)) = head.kind() => {
            let code = format!("{} ({}, {})", name.name, text(first.span), joined(&parts[1..], ", "));
            (
                vec![head.span],
                error("a constructor takes its fields as one tuple", code, "C (a, b, c)")
                    .label("these are given one by one"),
            )
        }
        ExprKind::App(head, arguments)
            if let [index, ..] = &arguments[..]
                && head.span.end == index.span.start
                && matches!(index.kind(), ExprKind::List(items) if items.len() == 1) =>
        {
            let error = Diagnostic::error(head.span.to(index.span), "brackets do not index")
                .label("this is a call with a list");
            (
                vec![head.span],
                error.help("write `List.nth l i` for a list, `a.(i)` for an array, and `s.[i]` for a string"),
            )
        }
        ExprKind::Field(function, label)
            if text(Span { start: function.span.end, end: label.span.start, ..at }) == " . " =>
        {
            let code = format!("fun x -> {} ({} x)", text(function.span), label.name);
            (
                vec![label.span],
                error("`.` composes functions in Haskell", code, "fun x -> f (g x)")
                    .label("here it takes a field"),
            )
        }
        _ => return None,
    })
}

fn compares(operator: Operator) -> bool {
    use Prim::*;
    matches!(operator, Operator::Prim(Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual))
}

/// `list int`
fn type_before_argument(source: &Source, ty: &Type) -> Option<(Vec<Span>, Diagnostic)> {
    let TypeKind::Named { name: last, type_arguments, arguments } = ty.kind() else { return None };
    let [first] = &type_arguments[..] else { return None };
    let TypeKind::Named { name, type_arguments: none, .. } = first.kind() else { return None };
    let is_predefined = |name: &str| matches!(name, "list" | "option" | "array");
    let is_base = matches!(&*last.name, "int" | "nat" | "bool" | "unit" | "char" | "string");
    (none.is_empty()
        && arguments.is_empty()
        && (is_base || is_predefined(&name.name) && !is_predefined(&last.name)))
    .then(|| {
        let error =
            Diagnostic::error(ty.span, "a type follows its argument").label("these are in the wrong order");
        (vec![first.span, ty.span], error.help(format!("write `{} {}`", last.name, source.slice(first.span))))
    })
}

/// The `b /\ c` of `a -> b /\ c -> d`, and the `c`.
fn bare_meet(ty: &Type) -> Option<(Span, Span)> {
    let TypeKind::Arrow(_, _, rest) = ty.kind() else { return None };
    let TypeKind::Arrow(_, meet, _) = rest.kind() else { return None };
    let TypeKind::Meet(left, right) = meet.kind() else { return None };
    (left.span.start == meet.span.start).then_some((meet.span, right.span))
}

/// The first such `b /\ c` in the type that is written at `at`. The `val` may be another declaration.
fn bare_conjunction(source: &Source, at: Span) -> Option<Span> {
    const HEAD: &str = "val x : ";
    const LONGEST_TYPE: usize = 2_000;
    let text = Some(source.slice(at)).filter(|text| {
        text.len() <= LONGEST_TYPE && text.contains(['\\', '∧', '&']) && text.contains(['>', '→'])
    })?;
    let (file, _) = crate::parse(&Source::new("", format!("{HEAD}{text}")), crate::Language::Surface);
    let found = phrases(file.declarations.first()?)
        .find_map(|phrase| if let Phrase::Type(ty) = phrase { Some(bare_meet(ty)?.0) } else { None })?;
    let moved = |byte: u32| at.start + byte - HEAD.len() as u32;
    Some(Span { start: moved(found.start), end: moved(found.end), ..at })
}

/// An arm that is written in line with those of an outer `match`, and so was meant for that.
pub fn note_stray_arms(source: &Source, declaration: &Declaration, diagnostics: &mut Vec<Diagnostic>) {
    let place = |arm: &Arm| source.line_and_column(arm.pattern.span.start as usize);
    for phrase in phrases(declaration) {
        let Phrase::Expr(expr) = phrase else { continue };
        let Some(outer) = arms(expr).last() else { continue };
        let inner = last_part(&outer.body);
        let is_stray = |arm: &&Arm| place(arm).1 <= place(outer).1 || place(arm).0 == place(outer).0;
        let strays: Vec<_> =
            arms(inner).iter().skip(1).filter(is_stray).map(|arm| arm.pattern.span).collect();
        let is_caused = |it: &Diagnostic| strays.iter().any(|pattern| covers(*pattern, it.at));
        let Some(first) = diagnostics.iter().position(is_caused) else { continue };
        let keyword = Span {
            end: inner.span.start
                + source.slice(inner.span).find(|it: char| !it.is_alphabetic()).unwrap_or(0) as u32,
            ..inner.span
        };
        let noted = diagnostics[first]
            .clone()
            .related(keyword, "the arm belongs to this, which reaches as far as it can");
        diagnostics.retain(|it| !is_caused(it));
        diagnostics
            .insert(first, noted.help(format!("put the inner `{}` in parentheses", source.slice(keyword))));
    }
}

fn arms(expr: &Expr) -> &[Arm] {
    match expr.kind() {
        ExprKind::Match(_, arms) | ExprKind::Function(arms) => arms,
        _ => &[],
    }
}

/// The outermost `match` that an expression ends with, or else its last word.
fn last_part(mut expr: &Expr) -> &Expr {
    while arms(expr).is_empty()
        && let Some(Phrase::Expr(last)) = Phrase::Expr(expr).children().pop()
        && last.span.end == expr.span.end
    {
        expr = last;
    }
    expr
}
