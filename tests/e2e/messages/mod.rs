//! What a newcomer is told: of a habit from another language, of a program that is probably not what was meant, and
//! of the details of a blame.

mod blame;
mod habits;
mod warnings;

use crate::harness::Folder;

fn program(text: &str) -> Folder {
    Folder::with(&[("a.pcf", text)])
}

/// Each error or warning of `check`, whole. The costly passes are off.
fn findings(text: &str) -> Vec<String> {
    let said = program(text).pcfc("check --inference-budget 0 --search-budget 0 a.pcf").stderr;
    said.split_terminator("\n\n").map(str::to_owned).collect()
}

/// Each program gets one finding of this severity, which has these words.
#[track_caller]
fn assert_one_each(severity: &str, cases: &[(&str, &str)]) {
    for (text, words) in cases {
        let all = findings(text);
        assert!(
            matches!(&all[..], [only] if only.starts_with(severity) && only.contains(words)),
            "{text}\n{}",
            all.join("\n")
        );
    }
}

#[test]
fn a_decomposed_accent_is_the_composed_one() {
    let text = "type t = \u{c9}t\u{e9} of {ann\u{e9}e : int}\nlet caf\u{e9} = 1\n\
                let main = match E\u{301}te\u{301} {anne\u{301}e = cafe\u{301}} with \u{c9}t\u{e9} r -> (r.anne\u{301}e, \"e\u{301}\" = \"\u{e9}\")";
    let folder = program(text);
    folder.pcfc("run a.pcf").prints("(1, false)");
    folder.pcfc("fmt a.pcf").exits(0);
    folder.pcfc("run a.pcf").prints("(1, false)");
}

#[test]
fn two_types_of_one_name_are_told_apart() {
    let text = "type t = A\nlet a = [A]\ntype t = B\nlet b = B :: a";
    assert_one_each(
        "error",
        &[(text, "this is the `t` that is found"), (text, "this is the `t` that is expected")],
    );
    assert_one_each("error", &[("type int = Z\nlet a : int = 1", "two different types are named `int`")]);
}
