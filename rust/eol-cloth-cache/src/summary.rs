//! What the panel is told about a bake.

use std::collections::BTreeMap;
use std::path::Path;

use crate::counts::in_words;
use crate::folder::{CHECKPOINT, MANIFEST};
use crate::manifest::Manifest;
use crate::{Error, Folder, Header, Tally, checkpoint};

/// A bake as its folder holds it now. Kinds of fallback are in an artist's words.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub header: Header,
    pub frame_end: i32,
    pub bytes: u64,
    pub warnings: Vec<String>,
    pub first_damaged: Option<i32>,
    /// The fallbacks that can show, for each frame that has any.
    pub trouble: BTreeMap<i32, Tally>,
    /// Of every kind, over the lead-in and all frames.
    pub fallbacks: Tally,
    /// The bake starts with this many frames from a version that did not count its fallbacks.
    pub uncounted_frames: usize,
}

impl Summary {
    pub fn read(folder: &Folder) -> Result<Self, Error> {
        if checkpoint::is_newer(folder) {
            return Err(Error::Newer);
        }
        let manifest = Manifest::read(folder)?;
        let records = [MANIFEST, CHECKPOINT].map(|name| folder.size(Path::new(name)));
        let counted = || manifest.numbered().filter_map(|(frame, record)| Some((frame, record.fallbacks.as_ref()?)));
        let all = counted().map(|(_, counts)| counts).chain([&manifest.lead_in_fallbacks]);
        Ok(Self {
            frame_end: manifest.next_frame().saturating_sub(1),
            bytes: manifest
                .frames
                .iter()
                .flat_map(|frame| [frame.bytes, frame.drape_bytes])
                .chain(records)
                .fold(0, u64::saturating_add),
            first_damaged: manifest.first_damaged(folder),
            trouble: (counted().filter(|(_, counts)| !counts.trouble.is_empty()))
                .map(|(frame, counts)| (frame, in_words([&counts.trouble])))
                .collect(),
            fallbacks: in_words(all.flat_map(|counts| [&counts.trouble, &counts.routine])),
            uncounted_frames: manifest.frames.len() - counted().count(),
            header: manifest.header,
            warnings: manifest.warnings,
        })
    }
}
