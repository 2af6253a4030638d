//! Where the frames of a stream end.

use super::FRAME_LEN;
use crate::kernel::{Cpu, peak};

/// The least length of a frame that ends by its content. With less, archives grow; with more, two
/// versions of a file take longer to fall into step again.
const MIN_LEN: usize = FRAME_LEN / 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ends {
    Full,
    /// A frame ends at the peak of all the places where it may. If the data moves a little, that is
    /// still the peak, so the frames after an edit are the same. Runs and short periods have their
    /// last peak at the very end.
    ByContent,
}

impl Ends {
    pub fn new(is_rsyncable: bool) -> Self {
        if is_rsyncable { Self::ByContent } else { Self::Full }
    }

    /// The length of a frame that begins with `data`, if more follows a whole frame's worth of that.
    pub fn frame_len(self, data: &[u8]) -> usize {
        match self {
            Self::Full => FRAME_LEN,
            Self::ByContent => MIN_LEN + peak(Cpu::default(), &data[MIN_LEN..FRAME_LEN]),
        }
    }
}
