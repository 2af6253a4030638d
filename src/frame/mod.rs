//! The default format, as `docs/format.md` specifies it, one frame at a time.
//!
//! Encoding goes `plan` → `write`, and decoding `header` → `block` → `decode`.

mod block;
mod decode;
mod encode;
mod header;
mod layout;
mod packed;
mod plan;
mod write;

pub(crate) use block::{Block, Body};
pub(crate) use decode::{Frame, FrameDecoder};
pub(crate) use encode::FrameEncoder;
pub use encode::Level;
pub(crate) use header::{CHECKSUM_LEN, CLASSIC_MODE, Header, MAGIC, Position};

/// The most bytes that a frame decodes to.
pub(crate) const FRAME_LEN: usize = 1 << 20;

/// The most blocks in a frame.
const MAX_BLOCKS: usize = 4096;
