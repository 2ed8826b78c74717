//! What is known of a fault besides its rule. Whether a reader refuses it, and in which words, can depend on that.

use std::fmt;

use super::Rule;

macro_rules! circumstances {
    ($($name:ident: $meaning:literal,)+) => {
        /// A condition in rules/profiles or rules/readers names one of these, in lower case with hyphens.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Circumstance {
            $(#[doc = $meaning] $name,)+
        }

        impl Circumstance {
            fn meaning(self) -> &'static str {
                match self {
                    $(Self::$name => $meaning,)+
                }
            }
        }
    };
}

circumstances! {
    // These follow from where a finding points. `plan::setting` works them out.
    Local: "it is in the local header",
    Central: "it is in the central header",
    Zip64Block: "it is in a Zip64 block",
    UnicodePathBlock: "it is in a Unicode Path block",
    UnicodeCommentBlock: "it is in a Unicode Comment block",
    OfEntry: "it concerns an entry",
    Folder: "the entry is a folder",
    Streamed: "the entry has bit 3",
    Stored: "the entry is stored",
    Deflate64: "the method is Deflate64",
    Zstandard: "the method is Zstandard",
    Aes: "the cipher is WinZip's AES",
    NoExtra: "the central header has no extra area",
    CentralSentinel: "the central header leaves a size or the offset to Zip64",
    Zip64Disk: "the disk number is left to Zip64",
    DotSegment: "a segment of the name is `.` or `..`",
    Drive: "the name starts with a drive",
    ControlByte: "the name holds an ASCII control character",
    Nul: "the name holds a NUL",
    SameName: "the other entry's name has the same bytes",
    SameSizes: "the other entry has the same sizes",
    InOdf: "the archive has an ODF manifest",
    NamedForOffice: "the file has the extension of a Word, Excel or PowerPoint file",
    EncryptedPart: "the ODF manifest says that the entry is encrypted",
    NewSpringLoader: "the archive has the loader of Spring Boot 3.2 or later",
    NoEntries: "the archive has no entries",
    Prefixed: "bytes precede the first entry",
    Shifted: "the offsets leave out a prefix",
    SigningBlock: "the archive has an APK signing block",
    SignedDirectory: "a signature record follows the directory",
    IndirectEnd: "the archive has Zip64 end records, or a prefix that its offsets count",
    FarEnd: "more than 512 bytes follow the end record",
    BuriedEnd: "more than 65,535 bytes follow the end record",

    // These only the pass knows.
    Harmless: "a known tool writes it so, and readers do not mind",
    CompressedSize: "it is the compressed size",
    LocalSentinel: "the local header leaves a size to Zip64",
    CountsDiffer: "the end record's two counts differ",
    StrongEncryption: "bit 6 is set",
    Wide: "the descriptor has 64-bit sizes",
    EmptyBlock: "the block is empty",
    Marker: "the block has no text",
    ControlByteInBlock: "the block's text holds an ASCII control character",
    NotUtf8: "the text is not UTF-8",
    OwnName: "no listed entry has that name",
    InMetaInf: "the entry lies in META-INF",
    TargetsAndroid11: "the target SDK is 30 or more",
    Ragged: "the length is no multiple of 4",
    SeveralBlocks: "it reads as more than one block",
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Circumstances(u64);

impl Circumstances {
    pub(super) fn has(self, circumstance: Circumstance) -> bool {
        self.0 >> circumstance as u32 & 1 == 1
    }
}

/// A rule as one finding breaks it. A pass reports a bare [`Rule`] where it has nothing to add.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Violation {
    pub(crate) rule: Rule,
    pub(crate) circumstances: Circumstances,
}

impl Violation {
    #[inline]
    pub(crate) fn noting(self, circumstance: Circumstance, holds: bool) -> Self {
        Self { circumstances: Circumstances(self.circumstances.0 | u64::from(holds) << circumstance as u32), ..self }
    }
}

impl Rule {
    /// A harmless finding is a note, unless a profile or a setting gives its rule a severity.
    #[inline]
    pub(crate) fn harmless_if(self, holds: bool) -> Violation {
        self.noting(Circumstance::Harmless, holds)
    }

    #[inline]
    pub(crate) fn noting(self, circumstance: Circumstance, holds: bool) -> Violation {
        Violation::from(self).noting(circumstance, holds)
    }
}

impl From<Rule> for Violation {
    #[inline]
    fn from(rule: Rule) -> Self {
        Self { rule, circumstances: Circumstances::default() }
    }
}

/// The violations of one rule that have all of some circumstances, and none of others.
#[derive(Debug)]
pub(crate) struct Condition {
    pub(crate) rule: Rule,
    pub(super) with: &'static [Circumstance],
    pub(super) without: &'static [Circumstance],
}

impl Condition {
    pub(crate) fn is_whole_rule(&self) -> bool {
        self.with.is_empty() && self.without.is_empty()
    }

    pub(crate) fn covers(&self, Violation { rule, circumstances }: Violation) -> bool {
        self.rule == rule
            && self.with.iter().all(|&wanted| circumstances.has(wanted))
            && !self.without.iter().any(|&unwanted| circumstances.has(unwanted))
    }
}

/// The clause that follows a severity, with a space before it. Nothing for a whole rule.
impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (circumstances, first, later) in [(self.with, " if", " and"), (self.without, ", unless", " or")] {
            for (index, circumstance) in circumstances.iter().enumerate() {
                write!(f, "{} {}", if index == 0 { first } else { later }, circumstance.meaning())?;
            }
        }
        Ok(())
    }
}
