//! Completion. The word at the cursor is replaced by a name that nothing binds, and the elaborator tells what it could
//! have found there.

use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, Documentation, TextEdit};
use pcfc_core::{Name, Source, Span, TypeKind};
use pcfc_elaborate::{Entity, Namespace, library};
use pcfc_frontend::Language;
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::description::Description;
use super::markup::Markup;
use super::names::is_in_word;
use super::positions;

/// Where a small word is a binder or an error, as in a pattern or after `open`, a capital one is looked up.
const PLACEHOLDERS: [&str; 2] = ["at'the'cursor", "At'the'cursor"];

const KEYWORDS: &str = "and as assert begin else end exception false fun function if import in include let match \
    module of open rec sig struct then true type val when with";

pub fn items(analysis: &Analysis, cursor: usize, markup: Markup) -> Vec<CompletionItem> {
    let (source, text) = (analysis.source(), analysis.source().text());
    let start = text[..cursor].trim_end_matches(is_in_word).len();
    let word = start..text.len() - text[cursor..].trim_start_matches(is_in_word).len();
    let typed = &text[start..cursor];
    let is_name = !typed.starts_with(|first: char| first.is_numeric() || first == '\'');
    if analysis.unit().language == Language::Core || !is_name {
        return vec![];
    }
    let Some(candidates) = candidates(analysis, word, typed) else { return vec![] };
    let takes_keyword =
        !text[..start].ends_with('.') && candidates.iter().any(|it| it.1.namespace == Namespace::Value);
    let (names, mut seen) = (analysis.names(), FxHashSet::default());
    let is_offered = |(name, entity): &(Name, Entity)| {
        let is_internal = name.starts_with("__") && entity.definition == Span::NOWHERE;
        let has_the_case = typed.is_empty() || is_capital(typed) == is_capital(name);
        name.chars().all(is_in_word)
            && has_the_case
            && !is_internal
            && seen.insert((entity.namespace, name.clone()))
    };
    let item = |(name, entity): (Name, Entity)| {
        let Description { declaration, comment } = Description::of(&names, &name, &entity);
        CompletionItem {
            label: name.to_string(),
            kind: Some(kind(&entity)),
            detail: declaration.map(|text| text.split_whitespace().collect::<Vec<_>>().join(" ")),
            documentation: comment.map(|comment| Documentation::MarkupContent(markup.content([comment]))),
            ..CompletionItem::default()
        }
    };
    let keywords =
        KEYWORDS.split(' ').filter(|_| takes_keyword && !is_capital(typed)).map(|keyword| CompletionItem {
            label: keyword.into(),
            kind: Some(CompletionItemKind::KEYWORD),
            ..CompletionItem::default()
        });
    let range = positions::range(source, source.span(start..cursor));
    let placed = |(rank, item): (usize, CompletionItem)| CompletionItem {
        sort_text: Some(format!("{rank:06}")),
        text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, item.label.clone()))),
        ..item
    };
    candidates.into_iter().filter(is_offered).map(item).chain(keywords).enumerate().map(placed).collect()
}

fn is_capital(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// Their definitions come before `word`, and so have the same places in the document.
fn candidates(analysis: &Analysis, word: std::ops::Range<usize>, typed: &str) -> Option<Vec<(Name, Entity)>> {
    let (text, imports) = (analysis.source().text(), analysis.imports());
    let attempt = |before: &str, placeholder: &str, after: &str| {
        let source = Source::new("", [before, placeholder, after].concat());
        let (tree, _) =
            pcfc_frontend::parse_with(&source, Language::Surface, &analysis.unit().tree.operators);
        let mut found = pcfc_elaborate::complete(&source, &tree, &imports, before.len() + placeholder.len())?;
        for (_, entity) in found.iter_mut().filter(|(_, entity)| entity.definition.file == source.id()) {
            entity.definition.file = analysis.source().id();
        }
        Some(found)
    };
    let placeholders = &PLACEHOLDERS[..if typed.is_empty() || is_capital(typed) { 2 } else { 1 }];
    let before = &text[..word.start];
    // A syntax error hides all of its definition, and one that is being typed mostly has one.
    let ending = pcfc_frontend::ending(&[before, PLACEHOLDERS[0]].concat(), &analysis.unit().tree.operators);
    let with = |after| placeholders.iter().find_map(|placeholder| attempt(before, placeholder, after));
    let found = with(&text[word.end..]).or_else(|| with(&ending));
    // After `{` comes a label, or else the record before a `with`.
    let update = format!(" with label = (){ending}");
    let bases = before.trim_end().ends_with('{').then(|| with(&update)).flatten();
    found.into_iter().chain(bases).reduce(|labels, bases| [labels, bases].concat())
}

fn kind(Entity { namespace, definition, ty }: &Entity) -> CompletionItemKind {
    let is_function = match ty {
        Some(ty) => matches!(ty.outer_essence().kind(), TypeKind::Arrow(..)),
        None => *definition == Span::NOWHERE || library::source(definition.file).is_some(),
    };
    match namespace {
        Namespace::Value if is_function => CompletionItemKind::FUNCTION,
        Namespace::Value => CompletionItemKind::VARIABLE,
        Namespace::Type => CompletionItemKind::CLASS,
        Namespace::Constructor => CompletionItemKind::ENUM_MEMBER,
        Namespace::Label => CompletionItemKind::FIELD,
        Namespace::Module => CompletionItemKind::MODULE,
        Namespace::ModuleType => CompletionItemKind::INTERFACE,
        Namespace::TypeVariable => CompletionItemKind::TYPE_PARAMETER,
    }
}
