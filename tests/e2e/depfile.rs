//! `compile --depfile`

use crate::harness::Folder;

#[test]
fn it_names_each_import_once_and_gives_it_a_rule() {
    let both = "import \"lib/l.pcf\"\nimport \"lib/r.pcf\"\n1";
    let base = "import \"../base.pcf\"";
    let folder =
        Folder::with(&[("a.pcf", both), ("lib/l.pcf", base), ("lib/r.pcf", base), ("base.pcf", "let b = 1")]);
    let rules = ": a.pcf base.pcf lib/l.pcf lib/r.pcf\nbase.pcf:\nlib/l.pcf:\nlib/r.pcf:\n";
    folder.pcfc("compile a.pcf -o out --depfile a.d").exits(0);
    assert_eq!(folder.read("a.d"), format!("out{rules}"));
    folder.pcfc("compile a.pcf --depfile a.d").exits(0).shows("#core");
    assert_eq!(folder.read("a.d"), format!("a.core{rules}"));
}

#[test]
fn an_import_that_is_broken_or_missing_is_named_too() {
    let folder = Folder::with(&[("a.pcf", "import \"b.pcf\"\nimport \"c.pcf\"\n1"), ("b.pcf", "let oops =")]);
    folder.pcfc("compile a.pcf -o a.core --depfile a.d").exits(1);
    assert_eq!(folder.read("a.d"), "a.core: a.pcf b.pcf c.pcf\nb.pcf:\nc.pcf:\n");
}

#[test]
fn odd_names_are_escaped() {
    for (name, prerequisite, target) in [
        ("a b#c$d:é", r"a\ b\#c$$d\:é", None),
        ("50%|", r"50%\|", Some(r"50\%|")),
        ("a[1]*", r"a\[1]\*", None),
        ("a=b", "a$(strip =)b", None),
        ("~a", "./~a", None),
    ] {
        let folder = Folder::with(&[
            ("a.pcf", &format!("import \"{name}.pcf\"\n1")),
            (&format!("{name}.pcf"), "let b = 1"),
        ]);
        folder.pcfc("compile a.pcf -o a.core --depfile a.d").exits(0);
        let wanted = format!("a.core: a.pcf {prerequisite}.pcf\n{}.pcf:\n", target.unwrap_or(prerequisite));
        assert_eq!(folder.read("a.d"), wanted);
    }
}

#[test]
fn it_harms_no_other_file() {
    let folder = Folder::with(&[("a.pcf", "1"), ("b.pcf", "2"), ("a;b.pcf", "3")]);
    for words in ["a.pcf --depfile b.pcf", "a.pcf -o out --depfile ./out", "'a;b.pcf' --depfile a.d"] {
        folder.pcfc(&format!("compile {words}")).exits(2);
    }
    assert_eq!(folder.read("b.pcf"), "2");
    folder.pcfc_reading("compile - --depfile a.d", "1").exits(2).says("`-o`");
}
