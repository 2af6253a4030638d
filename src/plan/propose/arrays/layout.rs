//! The search for an array's layout, which serves planes and differences.
//!
//! It finds the unit, and counts a sample by position in the unit. That prices plain bytes and
//! planes, and shows where words begin. Differences then gain one lag at a time.

use std::ops::Range;

use super::period::{self, ROW_REACHES};
use crate::block::{Kind, Layout};
use crate::kernel::{
    Cpu, Histogram, Items, Lags, PLACES, Spread, Width, WordForm, Words, histogram, sample_words,
};
use crate::plan::codes::{add, cost, starts};
use crate::plan::{Scope, lowest};

/// The sample is made of strips of about this length.
const STRIP: usize = 128;

/// Longer units are records or the samples of many channels, which come in no rows.
const MAX_PIXEL_LEN: usize = 16;

/// What a layout must save over a simpler one, in bits a byte. Less may be the sample's noise.
const MIN_GAIN: f32 = 0.1;

/// The same for one more lag. Both are measured on the same words, so less will do.
const MIN_GAIN_FOR_LAG: f32 = 0.02;

/// A stream costs as much time as so many blocks, since it is also split off, surveyed and merged.
const BLOCKS_FOR_A_STREAM: f32 = 1.5;

/// A stream that seems to need more bits a byte is taken for noise.
const NOISE_BITS: f32 = 7.9;

/// Words of every width fit in so many bytes.
const WORD_PLACES: usize = 24;

/// Plain bytes.
const BYTES: Layout = words(Width::One, WordForm::LittleEndian, 0);

/// A layout, and the bits that each byte is expected to take with it.
pub(super) type Priced = (Layout, f32);

/// The planes of the `len` bytes at each of `starts`, or as near to them as the lags can reach.
pub(in crate::plan) fn planes_at(
    cpu: Cpu,
    data: &[u8],
    layout: Layout,
    starts: &[usize],
    len: usize,
) -> Option<Vec<u8>> {
    let Items::Words(words) = layout.items else { return None };
    let (width, bytes) = (words.width.bytes(), data.get(layout.lead..)?);
    let (len, reach) = (len / width, words.lags.iter().sum::<usize>());
    let last = (bytes.len() / width).checked_sub(len).filter(|&last| last >= reach && len > 0)?;
    let starts = starts
        .iter()
        .map(|start| start / width)
        .map(|start| if start < reach { start + reach } else { start }.min(last));
    Some(sample_words(cpu, words, bytes, &Vec::from_iter(starts), len))
}

/// Tries layouts on a sample of some data.
pub(super) struct Search<'a> {
    cpu: Cpu,
    scope: Scope,
    data: &'a [u8],
    /// The part of the data that the strips are from.
    sampled: (usize, usize),
    strips: usize,
}

impl<'a> Search<'a> {
    /// None if `data` is too short to gain.
    pub fn new(cpu: Cpu, data: &'a [u8], scope: Scope) -> Option<Self> {
        Self::of_part(cpu, data, 0..data.len(), scope)
    }

    /// For judging a `part` of `data` as a part of a block that holds it all.
    pub fn of_part(cpu: Cpu, data: &'a [u8], part: Range<usize>, scope: Scope) -> Option<Self> {
        // So that it never takes more than a part of the time that coding does.
        let [fewest, most, stride] = scope.level.strips;
        let strips = (part.len() >> 12).min((scope.frame_len / stride).max(4)).clamp(fewest, most);
        let strips = strips.min(part.len() / STRIP);
        (strips > 1).then_some(Self { cpu, scope, data, sampled: (part.start, part.end), strips })
    }

    /// The best layout, if any beats plain bytes. Staying with `previous` saves new blocks.
    pub fn best(&self, previous: Option<Layout>) -> Option<Priced> {
        let unit = period::unit(self.cpu, self.data, (2 * self.strips).next_multiple_of(8));
        let len = (1..=WORD_PLACES)
            .rfind(|&len| unit.is_multiple_of(len) && WORD_PLACES.is_multiple_of(len))?;
        let places = Places::count(self, len, unit);
        let plain = mean(&places.bits(self, &places.raw, 1));

        let mut best = self.planes(&places);
        let [raw, steps] =
            [&places.raw, &places.steps].map(|counts| places.bits(self, counts, len));
        // Floats with no order among them end here: some of their bytes are noise, and the others
        // are worse off for being differenced.
        let is_rough = mean(&steps) > mean(&raw) + 2.0 * MIN_GAIN_FOR_LAG
            && raw.iter().any(|&bits| bits > NOISE_BITS);
        let bar = (best.map_or(plain, |best| best.1.min(plain)) + MIN_GAIN).min(NOISE_BITS);
        let first = (!is_rough).then(|| self.first_differences(unit, &steps)).flatten();

        let mut consider = |rival: Option<Priced>, margin: f32| {
            let is_better =
                |rival: &Priced| rival.1 + margin < best.map_or(f32::MAX, |best| best.1);
            best = rival.filter(is_better).or(best);
        };
        consider(
            first.filter(|first| first.1 < bar).map(|first| self.more_lags(first, unit)),
            MIN_GAIN_FOR_LAG,
        );
        consider(previous.and_then(|layout| self.price(layout, 0.0)), -0.8 * MIN_GAIN);
        best.filter(|best| best.1 < plain - MIN_GAIN)
    }

