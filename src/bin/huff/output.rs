//! Outputs that never cost anyone a file.
//!
//! A regular file is written under a temporary name in its own directory, and gets its real name in
//! one step once it is whole. Until then, an error or a signal removes it.

use std::fs::{self, File, Metadata};
use std::io::{ErrorKind, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::TempPath;

use crate::input::Input;
use crate::names::{TEMPORARY_PREFIX, shown};
use crate::os;
use crate::report::Reporter;

pub const SAME_FILE: &str = "input and output are the same file";
const EXISTS: &str = "already exists; use -f to replace it";

pub struct Output {
    name: String,
    file: File,
    place: Place,
}

enum Place {
    /// Standard output, a FIFO or a device, which is only ever written to.
    Existing(Metadata),
    New(Draft),
}

/// A file that does not have its name yet.
struct Draft {
    path: PathBuf,
    may_replace: bool,
    // In this order, so that the file is gone before signals stop looking for it.
    temporary: TempPath,
    _on_signal: os::RemoveOnSignal,
}

impl Output {
    pub fn stdout() -> Result<Self> {
        Self::existing("(stdout)".to_owned(), os::stdout())
    }

    /// The output at a path that the user gave, which may well be a FIFO, a device or a link to one.
    pub fn named(path: &Path, input: &Input, force: bool) -> Result<Self> {
        match fs::metadata(path) {
            // Such as /dev/stdout, which must not be replaced when it leads to a regular file.
            Ok(target)
                if path.is_symlink()
                    && let Some(stream) = os::standard_stream_to(&target) =>
            {
                Self::existing(shown(path), Ok(stream))
            }
            Ok(target) if is_special(&target) => Self::special(path, &target, input),
            _ => Self::beside(path, input, force),
        }
    }

    /// The output at a path that huff chose. Whatever is there is in the way, and links are not followed.
    pub fn beside(path: &Path, input: &Input, force: bool) -> Result<Self> {
        let name = shown(path);
        match fs::symlink_metadata(path) {
            Ok(found) => {
                let target = fs::metadata(path).unwrap_or_else(|_| found.clone());
                ensure!(
                    !os::is_same_file(&target, input.metadata()),
                    "{}: {SAME_FILE}",
                    input.name()
                );
                ensure!(!target.is_dir(), "{name}: is a directory; name a file with -o");
                ensure!(force, "{name}: {EXISTS}");
                if is_special(&found) {
                    return Self::special(path, &found, input);
                }
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) if error.kind() == ErrorKind::InvalidFilename => {
                bail!("{name}: file name too long; choose another with -o")
            }
            Err(error) => return Err(error).context(name),
        }

        // A file that is to get its input's mode is private until then. Others go by the umask.
        let is_private = input.is_named_file() || os::is_private_file(input.metadata());
        let created = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(
            directory_of(path),
            |temporary| {
                let on_signal = os::RemoveOnSignal::new(temporary)?;
                Ok((os::create_new(temporary, is_private)?, on_signal))
            },
        );
        let ((file, _on_signal), temporary) =
            created.with_context(|| format!("{name}: cannot create"))?.into_parts();
        Ok(Self {
            name,
            file,
            place: Place::New(Draft {
                path: path.to_owned(),
                may_replace: force,
                temporary,
                _on_signal,
            }),
        })
    }

    fn special(path: &Path, metadata: &Metadata, input: &Input) -> Result<Self> {
        ensure!(!os::would_feed_back(metadata, input.metadata()), "{}: {SAME_FILE}", input.name());
        Self::existing(shown(path), File::options().write(true).open(path))
    }

    fn existing(name: String, file: std::io::Result<File>) -> Result<Self> {
        let file = file.with_context(|| name.clone())?;
        let metadata = file.metadata().with_context(|| name.clone())?;
        Ok(Self { name, file, place: Place::Existing(metadata) })
    }

    /// For messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Whether writing to this would change the file with this metadata.
    pub fn is(&self, other: &Metadata) -> bool {
        matches!(&self.place, Place::Existing(metadata) if os::would_feed_back(metadata, other))
    }

    pub fn is_new_file(&self) -> bool {
        matches!(self.place, Place::New(_))
    }

    pub fn is_terminal(&self) -> bool {
        !self.is_new_file() && self.file.is_terminal()
    }

    /// Closes the output, and gives a new file its metadata and its name. If `durably`, both the
    /// file and the name are on disk when this returns.
    pub fn commit(self, input: &Input, durably: bool, reporter: &Reporter) -> Result<()> {
        let Self { name, file, place } = self;
        let cannot_write = || format!("{name}: cannot write");
        let Place::New(draft) = place else {
            return os::close(file).with_context(cannot_write);
        };

        // Some file systems have no modes or times, which is no reason to throw the data away.
        if input.is_named_file() && os::copy_metadata(input.metadata(), &file).is_err() {
            reporter.notice(format_args!("{name}: cannot set the mode or the time"));
        }
        if durably {
            file.sync_all().with_context(cannot_write)?;
        }
        os::close(file).with_context(cannot_write)?;

        let renamed = if draft.may_replace {
            draft.temporary.persist(&draft.path)
        } else {
            draft.temporary.persist_noclobber(&draft.path)
        };
        renamed.map_err(|failure| match failure.error.kind() {
            ErrorKind::AlreadyExists => anyhow!("{name}: {EXISTS}"),
            _ => anyhow!(failure.error).context(format!("{name}: cannot create")),
        })?;
        if durably {
            File::open(directory_of(&draft.path))
                .and_then(|directory| directory.sync_all())
                .with_context(cannot_write)?;
        }
        Ok(())
    }
}

fn is_special(metadata: &Metadata) -> bool {
    !(metadata.is_file() || metadata.is_dir() || metadata.is_symlink())
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
