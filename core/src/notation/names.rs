//! The names in a printed text. Each keeps the user's spelling, unless it would then capture another.
//!
//! While the text is surveyed, scopes are tracked as a reader would. When a name is used below a binder of the
//! same spelling, that binder is set aside. Afterwards each of those gets a spelling that occurs nowhere else.

use rustc_hash::{FxHashMap, FxHashSet};

use super::operators::{in_words, is_fixed_in_core, is_operator};
use crate::name::{Id, unqualified};
use crate::{Alias, Constructor, Name, TypeVar, Var, Variant};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Namespace {
    Value,
    TypeVariable,
    Type,
    Constructor,
    Label,
}

/// Something that has a name. What is predefined has no identity.
#[derive(Clone, Copy)]
pub(super) struct Named<'a> {
    namespace: Namespace,
    spelling: &'a str,
    identity: Option<Identity>,
}

/// The number tells a variant's constructors apart.
type Identity = (Id, usize);

impl<'a> Named<'a> {
    pub fn predefined(namespace: Namespace, spelling: &'a str) -> Self {
        Self { namespace, spelling, identity: None }
    }

    fn new(namespace: Namespace, spelling: &'a str, id: Id) -> Self {
        Self { namespace, spelling, identity: Some((id, 0)) }
    }

    /// A label is also a variable of the later fields' types, so the two have one identity.
    pub fn label(constructor: &'a Constructor, index: usize) -> Self {
        match constructor.record().and_then(|record| record.fields().nth(index)) {
            Some((var, _)) => Self::new(Namespace::Label, var.name(), var.id()),
            None => Self::predefined(Namespace::Label, "_"),
        }
    }

    pub fn constructor(variant: &'a Variant, index: usize) -> Self {
        let identity =
            (variant.is_exn() || Self::from(variant).identity.is_some()).then_some((variant.id, index + 1));
        Self {
            namespace: Namespace::Constructor,
            spelling: &variant.constructor_defs()[index].name,
            identity,
        }
    }
}

impl<'a> From<&'a Var> for Named<'a> {
    fn from(var: &'a Var) -> Self {
        Self::new(Namespace::Value, var.name(), var.id())
    }
}

impl<'a> From<&'a TypeVar> for Named<'a> {
    fn from(var: &'a TypeVar) -> Self {
        Self::new(Namespace::TypeVariable, var.var.name(), var.var.id())
    }
}

impl<'a> From<&'a Alias> for Named<'a> {
    fn from(alias: &'a Alias) -> Self {
        Self::new(Namespace::Type, &alias.name, alias.id)
    }
}

impl<'a> From<&'a Variant> for Named<'a> {
    fn from(variant: &'a Variant) -> Self {
        if variant.is_exn() || Variant::predefined().contains(variant) {
            return Self::predefined(Namespace::Type, &variant.name);
        }
        Self::new(Namespace::Type, &variant.name, variant.id)
    }
}

impl<'a> From<&'a Constructor> for Named<'a> {
    fn from(constructor: &'a Constructor) -> Self {
        Self::constructor(&constructor.variant, constructor.index)
    }
}

#[derive(Default)]
pub(super) struct Names {
    avoids_keywords: bool,
    /// Whether the text is a program of the surface language, which binds no qualified name.
    pub avoids_paths: bool,
    is_settled: bool,
    /// For each namespace and each spelling in the text, what has that spelling now, innermost last.
    scopes: [FxHashMap<Name, Vec<Identity>>; 5],
    /// How many binders of each are open.
    open: FxHashMap<Identity, usize>,
    /// For each spelling, the first thing that has it and is bound outside the text.
    free: FxHashMap<(Namespace, Name), Option<Identity>>,
    used: FxHashSet<Identity>,
    labels: FxHashSet<Identity>,
    /// Those that need a new spelling, in the order in which that was found.
    set_aside: Vec<(Namespace, Name, Identity)>,
    respelled: FxHashMap<Identity, Name>,
}

