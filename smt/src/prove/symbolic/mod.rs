//! Symbolic evaluation of well-typed core. It yields the condition under which each cast cannot fail.
//!
//! The executor follows the rules of the calculus on unknown values, and leaves a [`Trace`] of what a run that gets
//! this far has shown, and of what it must pass. It *visits* each term of the program once, to find the casts.
//! Everything else, a predicate or the body of a callee, it only evaluates, as far as its fuel goes.
//! Where it stops early it learns nothing and demands the impossible, so a limit can only keep a cast.

mod ascribe;
mod call;
mod cast;
mod choice;
mod contents;
mod data;
mod define;
mod effort;
pub(super) mod encoding;
mod env;
mod eval;
mod partiality;
mod pattern;
mod predicate;
mod prim;
mod relevance;
mod site;
mod termination;
mod trace;
mod trust;
mod twins;
mod ty;
mod value;
mod visit;

use pcfc_core::{CastId, Item, Name, Var, Variant};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::Expr;
use crate::solver::Solver;
pub(crate) use cast::is_deleted;
pub use effort::Effort;
use effort::{Fuel, Mode};
pub use encoding::Unknowns;
pub(crate) use encoding::callee;
use env::Entry;
pub(crate) use eval::variable_of;
pub use site::{Condition, Precondition, Request, Site, Walk};
use termination::Descent;
use trace::{Summary, Trace};
pub(crate) use twins::as_statement;
use value::Value;

pub struct Executor<'a> {
    pub solver: &'a mut Solver,
    /// Whether each cast that has been decided was proved.
    pub decided: FxHashMap<CastId, bool>,
    /// The casts that were taken to be proved, whether they are decided yet or not.
    pub relied_on: FxHashSet<CastId>,
    /// The undecided casts for want of which a function was not total.
    pub awaited: FxHashSet<CastId>,
    /// Whether a function was unfolded or trusted, so that a proof may rest on more than its type.
    pub has_read_bodies: bool,
    /// How many terms it has evaluated.
    pub steps: u64,
    /// The predicates that inference is looking for.
    pub unknowns: Unknowns,
    globals: FxHashMap<Var, Entry>,
    trace: Trace,
    effort: Effort,
    mode: Mode,
    fuel: Fuel,
    walk: site::Progress,
    /// Set while the executor looks at a recursion, and not at casts.
    descent: Option<Descent>,
    /// The name by which the current call was made.
    callee: Option<Name>,
    lambdas: encoding::Lambdas,
    twins: twins::Twins,
    /// The types that a value has from one that it was compared with, by its essence.
    lent_types: FxHashMap<crate::logic::Expr, Vec<value::Known>>,
    /// A number for each exception, in the order in which they were met.
    exceptions: FxHashMap<pcfc_core::name::Id, usize>,
    theories: prim::Theories,
    contents: contents::Cache,
    /// The predicates whose coercions are being proved again, the innermost last.
    revisits: Vec<predicate::Revisit>,
    /// The variants that are being split into their cases.
    splitting: Vec<Variant>,
}

impl<'a> Executor<'a> {
    pub fn new(solver: &'a mut Solver) -> Self {
        let effort = Effort::LEAST;
        Self {
            solver,
            decided: FxHashMap::default(),
            relied_on: FxHashSet::default(),
            awaited: FxHashSet::default(),
            has_read_bodies: false,
            steps: 0,
            unknowns: Unknowns::default(),
            globals: FxHashMap::default(),
            trace: Trace::default(),
            effort,
            mode: effort.evaluating(),
            fuel: Fuel::default(),
            walk: site::Progress::default(),
            descent: None,
            callee: None,
            lambdas: encoding::Lambdas::default(),
            twins: twins::Twins::default(),
            lent_types: FxHashMap::default(),
            exceptions: FxHashMap::default(),
            theories: prim::Theories::default(),
            contents: contents::Cache::default(),
            revisits: vec![],
            splitting: vec![],
        }
    }

