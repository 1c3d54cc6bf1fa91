//! The items of a program. Each leaves its names in scope for those after it.

use super::bindings::parameters_of;
use super::names::Named;
use super::{Printer, Style};
use crate::{Alias, Binding, Item, Program, Type, TypeVar, Variant};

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
            Item::Alias(alias) => self.alias(alias),
            Item::Variants(variants) => self.variants(variants, Type::clone),
            Item::Let(group) => self.definitions(group),
        }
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

    fn alias(&mut self, alias: &Alias) {
        let mut bound: Vec<_> = alias.type_params.iter().map(Named::from).collect();
        self.names.bind(&bound);
        self.group(|printer| {
            printer.type_head("type ", &alias.type_params, alias.into());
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
        self.names.bind(&[alias.into()]);
    }

    /// Variants that may mention each other. Each field is printed as `shown` makes it.
    pub fn variants(&mut self, variants: &[Variant], shown: fn(&Type) -> Type) {
        let constructors = |variant| {
            let variant: &Variant = variant;
            (0..variant.constructor_defs().len()).map(move |index| Named::constructor(variant, index))
        };
        let bound: Vec<_> =
            variants.iter().map(Named::from).chain(variants.iter().flat_map(constructors)).collect();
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
