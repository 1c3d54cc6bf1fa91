//! Applies a proposal, compiles the result, and compares its casts with those before.
//!
//! A trial first proves only the functions concerned, with no inference: what is proved that way is also proved by a
//! whole compilation. That follows only if a cast that was proved before would otherwise count against the proposal.

use pcfc_core::{Binding, Diagnostic, FileId, Item, Name, Role, Source, Span};

use pcfc_smt::Obligation;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edit::{applied, original};
use super::probe::slice;
use super::{Edit, Fixer, Kind, Proposal};
use crate::explain::surroundings::Header;
use crate::explain::{is_intended, span};
use crate::files::Overlay;
use crate::pipeline::{Compilation, UnitId, Workspace};

/// The program after some edits.
pub struct Edited<'e> {
    workspace: Workspace<'static>,
    root: UnitId,
    edits: &'e [Edit],
    /// What each of its files was before.
    originals: FxHashMap<FileId, &'e Source>,
}

/// An obligation, at its place in the text before the edits.
struct Seen<'s> {
    at: Span,
    obligation: &'s Obligation,
}

#[derive(PartialEq, Eq)]
enum Finding {
    Works,
    Fails,
    /// It works, if the casts that were proved before still are.
    Doubtful,
}

impl Seen<'_> {
    fn duty(&self) -> (Span, &Role) {
        (self.at, &self.obligation.cast.label.role)
    }

    /// One place has a cast for each conjunct, and for each side of an or-pattern.
    fn is_copy_of(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.obligation.cast, &other.obligation.cast);
        self.duty() == other.duty()
            && own.label.conjunct == theirs.label.conjunct
            && own.to.to_string() == theirs.to.to_string()
    }

    fn is_kept(&self) -> bool {
        !self.obligation.verdict.is_proved()
    }
}

fn function_of(obligation: &Obligation) -> Option<&Name> {
    obligation.definition.as_ref().map(|var| var.name())
}

impl Fixer<'_> {
    /// Whether it removes the casts or marks them as intended, adds none to their functions, and leaves contracts satisfiable.
    pub(super) fn works(&self, targets: &[&Obligation], kind: Kind, proposal: &Proposal) -> bool {
        let Some(edited) = self.edited(&proposal.edits) else { return false };
        let functions: FxHashSet<_> =
            targets.iter().map(|it| function_of(it)).chain(proposal.helper.iter().map(Some)).collect();
        let is_concerned = |name: Option<&Name>| functions.contains(&name);
        let items = edited.workspace.written(edited.root).items;
        let is_root = |item: &Item| match item.bindings() {
            [] => is_concerned(None),
            bindings => bindings.iter().any(|binding| is_concerned(Some(binding.var.name()))),
        };
        let (program, first_own) = slice(&items, is_root);
        let proof = self.prove(&program, first_own);
        let before = self.compilation.obligations().filter(|it| is_concerned(function_of(it)));
        let before: Vec<_> = before.map(|obligation| Seen { at: span(obligation), obligation }).collect();
        let judged = |after: &mut dyn Iterator<Item = &Obligation>| {
            let after = after.filter(|it| is_concerned(function_of(it)) && !it.verdict.is_proved());
            let after: Vec<_> =
                after.map(|obligation| Seen { at: edited.original(span(obligation)), obligation }).collect();
            judge(&before, &after, targets, kind)
        };
        let finding = judged(&mut proof.obligations.iter());
        finding != Finding::Fails
            && !self.adds_warning(&edited, &proof.warnings)
            && proposal.narrowed.as_ref().is_none_or(|header| self.stays_callable(header, &edited, &items))
            && (finding == Finding::Works
                || self.compile(&edited).is_some_and(|it| judged(&mut it.obligations()) == Finding::Works))
    }

    /// A top-level function as inference leaves it after the edits.
    pub(super) fn inferred(&self, function: &Name, edits: &[Edit]) -> Option<Binding> {
        let compilation = self.compile(&self.edited(edits)?)?;
        compilation.program.bindings().rfind(|binding| binding.var.name() == function).cloned()
    }

    /// There is none if the edits leave an error, or more of the elaborator's warnings than there were.
    fn edited<'e>(&'e self, edits: &'e [Edit]) -> Option<Edited<'e>> {
        self.charge(self.size);
        let warnings = |workspace: &Workspace, root| {
            workspace
                .dependencies(root)
                .into_iter()
                .chain([root])
                .map(|unit| workspace.module(unit).warnings.len())
                .sum::<usize>()
        };
        Some(Edited::new(self.workspace, self.root, edits)).filter(|it| {
            it.errors() == 0 && warnings(&it.workspace, it.root) <= warnings(self.workspace, self.root)
        })
    }

    fn compile(&self, edited: &Edited) -> Option<Compilation> {
        self.charge_compilation();
        let compilation = edited.workspace.compile(edited.root).ok()?;
        self.was_stopped.update(|it| it || !compilation.is_repeatable());
        Some(compilation)
    }

    /// The prover's warnings are those of preconditions that nothing satisfies.
    fn adds_warning(&self, edited: &Edited, warnings: &[Diagnostic]) -> bool {
        let count = |at: Span| warnings.iter().filter(|it| edited.original(it.at) == at).count();
        let before = |at: Span| {
            self.compilation
                .warnings()
                .filter(|it| it.at == at && warnings.iter().any(|new| new.message == it.message))
                .count()
        };
        warnings.iter().map(|it| edited.original(it.at)).any(|at| count(at) > before(at))
    }

    /// The prover cannot see that `len xs < 0` is never true. So if arguments are found for a top-level function as
    /// it is, some must be found for it as it would be.
    fn stays_callable(&self, old: &Header, edited: &Edited, items: &[Item]) -> bool {
        let is_it = |binding: &&Binding| edited.original(binding.span) == old.binding.span;
        let Some(new) = items.iter().flat_map(Item::bindings).find(is_it) else { return true };
        self.is_callable(items, &Header::of(new, &old.halves))
            || !self.is_callable(&self.compilation.written.items, old)
    }
}

