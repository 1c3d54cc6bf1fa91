//! A trace as text: each step's rule, above the term that it rewrites.

use std::io::{self, Write};

use pcfc_core::step::paths::{End, Event, Outcome, Stretch, Tree};
use pcfc_core::step::{State, Step};

use super::words;
use crate::render::{Paint, Style};

/// The most characters that are shown of a redex, or of the text on one side of it.
const WIDTH: usize = 600;
const MAX_INDENT: usize = 16;

/// Writes the stretches at `shown`, where each comes after its parent.
pub fn write(out: &mut dyn Write, tree: &Tree, shown: &[usize], paint: Paint) -> io::Result<()> {
    let is_tree =
        shown.iter().filter(|&&index| matches!(tree.stretches[index].end, End::Outcome(_))).count() > 1;
    let mut page = Page { out, paint, depth: 0 };
    let mut depths = vec![0; tree.stretches.len()];
    for &index in shown {
        let stretch = &tree.stretches[index];
        if let Some(((parent, half), conjunct)) = stretch.parent.zip(words::conjunct(tree, stretch)) {
            page.depth = depths[parent];
            let heading = format!("{} conjunct: {conjunct}", half.of("left", "right"));
            page.line(&paint.styled(Style::Heading, &heading))?;
            depths[index] = depths[parent] + usize::from(is_tree);
        }
        page.depth = depths[index];
        page.stretch(stretch)?;
    }
    Ok(())
}

struct Page<'a> {
    out: &'a mut dyn Write,
    paint: Paint,
    /// How many choices are above the current line.
    depth: usize,
}

impl Page<'_> {
    fn line(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "{}{text}", "| ".repeat(self.depth.min(MAX_INDENT)))
    }

    fn stretch(&mut self, stretch: &Stretch) -> io::Result<()> {
        let mut number = stretch.steps.start;
        for event in stretch.events() {
            match event {
                Event::Step(state, step) => {
                    number += 1;
                    self.step(number, &state, &step)?;
                }
                Event::Defined(state) if &**state.binding.var.name() == "_" => {}
                Event::Defined(State { binding, term, .. }) => {
                    let value = words::shortened(&term.without_seals().to_string(), WIDTH);
                    self.line(&format!("{} = {value}", binding.var.name()))?;
                }
            }
        }
        let End::Outcome(outcome) = &stretch.end else { return Ok(()) };
        let style = if matches!(outcome, Outcome::Value(_)) { Style::Good } else { Style::Bad };
        self.line(&self.paint.styled(style, &words::ending(outcome)))
    }

    fn step(&mut self, number: u64, state: &State, step: &Step) -> io::Result<()> {
        let paint = self.paint;
        self.line(&format!(
            "{number:>3}. {} ({})",
            paint.styled(Style::Strong, &words::rules(step)),
            words::kind(step)
        ))?;
        let piece = |(index, text): (usize, &String)| match words::shortened(text, WIDTH) {
            context if index % 2 == 0 => context,
            redex => paint.styled(Style::Doubtful, &format!("«{redex}»")),
        };
        let term: String = words::pieces(&state.term, step).iter().enumerate().map(piece).collect();
        self.line(&format!("     {term}"))?;
        words::printed(step)
            .map_or(Ok(()), |printed| self.line(&format!("     {}", words::shortened(&printed, WIDTH))))
    }
}
