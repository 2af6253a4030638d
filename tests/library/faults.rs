//! Readers and writers that fail, stall or panic give an error or the right result.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};

use fastrand::Rng;
use huff::{Compressor, Decompressor, Encoder, Error, Format};

use crate::support::{MIB, compress_as, data};

#[derive(Clone, Copy, Debug)]
enum Fault {
    Error,
    Panic,
}

/// Moves a few bytes at a time, is often interrupted, and has its fault once, after `budget` bytes.
struct Flaky<T> {
    inner: T,
    rng: Rng,
    longest: usize,
    budget: usize,
    fault: Fault,
}

impl<T> Flaky<T> {
    fn new(inner: T, longest: usize) -> Self {
        Self { inner, rng: Rng::with_seed(50), longest, budget: usize::MAX, fault: Fault::Error }
    }

    fn failing(inner: T, budget: usize, fault: Fault) -> Self {
        Self { budget, fault, ..Self::new(inner, 100_000) }
    }

    fn call(
        &mut self,
        len: usize,
        call: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        if self.rng.u8(..3) == 0 {
            return Err(ErrorKind::Interrupted.into());
        }
        if self.budget == 0 {
            self.budget = usize::MAX;
            assert!(matches!(self.fault, Fault::Error), "planned panic");
            return Err(io::Error::other("planned failure"));
        }
        let len =
            call(&mut self.inner, len.min(self.budget).min(self.rng.usize(1..=self.longest)))?;
        self.budget -= len;
        Ok(len)
    }
}

impl<T: Read> Read for Flaky<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call(buffer.len(), |inner, len| inner.read(&mut buffer[..len]))
    }
}

impl<T: Write> Write for Flaky<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.call(bytes.len(), |inner, len| inner.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

type Copy<'a> =
    &'a dyn Fn(&mut (dyn Read + Send), &mut (dyn Write + Send)) -> huff::Result<huff::Summary>;

/// Calls `check` with each way of copying, its input and its right output.
fn each_way(format: Format, data: &[u8], mut check: impl FnMut(Copy, &[u8], &[u8])) {
    let archive = compress_as(format, data);
    for &threads in if format == Format::Huf { &[1, 2, 8][..] } else { &[1] } {
        check(
            &|reader, writer| {
                Compressor::new().format(format).threads(threads).copy(reader, writer)
            },
            data,
            &archive,
        );
        check(
            &|reader, writer| {
                Decompressor::new().format(format).threads(threads).copy(reader, writer)
            },
            &archive,
            data,
        );
    }
}

/// The first and last few of `len` places, and some between.
fn places(len: usize) -> impl Iterator<Item = usize> {
    (0..len.min(300))
        .step_by(1 + len / 50_000)
        .chain((1..8).map(move |eighth| len / 8 * eighth))
        .chain([len - 1])
}

#[test]
fn short_and_interrupted_calls_change_nothing() {
    for &format in Format::ALL {
        let len = if format == Format::Huf { MIB + 70_000 } else { 70_000 };
        for longest in [1, 50_000] {
            each_way(format, &data::text(len), |copy, input, expected| {
                let mut writer = Flaky::new(Vec::new(), 9999);
                copy(&mut Flaky::new(input, longest), &mut writer).unwrap();
                assert!(writer.inner == expected, "{format}");
            });
        }
    }
}

#[test]
fn a_failure_at_any_point_is_reported_and_nothing_wrong_is_written() {
    let cases = Format::ALL.iter().map(|&format| (format, 200)).chain([(Format::Huf, 4 * MIB + 1)]);
    for (format, len) in cases {
        each_way(format, &data::text(len), |copy, input, expected| {
            for budget in places(input.len() + 1) {
                let mut out = Vec::new();
                let result = copy(&mut Flaky::failing(input, budget, Fault::Error), &mut out);
                assert!(
                    matches!(result, Err(Error::Read(_))) && expected.starts_with(&out),
                    "{format} at {budget}: {result:?}"
                );
            }
            for budget in places(expected.len()) {
                let mut writer = Flaky::failing(Vec::new(), budget, Fault::Error);
                let result = copy(&mut &input[..], &mut writer);
                assert!(
                    matches!(result, Err(Error::Write(_))) && writer.inner == expected[..budget],
                    "{format} at {budget}"
                );
            }
        });
    }
}

#[test]
fn a_reader_or_writer_that_panics_on_a_worker_is_an_error() {
    each_way(Format::Huf, &data::text(10 * MIB), |copy, input, _| {
        for budget in [100, MIB + 1, 3 * MIB] {
            let reading = copy(&mut Flaky::failing(input, budget, Fault::Panic), &mut io::sink());
            let writing =
                copy(&mut &input[..], &mut Flaky::failing(io::sink(), budget, Fault::Panic));
            assert!(matches!(
                (reading, writing),
                (Err(Error::WorkerPanicked), Err(Error::WorkerPanicked))
            ));
        }
    });
}

#[test]
fn a_flush_that_fails_is_an_error() {
    let doomed = || io::BufWriter::with_capacity(MIB, Flaky::failing(io::sink(), 1, Fault::Error));
    for &format in Format::ALL {
        each_way(format, b"some text", |copy, input, _| {
            assert!(matches!(copy(&mut &input[..], &mut doomed()), Err(Error::Write(_))))
        });
    }
    assert!(Encoder::new(doomed()).finish().is_err());
}

#[test]
fn an_encoder_carries_on_after_its_writer_recovers() {
    let data = data::text(2 * MIB + 5);
    let mut encoder = Encoder::new(Flaky::failing(Vec::new(), 1000, Fault::Error));
    let (mut rest, mut failures) = (&data[..], 0);
    while !rest.is_empty() {
        match encoder.write(rest) {
            Ok(len) => rest = &rest[len..],
            Err(_) => failures += 1,
        }
    }
    assert!(failures == 1 && encoder.finish().unwrap().inner == huff::compress(&data));
}

#[test]
fn a_decoder_passes_on_its_reader_s_own_error() {
    for &format in Format::ALL {
        let archive = compress_as(format, &data::text(200));
        for budget in 0..=archive.len() {
            let mut decoder = Decompressor::new().format(format).decoder(Flaky::failing(
                &archive[..],
                budget,
                Fault::Error,
            ));
            assert_eq!(
                decoder.read_to_end(&mut Vec::new()).unwrap_err().to_string(),
                "planned failure"
            );
        }
    }
}

/// A file that has other contents once it has been read to its end.
struct Fickle {
    now: io::Cursor<Vec<u8>>,
    later: Option<Vec<u8>>,
}

impl Read for Fickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.now.read(buffer)?;
        if let Some(later) = self.later.take_if(|_| len == 0) {
            *self.now.get_mut() = later;
        }
        Ok(len)
    }
}

impl Seek for Fickle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.now.seek(to)
    }
}

#[test]
fn input_that_changes_between_the_passes_is_an_error() {
    for format in crate::support::single_tree_formats() {
        for later in ["aabcc", "aab", "aabd", "abac", ""] {
            let (reader, mut out) = (
                Fickle { now: io::Cursor::new("aabc".into()), later: Some(later.into()) },
                Vec::new(),
            );
            let result = Compressor::new().format(format).copy_seekable(reader, &mut out);
            assert!(matches!(result, Err(Error::InputChanged)), "{format}, {later}: {result:?}");
        }
    }
}
