//! Essences with unknown parts, for Hindley–Milner inference with levels.
//!
//! They form a graph, which can stand for a tree that is exponentially larger. So every walk counts its steps. Once
//! one runs out, nothing more is done until the declaration ends and [`Essences::take_overflow`] is asked.

mod abstraction;
mod convert;
mod unify;

use std::rc::Rc;

pub use abstraction::Opaque;
pub use convert::letter;
use pcfc_core::name::Id;
use pcfc_core::stack::grow;
use pcfc_core::{Base, Name, Span, Type, TypeVar, Variant};
use rustc_hash::FxHashMap;
pub use unify::Conflict;

use crate::error::Limit;
use crate::limits::{MAX_TYPE_ARGUMENTS, MAX_TYPE_SIZE, SMALL_TYPE};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Essence(usize);

/// How many `let`s are being defined. An unknown of a deeper level than its `let` may become general.
pub type Level = u32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Head {
    Int,
    Bool,
    Unit,
    Base(Base),
    Arrow,
    Tuple,
    Variant(Variant),
    /// An alias whose body a signature hides.
    Abstract(Opaque),
}

#[derive(Clone)]
pub enum Shape {
    Unknown(Unknown),
    General(TypeVar),
    Known(Head, Rc<[Essence]>),
}

#[derive(Clone)]
pub struct Unknown {
    level: Level,
    pub comparable: bool,
    /// If the user wrote it.
    name: Option<Name>,
}

#[derive(Clone)]
enum Node {
    Shape(Shape),
    /// An unknown, with the place that decided it.
    Solved(Essence, Span),
    /// An essence without unknowns, which messages call by this type's name.
    Named(Type, Essence),
}

pub struct Essences {
    nodes: Vec<Node>,
    aliases: FxHashMap<Id, Essence>,
    /// The abstract types of the modules that are being defined, which still stand for their definitions.
    revealed: Vec<Id>,
    /// The steps that the current walk has left, and where it started.
    fuel: usize,
    at: Span,
    overflow: Option<Span>,
    /// The nodes before this one are known not to be too large.
    measured: usize,
    /// The type arguments that are yet to be measured, and the size of the others.
    arguments: Vec<Essence>,
    arguments_size: usize,
}

impl Essence {
    pub const INT: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const UNIT: Self = Self(2);
    pub const NAT: Self = Self(3);
}

impl Default for Essences {
    fn default() -> Self {
        let base = |head| Node::Shape(Shape::Known(head, Rc::new([])));
        let nodes =
            vec![base(Head::Int), base(Head::Bool), base(Head::Unit), Node::Named(Type::nat(), Essence::INT)];
        Self {
            nodes,
            aliases: FxHashMap::default(),
            revealed: vec![],
            fuel: 0,
            at: Span::NOWHERE,
            overflow: None,
            measured: 0,
            arguments: vec![],
            arguments_size: 0,
        }
    }
}

impl Essences {
    pub fn unknown(&mut self, level: Level, comparable: bool, name: Option<Name>) -> Essence {
        self.add(Node::Shape(Shape::Unknown(Unknown { level, comparable, name })))
    }

    pub fn known(&mut self, head: Head, parts: impl Into<Rc<[Essence]>>) -> Essence {
        self.add(Node::Shape(Shape::Known(head, parts.into())))
    }

    pub fn list(&mut self, element: Essence) -> Essence {
        self.known(Head::Variant(Variant::list()), [element])
    }

    /// Counts type arguments that the core will write.
    pub fn count_arguments(&mut self, arguments: impl IntoIterator<Item = Essence>) {
        self.arguments.extend(arguments);
    }

    fn add(&mut self, node: Node) -> Essence {
        self.nodes.push(node);
        Essence(self.nodes.len() - 1)
    }

    /// The node that solved unknowns lead to. The way there is shortened.
    fn follow(&mut self, essence: Essence) -> Essence {
        let (mut end, mut decided) = (essence, Span::NOWHERE);
        while let Node::Solved(next, at) = self.nodes[end.0] {
            (end, decided) = (next, at);
        }
        let mut step = essence;
        while let Node::Solved(next, _) = self.nodes[step.0] {
            self.nodes[step.0] = Node::Solved(end, decided);
            step = next;
        }
        end
    }

    /// The node that holds its shape, and that shape.
    fn root(&mut self, essence: Essence) -> (Essence, Shape) {
        let mut essence = self.follow(essence);
        loop {
            match &self.nodes[essence.0] {
                Node::Shape(shape) => return (essence, shape.clone()),
                Node::Solved(inner, _) | Node::Named(_, inner) => essence = *inner,
            }
        }
    }

    pub fn shape(&mut self, essence: Essence) -> Shape {
        self.root(essence).1
    }

    /// The place that decided it, if it was unknown at first.
    pub fn origin(&mut self, essence: Essence) -> Option<Span> {
        self.follow(essence);
        if let Node::Solved(_, at) = self.nodes[essence.0] { Some(at) } else { None }
    }

    fn start_walk(&mut self, at: Span) {
        (self.fuel, self.at) = (MAX_TYPE_SIZE, at);
    }

    fn may_step(&mut self) -> bool {
        match self.fuel.checked_sub(1) {
            Some(rest) => self.fuel = rest,
            None => self.overflow = self.overflow.or(Some(self.at)),
        }
        self.overflow.is_none()
    }

    /// Where an essence has grown too large since this was last asked. It is `otherwise` if no walk came upon it.
    pub fn take_overflow(&mut self, otherwise: Span) -> Option<(Span, Limit)> {
        let mut unmeasured = self.measured..self.nodes.len();
        self.measured = unmeasured.end;
        let mut sizes = FxHashMap::default();
        let is_too_large = |index| self.size(Essence(index), &mut sizes) > MAX_TYPE_SIZE;
        let found = (self.overflow.is_none() && unmeasured.any(is_too_large)).then_some(otherwise);
        let arguments = std::mem::take(&mut self.arguments);
        if let Some(at) = self.overflow.take().or(found) {
            return Some((at, Limit::TypeSize));
        }
        let beyond_small = |argument| self.size(argument, &mut sizes).saturating_sub(SMALL_TYPE);
        let total = self.arguments_size + arguments.into_iter().map(beyond_small).sum::<usize>();
        if total > MAX_TYPE_ARGUMENTS {
            return Some((otherwise, Limit::TypeArguments));
        }
        self.arguments_size = total;
        None
    }

    fn size(&self, essence: Essence, sizes: &mut FxHashMap<Essence, usize>) -> usize {
        if let Some(&size) = sizes.get(&essence) {
            return size;
        }
        let size = grow(|| match &self.nodes[essence.0] {
            Node::Solved(inner, _) | Node::Named(_, inner) => self.size(*inner, sizes),
            Node::Shape(Shape::Known(_, parts)) => {
                parts.iter().fold(1, |size, &part| self.size(part, sizes).saturating_add(size))
            }
            Node::Shape(_) => 1,
        });
        sizes.insert(essence, size);
        size
    }
}
