//! The search for matches. It looks up every position of a stretch first, and parses that afterwards.
//!
//! The parse goes through many parts of the stretch side by side, in rounds: each part measures the
//! matches where it stands, and then all choose among theirs at once. So no load is waited for, and
//! a match costs no wrong guess. The deep search also follows each candidate to its own candidate.

use std::hint::select_unpredictable as select;
use std::num::NonZero;

use super::Search;
use super::codes::{MIN_LEN, Match};
use super::keys::common_len;
use super::lookup::{BACK, Candidates, Lookup, STRETCH};
use super::parts::{LOOKAHEAD, Measure, Measures, Offer, PART_LEN, PARTS, Parts};
use super::streams::StreamWriter;
use crate::kernel::Cpu;
use crate::kernel::vectors::{VECTOR, Vectors, WIDE, with_vectors, with_wide_vectors};

/// The most matches that a part can have, and a slot to spare.
const SLOTS: usize = PART_LEN / MIN_LEN as usize + 2;

/// How far a part may read in a round, from where it stands.
const REACH: usize = VECTOR + LOOKAHEAD + WIDE;

/// The deep search weighs so many earlier places for each position, and so many bytes at each.
const DEPTH: usize = 5;
const MAX_LEN: usize = 4 * WIDE;

/// The memory of a search.
pub(super) struct Sweep {
    lookup: Lookup,
    matches: Box<[[Match; SLOTS]; PARTS]>,
}

impl Sweep {
    pub fn new() -> Self {
        // SAFETY: they are only integers. Zeroed pages cost nothing until they are touched.
        Self { lookup: Lookup::default(), matches: unsafe { Box::new_zeroed().assume_init() } }
    }

    pub fn run(&mut self, cpu: Cpu, data: &[u8], search: Search, writer: &mut StreamWriter) {
        self.lookup.clear(data.len(), search);
        let matches = &mut *self.matches;
        let (mut base, mut parts) = (BACK, Parts::new(search));
        while base < data.len() {
            let len = STRETCH.min(data.len() - base);
            let candidates = self.lookup.run(cpu, data, base..base + len, search);
            parts.divide(base..base + len);
            with_wide_vectors!(cpu, |vectors| match search.is_deep {
                true => Parser::<_, true> { vectors, data, candidates }.run(&mut parts, matches),
                false => Parser::<_, false> { vectors, data, candidates }.run(&mut parts, matches),
            });
            for (matches, len) in matches.iter_mut().zip(parts.len) {
                let seam = writer.position() as u32;
                writer.add(cpu, data, mend(cpu, data, seam, &mut matches[..len as usize]));
            }
            base = writer.position().max(base + len);
        }
    }
}

/// Those of a part's `matches` that lie after `seam`, with the last followed to its end.
fn mend<'m>(cpu: Cpu, data: &[u8], seam: u32, matches: &'m mut [Match]) -> &'m [Match] {
    let covered = matches.iter().take_while(|each| each.end < seam + MIN_LEN).count();
    let matches = &mut matches[covered..];
    matches.iter_mut().take(1).for_each(|first| first.start = first.start.max(seam));
    if let Some(Match { end, offset, .. }) = matches.last_mut() {
        let (earlier, later) = ((*end - *offset) as usize, *end as usize);
        *end += with_vectors!(cpu, |vectors| common_len(vectors, data, earlier, later)) as u32;
    }
    matches
}

/// The parts whose bits are in `set`.
#[inline(always)]
fn members(mut set: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let part = NonZero::new(set)?.trailing_zeros();
        set &= set - 1;
        Some(part as usize)
    })
}

struct Parser<'a, V, const IS_DEEP: bool> {
    vectors: V,
    data: &'a [u8],
    candidates: Candidates<'a>,
}

