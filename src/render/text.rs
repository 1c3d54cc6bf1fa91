//! Colour, and text that is safe to show.

use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paint {
    Plain,
    Color,
}

#[derive(Clone, Copy, Debug)]
pub enum Style {
    Strong,
    Bad,
    Doubtful,
    Good,
    /// The name of a field or a column.
    Heading,
}

impl Paint {
    pub fn styled(self, style: Style, text: &str) -> String {
        let code = match style {
            Style::Strong => "1",
            Style::Bad => "1;91",
            Style::Doubtful => "1;93",
            Style::Good => "1;92",
            Style::Heading => "36",
        };
        match self {
            Self::Plain => text.to_owned(),
            Self::Color => format!("\x1b[{code}m{text}\x1b[0m"),
        }
    }

    /// An error that has no place in a file.
    pub fn error(self, message: &str) -> String {
        format!("{}: {}\n", self.styled(Style::Bad, "error"), harmless(message))
    }
}

/// The most characters that a line of a message keeps.
const LONGEST_LINE: usize = 2000;

/// A picture in place of a character that a terminal would obey, or that would reorder the text around it.
pub(super) fn visible(character: char) -> char {
    match character {
        '\t' => '\t',
        '\0'..='\x1f' => char::from_u32(0x2400 + character as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

/// `text` as one line of bounded length, with no control character.
pub fn one_line(text: &str) -> String {
    let mut characters = text.chars().map(visible);
    let mut line: String = characters.by_ref().take(LONGEST_LINE).collect();
    if characters.next().is_some() {
        line.push_str(" ...");
    }
    line
}

/// As [`one_line`], but it keeps the line breaks.
pub fn harmless(text: &str) -> String {
    text.split('\n').map(one_line).collect::<Vec<_>>().join("\n")
}

/// `1 cast`, `2 casts`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Columns under their headings. The first and the last are words, and those between them are numbers.
pub fn table<const N: usize>(
    headings: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
    paint: Paint,
) -> String {
    let rows: Vec<_> = std::iter::once(headings.map(String::from)).chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].width()).max().unwrap_or(0));
    let line = |(number, row): (usize, &[String; N])| {
        let cells = row.iter().zip(widths).enumerate().map(|(column, (cell, width))| {
            let padding = " ".repeat(width - cell.width());
            if column == 0 || column == N - 1 {
                format!("{cell}{padding}")
            } else {
                format!("{padding}{cell}")
            }
        });
        let line = cells.collect::<Vec<_>>().join("  ").trim_end().to_owned();
        (if number == 0 { paint.styled(Style::Heading, &line) } else { line }) + "\n"
    };
    rows.iter().enumerate().map(line).collect()
}

/// A name as a declaration has it: `M.+` is `M.( + )`.
pub fn as_value(path: &str) -> String {
    let name = pcfc_core::name::unqualified(path);
    let is_word = !name.contains(|it: char| it.is_ascii_punctuation() && !"_'".contains(it));
    match is_word && !["mod", "land", "lor", "lxor", "lsl", "lsr", "asr"].contains(&name) {
        true => path.into(),
        false => format!("{}( {name} )", &path[..path.len() - name.len()]),
    }
}
