//! Text for an editor to show, in Markdown or plain.

use lsp_types::{MarkupContent, MarkupKind};

#[derive(Clone, Copy)]
pub enum Markup {
    Markdown,
    Plain,
}

impl Markup {
    /// Markdown leaves the `*`, `<` and `\` of a block alone.
    pub fn block(self, language: &str, text: &str) -> String {
        match self {
            Self::Markdown => format!("```{language}\n{}\n```", text.trim_end()),
            Self::Plain => text.trim_end().into(),
        }
    }

    pub fn strong(self, text: &str) -> String {
        match self {
            Self::Markdown => format!("**{text}**"),
            Self::Plain => text.into(),
        }
    }

    pub fn content(self, sections: impl IntoIterator<Item = String>) -> MarkupContent {
        let (kind, rule) = match self {
            Self::Markdown => (MarkupKind::Markdown, "\n\n---\n\n"),
            Self::Plain => (MarkupKind::PlainText, "\n\n"),
        };
        MarkupContent { kind, value: Vec::from_iter(sections).join(rule) }
    }
}
