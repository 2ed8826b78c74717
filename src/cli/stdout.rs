//! Standard output. A reader that goes away stops the printing and not the work, so the exit code tells the verdict.

use std::io::{self, BufWriter, Write};

use anstream::{AutoStream, ColorChoice};

use crate::error::{Error, Result};

pub(super) struct Stdout {
    writer: BufWriter<Box<dyn Write>>,
    failure: Option<io::Error>,
}

impl Stdout {
    pub(super) fn new(colour: clap::ColorChoice) -> Self {
        let choice = match colour {
            clap::ColorChoice::Auto => ColorChoice::Auto,
            clap::ColorChoice::Always => ColorChoice::Always,
            clap::ColorChoice::Never => ColorChoice::Never,
        };
        let stdout = io::stdout().lock();
        let is_plain = choice == ColorChoice::Never
            || choice == ColorChoice::Auto && AutoStream::choice(&stdout) == ColorChoice::Never;
        let stream: Box<dyn Write> = if is_plain {
            Box::new(Unstyled { stdout, in_style: false })
        } else {
            Box::new(AutoStream::new(stdout, choice))
        };
        Self { writer: BufWriter::with_capacity(64 << 10, stream), failure: None }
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

/// Leaves out the styles. All other text has its escapes spelt out, so this can be far simpler, and faster,
/// than the terminal parser that `anstream` strips with.
struct Unstyled {
    stdout: io::StdoutLock<'static>,
    in_style: bool,
}

impl Write for Unstyled {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (mut plain, mut rest) = (Vec::with_capacity(bytes.len()), bytes);
        while !rest.is_empty() {
            let boundary = memchr::memchr(if self.in_style { b'm' } else { 0x1b }, rest);
            if !self.in_style {
                plain.extend_from_slice(&rest[..boundary.unwrap_or(rest.len())]);
            }
            self.in_style ^= boundary.is_some();
            rest = boundary.map_or(&[], |at| &rest[at + 1..]);
        }
        self.stdout.write_all(&plain).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stdout.flush()
    }
}
