//! The detectors for arrays of numbers, and for records.
//!
//! # Why arrays are split
//!
//! In an array of multi-byte numbers, each byte of a word has statistics of its own: a float's
//! exponent is predictable and its lowest byte is noise. One Huffman tree for all of them averages
//! that away. So the bytes are split into *planes*, one for each position in the word. If
//! neighbouring numbers are close, as in audio or an image, each is first replaced by its
//! difference from an earlier one (delta coding). The distance to that one is the *lag*. A *layout*
//! is the word's width, its byte order, its alignment and its lags.
//!
//! # How they are found
//!
//! No header is read, so all of that is inferred from samples:
//!
//! 1. The survey gives each segment that is not text a signature, a coarse histogram for each byte
//!    position. Runs of segments with like signatures are probably one array.
//! 2. `period` finds the distance at which the data best resembles itself: the size of a sample
//!    frame, a pixel or a record. For an image it also finds the length of a row.
//! 3. `layout` prices the layouts that fit that period, on a sample, and keeps the best.
//! 4. `sections` does that for each run, and then moves the boundaries to where the layouts change.
//!
//! `columns` proposes a stream for each byte of a record, where the period is too long for a word.

mod columns;
mod layout;
mod period;
mod sections;

pub(super) use columns::columns;
pub(in crate::plan) use layout::planes_at;
pub(in crate::plan) use sections::{Section, sections};
