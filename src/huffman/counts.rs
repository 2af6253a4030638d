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
        nonzero(&self.0).map(|byte| (byte, self[byte]))
    }
}

/// The indexes of the items of `table` that are not 0, ascending.
///
/// They are listed first, without a branch for each, since such a branch would often be
/// mispredicted.
pub(super) fn nonzero<T: Copy + Default + PartialEq>(
    table: &[T; 256],
) -> impl Iterator<Item = u8> + Clone + use<T> {
    const GROUP: usize = 16;
    let (mut places, mut len) = ([0; 256], 0);
    for (first, group) in (0..).step_by(GROUP).zip(table.as_chunks::<GROUP>().0) {
        if group.iter().fold(false, |any, &item| any | (item != T::default())) {
            for (place, &item) in (first..).zip(group) {
                places[len % 256] = place as u8;
                len += usize::from(item != T::default());
            }
        }
    }
    (0..len).map(move |at| places[at % 256])
}

impl From<&[u32; 256]> for Counts {
    fn from(counts: &[u32; 256]) -> Self {
        Self(counts.map(u64::from))
    }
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
