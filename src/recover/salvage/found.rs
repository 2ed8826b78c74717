//! An entry of a damaged archive as salvage finds it, and the ways in which it can be lost. There may be millions, so
//! it has a few words and no bytes of its own.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::format::descriptor::Sums;
use crate::format::header::{Fields, RawHeader};
use crate::format::position::{EntryId, Offset, Span};
use crate::format::vocabulary::{Flags, Method};
use crate::read::archive;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    /// Where its local header starts, or without one, its data.
    pub(crate) at: Offset,
    /// 0 if the local header is gone.
    pub(super) header_len: u32,
    pub(super) name: NameKey,
    /// As its records state them, and once it is verified, as they are.
    pub(super) sums: Sums,
    /// Its central header, among those that survive.
    pub(crate) record: Option<EntryId>,
    pub(super) method: Method,
    pub(super) flags: Flags,
    /// That of a descriptor which follows the data and has its sums, else 0.
    pub(super) descriptor_len: u8,
    /// `false` for a streamed entry until its descriptor or its central header is found.
    pub(super) has_sums: bool,
    /// It ends just where another record starts, so no byte has been added to it or taken from it.
    pub(super) fits: bool,
    pub(crate) state: State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Untried,
    Verified,
    /// It is encrypted, or its method has no decoder. It is saved as it is.
    Unverifiable,
    Lost(Loss),
    /// It is no entry of the archive after all: a member of an inner one, a second copy, or bytes that look like a header.
    Discarded,
}

impl Found {
    /// The entry as this header states it, with no header of its own yet and its data at `at`.
    #[inline]
    pub(super) fn stated_by(header: &RawHeader, at: Offset) -> Self {
        let (Fields { crc, method, flags, .. }, sizes) = (header.fields, archive::widened(header));
        let (compressed, uncompressed) = (sizes.compressed.unwrap_or(0), sizes.uncompressed.unwrap_or(0));
        Self {
            at,
            header_len: 0,
            name: NameKey::of(header.name),
            sums: Sums { crc, compressed, uncompressed },
            record: None,
            method,
            flags,
            descriptor_len: 0,
            has_sums: sizes.compressed.is_some() && sizes.uncompressed.is_some(),
            fits: false,
            state: State::Untried,
        }
    }

    #[inline]
    pub(crate) fn header(&self) -> Span {
        self.at.span(self.header_len.into())
    }

    #[inline]
    pub(crate) fn data(&self) -> Span {
        self.header().end.span(self.sums.compressed)
    }

    /// The end of the data and the descriptor.
    #[inline]
    pub(super) fn end(&self) -> Offset {
        self.data().end + self.descriptor_len.into()
    }

    /// The bytes that are surely its own.
    pub(crate) fn span(&self) -> Span {
        if self.is_saved() { self.at.to(self.end()) } else { self.header() }
    }

    #[inline]
    pub(crate) fn is_saved(&self) -> bool {
        matches!(self.state, State::Verified | State::Unverifiable)
    }

    pub(crate) fn loss(&self) -> Option<Loss> {
        if let State::Lost(loss) = self.state { Some(loss) } else { None }
    }

    pub(super) fn is_encrypted(&self) -> bool {
        self.flags.has(Flags::ENCRYPTED)
    }
}

/// Stands for a name when headers are paired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct NameKey(u32);

impl NameKey {
    /// So much of a name counts, since the search for headers reads no further.
    pub(super) const LONGEST: usize = 960;

    #[inline]
    pub(super) fn of(name: &[u8]) -> Self {
        Self(FixedState::default().hash_one(&name[..name.len().min(Self::LONGEST)]) as u32)
    }
}

/// Why an entry is not saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loss {
    Cut,
    Short,
    Corrupt,
    WrongCrc,
    NoCrc,
    NotFound,
    Unlisted,
    MayBeInner,
    Older,
    NameTaken,
    NameInDoubt,
}

impl Loss {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Cut => "the file ends inside it",
            Self::Short => "a part of its data is missing",
            Self::Corrupt => "its compressed data is broken",
            Self::WrongCrc => "its data does not match its checksum",
            Self::NoCrc => "the checksum that would confirm its data is gone",
            Self::NotFound => "its data is not in the file any more",
            Self::Unlisted => "the directory does not list it, so it was deleted or hidden",
            Self::MayBeInner => "it may belong to another archive that was stored inside this one",
            Self::Older => "it is left over from an older archive, which this one was written over",
            Self::NameInDoubt => "the damage may have changed its name, which nothing can confirm",
            Self::NameTaken => "a later entry in the file has the same name and other content, and that one is saved",
        }
    }

    /// Whether it is the data that is damaged, so that a correction or a part of it may be had.
    pub(super) fn is_of_data(self) -> bool {
        matches!(self, Self::Cut | Self::Short | Self::Corrupt | Self::WrongCrc | Self::NoCrc)
    }
}

/// How much a name looks overwritten.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NameDamage {
    Clean,
    /// Noise, or a legacy code page.
    Odd,
    Holed,
}

impl NameDamage {
    pub(super) fn of(name: &[u8]) -> Self {
        match () {
            () if name.is_empty() || name.iter().any(|&byte| byte < b'\t' || byte == 0xff) => Self::Holed,
            () if name.iter().any(u8::is_ascii_control) || str::from_utf8(name).is_err() => Self::Odd,
            () => Self::Clean,
        }
    }
}

/// Bytes that may still be read in vain. A file can be made so that each of its false headers claims all the rest of it,
/// and this keeps the time linear.
#[derive(Debug)]
pub(super) struct Patience(u64);

impl Patience {
    pub(super) fn for_file(len: u64) -> Self {
        Self(len.saturating_mul(8).saturating_add(1 << 20))
    }

    pub(super) fn is_left(&self) -> bool {
        self.0 > 0
    }

    pub(super) fn spend(&mut self, bytes: u64) {
        self.0 = self.0.saturating_sub(bytes);
    }
}
