//! A name in an open folder.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::os::{Folder, Links, Status};

/// Where a file is, or is to be. Its path is resolved once: whatever happens to the folders above
/// it afterwards, it stays in this one.
#[derive(Clone)]
pub struct Place {
    pub folder: Arc<Folder>,
    pub name: OsString,
    /// How the user would name it.
    pub path: PathBuf,
}

impl Place {
    pub fn of(path: &Path) -> io::Result<Self> {
        let (folder, name) = Folder::holding(path)?;
        Ok(Self { folder: Arc::new(folder), name, path: path.to_owned() })
    }

    pub fn sibling(&self, name: OsString) -> Self {
        Self { folder: self.folder.clone(), path: self.path.with_file_name(&name), name }
    }

    pub fn status(&self, links: Links) -> io::Result<Status> {
        self.folder.status(&self.name, links)
    }
}
