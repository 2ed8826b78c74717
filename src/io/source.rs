//! The bytes of an archive: in a file, in memory, or put together from byte ranges of other sources. They are read by
//! position, so that every core can read at once.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use crate::error::{Error, ErrorKind, Result};
use crate::format::position::{Offset, Span};
use crate::parallel;

/// A clone shares the bytes.
#[derive(Clone, Debug)]
pub(crate) struct Source(Arc<Backing>);

#[derive(Debug)]
enum Backing {
    /// With the path that it was opened by, if it has one.
    File(File, Stamp, Option<PathBuf>),
    /// A file that is opened anew for each read.
    Closed(PathBuf, Stamp),
    Memory(Vec<u8>),
    Joined(Joined),
}

/// What shows that a file was written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Stamp {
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
        Self::of_file_at(File::open(path).map_err(Error::io("read it"))?, Some(path.to_owned()))
    }

    /// A source that holds no file open between reads. A split set may have more parts than a process may have open
    /// files.
    pub(crate) fn without_holding_open(path: &Path) -> Result<Self> {
        let source = Self::open(path)?;
        Ok(match &*source.0 {
            Backing::File(_, stamp, _) => Self(Arc::new(Backing::Closed(path.to_owned(), *stamp))),
            _ => source,
        })
    }

    /// The file of a source that does not hold it open, for as long as the result lives.
    pub(super) fn reopened(&self) -> Result<Option<Self>> {
        let Backing::Closed(path, stamp) = &*self.0 else { return Ok(None) };
        let source = Self::open(path).map_err(|error| error.about(path))?;
        if matches!(&*source.0, Backing::File(_, now, _) if now == stamp) { Ok(Some(source)) } else { Err(changed()) }
    }

    pub(crate) fn of_file(file: File) -> Result<Self> {
        Self::of_file_at(file, None)
    }

    fn of_file_at(file: File, path: Option<PathBuf>) -> Result<Self> {
        let stamp = Stamp::of(&file.metadata().map_err(Error::io("read it"))?);
        Ok(Self(Arc::new(Backing::File(file, stamp, path))))
    }

    pub(crate) fn of_bytes(bytes: Vec<u8>) -> Self {
        Self(Arc::new(Backing::Memory(bytes)))
    }

    /// The ranges, one after the other. No byte is copied.
    pub(crate) fn join(ranges: impl IntoIterator<Item = ByteRange>) -> Self {
        Self(Arc::new(Backing::Joined(Joined::new(ranges))))
    }

    /// The part of `span` that lies in the source, for [`Self::join`].
    pub(crate) fn range(&self, span: Span) -> ByteRange {
        ByteRange::Of(self.clone(), self.clip(span))
    }

    /// A source of the bytes in `span` alone, whose offsets count from the span's start.
    pub(crate) fn slice(&self, span: Span) -> Self {
        if self.clip(span) == self.whole() { self.clone() } else { Self::join([self.range(span)]) }
    }

    /// Where the other parts of a split set would be found.
    pub(crate) fn path(&self) -> Option<&Path> {
        if let Backing::File(.., path) = &*self.0 { path.as_deref() } else { None }
    }

    /// Whether one is a clone of the other.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// All the bytes, without a copy where they are in memory and nothing else shares them.
    pub(crate) fn into_bytes(self) -> Result<Vec<u8>> {
        let source = match Arc::try_unwrap(self.0) {
            Ok(Backing::Memory(bytes)) => return Ok(bytes),
            Ok(backing) => Self(Arc::new(backing)),
            Err(shared) => Self(shared),
        };
        source.read(source.whole())
    }

    #[inline]
    pub(crate) fn in_memory(&self) -> Option<&[u8]> {
        match &*self.0 {
            Backing::Memory(bytes) => Some(bytes),
            Backing::Joined(joined) => joined.in_memory(),
            Backing::File(..) | Backing::Closed(..) => None,
        }
    }

    /// The file that this is the whole of, so that the kernel can copy from it.
    pub(super) fn file(&self) -> Option<&File> {
        match &*self.0 {
            Backing::File(file, ..) => Some(file),
            Backing::Closed(..) | Backing::Memory(_) | Backing::Joined(_) => None,
        }
    }

    pub(super) fn joined(&self) -> Option<&Joined> {
        match &*self.0 {
            Backing::Joined(joined) => Some(joined),
            Backing::File(..) | Backing::Closed(..) | Backing::Memory(_) => None,
        }
    }

    pub(crate) fn whole(&self) -> Span {
        Offset::START.span(match &*self.0 {
            Backing::File(_, stamp, _) | Backing::Closed(_, stamp) => stamp.len,
            Backing::Memory(bytes) => bytes.len() as u64,
            Backing::Joined(joined) => joined.len(),
        })
    }

    /// The part of `span` that lies in the source.
    pub(crate) fn clip(&self, span: Span) -> Span {
        let end = self.whole().end;
        span.start.min(end).to(span.end.min(end))
    }

    pub(crate) fn ensure_unchanged(&self) -> Result {
        match &*self.0 {
            Backing::File(file, stamp, _) if Stamp::of(&file.metadata().map_err(Error::io("read it"))?) != *stamp => {
                Err(changed())
            }
            Backing::Closed(..) => self.reopened().map(drop),
            Backing::Joined(joined) => joined.ensure_unchanged(),
            _ => Ok(()),
        }
    }

    /// Fails unless `path` still names this file, as it was when it was opened.
    pub(crate) fn ensure_still_at(&self, path: &Path) -> Result {
        match &*self.0 {
            Backing::File(_, stamp, _) if path.metadata().is_ok_and(|now| Stamp::of(&now) == *stamp) => {
                self.ensure_unchanged()
            }
            _ => Err(changed()),
        }
    }

    /// Fills `buffer` from a span that lies in the source.
    pub(crate) fn read_into(&self, at: Offset, buffer: &mut [u8]) -> Result {
        match &*self.0 {
            Backing::File(file, ..) => read_exact_at(file, buffer, at.0).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => changed(),
                _ => Error::io("read it")(error),
            }),
            Backing::Closed(..) => self.reopened()?.ok_or_else(changed)?.read_into(at, buffer),
            Backing::Memory(bytes) => {
                buffer.copy_from_slice(slice(bytes, Offset::START, at.span(buffer.len() as u64)).ok_or_else(changed)?);
                Ok(())
            }
            Backing::Joined(joined) => joined.read_into(at, buffer),
        }
    }

    /// The bytes of `span`, as far as the source reaches. The caller bounds its length.
    pub(crate) fn read(&self, span: Span) -> Result<Vec<u8>> {
        const CHUNK_LEN: usize = 4 << 20;
        let span = self.clip(span);
        let len = usize::try_from(span.len()).unwrap_or(usize::MAX);
        // Tried first, so that a cap on memory gives an error and not an abort.
        if len > CHUNK_LEN && Vec::<u8>::new().try_reserve_exact(len).is_err() {
            return Err(Error::new(ErrorKind::Limit, format_args!("not enough memory to hold {len} bytes of it")));
        }
        let mut bytes = vec![0; len];
        if len > CHUNK_LEN {
            // Most of the time goes into faulting in fresh pages, which cores can do side by side.
            let read = |first: usize, chunk: &mut [u8]| self.read_into(span.start + first as u64, chunk);
            parallel::map_chunks(&mut bytes, CHUNK_LEN, read).into_iter().collect::<Result>()?;
        } else {
            self.read_into(span.start, &mut bytes)?;
        }
        Ok(bytes)
    }

    pub(crate) fn has_at(&self, at: Offset, expected: &[u8]) -> Result<bool> {
        Ok(self.read(at.span(expected.len() as u64))? == expected)
    }
}

