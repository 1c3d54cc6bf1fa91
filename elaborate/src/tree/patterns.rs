//! Or-patterns, taken apart.

use pcfc_core::Pattern;
use pcfc_core::stack::grow;

use crate::limits::MAX_COPIES;

impl super::Pattern {
    /// Patterns in which no `|` binds a name, and which are tried as the sides would be. There may be too many.
    pub fn alternatives(&self) -> Option<Vec<Pattern>> {
        alternatives(&self.shape)
    }
}

fn alternatives(pattern: &Pattern) -> Option<Vec<Pattern>> {
    let combinations = |parts: &[Pattern]| {
        parts.iter().try_fold(vec![vec![]], |rows: Vec<Vec<Pattern>>, part| {
            let sides = alternatives(part).filter(|sides| sides.len() * rows.len() <= MAX_COPIES)?;
            let extended = |row: &Vec<Pattern>| {
                sides.iter().map(|side| [&row[..], std::slice::from_ref(side)].concat()).collect::<Vec<_>>()
            };
            Some(rows.iter().flat_map(extended).collect())
        })
    };
    grow(|| {
        Some(match pattern {
            Pattern::Wildcard | Pattern::Literal(_) => vec![pattern.clone()],
            Pattern::Or(..) if pattern.vars().is_empty() => vec![pattern.clone()],
            Pattern::Or(left, right) => [alternatives(left)?, alternatives(right)?].concat(),
            Pattern::Bind(inner, var) => alternatives(inner)?
                .into_iter()
                .map(|side| Pattern::Bind(Box::new(side), var.clone()))
                .collect(),
            Pattern::Tuple(parts) => combinations(parts)?.into_iter().map(Pattern::Tuple).collect(),
            Pattern::Construct(constructor, parts) => combinations(parts)?
                .into_iter()
                .map(|row| Pattern::Construct(constructor.clone(), row))
                .collect(),
        })
    })
}

pub fn nameless(pattern: &Pattern) -> Pattern {
    let all = |parts: &[Pattern]| parts.iter().map(nameless).collect();
    grow(|| match pattern {
        Pattern::Wildcard | Pattern::Literal(_) => pattern.clone(),
        Pattern::Bind(inner, _) => nameless(inner),
        Pattern::Tuple(parts) => Pattern::Tuple(all(parts)),
        Pattern::Construct(constructor, parts) => Pattern::Construct(constructor.clone(), all(parts)),
        Pattern::Or(left, right) => Pattern::Or(Box::new(nameless(left)), Box::new(nameless(right))),
    })
}
