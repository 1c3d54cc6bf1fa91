//! Generators of programs in both languages.

pub mod core;
pub mod surface;

use pcfc::pipeline::Compilation;
use pcfc_core::Program;
use pcfc_frontend::Language;

use crate::compile::{self, Passes};
use crate::dice::Dice;

pub enum Sample {
    Core(Program),
    Surface {
        text: String,
        /// Whether every contract in it is known to be kept.
        is_honest: bool,
    },
}

impl Sample {
    pub fn text(&self) -> String {
        match self {
            Self::Core(program) => pcfc_backend::print_core(program).unwrap(),
            Self::Surface { text, .. } => text.clone(),
        }
    }

    pub fn compile(&self, passes: Passes) -> Compilation {
        compile::compile(&self.text(), self.language(), passes)
    }

    pub fn language(&self) -> Language {
        if matches!(self, Self::Core(_)) { Language::Core } else { Language::Surface }
    }

    pub fn is_honest(&self) -> bool {
        matches!(self, Self::Surface { is_honest: true, .. })
    }

    /// In the core, with every cast.
    pub fn program(&self) -> Program {
        match self {
            Self::Core(program) => program.clone(),
            Self::Surface { text, .. } => compile::translate(text, Language::Surface),
        }
    }
}

/// A program of either language.
pub fn any(dice: &Dice) -> Sample {
    dice.weighted::<fn(&Dice) -> Sample>(&[
        (3, core::program),
        (3, surface::annotated),
        (1, surface::unannotated),
        (2, surface::scenes::scene),
    ])(dice)
}

/// The cost of a proof grows faster than the program, and many short programs find more faults than one long one.
pub fn short(generate: fn(&Dice) -> Sample, max_bytes: usize) -> impl Fn(&Dice) -> Sample {
    move |dice| loop {
        let _part = dice.part();
        let sample = generate(dice);
        if sample.text().len() <= max_bytes {
            return sample;
        }
    }
}
