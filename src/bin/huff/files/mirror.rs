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

/// An open folder, and how the user would name it.
type Spot = (Arc<Folder>, PathBuf);

pub struct Mirror {
    root: Spot,
    status: Status,
    /// The folder of the latest input that `-r` found, and its mirror.
    latest: Option<(Arc<Branch>, Spot)>,
    /// If inputs are to be removed: the new folders whose names are not yet on disk, each after the
    /// one that holds it.
    unsynced: Option<Vec<[Arc<Folder>; 2]>>,
}

impl Mirror {
    /// Creates the folder, and those above it, if need be. If `durably`, no output gets a place
    /// before all the new names on the way to it are on disk.
    pub fn open(path: &Path, durably: bool) -> Result<Self> {
        let with_holder = |path: &Path| -> io::Result<[Arc<Folder>; 2]> {
            let folder = Place::of(path)
                .and_then(|place| place.folder.folder(&place.name, Links::Follow))?;
            Ok([Place::of(&PathBuf::from_iter(path))?.folder, Arc::new(folder)])
        };
        let open = || -> io::Result<Self> {
            let missing = Vec::from_iter(
                path.ancestors().filter(|step| step.file_name().is_some() && !step.exists()),
            );
            // Opening says better what is wrong with a name that is taken.
            std::fs::create_dir_all(path).or_else(|error| {
                if error.kind() == io::ErrorKind::AlreadyExists { Ok(()) } else { Err(error) }
            })?;
            let [_, folder] = with_holder(path)?;
            Ok(Self {
                status: folder.own_status()?,
                root: (folder, path.to_owned()),
                latest: None,
                unsynced: durably
                    .then(|| missing.into_iter().map(with_holder).collect())
                    .transpose()?,
            })
        };
        open().with_context(|| format!("{}: cannot create", shown(path)))
    }

    pub fn status(&self) -> Status {
        self.status
    }

    /// The place called `name` for the output of `source`, unless that is no file to be read.
    pub fn place(&mut self, source: &Source, name: OsString) -> Result<Option<Place>> {
        let (input, (folder, path)) = match source {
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

    /// What fails is tried again for the next input.
    fn sync(&mut self) -> io::Result<()> {
        while let Some(unsynced) = &mut self.unsynced
            && let Some([holder, folder]) = unsynced.last()
        {
            holder.sync_name_of(folder)?;
            unsynced.pop();
        }
        Ok(())
    }

    fn folder_for(&mut self, branch: &Arc<Branch>) -> Result<Spot> {
        if let Some((_, spot)) =
            self.latest.as_ref().filter(|(latest, _)| Arc::ptr_eq(latest, branch))
        {
            return Ok(spot.clone());
        }
        let upwards =
            Vec::from_iter(std::iter::successors(Some(branch), |branch| branch.parent.as_ref()));
        let (mut folder, mut path) = self.root.clone();
        for (name, status) in
            upwards.iter().rev().filter_map(|branch| Some((branch.name.as_ref()?, &branch.status)))
        {
            path.push(name);
            let (inner, is_new) = folder
                .folder_like(name, status)
                .with_context(|| format!("{}: cannot create", shown(&path)))?;
            let holder = std::mem::replace(&mut folder, Arc::new(inner));
            if let Some(unsynced) = self.unsynced.as_mut().filter(|_| is_new) {
                unsynced.push([holder, folder.clone()]);
                // At once, so that no depth runs out of descriptors. A failure shows in `place`.
                let _ = self.sync();
            }
        }
        Ok(self.latest.insert((branch.clone(), (folder, path))).1.clone())
    }
}
