//! Text with the places at which its lines may break, laid out by `pretty`.
//!
//! It is written from left to right, so that its depth costs no stack. Indentation stops growing at some
//! point, so that the output is linear in what was written.

use pretty::{Arena, Doc, DocAllocator, DocBuilder};

const MAX_INDENT: usize = 60;
/// Each group looks ahead through the others that start where it does, so only so many count.
const MAX_GROUPS_AT_ONCE: usize = 32;

#[derive(Default)]
pub struct Layout {
    keeps: Keeps,
    /// The text with no line broken.
    flat: String,
    length: usize,
    /// Each holds before the byte of `flat` that it names.
    marks: Vec<(usize, Mark)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Keeps {
    Length,
    Text,
    #[default]
    Everything,
}

#[derive(Clone, Copy)]
enum Mark {
    /// It stands for the space after it.
    Line,
    /// It stands for the space after it, and always breaks.
    Newline,
    /// The `| ` before a first alternative, which is there only if its group is broken.
    Bar,
    /// So many bytes take no room on their line.
    Aside(u32),
    /// The same, and each of their lines starts from the column at which the first does.
    Aligned(u32),
    Group,
    Indent(u8),
    Close,
}

impl Layout {
    pub(super) fn measuring() -> Self {
        Self { keeps: Keeps::Length, ..Self::default() }
    }

    pub(super) fn one_line() -> Self {
        Self { keeps: Keeps::Text, ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.length
    }

    pub(super) fn into_line(self) -> String {
        self.flat
    }

    pub fn text(&mut self, text: &str) {
        self.length += text.len();
        if self.keeps != Keeps::Length {
            self.flat.push_str(text);
        }
    }

    /// Text that does not count towards the width of its line, and may hold line breaks of its own.
    pub fn aside(&mut self, text: &str) {
        self.mark(Mark::Aside(text.len() as u32));
        self.text(text);
    }

    /// Lines that take no room either, and that move together.
    pub fn aligned(&mut self, lines: &str) {
        self.mark(Mark::Aligned(lines.len() as u32));
        self.text(lines);
    }

    /// A space, or a line break if the group around it does not fit on its line.
    pub fn line(&mut self) {
        self.mark(Mark::Line);
        self.text(" ");
    }

    /// A line break. No group around it fits on one line.
    pub fn newline(&mut self) {
        self.mark(Mark::Newline);
        self.text(" ");
    }

    /// `| `, if the group around it does not fit on its line.
    pub fn bar_if_broken(&mut self) {
        self.mark(Mark::Bar);
    }

    pub fn open_group(&mut self) {
        self.mark(Mark::Group);
    }

    pub fn open_indent(&mut self, columns: u8) {
        self.mark(Mark::Indent(columns));
    }

    /// Ends the innermost group or indentation.
    pub fn close(&mut self) {
        self.mark(Mark::Close);
    }

    fn mark(&mut self, mark: Mark) {
        if self.keeps == Keeps::Everything {
            self.marks.push((self.flat.len(), mark));
        }
    }

    pub fn render(&self, width: usize) -> String {
        let mut output = String::with_capacity(self.flat.len());
        let (mut marks, mut at) = (self.marks.iter().copied(), 0);
        // Each outermost line is laid out on its own, so that only its document is in memory.
        while at < self.flat.len() {
            let arena = Arena::new();
            let document = self.outermost_line(&arena, &mut marks, &mut at);
            // Writing to a string does not fail.
            let _ = document.render_fmt(width, &mut output);
        }
        output
    }

    fn outermost_line<'a>(
        &'a self,
        arena: &'a Arena<'a>,
        marks: &mut impl Iterator<Item = (usize, Mark)>,
        at: &mut usize,
    ) -> DocBuilder<'a, Arena<'a>> {
        let (mut current, mut open, mut indent) = (arena.nil(), vec![], 0);
        let mut groups_here = 0;
        for (position, mark) in marks {
            if position > *at || matches!(mark, Mark::Line | Mark::Newline) {
                groups_here = 0;
            }
            current = current.append(&self.flat[*at..position]);
            *at = position + usize::from(matches!(mark, Mark::Line | Mark::Newline));
            current = match mark {
                Mark::Line => current.append(arena.line()),
                Mark::Bar => current.append(arena.text("| ").flat_alt(arena.nil())),
                Mark::Aside(length) => {
                    *at += length as usize;
                    let text = arena.alloc(Doc::BorrowedText(&self.flat[position..*at]));
                    current.append(arena.alloc(Doc::RenderLen(0, text)))
                }
                Mark::Aligned(length) => {
                    *at += length as usize;
                    let lines = &self.flat[position..*at];
                    current.append(arena.column(move |column| {
                        let moved = |(index, line): (usize, &str)| match index == 0 || line.is_empty() {
                            true => line.to_owned(),
                            false => " ".repeat(column) + line,
                        };
                        let text: Vec<_> = lines.split('\n').enumerate().map(moved).collect();
                        arena.alloc(Doc::RenderLen(0, arena.alloc(Doc::OwnedText(text.join("\n").into()))))
                    }))
                }
                Mark::Newline if open.is_empty() => return current.append(arena.hardline()),
                Mark::Newline => current.append(arena.hardline()),
                Mark::Indent(columns) if columns == 0 || indent >= MAX_INDENT => {
                    open.push(None);
                    current
                }
                Mark::Indent(columns) => {
                    indent += usize::from(columns);
                    open.push(Some((current, columns)));
                    arena.nil()
                }
                Mark::Group if groups_here == MAX_GROUPS_AT_ONCE => {
                    open.push(None);
                    current
                }
                Mark::Group => {
                    groups_here += 1;
                    open.push(Some((current, 0)));
                    arena.nil()
                }
                Mark::Close => match open.pop().flatten() {
                    None => current,
                    Some((before, 0)) => before.append(current.group()),
                    Some((before, columns)) => {
                        indent -= usize::from(columns);
                        before.append(current.nest(columns.into()))
                    }
                },
            };
        }
        current.append(&self.flat[std::mem::replace(at, self.flat.len())..])
    }
}
