//! Carrying a proposal out: sorting the bytes into its streams.

use super::Planner;
use super::propose::Proposal;
use crate::block::{Array, Fields, Layout, Repeats, Split};
use crate::kernel::{Arena, Class, split_array, split_fields};

/// A block's own fields, and its streams.
pub(super) type Streams<'a> = (Split<'a>, Vec<&'a [u8]>);

impl Planner {
    /// None if the proposal has no streams, or the format or the arena has no room for them.
    pub(super) fn split<'a>(
        &mut self,
        data: &'a [u8],
        proposal: &Proposal,
        arena: &mut Arena<'a>,
    ) -> Option<Streams<'a>> {
        match proposal {
            Proposal::Plain | Proposal::Contexts(_) => None,
            Proposal::Array(layout) => self.array(data, *layout, arena),
            Proposal::Repeats(search) => {
                let split = self.matcher.split(self.cpu, data, *search, arena)?;
                let fields = Repeats { excesses: split.excesses, extra_bits: split.extra_bits };
                Some((
                    Split::Repeats(fields),
                    vec![split.literals, split.literal_lengths, split.match_lengths, split.offsets],
                ))
            }
            Proposal::Lines(lines) => {
                let classes = lines.cut(self.cpu, data, &mut self.pieces)?;
                self.fields(data, &classes, arena)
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
    ) -> Option<Streams<'a>> {
        let span = layout.span(data.len())?;
        let (lead, items, tail) = (&data[..span.start], &data[span.clone()], &data[span.end..]);
        let streams = split_array(self.cpu, layout.items, items, arena.room(items.len())?);
        let array = Array { kind: layout.kind(), layout, lead, tail };
        Some((Split::Array(array), streams.chunks(items.len() / layout.items.size()).collect()))
    }

    /// With the pieces that were cut last.
    fn fields<'a>(
        &self,
        data: &'a [u8],
        classes: &[Class],
        arena: &mut Arena<'a>,
    ) -> Option<Streams<'a>> {
        // Each piece may take a byte in two more streams, and a long one a few. The format allows
        // as many of those as the data has bytes.
        if 2 * self.pieces.len() + data.len() / 128 > data.len() {
            return None;
        }
        let (order, classes) = split_fields(self.cpu, data, &self.pieces, classes, arena)?;
        let streams = [order]
            .into_iter()
            .chain(classes.iter().flat_map(|class| [class.bytes, class.lengths]));
        Some((
            Split::Fields(Fields::of(&classes)),
            streams.filter(|stream| !stream.is_empty()).collect(),
        ))
    }
}
