//! Cutting a text into pieces by the pattern of its lines. Any bytes can be cut by any pattern.

use super::table::{QUOTE, Table};
use super::{Lines, Pattern, sort_of};
use crate::block::FIRST_FIELD as FIRST;
use crate::kernel::{Class, Cpu, Cut, Pieces, Suffix, cut_at_marks};

/// The class of what does not fit the pattern, up to the end of its line.
const STRAY: u8 = 0;

/// The class of what follows the last line break.
const TAIL: u8 = 1;

/// A class has its lengths listed if its pieces are this long on average, or if at most one in so
/// many has another length than the one before. Otherwise the terminator costs less, as it goes
/// along with the repeats.
const MIN_LEN_FOR_LIST: usize = 24;
const STEADINESS_FOR_LIST: usize = 16;

/// The pieces that those are judged by, for each class.
const JUDGED_PIECES: usize = 64;

/// A longer first line is more likely the middle of a long run than of some other line.
const MAX_FIRST_LINE_LEN: usize = 512;

impl Lines {
    /// Cuts `data`, and returns the classes.
    pub fn cut(&self, cpu: Cpu, data: &[u8], pieces: &mut Pieces) -> Option<Vec<Class>> {
        let Self { ref pattern, ending } = *self;
        let cutter = Cutter { cpu, data, needs_return: ending.len() > 1 };
        let listed = |suffix: &[u8]| Some(Class { terminator: None, suffix: Suffix::of(suffix)? });
        let has_lone_return = || {
            data.iter()
                .zip(&data[1..])
                .fold(false, |any, (&a, &b)| any | (a == b'\r') & (b != b'\n'))
        };
        let ends_once =
            ending.len() == 1 || !matches!(pattern, Pattern::Wrapped { .. }) && !has_lone_return();
        // Each class, and whether its suffix begins with a byte that is in none of its pieces.
        let own: Vec<(Class, bool)> = match *pattern {
            Pattern::Table(ref table) => {
                let separated = table.classes.iter().flatten().max().map_or(0, |&class| class + 1);
                cutter.table(table, FIRST + separated, pieces);
                let mut classes = vec![(listed(&[table.separator])?, true); separated.into()];
                for pair in table.classes.array_windows() {
                    if let &[None, Some(class)] = pair {
                        classes[usize::from(class)].1 = false;
                    }
                }
                [classes, vec![(listed(ending)?, ends_once)]].concat()
            }
            Pattern::Turns { lines, marker } => {
                cutter.turns(lines as u8, marker, pieces);
                vec![(listed(ending)?, ends_once); lines]
            }
            Pattern::Wrapped { has_runs } => {
                cutter.wrapped(has_runs, pieces);
                [(listed(ending)?, false), (listed(b"")?, false)].repeat(3)
            }
        };
        pieces.push(TAIL, data.len());
        let stray = Class { terminator: Some(b'\n'), ..Class::default() };
        Some(choose_terminators(
            pieces,
            [&[(stray, false), (Class::default(), false)], &own[..]].concat(),
        ))
    }
}

/// Makes the first byte of a suffix the terminator, where that seems better.
fn choose_terminators(pieces: &Pieces, classes: Vec<(Class, bool)>) -> Vec<Class> {
    #[derive(Clone, Default)]
    struct Tally {
        pieces: usize,
        bytes: usize,
        changes: usize,
        last_len: usize,
    }
    let (mut tallies, mut start) = (vec![Tally::default(); classes.len()], 0);
    for (class, end) in pieces.iter().take(JUDGED_PIECES * classes.len()) {
        let (tally, len) =
            (&mut tallies[usize::from(class)], end - std::mem::replace(&mut start, end));
        tally.changes += usize::from(std::mem::replace(&mut tally.last_len, len) != len);
        (tally.pieces, tally.bytes) = (tally.pieces + 1, tally.bytes + len);
    }
    let chosen = classes.into_iter().zip(tallies).map(|((class, is_free), tally)| {
        let is_steady = tally.changes * STEADINESS_FOR_LIST <= tally.pieces
            && tally.bytes > tally.pieces * class.suffix.len();
        match *class.suffix {
            [terminator, ref rest @ ..]
                if is_free && !is_steady && tally.bytes < MIN_LEN_FOR_LIST * tally.pieces =>
            {
                Class { terminator: Some(terminator), suffix: Suffix::of(rest).unwrap_or_default() }
            }
            _ => class,
        }
    });
    chosen.collect()
}

