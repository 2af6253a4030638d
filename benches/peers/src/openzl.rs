//! OpenZL's Huffman and LZ coders, at level 1, in chunks of huff's frame size and with no checksum.

use openzl_sys::*;

use crate::coder::Coder;

const CHUNK_LEN: usize = 1 << 20;

/// The value of a parameter that turns it off.
const DISABLED: i32 = 2;

pub struct OpenZl {
    name: &'static str,
    graph: *mut ZL_Compressor,
    encoder: *mut ZL_CCtx,
    decoder: *mut ZL_DCtx,
    archive: Vec<u8>,
    sizes: Vec<usize>,
    decoded: Vec<u8>,
}

impl OpenZl {
    pub fn huffman() -> Self {
        Self::new("OpenZL huffman_pivco", ZL_StandardGraphID_huffman_pivco)
    }

    pub fn lz() -> Self {
        Self::new("OpenZL lz", ZL_StandardGraphID_lz)
    }

    fn new(name: &'static str, gid: ZL_StandardGraphID) -> Self {
        let parameters = [
            (ZL_CParam_stickyParameters, 1),
            (ZL_CParam_formatVersion, ZL_MAX_FORMAT_VERSION as i32),
            (ZL_CParam_compressionLevel, 1),
            (ZL_CParam_compressedChecksum, DISABLED),
            (ZL_CParam_contentChecksum, DISABLED),
        ];
        // SAFETY: the pointers are new, and live as long as `Self`.
        unsafe {
            let (graph, encoder, decoder) =
                (ZL_Compressor_create(), ZL_CCtx_create(), ZL_DCtx_create());
            checked(ZL_Compressor_selectStartingGraphID(graph, ZL_GraphID { gid }));
            checked(ZL_CCtx_refCompressor(encoder, graph));
            for (parameter, value) in parameters {
                checked(ZL_CCtx_setParameter(encoder, parameter, value));
            }
            Self {
                name,
                graph,
                encoder,
                decoder,
                archive: Vec::new(),
                sizes: Vec::new(),
                decoded: Vec::new(),
            }
        }
    }
}

fn checked(report: ZL_Report) -> usize {
    // SAFETY: both only read the report.
    unsafe {
        assert_eq!(ZL_isError(report), 0, "OpenZL failed");
        ZL_validResult(report)
    }
}

impl Coder for OpenZl {
    fn name(&self) -> String {
        self.name.to_owned()
    }

    fn encode(&mut self, data: &[u8]) -> usize {
        self.archive.resize(2 * data.len() + 1024, 0);
        self.decoded.resize(data.len(), 0);
        self.sizes.clear();
        let mut out = &mut self.archive[..];
        for chunk in data.chunks(CHUNK_LEN) {
            // SAFETY: each pointer comes with its length.
            let size = checked(unsafe {
                ZL_CCtx_compress(
                    self.encoder,
                    out.as_mut_ptr().cast(),
                    out.len(),
                    chunk.as_ptr().cast(),
                    chunk.len(),
                )
            });
            self.sizes.push(size);
            out = &mut out[size..];
        }
        self.sizes.iter().sum()
    }

    fn decode(&mut self) -> &[u8] {
        let mut archive = &self.archive[..];
        for (out, &size) in self.decoded.chunks_mut(CHUNK_LEN).zip(&self.sizes) {
            let chunk = archive.split_off(..size).expect("the sizes are the archive's");
            // SAFETY: each pointer comes with its length.
            checked(unsafe {
                ZL_DCtx_decompress(
                    self.decoder,
                    out.as_mut_ptr().cast(),
                    out.len(),
                    chunk.as_ptr().cast(),
                    size,
                )
            });
        }
        &self.decoded
    }
}

impl Drop for OpenZl {
    fn drop(&mut self) {
        // SAFETY: they are not used again.
        unsafe {
            (ZL_CCtx_free(self.encoder), ZL_DCtx_free(self.decoder), ZL_Compressor_free(self.graph))
        };
    }
}
