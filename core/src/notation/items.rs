//! The items of a program. Each leaves its names in scope for those after it.

use rustc_hash::FxHashMap;

use super::bindings::parameters_of;
use super::names::Named;
use super::{Printer, Style};
use crate::name::Id;
use crate::ops::visit::{Visit, walk_item, walk_type};
use crate::{Alias, Binding, Item, Program, Type, TypeKind, TypeVar, Variant};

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
        if reach.furthest <= index {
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
            TypeKind::Variant(variant, _) => self.positions.get(&variant.id),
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

    pub fn item(&mut self, item: &Item) {
        match item {
            Item::Alias(alias) => {
                self.alias("type ", alias);
                self.names.bind(&[alias.into()]);
            }
            Item::Variants(variants) => self.variants(variants, &[], Type::clone),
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
        self.variants(&variants, &aliases, Type::clone);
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
            printer.text(if alias.params.is_empty() { " =" } else { ") =" });
            printer.hang(|printer| printer.ty(&alias.body));
        });
        self.names.unbind(&bound);
    }

    /// Variants and aliases that may mention each other. Each field is printed as `shown` makes it.
    pub fn variants(&mut self, variants: &[Variant], aliases: &[Alias], shown: fn(&Type) -> Type) {
        let constructors = |variant| {
            let variant: &Variant = variant;
            (0..variant.constructor_defs().len()).map(move |index| Named::constructor(variant, index))
        };
        let types = variants.iter().map(Named::from).chain(aliases.iter().map(Named::from));
        let bound: Vec<_> = types.chain(variants.iter().flat_map(constructors)).collect();
        self.names.bind(&bound);
        for (index, variant) in variants.iter().enumerate() {
            if index > 0 {
                self.out.newline();
            }
            let params: Vec<_> = variant.params.iter().map(Named::from).collect();
            self.within(&params, |printer| {
                printer.group(|printer| {
                    printer.type_head(
                        if index == 0 { "type " } else { "and " },
                        &variant.params,
                        variant.into(),
                    );
                    printer.text(" =");
                    printer.constructors(variant, shown);
                });
            });
        }
        for alias in aliases {
            self.out.newline();
            self.alias("and ", alias);
        }
    }

    fn constructors(&mut self, variant: &Variant, shown: fn(&Type) -> Type) {
        for (index, definition) in variant.constructor_defs().iter().enumerate() {
            self.hang(|printer| {
                if index > 0 {
                    printer.text("| ")
                } else {
                    printer.out.bar_if_broken()
                }
                printer.binder(Named::constructor(variant, index));
                if !definition.fields.is_empty() {
                    printer.text(" of ");
                    let fields: Vec<_> = definition.fields.iter().map(shown).collect();
                    printer.indent(4, |printer| printer.product(&fields));
                }
            });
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
