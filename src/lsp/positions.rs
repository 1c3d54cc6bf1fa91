//! Bytes of a source as the protocol's positions, whose columns count UTF-16 code units.

use lsp_types::{Location, Position, Range, TextEdit, WorkspaceEdit};
use pcfc_core::{Source, Span};

pub fn position(source: &Source, byte: usize) -> Position {
    let byte = source.text().floor_char_boundary(byte);
    let line = source.line_starts().partition_point(|&start| start <= byte) - 1;
    let before = &source.text()[source.line_starts()[line]..byte];
    Position::new(line as u32, before.encode_utf16().count() as u32)
}

pub fn range(source: &Source, span: Span) -> Range {
    Range::new(position(source, span.start as usize), position(source, span.end as usize))
}

pub fn workspace_edit(edits: impl IntoIterator<Item = (Location, String)>) -> WorkspaceEdit {
    let mut all = WorkspaceEdit::default();
    for (Location { uri, range }, text) in edits {
        all.changes.get_or_insert_default().entry(uri).or_default().push(TextEdit::new(range, text));
    }
    all
}

/// A position past the end of its line, or of the text, stands for that end.
pub fn byte(source: &Source, position: Position) -> usize {
    let Some(&start) = source.line_starts().get(position.line as usize) else { return source.text().len() };
    let mut units = 0;
    let is_reached = |character: char| {
        units += character.len_utf16();
        character == '\n' || units > position.character as usize
    };
    source.text()[start..].find(is_reached).map_or(source.text().len(), |offset| start + offset)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_counts_utf16_code_units() {
        let source = Source::new("a.pcf", "1\né🦀→x\n".to_owned());
        let x = source.text().find('x').unwrap();
        assert_eq!(position(&source, x), Position::new(1, 4));
        assert_eq!(byte(&source, Position::new(1, 4)), x);
        assert_eq!(byte(&source, Position::new(1, 2)), source.text().find('🦀').unwrap());
        assert_eq!(byte(&source, Position::new(1, 99)), x + 1);
        assert_eq!(byte(&source, Position::new(9, 0)), source.text().len());
    }
}
