//! Writing lanes with a tree for each context.

use super::{CONTEXTS, ContextTrees, allocated, context_and_symbol, opening};
use crate::kernel::Cpu;
use crate::kernel::cpu::run_kernel;
use crate::kernel::lanes::writer::{LaneWriter, ShortCodeword};

/// The codes of a block's trees, arranged for writing. Loading others reuses the memory.
#[derive(Default)]
pub(crate) struct ContextEncoder {
    map: Vec<u16>,
    /// A row for each tree, in the order of the alphabet, so that common bytes share a cache line.
    rows: Vec<ShortCodeword>,
    row_len: usize,
    ranks: Vec<u8>,
    first_byte: u8,
}

impl ContextEncoder {
    pub fn load(&mut self, trees: &ContextTrees) {
        self.first_byte = ContextTrees::first_byte(&trees.root);
        self.ranks = trees.root.ranks().to_vec();
        self.row_len = trees.root.leaves().len();
        self.rows.clear();
        self.rows.resize(self.row_len * trees.all().count(), ShortCodeword::default());
        for (row, tree) in self.rows.chunks_mut(self.row_len).zip(trees.all()) {
            for (byte, code) in tree.codes() {
                row[usize::from(self.ranks[usize::from(byte)])] = ShortCodeword::new(code);
            }
        }
        trees.fill_map(allocated(&mut self.map));
    }

    /// Appends the lane for `symbols`, each of which must be in the tree of its context.
    pub fn write(&self, cpu: Cpu, symbols: &[u8], out: &mut Vec<u8>) {
        const GROUP: usize = 8;
        run_kernel!(
            cpu,
            #[inline(always)]
            move || {
                let (map, ranks, rows, row_len) =
                    (&self.map[..CONTEXTS], &self.ranks[..256], &self.rows[..], self.row_len);
                let look_up = move |window: &[u8; 3]| {
                    let (context, symbol) = context_and_symbol(window);
                    rows[usize::from(map[context]) * row_len + usize::from(ranks[symbol])].widen()
                };
                // SAFETY: this puts one code for each of the symbols.
                let mut writer = unsafe { LaneWriter::new(out, symbols.len()) };
                let mut rest = symbols;
                while let Some(group) = rest.last_chunk::<{ GROUP + 2 }>() {
                    writer.put_group::<GROUP>(|at| {
                        look_up(group[at..].first_chunk().expect("a group has its contexts"))
                    });
                    rest = &rest[..rest.len() - GROUP];
                }
                for bytes in [rest, &opening(self.first_byte, rest)] {
                    for window in bytes.array_windows().rev() {
                        writer.put(look_up(window));
                    }
                }
                writer.finish();
            },
        );
    }
}
