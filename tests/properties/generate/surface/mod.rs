//! Surface programs, as text.
//!
//! An expression is built to have the type that is wanted of it. Now and then the generator *lies*: it takes an
//! expression that only might have that type. A program with no lie is honest, and must never be blamed.

mod contracts;
mod expressions;
mod functions;
mod grammar;
mod matches;
mod records;
pub mod scenes;
mod types;

use std::collections::BTreeSet;

use self::types::{Ty, words};
use super::Sample;
use crate::compile::IMPORT;
use crate::dice::Dice;

/// One declaration a line. A program gets those that it uses.
const LIBRARY: &str = include_str!("library.pcf");

/// How much one program has of each feature. Programs that leave some out combine the others more often.
#[derive(Clone, Copy)]
struct Taste {
    functions: u32,
    overloading: u32,
    dependency: u32,
    data: u32,
    polymorphism: u32,
    recursion: u32,
    records: u32,
    modules: u32,
    /// Predicates that may not return, and shadowed names.
    traps: u32,
    /// In percent, as is `annotations`.
    lies: u32,
    annotations: u32,
}

#[derive(Clone)]
struct Binding {
    /// A variable, or a recursive call on a smaller argument.
    name: String,
    ty: Ty,
    /// Whether each use may choose what `'a` stands for.
    is_generic: bool,
}

struct Generator<'d> {
    dice: &'d Dice,
    taste: Taste,
    /// The closed refinements of `int` that this program uses.
    palette: Vec<Ty>,
    scope: Vec<Binding>,
    /// Conditions that hold here.
    facts: Vec<String>,
    /// Conditions that hold somewhere. A prover that lets a fact escape from its place would prove one.
    rumours: Vec<String>,
    names: usize,
    is_honest: bool,
}

/// A program or a library, most of whose functions have contracts.
pub fn annotated(dice: &Dice) -> Sample {
    Generator::new(dice, dice.weighted(&[(3, 100), (1, 70)])).program(dice.chance(25))
}

/// A program with assertions in place of most contracts, which leaves work for inference.
pub fn unannotated(dice: &Dice) -> Sample {
    if dice.chance(60) {
        return scenes::named(dice, "helpers");
    }
    let mut generator = Generator::new(dice, dice.weighted(&[(3, 0), (1, 30)]));
    generator.taste =
        Taste { overloading: 0, traps: 0, lies: generator.taste.lies.min(10), ..generator.taste };
    generator.program(false)
}

pub fn with_contracts(dice: &Dice) -> Sample {
    dice.pick::<fn(&Dice) -> Sample>(&[scenes::scene, annotated])(dice)
}

/// A program with contracts, some of whose declarations stand in a file that it imports.
pub fn in_two_files(dice: &Dice) -> Sample {
    let mut sample = with_contracts(dice);
    if let Sample::Surface { text, .. } = &mut sample {
        let starts: Vec<_> = text.match_indices("\nlet ").map(|(at, _)| at + 1).collect();
        text.insert_str(dice.recent(&starts).unwrap_or(0), IMPORT);
    }
    sample
}

impl<'d> Generator<'d> {
    fn new(dice: &'d Dice, annotations: u32) -> Self {
        let amount = |none: u32| dice.weighted(&[(none, 0), (3, 1), (3, 3)]);
        let lies = dice.weighted(&[(3, 0), (3, 10), (4, 35)]);
        let taste = Taste {
            functions: amount(3),
            overloading: amount(3),
            dependency: amount(4),
            data: amount(8),
            polymorphism: amount(10),
            recursion: amount(6),
            records: amount(14),
            modules: amount(14),
            traps: amount(14) * lies.min(1),
            lies,
            annotations,
        };
        let palette =
            (0..dice.weighted(&[(3, 1), (1, 2)])).flat_map(|_| contracts::related_refinements(dice));
        let (palette, scope, facts, rumours) = (palette.collect(), vec![], vec![], vec![]);
        Self { dice, taste, palette, scope, facts, rumours, names: 0, is_honest: true }
    }

    fn program(mut self, is_library: bool) -> Sample {
        let mut text = String::new();
        for _ in 0..=self.dice.below(4) {
            text += &(self.top_level() + "\n");
        }
        // Whatever the other functions take, tests can call these.
        for name in ["probe", if is_library { "last" } else { "main" }] {
            let _part = self.dice.part();
            let result =
                if self.dice.chance(30) { Ty::arrow("_", Ty::Int, Ty::Int) } else { self.essence(0) };
            // A contract that is not written would not keep wrong arguments out.
            let ty = match self.taste.annotations {
                100 => self.contract(&Ty::arrow("_", Ty::Int, result)),
                _ if matches!(result, Ty::Arrow(..)) => Ty::arrow("_", Ty::Int, result),
                _ => self.arrow_from(Ty::Int, &result),
            };
            text += &format!("let {}\n", self.definition(name, &ty, 3));
        }
        Sample::Surface { text: with_library(&text), is_honest: self.is_honest }
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn bind(&mut self, name: &str, ty: &Ty) {
        self.scope.push(Binding { name: name.into(), ty: ty.clone(), is_generic: false });
        self.learn(ty.test(name));
    }

    fn learn(&mut self, fact: Option<String>) {
        self.facts.extend(fact.clone().filter(|fact| fact != "true"));
        self.hear(fact);
    }

    fn hear(&mut self, rumour: Option<String>) {
        self.rumours.extend(rumour.filter(|rumour| rumour != "true" && rumour.len() < 100));
    }

    /// What `inside` binds and learns ends with it.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let (bindings, facts) = (self.scope.len(), self.facts.len());
        let result = inside(self);
        self.scope.truncate(bindings);
        self.facts.truncate(facts);
        result
    }

    fn with<T>(&mut self, name: &str, ty: &Ty, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|it| {
            it.bind(name, ty);
            inside(it)
        })
    }

    /// Whether the variables of `text` are in scope. Their names are a letter and a number.
    fn is_closed(&self, text: &str) -> bool {
        let is_variable =
            |word: &&str| word.starts_with(char::is_alphabetic) && word.ends_with(char::is_numeric);
        words(text).filter(is_variable).all(|word| self.scope.iter().any(|binding| binding.name == word))
    }

    fn variable_of(&self, essence: &Ty) -> Option<String> {
        let suits =
            |it: &&Binding| it.ty.essence() == *essence && !it.is_generic && !it.name.starts_with('(');
        self.dice.recent(&self.scope.iter().filter(suits).collect::<Vec<_>>()).map(|it| it.name.clone())
    }

    fn lie(&mut self) -> bool {
        let lies = self.dice.chance(self.taste.lies);
        self.is_honest &= !lies;
        lies
    }

    fn annotates(&self) -> bool {
        self.dice.chance(self.taste.annotations)
    }
}

fn with_library(program: &str) -> String {
    let mut text = program.to_owned();
    for line in LIBRARY.lines().rev() {
        let name = words(line).find(|word| !["type", "let", "rec", "a", ""].contains(word));
        let constructors = words(line).filter(|word| word.starts_with(char::is_uppercase));
        let fields = line.split_once("= {").filter(|_| !line.contains('|')).map_or("", |(_, fields)| fields);
        let labels = fields.split("; ").filter_map(|field| Some(field.split_once(" :")?.0));
        let declared: BTreeSet<_> = constructors.chain(labels).chain(name).collect();
        if words(&text).any(|word| declared.contains(word)) {
            text = format!("{line}\n{text}");
        }
    }
    text
}
