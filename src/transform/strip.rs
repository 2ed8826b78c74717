//! `--strip`: removes blocks, after moving into the header what only they hold.

use crate::error::{self, Error, Result};
use crate::format::area::{Block, BlockId};
use crate::format::blocks::unix::UNIX1;
use crate::format::blocks::{Layout, Role, alignment, asi, pkware};
use crate::format::position::Side;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::plan::removal::{self, Removal};
use crate::rules::Flag;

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
pub(crate) fn apply(strip: &Strip, draft: &mut Draft, cx: &mut Context) -> Result {
    if strip.is_nothing() || draft.dropped {
        return Ok(());
    }
    // A kind's marker goes only when it is named.
    let is_spared =
        |block: &Block| cx.request.special_entries.is_marker(draft.id, block.id) && !strip.ids.contains(&block.id);
    if let Some(removal) = Removal::of(draft, cx, |block| strip.covers(block) && !is_spared(block)) {
        cx.change(Flag::Strip, removal.location, removal.action(), format_args!("the entry has {removal}"));
        removal.apply(draft);
    }
    if let Some(id) = strip.ids.iter().find(|&&id| id != alignment::ZEROS && draft.has_block(id)) {
        let (name, why) = (
            cx.quoted(draft.id),
            "it alone holds a link's target, a device's numbers, or a name that cannot move into the header",
        );
        return Err(Error::refused(format_args!("cannot strip block {id} from {name}: {why}")));
    }
    let (owner, times) = (strip.owner || strip.all, strip.times || strip.all);
    if (owner || times) && [UNIX1, pkware::UNIX, asi::ID].into_iter().any(|id| draft.has_block(id)) {
        let (before, location) = (draft.entry.clone(), Location::in_header(Side::Local, draft.entry.local.at));
        removal::blank(draft, owner, times);
        if draft.entry != before {
            cx.change(
                Flag::Strip,
                location,
                "remove that part",
                format_args!("a block holds the owner or the times beside values that stay"),
            );
        }
    }
    Ok(())
}
