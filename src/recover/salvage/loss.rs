//! The ways in which an entry can be lost.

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
    Contradicted,
    MayBeInner,
    OtherGeneration,
    NameTaken,
    NameInDoubt,
    /// The checker could not follow what the account says of it.
    Unaccounted,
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
            Self::Contradicted => "the directory gives other content for this name",
            Self::MayBeInner => "it may belong to another archive that was stored inside this one",
            Self::OtherGeneration => {
                "the file is pieced together from two versions of the archive, and this may be of the one that is not saved"
            }
            Self::NameTaken => "another entry in the file has the same name and other content, and that one is saved",
            Self::NameInDoubt => "the damage may have changed its name, which nothing can confirm",
            Self::Unaccounted => "a header has this name, and nothing shows what became of its data",
        }
    }

    /// Whether it is the data that is damaged, so that a correction or a part of it may be had.
    pub(crate) fn is_of_data(self) -> bool {
        matches!(self, Self::Cut | Self::Short | Self::Corrupt | Self::WrongCrc | Self::NoCrc)
    }
}
