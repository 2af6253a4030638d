//! Carrying out a job, one file at a time.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use huff::{Error, Format, Summary};

use crate::compare::holds_the_same;
use crate::input::Input;
use crate::job::{Action, Job, Target};
use crate::names::shown;
use crate::os::{Links, Status};
use crate::output::{Finished, Output, SAME_FILE};
use crate::place::Place;
use crate::progress::Watched;
use crate::report::{Reporter, failure};
use crate::streams::Blocking;
use crate::walk::{self, Source};

impl Job {
    pub fn run(&self, reporter: &Reporter) {
        if let Err(error) = self.check_stdout() {
            return reporter.error(&error);
        }
        let is_wanted = |path: &Path| Format::from_path(path).is_some() != self.action.compresses();
        for source in walk::find(&self.inputs, is_wanted, reporter) {
            if let Err(error) = source.and_then(|source| self.convert(source, reporter)) {
                reporter.error(&error);
            }
        }
    }

    /// With `huff cat a b >> b`, finding out at `b` would be too late.
    fn check_stdout(&self) -> Result<()> {
        if self.target == Target::Stdout && self.inputs.files.len() > 1 {
            let stdout = Output::stdout()?;
            for path in &self.inputs.files {
                let status = Place::of(path).and_then(|place| place.status(Links::Follow));
                ensure!(
                    !status.is_ok_and(|status| stdout.is(&status)),
                    "{}: {SAME_FILE}",
                    shown(path)
                );
            }
        }
        Ok(())
    }

    fn convert(&self, source: Source, reporter: &Reporter) -> Result<()> {
        let input = Input::open(source)?;
        if !self.action.compresses() && !self.force {
            input.refuse_terminal("; use -f to force")?;
        }
        let output = match (&self.target, input.place()) {
            (Target::Nowhere, _) => return self.check(&input, reporter),
            (Target::Path(path), place) => {
                let name = place.map_or(Path::new("output"), |place| place.name.as_ref());
                Output::named(path, &self.renamed(name), &input, self.force)?
            }
            (Target::Beside, Some(place)) => {
                self.check_suffix(&input)?;
                let place = place.sibling(|name| self.renamed(name));
                if let Some(done) = self.done_before(&input, &place) {
                    let why = format!("{} holds the same data", shown(&place.path));
                    reporter.skipped(input.name(), &why);
                    return self.settle(&input, Some(done), reporter);
                }
                Output::at(place, &input, self.force)?
            }
            (Target::Beside | Target::Stdout, _) => Output::stdout()?,
        };
        self.write(&input, output, reporter)
    }

    /// An input's name with an archive's suffix added or taken away.
    fn renamed(&self, name: &Path) -> PathBuf {
        match &self.action {
            Action::Compress { format, .. } => name.with_added_extension(format.extension()),
            Action::Decompress { .. } => name.with_extension(""),
        }
    }

    fn check_suffix(&self, input: &Input) -> Result<()> {
        let name = input.name();
        match (&self.action, Format::from_path(input.path()).map(Format::extension)) {
            (Action::Compress { .. }, Some(suffix)) if !self.force => Err(anyhow!(
                "{name}: already has the suffix .{suffix}; use -f to compress it again"
            )),
            (Action::Decompress { .. }, None) => Err(match input.foreign_format() {
                Some(error) => failure(name, &error),
                None => anyhow!("{name}: unknown suffix; name the output with -o, or use -c"),
            }),
            _ => Ok(()),
        }
    }

    /// The output at `place`, if `-r` finds it there with just the data that it would write.
    fn done_before(&self, input: &Input, place: &Place) -> Option<Finished> {
        let is_candidate =
            input.was_found() && !self.force && place.status(Links::Stop).ok()?.is_file();
        let file = is_candidate.then(|| place.folder.read_regular(&place.name))?.ok()?;
        let before =
            Status::of(&file).ok().filter(|status| !status.is_same_file(input.status()))?;
        let is_same = match self.action {
            Action::Compress { .. } => {
                holds_the_same(&self.action.decompressor_for(&place.path), &file, input.file())
            }
            Action::Decompress { .. } => {
                holds_the_same(&self.action.decompressor_for(input.path()), input.file(), &file)
            }
        };
        if is_same && place.status(Links::Stop).is_ok_and(|now| now.is_unchanged_from(&before)) {
            return Some(Finished { file, place: place.clone() });
        }
        // In case the output goes away, and the input is coded after all.
        let _ = io::Seek::rewind(&mut input.file());
        None
    }

