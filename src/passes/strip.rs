//! `--strip`: removes blocks, after moving into the header what only they hold.

use std::fmt;

use super::draft::Draft;
use super::judge::Judge;
use super::log::Spot;
use super::{encoding, unicode};
use crate::error::{self, Error, Result};
use crate::format::area::{Block, BlockId};
use crate::format::blocks::unix::{self, Owner, UNIX1, UNIX2, UNIX3, Unix1};
use crate::format::blocks::{Layout, Role, alignment, asi, libraries, pkware};
use crate::format::position::Side;
use crate::format::vocabulary::{FileType, Flags};
use crate::read::naming;

const FLAG: &str = "--strip";

#[derive(Clone, Debug, Default)]
pub(crate) struct Strip {
    ids: Vec<BlockId>,
    owner: bool,
    times: bool,
    unknown: bool,
    all: bool,
}

impl Strip {
    /// Each word is an id such as `0x5455`, a block's name, or a class.
    pub(crate) fn parse(words: &[String]) -> Result<Self> {
        let mut strip = Self::default();
        for word in words.iter().map(|word| word.trim().to_ascii_lowercase()) {
            match &*word {
                "owner" => strip.owner = true,
                "times" => strip.times = true,
                "unknown" => strip.unknown = true,
                "all" => strip.all = true,
                _ => strip.ids.push(Self::parse_id(&word)?),
            }
        }
        Ok(strip)
    }

    fn parse_id(word: &str) -> Result<BlockId> {
        let digits = word.strip_prefix("0x").or(Some(word).filter(|word| word.len() == 4));
        let named = Layout::all().iter().find(|layout| layout.name == word).map(|layout| layout.id);
        let Some(id) = named.or_else(|| u16::from_str_radix(digits?, 16).ok().map(BlockId)) else {
            let known = Layout::all().iter().map(|layout| layout.name).chain(["owner", "times", "unknown", "all"]);
            return Err(error::unknown(
                "block",
                word,
                known,
                "expected an id such as 0x5455, a block's name, owner, times, unknown or all",
            ));
        };
        match Layout::with_id(id).filter(|layout| layout.role.must_stay()) {
            Some(layout) => Err(Error::refused(format_args!(
                "cannot strip block {id} ({}): entries need it in order to be read",
                layout.title
            ))),
            None => Ok(id),
        }
    }

    fn is_nothing(&self) -> bool {
        self.ids.is_empty() && !(self.owner || self.times || self.unknown || self.all)
    }

    fn covers(&self, block: &Block) -> bool {
        self.all
            || self.ids.contains(&block.id)
            || match block.layout().map(|layout| layout.role) {
                None => self.unknown,
                Some(Role::Owner) => self.owner,
                Some(Role::Times) => self.times,
                Some(Role::OwnerAndTimes) => self.owner && self.times,
                Some(_) => false,
            }
    }
}

#[inline]
pub(super) fn apply(draft: &mut Draft, judge: &mut Judge) -> Result {
    let strip = &judge.request.transforms.strip;
    if strip.is_nothing() || draft.dropped {
        return Ok(());
    }
    if let Some(removal) = Removal::of(draft, |block| strip.covers(block)) {
        judge.change(FLAG, removal.spot, removal.action(), format_args!("the entry has {removal}"));
        removal.apply(draft);
    }
    if let Some(id) = strip.ids.iter().find(|&&id| id != alignment::ZEROS && draft.has_block(id)) {
        let (name, why) = (
            judge.quoted(draft.id),
            "it alone holds a link's target, a device's numbers, or a name that cannot move into the header",
        );
        return Err(Error::refused(format_args!("cannot strip block {id} from {name}: {why}")));
    }
    let (owner, times) = (strip.owner || strip.all, strip.times || strip.all);
    if (owner || times) && [UNIX1, pkware::UNIX, asi::ID].into_iter().any(|id| draft.has_block(id)) {
        let (before, spot) = (draft.entry.clone(), Spot::in_header(Side::Local, draft.entry.local.at));
        blank(draft, owner, times);
        if draft.entry != before {
            judge.change(
                FLAG,
                spot,
                "remove that part",
                format_args!("a block holds the owner or the times beside values that stay"),
            );
        }
    }
    Ok(())
}

