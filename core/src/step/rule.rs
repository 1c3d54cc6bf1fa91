//! The names of the rules.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    // Essential reductions.
    Beta,
    Fix,
    If,
    Pred,
    IsZero,
    Prim,
    Let,
    LetRec,
    Match,
    Guard,
    // Reductions that check.
    Proj,
    Nat,
    Bool,
    Int,
    Sign,
    Unit,
    Base,
    Var,
    Forget,
    Delay,
    Arrow,
    Dependent,
    Enter,
    WedgeL,
    WedgeR,
    WedgeN,
    WedgeB,
    WedgeV,
    WedgeI,
    Waiting,
    Activate,
    Succeed,
    Fail,
    Data,
    Trust,
    Mu,
    // Rules for a step inside a pair or an active check.
    PairS,
    PairL,
    PairR,
    ActiveP,
    ActiveC,
    BlamePairL,
    BlamePairR,
    BlameActive,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        use Rule::*;
        f.pad(&match self {
            Beta | Fix | If | Pred | IsZero | Prim | Let | LetRec | Match | Guard => format!("RP-{self:?}"),
            PairS => "EP-PairS".into(),
            PairL | PairR | ActiveP | ActiveC => format!("EC-{self:?}"),
            BlamePairL => "EB-PairL".into(),
            BlamePairR => "EB-PairR".into(),
            BlameActive => "EB-Active".into(),
            _ => format!("RC-{self:?}"),
        })
    }
}
