//! Trying word layouts on a small sample.

use super::cost;
use super::survey::strips;
use crate::frame::layout::Layout;
use crate::kernel::{Cpu, Histogram, PLACES, PlaceCounts, Spread, Transform, Width, split_planes};

/// The sample's strips. The deltas of the first two words of each mean nothing, and are not counted.
const STRIP: usize = 128;
const MAX_STRIPS: usize = 48;

/// What a choice must save over a simpler one, in bits a byte. Less may be the sample's noise.
const MIN_GAIN_FOR_PLANES: f32 = 0.1;
const MIN_GAIN_FOR_WIDTH: f32 = 0.1;
const MIN_GAIN_FOR_DELTA: f32 = 0.03;
const MIN_GAIN_FOR_CHANGE: f32 = 0.08;

/// A plane that seems to need more bits a byte is taken for noise, so that all noise ties.
const NOISE_BITS: f32 = 7.9;

/// The best layout for `data`, if any beats plain bytes. Staying with `previous` saves a block.
pub(super) fn probe(cpu: Cpu, data: &[u8], previous: Option<Layout>) -> Option<Layout> {
    let sample = Sample::of(cpu, data)?;
    let plain = sample.bits_untransformed(1);

    // The narrowest width that accounts for the differences between positions.
    let (mut width, mut bits) = (Width::Two, sample.bits_untransformed(2));
    for wider in [Width::Four, Width::Eight] {
        let wider_bits = sample.bits_untransformed(wider.bytes());
        if wider_bits < bits - MIN_GAIN_FOR_WIDTH {
            (width, bits) = (wider, wider_bits);
        }
    }

    let lead = sample.likely_lead(width);
    let mut best = (Layout { width, transform: Transform::None, lead }, bits);
    let mut consider = |layout: Layout, handicap: f32| {
        let bits = sample.bits(layout) + handicap;
        if bits < best.1 {
            best = (layout, bits);
        }
    };
    consider(Layout { width, transform: Transform::Rotate, lead }, 0.0);
    for transform in [Transform::Delta, Transform::StereoDelta] {
        // Stereo looks twice as wide as its samples, and loud samples hide their width and lead.
        let wide = Width::Four.max(width);
        let narrow = if wide == Width::Four { Width::Two } else { Width::Four };
        let narrow_lead = sample.likely_lead(narrow);
        consider(Layout { width: narrow, transform, lead: narrow_lead }, MIN_GAIN_FOR_DELTA);
        if bits > plain - MIN_GAIN_FOR_PLANES || bits < 4.0 {
            consider(
                Layout { width: narrow, transform, lead: narrow_lead ^ 1 },
                MIN_GAIN_FOR_DELTA,
            );
        }
        if width == wide || plain > NOISE_BITS {
            consider(
                Layout { width: wide, transform, lead: sample.likely_lead(wide) },
                2.0 * MIN_GAIN_FOR_DELTA,
            );
        }
    }
    if let Some(layout) = previous {
        consider(layout, -MIN_GAIN_FOR_CHANGE);
    }
    (best.1 < plain - MIN_GAIN_FOR_PLANES).then_some(best.0)
}

struct Sample {
    cpu: Cpu,
    /// The strips, each of which began at a multiple of [`PLACES`], and a word of padding.
    bytes: Vec<u8>,
    places: PlaceCounts,
    /// Of the data that this is a sample of.
    data_len: usize,
}

impl Sample {
    fn of(cpu: Cpu, data: &[u8]) -> Option<Self> {
        let stride = (data.len() / MAX_STRIPS / PLACES * PLACES).max(STRIP);
        let mut bytes =
            strips::<STRIP>(data, stride, 0).copied().collect::<Vec<_>>().into_flattened();
        if bytes.is_empty() {
            return None;
        }
        let mut places = PlaceCounts::new();
        places.add(&bytes);
        bytes.extend([0; PLACES]);
        Some(Self { cpu, bytes, places, data_len: data.len() })
    }

    /// The bits for each byte of one of `width` planes, its tree included.
    fn plane_bits(&self, counts: &Histogram, width: usize) -> f32 {
        let len = self.data_len / width;
        let bits = 8.0 * cost::cheapest(&Spread::of(self.cpu, counts), len) / len as f32;
        if bits > NOISE_BITS { bits.max(8.0) } else { bits }
    }

    /// The same for the bytes at `place` modulo `width`, as they are.
    fn place_bits(&self, place: usize, width: usize) -> f32 {
        let mut counts = [0; 256];
        for more in self.places.0[place..].iter().step_by(width) {
            counts.iter_mut().zip(more).for_each(|(count, &more)| *count += u32::from(more));
        }
        self.plane_bits(&counts, width)
    }

    /// The bits for each byte, in `width` planes with no transform.
    fn bits_untransformed(&self, width: usize) -> f32 {
        (0..width).map(|place| self.place_bits(place, width)).sum::<f32>() / width as f32
    }

    /// The bits for each byte, with this layout.
    fn bits(&self, layout: Layout) -> f32 {
        let width = layout.width.bytes();
        let words = &self.bytes[layout.lead..][..self.bytes.len() - PLACES];
        let mut planes = vec![0; words.len()];
        split_planes(self.cpu, layout.width, layout.transform, words, &mut planes);
        let plane_bits = planes.chunks(words.len() / width).map(|plane| {
            let mut counts = [0; 256];
            // With a lead, the last word of each strip straddles the next one.
            for strip in plane.chunks(STRIP / width) {
                strip[2..strip.len() - 1].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            }
            self.plane_bits(&counts, width)
        });
        plane_bits.sum::<f32>() / width as f32
    }

    /// Where a word begins: the most random byte, the lowest, follows the least random, the highest.
    fn likely_lead(&self, width: Width) -> usize {
        let width = width.bytes();
        let bits: Vec<f32> = (0..width).map(|place| self.place_bits(place, width)).collect();
        let rise = |&place: &usize| bits[place] - bits[(place + width - 1) % width];
        (0..width).rev().max_by(|a, b| rise(a).total_cmp(&rise(b))).unwrap_or(0)
    }
}
