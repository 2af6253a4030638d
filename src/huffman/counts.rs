//! How often each byte occurs.

use std::ops::{Index, IndexMut};

/// One slot for each byte value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Counts([u64; 256]);

impl Counts {
    pub fn new() -> Self {
        Self([0; 256])
    }

    pub fn of(bytes: &[u8]) -> Self {
        let mut counts = Self::new();
        counts.add(bytes);
        counts
    }

    /// Counts `bytes` too.
    pub fn add(&mut self, bytes: &[u8]) {
        // Equal neighbours would wait for each other's increment, so they go to separate tables.
        const TABLES: usize = 8;
        for piece in bytes.chunks(u32::MAX as usize) {
            let mut tables = [[0u32; 256]; TABLES];
            let (groups, rest) = piece.as_chunks::<TABLES>();
            for group in groups {
                for (table, &byte) in tables.iter_mut().zip(group) {
                    table[usize::from(byte)] += 1;
                }
            }
            for &byte in rest {
                self[byte] += 1;
            }
            for (byte, slot) in self.0.iter_mut().enumerate() {
                *slot += u64::from(tables.iter().map(|table| table[byte]).sum::<u32>());
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> {
        self.0.iter().copied()
    }

    pub fn total(&self) -> u64 {
        self.iter().sum()
    }

    /// The bytes that occur, ascending, each with its count.
    pub fn present(&self) -> impl Iterator<Item = (u8, u64)> + '_ {
        present(&self.0)
    }
}

/// The bytes whose `counts` are not 0, ascending, each with its count.
///
/// They are listed first, without a branch for each, since such a branch would often be
/// mispredicted.
#[inline]
pub(crate) fn present<T: Copy + Default + PartialEq + Into<u64>>(
    counts: &[T; 256],
) -> impl Iterator<Item = (u8, u64)> + '_ {
    const GROUP: usize = 16;
    let (mut bytes, mut len) = ([0; 256], 0);
    for (first, group) in (0..).step_by(GROUP).zip(counts.as_chunks::<GROUP>().0) {
        if group.iter().fold(false, |any, &count| any | (count != T::default())) {
            for (byte, &count) in (first..).zip(group) {
                bytes[len % 256] = byte as u8;
                len += usize::from(count != T::default());
            }
        }
    }
    (0..len).map(move |at| (bytes[at % 256], counts[usize::from(bytes[at % 256])].into()))
}

impl Index<u8> for Counts {
    type Output = u64;

    fn index(&self, byte: u8) -> &u64 {
        &self.0[usize::from(byte)]
    }
}

impl IndexMut<u8> for Counts {
    fn index_mut(&mut self, byte: u8) -> &mut u64 {
        &mut self.0[usize::from(byte)]
    }
}
