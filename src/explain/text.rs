//! Explanations, laid out for a terminal.

use pcfc_core::{Diagnostic, Severity};
use pcfc_smt::{Obligation, Verdict};

use super::{Explainer, Explanation, Fixer, Which};
use crate::Sources;
use crate::pipeline::{Compilation, Summary};
use crate::render::{Paint, Renderer, Style, counted, one_line};

/// The width of the column of headings.
const HEADINGS: usize = 9;

/// Each obligation, each call of a lemma that runs, and then the summary. It has hints, and no fixes.
pub fn text(compilation: &Compilation, sources: &Sources, which: Which, paint: Paint) -> String {
    let explainer = Explainer::new(&compilation.written);
    let shown = compilation.obligations().filter(|it| which.includes(it));
    laid_out(compilation, sources, paint, shown.map(|it| (it, explainer.explain(it))))
}

impl Fixer<'_> {
    /// As [`text`], with the fixes.
    pub fn text(&self, which: Which, paint: Paint) -> String {
        let explained = self.advice(which).map(|(it, advice)| (it, self.explainer.explain_with(it, advice)));
        laid_out(self.compilation, self.workspace.sources(), paint, explained)
    }
}

fn laid_out<'o>(
    compilation: &Compilation,
    sources: &Sources,
    paint: Paint,
    explained: impl Iterator<Item = (&'o Obligation, Explanation)>,
) -> String {
    let renderer = Renderer::new(sources, paint);
    let mut text = String::new();
    for (obligation, explanation) in explained {
        let (style, severity) = match obligation.verdict {
            Verdict::Proved => (Style::Good, Severity::Note),
            Verdict::Refuted(_) => (Style::Bad, Severity::Error),
            Verdict::Unknown(_) => (Style::Doubtful, Severity::Warning),
        };
        let Explanation { verdict, demand, at, label, related, fields } = explanation;
        text += &format!(
            "{}: {}\n",
            paint.styled(style, verdict),
            paint.styled(Style::Strong, &one_line(&demand))
        );
        text += &renderer.excerpts(Diagnostic { related, ..Diagnostic::new(severity, at, "").label(label) });
        text += &fields_text(fields, paint);
        text.push('\n');
    }
    text.extend(
        super::lemmas::running_lemmas(&compilation.program).iter().map(|note| renderer.diagnostic(note)),
    );
    let name = one_line(compilation.source.name());
    text + &paint.styled(Style::Strong, &format!("{name}: {}", summary_line(compilation.summary()))) + "\n"
}

/// The fields of an [`Explanation`], with their headings in the margin.
pub fn fields_text(fields: Vec<(&str, Vec<String>)>, paint: Paint) -> String {
    let mut text = String::new();
    for (heading, lines) in fields {
        let mut margin = paint.styled(Style::Heading, &format!("{:>HEADINGS$}", format!("{heading}:")));
        for line in lines {
            text += &format!("{margin} {}\n", one_line(&line));
            margin = " ".repeat(HEADINGS);
        }
    }
    text
}

/// `4 obligations, 3 proved, 1 cast stays (1 refuted)`
pub fn summary_line(Summary { obligations, proved, casts, refuted }: Summary) -> String {
    let kept = match casts {
        0 => "no cast stays".into(),
        1 => "1 cast stays".into(),
        _ => format!("{casts} casts stay"),
    };
    let refuted = if refuted == 0 { String::new() } else { format!(" ({refuted} refuted)") };
    format!("{}, {proved} proved, {kept}{refuted}", counted(obligations, "obligation"))
}
