//! zlib-rs, with zlib's header and checksum.

use zlib_rs::{Deflate, DeflateFlush, Inflate, InflateFlush};

use crate::coder::Coder;

const WINDOW_BITS: u8 = 15;

pub struct Zlib {
    level: i32,
    encoder: Deflate,
    decoder: Inflate,
    archive: Vec<u8>,
    size: usize,
    decoded: Vec<u8>,
}

impl Zlib {
    pub fn new(level: i32) -> Self {
        let (encoder, decoder) = (Deflate::new(level, true, WINDOW_BITS), Inflate::new(true, WINDOW_BITS));
        Self { level, encoder, decoder, archive: Vec::new(), size: 0, decoded: Vec::new() }
    }
}

impl Coder for Zlib {
    fn name(&self) -> String {
        format!("zlib-rs -{}", self.level)
    }

    fn encode(&mut self, data: &[u8]) -> usize {
        self.archive.resize(2 * data.len() + 1024, 0);
        self.decoded.resize(data.len(), 0);
        self.encoder.reset();
        self.encoder.compress(data, &mut self.archive, DeflateFlush::Finish).expect("zlib-rs compresses");
        self.size = self.encoder.total_out() as usize;
        self.size
    }

    fn decode(&mut self) -> &[u8] {
        self.decoder.reset(true);
        self.decoder
            .decompress(&self.archive[..self.size], &mut self.decoded, InflateFlush::Finish)
            .expect("zlib-rs decompresses");
        &self.decoded[..self.decoder.total_out() as usize]
    }
}
