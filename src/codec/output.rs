//! Where decoded bytes go. They are summed, charged to the budget, and held to the stated size.

use std::cell::Cell;
use std::io::{self, Read};

use crc32fast::Hasher;

use super::stream::{Consumer, Ending, Stream};
use crate::error::Result;
use crate::io::limits::Budget;

pub(super) struct Output<'b, 'c> {
    pub(super) stream: Stream,
    pub(super) budget: &'b Budget,
    /// `None` where only the CRC and sizes are wanted.
    consumer: Option<Consumer<'c>>,
    crc: Hasher,
    len: u64,
}

impl<'b, 'c> Output<'b, 'c> {
    pub(super) fn new(stream: Stream, budget: &'b Budget, consumer: Option<Consumer<'c>>) -> Self {
        Self { stream, budget, consumer, crc: Hasher::new(), len: 0 }
    }

    pub(super) fn crc(&self) -> u32 {
        self.crc.clone().finalize()
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// How many more bytes the stated size allows.
    pub(super) fn allowed(&self) -> u64 {
        self.stream.size.map_or(u64::MAX, |size| size - self.len)
    }

    /// Takes the bytes that are within the stated size, and says whether all were.
    pub(super) fn accept(&mut self, bytes: &[u8]) -> Result<bool> {
        let taken = &bytes[..self.allowed().min(bytes.len() as u64) as usize];
        self.count(taken.len() as u64)?;
        self.crc.update(taken);
        if let Some(consumer) = &mut self.consumer {
            consumer(taken)?;
        }
        Ok(taken.len() == bytes.len())
    }

    /// Whether the bytes themselves are not needed, so that they may be decoded in any order.
    pub(super) fn wants_only_crc_and_sizes(&self) -> bool {
        self.consumer.is_none()
    }

    /// How many more bytes both the stated size and the budget allow.
    pub(super) fn affordable(&self) -> u64 {
        self.allowed().min(self.stream.prepaid.saturating_sub(self.len).saturating_add(self.budget.left()))
    }

    /// Takes bytes that were summed elsewhere. They are [affordable](Self::affordable).
    pub(super) fn accept_crc_and_sizes(&mut self, crc: &Hasher, len: u64) -> Result {
        self.crc.combine(crc);
        self.count(len)
    }

    fn count(&mut self, more: u64) -> Result {
        let paid = self.len.max(self.stream.prepaid);
        self.len += more;
        if self.len > paid { self.budget.spend(self.len - paid) } else { Ok(()) }
    }

    /// The part of `buffer` that a decoder should fill next. One byte past the stated size shows that there is more.
    pub(super) fn next_part<'a>(&self, buffer: &'a mut [u8]) -> &'a mut [u8] {
        let len = self.allowed().saturating_add(1).min(buffer.len() as u64);
        &mut buffer[..len as usize]
    }

    /// Takes all that `decoder` yields.
    pub(super) fn drain(&mut self, mut decoder: impl Read) -> Result<Ending> {
        with_buffer(|buffer| {
            loop {
                match decoder.read(self.next_part(buffer)) {
                    Ok(0) => return Ok(Ending::Complete),
                    Ok(len) if !self.accept(&buffer[..len])? => return Ok(Ending::TooLong),
                    Ok(_) => {}
                    Err(error) => return self.ending_of(&error),
                }
            }
        })
    }

    /// What a decoder's error means.
    pub(super) fn ending_of(&self, error: &io::Error) -> Result<Ending> {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Ok(Ending::Cut),
            io::ErrorKind::OutOfMemory => Err(self.budget.window_exceeded()),
            _ => Ok(Ending::corrupt(error)),
        }
    }
}

/// Lends the thread's buffer for decoded bytes, so that a tiny entry need not allocate and clear one.
pub(super) fn with_buffer<T>(work: impl FnOnce(&mut [u8]) -> T) -> T {
    const LEN: usize = 256 << 10;
    thread_local! {
        static BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
    }
    let mut buffer = BUFFER.take();
    buffer.resize(LEN, 0);
    let result = work(&mut buffer);
    BUFFER.set(buffer);
    result
}
