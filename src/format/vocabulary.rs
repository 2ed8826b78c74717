//! The coded values of a header: method, flags, host and Unix mode (APPNOTE 4.4).

use std::fmt;

/// Numbers or bit masks, each with its name.
pub(crate) type Names = &'static [(u64, &'static str)];

pub(crate) fn name_of(number: u64, names: Names) -> Option<&'static str> {
    names.iter().find(|(known, _)| *known == number).map(|(_, name)| *name)
}

pub(crate) fn bits_set(bits: u64, names: Names) -> impl Iterator<Item = &'static str> {
    names.iter().filter(move |(mask, _)| bits & mask != 0).map(|(_, name)| *name)
}

/// A compression method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Method(pub(crate) u16);

impl Method {
    pub(crate) const STORED: Self = Self(0);
    pub(crate) const SHRINK: Self = Self(1);
    /// The four methods differ in how they share a byte between a match's length and its distance.
    pub(crate) const REDUCE_1: Self = Self(2);
    pub(crate) const REDUCE_2: Self = Self(3);
    pub(crate) const REDUCE_3: Self = Self(4);
    pub(crate) const REDUCE_4: Self = Self(5);
    pub(crate) const IMPLODE: Self = Self(6);
    pub(crate) const DEFLATE: Self = Self(8);
    pub(crate) const DEFLATE64: Self = Self(9);
    pub(crate) const BZIP2: Self = Self(12);
    pub(crate) const LZMA: Self = Self(14);
    pub(crate) const ZSTANDARD: Self = Self(93);
    pub(crate) const XZ: Self = Self(95);
    pub(crate) const PPMD: Self = Self(98);
    /// Stands in for the real method, which the AES block holds.
    pub(crate) const AES: Self = Self(99);

    pub(crate) const NAMES: &[(u64, &str)] = &[
        (0, "stored"),
        (1, "shrunk"),
        (2, "reduced 1"),
        (3, "reduced 2"),
        (4, "reduced 3"),
        (5, "reduced 4"),
        (6, "imploded"),
        (8, "deflate"),
        (9, "Deflate64"),
        (10, "DCL implode"),
        (12, "bzip2"),
        (14, "LZMA"),
        (16, "z/OS CMPSC"),
        (18, "IBM TERSE"),
        (19, "IBM LZ77"),
        (20, "Zstandard, withdrawn id"),
        (92, "WinZip reference"),
        (93, "Zstandard"),
        (94, "MP3"),
        (95, "XZ"),
        (96, "JPEG"),
        (97, "WavPack"),
        (98, "PPMd"),
        (99, "AES"),
    ];

    pub(crate) fn name(self) -> Option<&'static str> {
        name_of(self.0.into(), Self::NAMES)
    }

    /// The "version needed" that the method calls for, taking 2.0 as the floor.
    pub(crate) fn version_needed(self) -> u16 {
        match self {
            Self::DEFLATE64 => 21,
            Self::BZIP2 => 46,
            Self::LZMA | Self::ZSTANDARD | Self::XZ | Self::PPMD => 63,
            _ => 20,
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.0, self.name().unwrap_or("unknown"))
    }
}

/// The general-purpose bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(pub(crate) u16);

impl Flags {
    pub(crate) const ENCRYPTED: Self = Self(1);
    /// For LZMA: the stream has an end marker.
    pub(crate) const END_MARKER: Self = Self(1 << 1);
    /// For deflate: how hard the compressor tried.
    pub(crate) const METHOD_OPTIONS: Self = Self(0b110);
    pub(crate) const DESCRIPTOR: Self = Self(1 << 3);
    pub(crate) const PATCH: Self = Self(1 << 5);
    pub(crate) const STRONG_ENCRYPTION: Self = Self(1 << 6);
    pub(crate) const UTF8: Self = Self(1 << 11);
    pub(crate) const MASKED: Self = Self(1 << 13);
    /// Bits 4, 7 to 10, 12, 14 and 15, which have no published meaning.
    pub(crate) const RESERVED: Self = Self(0b1101_0111_1001_0000);

    pub(crate) const NAMES: &[(u64, &str)] = &[
        (1, "encrypted"),
        (1 << 1, "method option 1"),
        (1 << 2, "method option 2"),
        (1 << 3, "descriptor"),
        (1 << 5, "patch data"),
        (1 << 6, "strong encryption"),
        (1 << 11, "UTF-8"),
        (1 << 13, "masked local header"),
    ];

    /// Whether any of `bits` is set.
    pub(crate) fn has(self, bits: Self) -> bool {
        self.0 & bits.0 != 0
    }

    pub(crate) fn set(&mut self, bits: Self, on: bool) {
        self.0 = if on { self.0 | bits.0 } else { self.0 & !bits.0 };
    }

    /// The bits in which the two differ.
    pub(crate) fn differing(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

impl fmt::Display for Flags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#06x}", self.0)
    }
}

/// The system whose conventions the external attributes follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Host(pub(crate) u8);

impl Host {
    pub(crate) const UNIX: Self = Self(3);

    pub(crate) const NAMES: &[(u64, &str)] = &[
        (0, "MS-DOS"),
        (1, "Amiga"),
        (2, "OpenVMS"),
        (3, "Unix"),
        (4, "VM/CMS"),
        (5, "Atari ST"),
        (6, "OS/2"),
        (7, "Macintosh"),
        (8, "Z-System"),
        (9, "CP/M"),
        (10, "Windows NTFS"),
        (11, "MVS, or NTFS to Info-ZIP"),
        (12, "VSE"),
        (13, "Acorn RISC OS"),
        (14, "VFAT"),
        (15, "alternate MVS"),
        (16, "BeOS"),
        (17, "Tandem"),
        (18, "OS/400"),
        (19, "macOS"),
        (30, "AtheOS"),
    ];

    pub(crate) fn is_unix_like(self) -> bool {
        matches!(self.0, 3 | 16 | 19 | 30)
    }
}

/// A Unix `st_mode`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mode(pub(crate) u16);

/// The file type in a [`Mode`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileType {
    Unstated,
    File,
    Directory,
    Symlink,
    Device,
    Other,
}

impl Mode {
    const TYPE_BITS: u16 = 0o170_000;
    pub(crate) const FILE: Self = Self(0o100_000);
    pub(crate) const DIRECTORY: Self = Self(0o040_000);

    pub(crate) fn file_type(self) -> FileType {
        match self.0 & Self::TYPE_BITS {
            0 => FileType::Unstated,
            0o100_000 => FileType::File,
            0o040_000 => FileType::Directory,
            0o120_000 => FileType::Symlink,
            0o020_000 | 0o060_000 => FileType::Device,
            _ => FileType::Other,
        }
    }

    pub(crate) fn permissions(self) -> u16 {
        self.0 & !Self::TYPE_BITS
    }

    pub(crate) fn is_executable(self) -> bool {
        self.0 & 0o111 != 0
    }

    pub(crate) fn with_permissions(self, permissions: u16) -> Self {
        Self(self.0 & Self::TYPE_BITS | permissions & !Self::TYPE_BITS)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:06o}", self.0)
    }
}

/// The MS-DOS attributes, in the low byte of the external attributes.
pub(crate) mod dos_attribute {
    pub(crate) const READ_ONLY: u32 = 0x01;
    pub(crate) const VOLUME_LABEL: u32 = 0x08;
    pub(crate) const DIRECTORY: u32 = 0x10;
}
