//! What each field takes of a whole archive.

use std::collections::BTreeMap;
use std::io::{self, Write};

use huff::inspect::{Block, Frame, Role};

use crate::display::text::{byte_label, percent};

#[derive(Default)]
pub struct Shares {
    /// By class.
    fields: BTreeMap<usize, Field>,
    /// Of all the frames.
    size: u64,
}

#[derive(Default)]
struct Field {
    /// Of its pieces' streams and their lengths'.
    size: u64,
    original: u64,
    /// In the first frame that has it.
    ending: Option<Vec<u8>>,
}

impl Shares {
    pub fn add(&mut self, frame: &Frame) {
        if let Some(block) = &frame.block {
            self.size += frame.header_size
                + block.size
                + frame.checksum.map_or(0, |checksum| size_of_val(&checksum) as u64);
            self.add_block(block);
        }
    }

    fn add_block(&mut self, block: &Block) {
        match &block.role {
            Some(Role::Pieces { class, ending, .. }) => {
                let field = self.fields.entry(*class).or_default();
                (field.size, field.original) =
                    (field.size + block.size, field.original + block.original);
                field.ending.get_or_insert_with(|| ending.clone());
            }
            Some(Role::PieceLengths { class, .. }) => {
                self.fields.entry(*class).or_default().size += block.size
            }
            _ => block.children.iter().for_each(|child| self.add_block(child)),
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        if !self.fields.is_empty() {
            writeln!(
                out,
                "\n{:>7} {:>12} {:>12} {:>7} {:>7}  ends with",
                "field", "size", "original", "ratio", "share"
            )?;
        }
        self.fields.iter().try_for_each(|(class, Field { size, original, ending })| {
            let ending = Vec::from_iter(ending.iter().flatten().copied().map(byte_label)).join(" ");
            let line = format!(
                "{class:7} {size:12} {original:12} {:>7} {:>7}  {ending}",
                percent(*size, *original),
                percent(*size, self.size)
            );
            writeln!(out, "{}", line.trim_end())
        })
    }
}
