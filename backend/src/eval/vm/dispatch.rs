//! The inner loop. It does the common case of each instruction, and stops before one that needs more.
//!
//! It calls nothing, so its state stays in machine registers. Instructions and registers are reached without a
//! bounds check. [`Code::link`] verifies what it relies on.

use pcfc_core::Half;

use super::code::{Address, Code, Instr, Reg, Short};
use super::guess::MAX_GUESSES;
use super::interpreter::State;
use super::primitives::quickly;
use super::profile::{Notes, Seen};
use super::value::{Header, Link, MAX_ARITY, Value};

/// Why the loop has stopped before the instruction at `state.pc`.
pub enum Stopped {
    /// It needs more than the common case.
    Uncommon,
    /// A call has come to it, and its countdown is over.
    Hot,
}

/// Runs from `state.pc`. Gives what is left of `calls`.
///
/// The stack must hold [`Code::margin`] words from `state.base` up.
#[inline(never)]
pub fn dispatch(code: &Code, state: &mut State, profile: &mut [Notes], mut calls: u64) -> (u64, Stopped) {
    let State { stack, heap, globals, literals, guessed, guesses, .. } = state;
    let instrs = code.instrs();
    assert!(state.base + code.margin() <= stack.len() && (state.pc as usize) < instrs.len());
    let (first, bottom) = (instrs.as_ptr(), stack.as_mut_ptr());
    let highest = bottom.wrapping_add(stack.len() - code.margin());
    let (mut pc, mut frame) = (first.wrapping_add(state.pc as usize), bottom.wrapping_add(state.base));
    let (words, mut top) = (&mut heap.words[..heap.limit], heap.top);
    let (young, mut stopped) = (heap.young, Stopped::Uncommon);

    macro_rules! reg {
        ($reg:expr) => {
            // SAFETY: `frame` lies between `bottom` and `highest`: a call checks that, and a return goes back to
            // where its link says. Linking verifies that no instruction writes over a link, and that every register
            // is below the margin.
            *unsafe { &mut *frame.add($reg as usize) }
        };
    }
    /// The value of an expression that is `None` outside the common case.
    macro_rules! common {
        ($value:expr) => {
            match $value {
                Some(value) => value,
                None => break,
            }
        };
    }
    macro_rules! small {
        ($a:expr) => {{
            let a = reg!($a);
            common!(a.is_small().then_some(a.0))
        }};
        ($a:expr, $b:expr) => {{
            let (a, b) = (reg!($a).0, reg!($b).0);
            common!(Value(a | b).is_small().then_some((a, b)))
        }};
    }
    /// Two integers or two constants, which are in the order of their words.
    macro_rules! ordered {
        ($a:expr, $b:expr) => {{
            let (a, b) = (reg!($a), reg!($b));
            if !Value(a.0 | b.0).is_small() {
                notes!(address!()).seen = Seen::Anything;
                common!((!a.is_pointer() && !b.is_pointer()).then_some(()));
            }
            (a.0, b.0)
        }};
    }
    macro_rules! address {
        () => {
            ((pc.addr() - first.addr()) / size_of::<Instr>()) as Address
        };
    }
    macro_rules! jump {
        ($target:expr) => {{
            pc = first.wrapping_add($target as usize);
            continue;
        }};
        ($target:expr, if $test:expr) => {
            if $test {
                jump!($target)
            }
        };
    }
    macro_rules! notes {
        ($address:expr) => {
            common!(profile.get_mut($address as usize))
        };
    }
    /// The jump of a call.
    macro_rules! enter {
        ($target:expr) => {{
            pc = first.wrapping_add($target as usize);
            match profile.get_mut($target as usize) {
                Some(Notes { countdown: countdown @ 1.., .. }) => *countdown -= 1,
                _ => {
                    stopped = Stopped::Hot;
                    break;
                }
            }
            continue;
        }};
    }
    macro_rules! header {
        ($object:expr) => {
            Header(*common!(words.get($object.index())))
        };
    }
    macro_rules! allocate {
        ($size:expr) => {{
            let (start, object) = (top, common!(words.get_mut(top..top + $size)));
            top += object.len();
            (object, Value::pointer(start))
        }};
    }
    macro_rules! count_call {
        () => {
            calls = common!(calls.checked_sub(1))
        };
    }
    macro_rules! push_frame {
        ($distance:expr) => {{
            let callee = frame.wrapping_add($distance as usize);
            common!((callee <= highest).then_some(()));
            count_call!();
            frame = callee;
            reg!(0) = Link { address: address!() + 1, distance: $distance }.pack();
        }};
    }
    /// Where a call of a closure with this many arguments goes. There are at most `MAX_ARITY`.
    macro_rules! entry {
        ($function:expr, $count:expr) => {{
            let header = header!($function);
            notes!(address!()).seen.note_callee(header);
            let address = if header.arity() == $count as usize {
                header.identity()
            } else {
                Code::adapt($count as usize)
            };
            common!(((address as usize) < instrs.len()).then_some(address))
        }};
    }
    macro_rules! give {
        ($value:expr) => {{
            let link = Link::unpack(reg!(0));
            reg!(0) = $value;
            frame = frame.wrapping_sub(link.distance as usize);
            jump!(link.address);
        }};
    }
    /// A volatile write keeps a short loop from becoming a call of `memmove`.
    macro_rules! put {
        ($reg:expr, $value:expr) => {{
            let (value, slot): (_, *mut Value) = ($value, &mut reg!($reg));
            // SAFETY: `slot` comes from the reference that `reg!` has just made.
            unsafe { slot.write_volatile(value) };
        }};
    }
    macro_rules! move_arguments {
        ($from:expr, $count:expr) => {
            let mut index: Reg = 0;
            while index < $count {
                put!(index + 1, reg!($from + index));
                index += 1;
            }
        };
    }
    macro_rules! tail_call {
        ($from:expr, $function:expr, $count:expr) => {{
            let function = reg!($function);
            let target = entry!(function, $count);
            count_call!();
            move_arguments!($from, $count);
            reg!($count + 1) = function;
            enter!(target);
        }};
    }

    loop {
        // SAFETY: `pc` is the start, the target of a jump, a closure's checked entry, or follows an instruction that
        // goes on. Linking verifies the targets, and that the code ends in an instruction that does not go on.
        match *unsafe { &*pc } {
            Instr::Move { to, from } => reg!(to) = reg!(from),
            Instr::Load { to, value } => reg!(to) = value,
            Instr::Global { to, index } => reg!(to) = *common!(globals.get(index as usize)),
            Instr::LoadBoxed { to, literal } => {
                reg!(to) = *common!(literals.get(literal as usize).filter(|made| made.is_pointer()));
            }

            Instr::Add { to, a, b } => {
                let (a, b) = small!(a, b);
                reg!(to) = Value(common!(a.checked_add(b)));
            }
            Instr::Subtract { to, a, b } => {
                let (a, b) = small!(a, b);
                reg!(to) = Value(common!(a.checked_sub(b)));
            }
            Instr::Multiply { to, a, b } => {
                let (a, b) = small!(a, b);
                reg!(to) = Value(common!(a.checked_mul(b >> 1)));
            }
            Instr::Divide { to, a, b } => {
                let (a, b) = small!(a, b);
                reg!(to) = Value(common!((b > 0).then(|| a.div_euclid(b) << 1)));
            }
            Instr::Modulo { to, a, b } => {
                let (a, b) = small!(a, b);
                reg!(to) = Value(common!((b > 0).then(|| a.rem_euclid(b))));
            }
            Instr::AddShort { to, a, b } => reg!(to) = Value(common!(small!(a).checked_add(b.into()))),
            Instr::MultiplyShort { to, a, b } => {
                reg!(to) = Value(common!(small!(a).checked_mul((b >> 1).into())));
            }
            Instr::DivideShort { to, a, b } => {
                let a = small!(a);
                reg!(to) = Value(common!((b > 0).then(|| a.div_euclid(b.into()) << 1)));
            }
            Instr::ModuloShort { to, a, b } => {
                let a = small!(a);
                reg!(to) = Value(common!((b > 0).then(|| a.rem_euclid(b.into()))));
            }
            Instr::Shift { to, a, b } => reg!(to) = Value(small!(a) >> b.trailing_zeros() << 1),
            Instr::Mask { to, a, b } => reg!(to) = Value(small!(a) & i64::from(b - 1)),

            Instr::Primitive { prim, to, a, b } => reg!(to) = common!(quickly(prim, reg!(a), reg!(b), words)),

            Instr::Jump { target } => jump!(target),
            Instr::IfLess { a, b, target } => {
                let (a, b) = ordered!(a, b);
                jump!(target, if a < b);
            }
            Instr::IfAtLeast { a, b, target } => {
                let (a, b) = ordered!(a, b);
                jump!(target, if a >= b);
            }
            Instr::IfEqual { a, b, target } => jump!(target, if common!(plainly_equal(reg!(a), reg!(b)))),
            Instr::IfUnequal { a, b, target } => jump!(target, if !common!(plainly_equal(reg!(a), reg!(b)))),
            Instr::IfLessShort { a, b, target } => jump!(target, if small!(a) < b.into()),
            Instr::IfAtLeastShort { a, b, target } => jump!(target, if small!(a) >= b.into()),
            Instr::IfIs { a, b, target } => jump!(target, if reg!(a) == widen(b)),
            Instr::IfIsNot { a, b, target } => jump!(target, if reg!(a) != widen(b)),
            Instr::IfOutside { a, low, high, target } => {
                jump!(target, if !reg!(a).shape().as_char().is_some_and(|code| (low..=high).contains(&code)))
            }
            Instr::IfNotShape { a, shape, target } => {
                let value = reg!(a);
                jump!(target, if !value.is_pointer());
                jump!(target, if header!(value).identity() != shape.0);
            }
            Instr::Switch { a, first: lowest, count } => {
                let value = reg!(a);
                let shape = if value.is_pointer() { header!(value).identity() } else { value.shape().0 };
                let entry = address!() + 1 + shape.wrapping_sub(lowest.0).min(count);
                let Some(Instr::Jump { target }) = instrs.get(entry as usize) else { break };
                jump!(*target);
            }
            Instr::IfMarked { a, mark, target } => {
                let value = reg!(a);
                jump!(target, if value.is_pointer() && header!(value).marks() & mark != 0);
            }
            Instr::Mark { first, last, mark } => {
                let mut part = reg!(first);
                while let Some(word) = words.get_mut(part.index()).filter(|_| part.is_pointer()) {
                    let header = Header(*word).marked(mark);
                    *word = header.0;
                    let next = words.get(part.index() + header.length()).filter(|_| part != reg!(last));
                    part = next.map_or(Value::UNIT, |next| Value(*next));
                }
            }

            Instr::Field { to, of, index } => {
                reg!(to) = Value(*common!(words.get(reg!(of).index() + 1 + index as usize)));
            }
            Instr::Fields { to, of, count } => {
                let start = reg!(of).index() + 1;
                match *common!(words.get(start..start + count as usize)) {
                    [a, b] => (reg!(to), reg!(to + 1)) = (Value(a), Value(b)),
                    [a, b, c] => (reg!(to), reg!(to + 1), reg!(to + 2)) = (Value(a), Value(b), Value(c)),
                    [a, b, c, d] => {
                        (reg!(to), reg!(to + 1), reg!(to + 2)) = (Value(a), Value(b), Value(c));
                        reg!(to + 3) = Value(d);
                    }
                    _ => break,
                }
            }
            Instr::Cons { to, head, tail } => {
                let (object, pointer) = allocate!(3);
                object.copy_from_slice(&[Header::CONS.0, reg!(head).0, reg!(tail).0]);
                reg!(to) = pointer;
            }
            Instr::Make { to, layout } => {
                let layout = common!(code.layouts().get(layout as usize));
                let (object, pointer) = allocate!(1 + layout.fields.len());
                let (header, fields) = common!(object.split_first_mut());
                *header = layout.header.0;
                for (word, field) in fields.iter_mut().zip(&layout.fields) {
                    *word = reg!(*field).0;
                }
                reg!(to) = pointer;
            }
            Instr::Patch { closure, index, from } => {
                let field = reg!(closure).index() + 1 + index as usize;
                *common!(words.get_mut(field).filter(|_| field > young)) = reg!(from).0;
            }
            Instr::Pair { to, left, right } => {
                let mut value = reg!(left);
                if value.is_pointer() {
                    common!(words.get(value.index()).filter(|header| Header(**header).is_function()));
                    let (object, pointer) = allocate!(3);
                    object.copy_from_slice(&[Header::PAIR.0, value.0, reg!(right).0]);
                    value = pointer;
                }
                reg!(to) = value;
            }
            Instr::Project { to, of, half } => {
                let mut value = reg!(of);
                if value.is_pointer() && header!(value).is_pair() {
                    let right = value.index() + header!(value).length();
                    value = Value(*common!(words.get(right - usize::from(half == Half::Left))));
                }
                reg!(to) = value;
            }
            Instr::MergeWrappers { layer } => {
                let inner = Value(*common!(words.get(reg!(layer).index() + 1)));
                common!((!header!(inner).is_layer()).then_some(()));
            }

            Instr::Call { frame: distance, target, .. } => {
                push_frame!(distance);
                enter!(target);
            }
            Instr::CallValue { frame: distance, function, count } => {
                let function = reg!(function);
                let target = entry!(function, count);
                push_frame!(distance);
                reg!(count + 1) = function;
                enter!(target);
            }
            Instr::TailCall { from, count, target } => {
                count_call!();
                move_arguments!(from, count);
                enter!(target);
            }
            Instr::TailCallValue { from, function, count } => tail_call!(from, function, count),
            Instr::Loop { target } => {
                count_call!();
                enter!(target);
            }
            Instr::Adapt { count } => {
                let function = reg!(count + 1);
                let arity = header!(function).arity() as Reg;
                if arity > count {
                    let (object, pointer) = allocate!(2 + count as usize);
                    for (word, index) in object.iter_mut().zip(0..) {
                        *word = match index {
                            0 => Header::partial(count as usize, (arity - count) as usize).0,
                            1 => function.0,
                            _ => reg!(index - 1).0,
                        };
                    }
                    give!(pointer);
                }
                common!((arity > 0).then_some(()));
                let (target, caller) = (entry!(function, arity), frame);
                push_frame!(count + 1);
                let callee = std::mem::replace(&mut frame, caller);
                for index in 1..arity + 1 {
                    put!(count + 1 + index, reg!(index));
                    put!(index, Value(2 * i64::from(arity)));
                }
                frame = callee;
                reg!(arity + 1) = function;
                enter!(target);
            }
            Instr::ApplyRest { count } => {
                let used = (reg!(1).number() as Reg).min(count);
                tail_call!(used + 1, count + 1, count - used);
            }
            Instr::Resume { count } => {
                let start = reg!(count + 1).index() + 1;
                let fields = common!(words.get(start..start + header!(reg!(count + 1)).length()));
                let (function, earlier) = common!(fields.split_first());
                let (function, arity) = (Value(*function), earlier.len() + count as usize);
                common!((arity <= MAX_ARITY).then_some(()));
                let target = entry!(function, arity);
                let mut index = arity;
                while index > 0 {
                    let argument = earlier.get(index - 1).map(|word| Value(*word));
                    put!(index, argument.unwrap_or_else(|| reg!(index - earlier.len())));
                    index -= 1;
                }
                reg!(arity + 1) = function;
                enter!(target);
            }
            Instr::Return { from } => give!(reg!(from)),
            Instr::Merge { .. } => {
                common!(code.pending_at(Link::unpack(reg!(0)).address).is_none().then_some(()))
            }

            Instr::Accept { chosen, route } => match reg!(chosen).0 {
                0 => (reg!(chosen), reg!(chosen + 1)) = (widen(route), Value::ZERO),
                earlier => {
                    reg!(chosen) = Value(-earlier.wrapping_abs());
                    reg!(chosen + 1).0 |= 1i64.unbounded_shl(route as u32 / 2);
                }
            },
            Instr::Guess { chosen, settles } => {
                let route = reg!(chosen).0;
                if route < 0 {
                    common!((!settles || guesses.len() == MAX_GUESSES).then_some(()));
                    *guessed = true;
                }
                reg!(chosen) = Value(route.wrapping_abs());
            }
            Instr::Speculate { saved } => {
                reg!(saved) = Value::of_bool(std::mem::replace(guessed, true));
            }
            Instr::Restore { saved } => *guessed = reg!(saved) == Value::TRUE,
            Instr::Settle => {
                let guess = common!(guesses.pop());
                (*guessed, reg!(1)) = (guess.guessed_before, reg!(guess.size));
            }

            Instr::SetGlobal { .. }
            | Instr::Mute
            | Instr::Unmute
            | Instr::Note { .. }
            | Instr::Blame { .. }
            | Instr::Stuck { .. }
            | Instr::Fork
            | Instr::Join
            | Instr::GiveUp
            | Instr::Stop
            | Instr::CountCall
            | Instr::CountCheck { .. }
            | Instr::CountChoice { .. }
            | Instr::ReadCalls { .. }
            | Instr::ChargeCalls { .. } => break,
        }
        pc = pc.wrapping_add(1);
    }

    heap.top = top;
    state.pc = address!();
    state.base = (frame.addr() - bottom.addr()) / size_of::<Value>();
    (calls, stopped)
}

pub fn widen(short: Short) -> Value {
    Value(short.into())
}

/// Whether two values are equal, unless that takes a look into the heap.
#[inline(always)]
fn plainly_equal(a: Value, b: Value) -> Option<bool> {
    (a == b || !a.is_pointer() || !b.is_pointer()).then_some(a == b)
}