    fn check(&self, input: &Input, reporter: &Reporter) -> Result<()> {
        let summary = self.code(input, io::sink(), "", reporter.shows_progress(false))?;
        if summary.format.has_checksum() {
            reporter.done(false, format_args!("{}: OK", input.name()), &summary);
        } else {
            let (name, format) = (input.name(), summary.format);
            reporter.notice(format_args!(
                "{name}: the {format} format has no checksum, so only its structure was checked"
            ));
        }
        Ok(())
    }

    fn write(&self, input: &Input, output: Output, reporter: &Reporter) -> Result<()> {
        let (name, output_name) = (input.name(), output.name().to_owned());
        ensure!(!output.is(input.status()), "{name}: {SAME_FILE}");
        let at_terminal = output.is_terminal();
        ensure!(
            !at_terminal || !self.action.compresses() || self.force,
            "{output_name}: compressed data is not written to a terminal; redirect it, or use -f to force"
        );

        let shows_progress = !at_terminal && reporter.shows_progress(self.is_plumbing);
        let summary = self.code(input, Blocking(output.file()), &output_name, shows_progress)?;
        let finished = output.commit(input, self.remove_inputs, reporter)?;
        self.settle(input, finished, reporter)?;
        reporter.done(
            self.is_plumbing || at_terminal,
            format_args!("{name} -> {output_name}"),
            &summary,
        );
        Ok(())
    }

    /// Deals with an input whose output is whole: removes it if asked, or says why it stays.
    fn settle(&self, input: &Input, output: Option<Finished>, reporter: &Reporter) -> Result<()> {
        let name = input.name();
        let why_kept = match (input.place().filter(|_| self.remove_inputs), output) {
            (None, _) => None,
            _ if input.is_link() => Some("it is a symbolic link"),
            (Some(place), Some(output)) if input.is_named_file() => {
                return remove(input, place, &output);
            }
            _ => Some("--rm needs regular files at both ends"),
        };
        if input.has_changed(Links::Follow) {
            reporter.notice(format_args!("{name}: changed while it was being read"));
        }
        if let Some(why) = why_kept {
            reporter.notice(format_args!("{name}: not removed, because {why}"));
        }
        Ok(())
    }

    fn code(
        &self,
        input: &Input,
        writer: impl Write + Send,
        output_name: &str,
        shows_progress: bool,
    ) -> Result<Summary> {
        let reader = Watched::new(input, shows_progress);
        let result = match &self.action {
            Action::Compress { compressor, .. } => compressor.copy_seekable(reader, writer),
            Action::Decompress { .. } => {
                self.action.decompressor_for(input.path()).copy(reader, writer)
            }
        };
        result.map_err(|error| {
            let name = if let Error::Write(_) = error { output_name } else { input.name() };
            failure(name, &error)
        })
    }
}

/// Removes the input at `place`, once its output is on disk.
fn remove(input: &Input, place: &Place, output: &Finished) -> Result<()> {
    let name = input.name();
    output.place.folder.sync_with(&output.file).with_context(|| {
        format!(
            "{name}: not removed, because {} may not be on disk: cannot sync",
            shown(&output.place.path)
        )
    })?;
    // Last of all, so that the least time passes between this look and the removal.
    ensure!(
        !input.has_changed(Links::Stop),
        "{name}: changed while it was being read, so it was not removed"
    );
    place.folder.remove(&place.name).map_err(|error| match error.kind() {
        ErrorKind::ResourceBusy => anyhow!("{name}: not removed, because it is a mount point"),
        _ => anyhow!(error).context(format!("{name}: cannot remove")),
    })
}
