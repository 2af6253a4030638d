//! Recognising a table, and giving its columns classes.
//!
//! Each likely separator is tried, with and without quoting, until the sampled lines agree on their
//! number of columns. Then pairs of adjacent lines show which columns are *steady*: they seldom
//! change from one line to the next. Steady neighbours share a piece, since LZ77 takes them as one
//! match.

use arrayvec::ArrayVec;

use super::{MIN_LINES, SAMPLED_LINES, lines_from};
use crate::kernel::{Cpu, Histogram, MAX_CLASSES};

const SEPARATORS: [u8; 5] = *b"\t,;| ";
pub(super) const QUOTE: u8 = b'"';

/// A column is steady if it differs from the line before in fewer than one line in this many.
/// Doubling it gives more classes, which is slower.
const STEADINESS: usize = 4;

/// The classes that the columns before the last may have. Any more columns share the last of them.
const CLASSES: usize = MAX_CLASSES - 3;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Table {
    pub separator: u8,
    /// Whether a separator within quotes ends no column.
    pub has_quotes: bool,
    /// For each column but the last, which takes the rest of its line: the class of the piece that
    /// ends with it, counted from 0, unless it stays with the next column.
    pub classes: Vec<Option<u8>>,
}

impl Table {
    /// The table that `data` is, by some of its `lines` and by its `counts`.
    pub fn of(cpu: Cpu, data: &[u8], lines: &[&[u8]], counts: &Histogram) -> Option<Self> {
        let count = |byte: u8| counts[usize::from(byte)];
        let separators =
            SEPARATORS.into_iter().filter(|&separator| count(separator) > count(b'\n') / 2);
        let quotings = &[false, true][..1 + usize::from(count(QUOTE) > count(b'\n') / 8)];
        let mut options = separators.flat_map(|separator| {
            quotings.iter().map(move |&has_quotes| Self {
                separator,
                has_quotes,
                classes: Vec::new(),
            })
        });
        options.find_map(|table| {
            Some(Self { classes: table.classes(cpu, data, table.columns(lines)?), ..table })
        })
    }

    /// The columns that nearly all `lines` have, if they agree.
    fn columns(&self, lines: &[&[u8]]) -> Option<usize> {
        let mut columns = ArrayVec::<_, SAMPLED_LINES>::new();
        for line in lines {
            columns.push(1 + separators_in(line, self.separator, self.has_quotes));
            // Most prose is rejected here, after a few lines.
            if columns.len() == MIN_LINES && !self.is_regular(&mut columns, 2) {
                return None;
            }
        }
        self.is_regular(&mut columns, 1).then(|| columns[columns.len() / 4])
    }

    /// Whether lines with these numbers of `columns` make a table. This many `eighths` of the lines
    /// at each extreme are ignored.
    fn is_regular(&self, columns: &mut [usize], eighths: usize) -> bool {
        columns.sort_unstable();
        let outliers = columns.len() * eighths / 8;
        let (few, many) = (columns[outliers], columns[columns.len() - 1 - outliers]);
        // Tabs are rare outside tables, so with tabs some rows may have up to 50% more columns.
        few > 1 && (few == many || self.separator == b'\t' && few > 5 && 2 * many <= 3 * few)
    }

    fn cells<'a>(&self, line: &'a [u8], columns: usize) -> impl Iterator<Item = &'a [u8]> {
        let mut is_quoted = false;
        line.splitn(columns, move |&byte| {
            is_quoted ^= self.has_quotes && byte == QUOTE;
            byte == self.separator && !is_quoted
        })
    }

    fn classes(&self, cpu: Cpu, data: &[u8], columns: usize) -> Vec<Option<u8>> {
        let (mut changes, mut pairs) = (vec![0; columns], 0);
        for part in data.chunks(data.len().div_ceil((2048 / columns).clamp(4, SAMPLED_LINES))) {
            if let [before, line] = ArrayVec::<_, 2>::from_iter(lines_from(cpu, part).take(2))[..] {
                for (column, (before, cell)) in
                    self.cells(before, columns).zip(self.cells(line, columns)).enumerate()
                {
                    changes[column] += usize::from(before != cell && !is_labelled(cell));
                }
                pairs += 1;
            }
        }
        // Steady neighbours stay together: they tend to change together, and fewer pieces take less
        // time.
        let is_steady = |column: usize| changes[column] * STEADINESS < pairs;
        let mut next = (0..CLASSES as u8).chain(std::iter::repeat(CLASSES as u8 - 1));
        let is_cut = (0..columns - 1).map(|column| !is_steady(column) || !is_steady(column + 1));
        is_cut.map(|is_cut| if is_cut { next.next() } else { None }).collect()
    }
}

/// Whether a cell is like `name=value` or `name:value`. Such cells count as steady: they are mostly
/// label, and often move from column to column, so repeats do best on them together.
fn is_labelled(cell: &[u8]) -> bool {
    cell.first().is_some_and(u8::is_ascii_alphabetic)
        && matches!(cell.iter().find(|byte| !byte.is_ascii_alphanumeric()), Some(b':' | b'='))
}

fn separators_in(line: &[u8], separator: u8, has_quotes: bool) -> usize {
    let count = |text: &[u8]| {
        let sums = text
            .chunks(128)
            .map(|chunk| chunk.iter().map(|&byte| u8::from(byte == separator)).sum::<u8>());
        sums.map(usize::from).sum::<usize>()
    };
    if has_quotes {
        line.split(|&byte| byte == QUOTE).step_by(2).map(count).sum()
    } else {
        count(line)
    }
}
