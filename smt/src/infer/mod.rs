//! Infers refinements for the types that nobody wrote, so that more casts are proved. Core goes in and core comes out.
//!
//! A file is cut into `slices`, which are solved apart, each with a budget of its own. The types of a slice get
//! templates with unknown predicates (`annotate`), the prover turns the casts into `horn` clauses, and their solution
//! (`clauses`) is written back as ordinary types (`fill`). If casts are left, a second `attempt` has a copy of a
//! function for each use (`copies`, `merge`). Nothing here is trusted: a result counts only if it passes the gate.

mod annotate;
mod attempt;
mod clauses;
mod copies;
mod fill;
mod ghosts;
mod horn;
mod merge;
mod naming;
mod observe;
mod slices;
mod template;
mod typed;

use pcfc_core::{Binding, CastId, Group, Item, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::prove::gate::{Confirmed, Original, Origins};
use crate::solver::Stop;
use crate::{Proof, Prover, Reason, Verdict};
use attempt::Inference;
use clauses::{Method, Oracle};
use slices::{Graph, NodeId};

/// What one method may spend on a small slice at the usual effort, in Z3's resource units.
const BUDGET: u64 = 2_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Scales the budgets. With 0, nothing is inferred.
    pub percent: u32,
    /// Whether to go on to the methods that may cost more than the checks of one run.
    pub is_thorough: bool,
}

/// Proves more of the casts that `proof` keeps, in the items from `first_own` on. The obligations stay the same ones,
/// and no cast that is kept changes what it checks.
pub fn infer(prover: &mut Prover, mut proof: Proof, first_own: usize, effort: Effort) -> Proof {
    let unknown = proof.obligations.iter().filter(|it| matches!(it.verdict, Verdict::Unknown(_)));
    let open: FxHashSet<_> = unknown.map(|it| it.cast.label.id).collect();
    if effort.percent == 0 || open.is_empty() {
        return proof;
    }
    let program = &proof.program;
    let is_exported =
        |binding: &&Binding| program.main.as_ref().map_or(!binding.is_hidden, |main| *main == binding.var);
    let own = program.items[first_own..].iter().flat_map(Item::bindings);
    let exported = own.filter(is_exported).map(|binding| binding.var.clone()).collect();
    let graph = Graph::of(program, first_own, &exported);
    let budget = u32::try_from(BUDGET * u64::from(effort.percent) / 100).unwrap_or(u32::MAX);
    let stops = FxHashMap::default();
    let mut file = File { prover, graph, budget, open, stops, has_gained: false };
    file.solve(if effort.is_thorough { Method::ALL.len() } else { Method::CHEAP });

    let confirmed = file.confirm(Original { program, first_own, exported: &exported });
    for obligation in proof.obligations.iter_mut().filter(|it| matches!(it.verdict, Verdict::Unknown(_))) {
        let cast = obligation.cast.label.id;
        if confirmed.as_ref().is_some_and(|confirmed| !confirmed.kept.contains(&cast)) {
            obligation.verdict = Verdict::Proved;
        } else if let Some(&stop) = file.stops.get(&cast) {
            obligation.verdict = Verdict::Unknown(Reason::Backstop(stop));
        }
    }
    Proof { program: confirmed.map_or(proof.program, |confirmed| confirmed.program), ..proof }
}

struct File<'a> {
    prover: &'a mut Prover,

    graph: Graph,
    budget: u32,
    /// The casts that may yet be proved.
    open: FxHashSet<CastId>,
    /// Those whose slices met a backstop.
    stops: FxHashMap<CastId, Stop>,
    has_gained: bool,
}

impl File<'_> {
    /// First each definition by itself, for any caller. Then, where all the callers are known, each with those.
    fn solve(&mut self, methods: usize) {
        for node in self.graph.own() {
            let own: FxHashSet<_> = self.graph.kept(node).filter(|cast| self.open.contains(cast)).collect();
            if !own.is_empty() && !self.graph.is_root(node) {
                self.solve_slice(node, &FxHashSet::default(), &own, Method::CHEAPEST.min(methods));
            }
        }
        for root in self.graph.own().into_iter().filter(|&node| self.graph.is_root(node)).collect::<Vec<_>>()
        {
            let leading = self.graph.leading_to(root, |cast| self.open.contains(&cast));
            if !leading.is_empty() {
                self.solve_slice(root, &leading, &self.open.clone(), methods);
                // A cast that one root keeps stays, whatever the others find.
                let left = self.graph.leading_to(root, |cast| self.open.contains(&cast));
                left.into_iter()
                    .flat_map(|node| self.graph.kept(node))
                    .for_each(|cast| _ = self.open.remove(&cast));
            }
        }
    }

    fn solve_slice(
        &mut self,
        focus: NodeId,
        required: &FxHashSet<NodeId>,
        wanted: &FxHashSet<CastId>,
        methods: usize,
    ) {
        let slice = self.graph.slice(focus, required, required.is_empty());
        let original =
            Original { program: &slice.program, first_own: slice.first_own, exported: &slice.exported };
        let is_wanted = |cast| wanted.contains(&self.graph.origin_of(cast));
        let mut oracle = Oracle::new();
        let mut inference =
            Inference::new(self.prover, &mut oracle, original, is_wanted, self.budget, methods);
        let (improved, open) = (inference.improve(), inference.open);
        if let Some(stop) = oracle.stop() {
            self.stops.extend(open.into_iter().map(|cast| (self.graph.origin_of(cast), stop)));
        }
        if let Some((program, origins)) = improved {
            self.graph.splice(&slice, &program, &origins);
            self.has_gained = true;
        }
    }

    /// The whole file, with as few copies as will do.
    fn confirm(&mut self, original: Original) -> Option<Confirmed> {
        self.has_gained.then_some(())?;
        let Original { program, first_own, exported } = original;
        let own = self.graph.own().into_iter();
        let items: Vec<Item> =
            program.items[..first_own].iter().chain(own.map(|node| self.graph.item(node))).cloned().collect();
        let (copied, origins) = (Program { items, main: program.main.clone() }, &self.graph.origins);
        let mut confirm = |proposed: Program| {
            self.prover.confirm(original, &with_nameless_copies(proposed, origins), origins).ok()
        };
        let merged = (!origins.is_empty()).then(|| merge::merge(&copied, first_own, origins, exported));
        merged.and_then(&mut confirm).or_else(|| confirm(copied))
    }
}

/// A name means the function that the user wrote, as long as that is still there.
fn with_nameless_copies(mut program: Program, origins: &Origins) -> Program {
    let defined: FxHashSet<_> = program.bindings().map(|binding| binding.var.clone()).collect();
    for item in &mut program.items {
        let bindings = match item {
            Item::Let(Group::Single(binding)) => std::slice::from_mut(&mut **binding),
            Item::Let(Group::Recursive(bindings)) => bindings,
            Item::Alias(_) | Item::Variants(_) => continue,
        };
        for copy in bindings
            .iter_mut()
            .filter(|it| origins.get(&it.var).is_some_and(|origin| defined.contains(origin)))
        {
            copy.span = copy.value.span();
        }
    }
    program
}
