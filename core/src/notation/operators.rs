//! The binary operators: how tightly they bind, and how their chains print.

use super::names::{Named, Namespace};
use super::terms::{Level, Slot};
use super::{Printer, Style};
use crate::{Constructor, Literal, Prim, Term, TermKind};

/// The levels of OCaml's binary operators, from loose to tight. The parser shares them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fixity {
    Or,
    And,
    Comparison,
    Append,
    Cons,
    Sum,
    Product,
    Power,
}

impl Fixity {
    pub fn of(prim: Prim) -> Option<Self> {
        (prim.arity() == 2 && is_operator(prim.spelling())).then(|| Self::of_spelling(prim.spelling()))
    }

    /// As in OCaml, the first symbols of an operator decide how it binds.
    pub fn of_spelling(operator: &str) -> Self {
        match operator {
            "||" => Self::Or,
            "&&" | "&" => Self::And,
            "::" => Self::Cons,
            "mod" | "land" | "lor" | "lxor" => Self::Product,
            "lsl" | "lsr" | "asr" => Self::Power,
            _ if operator.starts_with("**") => Self::Power,
            _ if operator.starts_with(['*', '/', '%']) => Self::Product,
            _ if operator.starts_with(['+', '-']) => Self::Sum,
            _ if operator.starts_with(['@', '^']) => Self::Append,
            _ => Self::Comparison,
        }
    }

    pub fn associates_right(self) -> bool {
        matches!(self, Self::Or | Self::And | Self::Append | Self::Cons | Self::Power)
    }
}

/// Whether this name needs parentheses to stand alone. `let*` does too.
pub(super) fn is_operator(name: &str) -> bool {
    matches!(name, "mod" | "land" | "lor" | "lxor" | "lsl" | "lsr" | "asr")
        || name.ends_with(|last| "!$%&*+-./:<=>?@^|~".contains(last))
}

/// Whether a `.core` file takes it for the operator that is built in, whatever the file defines.
pub(super) fn is_fixed_in_core(operator: &str) -> bool {
    matches!(
        operator,
        "+" | "-"
            | "*"
            | "/"
            | "mod"
            | "@"
            | "&&"
            | "||"
            | "="
            | "=="
            | "<>"
            | "!="
            | "<"
            | "<="
            | ">"
            | ">="
    )
}

/// `>>=` as `greater_greater_equal`.
pub(super) fn in_words(operator: &str) -> String {
    const WORDS: [(char, &str); 18] = [
        ('!', "bang"),
        ('$', "dollar"),
        ('%', "percent"),
        ('&', "amp"),
        ('*', "star"),
        ('+', "plus"),
        ('-', "minus"),
        ('.', "dot"),
        ('/', "slash"),
        (':', "colon"),
        ('<', "less"),
        ('=', "equal"),
        ('>', "greater"),
        ('?', "query"),
        ('@', "at"),
        ('^', "caret"),
        ('|', "bar"),
        ('~', "tilde"),
    ];
    let symbols = operator.trim_start_matches(char::is_alphabetic);
    let keyword = Some(&operator[..operator.len() - symbols.len()]).filter(|it| !it.is_empty());
    let words = symbols.chars().filter_map(|symbol| Some(WORDS.iter().find(|(it, _)| *it == symbol)?.1));
    keyword.into_iter().chain(words).collect::<Vec<_>>().join("_")
}

pub(super) struct Infix<'t> {
    pub fixity: Fixity,
    operator: Named<'t>,
    left: &'t Term,
    right: &'t Term,
}

impl Printer<'_> {
    pub(super) fn as_infix<'t>(&self, kind: &'t TermKind) -> Option<Infix<'t>> {
        let truth = |term| match self.look_into(term) {
            Some(TermKind::Literal(Literal::Bool(truth))) => Some(*truth),
            _ => None,
        };
        let (fixity, spelling, left, right) = match kind {
            TermKind::App(partial, right) if self.style == Style::Surface => {
                return self.own_operator(partial, right);
            }
            TermKind::Prim(prim, operands) if self.style != Style::File || prim.name() == prim.spelling() => {
                (Fixity::of(*prim)?, prim.spelling(), operands.first()?, operands.get(1)?)
            }
            TermKind::Construct(constructor, _, fields) if *constructor == Constructor::cons() => {
                (Fixity::Cons, "::", fields.first()?, fields.get(1)?)
            }
            TermKind::If(test, yes, no) => match (truth(yes), truth(no)) {
                (Some(_), Some(_)) => return None,
                (_, Some(false)) => (Fixity::And, "&&", test, yes),
                (Some(true), _) => (Fixity::Or, "||", test, no),
                _ => return None,
            },
            _ => return None,
        };
        Some(Infix { fixity, operator: Named::predefined(Namespace::Value, spelling), left, right })
    }

    /// `( ** ) a b` as `a ** b`.
    fn own_operator<'t>(&self, partial: &'t Term, right: &'t Term) -> Option<Infix<'t>> {
        let TermKind::App(head, left) = self.look_into(partial)? else { return None };
        let (TermKind::Var(var) | TermKind::Instance(var, ..)) = self.look_into(head)? else { return None };
        let spelling = self.names.spelling(var.into());
        let is_prefix = spelling.starts_with(['!', '~', '?']) && spelling != "!=";
        let is_infix = is_operator(spelling)
            && !is_prefix
            && !spelling.starts_with(char::is_uppercase)
            && !spelling.starts_with("let")
            && !spelling.starts_with("and");
        is_infix.then(|| Infix { fixity: Fixity::of_spelling(spelling), operator: var.into(), left, right })
    }

    /// The operands of a chain of one level, and the operators between them.
    pub(super) fn chain<'t>(&self, mut link: Infix<'t>) -> (Vec<&'t Term>, Vec<Named<'t>>) {
        let fixity = link.fixity;
        let (mut operands, mut operators) = (vec![], vec![]);
        loop {
            let (outer, inner) =
                if fixity.associates_right() { (link.left, link.right) } else { (link.right, link.left) };
            operands.push(outer);
            operators.push(link.operator);
            // `a = b = c` is legal, but would mislead.
            let next = self.look_into(inner).and_then(|kind| self.as_infix(kind));
            match next.filter(|next| next.fixity == fixity && fixity != Fixity::Comparison) {
                Some(next) => link = next,
                None => break operands.push(inner),
            }
        }
        if !fixity.associates_right() {
            operands.reverse();
            operators.reverse();
        }
        (operands, operators)
    }

    pub(super) fn infix(&mut self, fixity: Fixity, operands: &[&Term], operators: &[Named]) {
        let slot = Slot::at(Level::Operator(fixity, true));
        self.group(|printer| {
            printer.term_in(operands[0], slot);
            for (operator, operand) in operators.iter().zip(&operands[1..]) {
                let link = |printer: &mut Self| {
                    printer.out.line();
                    printer.names.note_use(*operator);
                    printer.out.text(printer.names.spelling(*operator));
                    printer.text(" ");
                    printer.indent(2, |printer| printer.term_in(operand, slot));
                };
                // Conditions go one to a line, and other operands fill their lines.
                if fixity <= Fixity::And { link(printer) } else { printer.group(link) }
            }
        });
    }
}
