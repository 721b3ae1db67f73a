//! The file being read, and the files that it names.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::limits;
use crate::text::{decode_text, quote};

pub(crate) trait Stream: Read + Seek {}

impl<T: Read + Seek> Stream for T {}

/// An open file of known length.
pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub length: u64,
    pub reader: BufReader<Box<dyn Stream + 'a>>,
}

impl<'a> Source<'a> {
    pub fn new(path: &'a Path, stream: impl Stream + 'a, length: u64) -> Result<Self> {
        limits::check(length, limits::FILE_BYTES, "bytes")?;
        Ok(Self { path, length, reader: BufReader::with_capacity(1 << 16, Box::new(stream)) })
    }

    pub fn open(path: &'a Path) -> Result<Self> {
        // Opening a pipe may block, and a device may never end.
        let metadata = path.metadata().map_err(Error::io)?;
        if !metadata.is_file() {
            let kind = if metadata.is_dir() { "a folder" } else { "a pipe or a device" };
            return Err(Error::unsupported(format!("it is {kind}, not a file")));
        }
        Self::new(path, File::open(path).map_err(Error::io)?, metadata.len())
    }

    /// Up to `count` bytes from the start, where reading then goes on.
    pub fn head(&mut self, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(self.length) as usize);
        self.reader
            .by_ref()
            .take(count.min(self.length))
            .read_to_end(&mut bytes)
            .map_err(Error::io)?;
        self.reader.rewind().map_err(Error::io)?;
        Ok(bytes)
    }

    /// The whole file.
    pub fn bytes(mut self) -> Result<Vec<u8>> {
        self.head(self.length)
    }

    /// Names what a failed download or checkout leaves under a model's name.
    pub fn refuse_impostors(&mut self) -> Result<()> {
        let head = self.head(256)?;
        let text = decode_text(&head).trim_start().to_ascii_lowercase();
        let what = match head[..] {
            [] => "empty",
            [0x1f, 0x8b, 8, ..] | [b'P', b'K', 3, 4, ..] => "a compressed archive; unpack it first",
            _ if text.starts_with("version https://git-lfs") => {
                "a Git LFS pointer; run `git lfs pull`"
            }
            _ if text.starts_with("<!doctype html") || text.starts_with("<html") => "a web page",
            _ => return Ok(()),
        };
        Err(Error::broken(format!("the file is {what}")))
    }
}

/// The extension of `path`, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The whole of a file that another names.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    Source::open(path).and_then(Source::bytes).map_err(|error| error.in_file(path))
}

/// Finds the file that `referrer` calls `name`. Names written on another system have backslashes,
/// the wrong case, or the folders of their author's disk, whose leading parts are dropped in turn.
pub(crate) fn find(referrer: &Path, name: &str) -> Result<PathBuf> {
    let slashed = name.replace('\\', "/");
    let local = slashed.strip_prefix("file://").unwrap_or(&slashed);
    if local.contains("://") {
        return Err(Error::unsupported(format!("{} is a URL, and none is fetched", quote(name))));
    }
    // On Windows `//host/share` would reach out to the network.
    let absolute = Path::new(local).is_absolute() && !local.starts_with("//");
    if absolute && Path::new(local).is_file() {
        return Ok(local.into());
    }
    let folder = referrer.parent().unwrap_or(Path::new(""));
    let parts: Vec<_> = local.split('/').filter(|it| !it.is_empty()).take(64).collect();
    let below = |parts: &[&str]| parts.iter().try_fold(folder.into(), entry);
    let found = (0..parts.len()).filter_map(|skip| below(&parts[skip..])).find(|it| it.is_file());
    let missing = crate::ErrorKind::Io(std::io::ErrorKind::NotFound);
    found.ok_or_else(|| Error::new(missing, format!("the file {} is missing", quote(name))))
}

/// The entry of `folder` called `name`, in any case.
fn entry(folder: PathBuf, name: &&str) -> Option<PathBuf> {
    if folder.join(name).exists() {
        return Some(folder.join(name));
    }
    let (name, entries) = (name.to_lowercase(), Path::new(".").join(&folder).read_dir().ok()?);
    let names = entries.filter_map(|it| Some(it.ok()?.file_name()));
    let alike = names.filter(|it| decode_text(it.as_encoded_bytes()).to_lowercase() == name);
    alike.min().map(|name| folder.join(name))
}
