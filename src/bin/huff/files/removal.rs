//! `--rm`: removing an input, once its output is on disk and sure to stay.
//!
//! The danger is a second run in the opposite direction. While `zip --rm` relies on `f.huf` and
//! removes `f`, `unzip --rm` may rely on `f` and remove `f.huf`. Checking the output and then
//! removing the input is not enough, because both runs can check before either removes. Locks are
//! not enough either, because some file systems have none. So the order is:
//!
//! 1. Rename the input aside. From now on no other run can find it and rely on it.
//! 2. Check that the output is still there, under its own name.
//! 3. If it is, remove the input. If not, give the input its name back.
//!
//! Whichever run renames second finds its output gone, or else put back for good. So at least one
//! copy remains, however long either run pauses between any two steps.

use std::io::{self, ErrorKind};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::finished::Finished;
use super::input::Input;
use super::place::Place;
use crate::display::text::shown;
use crate::os::{Links, SetAside, Status};

const INPUT_CHANGED: &str = "changed while it was being read, so it was not removed";

/// Removes the input at `place`, unless that could lose data.
pub fn remove(input: &Input, place: &Place, output: &Finished) -> Result<()> {
    let (name, output_name) = (input.name(), shown(&output.place.path));
    output.place.folder.sync_with(&output.place.name, &output.file).with_context(|| {
        format!("{name}: not removed, because {output_name} may not be on disk: cannot sync")
    })?;

    // This check is the stricter of the two on the input: it includes the time of the last change
    // to the file's metadata, which the rename will update.
    ensure!(!input.has_changed(Links::Stop), "{name}: {INPUT_CHANGED}");
    let cannot_remove = |error: io::Error| match error.kind() {
        ErrorKind::ResourceBusy => anyhow!("{name}: not removed, because it is a mount point"),
        _ => anyhow!(error).context(format!("{name}: cannot remove")),
    };
    let aside = SetAside::rename(&place.folder, &place.name).map_err(cannot_remove)?;
    let aside_place = place.sibling(aside.name().to_owned());

    let refusal = if !is_the_input(&aside_place, input) {
        anyhow!("{name}: {INPUT_CHANGED}")
    } else if !output.is_still_in_place() {
        anyhow!("{name}: not removed, because {output_name} was removed or changed meanwhile")
    } else {
        match place.folder.remove(aside.name()) {
            Ok(()) => return Ok(()),
            Err(error) => cannot_remove(error),
        }
    };
    if let Err(error) = aside.put_back() {
        let kept = shown(&aside_place.path);
        bail!("{refusal:#}; it is now called {kept}, and cannot get its name back: {error}");
    }
    Err(refusal)
}

/// Whether the file at `place` is the one that was read, with the same contents. Another program
/// may have written to it, or put a new file under its name, just before the rename.
fn is_the_input(place: &Place, input: &Input) -> bool {
    let Ok(found) = place.status(Links::Stop) else { return false };
    // FAT on Windows gives a file a new number when it is renamed, so ask the open file again.
    let is_same_file = found.is_same_file(input.status())
        || Status::of(input.file()).is_ok_and(|open| found.is_same_file(&open));
    is_same_file && found.has_size_and_time_of(input.status())
}
