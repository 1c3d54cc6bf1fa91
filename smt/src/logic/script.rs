//! SMT-LIB text. Symbols get canonical names, so that the same question always has the same text.

use std::fmt::Write;

use pcfc_core::Int;
use rustc_hash::FxHashMap;

use super::{Expr, Kind, Op, Sort, Symbol};

/// Names symbols in the order in which they are met: `x!0`, `x!1`.
#[derive(Default)]
struct Names {
    given: FxHashMap<Symbol, String>,
    taken: FxHashMap<String, usize>,
}

impl Names {
    fn of(&mut self, symbol: &Symbol) -> &str {
        self.given.entry(symbol.clone()).or_insert_with(|| {
            let plain = |c: char| if c.is_ascii_alphabetic() || c.is_ascii_digit() { c } else { '_' };
            let mut stem: String = symbol.name().chars().take(32).map(plain).collect();
            if stem.starts_with(|c: char| c.is_ascii_digit()) {
                stem.insert(0, '_');
            }
            let count = self.taken.entry(stem.clone()).or_default();
            *count += 1;
            format!("{stem}!{}", *count - 1)
        })
    }
}

/// A subexpression with longer text gets a name, which keeps the script linear in the number of nodes.
const MAX_INLINE: usize = 160;

/// A script that asks whether the assertions can hold together, and if so for the values of `wanted`.
pub fn script(assertions: &[Expr], wanted: &[Expr]) -> String {
    // SMT-LIB's linear logics have no `div` or `mod`, even by a number.
    let mut out = String::from("(set-logic QF_UFNIA)\n");
    let mut names = Names::default();
    let mut texts: FxHashMap<&Expr, String> = FxHashMap::default();
    for node in Expr::nodes(assertions.iter().chain(wanted)) {
        if let Kind::Apply(symbol, arguments) = node.kind()
            && !names.given.contains_key(symbol)
        {
            let domain: Vec<_> = arguments.iter().map(|argument| sort_name(argument.sort())).collect();
            let (name, range) = (names.of(symbol), sort_name(symbol.sort()));
            let _ = writeln!(out, "(declare-fun {name} ({}) {range})", domain.join(" "));
        }
        let mut text = text_of(node, &mut names, &texts);
        if text.len() > MAX_INLINE {
            let name = format!("?{}", texts.len());
            let _ = writeln!(out, "(define-fun {name} () {} {text})", sort_name(node.sort()));
            text = name;
        }
        texts.insert(node, text);
    }
    for assertion in assertions {
        let _ = writeln!(out, "(assert {})", texts[assertion]);
    }
    out.push_str("(check-sat)\n");
    for expr in wanted {
        let _ = writeln!(out, "; if sat: (eval {})", texts[expr]);
    }
    out
}

pub(super) fn one_line(expr: &Expr) -> String {
    let (mut names, mut texts) = (Names::default(), FxHashMap::default());
    for node in Expr::nodes([expr]) {
        let text = text_of(node, &mut names, &texts);
        texts.insert(node, if text.len() > 100 * MAX_INLINE { "...".to_owned() } else { text });
    }
    texts.remove(expr).unwrap_or_default()
}

fn text_of(node: &Expr, names: &mut Names, texts: &FxHashMap<&Expr, String>) -> String {
    let head = match node.kind() {
        Kind::Int(value) if *value < Int::ZERO => return format!("(- {})", -value),
        Kind::Int(value) => return value.to_string(),
        Kind::Bool(value) => return value.to_string(),
        Kind::Apply(symbol, arguments) if arguments.is_empty() => return names.of(symbol).to_owned(),
        Kind::Apply(symbol, _) => names.of(symbol),
        Kind::Op(op, _) => op_name(*op),
    };
    let parts: Vec<_> = node.parts().iter().map(|part| texts[part].as_str()).collect();
    format!("({head} {})", parts.join(" "))
}

fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Int => "Int",
        Sort::Bool => "Bool",
    }
}

fn op_name(op: Op) -> &'static str {
    match op {
        Op::Add => "+",
        Op::Subtract => "-",
        Op::Multiply => "*",
        Op::Divide => "div",
        Op::Modulo => "mod",
        Op::Equal => "=",
        Op::LessOrEqual => "<=",
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Implies => "=>",
        Op::IfThenElse => "ite",
    }
}
