//! What a file defines, by its syntax alone.

use lsp_types::SymbolKind;
use pcfc_core::stack::grow;
use pcfc_core::{Name, Source, Span};
use pcfc_elaborate::Namespace;
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{
    self, ConstructorDefinition, DeclarationKind, ExprKind, Ident, ModuleKind, PatternKind, SignatureKind,
    SpecificationKind, TypeBody, TypeDefinition, TypeKind,
};
use rustc_hash::FxHashMap;

/// A name that a declaration defines.
pub struct Symbol {
    pub name: Name,
    pub namespace: Namespace,
    pub kind: SymbolKind,
    /// The name, as the elaborator's index has it.
    pub at: Span,
    pub whole: Span,
    /// The part that tells what it is: a function without its body.
    pub header: Span,
    /// The module, type or constructor that has it, among [`Outline::symbols`].
    pub parent: Option<usize>,
    /// Not a `val` before its `let`, an item of a module's own signature, or what is inside an expression.
    pub is_listed: bool,
}

pub struct Outline<'a> {
    pub source: &'a Source,
    comments: &'a [Span],
    /// Each comes after its parent.
    pub symbols: Vec<Symbol>,
    by_place: FxHashMap<Span, usize>,
    /// Every variable of a pattern or a type.
    pub binders: Vec<Span>,
    /// The `x` of `{x}`, which is both a label and a variable.
    pub puns: Vec<Span>,
    /// A `val` and the name in its `let`.
    pub signatures: Vec<(Span, Span)>,
    /// The `t` and the `u` of `type t = u = A | B`.
    pub restated: Vec<(Span, Span)>,
    /// The `E` and the `F` of `exception E = F`.
    pub aliases: Vec<(Span, Span)>,
}

/// Where a declaration stands.
#[derive(Clone, Copy)]
struct Owner {
    parent: Option<usize>,
    is_listed: bool,
}

/// The variable that this very phrase binds.
fn binder(phrase: Phrase) -> Option<Ident> {
    match phrase {
        Phrase::Pattern(pattern) => match pattern.kind() {
            PatternKind::Var(name) => Some(Ident { name: name.clone(), span: pattern.span }),
            PatternKind::As(_, name) => Some(name.clone()),
            _ => None,
        },
        Phrase::Type(ty) => match ty.kind() {
            TypeKind::Arrow(Some(name), ..) | TypeKind::Refine(name, ..) => Some(name.clone()),
            _ => None,
        },
        Phrase::Expr(_) => None,
    }
}

/// Not those of the types in it.
fn variables(pattern: &ast::Pattern) -> Vec<Ident> {
    let (mut found, mut pending) = (vec![], vec![Phrase::Pattern(pattern)]);
    while let Some(phrase) = pending.pop() {
        found.extend(binder(phrase));
        pending.extend(phrase.children().into_iter().rev().filter(|it| matches!(it, Phrase::Pattern(_))));
    }
    found
}

impl<'a> Outline<'a> {
    pub fn of(source: &'a Source, tree: &'a ast::File) -> Self {
        let (symbols, by_place, binders, puns, signatures, restated, aliases) = Default::default();
        let mut outline = Self {
            source,
            comments: &tree.comments,
            symbols,
            by_place,
            binders,
            puns,
            signatures,
            restated,
            aliases,
        };
        outline.declarations(&tree.declarations, Owner { parent: None, is_listed: true });
        Phrase::all_in(tree).for_each(|phrase| outline.phrase(phrase));
        outline
    }

    pub fn symbol_at(&self, at: Span) -> Option<&Symbol> {
        Some(&self.symbols[*self.by_place.get(&at)?])
    }

    /// The constructors of a type, or the fields of a record.
    pub fn parts(&self, at: Span) -> impl Iterator<Item = &Symbol> {
        let owner = self.by_place.get(&at).copied().unwrap_or(self.symbols.len());
        let later = self.symbols.iter().skip(owner + 1);
        let inside =
            later.take_while(move |it| matches!(it.namespace, Namespace::Constructor | Namespace::Label));
        inside.filter(move |it| it.parent == Some(owner))
    }

