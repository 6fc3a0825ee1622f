//! What may be done to a whole bake. Only [`delete`] and a new recording ever destroy one, and playback's frames give way
//! to a bake but never replace it. None of it touches a bake from a newer version, which may have files and meanings
//! that this one does not know.

use crate::manifest::Manifest;
use crate::{Error, Folder, Header, Lock, checkpoint};

/// Removes the bake, and each folder that this leaves empty.
pub fn delete(folder: Folder) -> Result<(), Error> {
    remove_if(folder, |_| true)
}

/// Removes the frames if playback made them.
pub fn discard(folder: Folder) -> Result<(), Error> {
    remove_if(folder, |folder| !holds_bake(folder))
}

fn remove_if(folder: Folder, is_wanted: impl Fn(&Folder) -> bool) -> Result<(), Error> {
    if !folder.path().is_dir() {
        return Ok(());
    }
    let lock = Lock::acquire(folder)?;
    refuse_newer(lock.folder())?;
    if is_wanted(lock.folder()) { lock.folder().clear(&[]) } else { Ok(()) }
}

/// Gives `target` the files of `source` that it lacks, sharing the disk space where possible. If it holds anything
/// else, it is left as it is and the result is false.
pub fn copy(source: &Folder, target: Folder) -> Result<bool, Error> {
    if source.is_same(&target) {
        return Ok(true);
    }
    // Its files would be of different moments.
    if let Some(holder) = Lock::holder(source) {
        return Err(Error::Locked { path: source.path().into(), holder });
    }
    refuse_newer(source)?;
    if !target.is_part_of(source) || Lock::holder(&target).is_some() {
        return Ok(false);
    }
    if source.is_vacant() {
        return Ok(true);
    }
    let lock = Lock::acquire(target)?;
    let (target, was_vacant) = (lock.folder(), lock.folder().is_vacant());
    let copied = source.copy_files_to(target);
    if copied.is_err() && was_vacant {
        let _ = target.clear(&[]); // The first fault is the one to tell.
    }
    copied.map(|()| true)
}

/// Adds warnings that could only be found once the frames were there.
pub fn warn(folder: Folder, warnings: Vec<String>) -> Result<(), Error> {
    let lock = Lock::acquire(folder)?;
    let mut manifest = Manifest::read(lock.folder())?;
    manifest.warnings.retain(|warning| !warnings.contains(warning));
    manifest.warnings.extend(warnings);
    manifest.write(lock.folder()).map(drop)
}

/// Fails unless the bake of `header` could be written. It leaves the bake that is there.
pub fn check_replaceable(lock: &Lock, header: &Header) -> Result<(), Error> {
    refuse_newer(lock.folder())?;
    if header.is_live() && holds_bake(lock.folder()) {
        return Err(Error::Taken(lock.folder().path().into()));
    }
    lock.folder().check_writable()
}

/// As opposed to playback's frames, or none. What cannot be read may be one.
fn holds_bake(folder: &Folder) -> bool {
    Manifest::read(folder).map_or_else(|error| !matches!(error, Error::NoBake), |manifest| !manifest.header.is_live())
}

fn refuse_newer(folder: &Folder) -> Result<(), Error> {
    let is_newer = matches!(Manifest::read(folder), Err(Error::Newer)) || checkpoint::is_newer(folder);
    if is_newer { Err(Error::Newer) } else { Ok(()) }
}
