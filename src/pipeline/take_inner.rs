//! `--take-inner`: writes the archive that another holds, and nothing else, in place of that one. It is a step before
//! the rounds, so that all other flags and fixes apply to the inner archive.

use super::analysis::Analysis;
use super::input::Input;
use super::job::Job;
use crate::codec::Decoding;
use crate::error::{Error, ErrorKind, Result};
use crate::format::position::EntryId;
use crate::io::limits;
use crate::io::target::{Staged, Target};
use crate::io::view::View;
use crate::lint::archive::zipped_twice;
use crate::plan::findings::Findings;
use crate::plan::location::Location;
use crate::plan::log::{Cause, Class, Log};
use crate::read::body::Body;
use crate::rules::{FixSafety, Flag, Severity};

/// The entry to take out, if that is asked for and there is one.
pub(super) fn wanted(input: &Input, job: &Job) -> Result<Option<(EntryId, Body)>> {
    if !job.transforms.take_inner || job.is_later_round {
        return Ok(None);
    }
    zipped_twice::inner_archive(&input.archive, Decoding::new(&job.budget(), None))
}

/// Returns the inner archive, and the report of that change. `depth` is 1 for an entry of the user's file.
pub(super) fn write(
    input: &Input,
    analysis: &Analysis,
    (id, body): (EntryId, Body),
    depth: u64,
    job: &Job,
    target: &Target,
) -> Result<(Staged, Findings)> {
    let waits_for_consent =
        |class: Class| class.severity >= Severity::Warning && class.safety == Some(FixSafety::Unsafe) && !class.applied;
    if depth > job.limits.max_depth {
        return Err(limits::exceeded(
            format_args!("the archive is nested {depth} deep"),
            job.limits.max_depth,
            "--max-depth",
        ));
    } else if let Some(signature) = analysis.signature.filter(|_| !job.break_signature) {
        let message = format_args!("the outer archive has {signature}; pass --break-signature to leave that behind");
        return Err(Error::new(ErrorKind::Signed, message));
    } else if analysis.log.count(waits_for_consent) > 0 {
        return Err(Error::refused(
            "the outer archive has faults that may hide other data, which would be left behind; --unsafe-fixes allows that",
        ));
    }
    let budget = job.budget();
    budget.spend(body.crc_and_sizes.uncompressed)?;
    let (view, decoding) = (View::of(&input.archive.source), Decoding::new(&budget, None));
    let (staged, is_whole) = target.stage(|mut sink| body.decode(view, decoding, &mut |chunk| sink.write(chunk)))?;
    let mut crc = crc32fast::Hasher::new();
    View::of(&staged.source).for_each_chunk(staged.source.whole(), |chunk| {
        crc.update(chunk);
        Ok(())
    })?;
    if !is_whole || crc.finalize() != body.crc_and_sizes.crc {
        return Err(Error::new(
            ErrorKind::Damaged,
            "the inner archive does not match its CRC, so it was not taken out",
        ));
    }
    input.archive.source.ensure_unchanged()?;

    let mut log = Log::new(job.keep);
    let (action, message) = ("write it in place of the outer archive", "the entry is the only file, and an archive");
    log.push_change(Cause::Flag(Flag::TakeInner), Some(id), Location::NOWHERE, action, format_args!("{message}"));
    Ok((staged, Findings::new(log, &analysis.directory, &analysis.policy)))
}
