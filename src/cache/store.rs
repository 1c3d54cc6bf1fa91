//! A folder of entries, bounded in size.
//!
//! An entry starts with a checksum of its key and its contents. So one that is damaged, misnamed or still being
//! written is just missing, and neither a lock nor a temporary file is needed.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use blake3::Hash;
use rustix::process::{Resource, getrlimit};

/// What the smallest file takes on a disk.
const BLOCK: u64 = 4096;
/// On average the folder is measured each time that this part of its size has been written.
const TRIMS_PER_FILLING: u64 = 64;
/// How exactly the last use of an entry is known.
const USE_PRECISION: Duration = Duration::from_secs(3600);

pub struct Store {
    folder: PathBuf,
    size: u64,
}

impl Store {
    pub fn new(folder: PathBuf, size: u64) -> Self {
        Self { folder, size }
    }

    fn path(&self, key: &Hash) -> PathBuf {
        self.folder.join(key.to_hex().as_str())
    }

    fn largest_entry(&self) -> u64 {
        self.size / 4
    }

    pub fn read(&self, key: &Hash) -> Option<Vec<u8>> {
        let path = self.path(key);
        let entry = fs::metadata(&path).ok().filter(|it| it.is_file() && it.len() <= self.largest_entry())?;
        let mut bytes = fs::read(&path).ok()?;
        let (written, contents) = bytes.split_first_chunk()?;
        (checksum(key, contents) == *written).then_some(())?;
        if entry.modified().ok()?.elapsed().is_ok_and(|age| age > USE_PRECISION) {
            let _ = File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        }
        bytes.drain(..blake3::OUT_LEN);
        Some(bytes)
    }

    pub fn write(&self, key: &Hash, contents: &[u8]) -> io::Result<()> {
        let length = (blake3::OUT_LEN + contents.len()) as u64;
        // Writing past `ulimit -f` would end the process.
        if length > self.largest_entry().min(getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX)) {
            return Ok(());
        }
        // Whoever can write an entry can remove a check.
        DirBuilder::new().recursive(true).mode(0o700).create(&self.folder)?;
        let path = self.path(key);
        let _ = fs::remove_file(&path);
        let written =
            File::create_new(&path)?.write_all(&[checksum(key, contents).as_bytes(), contents].concat());
        // The key is as good as a random number.
        let lot = key.as_bytes().first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes));
        if lot % (self.size / TRIMS_PER_FILLING).max(1) < length.next_multiple_of(BLOCK) {
            self.trim()?;
        }
        written.or_else(|_| fs::remove_file(&path))
    }

    /// Removes the entries that were used longest ago, and leaves room for those that come before the next trim.
    fn trim(&self) -> io::Result<()> {
        let described = |entry: fs::DirEntry| {
            Hash::from_hex(entry.file_name().as_encoded_bytes()).ok()?;
            let file = entry.metadata().ok()?;
            Some((file.modified().ok()?, file.len().next_multiple_of(BLOCK), entry.path()))
        };
        let mut entries: Vec<_> = fs::read_dir(&self.folder)?.flatten().filter_map(described).collect();
        entries.sort_unstable();
        let mut total = 0;
        for (_, length, path) in entries.into_iter().rev() {
            total += length;
            if total > self.size / 4 * 3 {
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }
}

fn checksum(key: &Hash, contents: &[u8]) -> Hash {
    blake3::keyed_hash(key.as_bytes(), contents)
}
