//! The predefined values that are no primitives and that the library cannot define. Each use of one is lowered.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    And,
    Or,
    Pipe,
    Apply,
    /// `+e`
    Plus,
    Failwith,
    InvalidArg,
    Raise,
    Printf,
    Sprintf,
}

impl Intrinsic {
    pub const TOP_LEVEL: [Self; 8] = {
        use Intrinsic::*;
        [And, Or, Pipe, Apply, Plus, Failwith, InvalidArg, Raise]
    };

    pub fn spelling(self) -> &'static str {
        match self {
            Self::And => "&&",
            Self::Or => "||",
            Self::Pipe => "|>",
            Self::Apply => "@@",
            Self::Plus => "~+",
            Self::Failwith => "failwith",
            Self::InvalidArg => "invalid_arg",
            Self::Raise => "raise",
            Self::Printf => "Printf.printf",
            Self::Sprintf => "Printf.sprintf",
        }
    }
}
