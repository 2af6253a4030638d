//! `--output-dir`: giving each output a place in another folder, which mirrors the trees of `-r`.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};

use super::place::Place;
use super::walk::{Branch, Source};
use crate::display::text::shown;
use crate::os::{Folder, Kind, Links, Status};

#[derive(Clone)]
struct OutputFolder {
    folder: Arc<Folder>,
    /// How the user would name it.
    path: PathBuf,
}

/// A folder that huff has created, and the one that has its name.
struct NewFolder {
    parent: Arc<Folder>,
    folder: Arc<Folder>,
}

impl NewFolder {
    fn open(path: &Path) -> io::Result<Self> {
        let place = Place::of(path)?;
        let folder = Arc::new(place.folder.folder(&place.name, Links::Follow)?);
        Ok(Self { parent: Place::of(&PathBuf::from_iter(path))?.folder, folder })
    }
}

pub struct Mirror {
    root: OutputFolder,
    status: Status,
    /// The folder of the latest input that `-r` found, and its mirror.
    latest: Option<(Arc<Branch>, OutputFolder)>,
    /// Whether a new folder's name must be on disk before any output goes into it.
    is_durable: bool,
    /// The new folders whose names must yet be synced.
    unsynced: Vec<NewFolder>,
}

impl Mirror {
    /// Creates the folder, and those above it, if need be. If it `is_durable`, no output gets a
    /// place before all the new names on the way to it are on disk.
    pub fn open(path: &Path, is_durable: bool) -> Result<Self> {
        let open = || -> io::Result<Self> {
            let missing = Vec::from_iter(
                path.ancestors().filter(|step| step.file_name().is_some() && !step.exists()),
            );
            // If the name is taken, opening it gives the clearer error.
            if let Err(error) = std::fs::create_dir_all(path)
                && error.kind() != io::ErrorKind::AlreadyExists
            {
                return Err(error);
            }
            let folder = NewFolder::open(path)?.folder;
            let mut unsynced = Vec::new();
            if is_durable {
                unsynced = missing.into_iter().map(NewFolder::open).collect::<io::Result<_>>()?;
            }
            let status = folder.own_status()?;
            let root = OutputFolder { folder, path: path.to_owned() };
            Ok(Self { root, status, latest: None, is_durable, unsynced })
        };
        open().with_context(|| format!("{}: cannot create", shown(path)))
    }

    pub fn status(&self) -> Status {
        self.status
    }

    /// The place called `name` for the output of `source`, unless that is no file to be read.
    pub fn place(&mut self, source: &Source, name: OsString) -> Result<Option<Place>> {
        let (input, OutputFolder { folder, path }) = match source {
            Source::Found(input, branch) => (input, self.folder_for(branch)?),
            Source::Named(input)
                if input
                    .status(Links::Follow)
                    .is_ok_and(|status| status.kind() != Kind::Folder) =>
            {
                (input, self.root.clone())
            }
            _ => return Ok(None),
        };
        self.sync().with_context(|| {
            format!(
                "{}: left out, because {} may not be on disk: cannot sync",
                shown(&input.path),
                shown(&path)
            )
        })?;
        Ok(Some(Place { folder, path: path.join(&name), name }))
    }

    /// A sync that fails is tried again for the next input.
    fn sync(&mut self) -> io::Result<()> {
        while let Some(NewFolder { parent, folder }) = self.unsynced.last() {
            parent.sync_name_of(folder)?;
            self.unsynced.pop();
        }
        Ok(())
    }

    fn folder_for(&mut self, branch: &Arc<Branch>) -> Result<OutputFolder> {
        if let Some((_, mirror)) =
            self.latest.as_ref().filter(|(latest, _)| Arc::ptr_eq(latest, branch))
        {
            return Ok(mirror.clone());
        }
        let upwards =
            Vec::from_iter(std::iter::successors(Some(branch), |branch| branch.parent.as_ref()));
        let OutputFolder { mut folder, mut path } = self.root.clone();
        for (name, status) in
            upwards.iter().rev().filter_map(|branch| Some((branch.name.as_ref()?, &branch.status)))
        {
            path.push(name);
            let (inner, is_new) = folder
                .folder_like(name, status)
                .with_context(|| format!("{}: cannot create", shown(&path)))?;
            let parent = std::mem::replace(&mut folder, Arc::new(inner));
            if is_new && self.is_durable {
                self.unsynced.push(NewFolder { parent, folder: folder.clone() });
                // Sync now, or a deep tree would use up the descriptors. `place` reports a failure.
                let _ = self.sync();
            }
        }
        Ok(self.latest.insert((branch.clone(), OutputFolder { folder, path })).1.clone())
    }
}
