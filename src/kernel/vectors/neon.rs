//! Vectors in NEON, each a pair of registers.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::{HALF, NOWHERE, VECTOR, Vectors};

/// This file is compiled only for processors that have NEON, so a value needs no proof.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon;

type Pair = [uint8x16_t; 2];

/// Evaluates `$half` for the low halves of the named vectors, and for their high halves.
macro_rules! halves {
    (|$($name:ident),+| $half:expr) => {
        unsafe { [{ $(let $name = $name[0];)+ $half }, { $(let $name = $name[1];)+ $half }] }
    };
}

#[allow(
    clippy::undocumented_unsafe_blocks,
    reason = "the target has the feature for all, and any bytes make a vector"
)]
impl Vectors for Neon {
    type Vector = Pair;
    const CAN_SHUFFLE: bool = true;

    #[inline(always)]
    fn load(self, bytes: &[u8; VECTOR]) -> Pair {
        unsafe { transmute(*bytes) }
    }

    #[inline(always)]
    fn load_halves(self, low: &[u8; HALF], high: &[u8; HALF]) -> Pair {
        unsafe { transmute([*low, *high]) }
    }

    #[inline(always)]
    fn bytes(self, vector: Pair) -> [u8; VECTOR] {
        unsafe { transmute(vector) }
    }

    #[inline(always)]
    fn doubled_halves(self, [low, high]: Pair) -> [Pair; 2] {
        [[low; 2], [high; 2]]
    }

    #[inline(always)]
    fn zip(self, a: Pair, b: Pair) -> [Pair; 2] {
        [halves!(|a, b| vzip1q_u8(a, b)), halves!(|a, b| vzip2q_u8(a, b))]
    }

    #[inline(always)]
    fn shuffle(self, table: Pair, places: Pair) -> Pair {
        // A lookup gives 0 for any place past the table.
        const SIGNIFICANT: u8 = NOWHERE | (HALF as u8 - 1);
        halves!(|table, places| vqtbl1q_u8(table, vandq_u8(places, vdupq_n_u8(SIGNIFICANT))))
    }

    #[inline(always)]
    fn add<const W: usize>(self, a: Pair, b: Pair) -> Pair {
        halves!(|a, b| match W {
            1 => vaddq_u8(a, b),
            2 => vreinterpretq_u8_u16(vaddq_u16(vreinterpretq_u16_u8(a), vreinterpretq_u16_u8(b))),
            4 => vreinterpretq_u8_u32(vaddq_u32(vreinterpretq_u32_u8(a), vreinterpretq_u32_u8(b))),
            _ => vreinterpretq_u8_u64(vaddq_u64(vreinterpretq_u64_u8(a), vreinterpretq_u64_u8(b))),
        })
    }

    #[inline(always)]
    fn and(self, a: Pair, b: Pair) -> Pair {
        halves!(|a, b| vandq_u8(a, b))
    }

    #[inline(always)]
    fn or(self, a: Pair, b: Pair) -> Pair {
        halves!(|a, b| vorrq_u8(a, b))
    }

    #[inline(always)]
    fn min(self, a: Pair, b: Pair) -> Pair {
        halves!(|a, b| vminq_u8(a, b))
    }

    #[inline(always)]
    fn distance(self, a: Pair, b: Pair) -> Pair {
        halves!(|a, b| vabdq_u8(a, b))
    }

    #[inline(always)]
    fn distance_sums(self, a: Pair, b: Pair) -> Pair {
        halves!(|a, b| vreinterpretq_u8_u64(vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vabdq_u8(a, b))))))
    }

    #[inline(always)]
    fn total(self, [low, high]: Pair) -> u32 {
        unsafe {
            vaddvq_u64(vaddq_u64(vreinterpretq_u64_u8(low), vreinterpretq_u64_u8(high))) as u32
        }
    }

    #[inline(always)]
    fn high_nibbles(self, vector: Pair) -> Pair {
        halves!(|vector| vshrq_n_u8::<4>(vector))
    }

    #[inline(always)]
    fn equal(self, a: Pair, b: Pair) -> u32 {
        /// Each byte's bit within its eight. Adding neighbours three times over joins those.
        const BITS: u64 = 0x8040_2010_0804_0201;
        let [low, high] =
            halves!(|a, b| vandq_u8(vceqq_u8(a, b), vreinterpretq_u8_u64(vdupq_n_u64(BITS))));
        unsafe {
            let twos = vpaddq_u8(low, high);
            let fours = vpaddq_u8(twos, twos);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
        }
    }
}
