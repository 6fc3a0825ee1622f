//! A bake that is being written. Wherever it is interrupted, its finished frames play and it can be resumed.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::manifest::{FrameRecord, Manifest};
use crate::{Digest, Error, Folder, Header, Mesh, checkpoint};

pub struct Recording {
    folder: Folder,
    manifest: Manifest,
    state_version: u32,
}

impl Recording {
    /// Replaces the bake in `folder`, unless that is not writable. The frames of the cloths `kept` stay.
    pub fn start(folder: Folder, header: Header, kept: &[String], state_version: u32) -> Result<Self, Error> {
        let manifest = Manifest::new(header)?;
        folder.check_writable()?;
        folder.clear(kept)?;
        Ok(Self { folder, manifest, state_version })
    }

    /// Opens a bake after the frame of its checkpoint, and returns that. Nothing is written before [`Self::append`].
    pub fn resume<State: DeserializeOwned>(
        folder: Folder,
        header: Header,
        state_version: u32,
    ) -> Result<(Self, State), Error> {
        let mut manifest = Manifest::read(&folder)?;
        if (header.frame_start, &header.keys) != (manifest.header.frame_start, &manifest.header.keys) {
            return Err(Error::SceneChanged(manifest.header.frame_start));
        }
        let (frames, state) = checkpoint::read(&folder, state_version)?;
        if !(1..=manifest.frames.len()).contains(&frames) {
            return Err(checkpoint::damaged());
        }
        manifest.frames.truncate(frames);
        if let Some(frame) = manifest.first_damaged(&folder) {
            return Err(Error::Damaged(format!("frame {frame}")));
        }
        manifest.header = header;
        Ok((Self { folder, manifest, state_version }, state))
    }

    /// The frame that [`Self::append`] writes.
    pub fn next_frame(&self) -> i32 {
        self.manifest.next_frame()
    }

    /// Fails unless `frame` was recorded from `input`.
    pub fn check(&self, frame: i32, input: Digest) -> Result<(), Error> {
        let index = usize::try_from(frame - self.manifest.header.frame_start).ok();
        match index.and_then(|index| self.manifest.frames.get(index)) {
            Some(record) if record.input == input => Ok(()),
            _ => Err(Error::SceneChanged(frame)),
        }
    }

    /// Writes the next frame: a mesh for each key, and all warnings so far.
    pub fn append(&mut self, meshes: &[Mesh], input: Digest, warnings: Vec<String>) -> Result<(), Error> {
        let mut bytes = 0;
        for (key, mesh) in self.manifest.header.keys.iter().zip(meshes) {
            bytes += self.folder.write_frame(key, self.next_frame(), mesh)?;
        }
        self.manifest.frames.push(FrameRecord { input, bytes });
        self.manifest.warnings = warnings;
        // In this order the manifest is never ahead of the frames.
        self.manifest.write(&self.folder)
    }

    /// Writes the `state` to go on from after the last frame.
    pub fn save(&self, state: &impl Serialize) -> Result<(), Error> {
        checkpoint::write(&self.folder, self.manifest.frames.len(), self.state_version, state)
    }
}
