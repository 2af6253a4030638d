//! The inner loop of the decoder for one tree.

use super::lane::REFILL_BITS;
use crate::huffman::Entry;

/// Where `N` lanes are, in the form that the rounds work on.
pub(super) struct Progress<const N: usize> {
    /// The eight bytes that each register was loaded from.
    pub inputs: [*const u8; N],
    /// The next bits at the top, and a sentinel 1 below them. The sentinel rises as bits are used,
    /// so the trailing zeros count them at the refill, and no lookup has to.
    pub registers: [u64; N],
    pub outputs: [*mut u8; N],
}

/// In each round, looks up as many entries for each lane as one refill has bits for.
///
/// # Safety
///
/// `rounds` must be at most `decode::safe_rounds` of each lane, and `entries` from a `DecodeTable`.
#[inline(always)]
pub(super) unsafe fn run_rounds<E: Entry, const BITS: u32, const N: usize>(
    entries: &[E],
    lanes: &mut Progress<N>,
    rounds: usize,
) {
    assert_eq!(entries.len(), 1 << BITS);
    // The inputs are needed once a round. Kept in memory, they leave the registers to the rest.
    let (mut registers, mut outputs, inputs) =
        (lanes.registers, lanes.outputs, std::hint::black_box(&mut lanes.inputs));
    for _ in 0..rounds {
        for _ in 0..REFILL_BITS / BITS {
            for lane in 0..N {
                let entry = entries[(registers[lane] >> (64 - BITS)) as usize];
                registers[lane] <<= entry.used();
                // SAFETY: see `safe_rounds`.
                unsafe {
                    outputs[lane].cast::<E>().write_unaligned(entry.symbols());
                    outputs[lane] = outputs[lane].add(entry.count());
                }
            }
        }
        for lane in 0..N {
            let used = registers[lane].trailing_zeros();
            // SAFETY: see `safe_rounds`.
            let word = unsafe {
                inputs[lane] = inputs[lane].sub(used as usize / 8);
                inputs[lane].cast::<[u8; 8]>().read()
            };
            registers[lane] = (u64::from_le_bytes(word) | 1) << (used % 8);
        }
    }
    (lanes.registers, lanes.outputs) = (registers, outputs);
}
