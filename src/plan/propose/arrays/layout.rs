//! The search for an array's layout, which serves planes and differences.
//!
//! It finds the unit, and counts a sample by position in the unit. That prices plain bytes and
//! planes, and shows where words begin. Differences then gain one lag at a time.

use std::iter::successors;
use std::ops::Range;

use super::period::{self, ROW_REACHES};
use crate::block::{Kind, Layout, Plan};
use crate::kernel::WordForm::{BigEndian, LittleEndian, Rotated};
use crate::kernel::{
    Cpu, Histogram, Items, Lags, PLACES, Spread, Width, WordForm, Words, histogram, sample_words,
};
use crate::plan::codes::{add, cost, starts};
use crate::plan::{Scope, lowest};

/// The sample is made of strips of about this length.
const STRIP: usize = 128;

/// Words of every width fit in so many bytes.
const WORD_PLACES: usize = 24;

/// Longer units are records or the samples of many channels, which come in no rows.
const MAX_PIXEL_LEN: usize = 16;

/// What a layout must save over a simpler one, in bits a byte. Less may be the sample's noise.
const MIN_GAIN: f32 = 0.1;

/// The same for one more lag. Both are measured on the same words, so less will do.
const MIN_GAIN_FOR_LAG: f32 = 0.02;

/// A stream costs as much time as so many blocks, since it is also split off, surveyed and merged.
const BLOCKS_FOR_A_STREAM: f32 = 1.5;

/// A stream that seems to need more bits a byte is taken for noise, so that all noise ties.
const NOISE_BITS: f32 = 7.9;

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
    let (words, bytes) = (layout.words()?, data.get(layout.lead..)?);
    let (width, reach) = (words.width.bytes(), words.lags.iter().sum::<usize>());
    let len = len / width;
    let last = (bytes.len() / width).checked_sub(len).filter(|&last| last >= reach && len > 0)?;
    let within = |start: usize| if start < reach { start + reach } else { start }.min(last);
    let starts = Vec::from_iter(starts.iter().map(|start| within(start / width)));
    Some(sample_words(cpu, words, bytes, &starts, len))
}

/// Tries layouts on a sample of some data.
pub(super) struct Search<'a> {
    cpu: Cpu,
    scope: Scope,
    data: &'a [u8],
    /// The part of the data that the strips are from.
    part: Range<usize>,
    strips: usize,
}

impl<'a> Search<'a> {
    /// For judging a `part` of `data` as a part of a block that holds it all. None if it is too short.
    pub fn new(cpu: Cpu, data: &'a [u8], part: Range<usize>, scope: Scope) -> Option<Self> {
        // So that it never takes more than a part of the time that coding does.
        let [fewest, most, stride] = scope.level.strips;
        let strips = (part.len() >> 12).min((scope.frame_len / stride).max(4)).clamp(fewest, most);
        let strips = strips.min(part.len() / STRIP);
        (strips > 1).then_some(Self { cpu, scope, data, part, strips })
    }

    /// The best layout, if any beats plain bytes. Staying with `previous` saves new blocks.
    pub fn best(&self, previous: Option<Layout>) -> Option<Priced> {
        let unit = period::unit(self.cpu, self.data, (2 * self.strips).next_multiple_of(8));
        let divides = |&len: &usize| unit.is_multiple_of(len) && WORD_PLACES.is_multiple_of(len);
        let len = (1..=WORD_PLACES).rfind(divides)?;
        let [raw, steps] = self.count(len, unit);
        let plain = mean(&self.bits(&raw, 1));
        let planes = self.planes(&raw);

        let bar = (planes.map_or(plain, |planes| planes.1.min(plain)) + MIN_GAIN).min(NOISE_BITS);
        let (raw, steps) = (self.bits(&raw, len), self.bits(&steps, len));
        // Floats with no order among them end here: some of their bytes are noise, and the others
        // are worse off for being differenced.
        let is_rough = mean(&steps) > mean(&raw) + 2.0 * MIN_GAIN_FOR_LAG
            && raw.iter().any(|&bits| bits > NOISE_BITS);
        let first = (!is_rough).then(|| self.first_differences(unit, &steps)).flatten();
        let differences =
            first.filter(|first| first.1 < bar).map(|first| self.more_lags(first, unit));

        let kept = previous.and_then(|layout| self.price(layout, 0.0));
        let options = [(planes, 0.0), (differences, MIN_GAIN_FOR_LAG), (kept, -0.8 * MIN_GAIN)];
        let options =
            options.into_iter().filter_map(|(option, bias)| Some((option?, option?.1 + bias)));
        Some(lowest(options)?.0).filter(|best| best.1 < plain - MIN_GAIN)
    }

