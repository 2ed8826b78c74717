//! Temporary storage for bytes that are made on the way, such as a nested archive once it is unpacked.

use std::fs::File;
use std::io::{BufWriter, Write};

use super::sink::Sink;
use super::source::Source;
use crate::error::{Error, Result};

/// Where temporary bytes may be kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Storage {
    /// In memory while they are few, then in a nameless temporary file.
    #[default]
    Disk,
    /// In memory alone, for a caller that has no file system.
    Memory,
}

/// Takes bytes, and then becomes a source of them.
#[derive(Debug)]
pub(crate) struct Scratch {
    storage: Storage,
    held: Vec<u8>,
    file: Option<BufWriter<File>>,
}

impl Scratch {
    const MOST_HELD: usize = 8 << 20;
    const ACTION: &str = "write a temporary file";

    pub(crate) fn new(storage: Storage) -> Self {
        Self { storage, held: Vec::new(), file: None }
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result {
        if self.storage == Storage::Disk && self.file.is_none() && self.held.len() + bytes.len() > Self::MOST_HELD {
            let mut file = BufWriter::new(tempfile::tempfile().map_err(Error::io(Self::ACTION))?);
            file.write_all(&std::mem::take(&mut self.held)).map_err(Error::io(Self::ACTION))?;
            self.file = Some(file);
        }
        match &mut self.file {
            Some(file) => file.write_all(bytes).map_err(Error::io(Self::ACTION)),
            None => Sink::Memory(&mut self.held).write(bytes),
        }
    }

    pub(crate) fn into_source(self) -> Result<Source> {
        match self.file {
            Some(file) => {
                Source::of_file(file.into_inner().map_err(|error| Error::io(Self::ACTION)(error.into_error()))?)
            }
            None => Ok(Source::of_bytes(self.held)),
        }
    }
}
