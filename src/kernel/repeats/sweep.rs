//! The quick search. It looks up every position of a stretch first, and parses that afterwards.
//!
//! Neither loop has a branch that depends on the data, so a match costs no wrong guess. The parse
//! goes through many parts of the stretch side by side, in rounds: each part first measures the
//! matches where it stands, and then all choose among theirs at once, in vectors.

use std::array::from_fn;
use std::hint::select_unpredictable as select;
use std::num::NonZero;

use super::Search;
use super::codes::{MIN_LEN, Match};
use super::keys::common_len;
use super::lookup::{BACK, Candidates, Lookup, STRETCH};
use super::streams::StreamWriter;
use crate::kernel::Cpu;
use crate::kernel::vectors::{VECTOR, Vectors, WIDE, with_vectors, with_wide_vectors};

/// A stretch has so many parts, of at least so many bytes: each begins without its recent offsets.
const PARTS: usize = 16;
const MIN_PART_LEN: usize = 512;

/// The most matches that a part can have, and a slot to spare.
const SLOTS: usize = STRETCH / PARTS / MIN_LEN as usize + 2;

/// The positions from the next candidate on, whose matches are weighed against each other.
const LOOKAHEAD: usize = 3;

/// How far a step of the parse may read from where it begins.
const REACH: usize = VECTOR + LOOKAHEAD + WIDE;

/// Prices are in this part of a bit.
const BIT: i32 = 4;

/// What the codes of a match take, with a recent offset and with a new one but for its extra bits.
const RECENT_PRICE: i32 = 6 * BIT;
const NEW_PRICE: i32 = 8 * BIT;

/// What a match is marked down by for each position that it begins later.
const DELAY_PRICE: i32 = BIT;

/// More than any match saves.
const DECISIVE: i32 = 1 << 16;

/// The memory of a search.
#[derive(Default)]
pub(super) struct Sweep {
    lookup: Lookup,
    matches: Vec<Match>,
}

