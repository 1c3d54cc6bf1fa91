//! A trace as a graph for Graphviz: a box for the steps between two choices, and an edge for each conjunct.

use std::io::{self, Write};

use pcfc_core::step::paths::{End, Outcome, Stretch, Tree};

use super::view::{Row, Shown, View};
use super::words;

/// The most characters that are shown of a redex, and of any other text.
const REDEX_WIDTH: usize = 52;
const WIDTH: usize = 200;

/// Draws the stretches at `shown`.
pub fn write(out: &mut dyn Write, tree: &Tree, shown: &[usize], view: View, title: &str) -> io::Result<()> {
    writeln!(out, "digraph trace {{")?;
    writeln!(out, "  graph [label=\"{}\", labelloc=t, fontname=monospace];", escaped(title))?;
    writeln!(out, "  node [shape=box, fontname=monospace, fontsize=10];")?;
    writeln!(out, "  edge [fontname=monospace, fontsize=10];")?;
    for &index in shown {
        let stretch = &tree.stretches[index];
        steps(out, index, stretch, view)?;
        if let Some(((parent, half), conjunct)) = stretch.parent.zip(words::conjunct(tree, stretch)) {
            let rule = half.of("RC-WedgeL", "RC-WedgeR");
            writeln!(
                out,
                "  steps{parent} -> steps{index} [label=\" {rule}\\l {}\\l\"];",
                escaped(&conjunct)
            )?;
        }
        if let End::Outcome(outcome) = &stretch.end {
            let color = match outcome {
                Outcome::Value(_) => "palegreen",
                Outcome::Blame(_) | Outcome::Stuck(_) => "mistyrose",
                Outcome::OutOfFuel | Outcome::TooLarge => "lightgrey",
            };
            let label = escaped(&words::ending(outcome));
            writeln!(out, "  end{index} [label=\"{label}\", style=\"rounded,filled\", fillcolor={color}];")?;
            writeln!(out, "  steps{index} -> end{index};")?;
        }
    }
    writeln!(out, "}}")
}

/// A row for each step, with its redex. Graphviz limits the length of one string, so each row is its own.
fn steps(out: &mut dyn Write, index: usize, stretch: &Stretch, view: View) -> io::Result<()> {
    write!(out, "  steps{index} [label=\"\"")?;
    for row in view.rows(stretch) {
        let Row::Step(Shown { rule, kind, lines, .. }) = row else { continue };
        let redex = words::shortened(
            lines.first().and_then(|pieces| pieces.get(1)).map_or("", String::as_str),
            REDEX_WIDTH,
        );
        write!(out, "\n    + \"{kind:<9} {rule:<11} {}\\l\"", escaped(&redex))?;
    }
    writeln!(out, "];")
}

/// For a quoted string, in which Graphviz would act on `\N` and on `&lt;`.
fn escaped(text: &str) -> String {
    words::shortened(text, WIDTH).replace('&', "&amp;").replace('\\', "\\\\").replace('"', "\\\"")
}