/// One of the things that a joined source is put together from.
#[derive(Clone, Debug)]
pub(crate) enum ByteRange {
    /// See [`Source::range`].
    Of(Source, Span),
    /// So many zero bytes, which hold the place of bytes that are lost.
    Zeros(u64),
}

impl ByteRange {
    /// In the range's own source.
    fn span(&self) -> Span {
        match *self {
            Self::Of(_, span) => span,
            Self::Zeros(len) => Offset::START.span(len),
        }
    }
}

/// Ranges, none of them empty, each with the span that it has in the whole.
#[derive(Debug)]
pub(super) struct Joined(Vec<(Span, ByteRange)>);

impl Joined {
    fn new(ranges: impl IntoIterator<Item = ByteRange>) -> Self {
        let (mut placed, mut end) = (Vec::new(), Offset::START);
        for range in ranges {
            let place = end.span(range.span().len());
            if !place.is_empty() {
                placed.push((place, range));
                end = place.end;
            }
        }
        Self(placed)
    }

    fn len(&self) -> u64 {
        self.0.last().map_or(0, |(place, _)| place.end.0)
    }

    /// A slice of bytes in memory is in memory too.
    fn in_memory(&self) -> Option<&[u8]> {
        match &self.0[..] {
            [(_, ByteRange::Of(source, span))] => slice(source.in_memory()?, Offset::START, *span),
            _ => None,
        }
    }

