//! The bytes of an archive, read by position so that every core can read at once.

use std::borrow::Cow;
use std::fs::{File, Metadata};
use std::io::{self, BufRead, Read};
use std::path::Path;
use std::time::SystemTime;

use rayon::iter::{IndexedParallelIterator, ParallelIterator};
use rayon::slice::ParallelSliceMut;

use crate::error::{Error, ErrorKind, Result};
use crate::format::position::{Offset, Span};

#[derive(Debug)]
pub(crate) enum Source {
    File(File, Stamp),
    Memory(Vec<u8>),
}

/// What shows that a file was written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        Self { len: metadata.len(), modified: metadata.modified().ok() }
    }
}

fn changed() -> Error {
    Error::new(ErrorKind::Io, "the file changed while it was read")
}

impl Source {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        // Asked before opening, because opening a pipe waits for its writer.
        let metadata = path.metadata().map_err(Error::io("read it"))?;
        if !metadata.is_file() {
            let what = if metadata.is_dir() { "it is a folder" } else { "it is a pipe or a device" };
            return Err(Error::new(ErrorKind::Io, format_args!("cannot read it as an archive: {what}")));
        }
        Self::of_file(File::open(path).map_err(Error::io("read it"))?)
    }

    pub(crate) fn of_file(file: File) -> Result<Self> {
        let stamp = Stamp::of(&file.metadata().map_err(Error::io("read it"))?);
        Ok(Self::File(file, stamp))
    }

    pub(crate) fn whole(&self) -> Span {
        Offset::START.span(match self {
            Self::File(_, stamp) => stamp.len,
            Self::Memory(bytes) => bytes.len() as u64,
        })
    }

    /// The part of `span` that lies in the file.
    pub(crate) fn clip(&self, span: Span) -> Span {
        let end = self.whole().end;
        span.start.min(end).to(span.end.min(end))
    }

    pub(crate) fn ensure_unchanged(&self) -> Result {
        match self {
            Self::File(file, stamp) if Stamp::of(&file.metadata().map_err(Error::io("read it"))?) != *stamp => {
                Err(changed())
            }
            _ => Ok(()),
        }
    }

    /// Fails unless `path` still names this file, as it was when it was opened.
    pub(crate) fn ensure_still_at(&self, path: &Path) -> Result {
        match self {
            Self::File(_, stamp) if path.metadata().is_ok_and(|now| Stamp::of(&now) == *stamp) => {
                self.ensure_unchanged()
            }
            _ => Err(changed()),
        }
    }

    /// Fills `buffer` from a span that lies in the file.
    pub(crate) fn read_into(&self, at: Offset, buffer: &mut [u8]) -> Result {
        match self {
            Self::File(file, _) => read_exact_at(file, buffer, at.0).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => changed(),
                _ => Error::io("read it")(error),
            }),
            Self::Memory(bytes) => {
                buffer.copy_from_slice(slice(bytes, Offset::START, at.span(buffer.len() as u64)).ok_or_else(changed)?);
                Ok(())
            }
        }
    }

    /// The bytes of `span`, as far as the file reaches. The caller bounds its length.
    pub(crate) fn read(&self, span: Span) -> Result<Vec<u8>> {
        const PIECE: usize = 4 << 20;
        let span = self.clip(span);
        let len = usize::try_from(span.len()).unwrap_or(usize::MAX);
        // Tried first, so that a cap on memory gives an error and not an abort.
        if len > PIECE && Vec::<u8>::new().try_reserve_exact(len).is_err() {
            return Err(Error::new(ErrorKind::Limit, format_args!("not enough memory to hold {len} bytes of it")));
        }
        let mut bytes = vec![0; len];
        if len > PIECE {
            // Most of the time goes into faulting in fresh pages, which cores can do side by side.
            let pieces = bytes.par_chunks_mut(PIECE).enumerate();
            pieces.try_for_each(|(index, piece)| self.read_into(span.start + (index * PIECE) as u64, piece))?;
        } else {
            self.read_into(span.start, &mut bytes)?;
        }
        Ok(bytes)
    }

    pub(crate) fn has_at(&self, at: Offset, expected: &[u8]) -> Result<bool> {
        View::of(self).has_at(at, expected)
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], at: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, at)
}

