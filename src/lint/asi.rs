//! `asi/*`: the ASi block's size, and its mode and link target against the entry.

use crate::error::Result;
use crate::format::area::Block;
use crate::format::blocks::asi::{self, ID};
use crate::format::cursor::integer_at;
use crate::format::plural::byte_count;
use crate::format::text;
use crate::format::vocabulary::FileType;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe};
use crate::plan::location::Location;
use crate::read::paths;
use crate::rules::Rule;

/// The rule for a wrong CRC in the block. The pass that holds every block to its layout finds that.
pub(crate) const WRONG_CRC: Rule = Rule::AsiCrc;

/// PHP's Phar takes the CRC of the mode alone.
pub(crate) fn has_crc_of_mode(block: &Block) -> bool {
    block.body.get(4..6).map(crc32fast::hash) == integer_at(&block.body, 0)
}

pub(crate) fn check_size(draft: &mut Draft, cx: &mut Context) {
    for header in draft.entry.headers_mut() {
        for block in header.extra.blocks.iter_mut().filter(|block| block.understated) {
            let (location, stated, size) = (Location::block(header.side, block), block.stated_size(), block.body.len());
            if found!(
                cx,
                Rule::AsiTsize,
                location,
                safe("state the true size"),
                "the block states {}, which leaves out its CRC; expected {size}",
                byte_count(stated)
            ) {
                block.understated = false;
            }
        }
    }
}

pub(crate) fn check(draft: &mut Draft, cx: &mut Context) -> Result {
    let headers = [&draft.entry.central, &draft.entry.local];
    let sound = headers
        .into_iter()
        .find_map(|header| Some((header, header.block(ID, asi::decode).filter(|asi| asi.crc_holds)?)));
    let Some((header, asi)) = sound else { return Ok(()) };
    let (location, mut mode, target) = (Location::block_in(header, ID), asi.mode, asi.link_target.to_vec());
    let fields = draft.entry.central.fields;
    if let Some(stated) = fields.mode().filter(|_| fields.host.is_unix_like()) {
        let types = [mode, stated].map(|mode| mode.file_type());
        let differs =
            mode.permissions() != stated.permissions() || types[0] != types[1] && !types.contains(&FileType::Unstated);
        if differs
            && found!(
                cx,
                Rule::AsiMode,
                location,
                risky("take the central header's mode"),
                "the mode is {mode}, the central header has {stated}"
            )
        {
            mode = stated;
            draft.edit_asi(|asi| asi.mode = stated);
        }
    }
    let shown = text::unstated(&target);
    if mode.file_type() != FileType::Symlink {
        if !target.is_empty()
            && found!(
                cx,
                Rule::AsiLink,
                location,
                risky("drop the target"),
                "the block has link target \"{shown}\", but mode {mode} is no link's"
            )
        {
            draft.edit_asi(|asi| asi.link_target = &[]);
        }
        return Ok(());
    }
    let Some(data) = draft.body.content(cx.view, cx.request.decoding, paths::LONGEST_LINK_TARGET)? else {
        return Ok(());
    };
    if data.is_empty() && target.is_empty() {
        found!(
            cx,
            Rule::AsiLink,
            location,
            None,
            "the mode is a link's, but neither the block nor the data has a target"
        );
    } else if !data.is_empty() && !target.is_empty() && data != target {
        let in_data = text::unstated(&data);
        if found!(
            cx,
            Rule::AsiLink,
            location,
            risky("take the target from the data"),
            "the link target is \"{shown}\", the entry's data has \"{in_data}\""
        ) {
            for header in draft.entry.headers_mut() {
                if let Some(body) =
                    header.block(ID, asi::decode).map(|asi| asi::Asi { link_target: &data, ..asi }.body())
                {
                    header.extra.put(ID, body);
                }
            }
        }
    }
    Ok(())
}