    /// The ranges that `span` touches, each with the part of its own source that `span` covers.
    pub(super) fn within(&self, span: Span) -> impl Iterator<Item = (&ByteRange, Span)> {
        let first = self.0.partition_point(|(place, _)| place.end <= span.start);
        self.0[first..].iter().take_while(move |(place, _)| place.start < span.end).map(move |(place, range)| {
            let (before, through) = (place.start.to(span.start).len(), place.start.to(span.end).len());
            (range, range.span().head(through).skip(before))
        })
    }

    fn read_into(&self, at: Offset, mut buffer: &mut [u8]) -> Result {
        for (range, part) in self.within(at.span(buffer.len() as u64)) {
            let (next, rest) = buffer.split_at_mut(part.len() as usize);
            match range {
                ByteRange::Of(source, _) => source.read_into(part.start, next)?,
                ByteRange::Zeros(_) => next.fill(0),
            }
            buffer = rest;
        }
        if buffer.is_empty() { Ok(()) } else { Err(changed()) }
    }

    fn ensure_unchanged(&self) -> Result {
        let mut last: Option<&Source> = None;
        for (_, range) in &self.0 {
            if let ByteRange::Of(source, _) = range
                && !last.is_some_and(|last| last.is(source))
            {
                source.ensure_unchanged()?;
                last = Some(source);
            }
        }
        Ok(())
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

#[cfg(not(any(unix, windows)))]
fn read_exact_at(_: &File, _: &mut [u8], _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// The part of `bytes`, which stand at `bytes_at`, that `span` covers, if they hold all of it.
#[inline]
pub(super) fn slice(bytes: &[u8], bytes_at: Offset, span: Span) -> Option<&[u8]> {
    let start = usize::try_from(span.start.0.checked_sub(bytes_at.0)?).ok()?;
    bytes.get(start..)?.get(..usize::try_from(span.len()).ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_span_of_a_joined_source_reads_as_the_joined_bytes() {
        let letters = Source::of_bytes(b"abcdefgh".to_vec());
        let inner = letters.slice(Offset(4).span(100));
        let joined = Source::join([
            letters.range(Offset(1).span(2)),
            letters.range(Span::default()),
            ByteRange::Zeros(2),
            inner.range(Offset(1).span(3)),
        ]);
        let expected = b"bc\0\0fgh";
        assert_eq!(inner.in_memory(), Some(&b"efgh"[..]));
        for start in 0..=expected.len() {
            for end in start..=expected.len() {
                assert_eq!(joined.read(Offset(start as u64).to(Offset(end as u64))).unwrap(), expected[start..end]);
            }
        }
    }
}
