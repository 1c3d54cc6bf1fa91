//! Finds the programs below the paths of a command line.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustc_hash::FxHashSet;

use super::location;
use crate::Failure;
use crate::render::one_line;

/// The files with one of the `extensions` below each path, in the order of their names, each once. A path that is
/// no folder stands for itself. Links to folders are not followed below a path, so a loop of them does no harm.
/// Hidden files and folders are passed over: macOS and Emacs keep their own under names such as `._a.pcf`.
pub fn find(paths: &[PathBuf], extensions: &[&str]) -> (Vec<PathBuf>, Vec<Failure>) {
    let (mut found, mut failures, mut seen) = (vec![], vec![], FxHashSet::default());
    for path in paths {
        let mut files = vec![];
        if path.is_dir() {
            walk(path, extensions, &mut files, &mut failures);
        } else {
            files.push(path.clone());
        }
        files.sort();
        found.extend(files.into_iter().filter(|path| seen.insert(location(path))));
    }
    (found, failures)
}

/// As [`find`], for `.pcf` files. To find nothing is wrong usage.
pub fn find_sources(paths: &[PathBuf]) -> Result<(Vec<PathBuf>, Vec<Failure>), Failure> {
    let found =
        Some(find(paths, &["pcf"])).filter(|(found, failures)| !found.is_empty() || !failures.is_empty());
    found.ok_or_else(|| {
        Failure::Usage(match paths {
            [only] => {
                format!("there is no .pcf file in the directory `{}`", one_line(&only.to_string_lossy()))
            }
            _ => "there is no .pcf file below these paths".into(),
        })
    })
}

fn walk(root: &Path, extensions: &[&str], files: &mut Vec<PathBuf>, failures: &mut Vec<Failure>) {
    let mut folders = vec![root.to_owned()];
    while let Some(folder) = folders.pop() {
        let mut entries = match fs::read_dir(&folder).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
            Ok(entries) => entries,
            Err(error) => {
                failures.push(Failure::Read(folder, error));
                continue;
            }
        };
        entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        entries.sort_by_cached_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push(path);
            } else if path.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted)) {
                files.push(path.strip_prefix(".").unwrap_or(&path).to_owned());
            }
        }
    }
}
