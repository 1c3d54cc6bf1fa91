//! The words of both languages.

use std::ops::Range;

use crate::Feature;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    pub starts_line: bool,
    /// It starts its line, and is indented no more than the first word of the file.
    pub at_margin: bool,
    /// For a bracket, a `let` or an `in`: the index of its other half, if there is one.
    pub partner: Option<u32>,
}

impl Token {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
    /// `[|` and `|]`
    Array,
    /// `<|` and `|>`
    Pair,
    /// `begin` and `end`
    Block,
}

impl Bracket {
    pub const COUNT: usize = 6;

    pub fn closer(self) -> &'static str {
        match self {
            Self::Round => ")",
            Self::Square => "]",
            Self::Curly => "}",
            Self::Array => "|]",
            Self::Pair => "|>",
            Self::Block => "end",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Lower,
    Upper,
    TypeVariable,
    Number,
    String,
    Char,
    Underscore,
    Open(Bracket),
    Close(Bracket),

    /// Also `and*` and its kin.
    And,
    As,
    Assert,
    Else,
    Exception,
    False,
    Fun,
    Function,
    If,
    Import,
    In,
    Include,
    /// A `let` that has an `in`, also `let*` and its kin.
    Let,
    /// A `let` that has no `in`, at the margin or between the items of a `struct`: a declaration.
    TopLet,
    /// An indented `let` that has no `in`: a declaration where one may start, and a mistake elsewhere.
    LooseLet,
    Match,
    Mod,
    Module,
    Nonrec,
    Of,
    OpenModule,
    Rec,
    /// `end` closes it, and `struct` too.
    Sig,
    Struct,
    Then,
    True,
    Type,
    Val,
    When,
    With,

    Mu,
    Proj1,
    Proj2,
    Unreachable,
    /// `#core`
    Version,
    /// `#label`
    Label,
    /// `=>`
    Casts,
    /// `<:`
    Coerces,

    /// A binary operator that has no kind of its own: `^`, `land`, `>>=`.
    Infix,
    /// `~-`, `!!`
    Prefix,
    /// The `let*` of `( let* )`.
    BindingOperator,
    /// A run of symbols that nothing binds.
    UnknownOperator,

    Arrow,
    /// `:=`
    Assign,
    At,
    Bar,
    Colon,
    Comma,
    Cons,
    Dot,
    DoubleDot,
    DoubleAmpersand,
    DoubleBar,
    DoubleSemicolon,
    Equal,
    Greater,
    GreaterOrEqual,
    Lambda,
    Less,
    LessOrEqual,
    Meet,
    Minus,
    NotEqual,
    Plus,
    Semicolon,
    Slash,
    Star,

    /// A word of OCaml that stands for one value, such as `1.5`.
    ForeignValue(Feature),
    /// Any other word of OCaml that the languages lack.
    Foreign(Feature),
    /// A word of the core in a `.pcf` file.
    CoreOnly,
    /// A fault that the lexer has reported.
    Invalid,
    EndOfFile,
}

impl Kind {
    /// Whether an expression or a type can end with this word.
    pub fn ends_phrase(self) -> bool {
        use Kind::*;
        matches!(
            self,
            Lower | Upper | TypeVariable | Number | String | Char | True | False | Close(_) | ForeignValue(_)
        )
    }

    /// Whether this keyword starts a declaration, and never an expression.
    pub fn starts_item(self) -> bool {
        use Kind::*;
        matches!(self, Type | Val | Exception | Module | OpenModule | Include)
    }

    /// Whether this word starts an expression that reaches as far to the right as it can.
    pub fn starts_open_form(self) -> bool {
        use Kind::*;
        matches!(self, Let | LooseLet | Fun | Lambda | Function | If | Match | Mu)
    }
}
