//! Keeping a worker from waiting for more input once another has failed.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicBool, Ordering};

/// A flag that fails every later read.
///
/// A read that is under way cannot be broken off. But one that returns `Interrupted` is tried
/// again, and then meets the flag.
#[derive(Default)]
pub(crate) struct Halt(AtomicBool);

impl Halt {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn guard<R>(&self, reader: R) -> Guarded<'_, R> {
        Guarded { reader, halt: self }
    }
}

pub(crate) struct Guarded<'a, R> {
    reader: R,
    halt: &'a Halt,
}

impl<R: Read> Read for Guarded<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Nobody sees this error: the one that raised the flag is for an earlier job.
        if self.halt.0.load(Ordering::Relaxed) {
            Err(io::Error::other("halted"))
        } else {
            self.reader.read(buffer)
        }
    }
}

impl<R: Seek> Seek for Guarded<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}
