//! Lays diagnostics out for a terminal. Whatever a file or its name holds reaches the terminal as text.

mod excerpt;
mod text;

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::term::termcolor::{Ansi, NoColor};
use codespan_reporting::term::{self, Chars, Config, Styles, StylesWriter};
use pcfc_core::{Diagnostic, Severity};

use self::excerpt::Excerpts;
pub use self::text::{Paint, Style, as_value, counted, harmless, one_line, table};
use crate::Sources;

pub struct Renderer<'a> {
    sources: &'a Sources,
    paint: Paint,
    config: Config,
}

impl<'a> Renderer<'a> {
    pub fn new(sources: &'a Sources, paint: Paint) -> Self {
        Self { sources, paint, config: Config { chars: Chars::ascii(), ..Config::default() } }
    }

    /// The heading, the excerpts and the notes, then an empty line.
    pub fn diagnostic(&self, diagnostic: &Diagnostic) -> String {
        let marks = std::iter::once((diagnostic.at, &diagnostic.label, codespan::LabelStyle::Primary))
            .chain(diagnostic.related.iter().map(|(at, text)| (*at, text, codespan::LabelStyle::Secondary)));
        let excerpts = Excerpts::new(self.sources, marks.clone().map(|(at, ..)| at));
        let labels = marks.filter_map(|(at, text, style)| {
            Some(codespan::Label::new(style, at.file, excerpts.range(at)?).with_message(one_line(text)))
        });
        let severity = match diagnostic.severity {
            Severity::Error => codespan::Severity::Error,
            Severity::Warning => codespan::Severity::Warning,
            Severity::Note => codespan::Severity::Note,
        };
        let laid_out = codespan::Diagnostic::new(severity)
            .with_message(one_line(&diagnostic.message))
            .with_labels_iter(labels)
            .with_notes_iter(diagnostic.notes.iter().map(|note| harmless(note)));

        let mut bytes = Vec::new();
        let written = match self.paint {
            Paint::Plain => {
                term::emit_to_write_style(&mut NoColor::new(&mut bytes), &self.config, &excerpts, &laid_out)
            }
            Paint::Color => {
                let styles = Styles::default();
                let mut writer = StylesWriter::new(Ansi::new(&mut bytes), &styles);
                term::emit_to_write_style(&mut writer, &self.config, &excerpts, &laid_out)
            }
        };
        match written {
            Ok(()) => String::from_utf8_lossy(&bytes).into_owned(),
            Err(_) => self.paint.error(&diagnostic.message),
        }
    }

    /// The excerpts alone, for a caller that has a heading and notes of its own.
    pub fn excerpts(&self, diagnostic: Diagnostic) -> String {
        // A note gets the excerpts their closing line. It is cut off again, as the heading is.
        let whole = self.diagnostic(&Diagnostic { notes: vec!["-".into()], ..diagnostic });
        let body = whole.trim_end().split_once('\n').and_then(|(_heading, rest)| rest.rsplit_once('\n'));
        body.map_or(String::new(), |(excerpts, _note)| format!("{excerpts}\n"))
    }
}

#[cfg(test)]
mod tests {
    use pcfc_core::Source;

    use super::*;

    /// The error on the first `culprit` in `text`.
    fn rendered(name: &str, text: &str, culprit: &str) -> String {
        let mut sources = Sources::default();
        let source = sources.add(Source::new(name, text.to_owned()));
        let start = text.find(culprit).unwrap();
        let error = Diagnostic::error(source.span(start..start + culprit.len()), "wrong").label("here");
        Renderer::new(&sources, Paint::Plain).diagnostic(&error)
    }

    #[test]
    fn carets_stand_under_tabs_and_wide_characters() {
        let wanted =
            "error: wrong\n  --> a.pcf:2:11\n  |\n2 |     (* 日本 *) oops\n  |                ^^^^ here\n\n";
        assert_eq!(rendered("a.pcf", "1\n\t(* 日本 *) oops\n", "oops"), wanted);
    }

    #[test]
    fn control_characters_stay_text() {
        let text = rendered("a\n\u{1b}[2J.pcf", "(* \u{1b}[31m \u{9b} \u{202e} *) oops", "oops");
        assert!(!text.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{text}");
        assert!(text.contains("a␊␛[2J.pcf:1:17"), "{text}");
    }

    #[test]
    fn a_long_line_is_cut_around_the_mark_and_keeps_its_column() {
        let text =
            rendered("a.pcf", &format!("{}oops{}", "é ".repeat(50_000), " + 1".repeat(50_000)), "oops");
        assert!(text.len() < 500 && text.contains("a.pcf:1:100001") && text.contains("^^^^ here"), "{text}");
    }

    #[test]
    fn a_mark_over_many_lines_shows_its_first() {
        let body = format!("begin\n{}end", "1;\n".repeat(1000));
        assert!(rendered("a.pcf", &body, &body).ends_with("1 | begin\n  | ^^^^^ here\n\n"));
    }

    #[test]
    fn the_end_of_a_file_can_be_marked() {
        let mut sources = Sources::default();
        let source = sources.add(Source::new("a.pcf", "let x =\n".to_owned()));
        let text =
            Renderer::new(&sources, Paint::Plain).diagnostic(&Diagnostic::error(source.span(8..8), "wrong"));
        assert!(text.contains("a.pcf:2:1"), "{text}");
    }
}
