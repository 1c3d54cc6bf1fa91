//! Marks many casts as intended in one trial, so that a long function with many casts is not compiled once for each.
//!
//! A mark checks what its cast did, so the code after it knows the same, and no mark depends on another.

use std::collections::VecDeque;

use pcfc_core::Span;
use pcfc_smt::Obligation;

use super::{Fix, Fixer, Kind, Proposal, WORK_FOR_MARKS};
use crate::explain::is_intended;

struct Mark<'m> {
    /// Its position among the casts that were given.
    index: usize,
    cast: &'m Obligation,
    proposal: Proposal,
    /// From its first edit to its last.
    extent: Span,
}

impl Fixer<'_> {
    /// For each cast, the fix that marks it as intended.
    pub(super) fn marks(&self, casts: &[&Obligation]) -> Vec<Option<Fix>> {
        let mut rounds: Vec<Vec<Mark>> = vec![];
        for (index, &cast) in
            casts.iter().enumerate().filter(|(_, it)| !is_intended(it) && !self.has_spent(WORK_FOR_MARKS))
        {
            let around = self.explainer.around(cast);
            let Some(proposal) = self.in_situation(cast, &around, &[], |it| it.plain_check()).flatten()
            else {
                continue;
            };
            let Some(extent) = proposal.edits.iter().map(|edit| edit.at).reduce(Span::to) else { continue };
            // The casts come in the order of their places.
            let is_past = |last: &Mark| last.extent.file == extent.file && last.extent.end < extent.start;
            let mark = Mark { index, cast, proposal, extent };
            match rounds.iter_mut().find(|round| round.last().is_some_and(is_past)) {
                Some(round) => round.push(mark),
                None => rounds.push(vec![mark]),
            }
        }
        let mut fixes = vec![None; casts.len()];
        let mut groups: VecDeque<&[Mark]> = rounds.iter().map(Vec::as_slice).collect();
        while let Some(group) = groups.pop_front().filter(|_| !self.has_spent(WORK_FOR_MARKS)) {
            let targets: Vec<_> = group.iter().map(|mark| mark.cast).collect();
            let edits = group.iter().flat_map(|mark| mark.proposal.edits.clone()).collect();
            if self.works(&targets, Kind::Intended, &Proposal::new(String::new(), edits)) {
                group.iter().for_each(|mark| {
                    fixes[mark.index] = Some(mark.proposal.clone().into_fix(Kind::Intended))
                });
            } else if group.len() > 1 {
                let (front, back) = group.split_at(group.len() / 2);
                groups.extend([front, back]);
            }
        }
        // The plain mark does not suit these.
        for (fix, cast) in
            fixes.iter_mut().zip(casts).filter(|(fix, _)| fix.is_none() && !self.has_spent(WORK_FOR_MARKS))
        {
            let around = self.explainer.around(cast);
            *fix = self
                .in_situation(cast, &around, &[], |it| self.fix_of_kind(cast, it, Kind::Intended))
                .flatten();
        }
        fixes
    }
}