    /// A `layout` that is paid for already, if it beats plain bytes.
    pub fn keep(&self, layout: Layout) -> Option<Priced> {
        let (_, plain) = self.price(BYTES, 1.0)?;
        self.price(layout, 0.0).filter(|&(_, bits)| bits < plain - MIN_GAIN)
    }

    /// Whether `rival` beats `own`. Both are paid for already, and None is plain bytes.
    pub fn prefers(&self, rival: Option<Layout>, own: Option<Layout>) -> bool {
        let bits =
            |layout: Option<Layout>| self.price(layout.unwrap_or(BYTES), 0.0).map(|(_, bits)| bits);
        bits(rival).zip(bits(own)).is_some_and(|(rival, own)| rival < own - MIN_GAIN)
    }

    /// Planes of the narrowest width that accounts for the differences between positions.
    fn planes(&self, places: &Places) -> Option<Priced> {
        let widths = [Width::Two, Width::Four, Width::Eight].into_iter();
        let options =
            widths.filter(|width| places.raw.len().is_multiple_of(width.bytes())).map(|width| {
                let bits = places.bits(self, &places.raw, width.bytes());
                (words(width, WordForm::LittleEndian, steepest(&bits, 1.0)), mean(&bits))
            });
        let (layout, bits) = narrowest(options)?;
        // Both are measured on the same words, so that a rotation that changes nothing loses.
        let Items::Words(Words { width, .. }) = layout.items else { return None };
        let rotated = self.price(words(width, WordForm::Rotated, layout.lead), BLOCKS_FOR_A_STREAM);
        // A text that is rotated is no longer taken for one.
        let margin = if self.scope.allows(Kind::Repeats) { MIN_GAIN_FOR_LAG } else { 0.0 };
        let rotated = rotated.map(|(layout, bits)| (layout, bits + margin));
        lowest(
            [self.price(layout, BLOCKS_FOR_A_STREAM).unwrap_or((layout, bits))]
                .into_iter()
                .chain(rotated),
        )
    }

    /// The best words to difference from one unit to the next. `steps` has the bits that the bytes
    /// at each position in the unit take, if they are differenced on their own.
    fn first_differences(&self, unit: usize, steps: &[f32]) -> Option<Priced> {
        let widths = Width::ALL.into_iter().filter(|width| unit.is_multiple_of(width.bytes()));
        let rough = Self { strips: self.strips.div_ceil(2), ..*self };
        let options = widths.filter_map(|width| {
            let mut bits = vec![0.0; width.bytes()];
            steps.iter().enumerate().for_each(|(place, step)| bits[place % width.bytes()] += step);
            // A word's lowest byte is its most random, and its highest the least.
            let orders = [(WordForm::LittleEndian, 1.0), (WordForm::BigEndian, -1.0)];
            let layouts = orders.map(|(form, sign)| words(width, form, steepest(&bits, sign)));
            let layouts = layouts.into_iter().take(width.bytes());
            lowest(layouts.filter_map(|layout| rough.with_lag(layout, unit / width.bytes())))
        });
        let (best, _) = narrowest(options)?;
        self.price(best, BLOCKS_FOR_A_STREAM)
    }

    /// Improves on `first`, whose one lag is the unit.
    fn more_lags(&self, first: Priced, unit: usize) -> Priced {
        let Items::Words(Words { width, .. }) = first.0.items else { return first };
        let better = |best: Priced, base: Layout, lags: &[usize]| {
            let rival = lowest(lags.iter().filter_map(|&lag| self.with_lag(base, lag)));
            rival.filter(|rival| rival.1 < best.1 - MIN_GAIN_FOR_LAG)
        };
        // A pure tone can pass for a unit of many samples, so the nearest words are tried too.
        let mut lags = vec![1, 2, unit / width.bytes()];
        lags.retain(|&lag| unit.is_multiple_of(lag * width.bytes()));
        lags.dedup();
        let mut best = first;

        let reaches = if !self.scope.allows(Kind::Columns) || unit > MAX_PIXEL_LEN {
            &[][..]
        } else {
            &ROW_REACHES
        };
        // Short rows may be padded to any length. Long ones take too long to look through for that.
        let by_row = reaches.iter().zip([width.bytes(), unit]).find_map(|(&reach, step)| {
            let row = period::row(self.cpu, self.data, step, unit, reach, 2 * self.strips)?;
            better(best, best.0, &[row / width.bytes()])
        });
        let mut flat = best;
        while let Some(rival) = better(flat, flat.0, &lags) {
            flat = rival;
        }
        best = by_row.unwrap_or(flat);
        while let Some(rival) = by_row.and_then(|_| better(best, best.0, &lags)) {
            best = rival;
        }
        if best.1 < flat.1 { best } else { flat }
    }

