//! The compressed bytes, as a decoder takes them.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use super::cipher::Decryptor;
use crate::error::{Error, Result};
use crate::format::position::{Offset, Span};
use crate::io::view::{SpanReader, View};

/// Hands out a span in order, decrypted if need be, and counts what the decoder uses of it.
pub(super) struct Input<'a> {
    pub(super) view: View<'a>,
    span: Span,
    reader: SpanReader<'a>,
    decrypted: Option<Decrypted>,
    /// Bytes that the decoder took and did not use.
    unused: u64,
    /// A decoder has asked for a byte past the end.
    pub(super) has_run_out: bool,
    /// Kept aside, because decoders make no difference between a failed read and bad data.
    failure: Option<Error>,
}

/// Bytes that are decrypted, of which those from `taken` on are not yet consumed.
struct Decrypted {
    decryptor: Decryptor,
    bytes: Vec<u8>,
    taken: usize,
}

impl Decrypted {
    fn waiting(&self) -> &[u8] {
        &self.bytes[self.taken..]
    }

    /// Decrypts until `len` bytes are waiting, or there are no more.
    fn fill(&mut self, reader: &mut SpanReader, len: usize) -> Result<&[u8]> {
        const STEP: usize = 64 << 10;
        while self.waiting().len() < len && !reader.left().is_empty() {
            self.bytes.drain(..std::mem::take(&mut self.taken));
            let (old_len, chunk) = (self.bytes.len(), reader.chunk()?);
            self.bytes.extend_from_slice(&chunk[..chunk.len().min(STEP)]);
            reader.consume(self.bytes.len() - old_len);
            self.decryptor.decrypt(&mut self.bytes[old_len..]);
        }
        Ok(self.waiting())
    }
}

impl<'a> Input<'a> {
    pub(super) fn new(view: View<'a>, span: Span, decryptor: Option<Decryptor>) -> Self {
        let decrypted = decryptor.map(|decryptor| Decrypted { decryptor, bytes: Vec::new(), taken: 0 });
        Self {
            view,
            span: view.source.clip(span),
            reader: view.reader(span),
            decrypted,
            unused: 0,
            has_run_out: false,
            failure: None,
        }
    }

    /// The next bytes; none at the end.
    pub(super) fn chunk(&mut self) -> Result<&[u8]> {
        match &mut self.decrypted {
            Some(decrypted) => decrypted.fill(&mut self.reader, 1),
            None => self.reader.chunk(),
        }
    }

    /// The next `len` bytes, or as many as are left. They are not consumed.
    pub(super) fn peek(&mut self, len: usize) -> Result<Cow<'_, [u8]>> {
        match &mut self.decrypted {
            Some(decrypted) => decrypted.fill(&mut self.reader, len).map(|bytes| bytes[..len.min(bytes.len())].into()),
            None => self.view.read(self.reader.left().head(len as u64)),
        }
    }

    /// As [`Self::peek`], from inside a decoder's call to read.
    pub(super) fn peek_for_decoder(&mut self, len: usize) -> io::Result<Vec<u8>> {
        self.peek(len).map(Cow::into_owned).map_err(|error| {
            self.failure = Some(error);
            io::ErrorKind::Other.into()
        })
    }

    /// Consumes `len` bytes, and says whether there were so many.
    pub(super) fn skip(&mut self, mut len: u64) -> Result<bool> {
        while len > 0 {
            let step = len.min(self.chunk()?.len() as u64);
            if step == 0 {
                return Ok(false);
            }
            self.consume(step as usize);
            len -= step;
        }
        Ok(true)
    }

    /// Takes the fixed part that opens a stream, if it is all there.
    pub(super) fn take_head<const LEN: usize>(&mut self) -> Result<Option<[u8; LEN]>> {
        let head = self.peek(LEN)?.first_chunk().copied();
        self.skip(LEN as u64)?;
        Ok(head)
    }

    /// For a decoder that has stopped, and had read ahead.
    pub(super) fn give_back(&mut self, len: usize) {
        self.unused += len as u64;
    }

    /// What is left, for a decoder that reads the file by itself. There is no such way to encrypted bytes.
    pub(super) fn left_in_file(&self) -> Option<Span> {
        self.decrypted.is_none().then(|| self.reader.left())
    }

    /// Says how far such a decoder has come.
    pub(super) fn move_to(&mut self, at: Offset) {
        self.reader = self.view.reader(at.to(self.span.end));
    }

    pub(super) fn consumed(&self) -> u64 {
        (self.span.len() - self.remaining()).saturating_sub(self.unused)
    }

    /// How many bytes are left.
    pub(super) fn remaining(&self) -> u64 {
        self.reader.left().len() + self.decrypted.as_ref().map_or(0, |decrypted| decrypted.waiting().len() as u64)
    }

    /// Whether the cipher vouches for all the bytes, or has no way to tell.
    pub(super) fn authenticate(mut self) -> Result<bool> {
        self.skip(self.remaining())?;
        Ok(self.decrypted.is_none_or(|decrypted| decrypted.decryptor.authenticate()))
    }

    pub(super) fn take_failure(&mut self) -> Result {
        self.failure.take().map_or(Ok(()), Err)
    }
}

impl BufRead for Input<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if let Err(error) = self.chunk() {
            self.failure = Some(error);
            return Err(io::ErrorKind::Other.into());
        }
        self.chunk().map_err(io::Error::other)
    }

    fn consume(&mut self, len: usize) {
        match &mut self.decrypted {
            Some(decrypted) => decrypted.taken = (decrypted.taken + len).min(decrypted.bytes.len()),
            None => self.reader.consume(len),
        }
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        self.has_run_out |= len == 0 && !buffer.is_empty();
        Ok(len)
    }
}
