//! Obligations as Horn clauses over unknown predicates, for inference. A solution is proved again, so nothing
//! here needs to be trusted.

use pcfc_core::stack::grow;
use pcfc_core::{Cast, CastId, CastMode, Program, Role, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Prover;
use crate::logic::{Expr, Kind, Op, Symbol};
use crate::prove::symbolic::{Effort, Request};
use crate::prove::{after_imports, for_each_cast};

pub(super) struct Horn {
    /// The symbol of each unknown, in the order in which they were given. Its arguments are those of the call.
    pub unknowns: Vec<Symbol>,
    pub clauses: Vec<Clause>,
}

/// `facts ⇒ goal`. Unknowns occur in the facts only positively.
#[derive(Clone, Debug)]
pub struct Clause {
    pub cast: CastId,
    pub facts: Vec<Expr>,
    /// One application of an unknown, or a formula with none.
    pub goal: Expr,
}

impl Prover {
    /// What the casts of the items from `first_own` on need of `unknowns`. A coercion that mentions none is trusted.
    pub(super) fn horn_clauses(
        &mut self,
        program: &Program,
        first_own: usize,
        unknowns: &[Var],
        effort: Effort,
    ) -> Horn {
        let (imports, own) = program.items.split_at(first_own);
        let mut executor = after_imports(&mut self.solver, imports);
        let unknowns: Vec<_> = unknowns.iter().map(|var| executor.unknowns.add(var)).collect();
        let mut splitter = Splitter { unknowns: unknowns.iter().cloned().collect(), ..Splitter::default() };
        for item in own {
            for_each_cast(item, |cast| {
                let passes = cast.mode == CastMode::Proved || cast.label.role == Role::Inferred;
                executor.decided.entry(cast.label.id).or_insert(passes);
            });
            for site in executor.visit(item, effort, Request::default()).sites {
                let Cast { from, to, mode, label } = &site.cast;
                let mut mentioned = from.free_vars().into_iter().chain(to.free_vars());
                let is_open =
                    *mode == CastMode::Checked || mentioned.any(|var| executor.unknowns.contains(&var));
                if let Some(condition) = site.condition.filter(|_| is_open) {
                    let mut facts = condition
                        .facts
                        .iter()
                        .map(|fact| splitter.without(Polarity::Negative, fact))
                        .collect();
                    splitter.split(label.id, &mut facts, &condition.goal);
                }
            }
            executor.declare(item);
        }
        Horn { unknowns, clauses: splitter.clauses }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Polarity {
    Positive,
    Negative,
}

impl Polarity {
    fn flipped(self) -> Self {
        if self == Self::Positive { Self::Negative } else { Self::Positive }
    }
}

#[derive(Default)]
struct Splitter {
    unknowns: FxHashSet<Symbol>,
    weakened: FxHashMap<(Expr, Polarity, Polarity), Expr>,
    clauses: Vec<Clause>,
}

impl Splitter {
    fn is_unknown(&self, expr: &Expr) -> bool {
        matches!(expr.kind(), Kind::Apply(symbol, _) if self.unknowns.contains(symbol))
    }

    fn split(&mut self, cast: CastId, facts: &mut Vec<Expr>, goal: &Expr) {
        let outer = facts.len();
        let certain = self.without(Polarity::Positive, goal);
        grow(|| match goal.kind() {
            Kind::Bool(true) => {}
            Kind::Op(Op::And, parts) => parts.iter().for_each(|part| self.split(cast, facts, part)),
            Kind::Op(Op::Implies, parts) => {
                facts.extend(self.without(Polarity::Negative, &parts[0]).conjuncts().into_iter().cloned());
                self.split(cast, facts, &parts[1]);
            }
            // A choice is no Horn clause: some conjunct must accept, and each that does must do the rest.
            Kind::Op(Op::Or, options) if certain != *goal => {
                self.split(cast, facts, &certain);
                for option in options {
                    let accepts = self.without(Polarity::Positive, option);
                    if accepts != *option {
                        self.split(cast, facts, &accepts.implies(option));
                    }
                }
            }
            _ if self.is_unknown(goal) || self.without(Polarity::Negative, &certain) == *goal => {
                if !facts.contains(goal) {
                    self.clauses.push(Clause { cast, facts: facts.clone(), goal: goal.clone() });
                }
            }
            _ => self.clauses.push(Clause {
                cast,
                facts: [facts, &[!&certain][..]].concat(),
                goal: Expr::bool(false),
            }),
        });
        facts.truncate(outer);
    }

    /// A consequence of the formula in which no unknown occurs with the `unwanted` polarity.
    fn without(&mut self, unwanted: Polarity, formula: &Expr) -> Expr {
        self.weaken(formula, Polarity::Positive, unwanted)
    }

    fn weaken(&mut self, formula: &Expr, here: Polarity, unwanted: Polarity) -> Expr {
        let key = (formula.clone(), here, unwanted);
        if let Some(known) = self.weakened.get(&key) {
            return known.clone();
        }
        let weakened = match formula.kind() {
            Kind::Op(op @ (Op::And | Op::Or | Op::Not | Op::Implies), parts) => {
                let flips = matches!(op, Op::Not | Op::Implies);
                let part = |(index, part)| {
                    grow(|| {
                        self.weaken(part, if flips && index == 0 { here.flipped() } else { here }, unwanted)
                    })
                };
                formula.with_parts(parts.iter().enumerate().map(part).collect())
            }
            _ if here == unwanted && self.is_unknown(formula) => Expr::bool(here == Polarity::Positive),
            _ => formula.clone(),
        };
        self.weakened.insert(key, weakened.clone());
        weakened
    }
}
