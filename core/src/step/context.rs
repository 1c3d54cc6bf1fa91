//! Evaluation, `→p` and `→c`: a reduction inside frames, strong pairs and active checks.

use super::checking::{self, Reduction};
use super::frame::{operands, plug};
use super::{Coercions, Globals, Position, Rule, essential};
use crate::stack::grow;
use crate::{Cast, Check, Datum, Term, TermKind, Text};

#[derive(Clone)]
pub struct Stepper<'p> {
    pub globals: Globals<'p>,
    pub coercions: Coercions,
}

pub enum Progress {
    Value,
    Step(Step),
    /// This cast picks a conjunct, by RC-WedgeL or by RC-WedgeR.
    Choice(Cast, Box<[Step; 2]>),
    /// No rule applies to this subterm. In a well-typed program, only a false coercion that is trusted leads here.
    Stuck(Term),
}

#[derive(Clone, Debug)]
pub struct Step {
    /// The reduction.
    pub rule: Rule,
    /// The rules that carry it out of pairs and active checks, from the inside out.
    pub within: Vec<Rule>,
    /// Whether it is a step of `→p`.
    pub essential: bool,
    /// EP-PairS reduces in several places at once.
    pub redexes: Vec<Position>,
    pub result: Result<Term, Blame>,
    /// Only a step of `→p` prints, and EP-PairS does so once.
    pub output: Option<Text>,
}

/// A check that failed: `value` is not of the type `cast.to`.
#[derive(Clone, Debug)]
pub struct Blame {
    pub value: Datum,
    pub cast: Cast,
}

impl Stepper<'_> {
    pub fn is_value(&self, term: &Term) -> bool {
        matches!(self.progress(term), Progress::Value)
    }

    /// Whether `from →* to`. A search that takes too long is given the benefit of the doubt.
    pub fn reaches(&self, from: &Term, to: &Term) -> bool {
        const FUEL: usize = 2_000;
        let mut pending = vec![from.clone()];
        for _ in 0..FUEL {
            let Some(term) = pending.pop() else { return false };
            if self.globals.view(&term).same_as(&self.globals.view(to)) {
                break;
            }
            pending.extend(self.progress(&term).into_steps().into_iter().rev().flat_map(|step| step.result));
        }
        true
    }

    pub fn progress(&self, term: &Term) -> Progress {
        grow(|| match term.kind() {
            TermKind::Pair(left, right) => self.pair(term, left, right),
            _ => self.frame(term),
        })
    }

    fn frame(&self, term: &Term) -> Progress {
        let active = matches!(term.kind(), TermKind::Check(Check::Active { .. }));
        for (index, operand) in operands(term).into_iter().enumerate() {
            match self.progress(operand) {
                Progress::Value => {}
                //  M →p N  or  M →c N  gives  ⟪M ⟹ V : R⟫ →c ⟪N ⟹ V : R⟫            [EC-ActiveP, EC-ActiveC]
                //  M →c blame          gives  ⟪M ⟹ V : R⟫ →c blame                  [EB-Active]
                progress if active => {
                    return progress.map(|step| {
                        let rule = if step.essential { Rule::ActiveP } else { Rule::ActiveC };
                        step.inside(term, index).checking(rule, Rule::BlameActive)
                    });
                }
                //  M → N       gives  E[M] → E[N]                                   [EP-Ctx, EC-Ctx]
                //  M →c blame  gives  E[M] →c blame                                 [EB-Ctx]
                progress => return progress.map(|step| step.inside(term, index)),
            }
        }
        match term.kind() {
            TermKind::Literal(_)
            | TermKind::Fun(..)
            | TermKind::Tuple(_)
            | TermKind::Construct(..)
            | TermKind::Check(Check::Delayed(..)) => Progress::Value,
            _ if self.globals.names_value(term) => Progress::Value,
            _ => self.redex(term),
        }
    }

    //  M ⇀p N  gives  M →p N        M ⇀c C  gives  M →c C                           [EP-Red, EC-Red]
    fn redex(&self, term: &Term) -> Progress {
        let step = |rule, essential, result| Step {
            rule,
            within: vec![],
            essential,
            redexes: vec![Position::default()],
            result,
            output: essential.then(|| essential::output(&self.globals, term)).flatten(),
        };
        match checking::reduce(self, term) {
            Some(Reduction::To(rule, next)) => Progress::Step(step(rule, false, Ok(next))),
            Some(Reduction::Blame(rule, blame)) => Progress::Step(step(rule, false, Err(blame))),
            Some(Reduction::Either(cast, [left, right])) => {
                let steps = [step(Rule::WedgeL, false, Ok(left)), step(Rule::WedgeR, false, Ok(right))];
                Progress::Choice(cast, Box::new(steps))
            }
            None => match essential::reduce(&self.globals, term) {
                Some((rule, next)) => Progress::Step(step(rule, true, Ok(next))),
                None => Progress::Stuck(term.clone()),
            },
        }
    }

    /// The checks of the two halves commute, so those of the left half simply go first.
    fn pair(&self, pair: &Term, left: &Term, right: &Term) -> Progress {
        //  M →c M'  gives  <| M, N |> →c <| M', N |>                                [EC-PairL, EB-PairL]
        let first = self.progress(left);
        if !first.waits_for_other_half() {
            return first.map(|step| step.inside(pair, 0).checking(Rule::PairL, Rule::BlamePairL));
        }
        //  N →c N'  gives  <| M, N |> →c <| M, N' |>                                [EC-PairR, EB-PairR]
        let second = self.progress(right);
        if !second.waits_for_other_half() {
            return second.map(|step| step.inside(pair, 1).checking(Rule::PairR, Rule::BlamePairR));
        }
        match (first, second) {
            (Progress::Value, Progress::Value) => Progress::Value,
            //  M →p M'  and  N →p N'  give  <| M, N |> →p <| M', N' |>              [EP-PairS]
            (Progress::Step(first), Progress::Step(second)) => {
                let mut both = first.inside(pair, 0);
                let second = second.inside(both.result.as_ref().unwrap_or(pair), 1);
                both.within.push(Rule::PairS);
                both.redexes.extend(second.redexes);
                Progress::Step(Step { result: second.result, ..both })
            }
            _ => Progress::Stuck(pair.clone()),
        }
    }
}

impl Progress {
    /// The steps that may come next.
    pub fn into_steps(self) -> Vec<Step> {
        match self {
            Self::Step(step) => vec![step],
            Self::Choice(_, steps) => Vec::from(*steps),
            Self::Value | Self::Stuck(_) => vec![],
        }
    }

    fn waits_for_other_half(&self) -> bool {
        matches!(self, Self::Value | Self::Step(Step { essential: true, .. }))
    }

    fn map(self, change: impl Fn(Step) -> Step) -> Self {
        match self {
            Self::Step(step) => Self::Step(change(step)),
            Self::Choice(cast, steps) => Self::Choice(cast, Box::new(steps.map(change))),
            Self::Value | Self::Stuck(_) => self,
        }
    }
}

impl Step {
    /// The step of `term`, given that this is the step of its operand at `index`.
    fn inside(mut self, term: &Term, index: usize) -> Self {
        self.redexes.iter_mut().for_each(|position| position.lift(index));
        Self { result: self.result.map(|operand| plug(term, index, operand)), ..self }
    }

    fn checking(mut self, rule: Rule, if_blamed: Rule) -> Self {
        self.within.push(if self.result.is_ok() { rule } else { if_blamed });
        Self { essential: false, output: None, ..self }
    }
}
