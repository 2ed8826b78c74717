//! Takes blocks off an entry without losing what only they hold: a real name or a mode moves into the header first, and
//! a block that alone holds a link's target stays. `--strip` and `--reproducible` both remove blocks this way.

use std::fmt;

use super::context::Context;
use super::draft::Draft;
use super::location::Location;
use super::texts;
use crate::format::area::{Block, BlockId};
use crate::format::blocks::unix::{self, Owner, UNIX1, UNIX2, UNIX3, Unix1};
use crate::format::blocks::{Role, alignment, asi, libraries, pkware};
use crate::format::header::Fields;
use crate::format::position::Side;
use crate::format::vocabulary::{FileType, Flags, dos_attribute};
use crate::read::naming;

/// The blocks of one entry that are wanted gone and can go.
pub(crate) struct Removal {
    /// Sorted.
    ids: Vec<BlockId>,
    pub(crate) location: Location,
    /// The name and comment, if they have to move into the header first.
    texts: Option<(String, String)>,
}

impl Removal {
    #[inline]
    pub(crate) fn of(draft: &Draft, cx: &Context, is_wanted: impl Fn(&Block) -> bool) -> Option<Self> {
        let blocks = || {
            draft
                .entry
                .headers()
                .into_iter()
                .flat_map(|header| header.extra.blocks.iter().map(|block| (header.side, block)))
        };
        let role = |block: &Block| block.layout().map(|layout| layout.role);
        let names_go = blocks().any(|(_, block)| role(block) == Some(Role::Name) && is_wanted(block));
        // A name keeps its blocks if two records dispute it, if it cannot be put in UTF-8, or if it would then equal
        // the name in another header.
        let is_settled = || {
            draft.entry.local.name == draft.entry.central.name
                && cx.overview.other_spelling(draft.id).is_none()
                && !draft.entry.headers().into_iter().any(naming::has_two_names)
        };
        let texts = names_go.then(|| texts::in_blocks(draft).filter(|_| is_settled())).flatten();
        let say_nothing = names_go
            && texts.is_none()
            && draft.entry.headers().into_iter().all(|header| naming::in_blocks(header) == (None, None));
        let can_go = |(side, block): &(Side, &Block)| match role(block) {
            Some(Role::Name) => texts.is_some() || say_nothing,
            Some(role) => !role.must_stay() && !alone_holds_link_or_device(block, *side, draft),
            None => !(*side == Side::Local && block.id == alignment::ZEROS),
        };
        let going: Vec<_> = blocks().filter(|(_, block)| is_wanted(block)).filter(can_go).collect();
        let location = going.first().map(|(side, block)| Location::block(*side, block))?;
        let mut ids: Vec<_> = going.iter().map(|(_, block)| block.id).collect();
        ids.sort_unstable();
        ids.dedup();
        let central = &draft.entry.central;
        let is_in_header = |(name, comment): &(String, String)| {
            let is_readable = name.is_ascii() && comment.is_ascii() || central.fields.flags.has(Flags::UTF8);
            is_readable && (name.as_bytes(), comment.as_bytes()) == (&*central.name, &*central.comment)
        };
        Some(Self { ids, location, texts: texts.filter(|texts| !is_in_header(texts)) })
    }

    pub(crate) fn action(&self) -> &'static str {
        if self.texts.is_some() { "move the real name into the header, and remove the blocks" } else { "remove them" }
    }

    pub(crate) fn apply(self, draft: &mut Draft) {
        if self.ids.contains(&asi::ID) || self.ids.contains(&libraries::XL) {
            rescue_mode(draft);
        }
        if let Some((name, comment)) = &self.texts {
            draft.set_texts(name, comment);
        }
        for header in draft.entry.headers_mut() {
            header.extra.blocks.retain(|block| self.ids.binary_search(&block.id).is_err());
        }
    }
}

impl fmt::Display for Removal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 16;
        f.write_str(if self.ids.len() == 1 { "block" } else { "blocks" })?;
        for (index, id) in self.ids.iter().take(SHOWN).enumerate() {
            write!(f, "{} {id}", if index == 0 { "" } else { "," })?;
        }
        if self.ids.len() > SHOWN { write!(f, " and {} more", self.ids.len() - SHOWN) } else { Ok(()) }
    }
}

/// A link's target or a device's numbers have no place in the header to move to.
fn alone_holds_link_or_device(block: &Block, side: Side, draft: &Draft) -> bool {
    draft.body.crc_and_sizes.uncompressed == 0
        && match block.id {
            asi::ID => block
                .decode(side, asi::decode)
                .is_some_and(|asi| !asi.link_target.is_empty() || asi.mode.file_type() == FileType::Device),
            pkware::UNIX => block.decode(side, |c| pkware::unix(c, false)).is_some_and(|unix| !unix.special.is_empty()),
            _ => false,
        }
}

/// For an entry whose central header had an extra field before the passes.
///
/// Debian's unzip heeds bit 11 in a header from DOS or Windows only beside an extra field. In one from Unix, it takes
/// the name as it is, and so also takes a backslash for part of it.
#[inline]
pub(crate) fn keep_name_legible(draft: &mut Draft) {
    let central = &draft.entry.central;
    let Fields { flags, host, external_attributes, .. } = central.fields;
    if central.extra.is_empty()
        && !host.is_unix_like()
        && flags.has(Flags::UTF8)
        && !central.name.is_ascii()
        && !central.name.contains(&b'\\')
    {
        let usual = match external_attributes & dos_attribute::READ_ONLY {
            _ if draft.is_directory() => 0o755,
            0 => 0o644,
            _ => 0o444,
        };
        draft.set_mode(draft.mode().unwrap_or(draft.type_bits().with_permissions(usual)));
    }
}

/// Moves a mode that only a block holds into the central header.
pub(crate) fn rescue_mode(draft: &mut Draft) {
    let fields = draft.entry.central.fields;
    if let Some(mode) = draft.entry.mode_in_blocks().filter(|_| !fields.host.is_unix_like() || fields.mode().is_none())
    {
        draft.set_mode(if mode.file_type() == FileType::Unstated {
            draft.type_bits().with_permissions(mode.0)
        } else {
            mode
        });
    }
}

/// Takes the owner or the times out of the blocks that stay for something else that they hold.
pub(crate) fn blank(draft: &mut Draft, owner: bool, times: bool) {
    const IDS: std::ops::Range<usize> = Unix1::TIMES_LEN..Unix1::TIMES_LEN + 4;
    let old_owner = draft.entry.headers().into_iter().find_map(|header| header.block(UNIX1, unix::unix1)?.owner);
    let new_owner = old_owner.filter(|_| times && !owner && !draft.has_block(UNIX2) && !draft.has_block(UNIX3));
    for header in draft.entry.headers_mut() {
        if times {
            header.extra.remove(UNIX1);
        }
        if let Some(new_owner) = new_owner {
            header.extra.put(UNIX2, new_owner.unix2_body(header.side));
        }
        for block in &mut header.extra.blocks {
            match block.id {
                UNIX1 if block.body.len() > Unix1::TIMES_LEN => block.body.to_mut().truncate(Unix1::TIMES_LEN),
                pkware::UNIX if block.body.len() >= IDS.end => {
                    let (from, to) = (if times { 0 } else { IDS.start }, if owner { IDS.end } else { IDS.start });
                    block.body.to_mut()[from..to].fill(0);
                }
                _ => {}
            }
        }
    }
    if owner {
        draft.edit_asi(|asi| asi.owner = Owner::default());
    }
}