    /// The bits with `rival`, if it beats `own`. Both are paid for already, and None is plain bytes.
    pub fn beats(&self, rival: Option<Layout>, own: Option<Layout>) -> Option<f32> {
        let bits = |layout: Option<Layout>| {
            Some(self.price(layout.unwrap_or(words(Width::One, LittleEndian, 0)), 0.0)?.1)
        };
        let bar = bits(own)? - MIN_GAIN;
        bits(rival).filter(|&bits| bits < bar)
    }

    /// Planes of the narrowest width that accounts for the differences between the `places`' counts.
    fn planes(&self, places: &[Histogram]) -> Option<Priced> {
        let widths = [Width::Two, Width::Four, Width::Eight].into_iter();
        let options =
            widths.filter(|width| places.len().is_multiple_of(width.bytes())).map(|width| {
                let bits = self.bits(places, width.bytes());
                ((width, steepest(&bits, 1.0)), mean(&bits))
            });
        let ((width, lead), _) = narrowest(options)?;
        // A text that is rotated is no longer taken for one.
        let margin = if self.scope.allows(Kind::Repeats) { MIN_GAIN_FOR_LAG } else { 0.0 };
        lowest([(LittleEndian, 0.0), (Rotated, margin)].into_iter().filter_map(|(form, margin)| {
            let (layout, bits) = self.price(words(width, form, lead), BLOCKS_FOR_A_STREAM)?;
            Some((layout, bits + margin))
        }))
    }

    /// The best words to difference from one unit to the next. `steps` has the bits that the bytes
    /// at each position in the unit take, if they are differenced on their own.
    fn first_differences(&self, unit: usize, steps: &[f32]) -> Option<Priced> {
        let widths = Width::ALL.into_iter().filter(|width| unit.is_multiple_of(width.bytes()));
        let rough = Self { strips: self.strips.div_ceil(2), part: self.part.clone(), ..*self };
        let options = widths.filter_map(|width| {
            let mut bits = vec![0.0; width.bytes()];
            steps.iter().enumerate().for_each(|(place, step)| bits[place % width.bytes()] += step);
            // A word's lowest byte is its most random, and its highest the least.
            let orders = [(LittleEndian, 1.0), (BigEndian, -1.0)].into_iter().take(width.bytes());
            let layouts = orders.map(|(form, sign)| words(width, form, steepest(&bits, sign)));
            lowest(layouts.filter_map(|layout| rough.with_lag(layout, unit)))
        });
        self.price(narrowest(options)?.0, BLOCKS_FOR_A_STREAM)
    }

    /// Improves on `first`, whose one lag is the unit.
    fn more_lags(&self, first: Priced, unit: usize) -> Priced {
        let better = |best: &Priced, lags: &[usize]| {
            let rival = lowest(lags.iter().filter_map(|&lag| self.with_lag(best.0, lag)));
            rival.filter(|rival| rival.1 < best.1 - MIN_GAIN_FOR_LAG)
        };
        // A pure tone can pass for a unit of many samples, so the nearest words are tried too.
        let width = first.0.items.size();
        let mut lags = vec![width, 2 * width, unit];
        lags.retain(|&lag| unit.is_multiple_of(lag));
        lags.dedup();

        // Short rows may be padded to any length. Long ones take too long to look through for that.
        let has_rows = self.scope.allows(Kind::Columns) && unit <= MAX_PIXEL_LEN;
        let mut reaches = ROW_REACHES.into_iter().zip([width, unit]).filter(|_| has_rows);
        let by_row = reaches.find_map(|(reach, step)| {
            better(&first, &[period::row(self.cpu, self.data, step, unit, reach, 2 * self.strips)?])
        });
        let improved = |start: Priced| successors(Some(start), |best| better(best, &lags)).last();
        lowest([first].into_iter().chain(by_row).filter_map(improved)).unwrap_or(first)
    }

