//! Found lemmas remove casts, are proved again by `check`, can be pasted, and do not run.

use std::fs;
use std::path::Path;

use crate::harness::{Folder, PROJECT};

const ONLY_INDUCTION: &str = "--inference-budget 0 --search-budget 0";

/// The program of a claim in `bench/induction`, and that of its false twin. `bench/induction.py` scores them all.
fn claim_and_twin(name: &str) -> [String; 2] {
    let read = |file| fs::read_to_string(Path::new(PROJECT).join("bench/induction").join(file)).unwrap();
    let (claims, functions) = (read("claims.txt"), read("functions.pcf"));
    let mut lines = claims.lines().skip_while(|line| !line.starts_with(&format!("{name} | ")));
    let [_, variables, claim] = lines.next().unwrap().splitn(3, " | ").collect::<Vec<_>>()[..] else {
        panic!()
    };
    [claim, lines.next().unwrap().trim()].map(|statement| {
        let test = statement
            .split(" ==> ")
            .map(String::from)
            .reduce(|premise, rest| format!("not ({premise}) || {rest}"));
        let text = format!("let claim {variables} = assert ({})\n", test.unwrap());
        functions.rsplit("\n\n").fold(text, |text, definition| {
            let name = definition.split(' ').find(|word| !["let", "rec"].contains(word)).unwrap();
            let is_used = text.split(|it: char| !it.is_alphanumeric() && it != '_').any(|word| word == name);
            if is_used || name == "type" { format!("{definition}\n{text}") } else { text }
        })
    })
}

fn with(text: &str) -> Folder {
    Folder::with(&[("a.pcf", text)])
}

fn case(name: &str) -> String {
    fs::read_to_string(Path::new(PROJECT).join("tests/cases/induction").join(name)).unwrap()
}

fn obligations(folder: &Folder, options: &str) -> Vec<serde_json::Value> {
    let report =
        folder.pcfc(&format!("explain --format json --fix-budget 0 {ONLY_INDUCTION} {options} a.pcf")).json();
    report["obligations"].as_array().unwrap().clone()
}

#[test]
fn a_sample_of_the_claims_is_proved_and_no_twin() {
    let names = [
        "last_drop",
        "count_rev",
        "sorted_sort",
        "half_commutes",
        "rev_by_onto",
        "rotate_whole",
        "elem_union_left",
        "flatten_mirror",
        "rev_filter_even",
        "occurrences_merge",
        "length_range",
        "gauss",
    ];
    for name in names {
        let [claim, twin] = claim_and_twin(name).map(|text| with(&text));
        claim.pcfc(&format!("compile --deny casts {ONLY_INDUCTION} a.pcf -o a.core")).exits(0);
        claim.pcfc("check --deny casts --induction-budget 0 a.core").exits(0);
        twin.pcfc(&format!("check --deny casts {ONLY_INDUCTION} a.pcf")).exits(1).says("is not proved");
    }
}

#[test]
fn the_lemmas_that_are_shown_can_be_pasted() {
    let [reversal, _] = claim_and_twin("rev_rev");
    let uses = [
        (reversal, "let claim", "assert", "lemma2 xs; assert"),
        (
            case("bst_insert.pcf"),
            "let rec insert",
            "Node (insert k l, x, r)",
            "(lemma1 k l x; Node (insert k l, x, r))",
        ),
    ];
    for (text, definition, old, new) in uses {
        let shown = obligations(&with(&text), "--all");
        let lemmas = shown.iter().find_map(|it| it["lemmas"].as_str()).unwrap();
        let pasted = text.replace(old, new).replace(definition, &format!("{lemmas}\n{definition}"));
        let [before, after] =
            [&text, &pasted].map(|text| obligations(&with(text), "--induction-budget 0").len());
        assert_eq!(after + 1, before, "{pasted}");
    }
}

#[test]
fn a_found_lemma_does_not_run() {
    let tree = "\"Node (Node (Leaf, 1, Leaf), 2, Node (Leaf, 4, Leaf))\" 3";
    for name in ["bst_insert.pcf", "bst_member.pcf"] {
        let folder = with(&case(name));
        let calls = |options: &str| {
            let ended = folder.pcfc(&format!("run --stats {options} a.pcf {tree}")).exits(0);
            ended.stderr.lines().find(|line| line.starts_with("calls")).unwrap().to_owned()
        };
        let uncontracted = case(name).replace(": bst =", "=").replace(": {b : bool | b = occurs k t} =", "=");
        let proved = calls("--inference-budget 0");
        folder.write("a.pcf", uncontracted);
        assert_eq!(proved, calls("--inference-budget 0"));
    }
}

#[test]
fn the_budget_is_named_when_it_runs_out() {
    let [claim, _] = claim_and_twin("power_by_onto");
    let explained =
        with(&claim).pcfc(&format!("explain --fix-budget 0 {ONLY_INDUCTION} --induction-budget 2 a.pcf"));
    explained.shows("`--induction-budget` ran out").shows("a lemma would be enough: `");
}

#[test]
fn a_function_that_is_a_parameter_is_named_as_the_obstacle() {
    let [claim, _] = claim_and_twin("len_filter");
    let reason = obligations(&with(&claim), "")[0]["reason"].to_string();
    assert!(reason.contains("no lemma can speak of `p`"), "{reason}");
}

#[test]
fn no_budget_finds_no_lemma() {
    let folder = with(&case("reverse_twice.pcf"));
    assert_eq!(obligations(&folder, "--induction-budget 0").len(), 1);
    assert_eq!(obligations(&folder, "").len(), 0);
}
