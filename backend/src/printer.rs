//! Whole programs as text: a `.core` file, its essence, or its types.

use std::fmt::Write;

use pcfc_core::check::top_level_types;
use pcfc_core::notation::{Overflow, Printer, Style, declarations};
use pcfc_core::{Item, Label, Program};

const WIDTH: usize = 100;

/// A `.core` file, which reads back to the same program.
pub fn print_core(program: &Program) -> Result<String, Overflow> {
    let version = program.core_version();
    Printer::document(Style::File, WIDTH, |printer| {
        printer.single_out_main(program);
        printer.out.text(&format!("#core {version}"));
        printer.out.newline();
        if !program.items.is_empty() {
            printer.out.newline();
        }
        paragraphs(printer, declarations(&program.items), Printer::declaration);
        let labels: Vec<_> =
            (1..).zip(printer.labels()).map(|(number, label)| label_line(number, label)).collect();
        if !labels.is_empty() {
            printer.out.newline();
        }
        for line in labels {
            printer.out.text(&line);
            printer.out.newline();
        }
    })
}

/// The program without refinements, casts and the second halves of pairs, in the surface language.
pub fn print_essence(program: &Program) -> Result<String, Overflow> {
    let essence = |item: &Item| match item {
        Item::Alias(_) => None,
        Item::Variants(_) => Some(item.clone()),
        Item::Let(group) => Some(Item::Let(group.essence())),
    };
    let items: Vec<_> = program.items.iter().filter_map(essence).collect();
    Printer::document(Style::Surface, WIDTH, |printer| {
        printer.single_out_main(program);
        printer.flatten_modules();
        paragraphs(printer, items.chunks(1), |printer, items| match items {
            [Item::Variants(variants)] => printer.variants(variants, &[], false),
            _ => printer.declaration(items),
        });
    })
}

/// The type definitions among the items from `first` on, and a `val` for each of their names.
pub fn print_types(program: &Program, first: usize) -> Result<String, Overflow> {
    let types = top_level_types(program);
    Printer::document(Style::Surface, WIDTH, |printer| {
        printer.single_out_main(program);
        for items in declarations(&program.items[first..]) {
            let [Item::Let(group)] = items else {
                printer.declaration(items);
                printer.out.newline();
                continue;
            };
            for binding in group.bindings() {
                let is_named = &**binding.var.name() != "_" || Some(&binding.var) == program.main.as_ref();
                if let Some(ty) = types.get(&binding.var).filter(|_| is_named) {
                    printer.signature(binding, ty);
                    printer.out.newline();
                }
            }
        }
    })
}

/// Declarations with an empty line between them, except between two aliases.
fn paragraphs<'a, 'i>(
    printer: &mut Printer<'a>,
    declarations: impl IntoIterator<Item = &'i [Item]>,
    write: impl Fn(&mut Printer<'a>, &[Item]),
) {
    let mut previous = None;
    for items in declarations {
        if !matches!((previous.replace(items), items), (None, _) | (Some([Item::Alias(_)]), [Item::Alias(_)]))
        {
            printer.out.newline();
        }
        write(printer, items);
        printer.out.newline();
    }
}

/// `#label 1 "half.pcf" 6:14 result "half" under "odd -> pos"`
fn label_line(number: usize, label: &Label) -> String {
    let (place, (role, subject)) = (&label.place, label.role.words());
    let subject = subject.map_or(String::new(), |name| format!(" {}", quoted(name)));
    let conjunct = label.conjunct.as_ref().map_or(String::new(), |text| format!(" under {}", quoted(text)));
    format!(
        "#label {number} {} {}:{} {role}{subject}{conjunct}",
        quoted(&place.file),
        place.line,
        place.column
    )
}

/// A string that holds nothing which a terminal would act on, or a reader take for its end.
fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        // Writing to a string does not fail.
        let _ = match character {
            '\'' => write!(quoted, "'"),
            '“' | '”' | '\0' => write!(quoted, "{}", character.escape_unicode()),
            _ => write!(quoted, "{}", character.escape_debug()),
        };
    }
    quoted + "\""
}
