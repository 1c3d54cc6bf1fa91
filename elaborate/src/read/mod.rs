//! From the tree of a `.core` file to a program. Names are resolved here; types are left to the core's checker.
//!
//! It also takes the shorthands of the surface language whose meaning needs no inference.

mod bindings;
mod error;
mod patterns;
mod records;
mod scope;
mod session;
mod terms;
mod types;

use std::collections::hash_map::Entry;

use pcfc_core::{
    Alias, Binding, Constructor, Diagnostic, Group, Item, Name, Prim, Program, Source, Span, Type, TypeVar,
    Var, Variant,
};
use pcfc_frontend::ast::{self, DeclarationKind};
use rustc_hash::FxHashMap;

use self::error::ReadError;
use self::scope::Scope;
use crate::Interface;
use crate::size::Sizes;

/// Reads a file that may have had syntax errors. The program then lacks the items that those spoil.
pub fn read(source: &Source, file: &ast::File) -> Result<Program, Vec<Diagnostic>> {
    read_with(Reader::new(source), file)
}

/// As [`read`], with the names of the REPL's `earlier` inputs in scope. The program lacks their items.
pub fn read_after(
    earlier: &Interface,
    source: &Source,
    file: &ast::File,
) -> Result<Program, Vec<Diagnostic>> {
    let mut reader = Reader::new(source);
    reader.inherit(earlier);
    read_with(reader, file)
}

fn read_with<'a>(mut reader: Reader<'a>, file: &'a ast::File) -> Result<Program, Vec<Diagnostic>> {
    reader.collect_labels(file);
    let is_code =
        |it: &&ast::Declaration| !matches!(it.kind, DeclarationKind::Label(_) | DeclarationKind::Version(_));
    let mut declarations = file.declarations.iter().filter(is_code).peekable();
    while let Some(declaration) = declarations.next() {
        reader.declaration(declaration, declarations.peek().is_none());
    }
    let unused = reader.signatures.into_values().map(|(name, _)| ReadError::UnusedSignature(name));
    let mut errors: Vec<_> =
        reader.errors.into_iter().chain(unused).map(|error| error.diagnostic()).collect();
    if errors.is_empty() {
        return Ok(reader.program);
    }
    errors.sort_by_key(|error| error.at.start);
    Err(errors)
}

#[derive(Clone)]
enum Value {
    Var(Var),
    Prelude(Prim),
}

#[derive(Clone)]
enum TypeName {
    Base(Type),
    Alias(Alias),
    Variant(Variant),
}