    /// Visits an item, whose predecessors have been declared.
    pub fn visit(&mut self, item: &Item, effort: Effort, request: Request) -> Walk {
        self.theories.note(item);
        self.begin(effort, effort.visiting());
        self.walk = site::Progress::new(request, self.trace.len());
        self.aside(|this| this.visit_item(item));
        std::mem::take(&mut self.walk).finish(self.fuel.cut_short)
    }

    /// Brings an item into scope, with what evaluating it shows. Its casts have been decided.
    pub fn declare(&mut self, item: &Item) {
        self.theories.note(item);
        if let Item::Let(group) = item {
            self.begin(Effort::MIDDLE, Effort::MIDDLE.evaluating());
            let entries = self.define(group, &env::Env::default(), env::Level::Top);
            self.globals.extend(entries);
        }
    }

    fn begin(&mut self, effort: Effort, mode: Mode) {
        (self.effort, self.mode, self.fuel) = (effort, mode, Fuel::default());
        self.fuel.refill(effort);
    }

    fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = work(self);
        self.mode = outer;
        result
    }

    /// Runs `work` and forgets what it showed: it stands for code that may never run.
    fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.trace.len();
        let result = work(self);
        self.trace.truncate(mark);
        result
    }

    /// Runs `work`, and hands back its part of the trace as formulas.
    fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Summary) {
        self.aside(|this| {
            let mark = this.trace.len();
            let result = work(this);
            (result, this.trace.summary(mark))
        })
    }

    /// Like [`Executor::apart`], for code that runs only if `test` holds.
    fn supposing<T>(&mut self, test: &Expr, work: impl FnOnce(&mut Self) -> T) -> (T, Summary) {
        let (result, summary) = self.aside(|this| {
            this.trace.assume(test);
            let guessed = this.mode.guessed || test.as_bool().is_none();
            this.in_mode(Mode { guessed, ..this.mode }, |this| this.apart(work))
        });
        (result, summary.under(test))
    }

    /// Runs `work` if `test` holds, and goes on either way.
    fn when<T>(&mut self, test: &Expr, work: impl FnOnce(&mut Self) -> T) -> T {
        let (result, summary) = self.supposing(&self.trace.simplified(test), work);
        self.absorb(&summary);
        result
    }

    /// `if test then side(true) else side(false)`
    fn branch(&mut self, test: &Expr, mut side: impl FnMut(&mut Self, bool) -> Value) -> Value {
        let test = self.trace.simplified(test);
        if let Some(taken) = test.as_bool().filter(|_| !self.mode.visiting) {
            return side(self, taken);
        }
        let (yes, first) = self.supposing(&test, |this| side(this, true));
        let (no, second) = self.supposing(&!&test, |this| side(this, false));
        self.absorb(&first.and(&second));
        self.either(&test, yes, no)
    }

    fn absorb(&mut self, summary: &Summary) {
        self.demand(&summary.succeeds);
        self.trace.assume(&summary.returned);
    }

    fn demand(&mut self, goal: &Expr) {
        if self.mode.demanding {
            self.trace.demand(goal);
        }
    }

    /// A run-time check: it must pass, and afterwards it has.
    fn check(&mut self, goal: &Expr) {
        self.demand(goal);
        self.trace.assume(goal);
    }

    /// The result of something that the executor does not follow.
    fn give_up(&mut self) -> Value {
        self.walk.gave_up |= self.mode.demanding;
        self.demand(&Expr::bool(false));
        Value::unknown("unknown")
    }

    /// A large expression gets a name, so that no fact grows with the length of the program.
    fn named(&mut self, expr: Expr) -> Expr {
        const MAX_SIZE: u32 = 256;
        if expr.size() <= MAX_SIZE {
            return expr;
        }
        let name = Expr::fresh("part", expr.sort());
        self.trace.assume(&name.equals(&expr));
        name
    }
}
