//! What the commands that code files have in common, and how each of them asks for it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use huff::{Compressor, Decompressor, Format, Level};

use crate::command_line::args::{
    Archives, Batch, Cat, Destination, Inputs, Pair, ReadAs, Reading, Recovery, Run, Writing,
};
use crate::display::text::is_standard;
use crate::os::threads_that_fit;

/// The most bytes in a small input: one frame, which the library codes on one thread anyway.
pub const SMALL_LEN: u64 = huff::unstable::FRAME_LEN as u64;

/// The bytes that `--long` takes besides those of the threads: a group of frames, and its hash
/// table.
const LONG_MEMORY: u64 = 144 << 20;

/// What a command asks for: its inputs, what to do with them, and where the results go.
/// `schedule` carries it out.
pub struct Job {
    pub inputs: Inputs,
    pub action: Action,
    pub target: Target,
    pub force: bool,
    pub remove_inputs: bool,
    /// The most bytes that one input may decompress to.
    pub max_output: u64,
    /// The threads that were asked for, with 0 for all cores.
    wanted_threads: usize,
    /// Those of them that there is memory for.
    threads: OnceLock<usize>,
    /// Whether huff is a stage in someone's pipeline, and so keeps off their terminal unless asked.
    pub is_in_pipeline: bool,
    /// When compressing, it checks the archives that `-r` finds.
    decompressor: Decompressor,
}

pub enum Action {
    Compress { compressor: Compressor, format: Format, level: Level, is_long: bool },
    Decompress { read_as: ReadAs, range: Range<u64>, recovery: Recovery },
}

#[derive(PartialEq)]
pub enum Target {
    /// Beside each input, with a suffix added or taken away. For standard input, standard output.
    Beside,
    /// By the same names, in this folder.
    Folder(PathBuf),
    Path(PathBuf),
    Stdout,
    Nowhere,
}

impl Job {
    pub fn zip(args: Batch<Writing>) -> Self {
        let format = args.coding.format_for(args.output_example().as_deref());
        let (level, is_rsyncable) = (args.coding.level.level(), args.coding.rsyncable);
        let compressor = Compressor::new()
            .format(format)
            .level(level)
            .rsyncable(is_rsyncable)
            .long(args.coding.long);
        let action = Action::Compress { compressor, format, level, is_long: args.coding.long };
        Self {
            remove_inputs: args.removal.rm,
            ..Self::new(args.inputs, action, Target::of(args.destination), &args.run)
        }
    }

    pub fn unzip(args: Batch<Reading>) -> Self {
        let Batch { inputs, destination, removal, coding: reading, run } = args;
        Self {
            target: Target::of(destination),
            remove_inputs: removal.rm,
            ..Self::test(Archives { inputs, reading, run })
        }
    }

    pub fn cat(Cat { archives, offset, length }: Cat) -> Self {
        let mut job = Self { target: Target::Stdout, is_in_pipeline: true, ..Self::test(archives) };
        if let Action::Decompress { range, .. } = &mut job.action {
            let start = offset.unwrap_or(0);
            *range = start..start.saturating_add(length.unwrap_or(u64::MAX));
        }
        job
    }

    pub fn test(Archives { inputs, reading, run }: Archives) -> Self {
        let Reading { read_as, limit, recovery } = reading;
        Self {
            max_output: limit.max_output.unwrap_or(u64::MAX),
            ..Self::new(
                inputs,
                Action::Decompress { read_as, range: 0..u64::MAX, recovery },
                Target::Nowhere,
                &run,
            )
        }
    }

    pub fn encode(args: Pair<Writing>) -> Self {
        Self::zip(as_batch(args))
    }

    pub fn decode(args: Pair<Reading>) -> Self {
        Self::unzip(as_batch(args))
    }

    fn new(inputs: Inputs, action: Action, target: Target, run: &Run) -> Self {
        Self {
            inputs,
            action,
            target,
            force: run.force,
            remove_inputs: false,
            max_output: u64::MAX,
            wanted_threads: run.threads.unwrap_or(0),
            threads: OnceLock::new(),
            is_in_pipeline: run.is_filter,
            decompressor: Decompressor::new(),
        }
    }

    /// The threads to use. Finding the limits takes as long as a small file does, so it is put off.
    pub fn threads(&self) -> usize {
        // These are the worst cases, since an archive may be crafted.
        let mebibytes_each = match self.action {
            Action::Compress { level: Level::Best, .. } => 28,
            Action::Decompress { .. } => 24,
            Action::Compress { .. } => 12,
        };
        let shared =
            if let Action::Compress { is_long: true, .. } = self.action { LONG_MEMORY } else { 0 };
        *self.threads.get_or_init(|| {
            let wanted = match self.wanted_threads {
                0 => std::thread::available_parallelism().map_or(1, usize::from),
                wanted => wanted,
            };
            if wanted == 1 { 1 } else { wanted.min(threads_that_fit(mebibytes_each << 20, shared)) }
        })
    }

    pub fn compresses(&self) -> bool {
        matches!(self.action, Action::Compress { .. })
    }

    /// The format that the archive at `path` is read in, unless its magic number is to tell.
    pub fn format_of(&self, path: &Path) -> Option<Format> {
        match &self.action {
            Action::Compress { format, .. } => Some(*format).filter(|format| !format.has_magic()),
            Action::Decompress { read_as, .. } => read_as.format_for(path),
        }
    }

    /// What reads the archive at `path`.
    pub fn decompressor_for(&self, path: &Path, threads: usize) -> Decompressor {
        let decompressor = self.decompressor.clone().threads(threads).max_output(self.max_output);
        match self.format_of(path) {
            Some(format) => decompressor.format(format),
            None => decompressor,
        }
    }

    /// An input's name with an archive's suffix added, or taken away if it has one.
    pub fn renamed(&self, name: &Path) -> Option<PathBuf> {
        match (&self.action, &self.inputs.suffix) {
            (Action::Compress { .. }, Some(suffix)) => Some(
                [name.as_os_str(), suffix.as_ref()]
                    .into_iter()
                    .collect::<std::ffi::OsString>()
                    .into(),
            ),
            (Action::Compress { format, .. }, None) => {
                Some(name.with_added_extension(format.extension()))
            }
            (Action::Decompress { .. }, _) => self.inputs.without_suffix(name),
        }
    }
}

fn as_batch<Coding: clap::Args>(
    Pair { input, output, removal, coding, run }: Pair<Coding>,
) -> Batch<Coding> {
    let inputs = Inputs { files: vec![input], ..Inputs::default() };
    Batch {
        inputs,
        destination: Destination { output: Some(output), ..Destination::default() },
        removal,
        coding,
        run,
    }
}

impl Target {
    fn of(destination: Destination) -> Self {
        match destination {
            Destination { output_dir: Some(path), .. } => Self::Folder(path),
            Destination { output: Some(path), .. } if !is_standard(&path) => Self::Path(path),
            Destination { output: None, stdout: false, .. } => Self::Beside,
            _ => Self::Stdout,
        }
    }
}
