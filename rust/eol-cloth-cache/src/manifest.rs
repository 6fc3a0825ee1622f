//! The record of what a bake holds and what it was made from.

use std::io::ErrorKind;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::folder::{CHECKPOINT, MANIFEST, is_key};
use crate::{Counts, Digest, Error, Folder};

/// Release 0.1.0 clears a folder whose manifest has another version, so add only fields that it can ignore.
const VERSION: u32 = 1;

/// What is known about a bake before its first frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub frame_start: i32,
    /// The name of each cloth's folder: 16 hexadecimal digits.
    pub keys: Vec<String>,
    /// The caller's fingerprint of the scene, by which it can tell later that the scene was edited.
    #[serde(rename = "stamp")]
    pub fingerprint: String,
}

impl Header {
    /// Whether playback made the frames.
    pub fn is_live(&self) -> bool {
        self.fingerprint.starts_with("live-")
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct FrameRecord {
    /// Of everything that the simulator was given for this frame.
    pub input: Digest,
    /// Of the files that Blender reads,
    pub bytes: u64,
    /// and of those that a start is kept from.
    #[serde(default)]
    pub drape_bytes: u64,
    /// Release 0.1.0 did not count them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallbacks: Option<Counts>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    version: u32,
    pub header: Header,
    pub warnings: Vec<String>,
    #[serde(default, skip_serializing_if = "Counts::is_empty")]
    pub lead_in_fallbacks: Counts,
    pub frames: Vec<FrameRecord>,
}

impl Manifest {
    pub fn new(header: Header, lead_in_fallbacks: Counts) -> Result<Self, Error> {
        match header.keys.iter().find(|key| !is_key(key)) {
            Some(key) => Err(Error::Key(key.clone())),
            None => Ok(Self { version: VERSION, header, warnings: Vec::new(), lead_in_fallbacks, frames: Vec::new() }),
        }
    }

    pub fn read(folder: &Folder) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let damaged = || Error::Damaged("list of frames".into());
        let bytes = folder.read(MANIFEST, u64::MAX).map_err(|error| {
            let is_absent = matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
            // A checkpoint is written after the manifest and deleted before it, so one that is alone has lost it.
            if is_absent && folder.size(Path::new(CHECKPOINT)) == 0 { Error::NoBake } else { damaged() }
        })?;
        if serde_json::from_slice(&bytes).is_ok_and(|Versioned { version }| version > VERSION) {
            return Err(Error::Newer);
        }
        (serde_json::from_slice::<Self>(&bytes).ok())
            .filter(|manifest| manifest.version == VERSION && manifest.header.keys.iter().all(|key| is_key(key)))
            .ok_or_else(damaged)
    }

    /// Returns the file's digest.
    pub fn write(&self, folder: &Folder) -> Result<Digest, Error> {
        let bytes = serde_json::to_vec(self).expect("plain data can be serialised");
        folder.write(Path::new(MANIFEST), &bytes)?;
        Ok(Digest::of_bytes(&bytes))
    }

    /// Of the file that `folder` has now, if it has one.
    pub fn digest(folder: &Folder) -> Result<Option<Digest>, Error> {
        match folder.read(MANIFEST, u64::MAX) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            bytes => Ok(Some(Digest::of_bytes(&bytes.map_err(Error::writing(folder.path()))?))),
        }
    }

    pub fn next_frame(&self) -> i32 {
        self.header.frame_start.saturating_add(self.frames.len() as i32)
    }

    pub fn numbered(&self) -> impl Iterator<Item = (i32, &FrameRecord)> {
        (self.header.frame_start..self.next_frame()).zip(&self.frames)
    }

    /// The first frame whose files are missing or have the wrong size.
    pub fn first_damaged(&self, folder: &Folder) -> Option<i32> {
        let size = |frame| self.header.keys.iter().map(|key| folder.frame_size(key, frame)).sum::<u64>();
        self.numbered().find(|(frame, record)| size(*frame) != record.bytes).map(|(frame, _)| frame)
    }
}
