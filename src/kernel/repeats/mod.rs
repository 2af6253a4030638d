//! Finding repeats, turning them into streams, and copying them back.
//!
//! | file | job |
//! |---|---|
//! | `sweep`, `lookup`, `parts`, `keys` | the search: its loop, its table, its choices and its hashes |
//! | `codes`, `streams` | matches, and the streams that are made of them |
//! | `offsets`, `wide_offsets`, `copy` | the way back |
//! | `anchors`, `peak` | hashing for others: the planner's probe, and where a frame ends |
//!
//! Every position costs the search a bounded number of probes, so its time is linear whatever the data.

mod anchors;
mod codes;
mod copy;
mod keys;
mod lookup;
mod offsets;
mod parts;
mod peak;
mod streams;
mod sweep;
#[cfg(target_arch = "x86_64")]
mod wide_offsets;

pub(crate) use anchors::{Anchor, anchors};
pub(crate) use codes::RepeatStreams;
pub(crate) use copy::join_repeats;
pub(crate) use peak::peak;
#[cfg(all(test, unix))]
pub(super) use {codes::Match, lookup::STRETCH, parts::PART_LEN, streams::StreamWriter};

use self::keys::{MAX_KEY_LEN, POSITIONS};
use crate::kernel::{Arena, Cpu};

/// How to look for matches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Search {
    /// Whether several earlier places are weighed at each position, which takes five times as long.
    pub is_deep: bool,
    /// The bytes that must be the same for a place to be found: 4 to 16.
    pub key_len: usize,
    /// What a match saves for each of its bytes.
    pub literal_bits: f32,
}

/// Finds matches in up to 1 MiB, reusing its memory.
#[derive(Default)]
pub(crate) struct Matcher {
    sweep: Option<sweep::Sweep>,
    writer: streams::StreamWriter,
}

impl Matcher {
    /// The streams of `data`, if it has a match and the arena has room.
    pub fn split<'a>(
        &mut self,
        cpu: Cpu,
        data: &[u8],
        search: Search,
        arena: &mut Arena<'a>,
    ) -> Option<RepeatStreams<'a>> {
        assert!(data.len() <= POSITIONS as usize && (4..=MAX_KEY_LEN).contains(&search.key_len));
        let search = Search { literal_bits: search.literal_bits.clamp(0.25, 16.0), ..search };
        self.sweep.get_or_insert_with(sweep::Sweep::new).run(cpu, data, search, &mut self.writer);
        self.writer.finish(data, arena)
    }
}
