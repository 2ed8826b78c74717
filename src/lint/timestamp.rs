//! `timestamp/*`: the extended timestamp's flags against its size, and its central copy against the local block.

use crate::format::area::Block;
use crate::format::blocks::pkware;
use crate::format::blocks::unix::{self, TIMESTAMP, Timestamp, Unix1};
use crate::format::header::Header;
use crate::format::plural::byte_count;
use crate::format::position::Side;
use crate::format::time::{Clock, UnixTime};
use crate::format::value::Value;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe, safe_if};
use crate::plan::location::Location;
use crate::read::entry::Entry;
use crate::rules::Rule;

fn read(header: &Header) -> Option<(Timestamp, usize)> {
    let block = header.extra.find(TIMESTAMP)?;
    Some((block.decode(header.side, unix::timestamp)?, block.body.len()))
}

pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    for header in draft.entry.headers_mut() {
        check_byte_order(header, cx);
        check_empty_ntfs(header, cx);
    }
    check_pkware(draft, cx);
    let Entry { local, central } = &mut draft.entry;
    let local_times = read(local).map(|(times, len)| check_local(times, len, local, central, cx));
    let central_times = read(central).map(|(times, len)| check_central(times, len, local_times, central, cx));
    if let Some(times) = central_times {
        check_central_flags(times, local_times, central, cx);
    }
    let Some((local_times, modified)) = local_times.and_then(|times| Some((times, times.modified()?))) else { return };
    let location = Location::block_in(central, TIMESTAMP);
    match central_times.map(|times| (times, times.modified())) {
        // A central block that is too short to have flags has been reported.
        None if central.extra.has(TIMESTAMP) => {}
        None | Some((_, None)) => {
            let fix = safe("copy the time to the central header");
            if found!(
                cx,
                Rule::TimestampCentralMtime,
                location,
                fix,
                "the local block has a modification time, expected in the central header too"
            ) {
                central.extra.put(TIMESTAMP, local_times.body(Side::Central));
            }
        }
        Some((_, Some(other))) if other != modified => {
            // Some versions of strip-nondeterminism set the headers' times and the central block, and miss the local one.
            let is_reset = local.fields.modified == central.fields.modified
                && other.as_dos_time() == Some(central.fields.modified);
            if found!(
                cx,
                Rule::TimestampMismatch.harmless_if(is_reset),
                location,
                risky("take the central time"),
                "the modification time is {other}, the local block has {modified}"
            ) {
                let mut times = local_times;
                times.times[0] = Some(other);
                local.extra.put(TIMESTAMP, times.body(Side::Local));
            }
        }
        Some(_) => {}
    }
}

/// Only the header's own time can show that a block's is turned round. That one is local, and rounded to two seconds.
fn check_byte_order(header: &mut Header, cx: &mut Context) {
    const DAY: i64 = 24 * 3600;
    /// Every zone is a multiple of this away from UTC.
    const QUARTER_HOUR: i64 = 900;
    let Some(in_header) = header.fields.modified.as_seconds() else { return };
    for block in &mut header.extra.blocks {
        // Where the block's times lie, and which of them is that of modification.
        let (times, modified) = match (block.id, block.body.first()) {
            (TIMESTAMP, Some(flags)) if flags & 1 == 1 => (1..block.body.len().min(13), 0),
            (unix::UNIX1 | pkware::UNIX, _) => (0..Unix1::TIMES_LEN, 1),
            _ => continue,
        };
        let Some(&bytes) = block.body.get(times.clone()).and_then(|times| times.as_chunks().0.get(modified)) else {
            continue;
        };
        let [stated, turned] = [i32::from_le_bytes(bytes), i32::from_be_bytes(bytes)].map(UnixTime);
        let off_by = |time: UnixTime| (i64::from(time.0) - in_header).abs();
        if off_by(stated) > DAY
            && off_by(turned) < DAY
            && (off_by(turned) + 2) % QUARTER_HOUR <= 4
            && found!(
                cx,
                Rule::TimestampByteOrder,
                Location::block(header.side, block),
                safe("turn the bytes of its times round"),
                "the modification time is {stated}; read as big-endian it is {turned}, which the header confirms"
            )
        {
            block.body.to_mut()[times].chunks_exact_mut(4).for_each(<[u8]>::reverse);
        }
    }
}

