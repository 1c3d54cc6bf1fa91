//! Generators of programs in both languages.

pub mod claims;
pub mod core;
pub mod mutants;
pub mod nests;
pub mod surface;

use pcfc::pipeline::Compilation;
use pcfc_core::Program;
use pcfc_frontend::Language;

use crate::compile::{self, Passes};
use crate::dice::Dice;

pub enum Sample {
    Core(Program),
    CoreText(String),
    Surface {
        text: String,
        /// Whether every contract in it is known to be kept.
        is_honest: bool,
    },
}

pub type Generate = fn(&Dice) -> Sample;

impl Sample {
    /// Nothing is known of its contracts.
    pub fn of(text: String, language: Language) -> Self {
        match language {
            Language::Core => Self::CoreText(text),
            Language::Surface => Self::Surface { text, is_honest: false },
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Core(program) => pcfc_backend::print_core(program).unwrap(),
            Self::CoreText(text) | Self::Surface { text, .. } => text.clone(),
        }
    }

    pub fn compile(&self, passes: Passes) -> Compilation {
        compile::compile(&self.text(), self.language(), passes)
    }

    pub fn language(&self) -> Language {
        if matches!(self, Self::Surface { .. }) { Language::Surface } else { Language::Core }
    }

    pub fn is_honest(&self) -> bool {
        matches!(self, Self::Surface { is_honest: true, .. })
    }

    /// In the core, with every cast.
    pub fn program(&self) -> Program {
        match self {
            Self::Core(program) => program.clone(),
            Self::CoreText(text) | Self::Surface { text, .. } => compile::translate(text, self.language()),
        }
    }
}

/// A program of either language.
pub fn any(dice: &Dice) -> Sample {
    dice.weighted::<Generate>(&[
        (3, core::program),
        (3, surface::annotated),
        (1, surface::unannotated),
        (2, surface::scenes::scene),
    ])(dice)
}

/// The cost of a proof grows faster than the program, and many short programs find more faults than one long one.
pub fn short(generate: Generate, max_bytes: usize) -> impl Fn(&Dice) -> Sample {
    move |dice| loop {
        let _part = dice.part();
        let sample = generate(dice);
        if sample.text().len() <= max_bytes {
            return sample;
        }
    }
}
