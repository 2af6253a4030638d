//! One frame of the default format, in and out: its header, its block and its checksum.

mod decode;
mod encode;
mod ends;
mod header;
mod history;
mod position;

pub(crate) use decode::{Frame, FrameDecoder, Unfinished};
pub(crate) use encode::FrameEncoder;
#[cfg(test)]
pub(crate) use encode::write_header_and_body;
pub(crate) use ends::Ends;
pub(crate) use header::{CHECKSUM_LEN, CLASSIC_MODE, Header, MAGIC};
pub(crate) use history::{History, LongSearch};
pub(crate) use position::Position;

pub(crate) use crate::block::FRAME_LEN;
