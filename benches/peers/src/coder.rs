//! Timing coders against each other.

use std::time::Instant;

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
    let mut scores = vec![[0.0; 3]; coders.len()];
    let speed = |start: Instant| data.len() as f64 / start.elapsed().as_secs_f64() / 1e6;
    for _ in 0..rounds {
        for (coder, [percent, encode, decode]) in coders.iter_mut().zip(&mut scores) {
            let start = Instant::now();
            *percent = 100.0 * coder.encode(data) as f64 / data.len() as f64;
            *encode = speed(start).max(*encode);
            let (name, start) = (coder.name(), Instant::now());
            let decoded = coder.decode();
            *decode = speed(start).max(*decode);
            assert!(decoded == data, "{name} did not restore the input");
        }
    }
    scores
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
