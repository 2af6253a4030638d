//! Kind 10, *labels*: the form of the fields block in which each piece begins with its class's
//! label.

use crate::bits::Cursor;
use crate::error::{Defect, Result};
use crate::kernel::{Cpu, LabelClass, MAX_CLASSES, join_labels};

/// Its streams are the order, the values, and last the table of the classes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Labels {
    /// The byte that follows each value in its stream.
    pub terminator: u8,
    /// The number of streams of values, from 1 to 256.
    pub value_streams: usize,
}

impl Labels {
    /// The most bytes in the table: each class has its stream, its label's length and its label.
    pub const MAX_TABLE_LEN: usize = MAX_CLASSES * (2 + u8::MAX as usize);

    pub(super) fn parse(input: &mut Cursor) -> Result<Self> {
        Ok(Self { terminator: input.byte()?, value_streams: usize::from(input.byte()?) + 1 })
    }

    pub(super) fn write(self, out: &mut Vec<u8>) {
        out.extend([self.terminator, (self.value_streams - 1) as u8]);
    }

    pub(super) fn streams(self) -> usize {
        self.value_streams + 2
    }

    /// Whether streams of these `counts` are short enough for a block of `count` bytes.
    pub(crate) fn fits(count: usize, counts: &[usize]) -> bool {
        super::Fields::fits(count, counts) && counts.last() <= Some(&Self::MAX_TABLE_LEN)
    }

    /// The table for these `classes`, whose labels have at most 255 bytes.
    pub fn table(classes: &[LabelClass]) -> Vec<u8> {
        let mut table = Vec::new();
        for LabelClass { label, stream } in classes {
            table.extend([*stream, label.len() as u8]);
            table.extend(*label);
        }
        table
    }

    /// The classes that a `table` lists.
    pub fn classes(self, mut table: &[u8]) -> Result<Vec<LabelClass<'_>>, Defect> {
        const MALFORMED: Defect = Defect("the table of labels is malformed");
        let mut classes = Vec::new();
        while !table.is_empty() {
            let &[stream, len] = table.split_off(..2).ok_or(MALFORMED)? else {
                return Err(MALFORMED);
            };
            let label = table.split_off(..len.into()).ok_or(MALFORMED)?;
            if usize::from(stream) >= self.value_streams || classes.len() == MAX_CLASSES {
                return Err(MALFORMED);
            }
            classes.push(LabelClass { label, stream });
        }
        Ok(classes)
    }

    pub(super) fn join(
        self,
        cpu: Cpu,
        streams: &[&[u8]],
        count: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), Defect> {
        let (order, values, table) =
            (streams[0], &streams[1..=self.value_streams], streams[self.value_streams + 1]);
        join_labels(cpu, order, &self.classes(table)?, values, self.terminator, count, out)
    }
}
