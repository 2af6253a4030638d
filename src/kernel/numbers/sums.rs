//! Running sums, which undo delta coding.
//!
//! Each result needs the one a lag before it. With a lag of at least a vector, whole vectors can be
//! added. With a shorter one, a prefix sum of shuffles and adds runs within each vector.

use crate::kernel::vectors::{HALF, NOWHERE, VECTOR, Vectors};

/// If a tile has at least this many rows, each as long as the lag, it is quicker to sum down its
/// columns.
const MIN_ROWS: usize = 8;

/// Adds to each element of `L` bytes the result one lag before it, a tile at a time.
pub(super) struct RunningSum<const L: usize> {
    /// The lag, in bytes.
    period: usize,
    /// The latest result at each place of the period, and a vector to spare.
    sums: Vec<u8>,
    /// The place of the next byte.
    phase: usize,
}

impl<const L: usize> RunningSum<L> {
    pub fn new(lag: usize) -> Self {
        Self { period: lag * L, sums: vec![0; lag * L + VECTOR], phase: 0 }
    }

    /// Both slices end with a vector that is not data, and which may be read and written.
    #[inline(always)]
    pub fn add_up<V: Vectors>(&mut self, vectors: V, input: &[u8], output: &mut [u8]) {
        if V::CAN_SHUFFLE && self.period <= HALF {
            self.within_vectors(vectors, input, output);
        } else {
            self.row_by_row(vectors, input, output);
        }
    }

    #[inline(always)]
    fn row_by_row(&mut self, vectors: impl Vectors, input: &[u8], output: &mut [u8]) {
        let (len, mut at) = (input.len() - VECTOR, 0);
        while at < len {
            if self.phase == 0 && (len - at) / self.period >= MIN_ROWS {
                let whole = (len - at) / self.period * self.period;
                self.column_by_column(vectors, &input[at..][..whole + VECTOR], &mut output[at..]);
                at += whole;
                continue;
            }
            let part = (self.period - self.phase).min(len - at);
            let wide = part.next_multiple_of(VECTOR);
            let (sums, end) = (&mut self.sums[self.phase..], self.phase + part);
            // Sums after the end of the tile must not take in what lies past it.
            let unreached: Option<[u8; VECTOR]> =
                (end < self.period).then(|| sums[part..].as_chunks().0[0]);
            let rows = input[at..][..wide]
                .as_chunks()
                .0
                .iter()
                .zip(output[at..][..wide].as_chunks_mut().0);
            for (sum, (input, output)) in sums[..wide].as_chunks_mut().0.iter_mut().zip(rows) {
                *sum = vectors.bytes(vectors.add::<L>(vectors.load(sum), vectors.load(input)));
                *output = *sum;
            }
            if let Some(unreached) = unreached {
                sums[part..][..VECTOR].copy_from_slice(&unreached);
            }
            (at, self.phase) = (at + part, if end < self.period { end } else { 0 });
        }
    }

    /// For whole rows, and a vector. A column is a vector wide, and its sum stays in a register.
    #[inline(always)]
    fn column_by_column(&mut self, vectors: impl Vectors, input: &[u8], output: &mut [u8]) {
        let (period, output) = (self.period, &mut output[..input.len()]);
        // The last column may reach into the next row, so it goes first.
        let columns = self.sums.as_chunks_mut().0[..period.div_ceil(VECTOR)].iter_mut();
        for (column, latest) in columns.enumerate().rev() {
            let (mut sum, mut at) = (vectors.load(latest), column * VECTOR);
            while at < input.len() - VECTOR {
                sum = vectors.add::<L>(sum, vectors.load(&input[at..].as_chunks().0[0]));
                output[at..].as_chunks_mut().0[0] = vectors.bytes(sum);
                at += period;
            }
            *latest = vectors.bytes(sum);
        }
    }

    /// For a period within half a vector. Here `sums` is just the latest half vector of results.
    #[inline(always)]
    fn within_vectors(&mut self, vectors: impl Vectors, input: &[u8], output: &mut [u8]) {
        let (len, period) = (input.len() - VECTOR, self.period);
        let Shuffles { shifts, across, into_vector, into_next } = &SHUFFLES[period - 1];
        let (across, into_vector, into_next) =
            (vectors.load(across), vectors.load(into_vector), vectors.load(into_next));
        let steps = HALF.div_ceil(period).next_power_of_two().ilog2() as usize;
        let [one, two, four, eight] = shifts;
        let shifts =
            [vectors.load(one), vectors.load(two), vectors.load(four), vectors.load(eight)];
        let latest = &self.sums.as_chunks().0[0];
        let mut carry = vectors.load_halves(latest, latest);
        let wide = len.next_multiple_of(VECTOR);
        for (input, output) in input[..wide].as_chunks().0.iter().zip(output.as_chunks_mut().0) {
            // The sums within each half, then within the vector. Only the last two steps wait for
            // the vector before.
            let mut sums = vectors.load(input);
            for step in 0..(HALF / L).ilog2() as usize {
                if step < steps {
                    sums = vectors.add::<L>(sums, vectors.shuffle(sums, shifts[step]));
                }
            }
            sums = vectors.add::<L>(sums, vectors.shuffle(vectors.doubled_halves(sums)[0], across));
            *output = vectors.bytes(vectors.add::<L>(sums, vectors.shuffle(carry, into_vector)));
            carry = vectors
                .add::<L>(vectors.doubled_halves(sums)[1], vectors.shuffle(carry, into_next));
        }
        // Only the last tile may end within a vector.
        self.sums[..VECTOR].copy_from_slice(&vectors.bytes(carry));
    }
}

/// For each byte of a vector, where an earlier one is that has the same place in the period.
struct Shuffles {
    /// One, two, four and eight periods before, in the same half.
    shifts: [[u8; VECTOR]; 4],
    /// For the high half, the last in the low one.
    across: [u8; VECTOR],
    /// The last in the half before the vector.
    into_vector: [u8; VECTOR],
    /// The same for the high half, twice.
    into_next: [u8; VECTOR],
}

/// For the periods from 1 on.
static SHUFFLES: [Shuffles; HALF] = {
    const NONE: [u8; VECTOR] = [NOWHERE; VECTOR];
    let mut all = [const {
        Shuffles { shifts: [NONE; 4], across: NONE, into_vector: NONE, into_next: NONE }
    }; HALF];
    let mut index = 0;
    while index < HALF * VECTOR {
        let (period, at) = (index / VECTOR + 1, index % VECTOR);
        let (shuffles, last) = (&mut all[period - 1], HALF - period);
        let mut step = 0;
        while period << step <= at % HALF {
            shuffles.shifts[step][at] = (at % HALF - (period << step)) as u8;
            step += 1;
        }
        if at >= HALF {
            shuffles.across[at] = (last + at % HALF % period) as u8;
        }
        shuffles.into_vector[at] = (last + at % period) as u8;
        shuffles.into_next[at] = (last + (HALF + at % HALF) % period) as u8;
        index += 1;
    }
    all
};
