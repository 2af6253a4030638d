//! What the commands that code files have in common, and how each of them asks for it.

use std::path::{Path, PathBuf};

use huff::{Compressor, Decompressor, Format, Level};

use crate::args::{Archives, Batch, Filter, Inputs, Pair, ReadAs, Reading, Run, Writing};
use crate::names::is_standard;
use crate::os::threads_that_fit;

/// Code these inputs, this way, to there. `convert` carries it out.
pub struct Job {
    pub inputs: Inputs,
    pub action: Action,
    pub target: Target,
    pub force: bool,
    pub remove_inputs: bool,
    /// Whether huff is a stage in someone's pipeline, and so keeps off their terminal unless asked.
    pub is_plumbing: bool,
}

pub enum Action {
    /// The decompressor is for checking the archives that `-r` finds.
    Compress {
        compressor: Compressor,
        format: Format,
        decompressor: Decompressor,
    },
    Decompress {
        decompressor: Decompressor,
        read_as: ReadAs,
    },
}

#[derive(PartialEq)]
pub enum Target {
    /// Beside each input, with a suffix added or taken away. For standard input, standard output.
    Beside,
    Path(PathBuf),
    Stdout,
    Nowhere,
}

impl Job {
    pub fn filter(args: Filter) -> Self {
        let action = match args.decompress {
            true => Action::decompress(
                Reading { read_as: ReadAs { format: args.writing.format }, limit: args.limit },
                &args.run,
            ),
            false => Action::compress(&args.writing, &Target::Stdout, &args.run),
        };
        Self {
            is_plumbing: true,
            ..Self::new(one("-".into()), action, Target::Stdout, &args.run, false)
        }
    }

    pub fn zip(args: Batch<Writing>) -> Self {
        let target = Target::from_flags(args.output, args.stdout);
        Self::new(
            args.inputs,
            Action::compress(&args.coding, &target, &args.run),
            target,
            &args.run,
            args.fate.rm,
        )
    }

    pub fn unzip(args: Batch<Reading>) -> Self {
        let target = Target::from_flags(args.output, args.stdout);
        Self::new(
            args.inputs,
            Action::decompress(args.coding, &args.run),
            target,
            &args.run,
            args.fate.rm,
        )
    }

    pub fn cat(args: Archives) -> Self {
        Self { target: Target::Stdout, is_plumbing: true, ..Self::test(args) }
    }

    pub fn test(args: Archives) -> Self {
        Self::new(
            args.inputs,
            Action::decompress(args.reading, &args.run),
            Target::Nowhere,
            &args.run,
            false,
        )
    }

    pub fn encode(args: Pair<Writing>) -> Self {
        Self::zip(as_batch(args))
    }

    pub fn decode(args: Pair<Reading>) -> Self {
        Self::unzip(as_batch(args))
    }

    fn new(inputs: Inputs, action: Action, target: Target, run: &Run, remove_inputs: bool) -> Self {
        Self { inputs, action, target, force: run.force, remove_inputs, is_plumbing: false }
    }
}

fn one(file: PathBuf) -> Inputs {
    Inputs { files: vec![file], recursive: false }
}

fn as_batch<Coding: clap::Args>(
    Pair { input, output, fate, coding, run }: Pair<Coding>,
) -> Batch<Coding> {
    Batch { inputs: one(input), output: Some(output), stdout: false, fate, coding, run }
}

impl Action {
    fn compress(writing: &Writing, target: &Target, run: &Run) -> Self {
        let format =
            writing.format_for(if let Target::Path(path) = target { Some(path) } else { None });
        let level = if writing.best { Level::Best } else { Level::Default };
        let threads = threads_that_fit(run.threads);
        Self::Compress {
            compressor: Compressor::new().format(format).level(level).threads(threads),
            format,
            decompressor: Decompressor::new().threads(threads),
        }
    }

    fn decompress(reading: Reading, run: &Run) -> Self {
        let decompressor = Decompressor::new()
            .max_output(reading.limit.max_output.unwrap_or(u64::MAX))
            .threads(threads_that_fit(run.threads));
        Self::Decompress { decompressor, read_as: reading.read_as }
    }

    /// What reads the archive at `path`.
    pub fn decompressor_for(&self, path: &Path) -> Decompressor {
        let (decompressor, format) = match self {
            Self::Compress { decompressor, .. } => {
                (decompressor, ReadAs { format: None }.format_for(path))
            }
            Self::Decompress { decompressor, read_as } => (decompressor, read_as.format_for(path)),
        };
        format.map_or_else(|| decompressor.clone(), |format| decompressor.clone().format(format))
    }

    pub fn compresses(&self) -> bool {
        matches!(self, Self::Compress { .. })
    }
}

impl Target {
    fn from_flags(output: Option<PathBuf>, stdout: bool) -> Self {
        match output {
            Some(path) if !is_standard(&path) => Self::Path(path),
            None if !stdout => Self::Beside,
            _ => Self::Stdout,
        }
    }
}