impl<'e> Edited<'e> {
    pub fn new(before: &'e Workspace, root: UnitId, edits: &'e [Edit]) -> Self {
        let (imports, old) = (before.dependencies(root), &before[root]);
        let mut files = Overlay::default();
        imports
            .iter()
            .for_each(|&unit| files.insert(&before[unit].path, applied(&before[unit].source, edits)));
        let mut workspace = Workspace::new(files, before.options());
        let source = Source::new(old.source.name().clone(), applied(&old.source, edits));
        let new_root = workspace.add(&old.path, source, old.language);
        let units = workspace.dependencies(new_root).into_iter().zip(imports).chain([(new_root, root)]);
        let originals = units.map(|(new, old)| (workspace[new].source.id(), &*before[old].source)).collect();
        Self { workspace, root: new_root, edits, originals }
    }

    pub fn errors(&self) -> usize {
        self.workspace.errors(self.root).len()
    }

    fn original(&self, at: Span) -> Span {
        self.originals.get(&at.file).map_or(at, |source| original(source, self.edits, at))
    }
}

/// `before` has all the obligations of the functions concerned, and `after` those that stay.
fn judge(before: &[Seen], after: &[Seen], targets: &[&Obligation], kind: Kind) -> Finding {
    let mut gone: Vec<_> = before.iter().filter(|it| it.is_kept()).collect();
    let has_copy =
        |cast: &Seen, is_kept| before.iter().any(|old| old.is_kept() == is_kept && old.is_copy_of(cast));
    let (mut added, after): (Vec<_>, Vec<_>) =
        after.iter().partition(|it| has_copy(it, false) && !has_copy(it, true));
    for &cast in &after {
        match gone.iter().position(|old| old.duty() == cast.duty()) {
            Some(index) => _ = gone.swap_remove(index),
            None => added.push(cast),
        }
    }
    // An edit may reword the conjunct and the types, so the casts at one place are also counted.
    let is_removed = targets.iter().all(|target| {
        let (duty, conjunct) = ((span(target), &target.cast.label.role), &target.cast.label.conjunct);
        gone.iter().any(|it| it.duty() == duty)
            && !after.iter().any(|it| it.duty() == duty && it.obligation.cast.label.conjunct == *conjunct)
    });
    let (marked, others): (Vec<_>, Vec<_>) =
        added.into_iter().partition(|it| kind == Kind::Intended && is_intended(it.obligation));
    let was_proved = |cast: &&Seen| before.iter().any(|old| !old.is_kept() && old.duty() == cast.duty());
    match is_removed && marked.len() <= gone.len() {
        true if others.is_empty() => Finding::Works,
        true if others.iter().all(was_proved) => Finding::Doubtful,
        _ => Finding::Fails,
    }
}
