//! The layout of declarations and definitions.

use super::writer::{Gap, Writer};
use crate::Phrase;
use crate::ast::{Binding, Declaration, DeclarationKind, Group, TypeBody, TypeDefinition};
use crate::token::Kind;

impl Writer<'_> {
    pub fn file(&mut self, declarations: &[Declaration]) {
        for declaration in declarations {
            self.terminators();
            self.gap(Gap::Declaration);
            self.declaration(declaration);
            self.until(declaration.span.end);
        }
        self.terminators();
        self.gap(Gap::Declaration);
    }

    /// A `;;` stays on the line that it was on.
    fn terminators(&mut self) {
        while self.peek().kind == Kind::DoubleSemicolon {
            self.gap(if self.peek().starts_line { Gap::Declaration } else { Gap::Space });
            self.word();
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        match &declaration.kind {
            DeclarationKind::Types(definitions) => {
                for definition in definitions {
                    self.gap(Gap::Newline);
                    self.group(|writer| writer.type_definition(definition));
                }
            }
            DeclarationKind::Val(_, ty) => {
                self.until(ty.span.start);
                self.group(|writer| writer.hang(2, |writer| writer.phrase(Phrase::Type(ty))));
            }
            DeclarationKind::Let(group) => self.group(|writer| writer.definitions(group)),
            DeclarationKind::Expr(expr) => self.expression(expr),
            DeclarationKind::Label(_) => {
                self.through(Kind::String);
                self.word();
                self.tight_word();
            }
            DeclarationKind::Import(_) | DeclarationKind::Version(_) | DeclarationKind::Broken(_) => {}
        }
    }

    fn type_definition(&mut self, TypeDefinition { name, params, body, .. }: &TypeDefinition) {
        self.until(name.span.end);
        for (index, (_, ty)) in params.iter().enumerate() {
            self.group(|writer| {
                if index == 0 {
                    writer.gap(Gap::Nothing);
                } else {
                    writer.word();
                    writer.indent(4, |writer| writer.gap(Gap::Line));
                }
                writer.indent(6, |writer| writer.phrase(Phrase::Type(ty)));
            });
        }
        self.through(Kind::Equal);
        match body {
            TypeBody::Alias(ty) => self.hang(2, |writer| writer.phrase(Phrase::Type(ty))),
            TypeBody::Variant(constructors) => self.indent(2, |writer| {
                writer.first_alternative(Gap::Line);
                for constructor in constructors {
                    writer.gap(Gap::Line);
                    writer.until(constructor.name.span.end);
                    writer
                        .indent(4, |it| it.group(|it| it.parts(constructor.fields.iter().map(Phrase::Type))));
                }
            }),
        }
    }

    /// `let ... and ...`, as a part of the group that is open.
    pub fn definitions(&mut self, group: &Group) {
        if let [only] = &group.bindings[..] {
            return self.binding(only);
        }
        for binding in &group.bindings {
            self.gap(Gap::Newline);
            self.group(|writer| writer.binding(binding));
        }
    }

    fn binding(&mut self, Binding { pattern, params, result, value, .. }: &Binding) {
        self.indent(4, |writer| writer.phrase(Phrase::Pattern(pattern)));
        self.filled(4, params.iter().map(Phrase::Pattern));
        self.filled(4, result.iter().map(Phrase::Type));
        self.body(2, value);
    }
}
