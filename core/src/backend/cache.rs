//! Keeps what drivers compile from one run to the next.

use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::Options;

const EXTENSION: &str = "pipelines";
/// Past this many bytes in the folder, the entries that were written first go.
const BUDGET: u64 = 128 << 20;

/// A folder of compiled pipelines, which processes may share.
///
/// It is only ever a shortcut: an entry that is damaged, cut short or of another key reads as
/// absent, and one that cannot be written is dropped.
#[derive(Debug)]
pub struct DiskCache {
    folder: PathBuf,
    stores: AtomicU32,
}

/// Should the algorithm change, old entries just read as absent.
fn hash(parts: &[&[u8]]) -> u64 {
    let mut hasher = DefaultHasher::new();
    for part in parts {
        hasher.write_usize(part.len());
        hasher.write(part);
    }
    hasher.finish()
}

impl DiskCache {
    /// The cache that `options` name, if any.
    pub fn new(options: &Options) -> Option<Self> {
        Some(Self { folder: options.cache.clone()?, stores: AtomicU32::new(0) })
    }

    fn path(&self, key: &[u8]) -> PathBuf {
        self.folder.join(format!("{:016x}.{EXTENSION}", hash(&[key])))
    }

    /// What was stored under `key`, which has to tell drivers and their versions apart.
    pub fn load(&self, key: &[u8]) -> Option<Vec<u8>> {
        let path = self.path(key);
        let plausible = path.metadata().is_ok_and(|it| it.is_file() && it.len() <= BUDGET);
        let mut bytes = plausible.then(|| fs::read(path))?.ok()?;
        let (value, sum) = bytes.split_last_chunk()?;
        let (length, whole) = (value.len(), u64::from_le_bytes(*sum) == hash(&[key, value]));
        bytes.truncate(length);
        whole.then_some(bytes)
    }

    /// Stores `value` under `key`. Readers see all of it or none.
    pub fn store(&self, key: &[u8], value: &[u8]) {
        let number = self.stores.fetch_add(1, Ordering::Relaxed);
        if number.is_multiple_of(256) {
            self.trim(BUDGET);
        }
        let path = self.path(key);
        let draft = path.with_extension(format!("{}-{number}.{EXTENSION}", std::process::id()));
        let write = || {
            fs::create_dir_all(&self.folder)?;
            let mut file = fs::File::create(&draft)?;
            file.write_all(value)?;
            file.write_all(&hash(&[key, value]).to_le_bytes())?;
            fs::rename(&draft, &path)
        };
        if write().is_err() {
            _ = fs::remove_file(&draft);
        }
    }

    /// Removes the oldest entries until `budget` holds. Files of other names are not ours.
    fn trim(&self, budget: u64) {
        let files = self.folder.read_dir().into_iter().flatten().flatten().map(|it| it.path());
        let entries = files.filter(|path| path.extension().is_some_and(|it| it == EXTENSION));
        let dated = |path: PathBuf| {
            let about = path.metadata().ok()?;
            Some((about.modified().ok()?, about.len(), path))
        };
        let mut entries: Vec<_> = entries.filter_map(dated).collect();
        entries.sort();
        let mut kept = 0;
        for (_, size, path) in entries.into_iter().rev() {
            kept += size;
            if kept > budget {
                _ = fs::remove_file(path);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cache_in(folder: &std::path::Path) -> DiskCache {
        DiskCache::new(&Options::new().cache(folder)).unwrap()
    }

    #[test]
    fn any_damage_reads_as_absent() {
        let folder = tempfile::tempdir().unwrap();
        let cache = cache_in(&folder.path().join("new"));
        cache.store(b"key", b"value");
        assert_eq!((cache.load(b"key").unwrap(), cache.load(b"other")), (b"value".to_vec(), None));

        let whole = fs::read(cache.path(b"key")).unwrap();
        fs::write(cache.path(b"other"), &whole).unwrap();
        assert_eq!(cache.load(b"other"), None);
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 1;
            for damaged in [&whole[..at], &flipped] {
                fs::write(cache.path(b"key"), damaged).unwrap();
                assert_eq!(cache.load(b"key"), None);
            }
        }
    }

    #[test]
    fn trimming_spares_other_files() {
        let folder = tempfile::tempdir().unwrap();
        let (cache, notes) = (cache_in(folder.path()), folder.path().join("notes.txt"));
        fs::write(&notes, [0; 100]).unwrap();
        (0..4).for_each(|key| cache.store(&[key], b"12"));
        cache.trim(25);
        assert_eq!((0..4).filter_map(|key| cache.load(&[key])).count(), 2);
        assert!(notes.exists());

        let blocked = cache_in(&notes);
        blocked.store(b"key", b"value");
        assert_eq!(blocked.load(b"key"), None);
    }
}
