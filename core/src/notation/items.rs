//! The items of a program. Each leaves its names in scope for those after it.

use rustc_hash::FxHashMap;

use super::bindings::parameters_of;
use super::names::Named;
use super::{Printer, Style};
use crate::name::Id;
use crate::ops::visit::{Visit, walk_item, walk_type};
use crate::{Alias, Binding, Constructor, Item, Program, Type, TypeKind, TypeVar, Variant, VariantKind};

/// Splits items into the runs that are written as one declaration: a type that mentions a later one is joined
/// to it with `and`.
pub fn declarations(items: &[Item]) -> Vec<&[Item]> {
    let mut reach = Reach::default();
    for (index, item) in items.iter().enumerate() {
        match item {
            Item::Alias(alias) => reach.positions.extend([(alias.id, index)]),
            Item::Variants(variants) => reach.positions.extend(variants.iter().map(|it| (it.id, index))),
            Item::Let(_) => {}
        }
    }
    let (mut runs, mut start) = (vec![], 0);
    for (index, item) in items.iter().enumerate() {
        if !matches!(item, Item::Let(_)) {
            walk_item(&mut reach, item);
        }
        // The record of an exception comes right before it.
        let is_attached =
            matches!(item, Item::Variants(variants) if variants.iter().all(Variant::is_inline_record));
        if reach.furthest <= index && (!is_attached || index + 1 == items.len()) {
            runs.push(&items[start..=index]);
            start = index + 1;
        }
    }
    runs
}

/// The last item that the types seen so far mention.
#[derive(Default)]
struct Reach {
    positions: FxHashMap<Id, usize>,
    furthest: usize,
}

impl Visit for Reach {
    fn ty(&mut self, ty: &Type) {
        let position = match ty.kind() {
            TypeKind::Alias(alias, ..) => self.positions.get(&alias.id),
            TypeKind::Variant(variant, _) if !variant.is_exn() => self.positions.get(&variant.id),
            _ => None,
        };
        self.furthest = self.furthest.max(position.copied().unwrap_or(0));
        walk_type(self, ty);
    }
}