fn check_empty_ntfs(header: &mut Header, cx: &mut Context) {
    const RESERVED_LEN: usize = 4;
    if header.extra.find(pkware::NTFS).is_some_and(|block| block.body.len() == RESERVED_LEN) {
        let location = Location::block_in(header, pkware::NTFS);
        if found!(cx, Rule::TimestampEmptyNtfs, location, safe("drop the block"), "the block holds no times") {
            header.extra.blocks.retain(|block| block.id != pkware::NTFS || block.body.len() != RESERVED_LEN);
        }
    }
}

/// Whether a UT block that follows another is one that Go has appended.
pub(crate) fn is_appended(block: &Block) -> bool {
    block.id == TIMESTAMP && matches!(*block.body, [1, _, _, _, _])
}

/// Returns whether the appended blocks are to go.
pub(crate) fn report_appended(header: &Header, appended: &[usize], cx: &mut Context) -> bool {
    let (blocks, first) = (&header.extra.blocks, read(header).and_then(|(times, _)| times.modified()));
    let agrees =
        |&index: &usize| blocks[index].decode(header.side, unix::timestamp).and_then(|times| times.modified()) == first;
    appended.first().is_some_and(|&index| {
        let (location, fix) =
            (Location::block(header.side, &blocks[index]), safe_if(appended.iter().all(agrees), "keep the first"));
        found!(cx, Rule::TimestampAppended, location, fix, "the block follows another of its kind")
    })
}

fn check_central_flags(times: Timestamp, local: Option<Timestamp>, central: &mut Header, cx: &mut Context) {
    let (found, expected) = (times.flags, local.map_or(times.flags & Timestamp::DEFINED_FLAGS, |local| local.flags));
    // Java flags only the time that the central block holds.
    if found == expected || found == 1 {
        return;
    }
    // The flags tell which of its times the block holds, so they can change only where that stays the same.
    let holds_just_modified =
        central.extra.find(TIMESTAMP).is_some_and(|block| block.body.len() == 5) && found & expected & 1 == 1;
    let (location, fix) = (
        Location::block_in(central, TIMESTAMP),
        safe("state the flags of the local block").filter(|_| holds_just_modified),
    );
    if found!(
        cx,
        Rule::TimestampFlags,
        location,
        fix,
        "the flags are {found:#04x}, expected {expected:#04x} for the local block"
    ) {
        central.extra.put(TIMESTAMP, Timestamp { flags: expected, ..times }.body(Side::Central));
    }
}

/// PKWARE's blocks may stand in either header. In both, they must agree on when the file was modified.
fn check_pkware(draft: &mut Draft, cx: &mut Context) {
    let Entry { local, central } = &mut draft.entry;
    for id in [pkware::NTFS, pkware::UNIX] {
        let modified = |header: &Header| match id {
            pkware::NTFS => Some(Value::Time(header.block(id, pkware::ntfs)??.into(), Clock::Ntfs)),
            _ => Some(Value::Time(header.block(id, |c| pkware::unix(c, false))?.modified.into(), Clock::Unix)),
        };
        if local.extra.has(id)
            && let Some((here, there)) = modified(local).zip(modified(central)).filter(|(here, there)| here != there)
            && let Some(block) = central.extra.find(id)
            && found!(
                cx,
                Rule::TimestampMismatch,
                Location::block(Side::Central, block),
                risky("take the central block"),
                "the modification time is {there}, the local block has {here}"
            )
        {
            local.extra.put(id, block.body.to_vec());
        }
    }
}

/// Returns whether the two Unix1 blocks agree on when the file was modified, once the fix is made.
pub(crate) fn check_unix1(draft: &mut Draft, cx: &mut Context) -> bool {
    let [local, central] =
        draft.entry.headers().map(|header| header.block(unix::UNIX1, unix::unix1).map(|unix1| unix1.modified));
    let Some((local, central)) = local.zip(central).filter(|(local, central)| local != central) else { return true };
    let (location, fix) = (Location::block_in(&draft.entry.central, unix::UNIX1), risky("take the central time"));
    let fixed = found!(
        cx,
        Rule::TimestampMismatch,
        location,
        fix,
        "the modification time is {central}, the local block has {local}"
    );
    if let Some(block) = draft.entry.local.extra.find_mut(unix::UNIX1).filter(|_| fixed) {
        block.body.to_mut()[4..Unix1::TIMES_LEN].copy_from_slice(&central.0.to_le_bytes());
    }
    fixed
}

