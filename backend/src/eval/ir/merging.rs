//! Which of many pending casts or wrappers can go, with no change to how a run ends or to what its blame says.
//!
//! Arguments pass the casts from the outermost in, and results from the innermost out. So a cast may go if a copy
//! of it is met first from either side.

/// How far a search for copies of a cast goes. Casts that depend on changing values cannot be merged, and a search
/// through all of them would make a loop quadratic.
pub const MERGE_WINDOW: usize = 64;

/// Of the wrappers or pending casts below a new one, the nearest first, finds a copy that has another below it.
pub fn redundant_copy<T>(
    below: impl Iterator<Item = T>,
    mut is_copy: impl FnMut(&T) -> bool,
) -> Option<(usize, T)> {
    let mut copies = below.take(MERGE_WINDOW).enumerate().filter(|(_, other)| is_copy(other));
    let nearest = copies.next()?;
    copies.next().map(|_| nearest)
}

/// How to shorten the *layers* of a function: the wrappers and strong pairs that casts have put around it.
#[derive(Debug, PartialEq, Eq)]
pub enum Redundancy {
    /// The layers above this one repeat those from it on, so it is as good as the outermost.
    Repeat(usize),
    /// This one is a copy between two others.
    Drop(usize),
}

/// The layers are given from the outermost in. One is plain if [`super::Ir::merges`] holds of its coercion.
pub fn redundancy<T>(
    layers: &[T],
    same: impl Fn(&T, &T) -> bool,
    is_plain: impl Fn(&T) -> bool,
) -> Option<Redundancy> {
    let (outermost, inside) = layers.split_first()?;
    let plain = layers.iter().take_while(|layer| is_plain(layer)).count();
    let repeats = |period: &usize| {
        // A layer that chooses picks among the halves of the next, so the two that meet at the seam must stay
        // neighbours somewhere.
        let length = period + usize::from(plain < *period);
        layers
            .get(*period..period + length)
            .is_some_and(|rest| rest.iter().zip(layers).all(|(a, b)| same(a, b)))
    };
    if let Some(period) = (1..=layers.len() / 2).find(repeats) {
        return Some(Redundancy::Repeat(period));
    }
    let (depth, _) =
        redundant_copy(inside.iter().take(plain.checked_sub(1)?), |other| same(outermost, other))?;
    Some(Redundancy::Drop(depth + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter is a layer, and a capital one is not plain.
    fn redundancy_of(layers: &str) -> Option<Redundancy> {
        redundancy(layers.as_bytes(), |a, b| a == b, u8::is_ascii_lowercase)
    }

    #[test]
    fn plain_layers_go_when_they_repeat_or_lie_between_copies() {
        assert_eq!(redundancy_of("aa"), Some(Redundancy::Repeat(1)));
        assert_eq!(redundancy_of("ababc"), Some(Redundancy::Repeat(2)));
        assert_eq!(redundancy_of("abaca"), Some(Redundancy::Drop(2)));
        assert_eq!(redundancy_of("aba"), None);
    }

    #[test]
    fn other_layers_keep_their_neighbours() {
        assert_eq!(redundancy_of("aBaB"), None);
        assert_eq!(redundancy_of("aBaBa"), Some(Redundancy::Repeat(2)));
        assert_eq!(redundancy_of("aBaca"), None);
    }
}
