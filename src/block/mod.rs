//! The blocks of the default format, as `docs/format.md` specifies them.
//!
//! Each kind has a file, which parses, decodes and writes it. `parse`, `decode` and `write` have
//! what all kinds share, and the `match` that leads to each. The kinds that sort bytes into
//! *streams*, which are blocks themselves, share more than that: see `split`.

mod contexts;
mod decode;
mod huffman;
mod kind;
mod packed;
mod parse;
mod plan;
mod planes;
mod run;
mod series;
mod split;
mod write;

pub(crate) use decode::BlockDecoder;
pub(crate) use kind::Kind;
pub(crate) use packed::Alphabet;
pub(crate) use parse::{Block, Body};
pub(crate) use plan::{Coding, Plan};
pub(crate) use planes::{Layout, Planes};
pub(crate) use split::Split;
pub(crate) use write::BlockWriter;

/// The most bytes that a frame decodes to.
pub(crate) const FRAME_LEN: usize = 1 << 20;

/// The most blocks in a frame.
const MAX_BLOCKS: usize = 4096;

/// The bytes in each count and size within a frame: just enough to hold the frame's own count.
pub(crate) fn field_width(count: usize) -> usize {
    (usize::BITS - count.leading_zeros()).div_ceil(8) as usize
}
