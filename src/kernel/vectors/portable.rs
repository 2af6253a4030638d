//! Vectors as plain arrays, for any processor.

use std::array::from_fn;

use super::{HALF, NOWHERE, VECTOR, Vectors};

#[derive(Clone, Copy)]
pub(in crate::kernel) struct Portable;

type Bytes = [u8; VECTOR];

#[inline(always)]
fn each(mut a: Bytes, b: Bytes, combine: impl Fn(u8, u8) -> u8) -> Bytes {
    a.iter_mut().zip(b).for_each(|(a, b)| *a = combine(*a, b));
    a
}

#[inline(always)]
fn words(bytes: Bytes) -> [u64; VECTOR / 8] {
    from_fn(|at| u64::from_le_bytes(bytes.as_chunks().0[at]))
}

impl Vectors for Portable {
    type Vector = Bytes;

    const CAN_SHUFFLE: bool = false;

    #[inline(always)]
    fn load(self, bytes: &Bytes) -> Bytes {
        *bytes
    }

    #[inline(always)]
    fn load_halves(self, low: &[u8; HALF], high: &[u8; HALF]) -> Bytes {
        let mut both = [0; VECTOR];
        both[..HALF].copy_from_slice(low);
        both[HALF..].copy_from_slice(high);
        both
    }

    #[inline(always)]
    fn bytes(self, vector: Bytes) -> Bytes {
        vector
    }

    #[inline(always)]
    fn doubled_halves(self, vector: Bytes) -> [Bytes; 2] {
        [from_fn(|at| vector[at % HALF]), from_fn(|at| vector[HALF + at % HALF])]
    }

    #[inline(always)]
    fn zip(self, a: Bytes, b: Bytes) -> [Bytes; 2] {
        let mut zipped = [[0; VECTOR]; 2];
        for (part, zipped) in zipped.iter_mut().enumerate() {
            for at in 0..HALF {
                let from = at / 8 * HALF + part * 8 + at % 8;
                (zipped[2 * at], zipped[2 * at + 1]) = (a[from], b[from]);
            }
        }
        zipped
    }

    #[inline(always)]
    fn shuffle(self, table: Bytes, places: Bytes) -> Bytes {
        from_fn(|at| match places[at] {
            NOWHERE.. => 0,
            place => table[at / HALF * HALF + usize::from(place) % HALF],
        })
    }

    #[inline(always)]
    fn add<const W: usize>(self, mut a: Bytes, b: Bytes) -> Bytes {
        macro_rules! add_as {
            ($int:ty) => {
                for (a, &b) in a.as_chunks_mut().0.iter_mut().zip(b.as_chunks().0) {
                    *a = <$int>::from_le_bytes(*a)
                        .wrapping_add(<$int>::from_le_bytes(b))
                        .to_le_bytes();
                }
            };
        }
        match W {
            1 => add_as!(u8),
            2 => add_as!(u16),
            4 => add_as!(u32),
            _ => add_as!(u64),
        }
        a
    }

    #[inline(always)]
    fn and(self, a: Bytes, b: Bytes) -> Bytes {
        each(a, b, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, a: Bytes, b: Bytes) -> Bytes {
        each(a, b, |a, b| a | b)
    }

    #[inline(always)]
    fn min(self, a: Bytes, b: Bytes) -> Bytes {
        each(a, b, u8::min)
    }

    #[inline(always)]
    fn distance(self, a: Bytes, b: Bytes) -> Bytes {
        each(a, b, u8::abs_diff)
    }

    #[inline(always)]
    fn distance_sums(self, a: Bytes, b: Bytes) -> Bytes {
        let sum: u32 = a.iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(b))).sum();
        let mut words = [0; VECTOR];
        words[..4].copy_from_slice(&sum.to_le_bytes());
        words
    }

    #[inline(always)]
    fn total(self, vector: Bytes) -> u32 {
        words(vector).iter().sum::<u64>() as u32
    }

    #[inline(always)]
    fn high_nibbles(self, vector: Bytes) -> Bytes {
        vector.map(|byte| byte >> 4)
    }

    #[inline(always)]
    fn equal(self, a: Bytes, b: Bytes) -> u32 {
        const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
        /// Multiplying by this gathers the highest bits of a word's bytes in its top byte.
        const GATHER: u64 = 0x0002_0408_1020_4081;
        let (a, b, mut same) = (a.as_chunks().0, b.as_chunks().0, 0);
        for word in 0..VECTOR / 8 {
            let other = u64::from_le_bytes(a[word]) ^ u64::from_le_bytes(b[word]);
            let is_zero = !(((other & LOW_BITS) + LOW_BITS) | other | LOW_BITS);
            same |= ((is_zero.wrapping_mul(GATHER) >> 56) as u32) << (8 * word);
        }
        same
    }
}
