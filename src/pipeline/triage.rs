//! Decides, once, how far a file's own directory can be trusted. Every command goes by this verdict: `repair` and `fix` to
//! choose between the directory and salvage, `inspect` to show the file as they see it, and `--nested` to leave a damaged
//! inner archive alone.

use super::input::Input;
use crate::error::Result;
use crate::format::signature;
use crate::io::view::View;
use crate::plan::log::{Cause, Class, Log};
use crate::read::archive::{Archive, Shift};
use crate::recover::identify::prefix::Prefix;
use crate::rules::{FixSafety, Flag, Rule, Severity};

/// From the best to the worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Condition {
    /// Whatever faults it has, its records lead to every entry and leave no doubt about any.
    #[default]
    Sound,
    /// Only a guess, or the dropping of bytes, makes it sound. `repair` salvages it, since it was asked for just that. `fix`
    /// waits for the user's consent.
    Doubtful,
    /// Its directory leads to every entry, but some of them have a fault that no fix mends.
    DamagedEntries,
    /// Its directory is gone, does not lead to its entries, or may be that of only a part of the file.
    DamagedDirectory,
}

impl Condition {
    pub(crate) fn is_damaged(self) -> bool {
        self >= Self::DamagedEntries
    }

    /// `log` has the findings on the file, and `obstacle` is the one that no rewrite goes around, even if its rule is off.
    pub(super) fn of(input: &Input, log: &Log, obstacle: Option<Rule>) -> Result<Self> {
        let failing =
            || log.tallies().iter().map(|tally| tally.class).filter(|class| class.severity >= Severity::Warning);
        let of_class = |class: Class| match class.cause {
            Cause::Rule(rule) => Self::of_fault(rule, class.safety),
            Cause::Flag(_) => Self::Sound,
        };
        let has = |rule: Rule| failing().any(|class| class.cause == Cause::Rule(rule));
        // Each of these has a safe fix. But where bytes have come or gone, the data that confirms the other CRC may be
        // another entry's, and a descriptor may have gone with its data.
        let may_be_spliced = has(Rule::ArchiveDirectoryOffset)
            && [Rule::HeaderCrc, Rule::DescriptorMissing, Rule::DescriptorMismatch].into_iter().any(has);
        if may_be_spliced || input.by_directory().map_or(Ok(false), may_be_part_of_another)? {
            return Ok(Self::DamagedDirectory);
        }
        Ok(failing().map(of_class).chain(obstacle.map(|rule| Self::of_fault(rule, None))).max().unwrap_or_default())
    }

    /// What one fault shows, given the fix that it has.
    pub(crate) fn of_fault(rule: Rule, fix: Option<FixSafety>) -> Self {
        let info = rule.info();
        match fix {
            None if info.cured_by == Some(Flag::Repair) && info.damage => Self::DamagedDirectory,
            None if info.cured_by == Some(Flag::Repair) => Self::DamagedEntries,
            None | Some(FixSafety::Unsafe) if info.salvage => Self::Doubtful,
            _ => Self::Sound,
        }
    }
}

/// Whether what reads as an archive may be only a part of a damaged one: an end record that is wiped, an archive that was
/// stored in an entry, or the later entries of one whose first have lost both headers.
fn may_be_part_of_another(archive: &Archive) -> Result<bool> {
    let Archive { source, prefix, ends, .. } = archive;
    let holds_records =
        |span| View::of(source).holds_any(span, &[signature::LOCAL, signature::DESCRIPTOR, signature::CENTRAL]);
    let (stated, found) = (ends.totals(), archive.true_totals());
    let lacks_headers = stated.entries > found.entries && stated.directory_size > found.directory_size;
    let has_overlong_comment = ends.stated_end() > source.whole().end;
    Ok(archive.may_be_wiped() && holds_records(*prefix)?
        || lacks_headers && !prefix.is_empty()
        || has_overlong_comment && holds_records(ends.at.to(source.whole().end))?
        || (archive.shift != Shift::NONE || archive.directory.len() == 0)
            && Prefix::identify(source, *prefix)? == Prefix::Unknown
            && holds_records(*prefix)?)
}

/// Whether the archive shows what an accident to the whole file would leave. The search for one reads all of it again.
pub(super) fn has_symptoms(input: &Input, log: &Log) -> Result<bool> {
    let is_symptom =
        |class: Class| matches!(class.cause, Cause::Rule(rule) if rule.info().salvage || rule.info().damage);
    let Some(archive) = input.by_directory() else { return Ok(input.unreadable().is_some()) };
    Ok(archive.shift != Shift::NONE
        || log.count(|class| class.severity == Severity::Error && is_symptom(class)) > 0
        || !View::of(&archive.source).is_zeros(archive.trailing)?)
}
