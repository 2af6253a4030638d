//! The matcher's second pass: choosing the next match of each of a chunk's 16 parts.
//!
//! An option's value is the bits that it saves: its length times the price of a literal, less the
//! price of its codes and its offset. The choice is greedy, with a small penalty for starting
//! later.
//!
//! The state is kept as one array for each field, with an item for each part, and nothing here
//! branches. So the compiler turns a loop over the parts into vector code.

use std::array::from_fn;
use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::MatchSettings;
use super::codes::{MIN_LEN, Match};
use super::lookup::{CHUNK_LEN, LOOKBEHIND};
use crate::kernel::vectors::VECTOR;

/// The parts in a chunk: as many as there are 32-bit numbers in an AVX-512 register.
pub(super) const PARTS: usize = 16;
/// The most bytes in a part.
pub(in crate::kernel) const PART_LEN: usize = CHUNK_LEN / PARTS;

/// The consecutive positions whose candidates are weighed against each other. More is lazier
/// matching: slightly smaller output, for one more comparison in every round.
pub(super) const LOOKAHEAD: usize = 3;

/// Prices are integers, in quarters of a bit.
const UNITS_PER_BIT: i32 = 4;

/// The price of a match's three codes, with a recent offset and with a new one. A new offset's
/// extra bits come on top. Higher prices give fewer, longer matches.
const RECENT_PRICE: i32 = 6 * UNITS_PER_BIT;
const NEW_PRICE: i32 = 9 * UNITS_PER_BIT;

/// A short match at a recent offset is often chance and splits a run of literals, so it must save
/// more than this.
const MIN_RECENT_SAVING: i32 = 3 * UNITS_PER_BIT;

/// The penalty for each position that a match begins later.
const DELAY_PRICE: i32 = UNITS_PER_BIT;

/// A bonus that is larger than any saving, and so settles the choice.
const DECISIVE_BONUS: i32 = 1 << 16;

/// The fewest bytes in a part. Each begins without its predecessor's recent offsets, so shorter
/// parts lose more matches.
const MIN_PART_LEN: usize = 640;

/// A number for each part.
type PerPart = [i32; PARTS];

/// The state of each part's parse.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Parts {
    /// The position that it has reached, and the one at which it stops.
    pub at: PerPart,
    pub end: PerPart,
    /// The last two offsets, which are at most `at`.
    pub recent: [PerPart; 2],
    /// The number of matches that it has taken.
    pub len: PerPart,
    /// 1 if the last of them ends at `at`, and otherwise 0.
    ends_at_match: PerPart,
    /// Where that match begins.
    start: PerPart,
    /// Where the literals before `at` begin. A match may be extended back to here.
    literals_start: PerPart,
    /// The price of a literal. It is the same for all parts, but a lone number here keeps the
    /// compiler from vectorising the loops.
    literal_prices: PerPart,
}

/// The comparisons for each part's options in one round.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Comparisons<const IS_DEEP: bool> {
    /// For the two recent offsets, from the part's position on.
    pub recent: [Comparison<IS_DEEP>; 2],
    /// The distance from the part's position to the next that has a candidate.
    pub next: PerPart,
    /// The candidates of that position and the following ones, or 0.
    pub offsets: [PerPart; LOOKAHEAD],
    /// For each of those, the comparison from [`LOOKBEHIND`] bytes before it on.
    pub candidates: [Comparison<IS_DEEP>; LOOKAHEAD],
}

/// For each part: a bit for each of 64 bytes that is equal, and in a deep search the number of
/// equal bytes after those.
#[derive(Default)]
pub(super) struct Comparison<const IS_DEEP: bool> {
    pub same: [u64; PARTS],
    pub beyond: PerPart,
}

impl<const IS_DEEP: bool> Comparison<IS_DEEP> {
    /// The length of the match from byte `start` on.
    #[inline(always)]
    fn len(&self, part: usize, start: u32) -> i32 {
        let len = (self.same[part] >> start).trailing_ones();
        len as i32 + select(IS_DEEP & (start + len == u64::BITS), self.beyond[part], 0)
    }

    /// The first three equal bytes in a row that begin within 32 bytes, and how far they go on.
    #[inline(always)]
    fn first(&self, part: usize) -> EqualRun {
        let same = self.same[part];
        let start = ((same & same >> 1 & same >> 2) as u32).trailing_zeros();
        EqualRun { start: start as i32, len: self.len(part, start) }
    }
}

/// Equal bytes within a comparison.
struct EqualRun {
    start: i32,
    len: i32,
}

/// A match that a part could take, or one for each part. `delay` is the distance from the part's
/// position to its start, which is negative if it was extended backwards.
#[derive(Clone, Copy, Default)]
pub(super) struct MatchOption<T = i32> {
    offset: T,
    len: T,
    delay: T,
    saving: T,
}

impl MatchOption<PerPart> {
    #[inline(always)]
    pub fn get(&self, part: usize) -> MatchOption {
        let Self { offset, len, delay, saving } = self;
        MatchOption {
            offset: offset[part],
            len: len[part],
            delay: delay[part],
            saving: saving[part],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, part: usize, MatchOption { offset, len, delay, saving }: MatchOption) {
        (self.offset[part], self.len[part]) = (offset, len);
        (self.delay[part], self.saving[part]) = (delay, saving);
    }
}

impl Parts {
    pub fn new(settings: MatchSettings) -> Self {
        let literal_price = (settings.literal_bits * UNITS_PER_BIT as f32) as i32;
        Self { literal_prices: [literal_price; _], recent: [[1; _]; 2], ..Self::default() }
    }

