//! Finds the programs below the paths of a command line.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustc_hash::FxHashSet;

use super::location;
use crate::Failure;

/// The files with one of the `extensions` below each path, in the order of their names, each once. A path that is
/// no folder stands for itself. Links to folders are not followed below a path, so a loop of them does no harm.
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
