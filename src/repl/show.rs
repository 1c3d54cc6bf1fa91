//! What the REPL prints of definitions.

use pcfc_core::entry::Entries;
use pcfc_core::notation::{Printer, Style, declarations};
use pcfc_core::{Binding, Datum, Item, Program, Var};
use pcfc_smt::Obligation;
use rustc_hash::FxHashMap;

use super::definitions::bindings;
use crate::Failure;
use crate::explain::{Explainer, Explanation};
use crate::render::{as_value, one_line};

const WIDTH: usize = 80;

/// `values` has one for each binding of `items`. `result` is the variable of an expression among them.
pub fn definitions(
    program: &Program,
    items: &[Item],
    result: Option<&Var>,
    values: &[Datum],
    obligations: &[Obligation],
) -> Result<String, Failure> {
    let (explainer, entries) = (Explainer::new(program), Entries::of(program));
    let mut casts: FxHashMap<_, String> = FxHashMap::default();
    for obligation in obligations.iter().filter(|obligation| !obligation.verdict.is_proved()) {
        *casts.entry(obligation.definition.as_ref()).or_default() += &kept_cast(&explainer, obligation);
    }
    let (mut text, mut values) = (String::new(), values.iter());
    for declaration in declarations(items) {
        if !matches!(declaration, [Item::Let(_)]) {
            text += &(laid_out(Style::Surface, |printer| printer.declaration(declaration))? + "\n");
        }
        for (binding, value) in declaration.iter().flat_map(bindings).zip(&mut values) {
            let concealed = program.has_abstract_types().then(|| entries.get(binding)).flatten();
            let concealed = concealed.map(|entry| program.conceal(value, entry.ty()));
            let value = concealed.as_ref().unwrap_or(value);
            if Some(&binding.var) == result {
                text += &format!("{} = {value}\n", typed("-", &entries, binding));
            } else if binding.is_named() && !binding.is_hidden {
                text +=
                    &format!("val {} = {value}\n", typed(&as_value(binding.var.name()), &entries, binding));
            }
            text.extend(casts.remove(&Some(&binding.var)));
        }
    }
    text.extend(casts.remove(&None));
    Ok(text)
}

/// `subject : T`
pub fn typed<'p>(subject: &str, entries: &Entries<'p>, binding: &'p Binding) -> String {
    one_line(&entries.get(binding).map_or(subject.into(), |entry| format!("{subject} : {}", entry.ty())))
}

pub fn core(write: impl Fn(&mut Printer)) -> Result<String, Failure> {
    laid_out(Style::Exact, write)
}

fn laid_out(style: Style, write: impl Fn(&mut Printer)) -> Result<String, Failure> {
    Printer::document(style, WIDTH, write).map_err(|overflow| Failure::Usage(overflow.to_string()))
}

fn kept_cast(explainer: &Explainer, obligation: &Obligation) -> String {
    let Explanation { verdict, demand, fields, .. } = explainer.explain(obligation);
    let label = &obligation.cast.label;
    let under = label.conjunct.as_ref().map_or(String::new(), |conjunct| format!(" under `{conjunct}`"));
    let why = fields.into_iter().filter(|(heading, _)| *heading == "why").flat_map(|(_, lines)| lines);
    let lines = [
        format!("  cast at {}: {demand}{under}", label.place),
        format!("    {verdict}: {}", Vec::from_iter(why).join("; ")),
    ];
    lines.map(|line| one_line(&line) + "\n").concat()
}
