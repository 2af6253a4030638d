//! Where some data is within its frame: the whole frame, or a stream within other blocks.

use super::level::SHORT_FRAME_LEN;
use crate::block::{Kind, Kinds};

#[derive(Clone, Copy, Debug)]
pub(super) struct Nesting {
    /// The bytes in the whole frame.
    pub frame_len: usize,
    /// The kind of the block that the data is a stream of. `None` for the frame's own data.
    pub parent: Option<Kind>,
    /// The kinds that the format forbids here, because the data is already within one of each.
    pub forbidden: Kinds,
    /// Whether the bytes are still in the order of the input. Only then can they be arrays or
    /// lines, so the detectors for those are not run on other streams.
    pub is_in_input_order: bool,
}

impl Nesting {
    pub fn of_frame(frame_len: usize) -> Self {
        Self { frame_len, parent: None, forbidden: Kinds::default(), is_in_input_order: true }
    }

    /// For a stream of a block of this `kind`.
    pub fn within(self, kind: Kind) -> Self {
        let forbidden = self.forbidden.within(kind);
        Self { parent: Some(kind), forbidden, is_in_input_order: false, ..self }
    }

    pub fn is_in_short_frame(self) -> bool {
        self.frame_len <= SHORT_FRAME_LEN
    }

    pub fn is_frame(self) -> bool {
        self.parent.is_none()
    }
}
