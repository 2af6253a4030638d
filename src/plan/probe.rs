//! Trying word layouts on a small sample.

use super::survey::strips;
use super::{Effort, cost};
use crate::block::{Layout, Plan};
use crate::kernel::{Cpu, Histogram, PLACES, PlaceCounts, Spread, Transform, Width, split_planes};

/// The sample is made of strips this long: one for each 4 KiB, within these bounds.
const STRIP: usize = 128;
const MIN_STRIPS: usize = 16;
const MAX_STRIPS: usize = 48;

/// What a choice must save over a simpler one, in bits a byte. Less may be the sample's noise.
const MIN_GAIN_FOR_PLANES: f32 = 0.1;
const MIN_GAIN_FOR_WIDTH: f32 = 0.1;
const MIN_GAIN_FOR_ROTATION: f32 = 0.001;
const MIN_GAIN_FOR_DELTA: f32 = 0.03;
const MIN_GAIN_FOR_CHANGE: f32 = 0.08;

/// Besides its tree, a plane takes time to split off, survey and merge.
const TOLLS_FOR_A_PLANE: f32 = 3.0;

/// A plane that seems to need more bits a byte is taken for noise, so that all noise ties.
const NOISE_BITS: f32 = 7.9;

/// The best layout for `data`, if any beats plain bytes. Staying with `previous` saves new blocks.
pub(super) fn probe(
    cpu: Cpu,
    data: &[u8],
    previous: Option<Layout>,
    effort: Effort,
) -> Option<Layout> {
    let sample = Sample::of(cpu, data, effort)?;
    let plain = sample.plain_bits();
    let [two, four, eight] = Width::ALL.map(|width| sample.untransformed(width));

    // The narrowest width that accounts for the differences between positions.
    let raw = [four, eight]
        .into_iter()
        .fold(two, |best, wider| if wider.1 < best.1 - MIN_GAIN_FOR_WIDTH { wider } else { best });
    // Measured again as its rivals will be, so that a transform that changes nothing ties and loses.
    let mut best = (raw.0, sample.bits(raw.0, TOLLS_FOR_A_PLANE));
    let mut consider = |layout: Layout, transform: Transform, handicap: f32| {
        let layout = Layout { transform, ..layout };
        let bits = sample.bits(layout, TOLLS_FOR_A_PLANE) + handicap;
        if bits < best.1 {
            best = (layout, bits);
        }
    };
    consider(raw.0, Transform::Rotate, MIN_GAIN_FOR_ROTATION);

    // Stereo looks twice as wide as its samples. Loud samples hide their width, and with quiet ones
    // they hide their lead.
    let (narrow, wide) =
        if raw.0.width == Width::Eight { (four.0, eight.0) } else { (two.0, four.0) };
    let looks_plain = raw.1 > plain - MIN_GAIN_FOR_PLANES;
    for transform in [Transform::Delta, Transform::StereoDelta] {
        consider(narrow, transform, MIN_GAIN_FOR_DELTA);
        if looks_plain || raw.1 < 4.0 {
            consider(Layout { lead: narrow.lead ^ 1, ..narrow }, transform, MIN_GAIN_FOR_DELTA);
        }
        if looks_plain || raw.0 == wide {
            consider(wide, transform, 2.0 * MIN_GAIN_FOR_DELTA);
        }
    }
    if let Some(layout) = previous
        && sample.bits(layout, 0.0) < plain.min(best.1 + MIN_GAIN_FOR_CHANGE)
    {
        return previous;
    }
    (best.1 < plain - MIN_GAIN_FOR_PLANES).then_some(best.0)
}

/// The best of `layouts` for `data`, if any beats plain bytes. All are paid for already.
pub(super) fn pick(cpu: Cpu, data: &[u8], layouts: &[Layout], effort: Effort) -> Option<Layout> {
    let sample = Sample::of(cpu, data, effort)?;
    let (layout, bits) = layouts
        .iter()
        .map(|&layout| (layout, sample.bits(layout, 0.0)))
        .min_by(|a, b| a.1.total_cmp(&b.1))?;
    (bits < sample.plain_bits() - MIN_GAIN_FOR_PLANES).then_some(layout)
}

struct Sample {
    cpu: Cpu,
    effort: Effort,
    /// The strips, each of which began at a multiple of [`PLACES`], and a word of padding.
    bytes: Vec<u8>,
    places: PlaceCounts,
    /// Of the data that this is a sample of.
    data_len: usize,
}

impl Sample {
    fn of(cpu: Cpu, data: &[u8], effort: Effort) -> Option<Self> {
        let wanted = (data.len() >> 12).clamp(MIN_STRIPS, MAX_STRIPS);
        let stride = (data.len() / wanted / PLACES * PLACES).max(STRIP);
        let mut bytes =
            strips::<STRIP>(data, stride, 0).copied().collect::<Vec<_>>().into_flattened();
        if bytes.is_empty() {
            return None;
        }
        let mut places = PlaceCounts::new();
        places.add(&bytes);
        bytes.extend([0; PLACES]);
        Some(Self { cpu, effort, bytes, places, data_len: data.len() })
    }

    /// The bits for each byte of one of `width` planes, with its tree and so many tolls.
    fn plane_bits(&self, counts: &Histogram, width: usize, tolls: f32) -> f32 {
        let (len, spread) = (self.data_len / width, Spread::of(self.cpu, counts));
        let bits = 8.0 * (cost::cheapest(&spread, len) + tolls * self.effort.toll(spread.distinct))
            / len as f32;
        if bits > NOISE_BITS { 8.0 + 8.0 * Plan::HEADER / len as f32 } else { bits }
    }

    fn plain_bits(&self) -> f32 {
        self.plane_bits(&self.places.total(self.cpu), 1, 1.0)
    }

    /// The bits for each byte at each position modulo `width`, with the bytes as they are.
    fn place_bits(&self, width: usize) -> Vec<f32> {
        let bits = (0..width).map(|place| {
            let mut counts = [0; 256];
            for more in self.places.0[place..].iter().step_by(width) {
                counts.iter_mut().zip(more).for_each(|(count, &more)| *count += u32::from(more));
            }
            self.plane_bits(&counts, width, TOLLS_FOR_A_PLANE)
        });
        bits.collect()
    }

    /// The layout of this width with no transform, and its bits for each byte.
    fn untransformed(&self, width: Width) -> (Layout, f32) {
        let bits = self.place_bits(width.bytes());
        // A word begins where the most random byte, the lowest, follows the least, the highest.
        let rise = |&place: &usize| bits[place] - bits[(place + bits.len() - 1) % bits.len()];
        let lead = (0..bits.len()).rev().max_by(|a, b| rise(a).total_cmp(&rise(b))).unwrap_or(0);
        (
            Layout { width, transform: Transform::None, lead },
            bits.iter().sum::<f32>() / bits.len() as f32,
        )
    }

    /// The bits for each byte, with this layout.
    fn bits(&self, layout: Layout, tolls: f32) -> f32 {
        let width = layout.width.bytes();
        let words = &self.bytes[layout.lead..][..self.bytes.len() - PLACES];
        let mut room = Box::new_uninit_slice(words.len());
        let planes = split_planes(self.cpu, layout.width, layout.transform, words, &mut room);
        let plane_bits = planes.chunks(words.len() / width).map(|plane| {
            let mut counts = [0; 256];
            // The deltas of a strip's first two words, and its last word after a lead, span two strips.
            for strip in plane.chunks(STRIP / width) {
                strip[2..strip.len() - 1].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            }
            self.plane_bits(&counts, width, tolls)
        });
        plane_bits.sum::<f32>() / width as f32
    }
}
