//! The parser's state: its errors, and how it goes on after one.
//!
//! At an error the parser skips to a token at which some enclosing form can go on: a closing bracket, an `in`,
//! the next declaration. The place is marked as *damaged*. The innermost bracket, definition or declaration
//! around it then stands as an error node, so that no type error is made up from half a phrase.

use std::ops::Range;

use pcfc_core::{Name, Source, Span};
use rustc_hash::FxHashSet;

use crate::ast::Ident;
use crate::error::{Fault, SyntaxError, Wanted, Word};
use crate::lexer::normalized;
use crate::token::{Bracket, Kind, Token};
use crate::{Feature, Language};

/// Positions are indices into `tokens`, whose last one is the end of the file and is never passed.
pub struct State<'a> {
    pub source: &'a Source,
    pub language: Language,
    pub tokens: &'a [Token],
    /// How many keyword forms enclose the current position.
    pub depth: usize,
    /// Where the declarations at hand end: at the `end` of their module, or with the file.
    pub items_end: usize,
    /// What `(type a)` and `type a.` have named in this declaration. They are read as type variables.
    pub abstract_types: FxHashSet<Name>,
    errors: Vec<SyntaxError>,
    /// What is missing at this position follows from an error that has been reported.
    excused_at: Option<usize>,
    damaged_at: Vec<usize>,
    named_features: FxHashSet<Feature>,
}

impl<'a> State<'a> {
    pub fn new(
        source: &'a Source,
        language: Language,
        tokens: &'a [Token],
        errors: Vec<SyntaxError>,
    ) -> Self {
        Self {
            source,
            language,
            tokens,
            depth: 0,
            items_end: tokens.len() - 1,
            abstract_types: FxHashSet::default(),
            errors,
            excused_at: None,
            damaged_at: vec![],
            named_features: FxHashSet::default(),
        }
    }

    pub fn into_errors(mut self) -> Vec<SyntaxError> {
        self.errors.sort_by_key(|error| error.at.start);
        self.errors
    }

    pub fn end(&self) -> usize {
        self.tokens.len() - 1
    }

    pub fn kind(&self, at: usize) -> Kind {
        self.tokens.get(at).map_or(Kind::EndOfFile, |token| token.kind)
    }