    fn with_lag(&self, layout: Layout, lag: usize) -> Option<Priced> {
        let Items::Words(words) = layout.items else { return None };
        let items = Items::Words(Words { lags: words.lags.and(lag)?, ..words });
        self.price(Layout { items, ..layout }, BLOCKS_FOR_A_STREAM)
    }

    /// With the cost of so many `blocks` for each stream. None if the data is too short for the layout.
    pub fn price(&self, layout: Layout, blocks: f32) -> Option<Priced> {
        let Items::Words(words) = layout.items else { return None };
        if layout.kind() == Kind::Planes && !self.scope.allows(Kind::Planes) {
            return None;
        }
        let starts = starts(self.sampled.0..self.sampled.1, STRIP, self.strips);
        let (width, planes) =
            (words.width.bytes(), planes_at(self.cpu, self.data, layout, &starts, STRIP)?);
        let bits = planes
            .chunks(planes.len() / width)
            .map(|plane| self.stream_bits(&histogram(plane), width, blocks));
        Some((layout, bits.sum::<f32>() / width as f32))
    }

    /// The bits for each byte of one of so many `streams`, with its tree and the cost of so many `blocks`.
    fn stream_bits(&self, counts: &Histogram, streams: usize, blocks: f32) -> f32 {
        let len = self.data.len() / streams;
        let spread = Spread::of(self.cpu, counts);
        let bytes = cost::cheapest(&spread, len) + blocks * self.scope.block_cost(spread.distinct);
        8.0 * bytes / len as f32
    }
}

/// For each position in a record, the counts of its bytes, and of their steps from a unit before.
struct Places {
    raw: Vec<Histogram>,
    steps: Vec<Histogram>,
}

impl Places {
    /// For records of `len` bytes. Short ones are counted as parts of the widest word.
    fn count(search: &Search, len: usize, unit: usize) -> Self {
        let (data, record) = (search.data, if PLACES.is_multiple_of(len) { PLACES } else { len });
        let mut places = Self { raw: vec![[0; 256]; record], steps: vec![[0; 256]; record] };
        let records =
            (search.sampled.0 / record).max(unit.div_ceil(record))..search.sampled.1 / record;
        let len = (STRIP / record).min(records.len() / search.strips).max(1);
        for start in starts(records, len, search.strips) {
            let [now, before] =
                [0, unit].map(|back| data[start * record - back..].chunks_exact(record).take(len));
            for (now, before) in now.zip(before) {
                let counts = places.raw.iter_mut().zip(&mut places.steps);
                for ((raw, steps), (&now, &before)) in counts.zip(now.iter().zip(before)) {
                    raw[usize::from(now)] += 1;
                    steps[usize::from(now.wrapping_sub(before))] += 1;
                }
            }
        }
        places
    }

    /// The bits for each byte at each position modulo `streams`.
    fn bits(&self, search: &Search, counts: &[Histogram], streams: usize) -> Vec<f32> {
        let bits = (0..streams).map(|place| {
            let mut sum = counts[place];
            counts[place..].iter().step_by(streams).skip(1).for_each(|more| add(&mut sum, more));
            search.stream_bits(&sum, streams, if streams == 1 { 1.0 } else { BLOCKS_FOR_A_STREAM })
        });
        bits.collect()
    }
}

/// The first of `options` that no later one clearly beats. Two words pass for one twice as wide.
fn narrowest(options: impl Iterator<Item = Priced>) -> Option<Priced> {
    options.reduce(|best, wider| if wider.1 < best.1 - 1.5 * MIN_GAIN { wider } else { best })
}

const fn words(width: Width, form: WordForm, lead: usize) -> Layout {
    Layout { items: Items::Words(Words { width, form, lags: Lags::NONE }), lead }
}

/// The first place at which `bits`, taken as a ring, rise the most; or fall, if `sign` is negative.
fn steepest(bits: &[f32], sign: f32) -> usize {
    let fall = |place: usize| sign * (bits[(place + bits.len() - 1) % bits.len()] - bits[place]);
    lowest((0..bits.len()).map(|place| (place, fall(place)))).map_or(0, |(place, _)| place)
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}