    fn phrase(&mut self, phrase: Phrase) {
        self.binders.extend(binder(phrase).map(|it| it.span));
        let fields: Vec<(&Ident, Span)> = match phrase {
            Phrase::Expr(expr) => match expr.kind() {
                ExprKind::Record(_, fields) => {
                    fields.iter().map(|(label, value)| (label, value.span)).collect()
                }
                ExprKind::Local(declaration, _) => {
                    let hidden = Owner { parent: None, is_listed: false };
                    return self.declarations(std::slice::from_ref(declaration), hidden);
                }
                _ => return,
            },
            Phrase::Pattern(pattern) if let PatternKind::Record(fields) = pattern.kind() => {
                fields.iter().map(|(label, part)| (label, part.span)).collect()
            }
            Phrase::Pattern(_) | Phrase::Type(_) => return,
        };
        let puns = fields.into_iter().filter(|(label, value)| value.start < label.span.end);
        self.puns.extend(puns.filter_map(|(label, _)| pcfc_elaborate::words(self.source, label.span).pop()));
    }

    /// The owner of its parts.
    fn add(
        &mut self,
        name: &Ident,
        (namespace, kind): (Namespace, SymbolKind),
        whole: Span,
        owner: Owner,
    ) -> Owner {
        let (Ident { name, span: at }, Owner { parent, is_listed }) = (name.clone(), owner);
        let header = if namespace == Namespace::Module { Span { end: at.end, ..whole } } else { whole };
        self.by_place.insert(at, self.symbols.len());
        self.symbols.push(Symbol { name, namespace, kind, at, whole, header, parent, is_listed });
        Owner { parent: Some(self.symbols.len() - 1), is_listed }
    }

    fn declarations(&mut self, declarations: &[ast::Declaration], owner: Owner) {
        let mut vals = FxHashMap::default();
        for ast::Declaration { kind, span } in declarations {
            match kind {
                DeclarationKind::Types(definitions) => self.types(definitions, *span, owner),
                DeclarationKind::Val(name, ty) => {
                    self.val(name, ty, *span, Owner { is_listed: false, ..owner });
                    vals.insert(name.name.clone(), name.span);
                }
                DeclarationKind::Let(group) => {
                    let first = self.symbols.len();
                    self.values(group, *span, owner);
                    let signed =
                        self.symbols[first..].iter().filter_map(|it| Some((vals.remove(&it.name)?, it.at)));
                    self.signatures.extend(signed);
                }
                DeclarationKind::Exception(definition) => self.constructor(definition, *span, owner),
                DeclarationKind::ExceptionAlias(name, other) => {
                    self.add(name, CONSTRUCTOR, *span, owner);
                    self.aliases.push((name.span, other.span));
                }
                DeclarationKind::Module(name, module) => {
                    let inside = self.add(name, MODULE, *span, owner);
                    self.module(module, inside);
                }
                DeclarationKind::ModuleType(name, signature) => {
                    let inside = self.add(name, MODULE_TYPE, *span, owner);
                    self.signature(signature, inside);
                }
                DeclarationKind::Open(module) | DeclarationKind::Include(module) => {
                    self.module(module, owner)
                }
                DeclarationKind::Broken(names) => self.broken(names, *span, owner),
                DeclarationKind::Import(_)
                | DeclarationKind::Expr(_)
                | DeclarationKind::Version(_)
                | DeclarationKind::Label(_) => {}
            }
        }
    }

    /// A name stays in the outline while its definition is being typed.
    fn broken(&mut self, names: &[Ident], whole: Span, owner: Owner) {
        for name in names {
            let kind = match self.source.slice(whole) {
                text if text.starts_with("module") => MODULE,
                _ if name.name.starts_with(char::is_uppercase) => CONSTRUCTOR,
                text if text.starts_with("type") => (Namespace::Type, SymbolKind::CLASS),
                _ => VARIABLE,
            };
            self.add(name, kind, whole, owner);
        }
    }

    fn module(&mut self, module: &ast::Module, owner: Owner) {
        grow(|| match module.kind() {
            ModuleKind::Structure(declarations) => self.declarations(declarations, owner),
            ModuleKind::Sealed(inner, signature) => {
                self.module(inner, owner);
                self.signature(signature, Owner { is_listed: false, ..owner });
            }
            ModuleKind::Path(_) | ModuleKind::Error => {}
        });
    }

