//! A trace as text: each step's rule, above the term that it rewrites.

use std::io::{self, Write};

use pcfc_core::step::paths::{End, Outcome, Stretch, Tree};

use super::view::{Row, Shown, View};
use super::words;
use crate::render::{Paint, Style};

const MAX_INDENT: usize = 16;

/// Writes the stretches at `shown`, where each comes after its parent.
pub fn write(out: &mut dyn Write, tree: &Tree, shown: &[usize], view: View, paint: Paint) -> io::Result<()> {
    let is_tree =
        shown.iter().filter(|&&index| matches!(tree.stretches[index].end, End::Outcome(_))).count() > 1;
    let mut page = Page { out, paint, depth: 0 };
    let mut depths = vec![0; tree.stretches.len()];
    for &index in shown {
        let stretch = &tree.stretches[index];
        let choice = stretch.parent.zip(words::conjunct(tree, stretch));
        if let Some(((parent, half), conjunct)) = choice.filter(|_| is_tree || view != View::Essential) {
            page.depth = depths[parent];
            let heading = format!("{} conjunct: {conjunct}", half.of("left", "right"));
            page.line(&paint.styled(Style::Heading, &heading))?;
            depths[index] = depths[parent] + usize::from(is_tree);
        }
        page.depth = depths[index];
        page.stretch(stretch, view)?;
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

    fn stretch(&mut self, stretch: &Stretch, view: View) -> io::Result<()> {
        for row in view.rows(stretch) {
            match row {
                Row::Step(shown) => self.step(shown)?,
                Row::Defined(definition) => self.line(&definition)?,
            }
        }
        let End::Outcome(outcome) = &stretch.end else { return Ok(()) };
        let style = if matches!(outcome, Outcome::Value(_)) { Style::Good } else { Style::Bad };
        self.line(&self.paint.styled(style, &words::ending(outcome)))
    }

    fn step(&mut self, Shown { number, rules, kind, lines, .. }: Shown) -> io::Result<()> {
        let paint = self.paint;
        self.line(&format!("{number:>3}. {} ({kind})", paint.styled(Style::Strong, &rules)))?;
        let piece = |(index, text): (usize, String)| match index % 2 {
            0 => text,
            _ => paint.styled(Style::Doubtful, &format!("«{text}»")),
        };
        let mut lines =
            lines.into_iter().map(|pieces| String::from_iter(pieces.into_iter().enumerate().map(piece)));
        lines.try_for_each(|line| self.line(&format!("     {line}")))
    }
}
