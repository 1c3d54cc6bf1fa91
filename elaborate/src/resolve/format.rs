//! The format of `Printf.printf` and `Printf.sprintf`. A call becomes a concatenation of its pieces.

use pcfc_core::{Literal, Prim, Role, Span, Type};
use pcfc_frontend::{Feature, ast};

use super::Resolver;
use super::calls::Argument;
use super::expressions::without_parentheses;
use crate::error::{Namespace, Problem};
use crate::library::{PARTS, View};
use crate::scope::{Definition, Intrinsic};
use crate::tree::{Annotation, AnnotationKind, Expr, ExprKind, Reference};

pub struct Format {
    /// `Printf` or `Sprintf`
    pub function: Intrinsic,
    pieces: Vec<Piece>,
    span: Span,
}

enum Piece {
    Text(Vec<u8>),
    Conversion(Conversion),
}

/// `%-5d`
struct Conversion {
    letter: u8,
    width: u32,
    left_aligned: bool,
    zero_padded: bool,
    signed: bool,
}

/// The pieces of a format, or else the conversion that is none of ours.
fn parse(mut format: &[u8]) -> Result<Vec<Piece>, &[u8]> {
    let (mut pieces, mut text) = (vec![], vec![]);
    while let Some(percent) = format.iter().position(|&byte| byte == b'%') {
        text.extend(&format[..percent]);
        format = &format[percent..];
        let end = format[1..].iter().position(|byte| !b"-+ #.*0123456789".contains(byte)).ok_or(format)? + 2;
        let written;
        (written, format) = format.split_at(end);
        match written {
            [b'%', itself @ (b'%' | b'@')] => text.push(*itself),
            // Output is never held back, so there is nothing to flush.
            b"%!" | b"%," => {}
            _ => {
                pieces.extend((!text.is_empty()).then(|| Piece::Text(std::mem::take(&mut text))));
                pieces.push(Piece::Conversion(Conversion::parse(&written[1..]).ok_or(written)?));
            }
        }
    }
    text.extend(format);
    pieces.extend((!text.is_empty()).then_some(Piece::Text(text)));
    Ok(pieces)
}

impl Conversion {
    fn parse(written: &[u8]) -> Option<Self> {
        let (&letter, options) = written.split_last().filter(|(letter, _)| b"disScCbBx".contains(letter))?;
        let (flags, width) =
            options.split_at(options.iter().take_while(|flag| b"-0+".contains(flag)).count());
        let width = if width.is_empty() { 0 } else { str::from_utf8(width).ok()?.parse().ok()? };
        let has = |flag| flags.contains(&flag);
        Some(Self { letter, width, left_aligned: has(b'-'), zero_padded: has(b'0'), signed: has(b'+') })
    }

    /// How a message spells it, and the type of its argument.
    fn parameter(&self) -> (&'static str, Type) {
        match self.letter {
            b's' => ("%s", Type::string()),
            b'S' => ("%S", Type::string()),
            b'c' => ("%c", Type::char()),
            b'C' => ("%C", Type::char()),
            b'b' => ("%b", Type::bool()),
            b'B' => ("%B", Type::bool()),
            b'x' => ("%x", Type::nat()),
            b'i' => ("%i", Type::int()),
            _ => ("%d", Type::int()),
        }
    }

    fn apply(&self, value: Expr) -> Expr {
        let at = value.span;
        let text = match self.letter {
            b's' => value,
            b'S' => helper("Printf", "quoted", [value]),
            // As in OCaml, a character is never padded.
            b'c' => return helper("Printf", "character", [value]),
            b'C' => return helper("Printf", "quoted_character", [value]),
            b'b' | b'B' => helper("", "string_of_bool", [value]),
            b'x' => {
                let nat = Annotation::new(AnnotationKind::Fixed(Type::nat()), at);
                let checked = ExprKind::Annotated(value, nat, Role::Argument(Some("%x".into())));
                helper("Printf", "hex", [Expr::new(checked, at)])
            }
            _ if self.signed => helper("Printf", "signed", [value]),
            _ => Expr::new(ExprKind::Prim(Prim::StringOfInt, vec![value]), at),
        };
        let pad = match self.letter {
            _ if self.width == 0 => return text,
            _ if self.left_aligned => "pad_right",
            b'd' | b'i' | b'x' if self.zero_padded => "pad_zeros",
            _ => "pad_left",
        };
        helper("Printf", pad, [Expr::new(ExprKind::Literal(Literal::Int(self.width.into())), at), text])
    }
}

/// A call of a function of the library, which may be one that programs cannot name.
fn helper<const N: usize>(module: &str, name: &str, arguments: [Expr; N]) -> Expr {
    let at = arguments[N - 1].span;
    let inside = PARTS.iter().find(|part| part.name == module).map(|part| View::Inside(part, usize::MAX));
    let call = match inside.and_then(|view| view.declaration(Namespace::Value, name)?.get(name)?) {
        Some(Definition::Global(global)) => {
            ExprKind::App(Expr::new(ExprKind::Var(Reference::Global(global), vec![]), at), arguments.into())
        }
        Some(Definition::Prim(prim)) => ExprKind::Prim(prim, arguments.into()),
        Some(Definition::Intrinsic(_) | Definition::Enclosing) | None => {
            unreachable!("the library defines `{name}`")
        }
    };
    Expr::new(call, at)
}

impl Format {
    /// For each argument, how a message spells its conversion, and its type.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, Type)> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Conversion(conversion) => Some(conversion.parameter()),
            Piece::Text(_) => None,
        })
    }

    /// All the arguments are evaluated before anything is printed.
    pub fn apply(&self, arguments: Vec<Expr>) -> ExprKind {
        let node = |kind| Expr::new(kind, self.span);
        let literal = |text: &[u8]| node(ExprKind::Literal(Literal::String(text.into())));
        let mut arguments = arguments.into_iter();
        let pieces = self.pieces.iter().filter_map(|piece| match piece {
            Piece::Text(text) => Some(literal(text)),
            Piece::Conversion(conversion) => Some(conversion.apply(arguments.next()?)),
        });
        let append = |left, right| node(ExprKind::Prim(Prim::StringAppend, vec![left, right]));
        let text = pieces.reduce(append).unwrap_or_else(|| literal(b""));
        if self.function == Intrinsic::Printf {
            ExprKind::Prim(Prim::Print, vec![text])
        } else {
            text.into_kind()
        }
    }
}

impl Resolver<'_, '_> {
    /// Reads the first argument of `function`, whose name is at `at`.
    pub(super) fn format(
        &mut self,
        function: Intrinsic,
        first: Option<&Argument>,
        at: Span,
    ) -> Option<Format> {
        let written = first.and_then(Argument::written).map(without_parentheses);
        let span = written.map_or(at, |written| written.span);
        let Some(ast::ExprKind::Literal(Literal::String(text))) = written.map(ast::Expr::kind) else {
            self.cx.report(span, Problem::FormatNotLiteral(function.spelling()));
            return None;
        };
        let problem = match parse(text) {
            Ok(pieces) => return Some(Format { function, pieces, span }),
            Err([.., b'f' | b'F' | b'e' | b'E' | b'g' | b'G']) => Problem::Unsupported(Feature::Floats),
            Err(conversion) => Problem::UnknownConversion(String::from_utf8_lossy(conversion).into()),
        };
        self.cx.report(span, problem);
        None
    }
}
