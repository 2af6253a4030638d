//! `--rm`: removing an input, once its output is on disk and sure to stay.

use std::fs::{File, TryLockError};
use std::io::ErrorKind;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};

use super::input::Input;
use super::output::Finished;
use super::place::Place;
use crate::display::text::shown;
use crate::os::{Links, Status};

/// Another huff holds a lock for an instant. One that lasts for all these tries is someone else's.
const LOCK_TRIES: usize = 1000;
const LOCK_PAUSE: Duration = Duration::from_millis(1);

/// Removes the input at `place`.
///
/// A run in the other direction may be about to remove the output, and to rely on the input. So
/// both lock both files, in the same order, and only then look whether their output is still there.
pub fn remove(input: &Input, place: &Place, output: &Finished) -> Result<()> {
    let (name, output_name) = (input.name(), shown(&output.place.path));
    output.place.folder.sync_with(&output.place.name, &output.file).with_context(|| {
        format!("{name}: not removed, because {output_name} may not be on disk: cannot sync")
    })?;

    // The locks go when the files are closed. The input's may well be the caller's: `flock f huff`.
    let written = Status::of(&output.file).with_context(|| output_name.clone())?;
    let is_input_first = input.status().identity() < written.identity();
    is_input_first.then(|| lock(input.file()));
    ensure!(
        lock(&output.file),
        "{name}: not removed, because another process has locked {output_name}"
    );
    (!is_input_first).then(|| lock(input.file()));

    // Last of all, so that the least time passes between these looks and the removal.
    ensure!(
        !input.has_changed(Links::Stop),
        "{name}: changed while it was being read, so it was not removed"
    );
    let now = output.place.status(Links::Stop).ok().zip(output.status);
    ensure!(
        now.is_some_and(|(now, then)| now.is_same_file(&then) && now.len() == output.len),
        "{name}: not removed, because {output_name} was removed or changed meanwhile"
    );
    place.folder.remove(&place.name).map_err(|error| match error.kind() {
        ErrorKind::ResourceBusy => anyhow!("{name}: not removed, because it is a mount point"),
        _ => anyhow!(error).context(format!("{name}: cannot remove")),
    })
}

/// Whether nobody else holds the file's lock, now that this process has it or there are no locks.
fn lock(file: &File) -> bool {
    (0..LOCK_TRIES).any(|_| {
        let is_taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        is_taken.then(|| std::thread::sleep(LOCK_PAUSE)).is_none()
    })
}
