//! Info-ZIP's Unix blocks: the extended timestamp and the three generations of owner ids (extrafld).

use super::{Layout, Role};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded, FlawKind};
use crate::format::position::Side;
use crate::format::time::UnixTime;
use crate::format::value::Value;

pub(crate) const TIMESTAMP: BlockId = BlockId(0x5455);
pub(crate) const UNIX1: BlockId = BlockId(0x5855);
pub(crate) const UNIX2: BlockId = BlockId(0x7855);
pub(crate) const UNIX3: BlockId = BlockId(0x7875);

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(TIMESTAMP, "timestamp", "extended timestamp, UT", |c| timestamp(c).map(drop)).role(Role::Times),
    Layout::new(UNIX1, "unix1", "Info-ZIP Unix 1, UX", |c| unix1(c).map(drop)).role(Role::OwnerAndTimes),
    Layout::new(UNIX2, "unix2", "Info-ZIP Unix 2, Ux", |c| unix2(c).map(drop)).role(Role::Owner),
    Layout::new(UNIX3, "unix3", "Info-ZIP Unix 3, ux", |c| unix3(c).map(drop)).role(Role::Owner),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Owner {
    pub(crate) uid: u64,
    pub(crate) gid: u64,
}

impl Owner {
    #[inline]
    pub(super) fn decode16(c: &mut Cursor) -> Decoded<Self> {
        Ok(Self { uid: c.number::<u16>("uid")?.into(), gid: c.number::<u16>("gid")?.into() })
    }

    /// The body of a Unix 2 block, for ids that came from 16-bit members.
    pub(crate) fn unix2_body(self, side: Side) -> Vec<u8> {
        match side {
            Side::Local => [self.uid as u16, self.gid as u16].map(u16::to_le_bytes).concat(),
            Side::Central => Vec::new(),
        }
    }
}

impl std::fmt::Display for Owner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.uid, self.gid)
    }
}

/// A UT block. In both headers the flags describe the local block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Timestamp {
    pub(crate) flags: u8,
    /// Modification, access and creation, as far as they are flagged and there.
    pub(crate) times: [Option<UnixTime>; 3],
}

impl Timestamp {
    pub(crate) const DEFINED_FLAGS: u8 = 0b111;

    /// A block whose flags are just those of `times`.
    pub(crate) fn of(times: [Option<UnixTime>; 3]) -> Self {
        Self { flags: (0..3).map(|bit| u8::from(times[bit].is_some()) << bit).sum(), times }
    }

    pub(crate) fn modified(&self) -> Option<UnixTime> {
        self.times[0]
    }

    /// The size of the local block that the flags describe.
    pub(crate) fn flagged_len(&self) -> usize {
        1 + 4 * (self.flags & Self::DEFINED_FLAGS).count_ones() as usize
    }

    pub(crate) fn body(&self, side: Side) -> Vec<u8> {
        let kept = if side == Side::Local { &self.times[..] } else { &self.times[..1] };
        let mut body = Vec::with_capacity(13);
        body.push(self.flags);
        kept.iter().flatten().for_each(|time| body.extend(time.0.to_le_bytes()));
        body
    }
}

/// Reads the times that are there. How many should be is a matter between the two headers.
#[inline]
pub(crate) fn timestamp(c: &mut Cursor) -> Decoded<Timestamp> {
    let flags: u8 = c.bits("flags", &[(1, "modified"), (2, "accessed"), (4, "created")])?;
    let mut times = [None; 3];
    for (bit, name) in ["modified", "accessed", "created"].into_iter().enumerate() {
        if flags >> bit & 1 == 1 && c.left() >= 4 {
            times[bit] = Some(c.unix_time(name)?);
        }
    }
    Ok(Timestamp { flags, times })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unix1 {
    pub(crate) accessed: UnixTime,
    pub(crate) modified: UnixTime,
    pub(crate) owner: Option<Owner>,
}

impl Unix1 {
    /// The length of the two times, which the owner follows.
    pub(crate) const TIMES_LEN: usize = 8;
}

/// The owner belongs to the local form, but tools that copy one extra area to both headers repeat it.
#[inline(always)]
pub(crate) fn unix1(c: &mut Cursor) -> Decoded<Unix1> {
    Ok(Unix1 {
        accessed: c.unix_time("accessed")?,
        modified: c.unix_time("modified")?,
        owner: if c.is_empty() { None } else { Some(Owner::decode16(c)?) },
    })
}

/// The central form is empty.
pub(crate) fn unix2(c: &mut Cursor) -> Decoded<Option<Owner>> {
    if c.is_empty() && !c.is_local() {
        return Ok(None);
    }
    Owner::decode16(c).map(Some)
}

/// The central form is empty from some writers, and full from Info-ZIP.
pub(crate) fn unix3(c: &mut Cursor) -> Decoded<Option<Owner>> {
    if c.is_empty() && !c.is_local() || !c.version(1u8)? {
        return Ok(None);
    }
    let (uid, gid) = (sized_id(c, "uid_size", "uid")?, sized_id(c, "gid_size", "gid")?);
    Ok(uid.zip(gid).map(|(uid, gid)| Owner { uid, gid }))
}

fn sized_id(c: &mut Cursor, size_name: &'static str, name: &'static str) -> Decoded<Option<u64>> {
    let value =
        |bytes: &[u8]| bytes.iter().rev().try_fold(0u64, |id, &byte| id.checked_mul(256)?.checked_add(byte.into()));
    let size: u8 = c.number(size_name)?;
    let shown = |bytes: &[u8]| value(bytes).map_or_else(|| Value::Bytes(bytes.to_vec()), |id| Value::Number(id.into()));
    let id = value(c.slice(name, size, shown)?);
    if id.is_none() {
        c.flaw_behind(size.into(), FlawKind::Unverified, format!("`{name}` has more than 64 bits"));
    }
    Ok(id.filter(|_| size > 0))
}
