//! Decoded source text, and positions in it.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};

use serde::{Deserialize, Serialize};

use crate::{Name, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u32);

/// A range of bytes in a [`Source`]'s text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of something that no file holds.
    pub const NOWHERE: Self = Self { file: FileId(0), start: 0, end: 0 };

    pub fn to(self, last: Self) -> Self {
        Self { end: last.end.max(self.end), ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A file's text after decoding. Its lines end in LF.
#[derive(Clone, Debug)]
pub struct Source {
    id: FileId,
    name: Name,
    text: String,
    line_starts: Vec<usize>,
    /// The number of characters before each block of bytes, so that a column in a long line is found at once.
    chars_before_block: Vec<usize>,
}

const BLOCK: usize = 256;

fn count_chars(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

impl Source {
    pub fn new(name: impl Into<Name>, text: String) -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let totals = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
            *total += count_chars(block);
            Some(*total)
        });
        let chars_before_block = std::iter::once(0).chain(totals).collect();
        let id = FileId(NEXT.fetch_add(1, Ordering::Relaxed));
        Self { id, name: name.into(), text, line_starts, chars_before_block }
    }

    pub fn id(&self) -> FileId {
        self.id
    }

    pub fn name(&self) -> &Name {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn line_starts(&self) -> &[usize] {
        &self.line_starts
    }

    pub fn span(&self, bytes: Range<usize>) -> Span {
        Span { file: self.id, start: bytes.start as u32, end: bytes.end as u32 }
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or_default()
    }

    /// The line and the column of a byte, both from 1. A column counts characters.
    pub fn line_and_column(&self, byte: usize) -> (u32, u32) {
        let byte = byte.min(self.text.len());
        let line = self.line_starts.partition_point(|&start| start <= byte);
        let column = self.chars_before(byte) - self.chars_before(self.line_starts[line - 1]) + 1;
        (line as u32, column as u32)
    }

    pub fn place(&self, span: Span) -> Place {
        let (line, column) = self.line_and_column(span.start as usize);
        Place { file: self.name.clone(), line, column, span: Some(span) }
    }

    fn chars_before(&self, byte: usize) -> usize {
        let block = byte / BLOCK;
        self.chars_before_block[block] + count_chars(&self.text.as_bytes()[block * BLOCK..byte])
    }
}