    pub fn text(&self, at: usize) -> &'a str {
        &self.source.text()[self.tokens[at].range()]
    }

    pub fn span(&self, tokens: Range<usize>) -> Span {
        let start = self.tokens[tokens.start].start;
        let end = if tokens.is_empty() { start } else { self.tokens[tokens.end - 1].end };
        Span { file: self.source.id(), start, end }
    }

    pub fn span_of(&self, at: usize) -> Span {
        self.span(at..at + 1)
    }

    pub fn ident(&self, at: usize) -> Ident {
        Ident { name: normalized(self.text(at)), span: self.span_of(at) }
    }

    fn word(&self, at: usize) -> Word {
        let (kind, is_boundary) = (self.kind(at), self.is_boundary(at));
        Word { kind, text: self.text(at).into(), span: self.span_of(at), is_boundary }
    }

    pub fn report(&mut self, at: Span, fault: Fault) {
        SyntaxError::new(at, fault).add_to(&mut self.errors);
    }

    /// Names a feature, at its first use.
    pub fn unsupported(&mut self, at: usize, feature: Feature) {
        if self.named_features.insert(feature) {
            self.report(self.span_of(at), Fault::Unsupported(feature));
        }
    }

    /// Reports that the token at `at` is not what the form that starts at `opener` wants.
    pub fn expected(&mut self, wanted: Wanted, at: usize, opener: Option<usize>) {
        if self.speaks_for_itself(at) {
            return;
        }
        let (found, previous) = (self.word(at), at.checked_sub(1).map(|previous| self.word(previous)));
        if matches!(found.kind, Kind::Close(_)) && self.tokens[at].partner.is_none() {
            return self.report(found.span, Fault::Unopened(found));
        }
        let place = previous.as_ref().filter(|_| found.is_boundary).unwrap_or(&found).span;
        let opener = opener.map(|opener| self.word(opener));
        self.report(place, Fault::Expected { wanted, found, previous, opener });
    }

    pub fn unclosed(&mut self, bracket: Bracket, opener: usize, at: usize) {
        if !self.speaks_for_itself(at) {
            let (opener, last, found) = (self.word(opener), self.span_of(at - 1), self.word(at));
            self.report(opener.span, Fault::Unclosed { bracket, opener, last, found });
        }
    }

    pub fn missing_in(&mut self, opener: usize, at: usize) {
        if !self.speaks_for_itself(at) {
            self.report(self.span_of(opener), Fault::MissingIn { last: self.span_of(at - 1) });
        }
    }

    /// Deals with an unexpected token that needs no word of what was expected, and says whether it was one.
    fn speaks_for_itself(&mut self, at: usize) -> bool {
        let starts_afresh = matches!(self.kind(at), Kind::Foreign(_)) && self.is_boundary(at);
        if (self.excused_at.replace(at) == Some(at) && !starts_afresh) || self.kind(at) == Kind::Invalid {
            return true;
        }
        if self.kind(at) == Kind::CoreOnly {
            self.report(self.span_of(at), Fault::CoreOnly(self.word(at)));
            return true;
        }
        match (self.feature_at(at), self.kind(at)) {
            (Some(feature), _) => self.unsupported(at, feature),
            (None, Kind::UnknownOperator) => {
                self.report(self.span_of(at), Fault::UnknownOperator(self.ident(at).name))
            }
            (None, _) => return false,
        }
        true
    }

    /// The feature of OCaml that an unexpected token is part of.
    fn feature_at(&self, at: usize) -> Option<Feature> {
        use {Bracket::*, Kind::*};
        let previous = at.checked_sub(1).map(|previous| self.kind(previous));
        Some(match (previous, self.kind(at), self.kind(at + 1)) {
            (_, Foreign(feature) | ForeignValue(feature), _) => feature,
            (_, Assign, _) => Feature::Mutation,
            (Some(Bar | With | Open(Round)), Exception, _) => Feature::Handlers,
            (Some(Open(Round)), Module | Val, _) => Feature::FirstClassModules,
            (Some(TypeVariable), Dot | TypeVariable, _) => Feature::PolymorphicFields,
            (Some(Equal), DoubleDot, _) => Feature::ExtensibleVariants,
            (_, UnknownOperator, Upper | Bar) if self.text(at) == "+=" => Feature::ExtensibleVariants,
            (Some(Upper), Colon, _) if at >= 2 && matches!(self.kind(at - 2), Bar | Equal) => Feature::Gadts,
            (_, Open(Square), Foreign(feature @ Feature::PolymorphicVariants)) => feature,
            (_, Less, Lower) if self.kind(at + 2) == Colon => Feature::Objects,
            _ => return None,
        })
    }

    /// Whether a declaration starts at this token, whatever came before.
    pub fn is_boundary(&self, at: usize) -> bool {
        use Kind::*;
        match self.kind(at) {
            TopLet | DoubleSemicolon | Import | Version | Label | EndOfFile => true,
            _ if at == self.items_end => true,
            kind if kind.starts_item() => self.tokens[at].starts_line,
            Let => self.tokens[at].at_margin && at > 0 && self.kind(at - 1).ends_phrase(),
            Foreign(_) => self.tokens[at].at_margin,
            _ => false,
        }
    }

    /// Whether this token closes a bracket or a `let`.
    pub fn closes(&self, at: usize) -> bool {
        self.tokens[at].partner.is_some_and(|opener| (opener as usize) < at)
    }

    /// Whether the text of a definition may stop before this token.
    pub fn ends_definition(&self, at: usize) -> bool {
        self.is_boundary(at) || self.closes(at) || self.kind(at) == Kind::And
    }

    /// Whether a declaration may stop before this token, even in the middle of a line.
    pub fn ends_item(&self, at: usize) -> bool {
        self.is_boundary(at)
            || self.kind(at).starts_item()
            || matches!(self.kind(at), Kind::Let | Kind::LooseLet)
    }

    /// Whether an arm or a definition may stop before this token.
    pub fn ends_arm(&self, at: usize) -> bool {
        self.ends_definition(at) || (self.kind(at) == Kind::Bar && self.tokens[at].starts_line)
    }

    /// Marks `at` as damaged, and finds the next position that suits `stop`, past whole brackets and `let`s.
    pub fn give_up(&mut self, at: usize, stop: impl Fn(&Self, usize) -> bool) -> usize {
        self.damage(at);
        let mut next = at;
        while next < self.end() && !stop(self, next) {
            next = self.tokens[next].partner.map_or(next, |partner| next.max(partner as usize)) + 1;
        }
        self.excused_at = Some(next);
        next
    }

    pub fn damage(&mut self, at: usize) {
        self.damaged_at.push(at);
    }

    pub fn is_damaged_after(&self, start: usize) -> bool {
        self.damaged_at.last().is_some_and(|&at| at > start)
    }

    /// Whether there is damage from `start` on. The caller answers for it from now on.
    pub fn take_damage(&mut self, start: usize) -> bool {
        let marks = self.damaged_at.len();
        while self.damaged_at.pop_if(|&mut at| at >= start).is_some() {}
        self.damaged_at.len() < marks
    }
}
