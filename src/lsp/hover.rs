//! What an editor shows under the pointer: a name's types or its declaration, its comment, and the casts there.

use lsp_types::{Hover, HoverContents};
use pcfc_core::Span;
use pcfc_elaborate::{Mention, Namespace, library};

use super::analysis::Analysis;
use super::casts;
use super::description::Description;
use super::markup::Markup;
use crate::pipeline::Compilation;

/// Until the proofs are done there is no `compilation`, and nothing is said of casts.
pub fn hover(
    analysis: &Analysis,
    compilation: Option<&Compilation>,
    byte: u32,
    markup: Markup,
) -> Option<Hover> {
    let name = name_at(analysis, compilation, byte, markup);
    let casts = compilation.and_then(|compilation| casts::explanations_at(compilation, byte, markup));
    let (spans, sections): (Vec<_>, Vec<_>) = name.into_iter().chain(casts).unzip();
    let range = analysis.range(*spans.first()?);
    Some(Hover { contents: HoverContents::Markup(markup.content(sections)), range })
}

fn name_at(
    analysis: &Analysis,
    compilation: Option<&Compilation>,
    byte: u32,
    markup: Markup,
) -> Option<(Span, String)> {
    let names = analysis.names();
    let mention @ Mention { at, entity } = &names.at(analysis.source().id(), byte)?;
    let Description { declaration, comment } = Description::of(&names, analysis.source().slice(*at), entity);
    let mut lines = types(analysis, compilation, mention);
    // A value of one's own is told by its types there. Of anything else they are an instance.
    let is_own_value =
        entity.namespace == Namespace::Value && library::source(entity.definition.file).is_none();
    if let Some(declaration) = declaration.filter(|_| !is_own_value || lines.is_empty()) {
        lines.retain(|line| declaration.split("  (* of ").next() != Some(line));
        lines.insert(0, declaration);
    }
    let code = (!lines.is_empty()).then(|| markup.block("pcf", &lines.join("\n")));
    let parts: Vec<_> = code.into_iter().chain(comment).collect();
    (!parts.is_empty()).then(|| (*at, parts.join("\n\n")))
}

/// Its type under each conjunct, and at its definition what was inferred.
fn types(
    analysis: &Analysis,
    compilation: Option<&Compilation>,
    Mention { at, entity }: &Mention,
) -> Vec<String> {
    let word =
        |span: Span| pcfc_elaborate::words(analysis.source(), span).pop().filter(|_| span.file == at.file);
    let typings_of = |name: Span| {
        let around = analysis
            .index()
            .typings
            .iter()
            .filter(move |it| it.span.range().contains(&(name.start as usize)));
        Some(Vec::from_iter(around.filter(|it| word(it.span) == Some(name)))).filter(|all| !all.is_empty())
    };
    // A variable of an or-pattern is typed where the first alternative has it.
    let typings = typings_of(*at).or_else(|| typings_of(word(entity.definition)?)).unwrap_or_default();
    let Some(name) = typings.first().map(|first| analysis.source().slice(first.span)) else { return vec![] };
    let types: Vec<_> = typings.iter().map(|typing| typing.ty.to_string()).collect();
    let mut lines = vec![];
    for (typing, ty) in typings.iter().zip(&types) {
        let line = match &typing.conjunct {
            Some(conjunct) if types.iter().any(|other| other != ty) => {
                format!("{name} : {ty}  (* under {conjunct} *)")
            }
            _ => format!("{name} : {ty}"),
        };
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    let defined = compilation.filter(|_| word(entity.definition) == Some(*at));
    let binding =
        defined.and_then(|it| it.program.bindings().find(|binding| binding.span == entity.definition));
    let inferred = binding.and_then(|binding| binding.ty.as_ref()).map(ToString::to_string);
    lines
        .extend(inferred.filter(|ty| !types.contains(ty)).map(|ty| format!("{name} : {ty}  (* inferred *)")));
    lines
}
