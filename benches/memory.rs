//! One thread, in memory: huff, checksum included, against zstd's huff0 in the same run.
//!
//! `HUFF_CORPUS=folder cargo bench --bench memory [-- NAME...]`

mod support;

use std::time::Instant;

use huff::{Compressor, Decompressor, Level};
use support::huff0::Huff0;

/// The files whose geometric mean is the headline figure.
const HEADLINE: [&str; 5] = ["bible.txt", "dickens", "ecoli.fna", "reads.fastq", "ooffice"];

/// Each contender runs once in each round, so that all meet the same conditions.
const ROUNDS: usize = 25;

fn main() {
    println!(
        "{:26} {:>7} {:>7} | {:>20} | {:>20} | {:>13}",
        "", "size %", "best %", "encode MB/s   huff0", "decode MB/s   huff0", "best MB/s"
    );
    let mut headline = Vec::new();
    for (name, data) in support::corpus().into_iter().filter(|(name, _)| support::is_selected(name))
    {
        let ratios = measure(&name, &data);
        if HEADLINE.contains(&name.as_str()) {
            headline.push(ratios);
        }
    }
    if headline.len() == HEADLINE.len() {
        let mean = |way: usize| {
            headline
                .iter()
                .map(|ratios| ratios[way])
                .product::<f64>()
                .powf(1.0 / HEADLINE.len() as f64)
        };
        println!(
            "geometric mean over {}: encode {:.2}x, decode {:.2}x",
            HEADLINE.join(", "),
            mean(0),
            mean(1)
        );
    }
}

/// Prints a file's row, and returns huff's speed over huff0's for encoding and for decoding.
fn measure(name: &str, data: &[u8]) -> [f64; 2] {
    let mut huff0 = Huff0::new(data.len());
    let mut default = Huff::new(Level::Default);
    let mut best = Huff::new(Level::Best);
    let mut seconds = [f64::INFINITY; 6];
    let mut time = |slot: usize, work: &mut dyn FnMut()| {
        let start = Instant::now();
        work();
        seconds[slot] = seconds[slot].min(start.elapsed().as_secs_f64());
    };
    for round in 0..ROUNDS {
        time(0, &mut || default.encode(data));
        time(1, &mut || huff0.encode(data));
        time(2, &mut || default.decode());
        time(3, &mut || huff0.decode());
        if round % 8 == 0 {
            time(4, &mut || best.encode(data));
            time(5, &mut || best.decode());
        }
    }
    assert!(
        default.decoded == data && best.decoded == data && huff0.decoded() == data,
        "{name} did not come back"
    );

    let percent = |coder: &Huff| 100.0 * coder.archive.len() as f64 / data.len() as f64;
    let speeds = seconds.map(|seconds| data.len() as f64 / seconds / 1e6);
    let versus = |at: usize| {
        format!("{:5.0} {:5.2}x {:7.0}", speeds[at], speeds[at] / speeds[at + 1], speeds[at + 1])
    };
    println!(
        "{name:26} {:7.3} {:7.3} | {} | {} | {:6.0} {:6.0}",
        percent(&default),
        percent(&best),
        versus(0),
        versus(2),
        speeds[4],
        speeds[5]
    );
    [speeds[0] / speeds[1], speeds[2] / speeds[3]]
}

/// huff through its public API. Like huff0, it writes to buffers that are already allocated.
struct Huff {
    compressor: Compressor,
    archive: Vec<u8>,
    decoded: Vec<u8>,
}

impl Huff {
    fn new(level: Level) -> Self {
        Self {
            compressor: Compressor::new().level(level),
            archive: Vec::new(),
            decoded: Vec::new(),
        }
    }

    fn encode(&mut self, data: &[u8]) {
        self.archive.clear();
        self.compressor.compress_into(data, &mut self.archive).expect("huff compresses");
    }

    fn decode(&mut self) {
        self.decoded.clear();
        Decompressor::new()
            .decompress_into(&self.archive, &mut self.decoded)
            .expect("huff decompresses");
    }
}
