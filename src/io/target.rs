//! Where a rewrite's output goes: to a file, nowhere, or to memory. All three are written and read back in the same
//! way, and differ only in the last step. So a dry run meets whatever the real run would meet.

use std::fs::File;
use std::path::Path;

use super::sink::Sink;
use super::source::Source;
use super::staged::{StagedFile, TargetFile};
use super::view::View;
use crate::error::{Error, Result};

#[derive(Debug)]
pub(crate) enum Target {
    File(TargetFile),
    /// The output is written beside this file, and then thrown away.
    DryRun(TargetFile),
    Memory,
}

/// An output that is written and not yet kept. Dropping it leaves no trace.
#[derive(Debug)]
pub(crate) struct Staged {
    /// What was written, for reading back.
    pub(crate) source: Source,
    /// The file that is to take the target's place, if there is one.
    file: Option<StagedFile>,
}

impl Target {
    /// Whether the output would replace this file.
    pub(crate) fn is(&self, path: &Path) -> bool {
        match self {
            Self::File(target) | Self::DryRun(target) => target.is(path),
            Self::Memory => false,
        }
    }

    pub(crate) fn stage<T>(&self, write: impl FnOnce(Sink) -> Result<T>) -> Result<(Staged, T)> {
        let read_back = |file: &File| Source::of_file(file.try_clone().map_err(Error::io("read the output back"))?);
        match self {
            Self::File(target) => {
                let file = target.stage()?;
                let result = file.sync_during(|| write(Sink::File(file.file())))?;
                Ok((Staged { source: read_back(file.file())?, file: Some(file) }, result))
            }
            Self::DryRun(target) => {
                let file = target.stage_nameless()?;
                let result = write(Sink::File(&file))?;
                Ok((Staged { source: read_back(&file)?, file: None }, result))
            }
            Self::Memory => {
                let mut bytes = Vec::new();
                let result = write(Sink::Memory(&mut bytes))?;
                Ok((Staged { source: Source::of_bytes(bytes), file: None }, result))
            }
        }
    }

    /// Stages a copy of `source`, and holds it to the original.
    fn stage_copy(&self, source: &Source) -> Result<Staged> {
        let (staged, ()) = self.stage(|mut sink| sink.copy(source, source.whole()))?;
        let is_same = |copy: &Source| View::of(source).equals(source.whole(), View::of(copy), copy.whole());
        if !staged.read_back(is_same)? {
            return Err(Error::refused("the output did not read back as it was written, so it was not kept"));
        }
        source.ensure_unchanged().map(|()| staged)
    }

    /// Makes the target what a rewrite of the file at `input` came to: the `staged` output, or without one, the
    /// `source` as it is. A file that is its own target and needs no change is not touched.
    pub(crate) fn deliver(&self, source: Source, input: &Path, staged: Option<Staged>) -> Result {
        let in_place = self.is(input);
        let Staged { source: written, file } = match staged {
            Some(staged) => staged,
            None if in_place => return Ok(()),
            None => self.stage_copy(&source)?,
        };
        if in_place {
            source.ensure_still_at(input)?;
        }
        if let (Self::DryRun(target), Some(output)) = (self, written.file()) {
            target.dress(output, None, input)?;
        }
        // Windows cannot replace a file that is open.
        drop((source, written));
        match (self, file) {
            (Self::File(target), Some(file)) => target.commit(file, input),
            _ => Ok(()),
        }
    }
}

impl Staged {
    /// Runs `read` on the output, which meanwhile goes on its way to the disk.
    pub(crate) fn read_back<T>(&self, read: impl FnOnce(&Source) -> Result<T>) -> Result<T> {
        match &self.file {
            Some(file) => file.sync_during(|| read(&self.source)),
            None => read(&self.source),
        }
    }
}
