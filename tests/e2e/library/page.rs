//! Makes the reference in `docs/library.md` from the files of `stdlib/`. `PCFC_BLESS=1` rewrites it.

use std::path::Path;
use std::{env, fs};

use pcfc_elaborate::library::{Entry, PARTS, Part};
use pcfc_frontend::ast::DeclarationKind;

use crate::harness::PROJECT;

const START: &str =
    "<!-- The rest is made from stdlib/ by `PCFC_BLESS=1 cargo test --test e2e library::page`. -->\n";

#[test]
fn the_page_says_what_the_sources_do() {
    let path = Path::new(PROJECT).join("docs/library.md");
    let written = fs::read_to_string(&path).unwrap();
    let (introduction, _) = written.split_once(START).unwrap();
    let page = format!("{introduction}{START}{}", PARTS.iter().map(section).collect::<String>());
    if env::var_os("PCFC_BLESS").is_some() {
        fs::write(path, page).unwrap();
    } else {
        assert!(page == written, "docs/library.md is out of date: run this test with PCFC_BLESS=1");
    }
}

fn section(part: &'static Part) -> String {
    let summary = one_line(part.text.strip_prefix("(**").unwrap().split_once("*)").unwrap().0);
    let row = |entry: &Entry| {
        let cells = [format!("`{}`", one_line(header(entry))), one_line(entry.documentation()?)];
        Some(format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | ")))
    };
    let rows: String = part.entries().iter().filter_map(row).collect();
    let table =
        if rows.is_empty() { rows } else { format!("\n| Declaration | Meaning |\n|---|---|\n{rows}") };
    format!("\n## {}\n\n{summary}\n{table}", if part.name.is_empty() { "The top level" } else { part.name })
}

/// A function without its body. The names of primitives are no part of the language.
fn header(entry: &Entry) -> &str {
    let declaration = &entry.parsed().tree.declarations[0];
    let text = entry.parsed().source.slice(declaration.span);
    let DeclarationKind::Let(group) = &declaration.kind else {
        return if text.contains("__") { text.split(" =").next().unwrap() } else { text };
    };
    let before_body = &text[..(group.bindings[0].value.span.start - declaration.span.start) as usize];
    before_body.rsplit_once('=').unwrap().0.trim_start_matches("let ").trim_start_matches("rec ")
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
