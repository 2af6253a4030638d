//! An open input.

use std::fs::File;
use std::io::IsTerminal;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use huff::Error;
use huff::inspect::Inspector;

use super::place::Place;
use super::walk::Source;
use crate::display::text::shown;
use crate::os::{self, Kind, Links, Status};

/// An open file, or standard input.
pub struct Input {
    source: Source,
    name: String,
    file: File,
    /// From before any of it was read.
    status: Status,
}

impl Input {
    /// If `source` is a folder, the error ends with `folder_advice`.
    pub fn open(source: Source, folder_advice: &str) -> Result<Self> {
        let (name, file) = match &source {
            Source::Stdin => ("(stdin)".to_owned(), os::stdin()),
            Source::Named(place) => (shown(&place.path), place.folder.read(&place.name)),
            Source::Found(place, _) => (shown(&place.path), place.folder.read_regular(&place.name)),
        };
        os::blame_for_memory(&name);
        let file = file.with_context(|| name.clone())?;
        let status = Status::of(&file).with_context(|| name.clone())?;
        ensure!(status.kind() != Kind::Folder, "{name}: is a directory; {folder_advice}");
        Ok(Self { source, name, file, status })
    }

    /// None for standard input.
    pub fn place(&self) -> Option<&Place> {
        self.source.place()
    }

    pub fn path(&self) -> &Path {
        self.place().map_or(Path::new("-"), |place| &place.path)
    }

    /// For messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn into_file(self) -> File {
        self.file
    }

    pub fn status(&self) -> &Status {
        &self.status
    }

    pub fn was_found(&self) -> bool {
        matches!(self.source, Source::Found(..))
    }

    /// Whether it is a regular file that has a name, and so has metadata to pass on.
    pub fn is_named_file(&self) -> bool {
        self.status.is_file() && self.place().is_some()
    }

    /// Whether its name is a symbolic link.
    pub fn is_link(&self) -> bool {
        self.place()
            .and_then(|place| place.status(Links::Stop).ok())
            .is_some_and(|status| status.kind() == Kind::Link)
    }

    /// Fails, with `remedy` after the cause, rather than wait for an archive to be typed.
    pub fn refuse_terminal(&self, remedy: &str) -> Result<()> {
        let is_terminal = !self.status.is_file() && self.file.is_terminal();
        ensure!(!is_terminal, "{}: compressed data is not read from a terminal{remedy}", self.name);
        Ok(())
    }

    /// Whether it is a named file that was written to, replaced or removed since it was opened.
    /// With `Links::Stop`, a link in its place counts too.
    pub fn has_changed(&self, links: Links) -> bool {
        self.place().filter(|_| self.status.is_file()).is_some_and(|place| {
            !place.status(links).is_ok_and(|now| now.is_unchanged_from(&self.status))
        })
    }

    /// The error for a regular file that is another program's archive. It reads from the file.
    pub fn foreign_format(&self) -> Option<Error> {
        if !self.status.is_file() {
            return None;
        }
        let error = Inspector::new(&self.file, None).err()?;
        matches!(error, Error::NotAnArchive { looks_like: Some(_) }).then_some(error)
    }
}
