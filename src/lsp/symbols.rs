//! The outline of a document, and the search for a definition by its name.

#![expect(deprecated, reason = "a symbol has a field that the protocol has deprecated")]

use std::path::PathBuf;

use lsp_types::{DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, Uri};
use pcfc_frontend::Language;

use super::analysis::Analysis;
use super::buffers::Buffers;
use super::outline::{Outline, Symbol};
use super::{positions, project};

/// What is nested deeper is left out, since readers of JSON have limits.
const MAX_DEPTH: usize = 40;
const MAX_FOUND: usize = 1000;

pub fn of_document(analysis: &Analysis, is_nested: bool) -> DocumentSymbolResponse {
    let outline = Outline::of(analysis.source(), &analysis.unit().tree);
    match is_nested {
        true => DocumentSymbolResponse::Nested(nested(&outline)),
        false => DocumentSymbolResponse::Flat(flat(&outline, &analysis.uri).collect()),
    }
}

/// Those whose names have the letters of `query` in its order, whatever their case.
pub fn of_project(buffers: &Buffers, folders: &[PathBuf], query: &str) -> Vec<SymbolInformation> {
    let query = query.to_lowercase();
    let matches = |symbol: &SymbolInformation| {
        let mut letters = symbol.name.chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    let of_file = |(path, source): (PathBuf, _)| {
        let (tree, _) = pcfc_frontend::parse(&source, Language::of_path(&path));
        let uri = buffers.uri(&path)?;
        Some(flat(&Outline::of(&source, &tree), &uri).filter(matches).collect::<Vec<_>>())
    };
    project::sources(buffers, folders).filter_map(of_file).flatten().take(MAX_FOUND).collect()
}

fn flat<'a>(outline: &'a Outline, uri: &'a Uri) -> impl Iterator<Item = SymbolInformation> {
    outline.symbols.iter().filter(|symbol| symbol.is_listed).map(|symbol| SymbolInformation {
        name: symbol.name.to_string(),
        kind: symbol.kind,
        location: Location::new(uri.clone(), positions::range(outline.source, symbol.whole)),
        container_name: symbol.parent.map(|parent| outline.symbols[parent].name.to_string()),
        tags: None,
        deprecated: None,
    })
}

fn nested(Outline { source, symbols, .. }: &Outline) -> Vec<DocumentSymbol> {
    let mut depths = vec![];
    symbols.iter().for_each(|symbol| depths.push(symbol.parent.map_or(0, |parent| depths[parent] + 1)));
    let (mut top, mut children) = (vec![], vec![vec![]; symbols.len()]);
    for (index, Symbol { name, kind, at, whole, parent, is_listed, .. }) in symbols.iter().enumerate().rev() {
        if *is_listed && depths[index] < MAX_DEPTH {
            let own: Vec<_> = children[index].drain(..).rev().collect();
            parent.map_or(&mut top, |parent| &mut children[parent]).push(DocumentSymbol {
                name: name.to_string(),
                kind: *kind,
                range: positions::range(source, whole.to(*at)),
                selection_range: positions::range(source, *at),
                children: Some(own).filter(|own| !own.is_empty()),
                detail: None,
                tags: None,
                deprecated: None,
            });
        }
    }
    top.reverse();
    top
}
