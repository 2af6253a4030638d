//! Choosing the next match of each part of a stretch. Nothing here branches, so a loop over the
//! parts becomes vector code.

use std::array::from_fn;
use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::Search;
use super::codes::{MIN_LEN, Match};
use super::lookup::{BACK, STRETCH};
use crate::kernel::vectors::VECTOR;

/// A stretch has so many parts, of at most so many bytes.
pub(super) const PARTS: usize = 16;
pub(in crate::kernel) const PART_LEN: usize = STRETCH / PARTS;

/// The positions from the next candidate on, whose matches are weighed against each other.
pub(super) const LOOKAHEAD: usize = 3;

/// Prices are in this part of a bit.
const BIT: i32 = 4;

/// What the codes of a match take, with a recent offset and with a new one but for its extra bits.
const RECENT_PRICE: i32 = 6 * BIT;
const NEW_PRICE: i32 = 9 * BIT;

/// A match with a recent offset is often chance, and must save so much.
const MIN_RECENT_SAVING: i32 = 3 * BIT;

/// What a match is marked down by for each position that it begins later.
const DELAY_PRICE: i32 = BIT;

/// More than any match saves.
const DECISIVE: i32 = 1 << 16;

/// A part has at least so many bytes, since each begins without its recent offsets.
const MIN_PART_LEN: usize = 640;

/// A number for each part.
type Each = [i32; PARTS];

/// How far the parse of each part has got.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Parts {
    pub at: Each,
    pub end: Each,
    /// The last two offsets, which are at most `at`.
    pub recent: [Each; 2],
    /// The number of matches, and 1 if the last of them ends at `at`. It then has this `start`.
    pub len: Each,
    is_open: Each,
    start: Each,
    /// No match has taken the bytes from here on.
    free: Each,
    /// The same for all. As one number among these, it keeps the loops from becoming vector code.
    literal_prices: Each,
}

/// The matches that each part may take next.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Measures<const IS_DEEP: bool> {
    /// With the recent offsets, from where the part stands.
    pub recent: [Measure<IS_DEEP>; 2],
    /// How far on the next candidate is. For each position from there on: its offset or 0, and its
    /// match from [`BACK`] bytes before it.
    pub next: Each,
    pub offsets: [Each; LOOKAHEAD],
    pub candidates: [Measure<IS_DEEP>; LOOKAHEAD],
}

/// Which of 64 bytes match, and in a deep search for how many more a match goes on.
#[derive(Default)]
pub(super) struct Measure<const IS_DEEP: bool> {
    pub same: [u64; PARTS],
    pub beyond: Each,
}

impl<const IS_DEEP: bool> Measure<IS_DEEP> {
    /// The length of the match from byte `start` on.
    #[inline(always)]
    fn len(&self, part: usize, start: u32) -> i32 {
        let len = (self.same[part] >> start).trailing_ones();
        len as i32 + select(IS_DEEP & (start + len == u64::BITS), self.beyond[part], 0)
    }

    /// Where the first match of three bytes begins, up to a vector on, and its length.
    #[inline(always)]
    fn first(&self, part: usize) -> (i32, i32) {
        let same = self.same[part];
        let start = ((same & same >> 1 & same >> 2) as u32).trailing_zeros();
        (start as i32, self.len(part, start))
    }
}

/// A match, how far after a part's place it begins, and what it saves. Or that for each part.
#[derive(Clone, Copy, Default)]
pub(super) struct Offer<T = i32> {
    offset: T,
    len: T,
    delay: T,
    saving: T,
}

impl Offer<Each> {
    #[inline(always)]
    pub fn get(&self, part: usize) -> Offer {
        let Self { offset, len, delay, saving } = self;
        Offer { offset: offset[part], len: len[part], delay: delay[part], saving: saving[part] }
    }

    #[inline(always)]
    pub fn set(&mut self, part: usize, Offer { offset, len, delay, saving }: Offer) {
        (self.offset[part], self.len[part]) = (offset, len);
        (self.delay[part], self.saving[part]) = (delay, saving);
    }
}

impl Parts {
    pub fn new(search: Search) -> Self {
        let literal_price = (search.literal_bits * BIT as f32) as i32;
        Self { literal_prices: [literal_price; _], recent: [[1; _]; 2], ..Self::default() }
    }