#[cfg(windows)]
fn read_exact_at(file: &File, mut buffer: &mut [u8], mut at: u64) -> io::Result<()> {
    while !buffer.is_empty() {
        match std::os::windows::fs::FileExt::seek_read(file, buffer, at)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => (buffer, at) = (&mut buffer[read..], at + read as u64),
        }
    }
    Ok(())
}

#[inline]
fn slice(bytes: &[u8], bytes_at: Offset, span: Span) -> Option<&[u8]> {
    let start = usize::try_from(span.start.0.checked_sub(bytes_at.0)?).ok()?;
    bytes.get(start..)?.get(..usize::try_from(span.len()).ok()?)
}

/// A source with one stretch of it already in memory, so that many small records cost one read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View<'a> {
    pub(crate) source: &'a Source,
    loaded: &'a [u8],
    loaded_at: Offset,
}

impl<'a> View<'a> {
    pub(crate) fn of(source: &'a Source) -> Self {
        let loaded = if let Source::Memory(bytes) = source { bytes.as_slice() } else { &[] };
        Self { source, loaded, loaded_at: Offset::START }
    }

    /// The span's bytes if they are in memory.
    #[inline]
    pub(crate) fn loaded(&self, span: Span) -> Option<&'a [u8]> {
        slice(self.loaded, self.loaded_at, span)
    }

    /// See [`Source::read`].
    #[inline(always)]
    pub(crate) fn read(&self, span: Span) -> Result<Cow<'a, [u8]>> {
        match self.loaded(span) {
            Some(bytes) => Ok(bytes.into()),
            None => self.source.read(span).map(Cow::from),
        }
    }

    #[inline(always)]
    pub(crate) fn has_at(&self, at: Offset, expected: &[u8]) -> Result<bool> {
        Ok(*self.read(at.span(expected.len() as u64))? == *expected)
    }

    pub(crate) fn reader(&self, span: Span) -> SpanReader<'a> {
        let span = self.source.clip(span);
        SpanReader { view: *self, start: span.start, left: span, buffer: Vec::new(), buffered: 0..0, failure: None }
    }

    /// Whether `test` holds for every piece of the span, taken in order.
    pub(crate) fn all_pieces(&self, span: Span, mut test: impl FnMut(&[u8]) -> bool) -> Result<bool> {
        let mut reader = self.reader(span);
        loop {
            let piece = reader.piece()?;
            let len = piece.len();
            if len == 0 || !test(piece) {
                return Ok(len == 0);
            }
            reader.consume(len);
        }
    }

    /// The first place in `span` where `signature` stands and `accepts` the record that it opens, of which it is
    /// shown 32 bytes or what the span has.
    pub(crate) fn find(
        &self,
        span: Span,
        signature: &[u8; 4],
        accepts: impl Fn(Offset, &[u8]) -> bool,
    ) -> Result<Option<Offset>> {
        const PIECE: u64 = 64 << 10;
        const SHOWN: u64 = 32;
        let mut rest = span;
        while !rest.is_empty() {
            let bytes = self.read(rest.head(PIECE + SHOWN))?;
            let mut places = memchr::memmem::find_iter(&bytes, signature).take_while(|&at| (at as u64) < PIECE);
            if let Some(at) = places.find(|&at| accepts(rest.start + at as u64, &bytes[at..])) {
                return Ok(Some(rest.start + at as u64));
            }
            rest = rest.skip(PIECE);
        }
        Ok(None)
    }

    pub(crate) fn is_zeros(&self, span: Span) -> Result<bool> {
        self.all_pieces(span, |piece| piece.iter().all(|&byte| byte == 0))
    }

    /// Whether `span` holds the same bytes as `other_span` does in `other`.
    pub(crate) fn equals(&self, span: Span, other: View, other_span: Span) -> Result<bool> {
        let mut failure = Ok(());
        let mut at = other_span.start;
        let same_piece = |piece: &[u8]| {
            let same = other.has_at(at, piece).map_err(|error| failure = Err(error));
            at = at + piece.len() as u64;
            same.unwrap_or(false)
        };
        let same = span.len() == other_span.len() && self.all_pieces(span, same_piece)?;
        failure.map(|()| same)
    }
}

