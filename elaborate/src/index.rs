//! What an editor asks about a file: what each name means, and which types it has.

use pcfc_core::{Name, Source, Span, Type};

use crate::Namespace;

#[derive(Clone, Debug, Default)]
pub struct Index {
    /// Each use of a name. Every module of a path has its own.
    pub mentions: Vec<Mention>,
    /// A name in a signature, and the definition that meets it. Either may be in another file.
    pub links: Vec<(Span, Span)>,
    /// Each use and each definition of a value, once for each conjunct that it was typed under.
    pub typings: Vec<Typing>,
}

#[derive(Clone, Debug)]
pub struct Mention {
    /// One of [`words`].
    pub at: Span,
    pub entity: Entity,
}

/// What a name stands for.
#[derive(Clone, Debug)]
pub struct Entity {
    pub namespace: Namespace,
    /// Where its definition has the name. It is [`Span::NOWHERE`] for what is built in.
    pub definition: Span,
    /// That of a value which the user has defined, where it is at hand.
    pub ty: Option<Type>,
}

#[derive(Clone, Debug)]
pub struct Typing {
    pub span: Span,
    pub conjunct: Option<Name>,
    pub ty: Type,
}

/// The search for the names that could stand in the place of the one that ends at `cursor`.
pub(crate) struct Completion {
    pub cursor: Span,
    /// The innermost come first. There are none if no name is looked up there.
    pub candidates: Option<Vec<(Name, Entity)>>,
}

impl Entity {
    pub fn at(namespace: Namespace, definition: Span) -> Self {
        Self { namespace, definition, ty: None }
    }
}

/// The places of `M`, `N` and `+` in `M.N.( + )`.
pub fn words(source: &Source, path: Span) -> Vec<Span> {
    let whole = source.slice(path);
    let place = |word: &str| {
        let start = path.start + (word.as_ptr().addr() - whole.as_ptr().addr()) as u32;
        Span { start, end: start + word.len() as u32, ..path }
    };
    let (mut words, mut rest) = (vec![], whole.trim());
    while let Some((module, later)) = rest.split_once('.').filter(|_| rest.starts_with(char::is_uppercase)) {
        words.push(place(module.trim_end()));
        rest = later.trim_start();
    }
    let operator = rest.strip_prefix('(').and_then(|inside| inside.strip_suffix(')'));
    words.push(place(operator.map_or(rest, str::trim)));
    words
}
