//! The step ahead of every command: from a file to the archive's own bytes, and to what has happened to them.
//!
//! It costs a sound archive nothing but [a look at its end record](DirectoryFit::of).

use super::identify::formats::Format;
use super::identify::lossy::{self, TextDamage};
use super::identify::prefix::{Launcher, Prefix};
use super::identify::several::{self, Several};
use super::identify::{self, Identity};
use super::left_behind::{self, LeftBehind};
use super::split::set::{Missing, SplitSet};
use super::unwrap::layer::{Layer, Wrapping};
use super::unwrap::score::DirectoryFit;
use super::{split, unwrap};
use crate::error::Result;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::View;
use crate::read::archive::{Archive, Shift, Unreadable};
use crate::read::signatures::DigitalSignature;

/// How the file differs from the archive in it.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// The set that the file is a part of.
    pub(crate) set: Option<SplitSet>,
    /// The wrappings that came off, outermost first.
    pub(crate) layers: Vec<Layer>,
    pub(crate) outer_format: Option<OuterFormat>,
    pub(crate) left_behind: Vec<LeftBehind>,
    /// Salvage has dealt with the missing parts and with what is left behind, so they stop no rewrite any more.
    is_salvaged: bool,
}

/// A file of another format, which has the archive's bytes among its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OuterFormat {
    /// With its article.
    pub(crate) format: &'static str,
    /// The archive's offsets count from the start of the file, so it was made to be read as both.
    pub(crate) is_polyglot: bool,
}

/// One cause that accounts for all of an archive's faults, and that no plain rewrite can undo.
#[derive(Clone, Debug)]
pub(crate) enum Accident<'a> {
    OtherFormat(&'static str),
    MissingParts(&'a [Missing]),
    Several(Several),
    /// One more archive lies in the file, in a wrapping of its own.
    WrappedArchive,
    TextDamage(TextDamage),
    LostCarriageReturns(u64),
}

pub(crate) struct Opened {
    pub(crate) history: History,
    /// The archive's own bytes.
    pub(crate) source: Source,
    pub(crate) archive: Result<Archive, Unreadable>,
}

pub(crate) fn open(file: &Source, budget: &Budget) -> Result<Opened> {
    let (mut source, mut archive) = (file.clone(), Archive::open(file, budget)?);
    let mut history = History::default();
    if !is_whole(&archive)
        && let Some((joined, set)) = split::join(file, &archive, budget)?
    {
        (archive, source, history.set) = (Archive::open(&joined, budget)?, joined, Some(set));
    }
    if !is_whole(&archive) {
        (source, history.layers) = unwrap::unwrap(&source, budget)?;
        if !history.layers.is_empty() {
            archive = Archive::open(&source, budget)?;
        }
    }
    // 7z and tar files are cut into slices too.
    if history.set.is_some()
        && matches!(archive, Err(Unreadable::NoEndRecord))
        && matches!(identify::without_end_record(&source)?, Identity::NotZip(identify::Foreign::Format(_)))
    {
        history.set = None;
    }
    history.outer_format = outer_format(&source, &archive)?;
    history.left_behind = left_behind::find(&history.layers, archive.as_ref().ok(), budget)?;
    Ok(Opened { history, source, archive })
}

fn is_whole(archive: &Result<Archive, Unreadable>) -> bool {
    archive
        .as_ref()
        .is_ok_and(|archive| DirectoryFit::of(archive) == DirectoryFit::Whole && archive.ends.is_single_disk())
}

fn outer_format(source: &Source, archive: &Result<Archive, Unreadable>) -> Result<Option<OuterFormat>> {
    let prefix = match archive {
        // An archive that has lost its start may open with a stored picture.
        Ok(archive) if archive.prefix.is_empty() || archive.shift.0 < 0 => return Ok(None),
        Ok(archive) => archive.prefix,
        Err(Unreadable::NoEndRecord | Unreadable::Split { .. }) => return Ok(None),
        Err(_) => source.whole(),
    };
    let is_polyglot = archive.as_ref().is_ok_and(|archive| archive.shift == Shift::NONE);
    Ok(match (Prefix::identify(source, prefix)?, archive) {
        (Prefix::OtherFormat(Format { name, .. }), _) => Some(OuterFormat { format: name, is_polyglot }),
        (Prefix::Launcher(Launcher::Program(name)), Ok(archive)) if is_resource(archive)? => {
            Some(OuterFormat { format: name, is_polyglot })
        }
        _ => None,
    })
}

/// Whether the program goes on after the archive, which is then one of its resources and not what it launches. A
/// rewrite would move the rest of the program.
fn is_resource(archive: &Archive) -> Result<bool> {
    let is_certificate = |(signature, _): &(_, _)| matches!(signature, DigitalSignature::Authenticode(_));
    if archive.shift == Shift::NONE || View::of(&archive.source).is_zeros(archive.trailing)? {
        return Ok(false);
    }
    Ok(!archive.signatures()?.iter().any(is_certificate))
}

impl History {
    pub(crate) fn lacks_parts(&self) -> bool {
        self.set.as_ref().is_some_and(|set| !set.missing.is_empty())
    }

    /// Whether a name may be wrong in both its headers alike.
    pub(crate) fn garbles_names(&self) -> bool {
        self.layers.iter().any(|layer| layer.wrapping == Wrapping::Gzip { is_garbled: true })
    }

    /// Whether the archive's bytes are not those of the file, so that no offset in the one means anything in the other.
    pub(crate) fn has_moved_bytes(&self) -> bool {
        self.set.is_some() || !self.layers.is_empty()
    }

    /// A cause that is known without a look at the entries.
    pub(crate) fn evident_accident(&self) -> Option<Accident<'_>> {
        match (&self.set, self.outer_format) {
            _ if self.is_salvaged => None,
            (Some(set), _) if !set.missing.is_empty() => Some(Accident::MissingParts(&set.missing)),
            (_, Some(OuterFormat { format, is_polyglot: false })) => Some(Accident::OtherFormat(format)),
            _ => self.left_behind.contains(&LeftBehind::WrappedArchive).then_some(Accident::WrappedArchive),
        }
    }

    /// Salvage pulls the archive out of any other format.
    pub(crate) fn after_salvage(self) -> Self {
        Self { outer_format: None, is_salvaged: true, ..self }
    }
}

/// Looks for a cause behind the faults of a damaged archive. This reads all of it.
pub(crate) fn diagnose(source: &Source, has_end_record: bool) -> Result<Option<Accident<'static>>> {
    if has_end_record && let Some(several) = several::find(source)? {
        return Ok(Some(Accident::Several(several)));
    }
    if let Some(damage) = lossy::text_damage(source)? {
        return Ok(Some(Accident::TextDamage(damage)));
    }
    let lost = if has_end_record { lossy::lost_carriage_returns(source)? } else { None };
    Ok(lost.map(Accident::LostCarriageReturns))
}
