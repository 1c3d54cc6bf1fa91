//! Runs the items of one input, after the earlier definitions that they need.

use std::io::{self, Write};

use pcfc_backend::{Engine, Evaluator, Limits, Mode, Outcome};
use pcfc_core::entry::Entries;
use pcfc_core::{Binding, Literal, Program, Span, Term, TermKind, Type};

use super::definitions::bindings;
use crate::invocation::{Lines, detailed};
use crate::pipeline::Compilation;

/// The value is a tuple that begins with that of each binding of the last `own` items. What they print goes to `out`,
/// and ends in a line break.
pub fn run<'c>(
    compilation: &'c Compilation,
    own: usize,
    limits: &Limits,
    out: &mut dyn Write,
) -> io::Result<Outcome> {
    let Compilation { program, source, .. } = compilation;
    let (earlier, own) = program.items.split_at(program.items.len() - own);
    let (entries, place) = (Entries::of(program), source.place(source.span(0..0)));
    let mention = |binding: &'c Binding| {
        let types = vec![Type::unit(); binding.type_params.len()];
        entries.get(binding).map_or_else(unit, |entry| entry.apply(&types, vec![], &place))
    };
    // A tuple has two parts at least.
    let all = own.iter().flat_map(bindings).map(mention).chain([unit(), unit()]);
    let all = Term::new(TermKind::Tuple(all.collect()), Span::NOWHERE);

    // The earlier values are computed again, and what they print has been seen.
    let (earlier, mut seen) = (Program { items: earlier.to_vec(), main: None }, Vec::new());
    if earlier.can_print() {
        Evaluator::new(&earlier, Mode::Trusting.on(Engine::Auto)).run_writing(&unit(), limits, &mut seen);
    }
    let mut lines = Lines { out, is_open: false };
    let mut news = Skip { bytes: seen.len(), out: &mut lines };
    let run = Evaluator::new(program, Mode::Trusting.on(Engine::Auto)).run_writing(&all, limits, &mut news);
    if lines.is_open {
        writeln!(lines)?;
    }
    Ok(detailed(run.outcome, program, Mode::Trusting, &all, limits))
}

fn unit() -> Term {
    Term::new(TermKind::Literal(Literal::Unit), Span::NOWHERE)
}

/// A writer that drops its first bytes.
struct Skip<W> {
    bytes: usize,
    out: W,
}

impl<W: Write> Write for Skip<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let skipped = self.bytes.min(text.len());
        self.bytes -= skipped;
        if skipped > 0 { Ok(skipped) } else { self.out.write(text) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
