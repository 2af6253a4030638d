//! Matches, and the codes that stand for their lengths and offsets.

use std::hint::select_unpredictable as select;

/// The shortest match. It takes a byte in each of three streams.
pub(super) const MIN_LEN: u32 = 3;

/// The code for a length of this or more, whose excess is listed apart.
pub(super) const LONG: u8 = u8::MAX;

/// The codes below this stand for recent offsets.
pub(super) const RECENT: u32 = 3;

/// The other codes give an offset's power of two, and so many of its lowest bits.
pub(super) const LOW_BITS: u32 = 3;

/// Makes the least offset, 1, the least number that has a bit above the low ones.
pub(super) const OFFSET_BIAS: u32 = (1 << LOW_BITS) - 1;

/// The bytes from `start` to `end` are the same `offset` bytes before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::kernel) struct Match {
    pub start: u32,
    pub end: u32,
    pub offset: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct RepeatStreams<'a> {
    pub literals: &'a [u8],
    /// These three have a code for each match.
    pub literal_lengths: &'a [u8],
    pub match_lengths: &'a [u8],
    pub offsets: &'a [u8],
    /// Of the long lengths, in LEB128.
    pub excesses: &'a [u8],
    /// Of the offsets.
    pub extra_bits: &'a [u8],
}

/// A byte for a stream, and what it leaves to the extra bits.
pub(super) struct Coded {
    pub code: u8,
    pub extra: u32,
    pub extra_len: u32,
}

/// The codes from this on are for offsets that no block has.
pub(super) const TOO_FAR: u32 = RECENT + (18 << LOW_BITS);

/// For each offset code, its least offset and its number of extra bits.
pub(super) static OFFSET_CODES: [[u32; 2]; 256] = {
    let (mut table, mut code) = ([[u32::MAX, 0]; 256], RECENT);
    while code < TOO_FAR {
        let (power, low) = ((code - RECENT) >> LOW_BITS, (code - RECENT) % (1 << LOW_BITS));
        table[code as usize] = [(1 << (power + LOW_BITS) | low) - OFFSET_BIAS, power];
        code += 1;
    }
    table
};

/// The latest offsets, the newest first.
#[derive(Clone, Copy)]
pub(super) struct Recent(pub [u32; RECENT as usize]);

/// Those that a block begins with.
impl Default for Recent {
    fn default() -> Self {
        Self([1, 2, 4])
    }
}

impl Recent {
    /// Puts `offset`, which had `code`, first.
    #[inline(always)]
    fn remember(&mut self, code: u32, offset: u32) {
        let [first, second, third] = self.0;
        self.0 = [offset, select(code > 0, first, second), select(code > 1, second, third)];
    }

    #[inline(always)]
    pub fn code(&mut self, offset: u32) -> Coded {
        let biased = offset + OFFSET_BIAS;
        let power = (biased >> LOW_BITS | 1).ilog2();
        let mut code = RECENT + (power << LOW_BITS) + biased % (1 << LOW_BITS);
        for place in (0..RECENT).rev() {
            code = select(self.0[place as usize] == offset, place, code);
        }
        self.remember(code, offset);
        let extra_len = select(code < RECENT, 0, power);
        Coded { code: code as u8, extra: biased >> LOW_BITS & ((1 << extra_len) - 1), extra_len }
    }

    /// The offset for `code`: a recent one, or else the `new` one.
    #[inline(always)]
    pub fn offset_of(&mut self, code: u8, new: u32) -> u32 {
        let [first, second, third] = self.0;
        let offset =
            select(code > 1, select(code > 2, new, third), select(code > 0, second, first));
        self.remember(code.into(), offset);
        offset
    }
}
