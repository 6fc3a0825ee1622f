//! What can go wrong with a cache, in words for an artist. Those about a drape or a start follow a cloth's name.

use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("Cannot write to '{}': {source}. Free some space, or choose another Cache Folder", path.display())]
    Write { path: PathBuf, source: io::Error },
    #[error("'{}' is in use by {holder}. Wait until that has finished, or stop it there", path.display())]
    Locked { path: PathBuf, holder: String },
    #[error("Something else has changed the bake in '{}', so it was left as it is", .0.display())]
    Taken(PathBuf),
    #[error("There is no bake to resume. Press Bake")]
    NoBake,
    #[error("The bake's {0} is missing or damaged. Bake again from the start")]
    Damaged(String),
    #[error("The bake was made by a newer EoL Cloth. Update the extension, or bake into another Cache Folder")]
    Newer,
    #[error("The scene has changed since the bake, on frame {0}. Undo the change, or bake again from the start")]
    SceneChanged(i32),
    #[error("has no drape on frame {0} of its bake, which is damaged or of an earlier EoL Cloth. Bake again")]
    NoDrape(i32),
    #[error("has a start that a newer EoL Cloth kept. Update the extension, or press Clear Start")]
    NewerStart,
    #[error("has a damaged start. Press Clear Start")]
    DamagedStart,
    #[error("The attribute '{0}' does not fit its mesh. Delete the attribute")]
    Layer(String),
    #[error("The mesh has faces that do not match its vertices. Rebuild the mesh")]
    Indices,
    #[error("'{0}' does not name a cloth's cache. Remove the EoL Cloth and add it again")]
    Key(String),
}

impl Error {
    pub(crate) fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Write { path: path.to_owned(), source }
    }
}
