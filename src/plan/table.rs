//! Recognising a table, and giving each of its columns a class.

use super::lines::{LINES, MIN_LINES, lines_from};
use crate::kernel::{Cpu, Histogram, MAX_CLASSES};

const SEPARATORS: [u8; 4] = *b"\t,;|";
pub(super) const QUOTE: u8 = b'"';

/// A column is steady if it differs from the line before in at most one line in so many.
const STEADINESS: usize = 4;

/// The classes that the columns before the last may have. With more columns, the first so many keep
/// one each, since they tend to be the distinct ones, and the others share with their likes.
const CLASSES: usize = MAX_CLASSES - 3;
const OWN_CLASSES: usize = 64;

/// Cells that are longer than this on average are more than a number.
const MIN_WORDY_LEN: usize = 16;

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
        let mut columns = Vec::with_capacity(lines.len());
        for line in lines {
            columns.push(1 + separators_in(line, self.separator, self.has_quotes));
            // Prose ends here.
            if columns.len() == MIN_LINES && !self.is_regular(&mut columns, 2) {
                return None;
            }
        }
        self.is_regular(&mut columns, 1).then(|| columns[columns.len() / 4])
    }

    /// Whether lines with so many `columns` are a table's, if so many eighths at each end are strays.
    fn is_regular(&self, columns: &mut [usize], eighths: usize) -> bool {
        columns.sort_unstable();
        let strays = columns.len() * eighths / 8;
        let (few, many) = (columns[strays], columns[columns.len() - 1 - strays]);
        // Tabs are rare but in tables, so with those a few more columns in some rows are no harm.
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
        // For each column, how often it changes, and a rough set of its bytes.
        let (mut changes, mut alphabets, mut pairs) = (vec![0; columns], vec![0u64; columns], 0);
        for part in data.chunks(data.len().div_ceil(LINES)) {
            if let [before, line] = Vec::from_iter(lines_from(cpu, part).take(2))[..] {
                for (column, (before, cell)) in
                    self.cells(before, columns).zip(self.cells(line, columns)).enumerate()
                {
                    changes[column] += usize::from(before != cell && !is_labelled(cell));
                    alphabets[column] |= cell
                        .iter()
                        .take(MIN_WORDY_LEN)
                        .fold(0, |set, byte| set | 1 << (byte / 2 % 64));
                }
                pairs += 1;
            }
        }
        // Steady neighbours stay together: they tend to change together, and few pieces are quick.
        let is_steady = |column: usize| changes[column] * STEADINESS < pairs;
        let mut cuts = Vec::from_iter(
            (0..columns - 1).filter(|&column| !is_steady(column) || !is_steady(column + 1)),
        );
        let sharing = cuts.len().saturating_sub(OWN_CLASSES).div_ceil(CLASSES - OWN_CLASSES).max(1);
        if sharing > 1 {
            cuts[OWN_CLASSES..].sort_by_key(|&column| alphabets[column]);
        }
        let mut classes = vec![None; columns - 1];
        for (rank, column) in cuts.into_iter().enumerate() {
            classes[column] =
                Some((rank.min(OWN_CLASSES) + rank.saturating_sub(OWN_CLASSES) / sharing) as u8);
        }
        classes
    }
}

/// Whether a cell is like `name=value` or `name:value`. Such cells count as steady: they are mostly
/// label, and often move from column to column, so repeats do best on them together.
fn is_labelled(cell: &[u8]) -> bool {
    cell.first().is_some_and(u8::is_ascii_alphabetic)
        && matches!(cell.iter().find(|byte| !byte.is_ascii_alphanumeric()), Some(b':' | b'='))
}

/// Whether a line has more cells than there can be classes, and long ones.
pub(super) fn is_wide_and_wordy(line: &[u8]) -> bool {
    let cells = || {
        SEPARATORS
            .into_iter()
            .map(|separator| separators_in(line, separator, false))
            .find(|&cells| cells > MAX_CLASSES)
    };
    line.len() > MIN_WORDY_LEN * MAX_CLASSES
        && cells().is_some_and(|cells| line.len() > MIN_WORDY_LEN * cells)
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