impl<V: Vectors, const IS_DEEP: bool> Parser<'_, V, IS_DEEP> {
    /// Takes all `parts` to their ends. Each one's `matches` are in order and apart.
    #[inline(always)]
    fn run(self, parts: &mut Parts, matches: &mut [[Match; SLOTS]; PARTS]) {
        let (mut measures, mut active) = (Measures::default(), u16::MAX);
        while active != 0 {
            for part in members(active) {
                let (slot, last) = parts.last_match(part);
                matches[part][slot] = last;
                if parts.at[part] >= parts.end[part] {
                    std::hint::cold_path();
                    active ^= 1 << part;
                } else if last.end as usize + REACH > self.data.len() {
                    std::hint::cold_path();
                    self.begin_round::<true>(parts, part, &mut measures);
                } else {
                    self.begin_round::<false>(parts, part, &mut measures);
                }
            }
            if IS_DEEP {
                self.choose_deeply(parts, active, &mut measures);
            } else {
                for part in 0..PARTS {
                    parts.take(part, parts.best(part, &measures), measures.next[part]);
                }
            }
        }
    }

    /// Has each part take the best of its matches, and of those with the candidates' own candidates.
    #[inline(always)]
    fn choose_deeply(&self, parts: &mut Parts, mut chained: u16, measures: &mut Measures<IS_DEEP>) {
        let mut best = Offer::default();
        for part in 0..PARTS {
            best.set(part, parts.best(part, measures));
        }
        for _ in 1..DEPTH {
            // All sources are fetched before the first is compared.
            for part in members(chained) {
                chained ^= u16::from(!self.go_back(parts, part, measures)) << part;
            }
            if chained == 0 {
                break;
            }
            for part in members(chained) {
                let first = (parts.at[part] + measures.next[part]) as usize - BACK;
                for (which, measure) in measures.candidates.iter_mut().enumerate() {
                    let offset = measures.offsets[which][part] as u32;
                    self.measure::<true>(first + which, offset, part, measure);
                }
            }
            for part in 0..PARTS {
                best.set(part, parts.improved(part, measures, best.get(part)));
            }
        }
        for part in 0..PARTS {
            parts.take(part, best.get(part), measures.next[part]);
        }
    }

    /// Finds the next candidates of a `part` that is not at its end, and measures all its matches.
    /// Unless it `IS_LATE`, it must have [`REACH`] bytes before it.
    #[inline(always)]
    fn begin_round<const IS_LATE: bool>(
        &self,
        parts: &Parts,
        part: usize,
        measures: &mut Measures<IS_DEEP>,
    ) {
        let (vectors, at) = (self.vectors, parts.at[part] as u32 as usize);
        // SAFETY: the parts end within the stretch.
        let (flags, offsets) = unsafe { self.candidates.from(at) };
        let next = vectors.equal(vectors.load(flags), vectors.splat(0)).trailing_ones() as usize;
        measures.next[part] = next as i32;
        for (recent, offsets) in measures.recent.iter_mut().zip(&parts.recent) {
            self.measure::<IS_LATE>(at, offsets[part] as u32, part, recent);
        }
        for (which, measure) in measures.candidates.iter_mut().enumerate() {
            let offset = offsets[next + which];
            measures.offsets[which][part] = offset as i32;
            self.measure::<IS_LATE>(at + next + which - BACK, offset, part, measure);
        }
    }

    /// Replaces each candidate with the one that its source had. Says whether any is left.
    #[inline(always)]
    fn go_back(&self, parts: &Parts, part: usize, measures: &mut Measures<IS_DEEP>) -> bool {
        let (first, mut any) = ((parts.at[part] + measures.next[part]) as usize, 0);
        for which in 0..LOOKAHEAD {
            let near = measures.offsets[which][part] as u32;
            let more = self.candidates.earlier(first + which - near as usize);
            let offset = select((near != 0) & (more != 0), near + more, 0);
            let source = first + which - offset as usize;
            self.vectors.prefetch(self.data, source - BACK);
            self.vectors.prefetch(self.data, source - BACK + WIDE - 1);
            self.candidates.prefetch(self.vectors, source);
            (measures.offsets[which][part], any) = (offset as i32, any | offset);
        }
        any != 0
    }

    /// Compares the bytes from `at` on with those `offset` before, which must be within the data.
    #[inline(always)]
    fn measure<const IS_LATE: bool>(
        &self,
        at: usize,
        offset: u32,
        part: usize,
        measure: &mut Measure<IS_DEEP>,
    ) {
        let (data, earlier) = (self.data, at - offset as usize);
        measure.same[part] = if IS_LATE && at + WIDE > data.len() {
            same_in_tail(data, earlier, at)
        } else {
            // SAFETY: `at` has so many bytes after it, and no offset is more than its position.
            let [here, there] = [at, earlier].map(|at| unsafe { &*data.as_ptr().add(at).cast() });
            self.vectors.equal_wide(here, there)
        };
        if IS_DEEP {
            measure.beyond[part] = 0;
            if ((measure.same[part] >> VECTOR) as u32 == u32::MAX) & (offset != 0) {
                let near = &data[..data.len().min(at + MAX_LEN)];
                measure.beyond[part] =
                    common_len(self.vectors, near, earlier + WIDE, at + WIDE) as i32;
            }
        }
    }
}

#[cold]
fn same_in_tail(data: &[u8], earlier: usize, later: usize) -> u64 {
    let Some(here) = data.get(later..) else { return 0 };
    here.iter().zip(&data[earlier..]).rfold(0, |same, (a, b)| same << 1 | u64::from(a == b))
}
