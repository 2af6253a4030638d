//! Parsing a frame's body into blocks, with every rule checked that can be without decoding.

use super::MAX_BLOCKS;
use super::header::{Header, Kind, field_width};
use super::layout::Layout;
use super::packed::{Alphabet, read_context_trees};
use crate::bits::{BitReader, Cursor};
use crate::error::{Defect, Error, Result};
use crate::huffman::Tree;
use crate::kernel::{ContextTrees, Lanes, MAX_DEPTH, MAX_TREES, lane_count};

/// A stretch of a frame, and how to decode it.
#[derive(Debug)]
pub(crate) struct Block<'a> {
    /// Where its body begins in the archive.
    pub offset: u64,
    /// The bytes in its body.
    pub size: usize,
    /// The bytes that it decodes to.
    pub count: usize,
    pub body: Body<'a>,
}

#[derive(Debug)]
pub(crate) enum Body<'a> {
    Stored(&'a [u8]),
    Run { byte: u8, exceptions: Cursor<'a> },
    Huffman { tree: Tree, lanes: Lanes<'a> },
    Contexts { trees: ContextTrees, lanes: Lanes<'a> },
    Planes { layout: Layout, lead: &'a [u8], tail: &'a [u8], planes: Vec<Block<'a>> },
    Series(Vec<Block<'a>>),
}

impl<'a> Block<'a> {
    /// The outermost block of the frame with this header.
    pub fn parse(header: &Header, body: Cursor<'a>) -> Result<Self> {
        let mut parser = Parser {
            width: field_width(header.count),
            header_tree: Some(header.tree.clone()),
            blocks: 0,
            trees: 0,
        };
        parser.block(header.kind, header.count, body, false)
    }
}

struct Parser {
    /// Of counts and sizes.
    width: usize,
    /// Until the first block that is not a series takes it.
    header_tree: Option<Tree>,
    blocks: usize,
    trees: usize,
}

impl Parser {
    fn block<'a>(
        &mut self,
        kind: Kind,
        count: usize,
        body: Cursor<'a>,
        in_plane: bool,
    ) -> Result<Block<'a>> {
        let (offset, size) = (body.offset(), body.rest().len());
        self.blocks += 1;
        if self.blocks > MAX_BLOCKS {
            return Err(Defect("a frame has too many blocks").at(offset));
        }
        let body = match kind {
            Kind::Stored => self.stored(count, body),
            Kind::Run => self.run(body),
            Kind::Huffman => self.huffman(count, body),
            Kind::Contexts => self.contexts(count, body),
            Kind::Planes => self.planes(count, body),
            Kind::Series => self.series(count, body, in_plane),
        };
        // The frame is whole, so running out of bytes means that a size is wrong.
        let body = body.map_err(|error| match error {
            Error::Truncated { .. } => Defect("a block's fields do not fit in its size").at(offset),
            other => other,
        })?;
        Ok(Block { offset, size, count, body })
    }

    /// The next block within another one, of any kind but those `barred`.
    fn child<'a>(
        &mut self,
        input: &mut Cursor<'a>,
        barred: &[Kind],
        in_plane: bool,
    ) -> Result<Block<'a>> {
        let offset = input.offset();
        let mode = input.byte()?;
        let kind = Kind::from_number(mode).ok_or(Error::UnknownMode { offset, mode })?;
        if barred.contains(&kind) {
            return Err(Defect("a block is inside one of its own kind").at(offset));
        }
        let count = input.uint(self.width)? as usize;
        if count == 0 {
            return Err(Defect("a block is empty").at(offset));
        }
        let size = input.uint(self.width)? as usize;
        self.block(kind, count, input.split(size)?, in_plane)
    }

    fn stored<'a>(&mut self, count: usize, input: Cursor<'a>) -> Result<Body<'a>> {
        self.no_tree(&input)?;
        if input.rest().len() != count {
            return Err(Defect("a stored block's size is not its count").at(input.offset()));
        }
        Ok(Body::Stored(input.rest()))
    }

    fn run<'a>(&mut self, mut input: Cursor<'a>) -> Result<Body<'a>> {
        let offset = input.offset();
        let byte = self.tree(&mut input)?.lone_byte();
        let byte = byte.ok_or(Defect("a run's tree has more than one leaf").at(offset))?;
        Ok(Body::Run { byte, exceptions: input })
    }

    fn huffman<'a>(&mut self, count: usize, mut input: Cursor<'a>) -> Result<Body<'a>> {
        let offset = input.offset();
        let tree = self.tree(&mut input)?;
        if tree.lone_byte().is_some() {
            return Err(Defect("a Huffman block's tree has only one leaf").at(offset));
        }
        Ok(Body::Huffman { tree, lanes: self.lanes(count, input)? })
    }

    fn contexts<'a>(&mut self, count: usize, mut input: Cursor<'a>) -> Result<Body<'a>> {
        let root = self.tree(&mut input)?;
        let trees =
            read_bits(&mut input, |bits| read_context_trees(root, bits, || self.admit_tree()))?;
        Ok(Body::Contexts { trees, lanes: self.lanes(count, input)? })
    }

    fn planes<'a>(&mut self, count: usize, mut input: Cursor<'a>) -> Result<Body<'a>> {
        self.no_tree(&input)?;
        let offset = input.offset();
        let layout = Layout::from_bytes([input.byte()?, input.byte()?, input.byte()?]);
        let layout = layout.ok_or(Defect("unknown word layout").at(offset))?;
        let words =
            layout.words(count).ok_or(Defect("a planes block has no whole word").at(offset))?;
        let (lead, tail) = (input.take(words.start)?, input.take(count - words.end)?);

        let width = layout.width.bytes();
        let planes = (0..width).map(|_| self.child(&mut input, &[Kind::Planes], true));
        let planes = planes.collect::<Result<Vec<_>>>()?;
        if !input.is_empty() || planes.iter().any(|plane| plane.count * width != words.len()) {
            return Err(Defect("the planes do not fill their block exactly").at(offset));
        }
        Ok(Body::Planes { layout, lead, tail, planes })
    }

    fn series<'a>(
        &mut self,
        count: usize,
        mut input: Cursor<'a>,
        in_plane: bool,
    ) -> Result<Body<'a>> {
        let offset = input.offset();
        let barred: &[Kind] =
            if in_plane { &[Kind::Series, Kind::Planes] } else { &[Kind::Series] };
        let mut blocks = Vec::new();
        while !input.is_empty() {
            blocks.push(self.child(&mut input, barred, in_plane)?);
        }
        if blocks.iter().map(|block| block.count as u64).sum::<u64>() != count as u64 {
            return Err(Defect("the counts in a series do not add up to its own").at(offset));
        }
        Ok(Body::Series(blocks))
    }

    fn tree(&mut self, input: &mut Cursor) -> Result<Tree> {
        self.admit_tree().map_err(|defect| defect.at(input.offset()))?;
        match self.header_tree.take() {
            Some(tree) if tree.depth() > MAX_DEPTH => {
                Err(Defect("a code is longer than 12 bits").at(input.offset()))
            }
            Some(tree) => Ok(tree),
            None => read_bits(input, |bits| Alphabet::all_bytes().read_tree(bits)),
        }
    }

    fn no_tree(&mut self, input: &Cursor) -> Result<()> {
        match self.header_tree.take() {
            Some(tree) if tree != Tree::placeholder() => {
                Err(Defect("the header's unused tree is not a lone 0").at(input.offset()))
            }
            _ => Ok(()),
        }
    }

    fn admit_tree(&mut self) -> Result<(), Defect> {
        self.trees += 1;
        if self.trees > MAX_TREES { Err(Defect("a frame has too many trees")) } else { Ok(()) }
    }

    fn lanes<'a>(&self, count: usize, mut input: Cursor<'a>) -> Result<Lanes<'a>> {
        let offset = input.offset();
        let sizes = (1..lane_count(count)).map(|_| Ok(input.uint(self.width)? as usize));
        let sizes = sizes.collect::<Result<Vec<_>>>()?;
        Lanes::new(input.rest(), &sizes).map_err(|defect| defect.at(offset))
    }
}

/// Reads a field of bits, and the zeros that fill its last byte.
fn read_bits<T>(
    input: &mut Cursor,
    read: impl FnOnce(&mut BitReader) -> Result<T, Defect>,
) -> Result<T> {
    let mut bits = BitReader::new(input.rest());
    let value = read(&mut bits).map_err(|defect| defect.at(input.offset()))?;
    if bits.read(bits.remaining() as u32 % 8) != Some(0) {
        return Err(Defect("the padding after a packed tree is not zero").at(input.offset()));
    }
    input.take(bits.position() / 8)?;
    Ok(value)
}
