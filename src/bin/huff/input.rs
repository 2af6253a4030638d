//! Finding and opening inputs.

use std::fs::{self, File, Metadata};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use huff::Error;
use huff::inspect::Inspector;
use walkdir::WalkDir;

use crate::args::Inputs;
use crate::names::{is_standard, is_temporary, shown};
use crate::os;

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// On the command line.
    Named,
    /// In a directory.
    Found,
}

/// The named files, and with `-r` the regular files in the named directories that are wanted.
pub fn find<'a>(
    inputs: &'a Inputs,
    is_wanted: impl Fn(&Path) -> bool + Copy + 'a,
) -> impl Iterator<Item = Result<(PathBuf, Origin)>> + 'a {
    inputs.files.iter().flat_map(move |root| {
        let walks = inputs.recursive && !is_standard(root) && root.is_dir();
        // Sorting reads each directory whole before its files, so outputs are never met as inputs.
        let entries = walks.then(|| WalkDir::new(root).sort_by_file_name()).into_iter().flatten();
        let found = entries.filter_map(move |entry| match entry {
            Ok(entry) => (entry.file_type().is_file()
                && is_wanted(entry.path())
                && !is_temporary(entry.path()))
            .then(|| Ok((entry.into_path(), Origin::Found))),
            Err(error) => {
                let name = shown(error.path().unwrap_or(root));
                Some(Err(error
                    .into_io_error()
                    .map_or(anyhow!("cannot list"), anyhow::Error::from)
                    .context(name)))
            }
        });
        found.chain((!walks).then(|| Ok((root.clone(), Origin::Named))))
    })
}

/// An open file, or standard input.
pub struct Input {
    path: PathBuf,
    name: String,
    file: File,
    /// From before any of it was read.
    metadata: Metadata,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let (name, file) = if is_standard(path) {
            ("(stdin)".to_owned(), os::stdin())
        } else {
            (shown(path), File::open(path))
        };
        let file = file.with_context(|| name.clone())?;
        let metadata = file.metadata().with_context(|| name.clone())?;
        ensure!(!metadata.is_dir(), "{name}: is a directory; use -r for the files in it");
        Ok(Self { path: path.to_owned(), name, file, metadata })
    }

    pub fn path(&self) -> &Path {
        &self.path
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

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Whether it is a regular file that was given by name, and so has metadata to pass on.
    pub fn is_named_file(&self) -> bool {
        self.metadata.is_file() && !is_standard(&self.path)
    }

    /// Fails, with `remedy` after the cause, rather than wait for an archive to be typed.
    pub fn refuse_terminal(&self, remedy: &str) -> Result<()> {
        let is_terminal = !self.metadata.is_file() && self.file.is_terminal();
        ensure!(!is_terminal, "{}: compressed data is not read from a terminal{remedy}", self.name);
        Ok(())
    }

    /// Whether `output` has this file's time of modification, as it does if huff made it from this.
    pub fn has_same_time_as(&self, output: &Path) -> bool {
        fs::symlink_metadata(output).is_ok_and(|output| {
            output.is_file() && output.modified().ok() == self.metadata.modified().ok()
        })
    }

    /// Whether it is a named file that was written to, replaced or removed since it was opened.
    pub fn has_changed(&self) -> bool {
        self.is_named_file()
            && !fs::metadata(&self.path).is_ok_and(|now| os::is_unchanged(&self.metadata, &now))
    }

    /// The error for a regular file that is another program's archive. It reads from the file.
    pub fn foreign_format(&self) -> Option<Error> {
        let error = self.metadata.is_file().then(|| Inspector::new(&self.file, None))?.err()?;
        matches!(error, Error::NotAnArchive { looks_like: Some(_) }).then_some(error)
    }
}
