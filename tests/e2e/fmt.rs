//! `pcfc fmt`. What it does to the text is tested beside the formatter.

use std::fs;

use crate::harness::{Folder, pcfc};

const MESSY: &str = "let  f x=\n\n x+1 (* why *)";
const TIDY: &str = "let f x = x + 1 (* why *)\n";

#[test]
fn a_folder_is_formatted_in_place() {
    let folder = Folder::with(&[("a.pcf", MESSY), ("deep/b.pcf", MESSY), ("a.core", MESSY)]);
    folder.pcfc("fmt .").exits(0).says_nothing();
    assert_eq!(["a.pcf", "deep/b.pcf", "a.core"].map(|name| folder.read(name)), [TIDY, TIDY, MESSY]);
    folder.pcfc("fmt a.core").exits(0);
    assert_eq!(folder.read("a.core"), TIDY);
}

#[test]
fn check_names_the_first_difference_and_writes_nothing() {
    let folder = Folder::with(&[("messy.pcf", MESSY), ("tidy.pcf", TIDY)]);
    folder.pcfc("fmt --check .").exits(1).says("messy.pcf:1:5");
    folder.pcfc("fmt --check tidy.pcf").exits(0).says_nothing();
    assert_eq!(folder.read("messy.pcf"), MESSY);
}

#[test]
fn a_file_with_a_syntax_error_is_left_alone() {
    let whole = "let  f (x : {v : int | v > 0}) = match [x] with [y] -> (y, y)";
    let cuts = [5, 8, 14, 22, 31, 39, 50, 59];
    let folder = Folder::with(&[("good.pcf", MESSY)]);
    cuts.iter().for_each(|&cut| folder.write(&format!("{cut}.pcf"), &whole[..cut]));
    let ended = folder.pcfc("fmt .").exits(1);
    for cut in cuts {
        assert!(ended.stderr.contains(&format!("{cut}.pcf:1:")), "{}", ended.stderr);
        assert_eq!(folder.read(&format!("{cut}.pcf")), whole[..cut]);
    }
    assert_eq!(folder.read("good.pcf"), TIDY);
}

#[test]
fn standard_input_goes_to_standard_output() {
    let folder = Folder::with(&[]);
    for input in [MESSY, TIDY] {
        folder.pcfc_reading("fmt -", input).prints(TIDY.trim_end());
    }
}

#[test]
fn an_encoding_is_no_difference() {
    let (folder, saved) = (Folder::with(&[]), format!("\u{FEFF}{}", TIDY.replace('\n', "\r\n")));
    let bytes: Vec<_> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("a.pcf", &bytes);
    folder.pcfc("fmt --check a.pcf").exits(0);
    folder.pcfc("fmt a.pcf").exits(0);
    assert_eq!(fs::read(folder.path("a.pcf")).unwrap(), bytes);
}

#[test]
fn a_missing_file_is_a_usage_error() {
    Folder::with(&[]).pcfc("fmt a.pcf").exits(2).says("cannot read `a.pcf`");
}

#[test]
fn the_examples_and_the_library_are_formatted() {
    pcfc("fmt --check examples stdlib").exits(0);
}
