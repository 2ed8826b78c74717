//! Standard output. A reader that goes away stops the printing and not the work, so the exit code tells the verdict.

use std::io::{self, BufWriter, Write};

use anstream::{AutoStream, ColorChoice};

use crate::error::{Error, Result};

pub(super) struct Stdout {
    writer: BufWriter<AutoStream<io::StdoutLock<'static>>>,
    failure: Option<io::Error>,
}

impl Stdout {
    pub(super) fn new(colour: clap::ColorChoice) -> Self {
        let choice = match colour {
            clap::ColorChoice::Auto => ColorChoice::Auto,
            clap::ColorChoice::Always => ColorChoice::Always,
            clap::ColorChoice::Never => ColorChoice::Never,
        };
        Self { writer: BufWriter::with_capacity(64 << 10, AutoStream::new(io::stdout().lock(), choice)), failure: None }
    }

    /// Prints, unless printing has failed before.
    pub(super) fn emit(&mut self, print: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.failure.is_none() {
            self.failure = print(&mut self.writer).err();
        }
    }

    pub(super) fn flush(&mut self) {
        self.emit(|out| out.flush());
    }

    pub(super) fn is_open(&self) -> bool {
        self.failure.is_none()
    }

    /// A report that could not be written whole is a failure, unless its reader wanted no more.
    pub(super) fn finish(mut self) -> Result {
        self.flush();
        self.failure
            .filter(|error| error.kind() != io::ErrorKind::BrokenPipe)
            .map_or(Ok(()), |error| Err(Error::io("write the report")(error)))
    }
}
