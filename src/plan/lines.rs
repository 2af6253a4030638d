//! A few whole lines of a text, by which to judge the rest.

use crate::kernel::{Cpu, find_byte};

/// The lines that are looked at, and the fewest that will do.
pub(super) const LINES: usize = 24;
pub(super) const MIN_LINES: usize = 8;

/// The lines of `text` with their ends, but for the first and the last, which may be parts.
pub(super) fn lines_from(cpu: Cpu, mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || text.split_off(..find_byte(cpu, text, b'\n')? + 1)).skip(1)
}
