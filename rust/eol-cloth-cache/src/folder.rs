//! The files of one bake. Only names that this module could have made are ever copied or deleted.
//!
//! A file is always replaced by a rename and never written in place. So a reader sees all of it or none of it, and
//! two bakes can share it by a hard link.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::Duration;

use crate::bake_node::{self, BakedInput};
use crate::{Error, Mesh};

pub(crate) const MANIFEST: &str = "eol_bake.json";
pub(crate) const CHECKPOINT: &str = "eol_checkpoint.bin";
const PARTIAL: &str = "eol_partial.tmp";
/// In hexadecimal digits: 64 random bits, so that cloths from different files never share a key.
const KEY_LENGTH: usize = 16;
// Blender names a file by its frame and its subframe, in five digits each.
const META: Part = Part { folder: "meta", ending: "_00000.json" };
const BLOB: Part = Part { folder: "blobs", ending: "_00000.blob" };
/// Each frame with a blob has one.
pub(crate) const DRAPE: Part = Part { folder: "drapes", ending: ".drape" };
/// Only the first frame has one.
pub(crate) const BASIS: Part = Part { folder: "drapes", ending: ".basis" };

/// A kind of file that a cloth has for its frames.
pub(crate) struct Part {
    folder: &'static str,
    ending: &'static str,
}

impl Part {
    fn name(&self, frame: i32) -> String {
        format!("{frame:05}{}", self.ending)
    }

    pub fn path(&self, key: &str, frame: i32) -> PathBuf {
        Path::new(key).join(self.folder).join(self.name(frame))
    }

    fn frame_of(&self, name: &str) -> Option<i32> {
        name.strip_suffix(self.ending)?.parse().ok()
    }
}

/// Whether `key` can name a cloth's folder. No such name leads out of the bake's folder.
pub(crate) fn is_key(key: &str) -> bool {
    key.len() == KEY_LENGTH && key.bytes().all(|byte| byte.is_ascii_hexdigit())
}

#[derive(Clone, Debug)]
pub struct Folder(PathBuf);

impl Folder {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    pub fn is_vacant(&self) -> bool {
        self.files(&[]).is_empty()
    }

    /// Writes a cloth of one frame and one triangle, to try whether Blender plays it. Returns the cloth's key.
    pub fn write_sample(&self) -> Result<String, Error> {
        let key = "0".repeat(KEY_LENGTH);
        self.write_frame(&key, 0, &Mesh::sample(), &mut BakedInput::None)?;
        Ok(key)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.0.canonicalize().is_ok_and(|own| other.0.canonicalize().is_ok_and(|other| own == other))
    }

    /// Whether `other` has each of its files, with the same contents.
    pub(crate) fn is_part_of(&self, other: &Self) -> bool {
        let contents = |folder: &Self, name: &Path| fs::read(folder.0.join(name)).ok();
        let is_equal =
            |name: &PathBuf| contents(other, name).is_some_and(|theirs| contents(self, name) == Some(theirs));
        self.files(&[]).iter().all(is_equal)
    }

    /// Those that it lacks.
    pub(crate) fn copy_files_to(&self, target: &Self) -> Result<(), Error> {
        for name in self.files(&[]).iter().rev().filter(|name| !target.0.join(name).exists()) {
            let from = self.0.join(name);
            target
                .place(name, |partial| fs::hard_link(&from, partial).or_else(|_| fs::copy(&from, partial).map(drop)))?;
        }
        Ok(())
    }

    pub(crate) fn check_writable(&self) -> Result<(), Error> {
        // Creating an empty file can succeed on a full disk.
        self.write(Path::new(PARTIAL), &[0])?;
        remove(&self.0.join(PARTIAL)).map_err(Error::writing(&self.0))
    }

    /// Removes the bake, except for the frames of the cloths `kept`.
    pub(crate) fn clear(&self, kept: &[String]) -> Result<(), Error> {
        let _ = fs::remove_file(self.0.join(PARTIAL)); // Only a writer that was killed leaves it.
        for name in self.files(kept) {
            let path = self.0.join(name);
            remove(&path).map_err(Error::writing(&path))?;
        }
        for cloth in self.keys().map(|key| self.0.join(key)) {
            for folder in [cloth.join(META.folder), cloth.join(BLOB.folder), cloth.join(DRAPE.folder), cloth] {
                let _ = fs::remove_dir(folder); // It stays unless it is empty.
            }
        }
        Ok(())
    }

