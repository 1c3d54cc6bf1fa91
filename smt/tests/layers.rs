//! A folder of this crate uses only those before it, so the trusted ones depend on nothing that only proposes.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 7] = ["logic", "solver", "prove", "memory", "refute", "infer", "induct"];

fn files_in(path: &Path) -> Vec<PathBuf> {
    fs::read_dir(path).map_or(vec![path.to_owned()], |entries| {
        entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect()
    })
}

#[test]
fn no_folder_uses_a_later_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in files_in(&root).into_iter().filter(|file| !file.ends_with("lib.rs")) {
        let own = LAYERS.iter().position(|layer| file.starts_with(root.join(layer))).unwrap();
        let text = fs::read_to_string(&file).unwrap();
        for later in &LAYERS[own + 1..] {
            let is_used =
                text.contains(&format!("crate::{later}")) || text.contains(&format!("super::{later}::"));
            assert!(!is_used, "{} uses `{later}`", file.display());
        }
    }
}
