//! zstd's Huffman coder, driven as zstd drives it: 128 KiB blocks, 11-bit codes, BMI2 and assembly.

#![allow(unsafe_code, reason = "huff0 is a C library")]

use std::ffi::{c_int, c_uint, c_void};

use zstd_sys as _;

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

pub struct Huff0 {
    archive: Vec<u8>,
    /// Of each block. As in zstd, 1 means a run and the block's own length means stored.
    sizes: Vec<usize>,
    decoded: Vec<u8>,
    workspace: Vec<u64>,
    flags: c_int,
}

impl Huff0 {
    /// For data of `len` bytes.
    pub fn new(len: usize) -> Self {
        #[cfg(target_arch = "x86_64")]
        let flags = is_x86_feature_detected!("bmi2").into();
        #[cfg(not(target_arch = "x86_64"))]
        let flags = 0;
        Self {
            archive: vec![0; len + 2 * BLOCK_LEN],
            sizes: Vec::new(),
            decoded: vec![0; len],
            workspace: vec![0; 4096],
            flags,
        }
    }

    pub fn encode(&mut self, data: &[u8]) {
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
                    self.flags,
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
    }

    pub fn decode(&mut self) {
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
                        self.flags,
                    )
                };
                assert_eq!(len, out.len(), "huff0 failed");
            }
        }
    }

    pub fn decoded(&self) -> &[u8] {
        &self.decoded
    }
}