impl Printer<'_> {
    /// Sees to it that a reader takes the right binding for the program's result: it alone is called `main`.
    pub fn single_out_main(&mut self, program: &Program) {
        for var in program.bindings().map(|binding| &binding.var) {
            if Some(var) == program.main.as_ref() {
                self.names.insist(var.into(), "main");
            } else if &**var.name() == "main" {
                self.names.rename(var.into());
            }
        }
    }

    /// Sees to it that the surface language can read the text, in which no module stands.
    pub fn flatten_modules(&mut self) {
        self.names.avoids_paths = true;
    }

    pub fn item(&mut self, item: &Item) {
        match item {
            Item::Alias(alias) => {
                self.alias("type ", alias);
                self.names.bind(&[alias.into()]);
            }
            Item::Variants(variants) => self.variants(variants, &[], true),
            Item::Let(group) => self.definitions(group),
        }
    }

    /// One of the [`declarations`] of a program.
    pub fn declaration(&mut self, items: &[Item]) {
        if let [only] = items {
            return self.item(only);
        }
        let (mut variants, mut aliases) = (vec![], vec![]);
        for item in items {
            match item {
                Item::Alias(alias) => aliases.push(alias.clone()),
                Item::Variants(group) => variants.extend_from_slice(group),
                Item::Let(_) => {}
            }
        }
        self.variants(&variants, &aliases, true);
    }

    /// `val f : T`, which names the ghosts if there are any.
    pub fn signature(&mut self, binding: &Binding, ty: &Type) {
        self.within(&parameters_of(binding), |printer| {
            printer.text("val ");
            printer.binder(&binding.var);
            if !binding.ghosts.is_empty() || printer.style != Style::Surface {
                printer.scheme(binding);
            }
            printer.annotation(ty);
        });
        self.names.bind(&[Named::from(&binding.var)]);
    }

    fn alias(&mut self, keyword: &str, alias: &Alias) {
        let mut bound: Vec<_> = alias.type_params.iter().map(Named::from).collect();
        self.names.bind(&bound);
        self.group(|printer| {
            printer.type_head(keyword, &alias.type_params, alias.into());
            for (index, (var, ty)) in alias.params.iter().enumerate() {
                printer.text(if index == 0 { "(" } else { ", " });
                printer.typed(var, ty);
                printer.names.bind(&[var.into()]);
                bound.push(var.into());
            }
            printer.text(if alias.params.is_empty() { "" } else { ")" });
            if printer.equals(alias.is_abstract) {
                printer.hang(|printer| printer.ty(&alias.body));
            }
        });
        self.names.unbind(&bound);
    }

    /// Variants and aliases that may mention each other. Without `is_whole`, the fields have only their essences.
    pub fn variants(&mut self, variants: &[Variant], aliases: &[Alias], is_whole: bool) {
        let constructors: Vec<_> = variants.iter().flat_map(Variant::constructors).collect();
        let members = constructors.iter().flat_map(|constructor| match constructor.record() {
            Some(record) => (0..record.labels.len()).map(|index| Named::label(constructor, index)).collect(),
            None => vec![Named::from(constructor)],
        });
        let types = variants.iter().map(Named::from).chain(aliases.iter().map(Named::from));
        self.names.bind(&types.chain(members).collect::<Vec<_>>());
        // A file declares an inline record apart, since the core needs a name for its type.
        let is_file = self.names.is_for_reader();
        for (index, variant) in variants.iter().filter(|it| is_file || !it.is_inline_record()).enumerate() {
            if index > 0 {
                self.out.newline();
            }
            let params: Vec<_> = variant.params.iter().map(Named::from).collect();
            self.within(&params, |printer| {
                printer.group(|printer| {
                    if variant.is_exn() {
                        printer.text("exception ");
                        return variant.constructors().for_each(|it| printer.constructor(&it, is_whole));
                    }
                    printer.type_head(
                        if index == 0 { "type " } else { "and " },
                        &variant.params,
                        variant.into(),
                    );
                    if printer.equals(variant.kind == VariantKind::Abstract) {
                        printer.constructors(variant, is_whole);
                    }
                });
            });
        }
        for alias in aliases {
            self.out.newline();
            self.alias("and ", alias);
        }
    }

    /// Between a type and its definition. It tells whether that is to be shown.
    fn equals(&mut self, is_abstract: bool) -> bool {
        match (is_abstract, self.style) {
            (true, Style::Surface) if !self.names.is_for_reader() => return false,
            (false, _) | (true, Style::Surface) => self.text(" ="),
            (true, Style::Steps | Style::Exact | Style::File) => self.text(" = private"),
        }
        true
    }

    fn constructors(&mut self, variant: &Variant, is_whole: bool) {
        if variant.constructor_defs().is_empty() {
            self.text(" |");
        }
        for constructor in variant.constructors() {
            self.hang(|printer| {
                if constructor.record().is_some() {
                    return printer.record_type(&constructor, is_whole);
                }
                if constructor.index > 0 {
                    printer.text("| ")
                } else {
                    printer.out.bar_if_broken()
                }
                printer.constructor(&constructor, is_whole);
            });
        }
    }

    /// `C of S * T`
    fn constructor(&mut self, constructor: &Constructor, is_whole: bool) {
        self.binder(constructor);
        let fields = &constructor.def().fields;
        if !fields.is_empty() {
            self.text(" of ");
        }
        match constructor.inline_record().filter(|_| !self.names.is_for_reader()) {
            Some(record) => self.record_type(&record, is_whole),
            None if is_whole => self.indent(4, |printer| printer.product(fields)),
            None => {
                self.indent(4, |printer| printer.product(&Vec::from_iter(fields.iter().map(Type::essence))))
            }
        }
    }

    /// `type ('a, 'b) name`
    fn type_head(&mut self, keyword: &str, params: &[TypeVar], name: Named) {
        self.text(keyword);
        self.parenthesized_if(params.len() > 1, |printer| {
            printer.separated(params, ",", Self::type_variable)
        });
        if !params.is_empty() {
            self.text(" ");
        }
        self.binder(name);
    }
}
