//! The quick search. It looks up every position of a stretch first, and parses that afterwards.
//!
//! Neither loop has a branch that depends on the data, so a match costs no wrong guess. The parse
//! then waits only for its own loads, and goes through two halves side by side to hide that.

use std::hint::select_unpredictable as select;

use super::Search;
use super::codes::{MIN_LEN, Match};
use super::keys::common_len;
use super::lookup::{Candidates, Lookup, NO_CANDIDATE, STRETCH};
use super::streams::StreamWriter;
use crate::kernel::Cpu;
use crate::kernel::vectors::{VECTOR, Vectors, WIDE, with_wide_vectors};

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
    lookup: Box<Lookup>,
    halves: [Vec<Match>; 2],
}

impl Sweep {
    pub fn run(&mut self, cpu: Cpu, data: &[u8], search: Search, writer: &mut StreamWriter) {
        self.lookup.clear(data.len());
        self.halves.iter_mut().for_each(|half| half.resize(STRETCH / 2, Match::default()));
        let literal_price = (search.literal_bits * BIT as f32) as i32;
        let (mut base, mut latest) = (1, 1);
        while base < data.len() {
            let len = STRETCH.min(data.len() - base);
            self.lookup.run(cpu, data, base, len, search.key_len);
            let (candidates, halves) = (&self.lookup.candidates, &mut self.halves);
            let halves = with_wide_vectors!(cpu, |vectors| Parser {
                vectors,
                data,
                base,
                candidates,
                literal_price
            }
            .run(len, latest, halves));
            for matches in halves {
                latest = matches.last().map_or(latest, |last| last.offset as usize);
                writer.add(cpu, data, matches);
            }
            base = writer.position().max(base + len);
        }
    }
}

struct Parser<'a, V> {
    vectors: V,
    data: &'a [u8],
    base: usize,
    candidates: &'a Candidates,
    literal_price: i32,
}

/// How far the parse of half a stretch has got.
struct Half<'m> {
    at: usize,
    /// The last two offsets, which are at most `at`.
    latest: usize,
    second: usize,
    /// Of the last step's match. Without one, the end is 0.
    start: usize,
    end: usize,
    matches: &'m mut [Match; STRETCH / 2],
    len: usize,
}

impl<V: Vectors> Parser<'_, V> {
    /// The matches of each half of `len` positions, in order and apart. The last may go on beyond them.
    #[inline(always)]
    fn run(self, len: usize, latest: usize, halves: &mut [Vec<Match>; 2]) -> [&[Match]; 2] {
        let bounds = [self.base, self.base + len / 2, self.base + len];
        let [first, second] =
            halves.each_mut().map(|half| half.first_chunk_mut().expect("it has its size"));
        let [mut first, mut second] = [(bounds[0], first), (bounds[1], second)]
            .map(|(at, matches)| Half { at, latest, second: 1, start: 0, end: 0, matches, len: 0 });
        let safe_end = bounds[2].min(self.data.len().saturating_sub(REACH));
        while first.at < bounds[1] && second.at < safe_end {
            self.step::<false>(&mut first);
            self.step::<false>(&mut second);
        }
        let first = self.finish(first, bounds[1]);
        let second = self.finish(second, bounds[2]);

        let seam = first.last().map_or(0, |last| last.end);
        let covered = second.iter().take_while(|each| each.end < seam + MIN_LEN).count();
        let second = &mut second[covered..];
        second.iter_mut().take(1).for_each(|each| each.start = each.start.max(seam));
        [first, second]
    }

    #[inline(always)]
    fn finish<'m>(&self, mut half: Half<'m>, end: usize) -> &'m mut [Match] {
        while half.at < end.min(self.data.len().saturating_sub(REACH)) {
            self.step::<false>(&mut half);
        }
        while half.at < end {
            self.step::<true>(&mut half);
        }
        let matches = &mut half.matches[..half.len];
        if let Some(Match { end, offset, .. }) = matches.last_mut() {
            *end += common_len(self.vectors, self.data, (*end - *offset) as usize, *end as usize)
                as u32;
        }
        matches
    }

    /// Takes the best match at the next candidates or with a recent offset, or passes over them.
    /// `half` must be within the stretch, and unless it `IS_LATE` have [`REACH`] bytes before it.
    #[inline(always)]
    fn step<const IS_LATE: bool>(&self, half: &mut Half) {
        let (vectors, at) = (self.vectors, half.at);
        // SAFETY: each array has `WIDE` items after the stretch.
        let (sizes, offsets) = unsafe {
            let Candidates { offsets, sizes } = self.candidates;
            let sizes = &*sizes.as_ptr().add(at - self.base).cast::<[u8; WIDE]>();
            (sizes, &*offsets.as_ptr().add(at - self.base).cast::<[u32; WIDE]>())
        };
        let next =
            vectors.equal(vectors.load(&sizes.as_chunks().0[0]), vectors.splat(NO_CANDIDATE));
        let next = next.trailing_ones() as usize;

        // An offer is one number: its saving, above its length, above which it is.
        let offer = |which: usize, len: usize, price: i32| {
            len as i32 * (self.literal_price << 10 | 1 << 2) - (price << 10) + which as i32
        };
        let (latest, second) =
            (self.next_run::<IS_LATE>(at, half.latest), self.next_run::<IS_LATE>(at, half.second));
        let is_second = second.1 + 2 * latest.0 > latest.1 + 2 * second.0;
        let (from, len) =
            (select(is_second, second.0, latest.0), select(is_second, second.1, latest.1));
        // One that is over before the candidates begin has no rivals, and a late one is none.
        let delay = from as i32 - next as i32;
        let price = select(from + len <= next + 1, -DECISIVE, RECENT_PRICE + DELAY_PRICE * delay);
        let mut best = offer(
            LOOKAHEAD,
            len,
            select((from < next + LOOKAHEAD) & (from < VECTOR), price, DECISIVE),
        );
        for which in 0..LOOKAHEAD {
            let len = self
                .same::<IS_LATE>(at + next + which, offsets[next + which] as usize)
                .trailing_ones();
            let price =
                NEW_PRICE + DELAY_PRICE * which as i32 + BIT * i32::from(sizes[next + which]);
            best = best.max(offer(which, len as usize, price));
        }

        let (which, len) = (best as usize % 4, usize::from((best >> 2) as u8));
        let recent = select(is_second, half.second, half.latest);
        let offset = select(which == LOOKAHEAD, recent, offsets[next + which] as usize);
        let start = at + select(which == LOOKAHEAD, from, next + which);
        let (end, is_taken) = (start + len, (best > 0) & (len >= MIN_LEN as usize));
        let goes_on = is_taken & (start == half.end) & (offset == half.latest);
        let start = select(goes_on, half.start, start);
        let slot = half.len - usize::from(goes_on);
        half.matches[slot % (STRETCH / 2)] =
            Match { start: start as u32, end: end as u32, offset: offset as u32 };
        half.len = slot + usize::from(is_taken);
        half.at = select(is_taken, end, at + next + 1);
        half.second = select(is_taken & (offset != half.latest), half.latest, half.second);
        half.latest = select(is_taken, offset, half.latest);
        (half.start, half.end) = (start, select(is_taken, end, 0));
    }

    /// How far after `at` the next match with this `offset` begins, up to a vector, and its length.
    #[inline(always)]
    fn next_run<const IS_LATE: bool>(&self, at: usize, offset: usize) -> (usize, usize) {
        let same = self.same::<IS_LATE>(at, offset);
        let start = ((same & same >> 1 & same >> 2) as u32).trailing_zeros() as usize;
        (start, (same >> start).trailing_ones() as usize)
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
