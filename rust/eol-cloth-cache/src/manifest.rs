//! The record of what a bake holds and what it was made from.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::folder::{CHECKPOINT, MANIFEST, is_key};
use crate::{Error, Folder};

const VERSION: u32 = 1;

/// A fingerprint of a value's bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest(u64);

impl Digest {
    pub fn of(value: &impl Serialize) -> Self {
        Self::of_bytes(&postcard::to_stdvec(value).expect("plain data can be serialised"))
    }

    pub(crate) fn of_bytes(bytes: &[u8]) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64(bytes))
    }
}

/// What is known about a bake before its first frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub frame_start: i32,
    /// The name of each cloth's folder: 16 hexadecimal digits.
    pub keys: Vec<String>,
    /// The caller's fingerprint of the scene, by which it can tell later that the scene was edited.
    pub stamp: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct FrameRecord {
    /// Of everything that the simulator was given for this frame.
    pub input: Digest,
    pub bytes: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    version: u32,
    pub header: Header,
    pub warnings: Vec<String>,
    pub frames: Vec<FrameRecord>,
}

impl Manifest {
    pub fn new(header: Header) -> Result<Self, Error> {
        match header.keys.iter().find(|key| !is_key(key)) {
            Some(key) => Err(Error::Key(key.clone())),
            None => Ok(Self { version: VERSION, header, warnings: Vec::new(), frames: Vec::new() }),
        }
    }

    pub fn read(folder: &Folder) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let bytes = folder.read(MANIFEST).ok_or(Error::NoBake)?;
        if serde_json::from_slice(&bytes).is_ok_and(|Versioned { version }| version != VERSION) {
            return Err(Error::OtherVersion);
        }
        (serde_json::from_slice::<Self>(&bytes).ok())
            .filter(|manifest| manifest.header.keys.iter().all(|key| is_key(key)))
            .ok_or_else(|| Error::Damaged("list of frames".into()))
    }

    pub fn write(&self, folder: &Folder) -> Result<(), Error> {
        folder.write(Path::new(MANIFEST), &serde_json::to_vec(self).expect("plain data can be serialised"))
    }

    pub fn next_frame(&self) -> i32 {
        self.header.frame_start.saturating_add(self.frames.len() as i32)
    }

    /// The first frame whose files are missing or have the wrong size.
    pub fn first_damaged(&self, folder: &Folder) -> Option<i32> {
        let size = |frame| self.header.keys.iter().map(|key| folder.frame_size(key, frame)).sum::<u64>();
        let mut frames = (self.header.frame_start..self.next_frame()).zip(&self.frames);
        frames.find(|(frame, record)| size(*frame) != record.bytes).map(|(frame, _)| frame)
    }
}

/// A bake as its folder holds it now.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub header: Header,
    pub frame_end: i32,
    pub bytes: u64,
    pub warnings: Vec<String>,
    pub first_damaged: Option<i32>,
}

impl Summary {
    pub fn read(folder: &Folder) -> Result<Self, Error> {
        let manifest = Manifest::read(folder)?;
        let records = [MANIFEST, CHECKPOINT].map(|name| folder.size(Path::new(name)));
        Ok(Self {
            frame_end: manifest.next_frame().saturating_sub(1),
            bytes: manifest.frames.iter().map(|frame| frame.bytes).chain(records).fold(0, u64::saturating_add),
            first_damaged: manifest.first_damaged(folder),
            header: manifest.header,
            warnings: manifest.warnings,
        })
    }
}
