//! The right to change a folder, which one process has at a time.
//!
//! It is the system's own lock on a file, so it ends with its holder, however that ends. Windows lets nobody else read
//! a locked file, so a second one says who the holder is.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

use crate::folder::is_in_use;
use crate::{Error, Folder};

const LOCK: &str = "eol_lock";
const HOLDER: &str = "eol_holder.txt";
const LONGEST_HOLDER: u64 = 400;
/// Enough to outlast [`Lock::holder`], which holds the file for an instant, and a holder that is just leaving.
const ATTEMPTS: u32 = 10;
const PAUSE: Duration = Duration::from_millis(10);

#[derive(Debug)]
pub struct Lock {
    folder: Folder,
    file: Option<File>,
    holder: String,
}

impl Lock {
    pub fn acquire(folder: Folder) -> Result<Self, Error> {
        let mut attempt = try_lock(folder.path());
        for _ in 1..ATTEMPTS {
            match &attempt {
                Ok(None) => sleep(PAUSE),
                Err(error) if error.kind() == ErrorKind::NotFound || is_in_use(error) => sleep(PAUSE),
                _ => break,
            }
            attempt = try_lock(folder.path());
        }
        let Some(file) = attempt.map_err(Error::writing(folder.path()))? else {
            return Err(Error::Locked { path: folder.path().into(), holder: named_holder(&folder) });
        };
        let lock = Self { folder, file: Some(file), holder: this_process() };
        // Delete Bake must work on a full disk, where this fails.
        let _ = fs::write(lock.folder.path().join(HOLDER), &lock.holder);
        Ok(lock)
    }

    /// Who has the folder now, in words for an artist.
    pub fn holder(folder: &Folder) -> Option<String> {
        let file = File::open(folder.path().join(LOCK)).ok()?;
        matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)).then(|| named_holder(folder))
    }

    pub(crate) fn folder(&self) -> &Folder {
        &self.folder
    }
}

impl Drop for Lock {
    /// Leaves no file of its own, and no empty folder.
    fn drop(&mut self) {
        let named = self.folder.read(HOLDER, LONGEST_HOLDER).unwrap_or_default();
        // If the folder was replaced by hand, the files in it may be another holder's.
        if let Some(mut file) = self.file.take().filter(|_| self.holder.as_bytes().starts_with(&named)) {
            let _ = fs::remove_file(self.folder.path().join(HOLDER));
            if fs::remove_file(self.folder.path().join(LOCK)).is_ok() {
                let _ = file.write_all(b"released");
            }
        }
        let _ = fs::remove_dir(self.folder.path()); // It stays unless it is empty.
    }
}

/// Gives `None` while another holds the file.
fn try_lock(folder: &Path) -> io::Result<Option<File>> {
    fs::create_dir_all(folder)?;
    let file = File::options().read(true).write(true).create(true).truncate(false).open(folder.join(LOCK))?;
    // Any other error is from a drive without locks. There a recording's check of its manifest is the only guard.
    let is_held = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
    // Its last holder may have removed this file since it was opened, and then wrote to it to say so.
    Ok((!is_held && file.metadata()?.len() == 0).then_some(file))
}

fn named_holder(folder: &Folder) -> String {
    let named = folder.read(HOLDER, LONGEST_HOLDER).ok().filter(|bytes| !bytes.is_empty());
    named.map_or("another Blender".into(), |bytes| String::from_utf8_lossy(&bytes).into_owned())
}

fn this_process() -> String {
    let user = std::env::var("USER").or_else(|_| std::env::var("USERNAME"));
    let owner = user.map_or("a".into(), |user| format!("{user}'s"));
    format!("{owner} Blender on {} (process {})", gethostname::gethostname().display(), std::process::id())
}
