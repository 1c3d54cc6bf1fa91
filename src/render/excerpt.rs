//! The few lines that a diagnostic shows, cut to size, so that it costs the same in a file of any shape.

use std::collections::BTreeMap;
use std::ops::Range;

use codespan_reporting::files::{Error, Files};
use pcfc_core::{FileId, Source, Span};
use rustc_hash::FxHashMap;

use super::text::{one_line, visible};
use crate::Sources;

/// A line of more bytes is cut down to what surrounds its marks.
const LONG_LINE: usize = 200;
const SURROUNDINGS: usize = 40;
/// A span of more lines is marked on its first alone.
const TALL_SPAN: usize = 6;
const CUT: &str = "...";

pub(super) struct Excerpts<'a>(FxHashMap<FileId, Excerpt<'a>>);

struct Excerpt<'a> {
    source: &'a Source,
    text: String,
    /// For the index of each line that is kept, where it stands in `text`.
    lines: BTreeMap<usize, Range<usize>>,
    /// For each end of a span, its offset in the source and its offset in `text`.
    offsets: BTreeMap<usize, usize>,
}

impl<'a> Excerpts<'a> {
    pub fn new(sources: &'a Sources, spans: impl Iterator<Item = Span>) -> Self {
        let mut by_file = FxHashMap::<_, Vec<_>>::default();
        spans.for_each(|span| by_file.entry(span.file).or_default().push(span));
        let excerpt = |(file, spans): (_, Vec<_>)| Some((file, Excerpt::new(sources.get(file)?, &spans)));
        Self(by_file.into_iter().filter_map(excerpt).collect())
    }

    /// Where one of the spans stands in its excerpt, if its file is at hand.
    pub fn range(&self, span: Span) -> Option<Range<usize>> {
        let excerpt = self.0.get(&span.file)?;
        let marked = marked(excerpt.source, span);
        Some(*excerpt.offsets.get(&marked.start)?..*excerpt.offsets.get(&marked.end)?)
    }

    fn of(&self, file: FileId) -> Result<&Excerpt<'a>, Error> {
        self.0.get(&file).ok_or(Error::FileMissing)
    }
}

fn line_index(source: &Source, offset: usize) -> usize {
    source.line_starts().partition_point(|&start| start <= offset) - 1
}

/// A line without its line feed.
fn line_bytes(source: &Source, index: usize) -> Range<usize> {
    let starts = source.line_starts();
    starts[index]..starts.get(index + 1).map_or(source.text().len(), |next| next - 1)
}

fn marked(source: &Source, span: Span) -> Range<usize> {
    let start = source.text().floor_char_boundary(span.start as usize);
    let end = source.text().floor_char_boundary(span.end as usize).max(start);
    let first = line_index(source, start);
    if line_index(source, end) - first < TALL_SPAN {
        start..end
    } else {
        start..line_bytes(source, first).end
    }
}

impl<'a> Excerpt<'a> {
    fn new(source: &'a Source, spans: &[Span]) -> Self {
        let mut marks_by_line = BTreeMap::<usize, Vec<usize>>::new();
        for bytes in spans.iter().map(|&span| marked(source, span)) {
            let (first, last) = (line_index(source, bytes.start), line_index(source, bytes.end));
            // The line after a mark is shown when it is all that parts it from the next mark.
            for index in first..source.line_starts().len().min(last + 2) {
                marks_by_line.entry(index).or_default();
            }
            marks_by_line.entry(first).or_default().push(bytes.start);
            marks_by_line.entry(last).or_default().push(bytes.end);
        }
        let mut excerpt =
            Self { source, text: String::new(), lines: BTreeMap::new(), offsets: BTreeMap::new() };
        for (index, mut marks) in marks_by_line {
            marks.sort_unstable();
            excerpt.push_line(index, &marks);
        }
        excerpt
    }

    fn push_line(&mut self, index: usize, marks: &[usize]) {
        let (line, start) = (line_bytes(self.source, index), self.text.len());
        let margin = if line.len() > LONG_LINE { SURROUNDINGS } else { LONG_LINE };
        let (mut done, mut head) = (line.start, if marks.is_empty() { margin } else { 0 });
        for &mark in marks {
            self.push_ends(done..mark, head, margin);
            self.offsets.insert(mark, self.text.len());
            (done, head) = (mark, margin);
        }
        self.push_ends(done..line.end, head, 0);
        self.text.push('\n');
        self.lines.insert(index, start..self.text.len());
    }

    /// Copies the first `head` and the last `tail` of some bytes.
    fn push_ends(&mut self, bytes: Range<usize>, head: usize, tail: usize) {
        let text = &self.source.text()[bytes];
        let pieces = if text.len() <= head + tail + CUT.len() {
            [text, "", ""]
        } else {
            [
                &text[..text.floor_char_boundary(head)],
                CUT,
                &text[text.ceil_char_boundary(text.len() - tail)..],
            ]
        };
        self.text.extend(pieces.into_iter().flat_map(str::chars).map(visible));
    }
}

impl<'a> Files<'a> for Excerpts<'_> {
    type FileId = FileId;
    type Name = String;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<String, Error> {
        Ok(one_line(self.of(file)?.source.name()))
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(&self.of(file)?.text)
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, Error> {
        let line = self.of(file)?.lines.iter().find(|(_, range)| range.contains(&offset));
        line.map(|(&index, _)| index).ok_or(Error::InvalidCharBoundary { given: offset })
    }

    fn line_range(&'a self, file: FileId, index: usize) -> Result<Range<usize>, Error> {
        self.of(file)?.lines.get(&index).cloned().ok_or(Error::LineTooLarge { given: index, max: index })
    }

    fn column_number(&'a self, file: FileId, _: usize, offset: usize) -> Result<usize, Error> {
        let excerpt = self.of(file)?;
        let original = excerpt.offsets.iter().find(|&(_, &shown)| shown == offset);
        let (&original, _) = original.ok_or(Error::InvalidCharBoundary { given: offset })?;
        Ok(excerpt.source.line_and_column(original).1 as usize)
    }
}
