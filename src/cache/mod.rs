//! Results that outlive a run. Each is found by a hash of this build of `pcfc` and of all that it was made from.
//!
//! Nothing here fails: what cannot be read is made again, and what cannot be written is not kept.

mod store;

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

use pcfc_core::Archive;
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::store::Store;
use crate::commands::options::parse_size;

const DEFAULT_SIZE: u64 = 256 << 20;

struct Cache {
    store: Store,
    build: String,
}

static CACHE: OnceLock<Option<Cache>> = OnceLock::new();

/// From now on this process, which runs `program`, uses the user's cache. Until then it keeps nothing.
pub fn enable(program: &Path) {
    CACHE.get_or_init(|| {
        let size = match env::var("PCFC_CACHE_SIZE") {
            Ok(size) if size == "0" => return None,
            size => {
                size.ok().and_then(|size| parse_size(&size).ok()).map_or(DEFAULT_SIZE, |size| size as u64)
            }
        };
        let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let home = chosen.or_else(|| Some(env::home_dir()?.join(".cache")))?;
        let z3 = z3_library().and_then(|library| identity(&library));
        let build = format!("{} {z3:?} {}", identity(program)?, pcfc_smt::solver_version());
        Some(Cache { store: Store::new(home.join("pcfc"), size), build })
    });
}

/// It changes whenever the file does, and costs no reading of it.
fn identity(path: &Path) -> Option<String> {
    let file = fs::metadata(path).ok()?;
    Some(format!("{:?}", (file.ino(), file.len(), file.modified().ok()?, file.ctime(), file.ctime_nsec())))
}

/// Only Linux tells this. Elsewhere Z3 is known by its version.
fn z3_library() -> Option<PathBuf> {
    let maps = fs::read_to_string("/proc/self/maps").ok()?;
    let line = maps.lines().find(|line| line.contains("/libz3.so"))?;
    Some(line[line.find('/')?..].into())
}

/// The result of `work`, which must depend on `input` alone, from an earlier run if one has kept it.
pub fn recall_or<T: Serialize + DeserializeOwned>(
    input: &impl Serialize,
    work: impl FnOnce() -> T,
    may_keep: impl FnOnce(&T) -> bool,
) -> T {
    let Some(Cache { store, build }) = CACHE.get().and_then(Option::as_ref) else { return work() };
    let everything = (build, std::any::type_name::<T>(), Archive::predefined(), input);
    let (archive, Ok(bytes)) = Archive::of_input(|| postcard::to_stdvec(&everything)) else { return work() };
    let key = blake3::hash(&bytes);
    drop(bytes);
    if let Some(kept) = store.read(&key) {
        return archive.for_result(|| postcard::from_bytes(&kept)).unwrap_or_else(|_| work());
    }
    let result = work();
    if may_keep(&result)
        && let Ok(bytes) = archive.for_result(|| postcard::to_stdvec(&result))
    {
        let _ = store.write(&key, &bytes);
    }
    result
}
