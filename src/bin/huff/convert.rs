//! Carrying out a job, one file at a time.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use huff::{Error, Format, Summary};

use crate::input::{self, Input, Origin};
use crate::job::{Action, Job, Target};
use crate::names::{is_standard, shown};
use crate::output::{Output, SAME_FILE};
use crate::progress::Watched;
use crate::report::{Reporter, failure};

impl Job {
    pub fn run(&self, reporter: &mut Reporter) {
        if let Err(error) = self.check_stdout() {
            return reporter.error(&error);
        }
        let is_wanted = |path: &Path| Format::from_path(path).is_some() != self.action.compresses();
        for found in input::find(&self.inputs, is_wanted) {
            if let Err(error) =
                found.and_then(|(path, origin)| self.convert(&path, origin, reporter))
            {
                reporter.error(&error);
            }
        }
    }

    /// With `huff cat a b >> b`, finding out at `b` would be too late.
    fn check_stdout(&self) -> Result<()> {
        if self.target == Target::Stdout && self.inputs.files.len() > 1 {
            let stdout = Output::stdout()?;
            for path in &self.inputs.files {
                let is_output = fs::metadata(path).is_ok_and(|metadata| stdout.is(&metadata));
                ensure!(!is_output, "{}: {SAME_FILE}", shown(path));
            }
        }
        Ok(())
    }

    fn convert(&self, path: &Path, origin: Origin, reporter: &Reporter) -> Result<()> {
        let input = Input::open(path)?;
        if !self.action.compresses() && !self.force {
            input.refuse_terminal("; use -f to force")?;
        }
        let output = match &self.target {
            Target::Nowhere => None,
            Target::Path(path) => Some(Output::named(path, &input, self.force)?),
            Target::Beside if !is_standard(path) => {
                let path = self.name_beside(&input)?;
                if origin == Origin::Found && !self.force && input.has_same_time_as(&path) {
                    return Ok(());
                }
                Some(Output::beside(&path, &input, self.force)?)
            }
            Target::Beside | Target::Stdout => Some(Output::stdout()?),
        };
        match output {
            Some(output) => self.write(&input, output, reporter),
            None => self.check(&input, reporter),
        }
    }

    fn name_beside(&self, input: &Input) -> Result<PathBuf> {
        let (path, name) = (input.path(), input.name());
        let suffix = Format::from_path(path).map(Format::extension);
        match (&self.action, suffix) {
            (Action::Compress { .. }, Some(suffix)) if !self.force => Err(anyhow!(
                "{name}: already has the suffix .{suffix}; use -f to compress it again"
            )),
            (Action::Compress { format, .. }, _) => {
                Ok(path.with_added_extension(format.extension()))
            }
            (Action::Decompress { .. }, Some(_)) => Ok(path.with_extension("")),
            (Action::Decompress { .. }, None) => Err(match input.foreign_format() {
                Some(error) => failure(name, &error),
                None => anyhow!("{name}: unknown suffix; name the output with -o, or use -c"),
            }),
        }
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
        ensure!(!output.is(input.metadata()), "{name}: {SAME_FILE}");
        let at_terminal = output.is_terminal();
        ensure!(
            !at_terminal || !self.action.compresses() || self.force,
            "{output_name}: compressed data is not written to a terminal; redirect it, or use -f to force"
        );

        let shows_progress = !at_terminal && reporter.shows_progress(self.is_plumbing);
        let summary = self.code(input, output.file(), &output_name, shows_progress)?;
        let removes = self.remove_inputs && input.is_named_file() && output.is_new_file();
        output.commit(input, removes, reporter)?;

        // Last of all, so that the least time passes between this look and the removal.
        let has_changed = input.has_changed();
        if removes {
            ensure!(!has_changed, "{name}: changed while it was being read, so it was not removed");
            fs::remove_file(input.path()).with_context(|| format!("{name}: cannot remove"))?;
        } else if has_changed {
            reporter.notice(format_args!("{name}: changed while it was being read"));
        } else if self.remove_inputs && !is_standard(input.path()) {
            reporter.notice(format_args!(
                "{name}: not removed, because --rm needs regular files at both ends"
            ));
        }
        reporter.done(
            self.is_plumbing || at_terminal,
            format_args!("{name} -> {output_name}"),
            &summary,
        );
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
            Action::Decompress { decompressor, read_as } => {
                match read_as.format_for(input.path()) {
                    Some(format) => decompressor.clone().format(format).copy(reader, writer),
                    None => decompressor.copy(reader, writer),
                }
            }
        };
        result.map_err(|error| {
            let name = if let Error::Write(_) = error { output_name } else { input.name() };
            failure(name, &error)
        })
    }
}
