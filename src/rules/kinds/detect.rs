//! Tells an archive's kind: by its head, its `mimetype`, the names of its entries, and last by its extension.

use std::sync::LazyLock;

use super::pattern::{Pattern, Patterns, Wildcard};
use super::{KINDS, Kind, PLAIN, SIGNS};
use crate::error::Result;
use crate::format::position::EntryId;
use crate::io::limits::Budget;
use crate::package::member::content_of;
use crate::parallel;
use crate::read::archive::Archive;
use crate::read::directory::Directory;
use crate::rules::Profile;

pub(crate) const MIMETYPE: &[u8] = b"mimetype";

/// What shows a kind, from the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    Name,
    /// So many entries together.
    Entries(usize),
    Mimetype,
    Head,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Detection {
    pub(crate) kind: &'static Kind,
    pub(crate) evidence: Evidence,
    /// The kind that has the file's extension.
    named: Option<&'static Kind>,
}

impl Detection {
    pub(crate) fn of(archive: &Archive, named: Option<&'static Kind>, budget: &Budget) -> Result<Self> {
        if !archive.prefix.is_empty()
            && let Some((kind, head)) = Kind::by_head(&archive.source)?
            && head == archive.prefix
        {
            return Ok(Self { kind, evidence: Evidence::Head, named });
        }
        let content = Content::of(archive, budget)?;
        let shown: Vec<_> = KINDS.iter().filter_map(|kind| Some((kind, content.evidence_for(kind)?))).collect();
        let best = |family: Option<&Kind>| {
            let members = shown.iter().filter(|(kind, _)| family.is_none_or(|family| kind.is_case_of(family)));
            members.max_by_key(|(kind, evidence)| (*evidence, kind.lineage().count())).copied()
        };
        // Content that bears the name out wins over any other: android.jar has all that an APK has, and is a jar.
        let is_hinted_at = |kind: &Kind| kind.hints.iter().any(|&hint| has_all(&archive.directory, hint));
        let (kind, evidence) = match (named, named.and_then(|named| best(Some(named))), best(None)) {
            (_, Some(found), _) => found,
            (Some(named), None, Some((other, _))) if named.is_case_of(other) || is_hinted_at(named) => {
                (named, Evidence::Name)
            }
            (_, None, found) => found.unwrap_or((named.unwrap_or(PLAIN), Evidence::Name)),
        };
        Ok(Self { kind, evidence, named })
    }

    /// What comes through a pipe has no name that could claim anything, so its content speaks for it.
    pub(crate) fn named_by_content(self) -> Self {
        Self { named: Some(self.kind), ..self }
    }

    /// A profile stands for the readers that a file is meant for, and only its name says that it is meant for any.
    pub(crate) fn profile(self) -> Option<&'static Profile> {
        let claimed = self.named?.profile()?;
        Some(self.kind.profile().unwrap_or(claimed))
    }

    /// The kind whose program the file's name says that it is meant for.
    pub(crate) fn claimed(self) -> Option<&'static Kind> {
        self.named.map(|named| if self.kind.is_case_of(named) { self.kind } else { named })
    }

    /// The kind that the name wrongly claims. Any package may be called .zip, but a document then does not open.
    pub(crate) fn misnamed_as(self) -> Option<&'static Kind> {
        let matters = |named: &Kind| !named.is_plain() || self.kind.is_document || self.evidence == Evidence::Head;
        self.named.filter(|named| !self.kind.is_case_of(named) && matters(named))
    }
}

fn has_all(directory: &Directory, patterns: Patterns) -> bool {
    patterns.0.iter().all(|pattern| directory.find(|name| pattern.matches(name)).is_some())
}

/// What the entries show, whatever their order.
struct Content {
    /// For each of [`SIGNS`], how many entries match.
    counts: Vec<u32>,
    mimetype: Option<Vec<u8>>,
}

/// For each last byte of a name, the signs that it may match. So most names are compared with none.
static SIGNS_BY_LAST_BYTE: LazyLock<[Vec<usize>; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| {
        let fits = |sign: &Pattern| sign.last_byte().is_none_or(|last| last == (byte as u8).to_ascii_lowercase());
        (0..SIGNS.len()).filter(|&index| fits(&SIGNS[index])).collect()
    })
});

impl Content {
    fn of(archive: &Archive, budget: &Budget) -> Result<Self> {
        const CHUNK: usize = 1 << 16;
        const LONGEST_MIMETYPE: u64 = 256;
        let (directory, signs_by_last_byte) = (&*archive.directory, &*SIGNS_BY_LAST_BYTE);
        let scan = |&first: &usize| {
            let (mut counts, mut mimetype) = (vec![0; SIGNS.len()], None);
            for id in (first..directory.len().min(first + CHUNK)).map(|index| EntryId(index as u32)) {
                let name = directory.name(id);
                for &sign in &signs_by_last_byte[usize::from(*name.last().unwrap_or(&0))] {
                    counts[sign] += u32::from(SIGNS[sign].matches(name));
                }
                mimetype = mimetype.or((name == MIMETYPE).then_some(id));
            }
            (counts, mimetype)
        };
        let chunks = parallel::map(&(0..directory.len()).step_by(CHUNK).collect::<Vec<_>>(), |_| 0, scan);
        let counts = (0..SIGNS.len()).map(|sign| chunks.iter().map(|(counts, _)| counts[sign]).sum()).collect();

        let mimetype = match chunks.iter().find_map(|(_, mimetype)| *mimetype) {
            Some(id) => content_of(archive, id, LONGEST_MIMETYPE, budget)?,
            None => None,
        };
        Ok(Self { counts, mimetype })
    }

    fn evidence_for(&self, kind: &Kind) -> Option<Evidence> {
        if kind.mimetype.zip(self.mimetype.as_ref()).is_some_and(|(pattern, text)| pattern.matches(text.trim_ascii())) {
            return Some(Evidence::Mimetype);
        }
        // A folder of installed packages has many a `*.dist-info/WHEEL`; a wheel has one.
        let is_there =
            |&sign: &usize| self.counts[sign] == 1 || self.counts[sign] > 1 && SIGNS[sign].wildcard == Wildcard::None;
        kind.signs.iter().filter(|signs| signs.iter().all(is_there)).map(|signs| Evidence::Entries(signs.len())).max()
    }
}
