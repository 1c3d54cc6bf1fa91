//! From core types to essences, and back.

use pcfc_core::stack::grow;
use pcfc_core::{Base, Literal, Name, Span, Type, TypeKind, TypeVar};
use rustc_hash::FxHashMap;

use super::{Essence, Essences, Head, Node, Opaque, Shape};

type Arguments<'a> = FxHashMap<&'a TypeVar, Essence>;

/// How many parts of an essence a message shows.
const SHOWN_PARTS: usize = 200;

impl Essences {
    /// The essence of `ty`, with `arguments` for `params`.
    pub fn of_type(&mut self, ty: &Type, params: &[TypeVar], arguments: &[Essence], at: Span) -> Essence {
        self.start_walk(at);
        self.read(ty, &params.iter().zip(arguments.iter().copied()).collect())
    }

    pub fn of_literal(&mut self, literal: &Literal) -> Essence {
        match literal {
            Literal::Int(_) => Essence::INT,
            Literal::Bool(_) => Essence::BOOL,
            Literal::Unit => Essence::UNIT,
            Literal::Char(_) => self.known(Head::Base(Base::Char), []),
            Literal::String(_) => self.known(Head::Base(Base::String), []),
        }
    }

    fn read(&mut self, ty: &Type, arguments: &Arguments) -> Essence {
        if !self.may_step() {
            return Essence::UNIT;
        }
        grow(|| match ty.kind() {
            TypeKind::Int => Essence::INT,
            TypeKind::Nat => Essence::NAT,
            TypeKind::Bool => Essence::BOOL,
            TypeKind::Unit => Essence::UNIT,
            TypeKind::Base(base) => self.known(Head::Base(*base), []),
            TypeKind::Var(var) => arguments.get(var).copied().unwrap_or(Essence::UNIT),
            TypeKind::Arrow(_, domain, codomain) => {
                let parts = [self.read(domain, arguments), self.read(codomain, arguments)];
                self.known(Head::Arrow, parts)
            }
            TypeKind::Meet(inner, _) | TypeKind::Refine(_, inner, _) | TypeKind::Inferred(inner) => {
                self.read(inner, arguments)
            }
            TypeKind::Tuple(parts) => {
                let parts = self.read_all(parts, arguments);
                self.known(Head::Tuple, parts)
            }
            TypeKind::Variant(variant, parts) => {
                let parts = self.read_all(parts, arguments);
                self.known(Head::Variant(variant.clone()), parts)
            }
            TypeKind::Alias(alias, types, _) if self.is_opaque(alias) => {
                let parts = self.read_all(types, arguments);
                self.known(Head::Abstract(Opaque(alias.clone())), parts)
            }
            TypeKind::Alias(alias, types, terms) if types.is_empty() && terms.is_empty() => {
                if let Some(&known) = self.aliases.get(&alias.id) {
                    return known;
                }
                let body = self.read(&alias.body, arguments);
                let named = self.add(Node::Named(ty.clone(), self.unnamed(body)));
                if self.overflow.is_none() {
                    self.aliases.insert(alias.id, named);
                }
                named
            }
            TypeKind::Alias(alias, types, _) => {
                let types = self.read_all(types, arguments);
                self.read(&alias.body, &alias.type_params.iter().zip(types).collect())
            }
        })
    }

    /// What a name stands for, so that names never form a chain.
    fn unnamed(&self, essence: Essence) -> Essence {
        if let Node::Named(_, inner) = self.nodes[essence.0] { inner } else { essence }
    }

    fn read_all(&mut self, types: &[Type], arguments: &Arguments) -> Vec<Essence> {
        types.iter().map(|ty| self.read(ty, arguments)).collect()
    }

    /// The core type, once inference is over. Any type would do for what is still unknown, so that is `unit`.
    pub fn as_type(&mut self, essence: Essence) -> Type {
        match self.shape(essence) {
            Shape::Unknown(_) => Type::unit(),
            Shape::General(var) => Type::new(TypeKind::Var(var)),
            Shape::Known(head, parts) => {
                head.over(parts.iter().map(|&part| grow(|| self.as_type(part))).collect())
            }
        }
    }

    /// The essences as one message shows them.
    pub fn shown<const N: usize>(&mut self, essences: [Essence; N]) -> [Type; N] {
        let mut unknowns = vec![];
        essences.map(|essence| self.show(essence, &mut unknowns, &mut { SHOWN_PARTS }))
    }

    fn show(
        &mut self,
        essence: Essence,
        unknowns: &mut Vec<(Essence, Name, Type)>,
        room: &mut usize,
    ) -> Type {
        let variable = |name: Name| Type::new(TypeKind::Var(TypeVar::fresh(name, false)));
        let essence = self.follow(essence);
        if let Node::Named(name, _) = &self.nodes[essence.0] {
            return name.clone();
        }
        *room = room.saturating_sub(1);
        match self.shape(essence) {
            Shape::General(var) => Type::new(TypeKind::Var(var)),
            Shape::Unknown(unknown) => {
                if let Some((.., shown)) = unknowns.iter().find(|(node, ..)| *node == essence) {
                    return shown.clone();
                }
                let is_free = |name: &Name| unknowns.iter().all(|(_, taken, _)| taken != name);
                let name =
                    unknown.name.into_iter().chain((0..).map(letter)).find(is_free).unwrap_or_default();
                let shown = variable(name.clone());
                unknowns.push((essence, name, shown.clone()));
                shown
            }
            Shape::Known(..) if *room == 0 => variable("...".into()),
            Shape::Known(head, parts) => head
                .over(parts.iter().take(SHOWN_PARTS).map(|&part| self.show(part, unknowns, room)).collect()),
        }
    }
}

/// `a` to `z`, then `a1` and so on.
pub fn letter(index: usize) -> Name {
    let letter = char::from(b'a' + (index % 26) as u8);
    match index / 26 {
        0 => letter.to_string().into(),
        round => format!("{letter}{round}").into(),
    }
}

impl Head {
    fn over(self, parts: Vec<Type>) -> Type {
        match (self, parts.as_slice()) {
            (Self::Int, _) => Type::int(),
            (Self::Bool, _) => Type::bool(),
            (Self::Base(base), _) => Type::new(TypeKind::Base(base)),
            (Self::Arrow, [domain, codomain]) => Type::arrow(domain.clone(), codomain.clone()),
            (Self::Abstract(Opaque(alias)), _) => Type::new(TypeKind::Alias(alias, parts, vec![])),
            (Self::Tuple, _) => Type::new(TypeKind::Tuple(parts)),
            (Self::Variant(variant), _) => Type::new(TypeKind::Variant(variant, parts)),
            (Self::Unit | Self::Arrow, _) => Type::unit(),
        }
    }
}