/// The block's values as the fix leaves them.
fn check_local(times: Timestamp, len: usize, local: &mut Header, central: &mut Header, cx: &mut Context) -> Timestamp {
    let (location, flags, expected) = (Location::block_in(local, TIMESTAMP), times.flags, times.flagged_len());
    let has_reserved = flags & !Timestamp::DEFINED_FLAGS != 0;
    // Reserved flags may stand for times that are yet to be defined.
    let is_copy = || {
        central.extra.find(TIMESTAMP).map(|block| &block.body) == local.extra.find(TIMESTAMP).map(|block| &block.body)
    };
    let rewrite = if len < expected && len == 5 && times.modified().is_some() && !has_reserved && is_copy() {
        found!(
            cx,
            Rule::TimestampLocalCopy,
            location,
            safe("clear the flags of the times that are not there"),
            "the block has the central form: flags {flags:#04x}, and only the modification time"
        )
    } else if len < expected || len > expected && !has_reserved {
        let fix = safe_if(len < expected, "keep the times that are flagged and whole");
        found!(
            cx,
            Rule::TimestampSize,
            location,
            fix,
            "the block has {}, its flags {flags:#04x} call for {expected}",
            byte_count(len)
        )
    } else {
        has_reserved
            && found!(
                cx,
                Rule::TimestampFlags,
                location,
                safe_if(len == expected, "clear them"),
                "the flags {flags:#04x} have reserved bits set"
            )
    };
    if !rewrite {
        return times;
    }
    let fixed = Timestamp::of(times.times);
    local.extra.put(TIMESTAMP, fixed.body(Side::Local));
    // The central flags describe the local block, unless the central block would lose a time by that.
    if let Some((copy, 1 | 5)) = read(central).filter(|(copy, _)| copy.flags == flags && copy.times[1..] == [None; 2])
        && (fixed.modified().is_some() || copy.modified().is_none())
    {
        central.extra.put(TIMESTAMP, Timestamp { flags: fixed.flags, ..copy }.body(Side::Central));
    }
    fixed
}

fn check_central(
    times: Timestamp,
    len: usize,
    local: Option<Timestamp>,
    central: &mut Header,
    cx: &mut Context,
) -> Timestamp {
    let (location, flags) = (Location::block_in(central, TIMESTAMP), times.flags);
    let held = 1 + 4 * times.times.iter().flatten().count();
    let is_future = len > held && held == times.flagged_len() && flags & !Timestamp::DEFINED_FLAGS != 0;
    let local_has_time = local.is_some_and(|local| local.modified().is_some());
    let lacks_time = flags & 1 == 1 && times.modified().is_none();
    let fixed = if lacks_time && local_has_time {
        // For `timestamp/central-mtime`.
        None
    } else if lacks_time || len != held && !is_future {
        let expected = if flags & 1 == 1 { 5 } else { 1 };
        let fix = safe_if(len - held < 4, "keep the times that are flagged and whole");
        let kept = if lacks_time || held > 5 { Timestamp::of(times.times) } else { times };
        found!(
            cx,
            Rule::TimestampSize,
            location,
            fix,
            "the block has {}, its flags {flags:#04x} call for {expected}",
            byte_count(len)
        )
        .then(|| kept.body(Side::Local))
    } else if times.times[1..] != [None; 2] {
        let fix =
            safe_if(local.is_some_and(|local| local.times[1..] == times.times[1..]), "keep only the modification time");
        found!(
            cx,
            Rule::TimestampCentralTimes,
            location,
            fix,
            "the central block has more times than that of modification"
        )
        .then(|| times.body(Side::Central))
    } else {
        None
    };
    fixed.into_iter().for_each(|body| central.extra.put(TIMESTAMP, body));
    read(central).map_or(times, |(times, _)| times)
}
