//! `--output-dir`: giving each output a place in another folder, which mirrors the trees of `-r`.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::names::shown;
use crate::os::{Folder, Kind, Links, Status};
use crate::place::Place;
use crate::walk::{Branch, Source};

/// An open folder, and how the user would name it.
type Spot = (Arc<Folder>, PathBuf);

pub struct Mirror {
    root: Spot,
    status: Status,
    /// The folder of the latest input that `-r` found, and its mirror.
    latest: Option<(Arc<Branch>, Spot)>,
    taken: HashSet<PathBuf>,
}

impl Mirror {
    /// Creates the folder, and those above it, if need be.
    pub fn open(path: &Path) -> Result<Self> {
        let open = || -> io::Result<Self> {
            // Opening says better what is wrong with a name that is taken.
            std::fs::create_dir_all(path).or_else(|error| {
                if error.kind() == io::ErrorKind::AlreadyExists { Ok(()) } else { Err(error) }
            })?;
            let place = Place::of(path)?;
            let folder = place.folder.folder(&place.name, Links::Follow)?;
            Ok(Self {
                status: folder.own_status()?,
                root: (Arc::new(folder), path.to_owned()),
                latest: None,
                taken: HashSet::new(),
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
        let path = path.join(&name);
        ensure!(
            self.taken.insert(path.clone()),
            "{}: left out, because {} is the output of an earlier input",
            shown(&input.path),
            shown(&path)
        );
        Ok(Some(Place { folder, name, path }))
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
            folder = Arc::new(
                folder
                    .folder_like(name, status)
                    .with_context(|| format!("{}: cannot create", shown(&path)))?,
            );
        }
        Ok(self.latest.insert((branch.clone(), (folder, path))).1.clone())
    }
}