    /// At most the first `limit` bytes.
    pub(crate) fn read(&self, name: impl AsRef<Path>, limit: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        fs::File::open(self.0.join(name))?.take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub(crate) fn write(&self, name: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.place(name, |partial| fs::write(partial, bytes))
    }

    /// Returns the bytes written. Blender finds a frame by its meta file, so that comes last.
    pub(crate) fn write_frame(&self, key: &str, frame: i32, mesh: &Mesh, input: &mut BakedInput) -> Result<u64, Error> {
        let encoded = bake_node::encode(mesh, input, &BLOB.name(frame));
        self.write(&BLOB.path(key, frame), &encoded.blob)?;
        self.write(&META.path(key, frame), &encoded.meta)?;
        Ok((encoded.blob.len() + encoded.meta.len()) as u64)
    }

    /// Makes a frame the same as the one before it, whose blob it then shares. Returns the bytes written.
    pub(crate) fn repeat_frame(&self, key: &str, frame: i32) -> Result<u64, Error> {
        let meta = fs::read(self.0.join(META.path(key, frame - 1))).map_err(Error::writing(&self.0))?;
        self.write(&META.path(key, frame), &meta)?;
        // A bake that was resumed may have left them.
        [BLOB, DRAPE].iter().for_each(|part| drop(fs::remove_file(self.0.join(part.path(key, frame)))));
        Ok(meta.len() as u64)
    }

    pub(crate) fn frame_size(&self, key: &str, frame: i32) -> u64 {
        self.size(&META.path(key, frame)) + self.size(&BLOB.path(key, frame))
    }

    /// Whether a frame differs from the one before it.
    pub(crate) fn has_blob(&self, key: &str, frame: i32) -> bool {
        self.size(&BLOB.path(key, frame)) > 0
    }

    /// A missing file has no size.
    pub(crate) fn size(&self, name: &Path) -> u64 {
        fs::metadata(self.0.join(name)).map_or(0, |metadata| metadata.len())
    }

    fn place(&self, name: &Path, make: impl FnOnce(&Path) -> io::Result<()>) -> Result<(), Error> {
        let (partial, path) = (self.0.join(PARTIAL), self.0.join(name));
        // A killed copy may have left a link to another bake's file, which writing in place would ruin.
        let _ = fs::remove_file(&partial);
        fs::create_dir_all(path.parent().unwrap_or(&self.0))
            .and_then(|()| make(&partial))
            .and_then(|()| retried(is_in_use, || fs::rename(&partial, &path)))
            .inspect_err(|_| drop(fs::remove_file(&partial)))
            .map_err(Error::writing(&self.0))
    }

    fn keys(&self) -> impl Iterator<Item = String> {
        names_in(&self.0).filter(|name| is_key(name))
    }

    /// Our files, each before the ones that it refers to.
    fn files(&self, except_keys: &[String]) -> Vec<PathBuf> {
        let mut files = Vec::from([CHECKPOINT, MANIFEST].map(PathBuf::from));
        for key in self.keys().filter(|key| !except_keys.contains(key)) {
            for part in [META, BLOB, DRAPE, BASIS] {
                let frames = names_in(&self.0.join(&key).join(part.folder)).filter_map(|name| part.frame_of(&name));
                files.extend(frames.map(|frame| part.path(&key, frame)));
            }
        }
        files.retain(|name| self.0.join(name).is_file());
        files
    }
}

fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| entry.file_name().into_string().ok())
}

fn remove(path: &Path) -> io::Result<()> {
    retried(is_in_use, || fs::remove_file(path))
}

/// Windows refuses to remove, rename or replace a file that another program has open, as playback and virus scanners do.
pub(crate) fn is_in_use(error: &io::Error) -> bool {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    cfg!(windows) && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION | LOCK_VIOLATION))
}

/// Tries again after each fault that `may_pass`, with pauses that double from a millisecond and total eight seconds.
fn retried(may_pass: impl Fn(&io::Error) -> bool, mut attempt: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    const PAUSES: u32 = 13;
    for pause in 0..PAUSES {
        match attempt() {
            Err(error) if may_pass(&error) => sleep(Duration::from_millis(1 << pause)),
            outcome => return outcome,
        }
    }
    attempt()
}

#[cfg(test)]
mod tests {
    use std::io::ErrorKind::{NotFound, ResourceBusy};

    use super::retried;

    #[test]
    fn only_a_fault_that_may_pass_is_tried_again() {
        let outcome = |faults: &[std::io::ErrorKind]| {
            let mut faults = faults.iter().copied();
            let attempt = || faults.next().map_or(Ok(()), |kind| Err(std::io::Error::from(kind)));
            retried(|error| error.kind() == ResourceBusy, attempt).map_err(|error| error.kind())
        };
        assert_eq!(outcome(&[ResourceBusy, ResourceBusy]), Ok(()));
        assert_eq!(outcome(&[ResourceBusy, NotFound]), Err(NotFound));
    }
}
