//! Comparisons with what OCaml has answered. `scripts/ask-ocaml` writes the answers.

use pcfc::pipeline::{Budgets, Options, compile_text};
use pcfc_backend::{Evaluator, Limits, Mode, Outcome};
use pcfc_core::Datum;
use pcfc_core::entry::Entry;

use crate::harness::pcfc;

#[test]
fn ordinary_programs_print_what_they_do_in_ocaml() {
    pcfc("test tests/ocaml/programs").exits(0).says_nothing();
}

/// An audit runs the library's own contracts too, so they are tested on the same calls.
#[test]
fn each_function_gives_and_prints_what_ocamls_does_and_is_blamed_where_that_raises() {
    let rows = include_str!("../../ocaml/calls.tsv").lines();
    let faults: Vec<_> = rows.filter_map(|row| Some(format!("{row}\n  {}", compare(row).err()?))).collect();
    assert!(faults.is_empty(), "{} calls differ:\n{}", faults.len(), faults.join("\n"));
}

fn compare(row: &str) -> Result<(), String> {
    let [call, printed, value] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
    let printed: Vec<_> =
        serde_json::from_str::<String>(printed).unwrap().chars().map(|it| it as u8).collect();
    let raises = value == "raises";
    let text = format!("let main = (({call}), ({}))", if raises { "" } else { value });
    let compilation = compile_text("call.pcf", &text, Options::for_running(Budgets::default(), false))
        .map_err(|errors| errors[0].message.clone())?;
    let source = &compilation.source;
    let main =
        Entry::main(&compilation.program).unwrap().call(&[], &source.place(source.span(0..0))).unwrap();
    for mode in [Mode::Trusting, Mode::Audit] {
        let mut output = vec![];
        match Evaluator::new(&compilation.program, mode)
            .run_writing(&main, &Limits::default(), &mut output)
            .outcome
        {
            Outcome::Blame(blame) if raises && blame.diagnostic().at.file == source.id() => {}
            Outcome::Value(Datum::Tuple(both)) if !raises && both[0] == both[1] && output == printed => {}
            ending => {
                return Err(format!("{mode:?}: {ending:?}, after {:?}", String::from_utf8_lossy(&output)));
            }
        }
    }
    Ok(())
}
