//! An order of the aliases of a group in which each follows those that it mentions.

use pcfc_core::Name;
use pcfc_core::stack::grow;
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{self, TypeDefinition};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::Context;
use crate::error::Problem;
use crate::scope::TypeName;

type Alias<'d> = (&'d TypeDefinition, &'d ast::Type);

/// A cycle is reported.
pub fn sorted<'d>(cx: &mut Context, aliases: &[Alias<'d>]) -> Vec<Alias<'d>> {
    let by_name = aliases.iter().map(|&alias| (&alias.0.name.name, alias)).collect();
    let mut order = Order { cx, by_name, open: FxHashSet::default(), sorted: vec![] };
    aliases.iter().for_each(|(definition, _)| order.visit(&definition.name));
    order.sorted
}

/// A depth-first search.
struct Order<'o, 'd, 'c> {
    cx: &'o mut Context<'c>,
    /// Those that have not been reached.
    by_name: FxHashMap<&'d Name, Alias<'d>>,
    open: FxHashSet<&'d Name>,
    sorted: Vec<Alias<'d>>,
}

impl<'d> Order<'_, 'd, '_> {
    fn visit(&mut self, used: &'d ast::Ident) {
        if self.open.remove(&used.name) {
            self.cx.report(used.span, Problem::CyclicAlias(used.name.clone()));
            self.cx.scope.define::<TypeName>(&used.name, None);
        }
        let Some((definition, body)) = self.by_name.remove(&used.name) else { return };
        self.open.insert(&used.name);
        let mut pending: Vec<_> =
            definition.params.iter().map(|(_, ty)| ty).chain([body]).map(Phrase::Type).collect();
        while let Some(phrase) = pending.pop() {
            if let Phrase::Type(ty) = phrase
                && let ast::TypeKind::Named { name, .. } = ty.kind()
            {
                grow(|| self.visit(name));
            }
            pending.extend(phrase.children());
        }
        self.open.remove(&used.name);
        self.sorted.push((definition, body));
    }
}
