//! Random sentences of the grammar in `scenes.txt`.

use std::collections::BTreeMap;

use crate::dice::Dice;

const GRAMMAR: &str = include_str!("scenes.txt");

pub fn sentence(dice: &Dice, rule: &str) -> String {
    expand(dice, rule, &mut BTreeMap::new()).replace(" ;; ", "\n") + "\n"
}

/// `fixed` holds the texts of the names that end in a digit.
fn expand(dice: &Dice, rule: &str, fixed: &mut BTreeMap<&'static str, String>) -> String {
    let _part = dice.part();
    let below = GRAMMAR.lines().skip_while(|line| *line != rule).skip(1);
    let lines: Vec<_> = below.map_while(|line| line.strip_prefix("  ")).collect();
    let mut pieces = dice.pick(&lines).split('#');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (name, rest) =
            piece.split_at(piece.find(|it: char| !it.is_alphanumeric()).unwrap_or(piece.len()));
        let rule = name.trim_end_matches(char::is_numeric);
        let part = fixed.get(name).cloned().unwrap_or_else(|| expand(dice, rule, fixed));
        text = text + &part + rest;
        fixed.extend((name != rule).then_some((name, part)));
    }
    text
}