/// Stands between a label or a constructor and the number that tells it from another of that name.
const MARK: &str = "'_";

/// The label or constructor that a `.core` file spells in this way. Values are printed and read with it.
pub fn unmarked(spelling: &str) -> &str {
    match spelling.rsplit_once(MARK) {
        Some((name, number)) if number.parse::<u32>().is_ok() => name,
        _ => spelling,
    }
}

const CORE_KEYWORDS: [&str; 4] = ["mu", "proj1", "proj2", "unreachable"];

/// The type of an inline record has one too: `event.Sale`.
fn is_path(spelling: &str) -> bool {
    spelling.starts_with(char::is_alphabetic) && spelling.contains('.')
}

/// `M.x` as `m_x`, and `M.C` as `M_C`.
fn flattened(namespace: Namespace, path: &str) -> String {
    let mut name = path.replace(|it: char| !it.is_alphanumeric() && it != '\'', "_");
    if namespace != Namespace::Constructor {
        name.get_mut(..1).into_iter().for_each(str::make_ascii_lowercase);
    }
    name
}

fn is_unreadable(namespace: Namespace, spelling: &str) -> bool {
    CORE_KEYWORDS.contains(&spelling)
        || is_fixed_in_core(unqualified(spelling))
        || (matches!(namespace, Namespace::Label | Namespace::Constructor) && unmarked(spelling) != spelling)
        || (namespace == Namespace::Type && unqualified(spelling).contains('.'))
}

impl Names {
    pub fn new(avoids_keywords: bool) -> Self {
        Self { avoids_keywords, ..Self::default() }
    }

    pub fn is_for_reader(&self) -> bool {
        self.avoids_keywords || self.avoids_paths
    }

    pub fn spelling<'a>(&'a self, named: Named<'a>) -> &'a str {
        named.identity.and_then(|identity| self.respelled.get(&identity)).map_or(named.spelling, |name| name)
    }

    /// Until the survey ends, anything may be.
    pub fn is_used(&self, named: Named) -> bool {
        !self.is_settled || named.identity.is_none_or(|identity| self.used.contains(&identity))
    }

    /// Gives it a spelling that the caller keeps for it alone.
    pub fn insist(&mut self, named: Named, spelling: &str) {
        if let Some(identity) = named.identity.filter(|_| named.spelling != spelling) {
            self.respelled.insert(identity, spelling.into());
        }
    }

    pub fn rename(&mut self, named: Named) {
        let Some(identity) = named.identity.filter(|_| !self.is_settled) else { return };
        if self.respelled.insert(identity, named.spelling.into()).is_none() {
            self.set_aside.push((named.namespace, named.spelling.into(), identity));
        }
    }

    /// Opens the scope of things that are bound at once, and so must differ from each other.
    pub fn bind(&mut self, group: &[Named]) {
        if self.is_settled {
            return;
        }
        let mut spellings = FxHashSet::default();
        for &named in group {
            let Some(identity) = named.identity else { continue };
            let is_repeated = group.len() > 1 && !spellings.insert((named.namespace, named.spelling));
            let is_unreadable = match named.spelling {
                "_" => named.namespace == Namespace::TypeVariable,
                _ if named.namespace == Namespace::TypeVariable => is_repeated,
                spelling if self.avoids_keywords && is_unreadable(named.namespace, spelling) => true,
                spelling if self.avoids_paths && is_path(spelling) => true,
                _ => is_repeated && (self.is_for_reader() || named.namespace != Namespace::Label),
            };
            if is_unreadable {
                self.rename(named);
            }
            if named.namespace == Namespace::Label {
                self.labels.insert(identity);
            }
            *self.open.entry(identity).or_default() += 1;
            self.scope(named).push(identity);
        }
    }

    pub fn unbind(&mut self, group: &[Named]) {
        if self.is_settled {
            return;
        }
        for &named in group.iter().rev() {
            let Some(identity) = named.identity else { continue };
            self.open.entry(identity).and_modify(|count| *count -= 1);
            self.scope(named).pop_if(|innermost| *innermost == identity);
        }
    }

