//! The layout of declarations, definitions and modules.

use pcfc_core::stack::grow;

use super::writer::{Gap, Writer};
use crate::Phrase;
use crate::ast::*;
use crate::token::{Bracket, Kind};

impl Writer<'_> {
    pub fn file(&mut self, declarations: &[Declaration]) {
        self.items(declarations, Self::declaration);
        self.gap(Gap::Declaration);
    }

    fn items<K>(&mut self, items: &[Declaration<K>], write: fn(&mut Self, &K)) {
        for item in items {
            self.terminators();
            self.gap(Gap::Declaration);
            write(self, &item.kind);
            self.until(item.span.end);
        }
        self.terminators();
    }

    /// A `;;` stays on the line that it was on.
    fn terminators(&mut self) {
        while self.peek().kind == Kind::DoubleSemicolon {
            self.gap(if self.peek().starts_line { Gap::Declaration } else { Gap::Space });
            self.word();
        }
    }

    pub fn declaration(&mut self, declaration: &DeclarationKind) {
        use DeclarationKind::*;
        match declaration {
            Types(definitions) => self.type_definitions(definitions),
            Val(_, ty) => self.value_specification(ty),
            Let(group) => self.group(|writer| writer.definitions(group)),
            Exception(constructor) => self.constructor(constructor),
            Module(_, module) | Open(module) | Include(module) => self.module(module),
            ModuleType(_, signature) => self.signature(signature),
            Expr(expr) => self.expression(expr),
            Label(_) => {
                self.through(Kind::String);
                self.word();
                self.tight_word();
            }
            ExceptionAlias(..) | Import(_) | Version(_) | Broken(_) => {}
        }
    }

    fn specification(&mut self, specification: &SpecificationKind) {
        use SpecificationKind::*;
        match specification {
            Types(definitions) => self.type_definitions(definitions),
            Val(_, ty) => self.value_specification(ty),
            Exception(constructor) => self.constructor(constructor),
            Module(_, signature) | ModuleType(_, signature) | Include(signature) => self.signature(signature),
            Open(module) => self.module(module),
            Broken(_) => {}
        }
    }

    fn module(&mut self, module: &Module) {
        grow(|| match module.kind() {
            ModuleKind::Structure(items) => self.block(Kind::Struct, items, Self::declaration),
            ModuleKind::Sealed(inner, signature) if signature.span.start < inner.span.start => {
                self.signature(signature);
                self.module(inner);
            }
            ModuleKind::Sealed(inner, signature) => {
                self.module(inner);
                self.signature(signature);
            }
            ModuleKind::Path(_) | ModuleKind::Error => {}
        });
        self.until(module.span.end);
    }

    fn signature(&mut self, signature: &Signature) {
        grow(|| match signature.kind() {
            SignatureKind::Items(items) => self.block(Kind::Sig, items, Self::specification),
            SignatureKind::With(inner, constraints) => {
                self.signature(inner);
                for Constraint { definition, .. } in constraints.iter() {
                    self.group(|writer| writer.hang(2, |writer| writer.type_definition(definition)));
                }
            }
            SignatureKind::Of(module) => self.module(module),
            SignatureKind::Path(_) | SignatureKind::Error => {}
        });
        self.until(signature.span.end);
    }

    /// `struct ... end` and `sig ... end`
    fn block<K>(&mut self, keyword: Kind, items: &[Declaration<K>], write: fn(&mut Self, &K)) {
        self.through(keyword);
        if self.peek().kind != Kind::Close(Bracket::Block) {
            self.indent(2, |writer| writer.items(items, write));
            self.gap_before_end();
        }
    }

    fn value_specification(&mut self, ty: &Type) {
        self.until(ty.span.start);
        self.group(|writer| writer.hang(2, |writer| writer.phrase(Phrase::Type(ty))));
    }

    fn type_definitions(&mut self, definitions: &[TypeDefinition]) {
        for definition in definitions {
            self.gap(Gap::Newline);
            self.group(|writer| writer.type_definition(definition));
        }
    }

    fn type_definition(
        &mut self,
        TypeDefinition { name, type_params, params, restated, body, is_private, .. }: &TypeDefinition,
    ) {
        for param in type_params {
            self.until(param.name.span.start);
            if self.follows(Kind::Plus) || self.follows(Kind::Minus) {
                self.gap(Gap::Nothing);
            }
        }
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
        self.parts(restated.iter().map(Phrase::Type));
        match body {
            TypeBody::Alias(ty) => {
                self.until(ty.span.start);
                self.hang(2, |writer| writer.phrase(Phrase::Type(ty)));
            }
            TypeBody::Variant(constructors) if constructors.is_empty() => self.through(Kind::Bar),
            TypeBody::Variant(constructors) => {
                self.through(Kind::Equal);
                if *is_private {
                    self.word();
                }
                self.indent(2, |writer| {
                    writer.first_alternative(Gap::Line);
                    for constructor in constructors {
                        writer.gap(Gap::Line);
                        writer.constructor(constructor);
                    }
                });
            }
            TypeBody::Record(fields) => self.record_type(fields.iter().map(|(name, ty)| (name, ty))),
            TypeBody::Abstract => {}
        }
    }

    fn constructor(&mut self, ConstructorDefinition { name, fields, labels }: &ConstructorDefinition) {
        self.until(name.span.end);
        match labels.is_empty() {
            true => self.indent(4, |it| it.group(|it| it.parts(fields.iter().map(Phrase::Type)))),
            false => self.indent(2, |it| it.group(|it| it.record_type(labels.iter().zip(fields)))),
        }
    }

    fn record_type<'f>(&mut self, fields: impl Iterator<Item = (&'f Ident, &'f Type)>) {
        while self.peek().kind != Kind::Open(Bracket::Curly) {
            self.word();
        }
        self.hang(2, |writer| {
            writer.group(|writer| {
                writer.word();
                writer.indent(1, |writer| writer.fields(fields.map(|(name, ty)| (name, Phrase::Type(ty)))));
                writer.through(Kind::Close(Bracket::Curly));
            });
        });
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
        if value.span != pattern.span {
            self.body(2, value);
        }
    }
}
