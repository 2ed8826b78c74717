//! One temporary store that all cores append to, for data that is made while a plan is and written later.

use std::sync::{Mutex, PoisonError};

use super::scratch::{Scratch, Storage};
use super::source::Source;
use crate::error::Result;
use crate::format::position::{Offset, Span};

#[derive(Debug)]
pub(crate) struct Spool(Mutex<(Scratch, Offset)>);

impl Spool {
    pub(crate) fn new(storage: Storage) -> Self {
        Self(Mutex::new((Scratch::new(storage), Offset::START)))
    }

    /// Adds the bytes to those in `spans`. Another core may have appended since, so they need not follow them.
    pub(crate) fn append(&self, bytes: &[u8], spans: &mut Vec<Span>) -> Result {
        let (scratch, end) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        scratch.write(bytes)?;
        let span = end.span(bytes.len() as u64);
        *end = span.end;
        match spans.last_mut() {
            Some(last) if last.end == span.start => last.end = span.end,
            _ => spans.push(span),
        }
        Ok(())
    }

    pub(crate) fn into_source(self) -> Result<Source> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).0.into_source()
    }
}
