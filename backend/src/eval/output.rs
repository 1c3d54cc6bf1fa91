//! What a run prints.
//!
//! Output belongs to the essence, so every path prints a prefix of one text. A path that starts again, or goes back
//! to a guess, only moves its position in that text, and what has been written is not written again.

use std::io::{self, Write};

use super::Limit;

/// What has been printed waits in the sink's buffer for at most this much fuel.
const FUEL_BETWEEN_FLUSHES: u64 = 1 << 16;

#[derive(Default)]
pub struct Output<'a> {
    sink: Option<&'a mut dyn Write>,
    pub position: Position,
    written: u64,
    /// The fuel that was used when the oldest text in the buffer was written.
    buffered_since: Option<u64>,
}

/// Where the current path stands.
#[derive(Clone, Copy, Default)]
pub struct Position {
    bytes: u64,
    /// How many predicates and second halves of pairs are under way. They print nothing.
    pub muted: u32,
}

impl<'a> Output<'a> {
    pub fn to(sink: &'a mut dyn Write) -> Self {
        Self { sink: Some(sink), ..Self::default() }
    }

    pub fn is_heard(&self) -> bool {
        self.sink.is_some()
    }

    pub fn print(&mut self, text: &[u8], fuel: u64) -> Result<(), Limit> {
        let Some(sink) = self.sink.as_mut().filter(|_| self.position.muted == 0) else { return Ok(()) };
        let known = self.written.saturating_sub(self.position.bytes).min(text.len() as u64);
        self.position.bytes += text.len() as u64;
        self.written = self.written.max(self.position.bytes);
        self.buffered_since.get_or_insert(fuel);
        sink.write_all(&text[known as usize..]).map_err(failed)
    }

    pub fn flush_if_due(&mut self, fuel: u64) -> Result<(), Limit> {
        match self.buffered_since {
            Some(since) if fuel.abs_diff(since) >= FUEL_BETWEEN_FLUSHES => self.flush(),
            _ => Ok(()),
        }
    }

    pub fn flush(&mut self) -> Result<(), Limit> {
        self.buffered_since = None;
        self.sink.as_mut().map_or(Ok(()), |sink| sink.flush().map_err(failed))
    }
}

fn failed(error: io::Error) -> Limit {
    Limit::Output(error.kind())
}