    /// Gives each part its share of a `chunk`.
    pub fn divide(&mut self, chunk: Range<usize>) {
        let len = chunk.len().div_ceil(PARTS).max(MIN_PART_LEN);
        let bound = |part: usize| chunk.end.min(chunk.start + part * len) as i32;
        (self.at, self.end) = (from_fn(bound), from_fn(|part| bound(part + 1)));
        (self.len, self.ends_at_match, self.literals_start) = ([0; _], [0; _], self.at);
    }

    /// The match that `part` took in the last round, and its index. If it took none, the index is
    /// that of a free slot, so the caller can store the result without a branch.
    #[inline(always)]
    pub fn last_match(&self, part: usize) -> (usize, Match) {
        let [start, end, offset] =
            [self.start[part], self.at[part], self.recent[0][part]].map(|field| field as u32);
        ((self.len[part] - self.ends_at_match[part]) as usize, Match { start, end, offset })
    }

    /// The best of the `part`'s options: its recent offsets and its candidates.
    #[inline(always)]
    pub fn best<const IS_DEEP: bool>(
        &self,
        part: usize,
        comparisons: &Comparisons<IS_DEEP>,
    ) -> MatchOption {
        let (first, second) =
            (comparisons.recent[0].first(part), comparisons.recent[1].first(part));
        let (latest, older, next) =
            (self.recent[0][part], self.recent[1][part], comparisons.next[part]);
        let is_second = second.len + 2 * first.start > first.len + 2 * second.start;
        let offset = select(is_second, older, latest);
        let (delay, len) = (
            select(is_second, second.start, first.start),
            select(is_second, second.len, first.len),
        );
        let saving = len * self.literal_prices[part] - RECENT_PRICE;
        // A recent match that ends before the candidates begin does not compete with them, and is
        // taken. One that begins after them waits for a later round.
        let bonus = select(delay + len <= next + 1, DECISIVE_BONUS, DELAY_PRICE * (next - delay));
        let is_offered = (saving > MIN_RECENT_SAVING)
            & (delay < next + LOOKAHEAD as i32)
            & (delay < VECTOR as i32);
        let saving = select(is_offered, saving + bonus, -1);
        self.improved(part, comparisons, MatchOption { offset, len, delay, saving })
    }

    /// The best of the `part`'s candidates, unless the `best` so far is no worse.
    #[inline(always)]
    pub fn improved<const IS_DEEP: bool>(
        &self,
        part: usize,
        comparisons: &Comparisons<IS_DEEP>,
        mut best: MatchOption,
    ) -> MatchOption {
        let (next, literals) = (comparisons.next[part], self.at[part] - self.literals_start[part]);
        for which in 0..LOOKAHEAD {
            let (offset, comparison) =
                (comparisons.offsets[which][part], &comparisons.candidates[which]);
            let back = ((comparison.same[part] as u32) << (32 - LOOKBEHIND)).leading_ones() as i32;
            let back = back.min(literals + next + which as i32);
            let (late, len) = (which as i32 - back, back + comparison.len(part, LOOKBEHIND as u32));
            let price = NEW_PRICE + DELAY_PRICE * late + UNITS_PER_BIT * floor_log2(offset | 8);
            let saving = len * self.literal_prices[part] - price;
            let is_better = (saving > best.saving) & (offset != 0);
            best = MatchOption {
                offset: select(is_better, offset, best.offset),
                len: select(is_better, len, best.len),
                delay: select(is_better, next + late, best.delay),
                saving: select(is_better, saving, best.saving),
            };
        }
        best
    }

    /// The `part` takes the option if that saves anything, and otherwise moves past its `next`
    /// candidate position. A part that has ended does neither.
    #[inline(always)]
    pub fn take(
        &mut self,
        part: usize,
        MatchOption { offset, len, delay, saving }: MatchOption,
        next: i32,
    ) {
        let (at, latest) = (self.at[part], self.recent[0][part]);
        let is_active = at < self.end[part];
        let is_taken = is_active & (saving >= 0) & (len >= MIN_LEN as i32);
        let extends_last = (self.ends_at_match[part] != 0) & (delay == 0) & (offset == latest);
        self.start[part] = select(extends_last, self.start[part], at + delay);
        self.len[part] += i32::from(is_taken & !extends_last);
        self.ends_at_match[part] = is_taken.into();
        self.at[part] += select(is_taken, delay + len, select(is_active, next + 1, 0));
        self.literals_start[part] = select(is_taken, self.at[part], self.literals_start[part]);
        self.recent[1][part] = select(is_taken & (offset != latest), latest, self.recent[1][part]);
        self.recent[0][part] = select(is_taken, offset, latest);
    }
}

/// Taken from a float's exponent, since AVX2 has no vector instruction that counts leading zeros.
#[inline(always)]
fn floor_log2(number: i32) -> i32 {
    ((number as f32).to_bits() >> (f32::MANTISSA_DIGITS - 1)) as i32 - (f32::MAX_EXP - 1)
}
