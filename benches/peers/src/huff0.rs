//! zstd's Huffman coder, driven as zstd drives it: 128 KiB blocks, 11-bit codes, BMI2 and assembly.

use std::ffi::{c_int, c_uint, c_void};

use crate::coder::Coder;

const BLOCK_LEN: usize = 128 << 10;
const TABLE_LOG: c_uint = 11;
const MAX_TABLE_LOG: u32 = 12;

unsafe extern "C" {
    fn HUF_compress4X_repeat(
        out: *mut u8,
        out_len: usize,
        data: *const u8,
        data_len: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut c_void,
        workspace_len: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        out: *mut u8,
        out_len: usize,
        block: *const u8,
        block_len: usize,
        workspace: *mut c_void,
        workspace_len: usize,
        flags: c_int,
    ) -> usize;
}

#[derive(Default)]
pub struct Huff0 {
    archive: Vec<u8>,
    /// Of each block. As in zstd, 1 means a run and the block's own length means stored.
    sizes: Vec<usize>,
    decoded: Vec<u8>,
    workspace: Vec<u64>,
}

/// Whether to use BMI2.
fn flags() -> c_int {
    cfg_select! {
        target_arch = "x86_64" => { is_x86_feature_detected!("bmi2").into() }
        _ => { 0 }
    }
}

impl Coder for Huff0 {
    fn name(&self) -> String {
        "huff0".to_owned()
    }

    fn encode(&mut self, data: &[u8]) -> usize {
        self.archive.resize(data.len() + 2 * BLOCK_LEN, 0);
        self.decoded.resize(data.len(), 0);
        self.workspace.resize(4096, 0);
        self.sizes.clear();
        let mut table = [0; 258];
        let mut out = &mut self.archive[..];
        for block in data.chunks(BLOCK_LEN) {
            let mut repeat = 0;
            // SAFETY: each pointer comes with its length, and the table has HUF_CTABLE_SIZE_ST(255).
            let mut size = unsafe {
                HUF_compress4X_repeat(
                    out.as_mut_ptr(),
                    out.len(),
                    block.as_ptr(),
                    block.len(),
                    255,
                    TABLE_LOG,
                    self.workspace.as_mut_ptr().cast(),
                    size_of_val(&self.workspace[..]),
                    table.as_mut_ptr(),
                    &mut repeat,
                    flags(),
                )
            };
            assert!(size <= block.len(), "huff0 failed");
            if size == 0 {
                size = block.len();
                out[..size].copy_from_slice(block);
            }
            self.sizes.push(size);
            out = &mut out[size..];
        }
        self.sizes.iter().sum()
    }

    fn decode(&mut self) -> &[u8] {
        let mut table = [0; 1 + (1 << MAX_TABLE_LOG)];
        let mut archive = &self.archive[..];
        for (out, &size) in self.decoded.chunks_mut(BLOCK_LEN).zip(&self.sizes) {
            let block;
            (block, archive) = archive.split_at(size);
            if size == out.len() {
                out.copy_from_slice(block);
            } else if size == 1 {
                out.fill(block[0]);
            } else {
                table[0] = MAX_TABLE_LOG * 0x0100_0001;
                // SAFETY: each pointer comes with its length, and the table's is in its first cell.
                let len = unsafe {
                    HUF_decompress4X_hufOnly_wksp(
                        table.as_mut_ptr(),
                        out.as_mut_ptr(),
                        out.len(),
                        block.as_ptr(),
                        block.len(),
                        self.workspace.as_mut_ptr().cast(),
                        size_of_val(&self.workspace[..]),
                        flags(),
                    )
                };
                assert_eq!(len, out.len(), "huff0 failed");
            }
        }
        &self.decoded
    }
}
