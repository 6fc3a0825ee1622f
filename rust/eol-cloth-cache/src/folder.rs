//! The files of one bake. Only names that this module could have made are ever copied or deleted.
//!
//! A file is always replaced by a rename and never written in place. So a reader sees all of it or none of it, and
//! two bakes can share it by a hard link.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Mesh, bake_node};

pub(crate) const MANIFEST: &str = "eol_bake.json";
pub(crate) const CHECKPOINT: &str = "eol_checkpoint.bin";
const PARTIAL: &str = "eol_partial.tmp";
const KEY_LENGTH: usize = 16;
const META: Part = Part { folder: "meta", ending: "_00000.json" };
const BLOB: Part = Part { folder: "blobs", ending: "_00000.blob" };

/// One of the two files that Blender expects for each frame.
struct Part {
    folder: &'static str,
    ending: &'static str,
}

impl Part {
    fn name(&self, frame: i32) -> String {
        format!("{frame:05}{}", self.ending)
    }

    fn path(&self, key: &str, frame: i32) -> PathBuf {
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

    /// Removes the bake, and each folder that this leaves empty.
    pub fn delete(&self) -> Result<(), Error> {
        self.clear(&[])?;
        let _ = fs::remove_dir(&self.0); // It stays if it holds anyone else's files.
        Ok(())
    }

    /// Replaces the bake in `target` by this one, sharing the disk space where possible. Without a bake, does nothing.
    pub fn copy_to(&self, target: &Self) -> Result<(), Error> {
        let files = self.files(&[]);
        if files.is_empty() || self.0.canonicalize().ok() == target.0.canonicalize().ok() {
            return Ok(());
        }
        target.check_writable()?;
        target.clear(&[])?;
        for name in files.iter().rev().filter(|&name| name != Path::new(PARTIAL)) {
            let from = self.0.join(name);
            target
                .place(name, |partial| fs::hard_link(&from, partial).or_else(|_| fs::copy(&from, partial).map(drop)))?;
        }
        Ok(())
    }

    pub(crate) fn check_writable(&self) -> Result<(), Error> {
        // Creating an empty file can succeed on a full disk.
        self.write(Path::new(PARTIAL), &[0])?;
        fs::remove_file(self.0.join(PARTIAL)).map_err(Error::writing(&self.0))
    }

    /// Removes the bake, except for the frames of the cloths `kept`.
    pub(crate) fn clear(&self, kept: &[String]) -> Result<(), Error> {
        for name in self.files(kept) {
            let path = self.0.join(name);
            fs::remove_file(&path).map_err(Error::writing(&path))?;
        }
        for cloth in self.keys().map(|key| self.0.join(key)) {
            for folder in [cloth.join(META.folder), cloth.join(BLOB.folder), cloth] {
                let _ = fs::remove_dir(folder); // It stays unless it is empty.
            }
        }
        Ok(())
    }

    pub(crate) fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.0.join(name)).ok()
    }

    pub(crate) fn write(&self, name: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.place(name, |partial| fs::write(partial, bytes))
    }

    /// Returns the bytes written. Blender finds a frame by its meta file, so that comes last.
    pub(crate) fn write_frame(&self, key: &str, frame: i32, mesh: &Mesh) -> Result<u64, Error> {
        let encoded = bake_node::encode(mesh, &BLOB.name(frame));
        self.write(&BLOB.path(key, frame), &encoded.blob)?;
        self.write(&META.path(key, frame), &encoded.meta)?;
        Ok((encoded.blob.len() + encoded.meta.len()) as u64)
    }

    pub(crate) fn frame_size(&self, key: &str, frame: i32) -> u64 {
        self.size(&META.path(key, frame)) + self.size(&BLOB.path(key, frame))
    }

    /// A missing file has no size.
    pub(crate) fn size(&self, name: &Path) -> u64 {
        fs::metadata(self.0.join(name)).map_or(0, |metadata| metadata.len())
    }

    fn place(&self, name: &Path, make: impl FnOnce(&Path) -> std::io::Result<()>) -> Result<(), Error> {
        let (partial, path) = (self.0.join(PARTIAL), self.0.join(name));
        // A killed copy may have left a link to another bake's file, which writing in place would ruin.
        let _ = fs::remove_file(&partial);
        fs::create_dir_all(path.parent().unwrap_or(&self.0))
            .and_then(|()| make(&partial))
            .and_then(|()| fs::rename(&partial, &path))
            .inspect_err(|_| drop(fs::remove_file(&partial)))
            .map_err(Error::writing(&self.0))
    }

    fn keys(&self) -> impl Iterator<Item = String> {
        names_in(&self.0).filter(|name| is_key(name))
    }

    /// Our files, each before the ones that it refers to.
    fn files(&self, except_keys: &[String]) -> Vec<PathBuf> {
        let mut files = Vec::from([PARTIAL, CHECKPOINT, MANIFEST].map(PathBuf::from));
        for key in self.keys().filter(|key| !except_keys.contains(key)) {
            for part in [META, BLOB] {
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