/// Takes the owner or the times out of the blocks that stay for something else that they hold.
pub(super) fn blank(draft: &mut Draft, owner: bool, times: bool) {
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

/// The blocks of one entry that are wanted gone and can go.
pub(super) struct Removal {
    /// Sorted.
    ids: Vec<BlockId>,
    pub(super) spot: Spot,
    /// The name and comment, if they have to move into the header first.
    texts: Option<(String, String)>,
}

impl Removal {
    #[inline]
    pub(super) fn of(draft: &Draft, is_wanted: impl Fn(&Block) -> bool) -> Option<Self> {
        let blocks = || {
            draft
                .entry
                .headers()
                .into_iter()
                .flat_map(|header| header.extra.blocks.iter().map(|block| (header.side, block)))
        };
        let role = |block: &Block| block.layout().map(|layout| layout.role);
        let names_go = blocks().any(|(_, block)| role(block) == Some(Role::Name) && is_wanted(block));
        // A name that two records dispute, or a text that cannot be put in UTF-8, keeps its blocks.
        let is_settled = || {
            draft.entry.local.name == draft.entry.central.name
                && !draft.entry.headers().into_iter().any(unicode::conflicts)
        };
        let texts = names_go.then(|| encoding::texts_in_blocks(draft).filter(|_| is_settled())).flatten();
        let say_nothing = names_go
            && texts.is_none()
            && draft.entry.headers().into_iter().all(|header| naming::in_blocks(header) == (None, None));
        let can_go = |(side, block): &(Side, &Block)| match role(block) {
            Some(Role::Name) => texts.is_some() || say_nothing,
            Some(role) => !role.must_stay() && !is_only_home_of_link(block, *side, draft),
            None => !(*side == Side::Local && block.id == alignment::ZEROS),
        };
        let going: Vec<_> = blocks().filter(|(_, block)| is_wanted(block)).filter(can_go).collect();
        let spot = going.first().map(|(side, block)| Spot::block(*side, block))?;
        let mut ids: Vec<_> = going.iter().map(|(_, block)| block.id).collect();
        ids.sort_unstable();
        ids.dedup();
        let central = &draft.entry.central;
        let is_in_header = |(name, comment): &(String, String)| {
            let is_readable = name.is_ascii() && comment.is_ascii() || central.fields.flags.has(Flags::UTF8);
            is_readable && (name.as_bytes(), comment.as_bytes()) == (&*central.name, &*central.comment)
        };
        Some(Self { ids, spot, texts: texts.filter(|texts| !is_in_header(texts)) })
    }

    pub(super) fn action(&self) -> &'static str {
        if self.texts.is_some() { "move the real name into the header, and remove the blocks" } else { "remove them" }
    }

    pub(super) fn apply(self, draft: &mut Draft) {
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
fn is_only_home_of_link(block: &Block, side: Side, draft: &Draft) -> bool {
    draft.body.sums.uncompressed == 0
        && match block.id {
            asi::ID => block
                .decode(side, asi::decode)
                .is_some_and(|asi| !asi.link_target.is_empty() || asi.mode.file_type() == FileType::Device),
            pkware::UNIX => block.decode(side, |c| pkware::unix(c, false)).is_some_and(|unix| !unix.special.is_empty()),
            _ => false,
        }
}

/// Moves a mode that only a block holds into the central header.
pub(super) fn rescue_mode(draft: &mut Draft) {
    let fields = draft.entry.central.fields;
    if let Some(mode) = draft.mode_in_blocks().filter(|_| !fields.host.is_unix_like() || fields.mode().is_none()) {
        draft.set_mode(if mode.file_type() == FileType::Unstated {
            draft.type_bits().with_permissions(mode.0)
        } else {
            mode
        });
    }
}
