//! A file as a graph of its items. Inference works on one slice at a time: a definition and what it reaches. A function
//! that is also used from outside the slice keeps its type, and the slice gets a copy.

use std::collections::BTreeSet;
use std::sync::Arc;

use pcfc_core::name::Id;
use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::rebuild_group;
use pcfc_core::ops::visit::walk_item;
use pcfc_core::{Cast, CastId, Item, Label, Program, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::typed::InPredicates;
use crate::prove::gate::{Origins, kept_casts};

/// How many items a slice may refine, beyond those that lead to its casts. It takes the others at their types.
const MAX_OPENED: usize = 32;

pub(super) type NodeId = usize;

struct Node {
    item: Item,
    /// The index of its item, or of the item that it is a copy of, in the original program.
    position: usize,
    needs: Vec<NodeId>,
    users: BTreeSet<NodeId>,
    kept: Vec<Arc<Label>>,
    /// Whether it stays when nothing uses it.
    stays: bool,
    is_removed: bool,
}

pub(super) struct Graph {
    nodes: Vec<Node>,
    imports: usize,
    homes: FxHashMap<Id, NodeId>,
    exported: FxHashSet<Var>,
    pub origins: Origins,
    /// The cast that each cast in a copy was made from.
    cast_origins: FxHashMap<CastId, CastId>,
}

/// A program of its own. Its imports are what it takes at their types.
pub(super) struct Slice {
    pub program: Program,
    pub first_own: usize,
    /// The definitions that can take no precondition.
    pub exported: FxHashSet<Var>,
    /// The nodes whose place its items take.
    replaced: Vec<NodeId>,
    /// Its copies, each with the function that it was made from.
    copies: Origins,
}

impl Graph {
    pub fn of(program: &Program, first_own: usize, exported: &FxHashSet<Var>) -> Self {
        let (nodes, homes, origins, cast_origins) = Default::default();
        let mut graph =
            Self { nodes, imports: first_own, homes, exported: exported.clone(), origins, cast_origins };
        for (position, item) in program.items.iter().enumerate() {
            graph.add(item.clone(), position);
        }
        for node in 0..graph.nodes.len() {
            let Node { item, users, .. } = &graph.nodes[node];
            graph.nodes[node].stays =
                node < first_own || users.is_empty() || !is_function(item) || graph.is_exported(node);
        }
        graph
    }

    fn add(&mut self, item: Item, position: usize) -> NodeId {
        let node = self.nodes.len();
        let (needs, users, kept) = Default::default();
        self.nodes.push(Node {
            item: item.clone(),
            position,
            needs,
            users,
            kept,
            stays: false,
            is_removed: false,
        });
        self.set(node, item);
        node
    }

    fn set(&mut self, node: NodeId, item: Item) {
        self.unlink(node);
        self.homes.extend(item.defines().into_iter().map(|id| (id, node)));
        let mut needs: Vec<_> = item
            .mentions()
            .iter()
            .filter_map(|id| self.homes.get(id).copied())
            .filter(|&need| need != node)
            .collect();
        needs.sort_unstable_by_key(|&need| self.order(need));
        needs.dedup();
        needs.iter().for_each(|&need| _ = self.nodes[need].users.insert(node));
        let kept = kept_casts(std::slice::from_ref(&item)).into_values().collect();
        let old = &mut self.nodes[node];
        (old.item, old.needs, old.kept, old.is_removed) = (item, needs, kept, false);
    }

    fn unlink(&mut self, node: NodeId) {
        for need in std::mem::take(&mut self.nodes[node].needs) {
            self.nodes[need].users.remove(&node);
        }
    }

    fn order(&self, node: NodeId) -> (usize, NodeId) {
        (self.nodes[node].position, node)
    }

    fn is_exported(&self, node: NodeId) -> bool {
        variables(&self.nodes[node].item).any(|var| self.exported.contains(var))
    }

    /// The file's own items, as they are now.
    pub fn own(&self) -> Vec<NodeId> {
        let mut own: Vec<_> =
            (self.imports..self.nodes.len()).filter(|&node| !self.nodes[node].is_removed).collect();
        own.sort_unstable_by_key(|&node| self.order(node));
        own
    }

    pub fn item(&self, node: NodeId) -> &Item {
        &self.nodes[node].item
    }

    /// Whether it may be used in ways that no other item shows.
    pub fn is_root(&self, node: NodeId) -> bool {
        self.nodes[node].users.is_empty() || self.is_exported(node)
    }

    /// The cast of the original program that this one is, or is a copy of.
    pub fn origin_of(&self, cast: CastId) -> CastId {
        *self.cast_origins.get(&cast).unwrap_or(&cast)
    }

    /// The casts of the original program that the node keeps.
    pub fn kept(&self, node: NodeId) -> impl Iterator<Item = CastId> {
        self.nodes[node].kept.iter().map(|label| self.origin_of(label.id))
    }

    /// The nodes that `from` leads to through nodes that `passes`, the nearest first.
    fn reach(
        &self,
        from: impl IntoIterator<Item = NodeId>,
        mut passes: impl FnMut(NodeId) -> bool,
    ) -> Vec<NodeId> {
        let (mut found, mut seen) = (vec![], FxHashSet::default());
        found.extend(from.into_iter().filter(|&node| seen.insert(node)));
        for next in 0.. {
            let Some(&node) = found.get(next) else { break };
            found.extend(
                self.nodes[node].needs.iter().rev().filter(|&&need| seen.insert(need) && passes(need)),
            );
        }
        found
    }

    /// The nodes on the ways from `root` to the casts that are `wanted`.
    pub fn leading_to(&self, root: NodeId, wanted: impl Fn(CastId) -> bool) -> FxHashSet<NodeId> {
        // What another root reaches has been seen from there.
        let mut reached = self.reach([root], |node| node >= self.imports && !self.is_exported(node));
        reached.sort_unstable_by_key(|&node| self.order(node));
        let mut leading = FxHashSet::default();
        for node in reached {
            if self.kept(node).any(&wanted)
                || self.nodes[node].needs.iter().any(|need| leading.contains(need))
            {
                leading.insert(node);
            }
        }
        leading
    }

    /// The slice of `focus`, which may refine the `required` nodes and some more. If it is `general`, it gets no
    /// precondition even if nothing uses it.
    pub fn slice(&mut self, focus: NodeId, required: &FxHashSet<NodeId>, general: bool) -> Slice {
        let mut in_predicates = InPredicates::default();
        let mut room = MAX_OPENED;
        let may_open = |node: NodeId| {
            let is_worthwhile = node >= self.imports || hides_facts(self.item(node));
            required.contains(&node)
                || is_worthwhile && room.checked_sub(1).inspect(|left| room = *left).is_some()
        };
        let mut opened = self.reach([focus], may_open);
        opened.iter().for_each(|&node| walk_item(&mut in_predicates, self.item(node)));
        let may_copy = |node: NodeId| {
            is_function(self.item(node))
                && !variables(self.item(node)).any(|var| in_predicates.0.contains(var))
        };
        opened.retain(|&node| node >= self.imports || may_copy(node));

        let is_opened: FxHashSet<_> = opened.iter().copied().collect();
        let border =
            opened.iter().flat_map(|&node| &self.nodes[node].needs).filter(|need| !is_opened.contains(need));
        let mut closed = self.reach(border.copied(), |_| true);
        let is_closed: FxHashSet<_> = closed.iter().copied().collect();
        opened.retain(|node| !is_closed.contains(node) || may_copy(*node));
        [&mut opened, &mut closed]
            .into_iter()
            .for_each(|nodes| nodes.sort_unstable_by_key(|&node| self.order(node)));

        // What a shared function calls is shared too, since the function itself stays.
        let (mut shared, mut copied) = (FxHashSet::default(), FxHashSet::default());
        for &node in opened.iter().rev() {
            let is_outside = |user: &NodeId| {
                !is_opened.contains(user) || is_closed.contains(user) || copied.contains(user)
            };
            if node < self.imports
                || self.is_exported(node)
                || self.nodes[node].users.iter().any(is_outside)
                || node == focus && general
            {
                shared.insert(node);
                copied.extend((node != focus && may_copy(node)).then_some(node));
            }
        }
        let renewed = copied
            .iter()
            .flat_map(|&node| variables(self.item(node)))
            .map(|var| (var.clone(), var.renewed()));
        let mut copying = Copying { renamed: renewed.collect(), casts: None };
        let mut items: Vec<_> = closed.iter().map(|&node| self.item(node).clone()).collect();
        let first_own = items.len();
        for &node in &opened {
            copying.casts = copied.contains(&node).then(FxHashMap::default);
            items.push(copying.item(self.item(node)));
            for (old, new) in copying.casts.take().into_iter().flatten() {
                self.cast_origins.insert(new.id, self.origin_of(old));
            }
        }
        let pinned = opened.iter().filter(|node| shared.contains(node) && !copied.contains(node));
        let exported = pinned.flat_map(|&node| variables(self.item(node))).cloned().collect();
        opened.retain(|node| !copied.contains(node));
        let copies = copying.renamed.into_iter().map(|(old, new)| (new, old)).collect();
        Slice { program: Program { items, main: None }, first_own, exported, replaced: opened, copies }
    }

    /// Puts what inference has made of a slice in its place. `origins` leads from its new copies into the slice.
    pub fn splice(&mut self, slice: &Slice, improved: &Program, origins: &Origins) {
        let mut orphans: Vec<_> =
            slice.replaced.iter().flat_map(|&node| self.nodes[node].needs.clone()).collect();
        for &node in &slice.replaced {
            self.unlink(node);
            self.nodes[node].is_removed = true;
        }
        for (copy, origin) in slice.copies.iter().chain(origins) {
            let first = self.origins.get(origin).unwrap_or(origin).clone();
            self.origins.insert(copy.clone(), first);
        }
        for item in &improved.items[slice.first_own..] {
            let origin = variables(item).next().and_then(|var| self.origins.get(var));
            let home = |id: Option<&Id>| self.homes.get(id?).copied();
            match (home(item.defines().first()), home(origin.map(Var::id).as_ref())) {
                (Some(node), _) => self.set(node, item.clone()),
                (None, origin) => {
                    orphans.push(self.add(item.clone(), origin.map_or(0, |node| self.nodes[node].position)))
                }
            }
        }
        while let Some(node) = orphans.pop() {
            let Node { users, stays, is_removed, needs, .. } = &mut self.nodes[node];
            if users.is_empty() && !*stays && !std::mem::replace(is_removed, true) {
                orphans.extend_from_slice(needs);
                self.unlink(node);
            }
        }
    }
}

pub(super) fn variables(item: &Item) -> impl Iterator<Item = &Var> {
    item.bindings().iter().map(|binding| &binding.var)
}

fn is_function(item: &Item) -> bool {
    matches!(item, Item::Let(group) if group.bindings().iter().all(|binding| binding.value.is_function()))
}

/// Whether its body may tell more than its type, which is plain ML.
fn hides_facts(item: &Item) -> bool {
    let is_plain = |ty: &Option<Type>| ty.as_ref().is_none_or(Type::states_no_contract);
    is_function(item)
        && matches!(item, Item::Let(group) if group.bindings().iter().all(|binding| is_plain(&binding.ty)))
}

/// Leads uses to the copies. The casts of a copy are proved apart from those of its original.
struct Copying {
    renamed: FxHashMap<Var, Var>,
    casts: Option<FxHashMap<CastId, Arc<Label>>>,
}

impl Copying {
    fn item(&mut self, item: &Item) -> Item {
        if let Item::Let(group) = item {
            Item::Let(rebuild_group(self, group, |_| ()).0)
        } else {
            item.clone()
        }
    }
}

impl Rewrite for Copying {
    fn var(&mut self, var: &Var) -> Var {
        self.renamed.get(var).unwrap_or(var).clone()
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }

    fn cast(&mut self, cast: &Cast) -> Cast {
        let Some(casts) = &mut self.casts else { return cast.clone() };
        let label = casts
            .entry(cast.label.id)
            .or_insert_with(|| Arc::new(Label { id: CastId::fresh(), ..(*cast.label).clone() }));
        Cast { label: label.clone(), ..cast.clone() }
    }
}
