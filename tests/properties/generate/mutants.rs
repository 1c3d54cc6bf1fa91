//! The programs under `tests/cases`, with small edits.
//!
//! Each was written to come near some fault, so its neighbours may reach one. An edit changes a few words, and is
//! kept only if the program still has a type.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use pcfc_frontend::Language;

use super::Sample;
use crate::compile::is_accepted;
use crate::dice::Dice;

/// Longer programs take long to prove, and an edit seldom touches what they test.
const MAX_BYTES: usize = 900;
/// How many edits are tried for one that leaves a program.
const TRIES: usize = 12;

/// Words that may stand for each other.
const KIN: [&[&str]; 12] = [
    &["hd", "tl", "rev"],
    &["compare", "min"],
    &["0", "1", "2", "3", "(0 - 1)"],
    &["<", "<=", ">", ">=", "=", "<>"],
    &["+", "-", "/", "mod"],
    &["&&", "||"],
    &["true", "false"],
    &["int", "nat"],
    &["min", "max"],
    &["fst", "snd"],
    &[":", "as"],
    &["let", "let rec"],
];

/// What may stand for the name of a type, which is `#`.
const AROUND_TYPES: [&str; 6] = [
    "(# /\\ #)",
    "{w : # | w = w}",
    "{w : # | w <> 2}",
    "{w : # | 6 / w <> 2}",
    "{w : # | (w : nat) <> 2}",
    "(# /\\ {w : # | w > 0})",
];

/// What may stand for a variable or a number, which is `#`. `@` is another of the program's.
const AROUND_VALUES: [&str; 12] = [
    "(match # with (w : nat) -> w)",
    "(print_string \"p\"; #)",
    "[|#; @|].(0)",
    "(# + 1)",
    "(# - 1)",
    "(# / @)",
    "(# as nat)",
    "((fun w -> w) #)",
    "(fun w -> # w)",
    "(if @ > 1 then # else @)",
    "(match (#, @) with (w, 0) | (_, w) -> w)",
    "(assert (@ > 0); #)",
];

/// The cases that stand alone, without their comments.
static CASES: LazyLock<Vec<(String, Language)>> = LazyLock::new(|| {
    let read = |path: PathBuf| {
        let language = pcfc::files::language_by_name(&path)?;
        let text = without_comments(&std::fs::read_to_string(path).ok()?, language);
        // A coercion that an edit makes false would be trusted. As a cast, it is for the prover to find again.
        let text = text.replace("<:", "=>");
        (text.len() <= MAX_BYTES && is_accepted(&text, language)).then_some((text, language))
    };
    files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")).into_iter().filter_map(read).collect()
});

/// In order of their names. Those that test growth would outlast every oracle's fuel.
fn files(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = path.read_dir() else { return vec![path.to_owned()] };
    let mut entries: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries.iter().filter(|entry| !entry.ends_with("growth")).flat_map(|entry| files(entry)).collect()
}

fn without_comments(text: &str, language: Language) -> String {
    let (file, _) = pcfc_frontend::parse(&pcfc_core::Source::new("case", text.to_owned()), language);
    let mut text = text.to_owned();
    file.comments.iter().rev().for_each(|comment| text.replace_range(comment.range(), ""));
    text.lines().filter(|line| !line.trim().is_empty()).map(|line| format!("{line}\n")).collect()
}

/// A case, as it was written.
pub fn case(dice: &Dice) -> Sample {
    let (text, language) = &CASES[dice.enumerate(&[CASES.len()])[0]];
    Sample::of(text.clone(), *language)
}

/// A case with one to three edits.
pub fn mutant(dice: &Dice) -> Sample {
    (0..=dice.below(3)).fold(case(dice), |sample, _| edited(dice, &sample))
}

/// The program with one edit, unless none is found that leaves a program.
pub fn edited(dice: &Dice, sample: &Sample) -> Sample {
    let (_part, text, language) = (dice.part(), sample.text(), sample.language());
    let mut edits = std::iter::repeat_with(|| edit(dice, &text)).take(TRIES);
    let found = edits.find(|edited| *edited != text && is_accepted(edited, language));
    Sample::of(found.unwrap_or(text), language)
}

/// Gives the index of a word and what to put there, if the program has such a word.
type Edit<'a> = &'a dyn Fn() -> Option<(usize, String)>;

fn edit(dice: &Dice, text: &str) -> String {
    let (_part, mut words) = (dice.part(), words(text));
    let places =
        |is_wanted: &dyn Fn(usize) -> bool| (0..words.len()).filter(|at| is_wanted(*at)).collect::<Vec<_>>();
    let follows = |at: usize, earlier: &[&str]| at >= 2 && earlier.contains(&words[at - 2]);
    let declared: Vec<_> = places(&|at| follows(at, &["type"])).into_iter().map(|at| words[at]).collect();
    let types = places(&|at| ["int", "nat", "'a"].contains(&words[at]) || declared.contains(&words[at]));
    let is_value =
        |word: &str| word.starts_with(|it: char| it.is_lowercase() || it.is_numeric()) && !is_keyword(word);
    let values = places(&|at| is_value(words[at]) && !types.contains(&at));
    let constructors = places(&|at| words[at].starts_with(char::is_uppercase));
    let kin = |at: usize| KIN.into_iter().find(|kin| kin.contains(&words[at]));

    let some = |places: &[usize]| (!places.is_empty()).then(|| dice.pick(places));
    let other = |places: &[usize]| Some((some(places)?, words[some(places)?].to_owned()));
    let around = |places: &[usize], templates: &[&str]| {
        let at = some(places)?;
        Some((at, dice.pick(templates).replace('@', words[some(&values)?]).replace('#', words[at])))
    };
    let edits: [(u32, Edit); 7] = [
        (6, &|| some(&places(&|at| kin(at).is_some())).and_then(|at| Some((at, dice.pick(kin(at)?).into())))),
        (3, &|| other(&types)),
        (3, &|| other(&values)),
        (1, &|| other(&constructors)),
        (3, &|| around(&types, &AROUND_TYPES)),
        (4, &|| around(&values, &AROUND_VALUES)),
        (1, &|| around(&constructors, &["Extra | #"])),
    ];
    match dice.chance(92).then(|| dice.weighted(&edits)()).flatten() {
        Some((at, new)) => {
            words[at] = &new;
            words.concat()
        }
        None => {
            let mut lines: Vec<_> = text.split_inclusive('\n').collect();
            let line = lines.remove(dice.below(lines.len()));
            (0..dice.below(3)).for_each(|_| lines.insert(dice.below(lines.len() + 1), line));
            lines.concat()
        }
    }
}

fn is_keyword(word: &str) -> bool {
    let keywords = "and as assert else fun function if in let list match mod of rec then type val when with";
    keywords.split(' ').any(|keyword| keyword == word)
}

/// Names, numbers, runs of symbols, and all that is between them.
pub fn words(text: &str) -> Vec<&str> {
    let class = |it: char| match it {
        _ if it.is_alphanumeric() || "_'".contains(it) => Some(0),
        _ if it.is_whitespace() => Some(1),
        _ => "<>=&|+-*/\\:@".contains(it).then_some(2),
    };
    let (mut words, mut rest) = (vec![], text);
    while let Some(first) = rest.chars().next() {
        let length = match class(first) {
            None => first.len_utf8(),
            own => rest.find(|it| class(it) != own).unwrap_or(rest.len()),
        };
        words.push(&rest[..length]);
        rest = &rest[length..];
    }
    words
}
