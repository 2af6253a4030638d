//! Readers, writers and threads. Everything below this layer works on slices.
//!
//! | file | job |
//! |---|---|
//! | `encoder`, `decoder` | the public `Write` and `Read` adapters |
//! | `cutter`, `frames` | cutting a reader into frames to compress; finding an archive's frames to decompress |
//! | `pipeline`, `cancel`, `pool` | coding frames on several threads, in order |
//! | `input`, `archive`, `limit` | a buffered archive of any format, and the limit on its output |
//! | `seek_index` | finding the frame that holds a given byte |
//! | `two_pass` | writing the single-tree formats |

mod archive;
mod cancel;
mod cutter;
mod decoder;
mod encoder;
mod frames;
mod input;
mod limit;
mod pipeline;
mod pool;
mod seek_index;
mod two_pass;

pub(crate) use archive::{Archive, CodeReader};
pub(crate) use cancel::CancelFlag;
pub(crate) use cutter::{FrameCutter, FrameOptions, compress_frames};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub(crate) use frames::{FrameReader, decompress_frames, next_frame};
pub(crate) use input::{Input, Unseekable, for_each_chunk};
pub(crate) use limit::Limit;
pub(crate) use pool::Pool;
pub(crate) use two_pass::{compress_spooled, compress_twice};

use crate::error::Result;

/// Sets the length of `buffer`, or fails if memory is short. Bytes that it had stay as they are.
pub(crate) fn try_resize(buffer: &mut Vec<u8>, len: usize) -> Result<()> {
    buffer.try_reserve(len.saturating_sub(buffer.len()))?;
    buffer.resize(len, 0);
    Ok(())
}
