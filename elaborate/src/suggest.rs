//! The name that a misspelt one was probably meant to be.

use pcfc_core::Name;

/// The first of the nearest candidates, if one is near enough: an edit for every three characters.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a Name>) -> Option<Name> {
    const LONGEST: usize = 64;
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
