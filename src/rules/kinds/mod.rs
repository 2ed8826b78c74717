//! The kinds of archive, compiled from rules/kinds/: how each is told, and what a rewrite must keep of it.
//! docs/kinds.md describes the members of a kind's file.

pub(crate) mod claim;
pub(crate) mod detect;
pub(crate) mod pattern;

use std::fmt;

use self::pattern::{Pattern, Patterns, Wildcard};
use super::{PROFILES, Profile, Rule};
use crate::error::Result;
use crate::format::area::BlockId;
use crate::format::blocks::alignment::Alignment;
use crate::format::cursor::integer_at;
use crate::format::position::{EntryId, Offset, Span};
use crate::io::source::Source;
use crate::package::document::DocumentFormat;
use crate::package::member::MemberFormat;
use crate::read::directory::Directory;

include!(concat!(env!("OUT_DIR"), "/kinds.rs"));

#[derive(Debug)]
pub(crate) struct Kind {
    pub(crate) name: &'static str,
    /// As people call it: "Word document".
    pub(crate) title: &'static str,
    /// The index of the kind that this one is a special case of.
    like: Option<usize>,
    pub(crate) extensions: &'static [&'static str],
    /// Extensions that also belong to formats which are no ZIP.
    pub(crate) shared_extensions: &'static [&'static str],
    /// How the files open that have its extension and are of another format.
    namesakes: &'static [&'static [u8]],
    /// With a password, its own program saves it as an OLE container.
    locks_in_compound_file: bool,
    profile: Option<&'static str>,
    /// People open it with a double click, so its extension matters to them.
    pub(crate) is_document: bool,
    /// The entry without which its own program shows nothing.
    pub(crate) main: Option<Pattern>,
    heads: &'static [Head],
    /// The content of its entry `mimetype`.
    mimetype: Option<Pattern>,
    /// Each is a set of indexes into [`SIGNS`]: entries that together show the kind, whatever the file is called.
    signs: &'static [&'static [usize]],
    /// Sets of entries that are enough to bear out its extension.
    hints: &'static [Patterns],
    /// What its program looks for: of each of these sets, one entry.
    pub(crate) requires: &'static [Patterns],
    /// Its program refuses an archive that has an entry for a folder.
    pub(crate) refuses_folders: bool,
    /// The rules that its own tools break and its own readers do not mind.
    pub(crate) ordinary: &'static [Rule],
    /// The rules whose mildest form its own readers do not mind. Each rule's file says which form that is.
    pub(crate) tolerated: &'static [Rule],
    /// The members that describe it, by their format.
    description: &'static [(MemberFormat, Patterns)],
    /// Its writer may leave an entry's CRC at 0, and its reader never looks at one.
    pub(crate) has_optional_crc: bool,
    pub(crate) keep: Reliance,
}

/// Bytes of a kind's own before the first entry.
#[derive(Debug)]
struct Head {
    magic: &'static [u8],
    len: u64,
    /// Where it states, in 32 bits each, the lengths of further parts.
    lengths_at: &'static [usize],
}

/// What the readers of a kind rely on, beyond the ZIP format.
#[derive(Debug)]
pub(crate) struct Reliance {
    /// The file's own name, which the advised command therefore keeps.
    pub(crate) file_name: bool,
    /// The first entry that matches is the document, and stays first.
    pub(crate) first: Option<Pattern>,
    /// Sorting puts these in front, pattern by pattern.
    pub(crate) front: Patterns,
    /// These keep their order among themselves.
    pub(crate) order: Patterns,
    /// Of the data of stored entries.
    pub(crate) alignment: Option<Alignment>,
    /// An empty block that marks the first entry.
    pub(crate) marker: Option<BlockId>,
    /// The entry that tells the kind where there is no marker. It stays first if it is.
    pub(crate) opening: Option<Pattern>,
    pub(crate) newer: &'static [Newer],
    pub(crate) records: &'static [Record],
    /// The members that name other members.
    pub(crate) lists: Patterns,
    /// Those of the `lists` that also hold digests of content.
    pub(crate) digests: Patterns,
    /// The members that sign others, besides the signature files of a jar, which an archive of any kind may have.
    pub(crate) signatures: Patterns,
    /// These stay stored if they are.
    pub(crate) stored: Patterns,
    /// Its reader refuses an entry for a folder, or takes it for content.
    pub(crate) no_folders: bool,
    /// A member that holds the offsets of the others, so that none may move.
    pub(crate) offset_index: Option<Pattern>,
    pub(crate) computed_layout: Option<ComputedEntries>,
}

/// Entries whose offsets a reader computes, and does not look up. See `plan::computed_layout`.
#[derive(Debug)]
pub(crate) struct ComputedEntries {
    /// The wildcard stands for the archive's one folder. A number follows, which counts from 0.
    pub(crate) entries: Pattern,
    /// The reader computes only if the archive has this entry.
    pub(crate) if_present: Pattern,
    /// The entry that states the alignment, as a decimal number.
    pub(crate) alignment_in: Pattern,
}

/// An entry that counts only while it is newer than its source. The wildcards stand for the same text.
#[derive(Debug)]
pub(crate) struct Newer {
    pub(crate) entry: Pattern,
    pub(crate) than: Patterns,
}

