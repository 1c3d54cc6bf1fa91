//! Punctuation and operators.
//!
//! A run of symbols is one operator only if it is predefined or bound, so `x*-1` is a product.

use super::{Lexer, plain};
use crate::error::Fault;
use crate::token::{Bracket, Kind};
use crate::{Feature, Language};

/// It keeps the work on a long run of signs linear.
const LONGEST_OPERATOR: usize = 32;

pub fn is_operator_part(character: char) -> bool {
    "!$%&*+-./:<=>?@^|~".contains(character)
}

/// The words whose syntax no definition changes.
fn fixed(word: &str) -> Option<Kind> {
    use Kind::*;
    Some(match word {
        "->" => Arrow,
        "|" => Bar,
        "||" => DoubleBar,
        "&&" => DoubleAmpersand,
        "=" | "==" => Equal,
        "<>" | "!=" => NotEqual,
        "<" => Less,
        "<=" => LessOrEqual,
        ">" => Greater,
        ">=" => GreaterOrEqual,
        "@" => At,
        "+" => Plus,
        "-" => Minus,
        "*" => Star,
        "/" => Slash,
        "^" | "@@" => Infix,
        "~-" | "~+" => Prefix,
        "<-" => Foreign(Feature::Mutation),
        "~" | "?" => Foreign(Feature::Labels),
        _ => return None,
    })
}

fn bound(operator: &str) -> Kind {
    if operator.starts_with(['!', '~', '?']) { Kind::Prefix } else { Kind::Infix }
}

impl Lexer<'_> {
    pub(super) fn symbol(&mut self) -> Kind {
        use {Bracket::*, Feature::*, Kind::*};
        let start = self.at;
        let [first, second, third] = [0, 1, 2].map(|ahead| self.peek(ahead).unwrap_or(' '));
        let (length, kind) = match (first, second) {
            ('[', '|') => (2, Open(Array)),
            ('|', ']') => (2, Close(Array)),
            ('[', '%') => (1, Foreign(Extensions)),
            ('[', '<' | '>') if third != '|' => (1, Foreign(PolymorphicVariants)),
            (':', '=') => (2, Assign),
            (':', '>') => (2, Foreign(Subtyping)),
            (':', ':') => (2, Cons),
            (';', ';') => (2, DoubleSemicolon),
            ('.', '.') => (2, DoubleDot),
            ('/', '\\') => (2, Meet),
            ('π', '1' | '₁') => (2, self.core_only(Proj1)),
            ('π', _) => (2, self.core_only(Proj2)),
            _ if let Some(kind) = self.single_symbol(first) => (1, kind),
            _ if is_operator_part(first) => self.operator(),
            _ => {
                self.advance(1);
                return self.report(start, Fault::BadCharacter(first));
            }
        };
        self.advance(length);
        kind
    }

    fn single_symbol(&self, symbol: char) -> Option<Kind> {
        use {Bracket::*, Kind::*};
        Some(match symbol {
            '(' => Open(Round),
            ')' => Close(Round),
            '[' => Open(Square),
            ']' => Close(Square),
            '{' => Open(Curly),
            '}' => Close(Curly),
            '⟨' | '\u{2329}' | '\u{3008}' => self.core_only(Open(Pair)),
            '⟩' | '\u{232A}' | '\u{3009}' => self.core_only(Close(Pair)),
            '⇒' => self.core_only(Casts),
            'μ' | 'µ' => self.core_only(Mu),
            '→' => Arrow,
            '∣' => Bar,
            ':' => Colon,
            ',' => Comma,
            '.' => Dot,
            '≥' => GreaterOrEqual,
            '\\' | 'λ' => Lambda,
            '≤' => LessOrEqual,
            '∧' => Meet,
            '≠' => NotEqual,
            ';' => Semicolon,
            '×' | '∗' => Star,
            '`' => Foreign(Feature::PolymorphicVariants),
            _ => return None,
        })
    }

    /// The symbols from here on, up to a comment.
    fn run_of_symbols(&self) -> String {
        let symbols = self.rest().chars().map(plain).take_while(|&it| is_operator_part(it));
        let mut run: String = symbols.take(LONGEST_OPERATOR).collect();
        run.truncate(run.find("//").unwrap_or(run.len()));
        run
    }

    /// Whether the word that ends after `length` more characters stands alone in parentheses.
    fn is_in_parentheses(&mut self, length: usize) -> bool {
        if !self.follows(Kind::Open(Bracket::Round)) {
            return false;
        }
        let (at, comments, errors) = (self.at, self.lexed.comments.len(), self.lexed.errors.len());
        self.advance(length);
        self.skip_blanks();
        let is_closed = self.peek(0) == Some(')');
        self.at = at;
        self.lexed.comments.truncate(comments);
        self.lexed.errors.truncate(errors);
        is_closed
    }

    /// The first word of a run of symbols, and its length.
    fn operator(&mut self) -> (usize, Kind) {
        let run = self.run_of_symbols();
        let is_core = self.language == Language::Core;
        if fixed(&run).is_none() && self.is_in_parentheses(run.len()) {
            let kind = bound(&run);
            // The core writes an operator of one's own only in parentheses.
            self.lexed.operators.extend((!is_core).then(|| run.as_str().into()));
            return (run.len(), kind);
        }
        // In the surface language, only prefix operators can come right after another symbol, and the bar of `t =| A`.
        let is_rest = |rest: &str| {
            is_core
                || (rest == "|" && matches!(&*run, "=|" | "==|"))
                || matches!(rest.trim_end_matches('-'), "" | "!" | "~")
        };
        let mut lengths = (1..=run.len()).rev().filter(|&length| is_rest(&run[length..]));
        let word = lengths.find_map(|length| Some((length, self.known(&run[..length])?)));
        word.unwrap_or((run.len(), Kind::UnknownOperator))
    }

    fn known(&self, word: &str) -> Option<Kind> {
        use Kind::*;
        let is_core = self.language == Language::Core;
        Some(match word {
            _ if let Some(kind) = fixed(word) => kind,
            _ if self.lexed.operators.contains(word) => bound(word),
            "<|" if is_core => Open(Bracket::Pair),
            "|>" if is_core => Close(Bracket::Pair),
            "|>" => Infix,
            "=>" => self.core_only(Casts),
            "<:" => self.core_only(Coerces),
            "&" => Meet,
            _ => Foreign(Feature::of_name(word)?),
        })
    }

    /// `let` or `and`, with the symbols that make it `let*`.
    pub(super) fn binding_keyword(&mut self, start: usize, keyword: Kind) -> Kind {
        let run = self.run_of_symbols();
        if !run.starts_with(|first| "$&*+-/<=>@^|".contains(first)) {
            return keyword;
        }
        let name = format!("{}{run}", self.since(start));
        if self.is_in_parentheses(run.len()) {
            self.lexed.operators.insert(name.into());
            self.advance(run.len());
            return Kind::BindingOperator;
        }
        if !run.starts_with('-') || self.lexed.operators.contains(name.as_str()) {
            self.advance(run.len());
        }
        keyword
    }
}
