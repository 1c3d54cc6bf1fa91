//! The name that a misspelt one was probably meant to be.

use pcfc_core::Name;

/// A suggestion looks at every name in scope, so only the first errors of a file get one.
pub const ERRORS_WITH_SUGGESTIONS: usize = 100;
const LONGEST: usize = 64;

/// A looser test, for a candidate that is likely for other reasons: an edit for every two characters.
pub fn resembles(name: &str, candidate: &str) -> bool {
    let length = name.len().max(candidate.len());
    length <= LONGEST && strsim::osa_distance(name, candidate) <= length / 2
}

/// The first of the nearest candidates, if one is near enough: an edit for every three characters.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a Name>) -> Option<Name> {
    let length = name.chars().count();
    let allowed = (length / 3).max(usize::from(length > 1));
    let distance = |candidate: &str| match candidate.eq_ignore_ascii_case(name) {
        true => 0,
        false => strsim::osa_distance(name, candidate),
    };
    candidates
        .into_iter()
        .filter(|&candidate| length <= LONGEST && candidate.len() <= 2 * LONGEST && &**candidate != name)
        .map(|candidate| (distance(candidate), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate.clone())
}
