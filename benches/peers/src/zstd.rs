//! zstd, with no checksum.

use zstd_sys::*;

use crate::coder::Coder;

pub struct Zstd {
    level: i32,
    encoder: *mut ZSTD_CCtx,
    decoder: *mut ZSTD_DCtx,
    archive: Vec<u8>,
    size: usize,
    decoded: Vec<u8>,
}

impl Zstd {
    pub fn new(level: i32) -> Self {
        // SAFETY: these take nothing.
        let (encoder, decoder) = unsafe { (ZSTD_createCCtx(), ZSTD_createDCtx()) };
        Self { level, encoder, decoder, archive: Vec::new(), size: 0, decoded: Vec::new() }
    }
}

impl Coder for Zstd {
    fn name(&self) -> String {
        format!("zstd -{}", self.level)
    }

    fn encode(&mut self, data: &[u8]) -> usize {
        self.archive.resize(2 * data.len() + 1024, 0);
        self.decoded.resize(data.len(), 0);
        let out = &mut self.archive;
        // SAFETY: each pointer comes with its length.
        self.size = unsafe {
            ZSTD_compressCCtx(
                self.encoder,
                out.as_mut_ptr().cast(),
                out.len(),
                data.as_ptr().cast(),
                data.len(),
                self.level,
            )
        };
        self.size
    }

    fn decode(&mut self) -> &[u8] {
        let (archive, out) = (&self.archive[..self.size], &mut self.decoded);
        // SAFETY: each pointer comes with its length.
        let len = unsafe {
            ZSTD_decompressDCtx(
                self.decoder,
                out.as_mut_ptr().cast(),
                out.len(),
                archive.as_ptr().cast(),
                archive.len(),
            )
        };
        &out[..len]
    }
}

impl Drop for Zstd {
    fn drop(&mut self) {
        // SAFETY: they are not used again.
        unsafe { (ZSTD_freeCCtx(self.encoder), ZSTD_freeDCtx(self.decoder)) };
    }
}