#[derive(Clone, Copy)]
struct Cutter<'a> {
    cpu: Cpu,
    data: &'a [u8],
    needs_return: bool,
}

const fn exactly(byte: u8) -> ([u8; 8], u8) {
    ([byte; 8], u8::MAX)
}

impl Cutter<'_> {
    /// Ends a piece of `class` with the line break at `at`, or a stray if that is of another sort.
    ///
    /// No piece ends with a carriage return, so one before the break is always within this piece.
    #[inline(always)]
    fn end_line(self, class: u8, at: usize) -> Cut {
        let is_usual = !self.needs_return || self.data[..at].ends_with(b"\r");
        Cut { class: if is_usual { class } else { STRAY }, end: at + 1, is_made: true }
    }

    fn table(self, table: &Table, last: u8, pieces: &mut Pieces) {
        let (separator, has_quotes) = (table.separator, table.has_quotes);
        let classes = table
            .classes
            .iter()
            .chain(&[None])
            .map(|class| (FIRST + class.unwrap_or(0), class.is_some()));
        let classes = &Vec::from_iter(classes)[..];
        // The first line is a title, or begins in some unknown column.
        let (mut column, mut line_class, mut is_quoted) = (classes.len(), STRAY, false);
        let patterns = [b'\n', separator, if has_quotes { QUOTE } else { b'\n' }].map(exactly);
        cut_at_marks(
            self.cpu,
            self.data,
            patterns,
            pieces,
            |[a, b, c]| a | b | c,
            #[inline(always)]
            move |at, byte| {
                if byte == separator {
                    let (class, is_made) = classes[column.min(classes.len() - 1)];
                    column += usize::from(!is_quoted);
                    Cut { class, end: at + 1, is_made }
                } else if byte == QUOTE {
                    is_quoted = !is_quoted;
                    Cut::default()
                } else {
                    (column, is_quoted) = (0, false);
                    self.end_line(std::mem::replace(&mut line_class, last), at)
                }
            },
        );
    }

    fn turns(self, lines: u8, marker: u8, pieces: &mut Pieces) {
        let (data, mut turn, mut start) = (self.data, 0, 0);
        cut_at_marks(
            self.cpu,
            data,
            [exactly(b'\n')],
            pieces,
            |[breaks]| breaks,
            #[inline(always)]
            move |at, _| {
                let first_byte = data[std::mem::replace(&mut start, at + 1)];
                if turn == 0 && first_byte != marker {
                    return self.end_line(STRAY, at);
                }
                let class = FIRST + turn;
                turn = if turn + 1 == lines { 0 } else { turn + 1 };
                self.end_line(class, at)
            },
        );
    }

    /// Each sort of letter has two classes: for pieces that end a line, and for those that do not.
    fn wrapped(self, has_runs: bool, pieces: &mut Pieces) {
        let (data, mut start, mut before) = (self.data, 0, [0; 3]);
        let mut is_stray = data.iter().take(MAX_FIRST_LINE_LEN).any(|&byte| byte == b'\n');
        let marks = move |masks: [u64; 3]| {
            let [breaks, lower, unknown] = masks;
            let [after_break, after_lower, after_unknown] =
                std::array::from_fn(|at| masks[at] << 1 | before[at] >> 63);
            before = masks;
            let edges = (lower ^ after_lower | unknown ^ after_unknown) & !after_break;
            breaks | if has_runs { edges } else { 0 }
        };
        let patterns = [exactly(b'\n'), ([0x20; 8], 0x20), ([b'N'; 8], !0x20)];
        cut_at_marks(
            self.cpu,
            data,
            patterns,
            pieces,
            marks,
            #[inline(always)]
            move |at, byte| {
                let class = FIRST + if has_runs { 2 * sort_of(data[start]) } else { 0 };
                if byte == b'\n' {
                    let class = if is_stray { STRAY } else { class };
                    start = at + 1;
                    is_stray = !data.get(start).is_some_and(u8::is_ascii_alphabetic);
                    self.end_line(class, at)
                } else if !is_stray && at > start && byte != b'\r' {
                    start = at;
                    Cut { class: class + 1, end: at, is_made: true }
                } else {
                    Cut::default()
                }
            },
        );
    }
}
