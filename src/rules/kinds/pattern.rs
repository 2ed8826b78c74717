//! The patterns by which a kind names entries.

/// A name with at most one wildcard: `*` for any text without a slash, or `**` for any text. Case does not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub(super) start: &'static str,
    pub(super) wildcard: Wildcard,
    pub(super) end: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wildcard {
    None,
    InFolder,
    Any,
}

impl Pattern {
    #[inline]
    pub(crate) fn matches(&self, name: &[u8]) -> bool {
        self.capture(name).is_some()
    }

    /// What the wildcard stands for, if the name matches.
    #[inline]
    pub(crate) fn capture<'a>(&self, name: &'a [u8]) -> Option<&'a [u8]> {
        let len = name.len().checked_sub(self.start.len() + self.end.len())?;
        let (start, rest) = name.split_at(self.start.len());
        let (middle, end) = rest.split_at(len);
        let is_match = (self.wildcard != Wildcard::None || middle.is_empty())
            && end.eq_ignore_ascii_case(self.end.as_bytes())
            && start.eq_ignore_ascii_case(self.start.as_bytes())
            && (self.wildcard != Wildcard::InFolder || !middle.contains(&b'/'));
        is_match.then_some(middle)
    }

    /// The byte that every match ends in, in lower case.
    pub(super) fn last_byte(&self) -> Option<u8> {
        let end = if self.wildcard == Wildcard::None { self.start } else { self.end };
        end.as_bytes().last().map(u8::to_ascii_lowercase)
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let wildcard = match self.wildcard {
            Wildcard::None => "",
            Wildcard::InFolder => "*",
            Wildcard::Any => "**",
        };
        write!(f, "{}{wildcard}{}", self.start, self.end)
    }
}

/// Any of several patterns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Patterns(pub(crate) &'static [Pattern]);

impl Patterns {
    #[inline]
    pub(crate) fn matches(self, name: &[u8]) -> bool {
        self.position(name).is_some()
    }

    /// The index of the first pattern that matches.
    #[inline]
    pub(crate) fn position(self, name: &[u8]) -> Option<usize> {
        self.0.iter().position(|pattern| pattern.matches(name))
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0.is_empty()
    }
}
