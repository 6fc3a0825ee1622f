//! A bake that is being written. Wherever it is interrupted, its finished frames play and it can be resumed.

use std::mem::take;

use eol_cloth::{Basis, Drape};

use crate::bake_node::BakedInput;
use crate::folder::{BASIS, DRAPE};
use crate::manifest::{FrameRecord, Manifest};
use crate::{Counts, Digest, Error, Header, Lock, Mesh, SavedState, checkpoint, drapes, upkeep};

pub struct Recording {
    lock: Lock,
    manifest: Manifest,
    /// Of the manifest's file, as this recording found or left it.
    stored: Option<Digest>,
    /// One for each key.
    inputs: Vec<BakedInput>,
    /// Of the drapes that the next frame has been given.
    drape_bytes: u64,
}

impl Recording {
    /// Replaces the folder's bake, if [`upkeep::check_replaceable`] allows. The frames of the cloths `kept` stay.
    pub fn start(lock: Lock, header: Header, kept: &[String], lead_in: Counts) -> Result<Self, Error> {
        let manifest = Manifest::new(header, lead_in)?;
        upkeep::check_replaceable(&lock, &manifest.header)?;
        lock.folder().clear(kept)?;
        Self::open(lock, manifest)
    }

    /// Opens a bake after the frame of its checkpoint, and returns that. Nothing is written before [`Self::append`].
    pub fn resume(lock: Lock, header: Header) -> Result<(Self, SavedState), Error> {
        let folder = lock.folder();
        let mut manifest = Manifest::read(folder)?;
        if header.is_live() && !manifest.header.is_live() {
            return Err(Error::Taken(folder.path().into()));
        }
        let (frames, state) = checkpoint::read(folder)?;
        if (header.frame_start, &header.keys) != (manifest.header.frame_start, &manifest.header.keys) {
            return Err(Error::SceneChanged(manifest.header.frame_start));
        }
        if !(1..=manifest.frames.len()).contains(&frames) {
            return Err(checkpoint::damaged());
        }
        manifest.frames.truncate(frames);
        if let Some(frame) = manifest.first_damaged(folder) {
            return Err(Error::Damaged(format!("frame {frame}")));
        }
        manifest.header = header;
        Ok((Self::open(lock, manifest)?, state))
    }

    fn open(lock: Lock, manifest: Manifest) -> Result<Self, Error> {
        let inputs = manifest.header.keys.iter().map(|_| BakedInput::None).collect();
        Ok(Self { stored: Manifest::digest(lock.folder())?, lock, manifest, inputs, drape_bytes: 0 })
    }

    /// Stores the whole input mesh with the frames of a cloth, which hold only its vertices.
    pub fn keep_input(&mut self, cloth: usize, input: Mesh) {
        self.inputs[cloth] = BakedInput::Unwritten(input);
    }

    /// Writes a cloth's drape for the next frame, which is made from `input`. The first frame takes the basis too, with a
    /// mark by which the caller knows the mesh again.
    pub fn keep_drape(
        &mut self,
        cloth: usize,
        input: Digest,
        drape: &Drape,
        basis: Option<&(String, Basis)>,
    ) -> Result<(), Error> {
        self.check_untouched()?;
        let (folder, key, frame) = (self.lock.folder(), &self.manifest.header.keys[cloth], self.next_frame());
        let files = basis.map(|own| (BASIS, drapes::encode(&(input, own)))).into_iter();
        for (part, bytes) in files.chain([(DRAPE, drapes::encode(&(input, drape)))]) {
            folder.write(&part.path(key, frame), &bytes)?;
            self.drape_bytes += bytes.len() as u64;
        }
        Ok(())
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

    /// Writes the next frame: a mesh for each key that has changed since the last, its fallbacks, and all warnings so far.
    pub fn append(
        &mut self,
        meshes: &[Option<Mesh>],
        input: Digest,
        counts: Counts,
        warnings: Vec<String>,
    ) -> Result<(), Error> {
        self.check_untouched()?;
        let (folder, frame, mut bytes) = (self.lock.folder(), self.next_frame(), 0);
        for ((key, mesh), baked_input) in self.manifest.header.keys.iter().zip(meshes).zip(&mut self.inputs) {
            bytes += match mesh {
                Some(mesh) => folder.write_frame(key, frame, mesh, baked_input)?,
                None => folder.repeat_frame(key, frame)?,
            };
        }
        self.manifest.frames.push(FrameRecord {
            input,
            bytes,
            drape_bytes: take(&mut self.drape_bytes),
            fallbacks: Some(counts),
        });
        self.manifest.warnings = warnings;
        // In this order the manifest is never ahead of the frames.
        self.stored = Some(self.manifest.write(folder)?);
        Ok(())
    }

    /// Writes the `state` to go on from after the last frame.
    pub fn save(&self, state: &SavedState) -> Result<(), Error> {
        self.check_untouched()?;
        checkpoint::write(self.lock.folder(), self.manifest.frames.len(), state)
    }

    /// File managers, earlier releases and some network drives heed no lock.
    fn check_untouched(&self) -> Result<(), Error> {
        let folder = self.lock.folder();
        if Manifest::digest(folder)? == self.stored { Ok(()) } else { Err(Error::Taken(folder.path().into())) }
    }
}
