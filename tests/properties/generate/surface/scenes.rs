//! Short programs that each come near one way to prove or to run wrongly, and then use what they have made.
//! In a program that is random throughout, few casts are both nearly true and reached.

use super::grammar::sentence;
use super::types::{Data, Ty, construction};
use super::{Generator, Sample, Taste, with_library};
use crate::dice::Dice;

pub fn scene(dice: &Dice) -> Sample {
    let scenes = [
        (3, "escape"),
        (4, "overlap"),
        (1, "pile"),
        (2, "descent"),
        (6, "conversion"),
        (2, "arms"),
        (2, "guises"),
        (1, "circle"),
    ];
    named(dice, dice.weighted(&scenes))
}

/// One with text, arrays, records, operators, the order of data, output or the standard library.
pub fn beyond_integers(dice: &Dice) -> Sample {
    named(
        dice,
        dice.pick(&["bounds", "spelling", "ranking", "noise", "lemmas", "stock", "fields", "operators"]),
    )
}

pub fn named(dice: &Dice, scene: &str) -> Sample {
    let mut generator = Generator::new(dice, 100);
    let overloading = generator.taste.overloading.min(2);
    generator.taste = Taste { lies: 0, traps: 0, data: 3, overloading, ..generator.taste };
    generator.bind("x0", &Ty::Int);
    let text = match scene {
        "conversion" => generator.conversion(),
        "arms" => generator.arms(),
        _ => sentence(dice, scene),
    };
    Sample::Surface { text: with_library(&text), is_honest: false }
}

impl Generator<'_> {
    /// A value of one type is taken for one of a near type.
    fn conversion(&mut self) -> String {
        let essence = self.compound_essence(2);
        let have = self.contract(&essence);
        let (want, [value, other]) = (self.near(&have), [(); 2].map(|()| self.expr(&have, 0)));
        let way = self.dice.weighted(&[
            (8, "a".into()),
            (1, "id a".into()),
            (1, "twice (fun z -> z) a".into()),
            (1, "(let (z, _) = (a, 0) in z)".into()),
            (1, "(function z :: _ -> z | [] -> assert false) [a]".into()),
            (1, format!("either (x0 > 1) a {other}")),
            (1, format!("(if x0 > 1 then {other} else a)")),
        ]);
        let uses = self.uses("b", &want, 1);
        format!(
            "let f (x0 : int) (a : {have}) = let b : {want} = {way} in {uses}\nlet main x0 = f x0 {value}\n"
        )
    }

    fn compound_essence(&mut self, depth: u32) -> Ty {
        let _part = self.dice.part();
        let part = |it: &mut Self| match depth > 1 && it.dice.chance(25) {
            true => it.compound_essence(depth - 1),
            false => Ty::Int,
        };
        let kinds = [Data::List, Data::Sink, Data::Sink, Data::Sink, Data::Option, Data::Tree, Data::Sized];
        match self.dice.below(7) {
            0..3 => Ty::arrow("_", part(self), part(self)),
            3 => Ty::Tuple(part(self).into(), part(self).into()),
            _ => self.dice.pick(&kinds).of(part(self)),
        }
    }

    /// An integer, for which each function in the variable is called. `depth` bounds the way down recursive data.
    fn uses(&mut self, name: &str, ty: &Ty, depth: u32) -> String {
        let _part = self.dice.part();
        let heads = match self.dice.pick(&ty.conjuncts()) {
            Ty::Arrow(parameter, domain, result) => {
                let input =
                    (domain.essence() == Ty::Int).then(|| self.convert("x0".into(), &Ty::Int, &domain));
                let (argument, y) =
                    (input.flatten().unwrap_or_else(|| self.expr(&domain, 0)), self.fresh("y"));
                let rest = self.uses(&y, &result.substitute(&parameter, &argument), depth);
                let again = if self.dice.chance(20) { self.uses(name, ty, 0) } else { "0".into() };
                return format!("(let {y} = {name} {argument} in {rest} + {again})");
            }
            Ty::Tuple(left, right) => vec![("", vec![*left, *right])],
            Ty::Data(data, element) => data.constructors(&element),
            _ => return name.into(),
        };
        let arm = |(constructor, fields): (&str, Vec<Ty>)| {
            let names: Vec<_> = fields.iter().map(|_| self.fresh("m")).collect();
            let mut sum = "0".to_owned();
            for (name, field) in names.iter().zip(&fields) {
                if let Some(depth) = depth.checked_sub(u32::from(field.essence() == ty.essence())) {
                    sum += &format!(" + {}", self.uses(name, field, depth));
                }
            }
            format!("{} -> {sum}", construction(constructor, &names))
        };
        format!("(match {name} with {})", heads.into_iter().map(arm).collect::<Vec<_>>().join(" | "))
    }

    /// The last arm claims that an earlier pattern does not match, or there is none.
    fn arms(&mut self) -> String {
        let pair = Ty::Tuple(Ty::Int.into(), Ty::Int.into());
        let essence = self.dice.pick(&[Ty::Int, pair, Data::List.of(Ty::Int), Data::Option.of(Ty::Int)]);
        let (ty, mut patterns, mut arms) = (self.contract(&essence), vec![], String::new());
        for index in 0..=self.dice.below(3) {
            self.scoped(|it| {
                let pattern = it.pattern(&ty, 2);
                let guard = if it.dice.chance(50) { format!(" when {}", it.comparison()) } else { "".into() };
                arms += &format!(" | {pattern}{guard} -> {index}");
                patterns.push(pattern);
            });
        }
        if self.dice.chance(70) {
            arms += &format!(
                " | _ -> assert (match a with {} -> false | _ -> true); 9",
                self.dice.pick(&patterns)
            );
        }
        format!("let main (x0 : int) (a : {ty}) = match a with{arms}\n")
    }
}