    fn signature(&mut self, signature: &ast::Signature, owner: Owner) {
        grow(|| match signature.kind() {
            SignatureKind::Items(items) => items.iter().for_each(|item| self.specification(item, owner)),
            SignatureKind::With(inner, constraints) => {
                self.signature(inner, owner);
                for ast::Constraint { definition, .. } in constraints.iter() {
                    let whole = Span { start: definition.name.span.start, ..signature.span };
                    self.type_definition(definition, whole, Owner { is_listed: false, ..owner });
                }
            }
            SignatureKind::Of(module) => self.module(module, Owner { is_listed: false, ..owner }),
            SignatureKind::Path(_) | SignatureKind::Error => {}
        });
    }

    fn specification(&mut self, ast::Specification { kind, span }: &ast::Specification, owner: Owner) {
        let (signature, inside) = match kind {
            SpecificationKind::Types(definitions) => return self.types(definitions, *span, owner),
            SpecificationKind::Val(name, ty) => return self.val(name, ty, *span, owner),
            SpecificationKind::Exception(definition) => return self.constructor(definition, *span, owner),
            SpecificationKind::Open(module) => return self.module(module, owner),
            SpecificationKind::Broken(names) => return self.broken(names, *span, owner),
            SpecificationKind::Module(name, signature) => (signature, self.add(name, MODULE, *span, owner)),
            SpecificationKind::ModuleType(name, signature) => {
                (signature, self.add(name, MODULE_TYPE, *span, owner))
            }
            SpecificationKind::Include(signature) => (signature, owner),
        };
        self.signature(signature, inside);
    }

    fn val(&mut self, name: &Ident, ty: &ast::Type, whole: Span, owner: Owner) {
        let is_function = matches!(ty.kind(), TypeKind::Arrow(..) | TypeKind::Meet(..));
        self.add(name, if is_function { FUNCTION } else { VARIABLE }, whole, owner);
    }

    fn values(&mut self, group: &ast::Group, at: Span, owner: Owner) {
        let starts: Vec<_> = group.bindings.iter().map(|binding| binding.pattern.span.start).collect();
        for (binding, whole) in group.bindings.iter().zip(self.split_at_ands(&starts, at)) {
            let is_lambda = matches!(binding.value.kind(), ExprKind::Fun(..) | ExprKind::Function(_));
            let kind = if is_lambda || !binding.params.is_empty() { FUNCTION } else { VARIABLE };
            let typed = binding.result.as_ref().map(|ty| ty.span).or(binding.params.last().map(|it| it.span));
            let header = binding.pattern.span.to(typed.unwrap_or(binding.pattern.span));
            for name in variables(&binding.pattern) {
                self.add(&name, kind, whole, owner);
                self.symbols.last_mut().into_iter().for_each(|symbol| symbol.header = header);
            }
        }
    }

    fn types(&mut self, definitions: &[TypeDefinition], at: Span, owner: Owner) {
        let start =
            |it: &TypeDefinition| it.type_params.first().map_or(&it.name, |param| &param.name).span.start;
        let starts: Vec<_> = definitions.iter().map(start).collect();
        for (definition, whole) in definitions.iter().zip(self.split_at_ands(&starts, at)) {
            self.type_definition(definition, whole, owner);
        }
    }

    /// The parts of a declaration, each with its keyword. `starts` has a byte soon after each keyword.
    fn split_at_ands(&self, starts: &[u32], at: Span) -> Vec<Span> {
        let text = self.source.text();
        let keyword = |&start: &u32| text[..start as usize].rfind("and").map_or(start, |at| at as u32);
        let cuts: Vec<_> =
            [at.start].into_iter().chain(starts.iter().skip(1).map(keyword)).chain([at.end]).collect();
        let part = |cut: &[u32]| {
            let trimmed = |end: u32| text[..end as usize].trim_end().len() as u32;
            let mut end = trimmed(cut[1]);
            while let Some(comment) = self.comment_ending_at(end) {
                end = trimmed(comment.start);
            }
            Span { start: cut[0], end: end.max(cut[0]), ..at }
        };
        cuts.windows(2).map(part).collect()
    }

