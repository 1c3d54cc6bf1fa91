//! Puts a proof in front of its cast, as a statement.

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_group, rebuild_term};
use pcfc_core::{Arm, Binding, CastId, Group, Item, Pattern, TermKind, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Core, Writer, define, is_unit, node, sequence, unit};
use crate::induct::prover::Proof;
use crate::induct::read::Site;
use crate::induct::theory::Term;
use crate::prove::gate::kept_casts;

pub struct Statement {
    proof: Core,
    /// The names that it has for the results of calls in the cast's subject, by address.
    results: FxHashMap<*const TermKind, Var>,
}

impl Statement {
    pub fn variables(&self) -> &[Var] {
        self.proof.free_vars()
    }

    pub fn has_any_of(&self, casts: &FxHashSet<CastId>) -> bool {
        let item = Item::Let(Group::Single(Binding::plain(Var::fresh("_"), None, self.proof.clone()).into()));
        kept_casts(&[item]).keys().any(|cast| casts.contains(cast))
    }
}

impl Writer<'_> {
    pub fn statement_for(mut self, site: &Site, proofs: &[Proof]) -> Option<Statement> {
        // A call of a function that may be any would have to run.
        let is_unknown_function = |term: Term| self.theory.is_function(term) && self.theory.is_variable(term);
        self.names = site.names.iter().filter(|(term, _)| !is_unknown_function(*term)).cloned().collect();
        let mut results = FxHashMap::default();
        for call in operands_within(&site.term) {
            let address = std::ptr::from_ref(call.outer_essence().kind());
            results.extend(site.results.get(&address).map(|&variable| (address, self.name(variable))));
        }
        let proof = self.after_matches(&site.matched, proofs).filter(|proof| !is_unit(proof))?;
        results.retain(|_, var| proof.free_vars().contains(var));
        Some(Statement { proof, results })
    }

    /// Matches again where a proof needs a field that the program's pattern does not name.
    fn after_matches(&mut self, matched: &[(Term, Term)], proofs: &[Proof]) -> Option<Core> {
        let Some((&(subject, pattern), later)) = matched.split_first() else {
            let each = proofs.iter().map(|proof| self.proof(proof, None)).collect::<Option<Vec<_>>>()?;
            return Some(each.into_iter().rfold(unit(), |rest, proof| sequence(proof, rest)));
        };
        let arm = self.arm(pattern, |this| this.after_matches(later, proofs))?;
        if arm.pattern.vars().is_empty() {
            return Some(arm.body);
        }
        let otherwise = Arm { pattern: Pattern::Wildcard, guard: None, body: unit() };
        Some(node(TermKind::Match(self.term(subject)?, vec![arm, otherwise])))
    }
}

/// What a term evaluates, from left to right, before it does anything itself.
fn operands(term: &Core) -> Vec<&Core> {
    match term.kind() {
        TermKind::App(..) => term.spine().1,
        TermKind::Cast(subject, _) => vec![subject],
        TermKind::Prim(_, parts) | TermKind::Tuple(parts) | TermKind::Construct(_, _, parts) => {
            parts.iter().collect()
        }
        _ => vec![],
    }
}

fn operands_within(term: &Core) -> Vec<&Core> {
    let within = |operand| pcfc_core::stack::grow(|| [operands_within(operand), vec![operand]].concat());
    operands(term).into_iter().flat_map(within).collect()
}

/// The item with each statement before its site's cast.
pub fn with_proofs(item: &Item, statements: &[(&Site, &Statement)]) -> Item {
    match item {
        Item::Let(group) => Item::Let(rebuild_group(&mut Insert(statements), group, |_| ()).0),
        Item::Alias(_) | Item::Variants(_) => item.clone(),
    }
}

struct Insert<'a>(&'a [(&'a Site, &'a Statement)]);

impl Insert<'_> {
    fn statement_at(&self, term: &Core) -> Option<&Statement> {
        self.0.iter().find(|(site, _)| site.term.same_node(term)).map(|&(_, statement)| statement)
    }

    /// The term on names for its operands, as far as they lead to the `results`. The definitions are in order.
    fn on_names(
        &mut self,
        term: &Core,
        results: &FxHashMap<*const TermKind, Var>,
        definitions: &mut Vec<(Var, Core)>,
    ) -> Core {
        let name_of = |term: &Core| results.get(&std::ptr::from_ref(term.kind())).cloned();
        let leads_to_result = |term: &Core| {
            name_of(term).is_some() || operands_within(term).into_iter().any(|it| name_of(it).is_some())
        };
        let (operands, mut replacements) = (operands(term), vec![]);
        let named = operands.iter().rposition(|operand| leads_to_result(operand)).map_or(0, |last| last + 1);
        for &operand in operands[..named].iter().filter(|operand| !operand.is_inert()) {
            let value = match self.statement_at(operand) {
                None => pcfc_core::stack::grow(|| self.on_names(operand, results, definitions)),
                Some(_) => self.term(operand),
            };
            let var = name_of(operand.outer_essence())
                .filter(|var| definitions.iter().all(|(known, _)| known != var));
            let var = var.unwrap_or_else(|| Var::fresh("value"));
            replacements.push((operand.clone(), Core::var(var.clone(), operand.span())));
            definitions.push((var, value));
        }
        rebuild_term(&mut Replace { replacements, otherwise: self }, term)
    }
}

impl Rewrite for Insert<'_> {
    fn term(&mut self, term: &Core) -> Core {
        let Some((_, Statement { proof, results })) =
            self.0.iter().find(|(site, _)| site.term.same_node(term))
        else {
            return rebuild_term(self, term);
        };
        let mut definitions = vec![];
        let cast = self.on_names(term, results, &mut definitions);
        let proved = define(Var::fresh("_"), proof.clone(), cast);
        definitions.into_iter().rfold(proved, |body, (var, value)| define(var, value, body))
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}

/// Rebuilds the outermost form of a term, with some operands replaced.
struct Replace<'a, 'b> {
    replacements: Vec<(Core, Core)>,
    otherwise: &'a mut Insert<'b>,
}

impl Rewrite for Replace<'_, '_> {
    fn term(&mut self, term: &Core) -> Core {
        match self.replacements.iter().find(|(old, _)| old.same_node(term)) {
            Some((_, new)) => new.clone(),
            None if matches!(term.kind(), TermKind::App(..)) => rebuild_term(self, term),
            None => self.otherwise.term(term),
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}
