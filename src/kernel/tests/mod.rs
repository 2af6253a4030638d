//! Every kernel, for each instruction set, against a naive twin, in buffers between guard pages.

mod counting;
mod fields;
mod guarded;
mod lanes;
mod numbers;
mod repeats;

use fastrand::Rng;

use self::guarded::Guarded;
use super::*;
use crate::huffman::{Counts, Tree};

fn cpus() -> [Cpu; 2] {
    [Cpu::Portable, Cpu::detect()]
}

/// An arena with a room for each of `buffers` but the first, and a guard page after each.
fn guarded_arena(buffers: &mut [Vec<u8>]) -> Arena<'_> {
    let (first, rooms) = buffers.split_first_mut().unwrap();
    let mut arena = Arena::new(first, 0);
    arena.apart = rooms.iter_mut();
    arena
}

/// Bytes with a random alphabet and skew, whose length is often near a threshold.
fn symbols(rng: &mut Rng) -> Vec<u8> {
    let len = [
        rng.usize(2..100),
        rng.usize(4090..4110),
        rng.usize(..20_000) + 2,
        rng.usize(65_530..150_000),
    ][rng.usize(..4)];
    let (distinct, skew, offset) =
        (2 + (rng.u32(..255) >> rng.u32(..7)), rng.u32(1..9), rng.u8(..));
    let mut symbols: Vec<u8> = (0..len)
        .map(|_| offset.wrapping_add((rng.u32(..distinct) >> rng.u32(..skew)) as u8))
        .collect();
    symbols[..2].copy_from_slice(&[offset, !offset]);
    // A burst of the rarest bytes, which overflows the writer's groups.
    symbols.iter_mut().skip(len / 2).take(rng.usize(..2) * 40).for_each(|byte| *byte = rng.u8(..));
    symbols
}

fn random_bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}
