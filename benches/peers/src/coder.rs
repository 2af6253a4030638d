//! Timing coders against each other.

use std::time::{Duration, Instant};

use huff::{Compressor, Decompressor, Level};

/// Each keeps its tables and its buffers between calls.
pub trait Coder {
    fn name(&self) -> String;

    /// Returns the size of the archive, which it keeps.
    fn encode(&mut self, data: &[u8]) -> usize;

    fn decode(&mut self) -> &[u8];
}

/// The size in percent, and the MB/s to encode and to decode.
pub type Score = [f64; 3];

/// Each coder runs once in each round, so that all meet the same conditions, and its best time counts.
pub fn race(coders: &mut [Box<dyn Coder>], data: &[u8], rounds: usize) -> Vec<Score> {
    race_pieces(coders, &[data], rounds)
}

/// The same for several `pieces`, each coded on its own. A coder goes through all before it meets one
/// again, so the processor cannot learn a piece's branches.
pub fn race_pieces(coders: &mut [Box<dyn Coder>], pieces: &[&[u8]], rounds: usize) -> Vec<Score> {
    #[derive(Clone, Copy)]
    struct Best {
        size: usize,
        encode: Duration,
        decode: Duration,
    }
    let unknown = Best { size: 0, encode: Duration::MAX, decode: Duration::MAX };
    let mut bests = vec![vec![unknown; pieces.len()]; coders.len()];
    for _ in 0..rounds {
        for (coder, bests) in coders.iter_mut().zip(&mut bests) {
            let name = coder.name();
            for (piece, best) in pieces.iter().zip(bests) {
                let start = Instant::now();
                best.size = coder.encode(piece);
                best.encode = best.encode.min(start.elapsed());
                let start = Instant::now();
                let decoded = coder.decode();
                best.decode = best.decode.min(start.elapsed());
                assert!(decoded == *piece, "{name} did not restore the input");
            }
        }
    }
    let len = pieces.iter().map(|piece| piece.len()).sum::<usize>() as f64;
    let score = |bests: &Vec<Best>| {
        let speed = |time: fn(&Best) -> Duration| len / bests.iter().map(time).sum::<Duration>().as_secs_f64() / 1e6;
        let size: usize = bests.iter().map(|best| best.size).sum();
        [100.0 * size as f64 / len, speed(|best| best.encode), speed(|best| best.decode)]
    };
    bests.iter().map(score).collect()
}

/// huff, through its public API.
pub struct Huff {
    compressor: Compressor,
    decompressor: Decompressor,
    archive: Vec<u8>,
    decoded: Vec<u8>,
}

impl Huff {
    pub fn new(level: Level) -> Self {
        Self {
            compressor: Compressor::new().level(level),
            decompressor: Decompressor::new(),
            archive: Vec::new(),
            decoded: Vec::new(),
        }
    }
}

impl Coder for Huff {
    fn name(&self) -> String {
        "huff".to_owned()
    }

    fn encode(&mut self, data: &[u8]) -> usize {
        self.archive.clear();
        self.compressor.compress_into(data, &mut self.archive).expect("huff compresses");
        self.archive.len()
    }

    fn decode(&mut self) -> &[u8] {
        self.decoded.clear();
        self.decompressor
            .decompress_into(&self.archive, &mut self.decoded)
            .expect("huff decompresses");
        &self.decoded
    }
}
