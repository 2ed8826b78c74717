//! The ways in which XML fails to be well-formed.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Flaw {
    BareAmpersand,
    BareLessThan,
    UndefinedEntity,
    ForbiddenCharacter,
    NotInEncoding,
    CdataEnd,
    DoubleHyphen,
    RepeatedAttribute,
    UnquotedValue,
    NoSpace,
    UndeclaredPrefix,
    WrongEndTag,
    LateDeclaration,
    OutsideRoot,
    MalformedTag,
    Unfinished,
    TooComplex,
}

impl Flaw {
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::BareAmpersand => "a bare `&`",
            Self::BareLessThan => "a bare `<`",
            Self::UndefinedEntity => "an entity that is not defined",
            Self::ForbiddenCharacter => "a control character",
            Self::NotInEncoding => "bytes that are no text in the part's encoding",
            Self::CdataEnd => "`]]>` in text",
            Self::DoubleHyphen => "`--` in a comment",
            Self::RepeatedAttribute => "a repeated attribute",
            Self::UnquotedValue => "an attribute's value without quotes",
            Self::NoSpace => "no space between two attributes",
            Self::UndeclaredPrefix => "a namespace prefix that is not declared",
            Self::WrongEndTag => "an end tag that does not match the open element",
            Self::LateDeclaration => "an XML declaration that is not at the start",
            Self::OutsideRoot => "text or markup outside the root element",
            Self::MalformedTag => "a malformed tag",
            Self::Unfinished => "the part ends before its XML does",
            Self::TooComplex => "markup that is nested deeper, or is longer, than parsers allow",
        }
    }
}

/// A flaw, and the bytes that have it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub(super) flaw: Flaw,
    pub(super) range: Range<usize>,
}

/// Why parsing does not go on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// The bytes end within a token.
    NeedsMore,
    Fault(Fault),
}

pub(super) type Parsed<T = usize> = Result<T, Stop>;

#[cold]
pub(super) fn fault<T>(flaw: Flaw, range: Range<usize>) -> Parsed<T> {
    Err(Stop::Fault(Fault { flaw, range }))
}
