//! Readers, writers and threads. Everything below this layer works on slices.

mod archive;
mod cutter;
mod decoder;
mod encoder;
mod frames;
mod halt;
mod input;
mod landmarks;
mod limit;
mod pipeline;
mod spares;
mod two_pass;

pub(crate) use archive::{Archive, CodeReader};
pub(crate) use cutter::compress_frames;
pub use decoder::Decoder;
pub use encoder::Encoder;
pub(crate) use frames::{FrameReader, decompress_frames, next_frame};
pub(crate) use halt::Halt;
pub(crate) use input::{Input, Unseekable, for_each_chunk};
pub(crate) use limit::Limit;
pub(crate) use spares::Spares;
pub(crate) use two_pass::{compress_spooled, compress_twice};

use crate::error::Result;

/// Sets the length of `buffer`, or fails if memory is short. Bytes that it had stay as they are.
pub(crate) fn try_resize(buffer: &mut Vec<u8>, len: usize) -> Result<()> {
    buffer.try_reserve(len.saturating_sub(buffer.len()))?;
    buffer.resize(len, 0);
    Ok(())
}