    fn type_definition(&mut self, definition: &TypeDefinition, whole: Span, owner: Owner) {
        let kind = match definition.body {
            TypeBody::Variant(_) => SymbolKind::ENUM,
            TypeBody::Record(_) => SymbolKind::STRUCT,
            TypeBody::Abstract | TypeBody::Alias(_) => SymbolKind::CLASS,
        };
        let inside = self.add(&definition.name, (Namespace::Type, kind), whole, owner);
        self.binders.extend(definition.params.iter().map(|(name, _)| name.span));
        if let Some(TypeKind::Named { name, .. }) = definition.restated.as_ref().map(ast::Type::kind) {
            self.restated.push((definition.name.span, name.span));
        }
        match &definition.body {
            TypeBody::Variant(constructors) => {
                for constructor @ ConstructorDefinition { name, fields, labels } in constructors {
                    let mut whole = name.span.to(fields.last().map_or(name.span, |last| last.span));
                    if !labels.is_empty() {
                        whole.end +=
                            self.source.text()[whole.end as usize..].find('}').map_or(0, |at| at as u32 + 1);
                    }
                    self.constructor(constructor, whole, inside);
                }
            }
            TypeBody::Record(fields) => fields.iter().for_each(|(label, ty)| self.field(label, ty, inside)),
            TypeBody::Abstract | TypeBody::Alias(_) => {}
        }
    }

    fn constructor(&mut self, definition: &ConstructorDefinition, whole: Span, owner: Owner) {
        let inside = self.add(&definition.name, CONSTRUCTOR, whole, owner);
        definition
            .labels
            .iter()
            .zip(&definition.fields)
            .for_each(|(label, ty)| self.field(label, ty, inside));
    }

    fn field(&mut self, label: &Ident, ty: &ast::Type, owner: Owner) {
        self.add(label, (Namespace::Label, SymbolKind::FIELD), label.span.to(ty.span), owner);
    }

    fn comment_ending_at(&self, end: u32) -> Option<Span> {
        Some(self.comments[self.comments.binary_search_by_key(&end, |comment| comment.end).ok()?])
    }

    /// What the comments on the lines right above it say, or else one after it on its last line.
    pub fn comment(&self, symbol: &Symbol) -> Option<String> {
        let text = self.source.text();
        let before = |byte: u32| text[..byte as usize].trim_end_matches([' ', '\t', '|', '{']);
        let above = |byte: u32| {
            let comment = self.comment_ending_at(
                before(byte).strip_suffix('\n')?.trim_end_matches([' ', '\t']).len() as u32,
            )?;
            Some(comment).filter(|it| before(it.start).is_empty() || before(it.start).ends_with('\n'))
        };
        let mut comments: Vec<_> =
            std::iter::successors(above(symbol.whole.start), |it| above(it.start)).collect();
        comments.reverse();
        if comments.is_empty() {
            let after =
                text.len() - text[symbol.whole.end as usize..].trim_start_matches([' ', '\t', ';']).len();
            let found = self.comments.binary_search_by_key(&after, |comment| comment.start as usize);
            comments.extend(found.ok().map(|index| self.comments[index]));
        }
        let said = comments.into_iter().filter_map(|comment| prose(self.source.slice(comment)));
        Some(said.flat_map(str::lines).map(str::trim).collect::<Vec<_>>().join("\n"))
            .filter(|it| !it.is_empty())
    }
}

const FUNCTION: (Namespace, SymbolKind) = (Namespace::Value, SymbolKind::FUNCTION);
const VARIABLE: (Namespace, SymbolKind) = (Namespace::Value, SymbolKind::VARIABLE);
const CONSTRUCTOR: (Namespace, SymbolKind) = (Namespace::Constructor, SymbolKind::ENUM_MEMBER);
const MODULE: (Namespace, SymbolKind) = (Namespace::Module, SymbolKind::MODULE);
const MODULE_TYPE: (Namespace, SymbolKind) = (Namespace::ModuleType, SymbolKind::INTERFACE);

/// The words of a comment. An attribute and a test line have none.
fn prose(comment: &str) -> Option<&str> {
    let inside = comment.strip_prefix("//").or_else(|| comment.strip_prefix("(*")?.strip_suffix("*)"))?;
    Some(inside.trim_start_matches(['*', '/']).trim()).filter(|words| !words.starts_with("test:"))
}