    /// Gives each part its share of a `stretch`.
    pub fn divide(&mut self, stretch: Range<usize>) {
        let len = stretch.len().div_ceil(PARTS).max(MIN_PART_LEN);
        let bound = |part: usize| stretch.end.min(stretch.start + part * len) as i32;
        (self.at, self.end) = (from_fn(bound), from_fn(|part| bound(part + 1)));
        (self.len, self.is_open, self.free) = ([0; _], [0; _], self.at);
    }

    /// The match that `part` has just taken, and its number. Without one, that is after the last.
    #[inline(always)]
    pub fn last_match(&self, part: usize) -> (usize, Match) {
        let [start, end, offset] =
            [self.start[part], self.at[part], self.recent[0][part]].map(|field| field as u32);
        ((self.len[part] - self.is_open[part]) as usize, Match { start, end, offset })
    }

    /// The best of all the `part`'s matches.
    #[inline(always)]
    pub fn best<const IS_DEEP: bool>(&self, part: usize, measures: &Measures<IS_DEEP>) -> Offer {
        let (first, second) = (measures.recent[0].first(part), measures.recent[1].first(part));
        let (latest, older, next) =
            (self.recent[0][part], self.recent[1][part], measures.next[part]);
        let is_second = second.1 + 2 * first.0 > first.1 + 2 * second.0;
        let offset = select(is_second, older, latest);
        let (delay, len) =
            (select(is_second, second.0, first.0), select(is_second, second.1, first.1));
        let saving = len * self.literal_prices[part] - RECENT_PRICE;
        // One that is over before the candidates begin has no rivals, and a late one is none.
        let bonus = select(delay + len <= next + 1, DECISIVE, DELAY_PRICE * (next - delay));
        let is_offered = (saving > MIN_RECENT_SAVING)
            & (delay < next + LOOKAHEAD as i32)
            & (delay < VECTOR as i32);
        let saving = select(is_offered, saving + bonus, -1);
        self.improved(part, measures, Offer { offset, len, delay, saving })
    }

    /// The best of the `part`'s candidates, unless the `best` so far is no worse.
    #[inline(always)]
    pub fn improved<const IS_DEEP: bool>(
        &self,
        part: usize,
        measures: &Measures<IS_DEEP>,
        mut best: Offer,
    ) -> Offer {
        let (next, literals) = (measures.next[part], self.at[part] - self.free[part]);
        for which in 0..LOOKAHEAD {
            let (offset, measure) = (measures.offsets[which][part], &measures.candidates[which]);
            let back = ((measure.same[part] as u32) << (32 - BACK)).leading_ones() as i32;
            let back = back.min(literals + next + which as i32);
            let (late, len) = (which as i32 - back, back + measure.len(part, BACK as u32));
            let price = NEW_PRICE + DELAY_PRICE * late + BIT * log(offset | 8);
            let saving = len * self.literal_prices[part] - price;
            let is_better = (saving > best.saving) & (offset != 0);
            best = Offer {
                offset: select(is_better, offset, best.offset),
                len: select(is_better, len, best.len),
                delay: select(is_better, next + late, best.delay),
                saving: select(is_better, saving, best.saving),
            };
        }
        best
    }

    /// Has the `part` take an offer, or pass over its `next` candidate. At its end it does neither.
    #[inline(always)]
    pub fn take(&mut self, part: usize, Offer { offset, len, delay, saving }: Offer, next: i32) {
        let (at, latest) = (self.at[part], self.recent[0][part]);
        let is_active = at < self.end[part];
        let is_taken = is_active & (saving >= 0) & (len >= MIN_LEN as i32);
        let goes_on = (self.is_open[part] != 0) & (delay == 0) & (offset == latest);
        self.start[part] = select(goes_on, self.start[part], at + delay);
        self.len[part] += i32::from(is_taken & !goes_on);
        self.is_open[part] = is_taken.into();
        self.at[part] += select(is_taken, delay + len, select(is_active, next + 1, 0));
        self.free[part] = select(is_taken, self.at[part], self.free[part]);
        self.recent[1][part] = select(is_taken & (offset != latest), latest, self.recent[1][part]);
        self.recent[0][part] = select(is_taken, offset, latest);
    }
}

/// A float's exponent is the logarithm that every processor has in its vectors.
#[inline(always)]
fn log(number: i32) -> i32 {
    ((number as f32).to_bits() >> (f32::MANTISSA_DIGITS - 1)) as i32 - (f32::MAX_EXP - 1)
}
