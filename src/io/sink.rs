//! What an archive is written into: a file, or memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::source::{ByteRange, Source};
use super::view::View;
use crate::error::{Error, ErrorKind, Result};
use crate::format::position::Span;

#[derive(Debug)]
pub(crate) enum Sink<'a> {
    File(&'a File),
    Memory(&'a mut Vec<u8>),
}

impl Sink<'_> {
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result {
        match self {
            Self::File(file) => file.write_all(bytes).map_err(Error::io("write the output")),
            Self::Memory(held) => {
                // Tried first, so that a cap on memory gives an error and not an abort.
                held.try_reserve(bytes.len())
                    .map_err(|_| Error::new(ErrorKind::Limit, "not enough memory to hold the output"))?;
                held.extend_from_slice(bytes);
                Ok(())
            }
        }
    }

    /// From one file to another, Linux does the copying. Windows would also move the position with every other read.
    pub(crate) fn copy(&mut self, source: &Source, span: Span) -> Result {
        if let Some(joined) = source.joined() {
            return joined.within(span).try_for_each(|(range, part)| match range {
                ByteRange::Of(inner, _) => self.copy(inner, part),
                ByteRange::Zeros(_) => self.write_zeros(part.len()),
            });
        }
        if let Some(opened) = source.reopened()? {
            return self.copy(&opened, span);
        }
        if let (Self::File(output), Some(mut input)) = (&mut *self, source.file().filter(|_| cfg!(target_os = "linux")))
        {
            let copied =
                input.seek(SeekFrom::Start(span.start.0)).and_then(|_| io::copy(&mut input.take(span.len()), output));
            copied.map_err(Error::io("write the output"))?;
            // A copy ends early only when the input has shrunk.
            return source.ensure_unchanged();
        }
        View::of(source).for_each_chunk(span, |chunk| self.write(chunk))
    }

    fn write_zeros(&mut self, mut len: u64) -> Result {
        static ZEROS: [u8; 64 << 10] = [0; 64 << 10];
        while len > 0 {
            let next = len.min(ZEROS.len() as u64);
            self.write(&ZEROS[..next as usize])?;
            len -= next;
        }
        Ok(())
    }
}