/// A buffer that keeps a stretch of a source in memory, to be viewed.
#[derive(Debug, Default)]
pub(crate) struct Window {
    buffer: Vec<u8>,
    span: Span,
}

impl Window {
    /// The caller bounds the span's length.
    pub(crate) fn load<'a>(&'a mut self, source: &'a Source, span: Span) -> Result<View<'a>> {
        if matches!(source, Source::File(..)) {
            let span = source.clip(span);
            let len = span.len() as usize;
            if self.buffer.len() < len {
                self.buffer = vec![0; len];
            }
            self.span = Span::default();
            source.read_into(span.start, &mut self.buffer[..len])?;
            self.span = span;
        }
        Ok(self.view(source))
    }

    /// A view that has `span` in memory, if that is short. Reads ahead when the reading runs forward.
    #[inline]
    pub(crate) fn slide<'a>(&'a mut self, source: &'a Source, span: Span) -> Result<View<'a>> {
        const READ_AHEAD: u64 = 256 << 10;
        const PAGE: u64 = 4096;
        if span.start >= self.span.start && source.clip(span).end <= self.span.end {
            return Ok(self.view(source));
        }
        let forward = span.start >= self.span.start && span.start <= self.span.end + PAGE;
        let ahead = if forward { (2 * self.span.len()).clamp(PAGE, READ_AHEAD) } else { 0 };
        self.load(source, span.start.span(span.len().clamp(ahead, READ_AHEAD)))
    }

    #[inline]
    fn view<'a>(&'a self, source: &'a Source) -> View<'a> {
        match source {
            Source::File(..) => {
                View { source, loaded: &self.buffer[..self.span.len() as usize], loaded_at: self.span.start }
            }
            Source::Memory(_) => View::of(source),
        }
    }
}

/// Reads one span in order, and counts what its user takes.
pub(crate) struct SpanReader<'a> {
    view: View<'a>,
    start: Offset,
    left: Span,
    buffer: Vec<u8>,
    buffered: std::ops::Range<usize>,
    /// Kept aside because decoders make no difference between a failed read and bad data.
    failure: Option<Error>,
}

impl SpanReader<'_> {
    /// Pieces start small and grow, so that a decoder that gives up at once has cost little.
    const PIECES: std::ops::RangeInclusive<u64> = 1 << 10..=256 << 10;

    /// The next bytes; none at the end.
    pub(crate) fn piece(&mut self) -> Result<&[u8]> {
        if self.buffered.is_empty() {
            let next = self.left.head((4 * self.consumed()).clamp(*Self::PIECES.start(), *Self::PIECES.end()));
            if let Some(bytes) = self.view.loaded(self.left).or_else(|| self.view.loaded(next)) {
                return Ok(bytes);
            }
            self.buffer.resize(next.len() as usize, 0);
            self.view.source.read_into(next.start, &mut self.buffer)?;
            self.buffered = 0..self.buffer.len();
        }
        Ok(&self.buffer[self.buffered.clone()])
    }

    pub(crate) fn consumed(&self) -> u64 {
        self.start.to(self.left.start).len()
    }

    pub(crate) fn left(&self) -> Span {
        self.left
    }

    pub(crate) fn take_failure(&mut self) -> Result {
        self.failure.take().map_or(Ok(()), Err)
    }
}

impl BufRead for SpanReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if let Err(error) = self.piece() {
            self.failure = Some(error);
            return Err(io::ErrorKind::Other.into());
        }
        self.piece().map_err(io::Error::other)
    }

    fn consume(&mut self, len: usize) {
        self.left = self.left.skip(len as u64);
        self.buffered.start = (self.buffered.start + len).min(self.buffered.end);
    }
}

impl Read for SpanReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}
