//! What keeps casts from piling up, on the stack and around a function.

use std::iter::successors;

use super::value::{Kind, Layer, Value};
use super::{Frame, LaneEvaluator, Op};
use crate::eval::ir::{MERGE_WINDOW, Redundancy, redundancy, redundant_copy};

impl LaneEvaluator<'_, '_> {
    /// Before `ops` wait for a tail call, drops a frame that waits to do the same, if a third below it does so too.
    pub(super) fn merge_pending(&mut self, ops: &[Op]) {
        if !self.only_casts(ops) {
            return;
        }
        let frames = self.frames.iter().enumerate().rev();
        let below = frames.filter(|(_, (frame, ..))| !matches!(frame, Frame::Settle(_)));
        let pending = below.map_while(|(index, (frame, ..))| match frame {
            Frame::Finish(other) if self.only_casts(other) => Some((index, other)),
            _ => None,
        });
        let is_copy = |(_, other): &(usize, &Vec<Op>)| {
            ops.len() == other.len() && ops.iter().zip(*other).all(|(a, b)| same_cast(a, b))
        };
        if let Some((_, (index, _))) = redundant_copy(pending, is_copy) {
            // The call that it waited for becomes a tail call, and needs no mark.
            let is_mark = |index: usize| matches!(self.frames.get(index), Some((Frame::Settle(_), ..)));
            let last = index + usize::from(is_mark(index - 1) && is_mark(index + 1));
            self.frames.drain(index..=last);
        }
    }

    /// Whether each lane gives its own value, after casts that may be merged.
    fn only_casts(&self, ops: &[Op]) -> bool {
        let mut lanes = 0..;
        ops.iter().all(|op| match op {
            Op::Lane(lane) => lanes.next() == Some(*lane),
            Op::Cast(coercion, ..) => self.facts(*coercion).merges,
            _ => false,
        })
    }

    /// A function with a new outermost layer, without the layers that this makes redundant.
    pub(super) fn merge_wrappers(&self, function: Value) -> Value {
        if function.layer().is_none_or(|layer| layer.function.layer().is_none()) {
            return function;
        }
        let layers = successors(function.layer(), |outer| outer.function.layer());
        let layers: Vec<_> = layers.take(MERGE_WINDOW).collect();
        let same = |a: &&Layer, b: &&Layer| a.resembles_but_for_function(b, &mut 0);
        match redundancy(&layers, same, |layer| self.facts(layer.coercion).merges) {
            None => function.clone(),
            Some(Redundancy::Repeat(depth)) => layers[depth - 1].function.clone(),
            Some(Redundancy::Drop(depth)) => {
                layers[..depth].iter().rfold(layers[depth].function.clone(), |function, outer| {
                    Value::new(Kind::Delayed(Layer { function, ..(*outer).clone() }))
                })
            }
        }
    }
}

fn same_cast(a: &Op, b: &Op) -> bool {
    match (a, b) {
        (Op::Lane(a), Op::Lane(b)) => a == b,
        (Op::Cast(a, first, g), Op::Cast(b, second, h)) => {
            a == b && g == h && first.resembles(second, &mut 0)
        }
        _ => false,
    }
}