/// An XML member that records where other entries lie.
#[derive(Debug)]
pub(crate) struct Record {
    pub(crate) member: Pattern,
    /// The attributes of one element: an entry's name, and its measure.
    pub(crate) name: &'static str,
    pub(crate) value: &'static str,
    pub(crate) measure: Measure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// Of the local header, with name and extra area.
    HeaderSize,
    DataOffset,
}

impl Kind {
    /// The kind that has the extension of this file name.
    pub(crate) fn by_extension(name: &str) -> Option<&'static Self> {
        KINDS.iter().find(|kind| has_extension(name, kind.extensions) || has_extension(name, kind.shared_extensions))
    }

    /// The kind that an archive's names claim. The first name that selects a profile wins.
    pub(crate) fn named(names: &[&str]) -> Option<&'static Self> {
        let kinds = || names.iter().filter_map(|name| Self::by_extension(name));
        kinds().find(|kind| kind.profile.is_some()).or_else(|| kinds().next())
    }

    /// The kind whose own head opens the file, and where that head lies by its own account.
    pub(crate) fn by_head(source: &Source) -> Result<Option<(&'static Self, Span)>> {
        const LONGEST_FIXED_PART: u64 = 64;
        let opening = source.read(source.whole().head(LONGEST_FIXED_PART))?;
        let mut heads = KINDS.iter().flat_map(|kind| kind.heads.iter().map(move |head| (kind, head)));
        Ok(heads.find(|(_, head)| opening.starts_with(head.magic)).map(|(kind, head)| {
            let further = head.lengths_at.iter().filter_map(|&at| integer_at::<u32>(&opening, at)).map(u64::from);
            (kind, Offset::START.span(head.len + further.sum::<u64>()))
        }))
    }

    pub(crate) fn profile(&self) -> Option<&'static Profile> {
        PROFILES.iter().find(|profile| Some(profile.name) == self.profile)
    }

    /// The format of the member with this name, if it is one that describes the package.
    pub(crate) fn format_of(&self, name: &[u8]) -> Option<MemberFormat> {
        self.description.iter().find(|(_, patterns)| patterns.matches(name)).map(|&(format, _)| format)
    }

    pub(crate) fn is_described_by(&self, format: MemberFormat) -> bool {
        self.description.iter().any(|&(own, _)| own == format)
    }

    /// The format of its parts, if it is a document that `--mend` knows.
    pub(crate) fn document_format(&self) -> Option<DocumentFormat> {
        self.description.iter().find_map(|(format, _)| format.document_format())
    }

    /// The entries that describe the package, sorted by id. A profile's readers take any archive for their own kind,
    /// so the members that they would look for count too.
    pub(crate) fn describing_members(
        &self,
        profiles: &[&Profile],
        directory: &Directory,
    ) -> Vec<(EntryId, MemberFormat)> {
        let is_foreign = |profile: &&&Profile| self.profile != Some(profile.name);
        let own_kind = |profile: &&Profile| KINDS.iter().find(|kind| kind.profile == Some(profile.name));
        let kinds = std::iter::once(self).chain(profiles.iter().filter(is_foreign).filter_map(own_kind));
        let kinds: Vec<_> = kinds.filter(|kind| !kind.description.is_empty()).collect();
        let ids = directory.ids().take_while(|_| !kinds.is_empty());
        ids.filter_map(|id| Some((id, kinds.iter().find_map(|kind| kind.format_of(directory.name(id)))?))).collect()
    }

    /// Whether the member holds digests of others that no rewrite brings up to date.
    pub(crate) fn fixes_content_of_others(&self, name: &[u8]) -> bool {
        self.keep.digests.matches(name) && !self.format_of(name).is_some_and(MemberFormat::is_updated)
    }

    /// Whether nothing is known of it but that it is a ZIP archive.
    pub(crate) fn is_plain(&self) -> bool {
        self.title == PLAIN.title
    }

    /// This kind, and those that it is a special case of.
    fn lineage(&'static self) -> impl Iterator<Item = &'static Self> {
        std::iter::successors(Some(self), |kind| kind.like.map(|index| &KINDS[index]))
    }

    fn is_case_of(&'static self, other: &Self) -> bool {
        self.lineage().any(|kind| kind == other)
    }

    pub(crate) fn usual_extension(&'static self) -> &'static str {
        self.lineage().flat_map(|kind| kind.extensions.iter().chain(kind.shared_extensions)).next().unwrap_or(&"zip")
    }

    pub(crate) fn with_article(&self) -> impl fmt::Display {
        // An X is spoken as "ex", and a U as "you".
        let article = if self.title.starts_with(['A', 'E', 'I', 'O', 'X', 'i']) { "an" } else { "a" };
        fmt::from_fn(move |f| write!(f, "{article} {}", self.title))
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Default for &'static Kind {
    fn default() -> Self {
        PLAIN
    }
}

impl Profile {
    /// `--profile auto` picks it for files with these.
    pub(crate) fn extensions(&self) -> Vec<&'static str> {
        let kinds = KINDS.iter().filter(|kind| kind.profile == Some(self.name));
        kinds.flat_map(|kind| kind.extensions.iter().chain(kind.shared_extensions)).copied().collect()
    }
}

fn has_extension(name: &str, extensions: &[&str]) -> bool {
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    extensions.iter().any(|known| known.eq_ignore_ascii_case(extension))
}
