//! Replays the inputs that fuzzing found a fault with.

#[path = "../../fuzz/oracles.rs"]
mod oracles;

use std::fs;
use std::path::Path;

use crate::harness::PROJECT;

#[test]
fn what_once_failed_passes() {
    let (inputs, _) = pcfc::files::find(&[Path::new(PROJECT).join("fuzz/found")], &["pcf", "core"]);
    assert!(!inputs.is_empty());
    for input in inputs {
        println!("{}", input.display());
        let bytes = fs::read(&input).unwrap();
        oracles::syntax(&bytes);
        oracles::surface(&bytes);
        oracles::core_text(&bytes);
    }
}