    pub fn note_use(&mut self, named: Named) {
        if self.is_settled {
            return;
        }
        self.used.extend(named.identity);
        let is_bound = named.identity.is_some_and(|it| self.open.get(&it).is_some_and(|&count| count > 0));
        if named.spelling == "_" && is_bound {
            self.rename(named);
        }
        if named.identity.is_some_and(|identity| self.respelled.contains_key(&identity)) {
            return;
        }
        while let Some(identity) = self.scope(named).pop_if(|innermost| Some(*innermost) != named.identity) {
            self.rename(Named { identity: Some(identity), ..named });
        }
        if !is_bound {
            let first = *self.free.entry((named.namespace, named.spelling.into())).or_insert(named.identity);
            if first != named.identity {
                self.rename(Named { identity: named.identity.or(first), ..named });
            }
        }
    }

    fn scope(&mut self, named: Named) -> &mut Vec<Identity> {
        self.scopes[named.namespace as usize].entry(named.spelling.into()).or_default()
    }

    /// Ends the survey: `x` becomes `x'`, or else `x'2`, `x'3` and so on, and `'a` becomes `'a2`.
    pub fn settle(&mut self) {
        self.is_settled = true;
        let mut counts: FxHashMap<(Namespace, Name), usize> = FxHashMap::default();
        for (namespace, spelling, identity) in std::mem::take(&mut self.set_aside) {
            let namespace = if self.labels.contains(&identity) { Namespace::Label } else { namespace };
            let last = unqualified(&spelling);
            let spelling = match is_operator(last) {
                true => format!("{}{}", &spelling[..spelling.len() - last.len()], in_words(last)).into(),
                false => spelling,
            };
            let count = counts.entry((namespace, spelling.clone())).or_default();
            let taken = &mut self.scopes[namespace as usize];
            let fresh: Name = loop {
                *count += 1;
                let candidate = match (namespace, &*spelling, *count) {
                    (_, "_", 1) => "v".into(),
                    (_, "_", count) => format!("v{count}"),
                    (Namespace::TypeVariable, _, count) => format!("{spelling}{}", count + 1),
                    (Namespace::Label, _, count) => format!("{spelling}{MARK}{}", count + 1),
                    (Namespace::Constructor, _, count) if self.avoids_keywords && !self.avoids_paths => {
                        format!("{spelling}{MARK}{}", count + 1)
                    }
                    (_, path, count)
                        if is_path(path)
                            && (self.avoids_paths
                                || (namespace == Namespace::Type && is_unreadable(namespace, path))) =>
                    {
                        flattened(namespace, path) + &"'".repeat(count - 1)
                    }
                    (_, _, 1) => format!("{spelling}'"),
                    (_, _, count) => format!("{spelling}'{count}"),
                };
                if !taken.contains_key(&*candidate) {
                    break candidate.into();
                }
            };
            taken.insert(fresh.clone(), vec![]);
            self.respelled.insert(identity, fresh);
        }
    }
}

impl super::Printer<'_> {
    /// Writes a name where it is bound.
    pub(super) fn binder<'n>(&mut self, named: impl Into<Named<'n>>) {
        let spelling = self.names.spelling(named.into());
        match unqualified(spelling) {
            last if is_operator(last) => {
                self.out.text(&format!("{}( {last} )", &spelling[..spelling.len() - last.len()]))
            }
            _ => self.out.text(spelling),
        }
    }

    /// Writes a name where it is used.
    pub(super) fn name<'n>(&mut self, named: impl Into<Named<'n>>) {
        let named = named.into();
        self.names.note_use(named);
        self.binder(named);
    }

    pub(super) fn within(&mut self, bound: &[Named], write: impl FnOnce(&mut Self)) {
        self.names.bind(bound);
        write(self);
        self.names.unbind(bound);
    }
}
