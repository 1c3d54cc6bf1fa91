//! The top-level names at one point of a file, and the structures that are being defined around that point.

mod intrinsic;
mod members;
mod predefined;

use std::sync::Arc;

pub use intrinsic::Intrinsic;
pub use members::{Definition, Meaning, Members, Records, Structure, TypeName};
use pcfc_core::name::unqualified;
use pcfc_core::{Alias, Name, Span, Variant};

use crate::Global;
use crate::error::Namespace;
use crate::interface::{Exports, Interface};
use crate::size::Sizes;

/// The names in scope. A later layer shadows an earlier one, and a clone shares them all.
#[derive(Clone, Debug)]
pub struct Layers(Vec<Arc<Members>>);

impl Default for Layers {
    fn default() -> Self {
        Self(vec![predefined::prelude(), predefined::basic_types()])
    }
}

impl Layers {
    /// From the innermost to the outermost.
    pub fn iter(&self) -> impl Iterator<Item = &Members> + Clone {
        self.0.iter().rev().map(|layer| &**layer)
    }

    pub fn get<M: Meaning>(&self, name: &str) -> Option<Option<M>> {
        self.iter().find_map(|layer| layer.get(name))
    }

    pub fn open(&mut self, members: Arc<Members>) {
        self.0.push(members);
    }

    /// Takes back the last [`Self::open`], after which nothing has been defined.
    pub fn close(&mut self) {
        self.0.pop();
    }

    /// The layer that takes new names. One that is shared is never copied.
    fn innermost(&mut self) -> &mut Members {
        if self.0.last_mut().and_then(Arc::get_mut).is_none() {
            self.open(Arc::default());
        }
        let last = self.0.len() - 1;
        Arc::make_mut(&mut self.0[last])
    }

    fn binds_beyond_prelude(&self, namespace: Namespace, name: &str) -> bool {
        self.0[1..].iter().any(|layer| layer.defines(namespace, name))
    }
}

#[derive(Default)]
pub struct Scope {
    pub layers: Layers,
    /// What the innermost structure, or else the file, has defined so far.
    pub own: Members,
    /// What the names of its members start with, as in `M.N.`.
    pub prefix: String,
    /// The modules that the file opens at its top level, each with a dot.
    opened: Vec<String>,
    /// What the file has imported.
    imported: Members,
    /// Of every alias that a type here can lead to.
    pub sizes: Sizes,
}

impl Scope {
    /// What is in scope at the start of a file.
    pub fn starting_with(Interface(earlier): &Interface) -> Self {
        Self { layers: earlier.layers.clone(), sizes: earlier.sizes.clone(), ..Self::default() }
    }

    /// What is in scope inside a module that already has `members`. The top level has the empty name.
    pub fn within(module: &str, members: Members) -> Self {
        let prefix = if module.is_empty() { String::new() } else { format!("{module}.") };
        let mut scope = Self { prefix, ..Self::default() };
        scope.layers.open(Arc::new(members));
        scope
    }

    pub fn into_interface(self) -> Interface {
        let Self { layers, own, imported, sizes, .. } = self;
        Interface(Arc::new(Exports { layers, own: Arc::new(own), imported, sizes }))
    }

    pub fn will_open(&mut self, module: &str) {
        self.opened.push(format!("{module}."));
    }

    /// The name that a constructor has in values. As in OCaml, it lacks the modules that are open in the end.
    pub fn as_printed(&self, name: &Name) -> Name {
        let qualified = self.qualified(name);
        self.opened.iter().fold(&*qualified, |name, module| name.strip_prefix(module).unwrap_or(name)).into()
    }

    pub fn include(&mut self, members: Arc<Members>) {
        self.own.include(&members);
        self.layers.open(members);
    }

    /// The name that a member of the innermost structure has in the core.
    pub fn qualified(&self, name: &Name) -> Name {
        if self.prefix.is_empty() || &**name == "_" {
            name.clone()
        } else {
            format!("{}{name}", self.prefix).into()
        }
    }

    /// What earlier imports define under the names of this one, other than `main`. A file that has imported a name
    /// itself means to hide it.
    pub fn clashes_with(&self, Interface(other): &Interface) -> Vec<(Name, Span)> {
        let clash = |(namespace, name): (Namespace, Name)| {
            let earlier = Some(self.imported.place_of(namespace, &name)?);
            let is_known =
                [&*other.own, &other.imported].iter().any(|it| it.place_of(namespace, &name) == earlier);
            earlier
                .filter(|_| !is_known && &*name != "main" && namespace != Namespace::Label)
                .map(|at| (name, at))
        };
        other.own.names().filter_map(clash).collect()
    }

    /// A name that the other file only passes on shadows nothing but the prelude.
    pub fn import(&mut self, Interface(other): &Interface) {
        let mut members = other.imported.clone();
        members.retain(|namespace, name| !self.layers.binds_beyond_prelude(namespace, name));
        members.include(&other.own);
        self.own.retain(|namespace, name| !members.defines(namespace, name));
        self.layers.innermost().include(&members);
        self.imported.include(&members);
        self.sizes.extend(&other.sizes);
    }

    /// Notes that any name might have been defined.
    pub fn lose_track(&mut self) {
        self.layers.innermost().incomplete = true;
        self.own.incomplete = true;
    }

    /// The name may be qualified, as it is in the core.
    pub fn define<M: Meaning>(&mut self, name: &Name, meaning: Option<M>) {
        let name = unqualified(name).into();
        self.layers.innermost().define(&name, meaning.clone());
        self.own.define(&name, meaning);
    }

    pub fn define_value(&mut self, name: &Name, global: Option<Arc<Global>>) {
        self.define(name, global.map(Definition::Global));
    }

    pub fn define_alias(&mut self, alias: &Alias) {
        self.sizes.define(alias);
        self.define(&alias.name, Some(TypeName::Alias(alias.clone())));
    }

    /// The constructors of a variant with an error have no meaning.
    pub fn define_variant(&mut self, variant: &Variant, is_sound: bool) {
        if !variant.is_inline_record() {
            self.define(&variant.name, Some(TypeName::Variant(variant.clone())));
        }
        self.define_constructors(variant, is_sound);
    }

    /// Those of a record are its labels. An inline record has none in scope, since its type is always known.
    pub fn define_constructors(&mut self, variant: &Variant, is_sound: bool) {
        for constructor in variant.constructors().filter(|_| !variant.is_inline_record()) {
            let Some(record) = constructor.record() else {
                self.define(&constructor.def().name.clone(), is_sound.then_some(constructor));
                continue;
            };
            for (label, _) in &record.labels {
                for members in [self.layers.innermost(), &mut self.own] {
                    match is_sound {
                        true => members.define_label(label, &constructor),
                        false => members.define_broken(Namespace::Label, label),
                    }
                }
            }
        }
    }
}
