//! Renaming an input aside while `--rm` checks its output. `files/removal.rs` says why.

use std::ffi::{OsStr, OsString};
use std::io;
use std::sync::Arc;

use super::draft::rename_exclusively;
use super::signals::{DeferredExit, defer_exit};
use crate::os::Folder;
use crate::os::common::with_aside_name;

/// A file under another name. While this exists, Ctrl-C waits.
pub struct SetAside {
    folder: Arc<Folder>,
    name: OsString,
    original_name: OsString,
    _deferred_exit: DeferredExit,
}

impl SetAside {
    pub fn rename(folder: &Arc<Folder>, original_name: &OsStr) -> io::Result<Self> {
        let _deferred_exit = defer_exit();
        let name = with_aside_name(original_name, |name| {
            rename_exclusively(&folder.path_of(original_name), &folder.path_of(name))?;
            Ok(name.to_owned())
        })?;
        let (folder, original_name) = (folder.clone(), original_name.to_owned());
        Ok(Self { folder, name, original_name, _deferred_exit })
    }

    /// The name that the file has now.
    pub fn name(&self) -> &OsStr {
        &self.name
    }

    /// Gives the file its name back, unless another file has taken that.
    pub fn put_back(self) -> io::Result<()> {
        let folder = &self.folder;
        rename_exclusively(&folder.path_of(&self.name), &folder.path_of(&self.original_name))
    }
}
