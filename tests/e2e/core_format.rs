//! The `.core` format. The samples in `tests/format` must keep their meaning in every later release.

use std::path::{Path, PathBuf};

use pcfc::pipeline::{Budgets, Compilation, Emit, Options, compile_text};

use crate::harness::{Folder, HALF, PROJECT, pcfc};

fn unproved(name: &str, text: &str) -> Result<Compilation, Vec<String>> {
    compile_text(name, text, Options::for_running(Budgets::default(), false))
        .map_err(|errors| errors.into_iter().map(|error| error.message).collect())
}

fn programs(folders: &[&str], extension: &str) -> Vec<PathBuf> {
    let folders: Vec<_> = folders.iter().map(|folder| Path::new(PROJECT).join(folder)).collect();
    pcfc::files::find(&folders, &[extension]).0
}

#[test]
fn the_samples_of_each_version_run_and_their_coercions_hold() {
    pcfc("test tests/format").exits(0);
    for sample in programs(&["tests/format"], "core") {
        pcfc(&format!("check {}", shlex::try_quote(&sample.to_string_lossy()).unwrap())).exits(0);
    }
}

#[test]
fn a_printed_program_reads_back_to_itself_and_its_essence_compiles() {
    let mut count = 0;
    for path in [programs(&["tests"], "core"), programs(&["tests", "examples"], "pcf")].concat() {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let Ok(first) = unproved(&path.to_string_lossy(), &text) else { continue };
        let printed = first.emit(Emit::Core).unwrap();
        let second = unproved("a.core", &printed).unwrap_or_else(|errors| panic!("{errors:?}\n{printed}"));
        assert!(first.program.same_as(&second.program), "{}\n{printed}", path.display());
        if path.extension().is_some_and(|extension| extension == "pcf") {
            let essence = first.emit(Emit::Essence).unwrap();
            assert_eq!(unproved("a.pcf", &essence).err(), None, "{}\n{essence}", path.display());
        }
        count += 1;
    }
    assert!(count > 100, "{count}");
}

#[test]
fn only_a_program_that_uses_an_addition_is_of_version_2() {
    let version =
        |text: &str| unproved("a.pcf", text).unwrap().emit(Emit::Core).unwrap()[.."#core 1".len()].to_owned();
    assert_eq!(version("let main (a : nat) b = if a < b then max a b else 0"), "#core 1");
    for text in [
        "'a'",
        "let f (s : string) = s",
        "[|1|]",
        "1 land 2",
        "compare 1 2",
        "[1] < [2]",
        "let f a b = max a b",
    ] {
        assert_eq!(version(text), "#core 2", "{text}");
    }
}

#[test]
fn programs_that_differ_in_more_than_names_are_told_apart() {
    let program = |text: &str| unproved("a.core", text).unwrap().program;
    let first = "type t = nat\nlet f = fun (x : t) -> fun (y : t) -> (x : t <: nat)";
    assert!(program(first).same_as(&program(&first.replace('x', "z").replace(" f ", " g "))));
    for (old, new) in [("(x : t <:", "(y : t <:"), ("<:", "=>"), ("<: nat", "<: t"), (" f ", " main ")] {
        assert!(!program(first).same_as(&program(&first.replace(old, new))), "{new}");
    }
}

#[test]
fn a_name_that_the_core_reserves_or_that_would_capture_is_respelled() {
    let text = "let mu = 1\nlet proj1 = 2\nlet n = 3\ntype above = {v : int | v > n}\n\
                let f (x : {v : int | v > n}) = x\nlet main n = f (n + mu + proj1)";
    let folder = Folder::with(&[("a.pcf", text)]);
    folder.pcfc("compile a.pcf -o a.core").exits(0);
    folder.pcfc("run a.core 1").prints("4");
    folder.pcfc("run a.core 0").exits(3);
}

#[test]
fn emit_types_shows_every_name_with_or_without_an_annotation() {
    let folder = Folder::with(&[("a.pcf", "let id x = x\nlet () = ()\nlet main (n : nat) = (id n, true)")]);
    folder.pcfc("compile --emit types a.pcf").prints("val id : 'a -> 'a\nval main : nat -> nat * bool");
}

#[test]
fn blame_names_the_place_in_the_source() {
    let folder = Folder::with(&[("a \"b\".pcf", HALF)]);
    folder.pcfc("compile 'a \"b\".pcf' -o a.core").exits(0);
    folder.pcfc("run a.core 1").exits(3).says("a \"b\".pcf:6:14");
}

#[test]
fn what_cannot_be_read_says_why() {
    let doubling: String = (0..40).map(|n| format!("type t{} = t{n} * t{n}\n", n + 1)).collect();
    let cases = [
        ("let count = 1 let b = cuont", "unknown name `cuont`"),
        ("let f = fun x -> x", "this parameter needs a type"),
        ("let f = fun (x : 'a) -> x", "unknown type variable `'a`"),
        ("let l = [1]", "this list needs the type of its items"),
        ("let o = Some 1", "`Some` needs the type arguments of its variant"),
        ("let f = fst", "`fst` needs all its operands"),
        ("let x = (1 as nat)", "a check needs the type that it starts from"),
        ("let x = (1 : nat => nat @7)", "the file has no `#label 7`"),
        ("#label 1 \"a\" 1:1 divisor\n#label 1 \"a\" 1:1 divisor", "`#label 1` is defined twice"),
        ("type t = A of int * int let x = A 1", "`A` takes 2 fields, but is given 1"),
        ("let x = match (1, 2) with (a, a) -> a", "`a` is defined twice"),
        ("let x = match 1 with a | 2 -> 0", "`a` must be bound on both sides of this `|`"),
        ("val f : int", "no `let f` takes its type from this `val`"),
        ("import \"b.pcf\"", "a `.core` file stands alone, and cannot import"),
        (&format!("type t0 = int\n{doubling}"), "this type is too large once its aliases are expanded"),
    ];
    for (text, message) in cases {
        assert_eq!(unproved("a.core", text).err(), Some(vec![message.to_owned()]), "{text}");
    }
}
