//! Objects in the heap: making them, and looking into them.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, MemFlagsData};
use pcfc_core::{Half, Prim};

use super::Translator;
use super::integers::{Range, Small};
use super::path::{Fact, Word};
use crate::eval::vm::code::{Address, Reg};
use crate::eval::vm::heap::WORD;
use crate::eval::vm::native::context::Context;
use crate::eval::vm::primitives::{BLOCK, BLOCKS, FIRST_ITEM, LENGTH_FIELD};
use crate::eval::vm::value::{Header, Kind, MAX_LENGTH, Value};

/// From the start of the heap plus a pointer, to the header.
const HEADER: i32 = -1;

fn field_offset(index: usize) -> i32 {
    HEADER + ((1 + index) * WORD) as i32
}

fn kind_bits(kind: Kind) -> i64 {
    Header::new(kind, 0).0
}

impl Translator<'_> {
    /// The start of the heap plus a pointer.
    fn place(&mut self, object: Word) -> ir::Value {
        let heap = self.path.heap.unwrap_or_else(|| self.read(offset_of!(Context, heap)));
        self.path.heap = Some(heap);
        let pointer = self.value(object);
        self.ins().iadd(heap, pointer)
    }

    pub(super) fn header(&mut self, object: Word) -> ir::Value {
        let place = self.place(object);
        self.load(place, HEADER)
    }

    pub(super) fn field(&mut self, object: Word, index: usize) -> Word {
        let place = self.place(object);
        Word::any(self.load(place, field_offset(index)))
    }

    /// The field that lies `index` after the `first`.
    fn field_at(&mut self, object: Word, first: usize, index: ir::Value) -> Word {
        let (place, offset) = (self.place(object), self.ins().ishl_imm_s(index, i64::from(WORD.ilog2())));
        let place = self.ins().iadd(place, offset);
        Word::any(self.load(place, field_offset(first)))
    }

    pub(super) fn identity(&mut self, header: ir::Value) -> ir::Value {
        self.ins().ushr_imm_s(header, i64::from(Header::IDENTITY))
    }

    pub(super) fn arity(&mut self, header: ir::Value) -> ir::Value {
        let shifted = self.ins().ushr_imm_s(header, i64::from(Header::ARITY));
        self.ins().band_imm_s(shifted, i64::from(u16::MAX))
    }

    pub(super) fn length(&mut self, header: ir::Value) -> ir::Value {
        let shifted = self.ins().ushr_imm_s(header, i64::from(Header::LENGTH));
        self.ins().band_imm_s(shifted, MAX_LENGTH as i64)
    }

    fn kind(&mut self, object: Word) -> ir::Value {
        let header = self.header(object);
        self.ins().band_imm_s(header, Header::KIND_BITS)
    }

    pub(super) fn is_pointer(&mut self, word: Word) -> ir::Value {
        let value = self.value(word);
        let tag = self.ins().band_imm_s(value, 3);
        self.ins().icmp_imm_s(IntCC::Equal, tag, 1)
    }

    /// It is not zero for a value of a variant that has no fields.
    fn is_constant(&mut self, data: Word) -> ir::Value {
        let value = self.value(data);
        self.ins().band_imm_s(value, 2)
    }

    /// The header of a value of a variant, after a jump if it has none.
    pub(super) fn header_or_jump(&mut self, data: Word, target: Address) -> ir::Value {
        let is_constant = self.is_constant(data);
        self.jump_if(is_constant, target);
        self.header(data)
    }

    /// For a constant, it reads the first word of the heap in vain, which is quicker than a branch.
    pub(super) fn shape(&mut self, data: Word) -> ir::Value {
        let (value, is_constant, first) =
            (self.value(data), self.is_constant(data), self.constant(Value::pointer(0).0));
        let object = self.ins().select(is_constant, first, value);
        let header = self.header(Word::any(object));
        let (of_constant, of_object) = (self.ins().ushr_imm_s(value, 2), self.identity(header));
        self.ins().select(is_constant, of_constant, of_object)
    }

    /// The heap has to have room.
    pub(super) fn allocate(&mut self, header: ir::Value, fields: &[Word]) -> Word {
        let (context, known) = (self.constant(self.context), (self.path.top, self.path.heap));
        let mut read = |known: Option<_>, offset| known.unwrap_or_else(|| self.load(context, offset as i32));
        let (top, heap) = (read(known.0, offset_of!(Context, top)), read(known.1, offset_of!(Context, heap)));
        let (limit, end) = (
            read(None, offset_of!(Context, limit)),
            self.ins().iadd_imm_s(top, ((1 + fields.len()) * WORD) as i64),
        );
        let is_full = self.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        self.fail_if(is_full);
        self.store(context, offset_of!(Context, top) as i32, end);
        self.path.heap = Some(heap);
        let place = self.place(Word::any(top));
        self.store(place, HEADER, header);
        for (index, field) in fields.iter().enumerate() {
            let field = self.value(*field);
            self.store(place, field_offset(index), field);
        }
        (self.path.top, self.path.checkpoint) = (Some(end), None);
        Word::any(top)
    }

    pub(super) fn make(&mut self, to: Reg, header: Header, fields: &[Reg]) {
        let (header, fields) =
            (self.constant(header.0), fields.iter().map(|reg| self.get(*reg)).collect::<Vec<_>>());
        let object = self.allocate(header, &fields);
        self.finish(to, object);
    }

    /// The closure has to be young.
    pub(super) fn patch(&mut self, closure: Reg, index: usize, from: Reg) {
        let (pointer, young) = (self.value_of(closure), self.read(offset_of!(Context, young)));
        let is_old = self.ins().icmp(IntCC::UnsignedLessThan, pointer, young);
        self.fail_if(is_old);
        let (place, value) = (self.place(self.get(closure)), self.value_of(from));
        self.store(place, field_offset(index), value);
        self.path.checkpoint = None;
        self.go_on();
    }

    pub(super) fn mark(&mut self, first: Reg, last: Reg, mark: u16) {
        let (first, last) = (self.value_of(first), self.value_of(last));
        self.path.checkpoint = None;
        let again = self.block();
        let part = self.parameter(again);
        self.ins().jump(again, &[BlockArg::Value(first)]);
        self.path.block = again;
        let header = self.header_or_jump(Word::any(part), self.path.address + 1);
        let (place, marked) =
            (self.place(Word::any(part)), self.ins().bor_imm_s(header, Header(0).marked(mark).0));
        self.store(place, HEADER, marked);
        let is_last = self.ins().icmp(IntCC::Equal, part, last);
        self.jump_if(is_last, self.path.address + 1);
        let length = self.length(header);
        let index = self.ins().iadd_imm_s(length, -1);
        let next = self.field_at(Word::any(part), 0, index);
        let next = self.value(next);
        self.ins().jump(again, &[BlockArg::Value(next)]);
    }

    /// Unless a value is an object, it is the result, and the path on which it is one goes on.
    fn finish_unless_object(&mut self, to: Reg, word: Word) {
        let is_pointer = self.is_pointer(word);
        let object = self.fork(is_pointer);
        self.finish(to, word);
        self.path = object;
    }

    pub(super) fn pair(&mut self, to: Reg, left: Reg, right: Reg) {
        self.finish_unless_object(to, self.get(left));
        let kind = self.kind(self.get(left));
        self.fail_when(kind, IntCC::UnsignedLessThan, kind_bits(Kind::Closure));
        self.make(to, Header::PAIR, &[left, right]);
    }

    /// The halves are the last two fields.
    pub(super) fn project(&mut self, to: Reg, pair: Word, half: Half) {
        self.finish_unless_object(to, pair);
        let kind = self.kind(pair);
        let is_uniform = self.ins().icmp_imm_s(IntCC::UnsignedLessThan, kind, kind_bits(Kind::CastPair));
        let uniform = self.fork(is_uniform);
        self.on(uniform, |this| this.finish(to, pair));
        let header = self.header(pair);
        let length = self.length(header);
        let index = self.ins().iadd_imm_s(length, if half == Half::Left { -2 } else { -1 });
        let half = self.field_at(pair, 0, index);
        self.finish(to, half);
    }

    /// There has to be no other layer inside it.
    pub(super) fn first_layer(&mut self, layer: Word) {
        let inner = self.field(layer, 0);
        let kind = self.kind(inner);
        let offset = self.ins().iadd_imm_s(kind, -kind_bits(Kind::Wrapper));
        self.fail_when(offset, IntCC::UnsignedLessThan, kind_bits(Kind::Pair) - kind_bits(Kind::Wrapper));
        self.go_on();
    }

    /// The common case of a primitive, if that is on a string or an array.
    pub(super) fn on_objects(&mut self, prim: Prim, a: Word, b: Word) -> Option<Word> {
        Some(match prim {
            Prim::StringLength => self.size(a, 0).word(),
            Prim::ArrayLength => self.size(a, LENGTH_FIELD).word(),
            Prim::ArrayToList => self.field(a, 0),
            Prim::StringGet => {
                let (index, place) = (self.index(a, 0, b), self.place(a));
                let index = self.number(index);
                let place = self.ins().iadd(place, index);
                let code = self.ins().uload8(I64, MemFlagsData::trusted(), place, field_offset(1));
                self.char(code)
            }
            _ => return None,
        })
    }

    fn size(&mut self, object: Word, field: usize) -> Small {
        let size = self.field(object, field);
        Small { value: self.value(size), range: Range::SIZE }
    }

    pub(super) fn item(&mut self, to: Reg, array: Word, index: Word) {
        let index = self.index(array, LENGTH_FIELD, index);
        let is_late = self.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, index.value, 2 * BLOCK as i64);
        let late = self.fork(is_late);
        self.cursor.func.layout.set_cold(late.block);
        self.on(late, |this| {
            let index = this.number(index);
            let (high, low) = (
                this.ins().ushr_imm_s(index, i64::from(BLOCK.ilog2())),
                this.ins().band_imm_s(index, BLOCK as i64 - 1),
            );
            let block = this.field_at(array, BLOCKS, high);
            let item = this.field_at(block, 0, low);
            this.finish(to, item);
        });
        // The word of an index is twice its number.
        let (place, offset) =
            (self.place(array), self.ins().ishl_imm_s(index.value, i64::from(WORD.ilog2() - 1)));
        let place = self.ins().iadd(place, offset);
        let item = self.load(place, field_offset(FIRST_ITEM));
        self.finish(to, Word::any(item));
    }

    /// An index, after a guard that it is below the size in a field.
    fn index(&mut self, object: Word, field: usize, word: Word) -> Small {
        let ([index], size) = (self.smalls([word]), self.size(object, field));
        let is_outside = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index.value, size.value);
        self.fail_if(is_outside);
        self.path.learn(word, Fact::Small(Range::SIZE));
        index
    }
}
