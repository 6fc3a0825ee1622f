//! The simulator's state after the last recorded frame, in postcard's encoding, which keeps every bit of an `f64`.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::folder::CHECKPOINT;
use crate::{Digest, Error, Folder};

/// Of the envelope. The state inside has a version of its own.
const VERSION: u32 = 1;

/// Writes `state`, whose layout is `state_version`, as it is after the first `frames` frames.
pub(crate) fn write(folder: &Folder, frames: usize, state_version: u32, state: &impl Serialize) -> Result<(), Error> {
    let body = postcard::to_stdvec(&(frames, state)).expect("plain data can be serialised");
    let head = (VERSION, state_version, Digest::of_bytes(&body));
    let head = postcard::to_stdvec(&head).expect("plain data can be serialised");
    folder.write(Path::new(CHECKPOINT), &[head, body].concat())
}

/// Returns the number of frames that the state comes after, and the state.
pub(crate) fn read<State: DeserializeOwned>(folder: &Folder, state_version: u32) -> Result<(usize, State), Error> {
    let bytes = folder.read(CHECKPOINT).ok_or_else(damaged)?;
    let (versions, rest) = postcard::take_from_bytes::<(u32, u32)>(&bytes).map_err(|_| damaged())?;
    if versions != (VERSION, state_version) {
        return Err(Error::OtherVersion);
    }
    match postcard::take_from_bytes::<Digest>(rest) {
        Ok((digest, body)) if digest == Digest::of_bytes(body) => {
            postcard::from_bytes(body).map_err(|_| Error::OtherVersion)
        }
        _ => Err(damaged()),
    }
}

pub(crate) fn damaged() -> Error {
    Error::Damaged("saved state".into())
}