impl Sweep {
    pub fn run(&mut self, cpu: Cpu, data: &[u8], search: Search, writer: &mut StreamWriter) {
        self.lookup.clear(data.len());
        self.matches.resize(PARTS * SLOTS, Match::default());
        let literal_price = (search.literal_bits * BIT as f32) as i32;
        let (mut base, mut parts) =
            (BACK, Parts { latest: [1; _], second: [1; _], ..Parts::default() });
        while base < data.len() {
            let len = STRETCH.min(data.len() - base);
            let candidates = self.lookup.run(cpu, data, base, len, search.key_len);
            let matches =
                self.matches.as_chunks_mut().0.first_chunk_mut().expect("it has its size");
            parts.divide(base, len);
            with_wide_vectors!(cpu, |vectors| {
                Parser { vectors, data, base, candidates }.run(&mut parts, literal_price, matches)
            });
            for (matches, len) in matches.iter_mut().zip(parts.len) {
                writer.add(
                    cpu,
                    data,
                    mend(cpu, data, writer.position() as u32, &mut matches[..len as usize]),
                );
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

/// A number for each part.
type Each = [i32; PARTS];

/// How far the parse of each part has got.
#[derive(Default)]
#[repr(C, align(64))]
struct Parts {
    at: Each,
    end: Each,
    /// The last two offsets, which are at most `at`.
    latest: Each,
    second: Each,
    /// The number of matches, and 1 if the last of them ends at `at`. It then has this `start`.
    len: Each,
    is_open: Each,
    start: Each,
    /// No match has taken the bytes from here on.
    free: Each,
}

/// The matches that each part may take next.
#[derive(Default)]
#[repr(C, align(64))]
struct Measures {
    /// How far on the next candidate is. From there on, each position's offset, and which
    /// bytes from [`BACK`] before that position on are the same so far before.
    next: Each,
    offsets: [Each; LOOKAHEAD],
    same: [[u64; PARTS]; LOOKAHEAD],
    /// For both recent offsets: which of the next bytes are the same so far before.
    recent: [[u64; PARTS]; 2],
}

impl Parts {
    /// Gives each part its share of `len` positions from `base` on.
    fn divide(&mut self, base: usize, len: usize) {
        let bound =
            |part: usize| (base + len.min(part * len.div_ceil(PARTS).max(MIN_PART_LEN))) as i32;
        (self.at, self.end) = (from_fn(bound), from_fn(|part| bound(part + 1)));
        (self.len, self.is_open, self.free) = ([0; _], [0; _], self.at);
    }

    /// Has each part that is not at its end take its best match, or pass over those measured.
    #[inline(always)]
    fn advance(&mut self, measures: &Measures, literal_price: i32) {
        let Measures { next, offsets, same, recent } = measures;
        for part in 0..PARTS {
            let (at, next, latest) = (self.at[part], next[part], self.latest[part]);
            let [first, second] = [next_run(recent[0][part]), next_run(recent[1][part])];
            let is_second = second.1 + 2 * first.0 > first.1 + 2 * second.0;
            let mut offset = select(is_second, self.second[part], latest);
            let (mut delay, mut len) =
                (select(is_second, second.0, first.0), select(is_second, second.1, first.1));
            // One that is over before the candidates begin has no rivals, and a late one is none.
            let price = select(
                delay + len <= next + 1,
                -DECISIVE,
                RECENT_PRICE + DELAY_PRICE * (delay - next),
            );
            let is_in_time = (delay < next + LOOKAHEAD as i32) & (delay < VECTOR as i32);
            let mut best = len * literal_price - select(is_in_time, price, DECISIVE);
            for which in 0..LOOKAHEAD {
                let (new, same, start) =
                    (offsets[which][part], same[which][part], next + which as i32);
                let back = (((same as u32) << (32 - BACK)).leading_ones() as i32)
                    .min(at + start - self.free[part]);
                let (new_len, start) = (back + (same >> BACK).trailing_ones() as i32, start - back);
                let price = NEW_PRICE + DELAY_PRICE * (start - next) + BIT * log(new | 8);
                let saving = new_len * literal_price - price;
                let is_better = (saving > best) & (new != 0);
                (best, len) = (select(is_better, saving, best), select(is_better, new_len, len));
                offset = select(is_better, new, offset);
                delay = select(is_better, start, delay);
            }

            let is_active = at < self.end[part];
            let is_taken = is_active & (best >= 0) & (len >= MIN_LEN as i32);
            let goes_on = (self.is_open[part] != 0) & (delay == 0) & (offset == latest);
            self.start[part] = select(goes_on, self.start[part], at + delay);
            self.len[part] += i32::from(is_taken & !goes_on);
            self.is_open[part] = is_taken.into();
            self.at[part] += select(is_taken, delay + len, select(is_active, next + 1, 0));
            self.free[part] = select(is_taken, self.at[part], self.free[part]);
            self.second[part] = select(is_taken & (offset != latest), latest, self.second[part]);
            self.latest[part] = select(is_taken, offset, latest);
        }
    }
}

/// Where the first three ones in a row begin in `same`, up to a vector, and how many there are.
#[inline(always)]
fn next_run(same: u64) -> (i32, i32) {
    let start = ((same & same >> 1 & same >> 2) as u32).trailing_zeros();
    (start as i32, (same >> start).trailing_ones() as i32)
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

/// A float's exponent is the logarithm that every processor has in its vectors.
#[inline(always)]
fn log(number: i32) -> i32 {
    ((number as f32).to_bits() >> (f32::MANTISSA_DIGITS - 1)) as i32 - (f32::MAX_EXP - 1)
}

struct Parser<'a, V> {
    vectors: V,
    data: &'a [u8],
    base: usize,
    candidates: &'a Candidates,
}

impl<V: Vectors> Parser<'_, V> {
    /// Takes all `parts` to their ends. Each one's `matches` are in order and apart.
    #[inline(always)]
    fn run(self, parts: &mut Parts, literal_price: i32, matches: &mut [[Match; SLOTS]; PARTS]) {
        let (mut measures, mut active) = (Measures::default(), u16::MAX);
        while active != 0 {
            for part in members(active) {
                let [at, start, offset] = [parts.at[part], parts.start[part], parts.latest[part]]
                    .map(|field| field as u32);
                // Without a match, this goes to the slot after the last.
                let slot = (parts.len[part] - parts.is_open[part]) as usize;
                matches[part][slot] = Match { start, end: at, offset };
                if at >= parts.end[part] as u32 {
                    std::hint::cold_path();
                    active ^= 1 << part;
                } else if at as usize + REACH > self.data.len() {
                    std::hint::cold_path();
                    self.measure::<true>(parts, part, &mut measures);
                } else {
                    self.measure::<false>(parts, part, &mut measures);
                }
            }
            parts.advance(&measures, literal_price);
        }
    }

    /// The `part` must be within the stretch, and unless it `IS_LATE` have [`REACH`] bytes before it.
    #[inline(always)]
    fn measure<const IS_LATE: bool>(&self, parts: &Parts, part: usize, measures: &mut Measures) {
        let (vectors, at) = (self.vectors, parts.at[part] as u32 as usize);
        // SAFETY: each array has `WIDE` items after the stretch.
        let (flags, offsets) = unsafe {
            let Candidates { offsets, flags } = self.candidates;
            let flags = &*flags.as_ptr().add(at - self.base).cast();
            (flags, &*offsets.as_ptr().add(at - self.base).cast::<[u32; WIDE]>())
        };
        let next = vectors.equal(vectors.load(flags), vectors.splat(0)).trailing_ones() as usize;
        measures.next[part] = next as i32;
        for (which, offset) in [parts.latest[part], parts.second[part]].into_iter().enumerate() {
            measures.recent[which][part] = self.same::<IS_LATE>(at, offset as u32 as usize);
        }
        for which in 0..LOOKAHEAD {
            let offset = offsets[next + which];
            measures.offsets[which][part] = offset as i32;
            measures.same[which][part] =
                self.same::<IS_LATE>(at + next + which - BACK, offset as usize);
        }
    }

    /// Which of the bytes from `at` on are the same `offset` before, which must be within the data.
    #[inline(always)]
    fn same<const IS_LATE: bool>(&self, at: usize, offset: usize) -> u64 {
        if IS_LATE && at + WIDE > self.data.len() {
            return same_in_tail(self.data, at, offset);
        }
        // SAFETY: `at` has so many bytes after it, and no offset is more than its position.
        let [here, there] =
            [at, at - offset].map(|at| unsafe { &*self.data.as_ptr().add(at).cast() });
        self.vectors.equal_wide(here, there)
    }
}

#[cold]
fn same_in_tail(data: &[u8], at: usize, offset: usize) -> u64 {
    (at..data.len()).rfold(0, |same, at| same << 1 | u64::from(data[at] == data[at - offset]))
}
