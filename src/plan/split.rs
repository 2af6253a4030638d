//! Splitting data into the streams that a proposal calls for. Trials and building both use this.

use smallvec::{SmallVec, smallvec};

use super::Planner;
use super::propose::Proposal;
use crate::block::{Array, Fields, Layout, Repeats, Split};
use crate::kernel::{Arena, Class, split_array, split_fields};

/// Data that has been split.
pub(super) struct SplitData<'a> {
    /// The block's own fields, which say how to join the streams again.
    pub split: Split<'a>,
    pub streams: SmallVec<[&'a [u8]; 8]>,
}

impl Planner {
    /// None if the proposal has no streams, or the format or the arena has no room for them. `data`
    /// stands for `scale` times as many bytes.
    pub(super) fn split<'a>(
        &mut self,
        data: &'a [u8],
        proposal: &Proposal,
        scale: f32,
        arena: &mut Arena<'a>,
    ) -> Option<SplitData<'a>> {
        match proposal {
            Proposal::Plain | Proposal::Contexts { .. } => None,
            Proposal::Array(layout) => self.array(data, *layout, arena),
            Proposal::Repeats(settings) => {
                let split = self.matcher.split(self.cpu, data, *settings, arena)?;
                let fields = Repeats { excesses: split.excesses, extra_bits: split.extra_bits };
                let streams = smallvec![
                    split.literals,
                    split.literal_lengths,
                    split.match_lengths,
                    split.offsets
                ];
                Some(SplitData { split: Split::Repeats(fields), streams })
            }
            Proposal::Lines(lines) => {
                let classes = lines.cut(self.cpu, data, &mut self.pieces)?;
                self.fields(data, &classes, arena)
            }
            Proposal::Labels(labelled) => {
                labelled.split(self.cpu, &mut self.labels, data, scale, arena)
            }
            Proposal::Sparse(fill) => {
                let classes = fill.cut(self.cpu, data, &mut self.pieces)?;
                self.fields(data, &classes, arena)
            }
        }
    }

    fn array<'a>(
        &self,
        data: &'a [u8],
        layout: Layout,
        arena: &mut Arena<'a>,
    ) -> Option<SplitData<'a>> {
        let span = layout.span(data.len())?;
        let (lead, items, tail) = (&data[..span.start], &data[span.clone()], &data[span.end..]);
        let streams = split_array(self.cpu, layout.items, items, arena.room(items.len())?);
        let array = Array { kind: layout.kind(), layout, lead, tail };
        let streams = streams.chunks(items.len() / layout.items.size()).collect();
        Some(SplitData { split: Split::Array(array), streams })
    }

    /// Uses the pieces that were cut last.
    fn fields<'a>(
        &self,
        data: &'a [u8],
        classes: &[Class],
        arena: &mut Arena<'a>,
    ) -> Option<SplitData<'a>> {
        // The format allows the order and the lengths as many bytes as the data has. Each piece
        // takes a byte in both, and a long piece a few more.
        if 2 * self.pieces.len() + data.len() / 128 > data.len() {
            return None;
        }
        let (order, classes) = split_fields(self.cpu, data, &self.pieces, classes, arena)?;
        let streams = [order]
            .into_iter()
            .chain(classes.iter().flat_map(|class| [class.bytes, class.lengths]));
        let streams = streams.filter(|stream| !stream.is_empty()).collect();
        Some(SplitData { split: Split::Fields(Fields::of(&classes)), streams })
    }
}