struct Reader<'a> {
    source: &'a Source,
    labels: FxHashMap<u32, &'a ast::LabelDefinition>,
    values: Scope<Value>,
    types: Scope<TypeName>,
    type_variables: Scope<TypeVar>,
    constructors: Scope<Constructor>,
    /// Each label, with its record and its position in that.
    fields: Scope<(Constructor, usize)>,
    /// Each `val` that waits for its `let`. A spoiled one has no type.
    signatures: FxHashMap<Name, (ast::Ident, Option<Type>)>,
    sizes: Sizes,
    /// Whether a type is being read, of which any other is a part.
    is_in_type: bool,
    /// Whether the current declaration has an error, or uses a name whose declaration has one.
    is_spoiled: bool,
    program: Program,
    errors: Vec<ReadError>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source) -> Self {
        let bases = Type::predefined();
        let variants = Variant::predefined().into_iter().chain([Variant::exn()]);
        let variants = variants.map(|it| (it.name.clone(), TypeName::Variant(it)));
        Self {
            source,
            labels: FxHashMap::default(),
            values: Prim::with_names().map(|prim| (prim.name().into(), Value::Prelude(prim))).collect(),
            types: bases
                .into_iter()
                .map(|(name, ty)| (name.into(), TypeName::Base(ty)))
                .chain(variants)
                .collect(),
            type_variables: std::iter::empty().collect(),
            fields: std::iter::empty().collect(),
            constructors: Variant::option()
                .constructors()
                .chain([Constructor::array()])
                .map(|it| (it.def().name.clone(), it))
                .collect(),
            signatures: FxHashMap::default(),
            sizes: Sizes::default(),
            is_in_type: false,
            is_spoiled: false,
            program: Program::default(),
            errors: vec![],
        }
    }

    fn report(&mut self, error: ReadError) {
        self.is_spoiled = true;
        self.errors.push(error);
    }

    /// Runs `inside`, and then forgets the variables that it bound.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let marks = (self.values.mark(), self.type_variables.mark());
        let result = inside(self);
        self.values.restore(marks.0);
        self.type_variables.restore(marks.1);
        result
    }

    fn bind(&mut self, var: &Var) {
        self.values.bind(var.name().clone(), Value::Var(var.clone()));
    }

    /// Reports each name that occurs twice.
    fn require_distinct<'n>(&mut self, names: impl IntoIterator<Item = &'n ast::Ident>) {
        let mut seen: FxHashMap<&str, Span> = FxHashMap::default();
        for name in names.into_iter().filter(|name| &*name.name != "_") {
            if let Some(first) = seen.insert(&name.name, name.span) {
                self.report(ReadError::Repeated { name: name.clone(), first });
            }
        }
    }

    fn collect_labels(&mut self, file: &'a ast::File) {
        for declaration in &file.declarations {
            let DeclarationKind::Label(label) = &declaration.kind else { continue };
            match self.labels.entry(label.number) {
                Entry::Vacant(entry) => _ = entry.insert(label),
                Entry::Occupied(_) => self.report(ReadError::RepeatedLabel(declaration.span, label.number)),
            }
        }
    }

    fn declaration(&mut self, declaration: &ast::Declaration, is_last: bool) {
        self.is_spoiled = false;
        let marks = (self.values.mark(), self.types.mark(), self.constructors.mark(), self.fields.mark());
        let items = match &declaration.kind {
            DeclarationKind::Types(definitions) => self.type_definitions(definitions),
            DeclarationKind::Let(group) => self.top_level_group(group).into_iter().map(Item::Let).collect(),
            DeclarationKind::Expr(expr) => {
                let var = Var::fresh(if is_last { "main" } else { "_" });
                vec![Item::Let(Group::Single(Box::new(Binding::plain(var, None, self.term(expr)))))]
            }
            DeclarationKind::Val(name, ty) => return self.signature(name, ty),
            DeclarationKind::Import(_) => return self.report(ReadError::Import(declaration.span)),
            DeclarationKind::Exception(definition) => vec![self.exception(definition)],
            DeclarationKind::ExceptionAlias(..)
            | DeclarationKind::Module(..)
            | DeclarationKind::ModuleType(..)
            | DeclarationKind::Open(_)
            | DeclarationKind::Include(_) => return self.report(ReadError::SurfaceOnly(declaration.span)),
            DeclarationKind::Broken(names) => return names.iter().for_each(|name| self.excuse(&name.name)),
            DeclarationKind::Version(_) | DeclarationKind::Label(_) => return,
        };
        if self.is_spoiled {
            self.values.spoil_since(marks.0);
            self.types.spoil_since(marks.1);
            self.constructors.spoil_since(marks.2);
            self.fields.spoil_since(marks.3);
            return;
        }
        for item in items {
            if let Item::Let(group) = &item
                && let Some(main) = group.bindings().iter().find(|binding| &**binding.var.name() == "main")
            {
                self.program.main = Some(main.var.clone());
            }
            self.program.items.push(item);
        }
    }

    fn signature(&mut self, name: &ast::Ident, ty: &ast::Type) {
        let ty = Some(self.ty(ty)).filter(|_| !self.is_spoiled);
        if let Some((unused, _)) = self.signatures.insert(name.name.clone(), (name.clone(), ty)) {
            self.report(ReadError::UnusedSignature(unused));
        }
    }

    /// Lets a name of a broken declaration be used without a further error.
    fn excuse(&mut self, name: &Name) {
        self.signatures.remove(name);
        self.values.spoil(name.clone());
        self.types.spoil(name.clone());
        self.constructors.spoil(name.clone());
    }
}
