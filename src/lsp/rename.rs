//! Renaming. The edits are made in memory first, and offered only if every file then means what it meant.

use std::path::PathBuf;

use lsp_types::{PrepareRenameResponse, WorkspaceEdit};
use pcfc_core::{FileId, Source, Span};
use pcfc_elaborate::{Mention, Namespace};
use pcfc_frontend::Phrase;

use super::analysis::Analysis;
use super::names::{File, Names, Occurrence, is_in_word};

use super::project::Project;

/// What replaces a span. They are in the order of their places, and do not overlap.
type Edits = Vec<(Span, String)>;

pub fn prepare(analysis: &Analysis, byte: u32) -> Result<Option<PrepareRenameResponse>, String> {
    let names = analysis.names();
    let Some(mention) = names.at(analysis.source().id(), byte) else { return Ok(None) };
    require_own(&names, &mention)?;
    Ok(analysis.range(mention.at).map(PrepareRenameResponse::Range))
}

pub fn rename(
    analysis: &Analysis,
    byte: u32,
    folders: &[PathBuf],
    new: &str,
) -> Result<WorkspaceEdit, String> {
    let nothing = || "there is no name here to rename".to_owned();
    let new = new.trim();
    let project = Project::around(analysis, byte, folders, new).ok_or_else(nothing)?;
    let names = project.names();
    let subject = project.subject(&names).ok_or_else(nothing)?;
    let old = names.text(subject.at);
    require_own(&names, &subject)?;
    require_like(old, new)?;
    require_parsed(&project, &names, &subject)?;
    let edit = |Occurrence { at, namespace, .. }| {
        let is_pun = names.file(at.file).is_some_and(|file| file.outline.puns.contains(&at));
        let text = match (is_pun && new != old, namespace) {
            (false, _) => new.to_owned(),
            (true, Namespace::Label) => format!("{new} = {old}"),
            (true, _) => format!("{old} = {new}"),
        };
        (at, text)
    };
    let edits: Edits = names.occurrences(&subject).into_iter().map(edit).collect();
    require_same_meaning(&project, &names, &edits)
        .map_err(|why| format!("`{old}` cannot become `{new}`: {why}"))?;
    Ok(super::positions::workspace_edit(
        edits.into_iter().filter_map(|(at, text)| Some((project.location(at)?, text))),
    ))
}

fn require_own(names: &Names, Mention { at, entity }: &Mention) -> Result<(), String> {
    match names.definitions(entity.definition).iter().all(|it| names.file(it.file).is_some()) {
        true => Ok(()),
        false => Err(format!("`{}` is predefined, and cannot be renamed", names.text(*at))),
    }
}

/// Other faults of the name, such as being a keyword, show as syntax errors.
fn require_like(old: &str, new: &str) -> Result<(), String> {
    let kind = |name: &str| match name.chars().next()? {
        _ if name.contains(char::is_whitespace) => None,
        _ if !name.chars().all(is_in_word) => Some("an operator"),
        first if first.is_uppercase() => Some("a word that starts with a capital letter"),
        first => (!first.is_numeric() && name != "_").then_some("a word that starts with a small letter"),
    };
    match kind(old) {
        Some(wanted) if kind(new) != Some(wanted) => Err(format!("the new name of `{old}` must be {wanted}")),
        _ => Ok(()),
    }
}

/// A syntax error may hide a use of the name, in a file that can see its definition.
fn require_parsed(project: &Project, names: &Names, Mention { at, entity }: &Mention) -> Result<(), String> {
    let Project { workspace, units, .. } = project;
    let definitions = names.definitions(entity.definition);
    let defines = |unit| definitions.iter().any(|it| it.file == workspace[unit].source.id());
    for &id in units.iter().filter(|&&id| defines(id) || workspace.dependencies(id).into_iter().any(defines))
    {
        let unit = &workspace[id];
        let (_, errors) = pcfc_frontend::parse_with(&unit.source, unit.language, &unit.tree.operators);
        if let Some(error) = errors.first().filter(|_| unit.source.text().contains(names.text(*at))) {
            return Err(format!(
                "mend the syntax error at {} first",
                unit.source.place(error.diagnostic().at)
            ));
        }
    }
    Ok(())
}

fn require_same_meaning(project: &Project, before: &Names, edits: &Edits) -> Result<(), String> {
    let texts = before.files.iter().map(|File { unit, .. }| (&*unit.path, edited(&unit.source, edits)));
    let renamed = project.with(texts).ok_or("the files cannot be read again")?;
    let after = renamed.names();
    let back = Backwards { before, after: &after, edits };
    let place = |at: Span| {
        project.workspace.sources().get(at.file).map_or(String::new(), |it| it.place(at).to_string())
    };
    for (index, (old, new)) in before.files.iter().zip(&after.files).enumerate() {
        let known = project.workspace.errors(project.units[index]);
        let errors = renamed.workspace.errors(renamed.units[index]);
        if let Some(error) = errors.iter().find(|it| known.iter().all(|old| back.is_elsewhere(old.at, it.at)))
        {
            return Err(format!("at {}, {}", place(back.place(error.at)), error.message));
        }
        // An operator brings its precedence.
        let shapes = Phrase::all_in(&old.unit.tree).zip(Phrase::all_in(&new.unit.tree));
        if let Some((phrase, _)) =
            shapes.into_iter().find(|(old, new)| old.children().len() != new.children().len())
        {
            return Err(format!(
                "the expression at {} would be grouped in another way",
                place(phrase.span())
            ));
        }
        let mut mentions = old.index.mentions.iter().zip(&new.index.mentions);
        if let Some((mention, _)) =
            mentions.find(|(old, new)| back.is_elsewhere(old.entity.definition, new.entity.definition))
        {
            return Err(format!(
                "the `{}` at {} would mean something else",
                before.text(mention.at),
                place(mention.at)
            ));
        }
    }
    Ok(())
}

fn edits_in(edits: &Edits, file: FileId) -> impl Iterator<Item = &(Span, String)> {
    edits.iter().filter(move |(at, _)| at.file == file)
}

fn edited(source: &Source, edits: &Edits) -> String {
    let (mut text, mut copied) = (String::new(), 0);
    for (at, new) in edits_in(edits, source.id()) {
        text.extend([&source.text()[copied..at.start as usize], new]);
        copied = at.end as usize;
    }
    text + &source.text()[copied..]
}

/// Leads from the places of the edited files back to those of the old ones.
struct Backwards<'a> {
    before: &'a Names<'a>,
    after: &'a Names<'a>,
    edits: &'a Edits,
}

impl Backwards<'_> {
    /// Where it started. All of an edit's text comes from the start of that edit.
    fn place(&self, new: Span) -> Span {
        let mut pairs = self.before.files.iter().zip(&self.after.files);
        let Some((old, _)) = pairs.find(|(_, it)| it.unit.source.id() == new.file) else { return new };
        let (source, mut byte) = (&old.unit.source, new.start as usize);
        for (at, text) in edits_in(self.edits, source.id()) {
            let start = at.start as usize;
            if byte < start + text.len() {
                byte = byte.min(start);
                break;
            }
            byte = byte - text.len() + at.range().len();
        }
        source.span(byte..byte)
    }

    fn is_elsewhere(&self, old: Span, new: Span) -> bool {
        let place = self.place(new);
        (place.file, place.start) != (old.file, old.start)
    }
}
