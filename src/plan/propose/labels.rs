//! The detector for text whose values follow labels: JSON, XML, YAML and `key=value` logs.
//!
//! LZ77 spends a match on each label, and codes all the values with one tree. Instead, each
//! distinct label is stored once, and one stream gives their order, which hardly changes from
//! record to record. The values go to a stream for each name, where they have their own tree and
//! nearer matches.
//!
//! `kernel/labels/` finds the labels. This file decides whether a text has enough of them, and
//! which become classes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use crate::block::{Labels, Split};
use crate::kernel::{
    Arena, Assignment, Cpu, FIRST_LABEL, LabelClass, LabelFinder, MAX_CLASSES, split_labels,
};
use crate::plan::sampling::spread_starts;
use crate::plan::split::SplitData;
use crate::plan::survey::{Segment, total_counts};

/// The windows that the detector searches, and the bytes in each.
const WINDOWS: usize = 6;
const WINDOW_LEN: usize = 1024;

/// The bytes that each mark may have in a labelled text. With fewer marks, no search is made.
const MAX_BYTES_PER_MARK: u32 = 200;

/// A text whose recurring labels are this fraction of it is proposed. Halving it sends more source
/// code and prose to a trial that they lose.
const MIN_LABEL_FRACTION: f32 = 0.12;

/// A label must occur this often to become a class. A rarer one costs more in the table than it
/// saves.
const MIN_COUNT: f32 = 4.0;

/// A name gets a stream of its own if its values take this many bytes, or one part in `MAX_STREAMS`
/// of a shorter text. Each stream costs a tree, and a few microseconds.
const MIN_STREAM_LEN: f32 = 4000.0;
const MAX_STREAMS: f32 = 128.0;

/// What the detector found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::plan) struct Labelled {
    terminator: u8,
    /// The number of distinct labels that recur in the detector's sample, and their share of it.
    recurring: usize,
    fraction: f32,
}

impl Labelled {
    /// Whether `data`, which `segments` cover, is labelled text.
    pub fn of(
        cpu: Cpu,
        finder: &mut LabelFinder,
        data: &[u8],
        segments: &[Segment],
    ) -> Option<Self> {
        let counts = total_counts(segments);
        let marks: u32 = b":=<".iter().map(|&mark| counts[usize::from(mark)]).sum();
        let is_text = 2 * segments.iter().filter(|segment| segment.signature.is_some()).count()
            < segments.len();
        if !is_text || marks * MAX_BYTES_PER_MARK < counts.iter().sum() {
            return None;
        }
        // The rarest of the bytes that are in no label. It is 0 unless the text has that.
        let terminator =
            (0..9).chain(0xf8..=0xff).min_by_key(|&byte: &u8| counts[usize::from(byte)])?;
        let starts = spread_starts(0..data.len(), WINDOW_LEN, WINDOWS.min(data.len() / WINDOW_LEN));
        let sample =
            Vec::from_iter(starts.iter().map(|&start| &data[start..][..WINDOW_LEN])).concat();
        finder.find(cpu, &sample, terminator);
        let recurring = finder.labels()[FIRST_LABEL..].iter().filter(|label| label.count > 1);
        let bytes: usize =
            recurring.clone().map(|label| label.count as usize * label.range().len()).sum();
        let fraction = bytes as f32 / sample.len() as f32;
        (fraction >= MIN_LABEL_FRACTION).then(|| Self {
            terminator,
            recurring: recurring.count(),
            fraction,
        })
    }

    /// To show its matches, a label's stream needs about 8 times the sample that a histogram does.
    pub fn sample_weight(self) -> usize {
        8 * self.recurring
    }

    /// Splits `data`, which stands for `scale` times as many bytes. `None` if the format or the
    /// arena has no room for the streams.
    pub fn split<'a>(
        self,
        cpu: Cpu,
        finder: &mut LabelFinder,
        data: &[u8],
        scale: f32,
        arena: &mut Arena<'a>,
    ) -> Option<SplitData<'a>> {
        finder.find(cpu, data, self.terminator);
        let (assignments, classes) = assign(finder, data, scale);
        let value_streams = classes.iter().map(|class| usize::from(class.stream) + 1).max()?;
        let mut streams =
            split_labels(cpu, data, finder, &assignments, value_streams, self.terminator, arena)?;
        let table = Labels::table(&classes);
        let mut room = arena.room(table.len())?;
        room.extend(&table);
        streams.push(room.filled());
        let counts = Vec::from_iter(streams.iter().map(|stream| stream.len()));
        let split = Split::Labels(Labels { terminator: self.terminator, value_streams });
        Labels::fits(data.len(), &counts).then(|| SplitData { split, streams: streams.into() })
    }
}

/// The class and the stream of each label that `finder` has found in `data`, and the classes.
///
/// The commonest labels become classes, and the others stay in the values. Labels with the same
/// name share a stream, and the names with few bytes of values all share one.
fn assign<'d>(
    finder: &LabelFinder,
    data: &'d [u8],
    scale: f32,
) -> (Vec<Option<Assignment>>, Vec<LabelClass<'d>>) {
    let labels = finder.labels();
    let min_count = (MIN_COUNT / scale).max(2.0) as u32;
    let mut chosen = Vec::from_iter((0..labels.len()).filter(|&number| {
        labels[number].count >= if number < FIRST_LABEL { 1 } else { min_count }
    }));
    chosen.sort_by_key(|&number| (number >= FIRST_LABEL, Reverse(labels[number].count)));
    chosen.truncate(MAX_CLASSES);
    // In the order of the text, the table has more matches.
    chosen.sort_unstable();

    let name = |number: usize| &data[labels[number].name()];
    let mut bytes_by_name = BTreeMap::<&[u8], u32>::new();
    for &number in &chosen {
        *bytes_by_name.entry(name(number)).or_default() +=
            labels[number].value_bytes + labels[number].count;
    }
    let (mut assignments, mut classes) =
        (vec![None; labels.len()], Vec::with_capacity(chosen.len()));
    let mut streams = BTreeMap::<&[u8], u8>::new();
    for number in chosen {
        let is_small = (bytes_by_name[name(number)] as f32 * scale)
            < MIN_STREAM_LEN.min(data.len() as f32 * scale / MAX_STREAMS);
        let next = streams.len() as u8;
        let stream = *streams.entry(if is_small { b"" } else { name(number) }).or_insert(next);
        assignments[number] = Some(Assignment { class: classes.len() as u8, stream });
        classes.push(LabelClass { label: &data[labels[number].range()], stream });
    }
    (assignments, classes)
}

impl fmt::Display for Labelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} recur, and are {:.0}% of the text", self.recurring, 100.0 * self.fraction)
    }
}
