//! The drapes that a bake holds beside its frames, and the start that a .blend keeps of one.
//!
//! In every version, each is stored as its version and a checksum of the rest, and then its fields, all in postcard's
//! encoding.

use eol_cloth::{Basis, Drape};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::folder::{BASIS, DRAPE, Part};
use crate::manifest::Manifest;
use crate::{Digest, Error, Folder};

const VERSION: u32 = 1;

/// Its drape is in the coordinates of the cloth's object.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredStart {
    /// The caller's, by which it knows the mesh again.
    pub mark: String,
    pub basis: Basis,
    pub drape: Drape,
}

impl StoredStart {
    /// Of the cloth with `key` on a frame of a bake. As in playback, the first and last frames stand for those beyond them.
    pub fn of_frame(folder: &Folder, key: &str, frame: i32) -> Result<Self, Error> {
        let manifest = Manifest::read(folder)?;
        let first = manifest.header.frame_start;
        let read = || {
            manifest.header.keys.iter().find(|own| *own == key)?;
            let last = frame.min(manifest.next_frame() - 1).max(first);
            let changed = (first..=last).rev().find(|&each| folder.has_blob(key, each))?;
            let (mark, basis) = read(folder, &manifest, (BASIS, key, first))?;
            Some(Self { mark, basis, drape: read(folder, &manifest, (DRAPE, key, changed))? })
        };
        read().ok_or(Error::NoDrape(frame))
    }

    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        decode(bytes)
    }
}

/// An earlier release that bakes into the folder leaves the old files, so each has the digest of its frame's input.
fn read<T: DeserializeOwned>(folder: &Folder, manifest: &Manifest, (part, key, frame): (Part, &str, i32)) -> Option<T> {
    let (input, content): (Digest, T) = decode(&folder.read(part.path(key, frame), u64::MAX).ok()?).ok()?;
    manifest.numbered().any(|(number, record)| (number, record.input) == (frame, input)).then_some(content)
}

pub(crate) fn encode(content: &impl Serialize) -> Vec<u8> {
    let body = postcard::to_stdvec(content).expect("plain data can be serialised");
    [postcard::to_stdvec(&(VERSION, Digest::of_bytes(&body))).expect("plain data can be serialised"), body].concat()
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    match postcard::take_from_bytes::<(u32, Digest)>(bytes) {
        Ok(((version, digest), body)) if digest == Digest::of_bytes(body) => match version {
            VERSION => postcard::from_bytes(body).map_err(|_| Error::DamagedStart),
            0 => Err(Error::DamagedStart),
            _ => Err(Error::NewerStart),
        },
        _ => Err(Error::DamagedStart),
    }
}