    /// With one more lag, of so many `bytes`.
    fn with_lag(&self, layout: Layout, bytes: usize) -> Option<Priced> {
        let words = layout.words()?;
        let words = Words { lags: words.lags.and(bytes / words.width.bytes())?, ..words };
        self.price(Layout { items: Items::Words(words), ..layout }, BLOCKS_FOR_A_STREAM)
    }

    /// With the cost of so many `blocks` for each stream. None if the data is too short for the layout.
    fn price(&self, layout: Layout, blocks: f32) -> Option<Priced> {
        let (width, starts) = (layout.items.size(), starts(self.part.clone(), STRIP, self.strips));
        let planes = planes_at(self.cpu, self.data, layout, &starts, STRIP)?;
        let counts = planes.chunks(planes.len() / width).map(histogram);
        let bits = counts.map(|counts| self.stream_bits(&counts, width, blocks));
        Some((layout, bits.sum::<f32>() / width as f32))
    }

    /// For each position in a record of `len` bytes, the counts of its bytes, and of their steps
    /// from a `unit` before. Short records are counted as parts of the widest word.
    fn count(&self, len: usize, unit: usize) -> [Vec<Histogram>; 2] {
        let len = if PLACES.is_multiple_of(len) { PLACES } else { len };
        let (mut raw, mut steps) = (vec![[0; 256]; len], vec![[0; 256]; len]);
        let all = unit.div_ceil(len)..self.data.len() / len;
        // With few strips, longer ones make up the count.
        let each = (STRIP / len).max(256 / self.strips).min(all.len() / self.strips).max(1);
        for start in starts(all, each, self.strips) {
            let records = |back: usize| self.data[start * len - back..].chunks_exact(len);
            for (now, before) in records(0).zip(records(unit)).take(each) {
                for ((raw, steps), (&now, &before)) in
                    raw.iter_mut().zip(&mut steps).zip(now.iter().zip(before))
                {
                    raw[usize::from(now)] += 1;
                    steps[usize::from(now.wrapping_sub(before))] += 1;
                }
            }
        }
        [raw, steps]
    }

    /// The bits for each byte at each of the `places`, modulo `streams`.
    fn bits(&self, places: &[Histogram], streams: usize) -> Vec<f32> {
        let bits = (0..streams).map(|place| {
            let mut sum = places[place];
            places[place..].iter().step_by(streams).skip(1).for_each(|more| add(&mut sum, more));
            self.stream_bits(&sum, streams, if streams == 1 { 1.0 } else { BLOCKS_FOR_A_STREAM })
        });
        bits.collect()
    }

    /// The bits for each byte of one of so many `streams`, with its tree and the cost of so many `blocks`.
    fn stream_bits(&self, counts: &Histogram, streams: usize, blocks: f32) -> f32 {
        let (len, spread) = (self.data.len() / streams, Spread::of(self.cpu, counts));
        let bytes = cost::cheapest(&spread, len) + blocks * self.scope.block_cost(spread.distinct);
        let bits = 8.0 * bytes / len as f32;
        if bits > NOISE_BITS { 8.0 + 8.0 * Plan::HEADER / len as f32 } else { bits }
    }
}

/// The first of `options` that no later one clearly beats. Two words pass for one twice as wide.
fn narrowest<T>(options: impl Iterator<Item = (T, f32)>) -> Option<(T, f32)> {
    options.reduce(|best, wider| if wider.1 < best.1 - 1.5 * MIN_GAIN { wider } else { best })
}

fn words(width: Width, form: WordForm, lead: usize) -> Layout {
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
