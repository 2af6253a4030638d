//! Finding the inputs: the named ones, and with `-r` the files in the named folders.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};

use crate::args::Inputs;
use crate::names::{is_standard, shown};
use crate::os::{self, Folder, Kind, Links, Status};
use crate::place::Place;
use crate::report::Reporter;

/// The folders that are kept open on the way down, so that no depth runs out of descriptors.
const OPEN_LEVELS: usize = 16;

/// An input that is not yet open.
pub enum Source {
    Stdin,
    /// On the command line.
    Named(Place),
    /// A regular file in a folder.
    Found(Place),
}

impl Source {
    pub fn named(path: &Path) -> Result<Self> {
        if is_standard(path) {
            return Ok(Self::Stdin);
        }
        Place::of(path).map(Self::Named).with_context(|| shown(path))
    }
}

/// The inputs in order. In folders, only the files whose names are wanted are taken.
pub fn find<'a>(
    inputs: &'a Inputs,
    is_wanted: impl Fn(&Path) -> bool + Copy + 'a,
    reporter: &'a Reporter,
) -> impl Iterator<Item = Result<Source>> + 'a {
    inputs.files.iter().flat_map(move |root| {
        let mut walk = Walk { levels: Vec::new(), is_wanted, reporter };
        let first = match Source::named(root) {
            Ok(Source::Named(place)) if inputs.recursive && leads_to_folder(&place) => {
                walk.enter(place, Links::Follow).err().map(Err)
            }
            source => Some(source),
        };
        first.into_iter().chain(std::iter::from_fn(move || walk.next().transpose()))
    })
}

fn leads_to_folder(place: &Place) -> bool {
    place.status(Links::Follow).is_ok_and(|status| status.kind() == Kind::Folder)
}

/// Goes from each folder to the next by its handle and follows no link, so it cannot be led out of
/// the tree.
struct Walk<'a, F> {
    levels: Vec<Level>,
    is_wanted: F,
    reporter: &'a Reporter,
}

struct Level {
    /// None while the walk is far below.
    folder: Option<Arc<Folder>>,
    status: Status,
    path: PathBuf,
    /// The last first. They are all read beforehand, so outputs are never met as inputs.
    entries: Vec<(OsString, Kind)>,
}

impl<F: Fn(&Path) -> bool> Walk<'_, F> {
    fn next(&mut self) -> Result<Option<Source>> {
        while let Some(level) = self.levels.last_mut() {
            let (Some(folder), Some((name, kind))) = (level.folder.clone(), level.entries.pop())
            else {
                self.leave()?;
                continue;
            };
            let place = Place { folder, path: level.path.join(&name), name };
            let is_wanted = (self.is_wanted)(&place.path) && !os::is_temporary(&place.name);
            match kind {
                Kind::Folder => self.enter(place, Links::Stop)?,
                Kind::File if is_wanted => return Ok(Some(Source::Found(place))),
                Kind::Link if is_wanted || leads_to_folder(&place) => self.reporter.notice(format_args!(
                    "{}: left out, because -r follows no symbolic link; name it to have it read",
                    shown(&place.path)
                )),
                Kind::Special if is_wanted => self.reporter.skipped(&shown(&place.path), "it is not a regular file"),
                Kind::File | Kind::Link | Kind::Special => {}
            }
        }
        Ok(None)
    }

    fn enter(&mut self, place: Place, links: Links) -> Result<()> {
        let open = || -> io::Result<Level> {
            let folder = place.folder.folder(&place.name, links)?;
            let (status, mut entries) = (folder.own_status()?, folder.entries()?);
            entries.sort_unstable_by(|a, b| b.cmp(a));
            Ok(Level { folder: Some(Arc::new(folder)), status, path: place.path.clone(), entries })
        };
        self.levels.push(open().with_context(|| shown(&place.path))?);
        if let Some(far_above) = self.levels.iter_mut().nth_back(OPEN_LEVELS) {
            far_above.folder = None;
        }
        Ok(())
    }

    /// Goes up a level. If that was closed, it is opened from below, and must be the same folder.
    fn leave(&mut self) -> Result<()> {
        let below = self.levels.pop().and_then(|level| level.folder);
        let Some(level) = self.levels.last_mut().filter(|level| level.folder.is_none()) else {
            return Ok(());
        };
        level.folder = below
            .and_then(|below| below.folder("..".as_ref(), Links::Stop).ok())
            .filter(|folder| folder.own_status().is_ok_and(|now| now.is_same_file(&level.status)))
            .map(Arc::new);
        anyhow::ensure!(
            level.folder.is_some() || level.entries.is_empty(),
            "{}: not finished, because a folder in it was moved meanwhile",
            shown(&level.path)
        );
        Ok(())
    }
}
