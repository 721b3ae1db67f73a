//! Writing results, so that a failed run leaves no partial file and damages none.

use std::collections::HashSet;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::failure::{Failure, Outcome};

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub fn print(text: impl std::fmt::Display) -> Outcome {
    match write!(io::stdout().lock(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::input(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

enum Staged {
    /// Beside its destination, so that renaming it is atomic.
    File(TempPath),
    /// For a pipe or a device, which must not be replaced.
    Stream(Vec<u8>),
}

/// A temporary file that other code fills, and where its contents are to go.
pub struct Draft {
    file: TempPath,
    destination: PathBuf,
}

impl Draft {
    pub fn new(destination: &Path) -> Outcome<Self> {
        let file = tempfile::NamedTempFile::new().map_err(|it| Failure::file(destination, it))?;
        Ok(Self { file: file.into_temp_path(), destination: destination.into() })
    }

    pub fn path(&self) -> &Path {
        &self.file
    }
}

/// Files that appear together on [`commit`](Self::commit), or not at all.
#[derive(Default)]
pub struct Outputs {
    staged: Vec<(PathBuf, Staged)>,
    /// Inputs and outputs so far, with links resolved.
    taken: HashSet<PathBuf>,
}

impl Outputs {
    /// Refuses to write over `input` later.
    pub fn protect(&mut self, input: &Path) {
        self.taken.extend(input.canonicalize());
    }

    /// Fails if `path` is plainly unusable, so that long work is not done in vain.
    pub fn check(&self, path: &Path) -> Outcome {
        self.destination(path).map(drop).map_err(|error| Failure::file(path, error))
    }

    /// Like [`check`](Self::check), for a file that is to be a PNG.
    pub fn check_picture(&self, path: &Path) -> Outcome {
        if path.extension().is_some_and(|it| !it.eq_ignore_ascii_case("png")) {
            return Err(Failure::file(path, "pictures are PNG files; end the name with .png"));
        }
        self.check(path)
    }

    /// Stages `bytes` as the contents of `path`.
    pub fn add(&mut self, path: &Path, bytes: &[u8]) -> Outcome {
        self.stage(path, bytes).map_err(|error| Failure::file(path, error))
    }

    /// Stages what `draft` holds now.
    pub fn add_draft(&mut self, Draft { file, destination }: Draft) -> Outcome {
        self.add(&destination, &std::fs::read(file).map_err(|it| Failure::file(&destination, it))?)
    }

    /// Puts every file in its place.
    pub fn commit(self) -> Outcome {
        self.staged.into_iter().try_for_each(|(path, staged)| {
            let written = match staged {
                Staged::File(file) => file.persist(&path).map_err(io::Error::from),
                Staged::Stream(bytes) => std::fs::write(&path, bytes),
            };
            written.map_err(|error| Failure::file(&path, error))
        })
    }

    fn destination(&self, path: &Path) -> io::Result<PathBuf> {
        let refuse = |reason| Err(io::Error::other(reason));
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let Some(name) = path.file_name().filter(|_| !path.is_dir() && !names_folder) else {
            return refuse("this is a folder, and a file name is needed");
        };
        let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return refuse("its folder does not exist");
        }
        let real =
            path.canonicalize().or_else(|_| folder.canonicalize().map(|it| it.join(name)))?;
        if self.taken.contains(&real) {
            return refuse("this run already reads or writes that file");
        }
        Ok(real)
    }

    fn stage(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let real = self.destination(path)?;
        let existing = real.metadata().ok();
        if existing.as_ref().is_some_and(|it| !it.is_file()) {
            self.staged.push((real, Staged::Stream(bytes.to_vec())));
            return Ok(());
        }
        // Unlike a temporary file's, these permissions are those of any new file.
        let create = |path: &Path| std::fs::File::create_new(path);
        let folder = real.parent().unwrap_or(&real);
        let mut file = tempfile::Builder::new().prefix(".occulter-").make_in(folder, create)?;
        file.write_all(bytes)?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        self.taken.insert(real.clone());
        self.staged.push((real, Staged::File(file.into_temp_path())));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_changes_before_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
        std::fs::write(&old, "kept").unwrap();
        let stage = || {
            let mut outputs = Outputs::default();
            outputs.add(&old, b"1").and_then(|()| outputs.add(&new, b"2")).unwrap();
            assert!(outputs.add(&folder.path().join("./new"), b"3").is_err());
            outputs
        };
        drop(stage());
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        assert_eq!(std::fs::read(&old).unwrap(), b"kept");
        stage().commit().unwrap();
        assert_eq!([old, new].map(|it| std::fs::read(it).unwrap()), [b"1", b"2"]);
    }
}
