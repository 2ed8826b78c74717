//! `asi/*`: the ASi block's size, and its mode and link target against the entry.

use super::draft::Draft;
use super::judge::Judge;
use super::links::LONGEST_TARGET;
use super::log::{Spot, risky, safe};
use crate::error::Result;
use crate::format::blocks::asi::{self, ID};
use crate::format::text;
use crate::format::vocabulary::FileType;
use crate::rules::Rule;

pub(super) fn check_size(draft: &mut Draft, judge: &mut Judge) {
    for header in draft.entry.headers_mut() {
        for block in header.extra.blocks.iter_mut().filter(|block| block.understated) {
            let (spot, stated, size) = (Spot::block(header.side, block), block.stated_size(), block.body.len());
            if found!(
                judge,
                Rule::AsiTsize,
                spot,
                safe("state the true size"),
                "the block states {stated} bytes, which leaves out its CRC; expected {size}"
            ) {
                block.understated = false;
            }
        }
    }
}

pub(super) fn check(draft: &mut Draft, judge: &mut Judge) -> Result {
    let headers = [&draft.entry.central, &draft.entry.local];
    let sound = headers
        .into_iter()
        .find_map(|header| Some((header, header.block(ID, asi::decode).filter(|asi| asi.crc_holds)?)));
    let Some((header, asi)) = sound else { return Ok(()) };
    let (spot, mut mode, target) = (Spot::block_in(header, ID), asi.mode, asi.link_target.to_vec());
    let fields = draft.entry.central.fields;
    if let Some(stated) = fields.mode().filter(|_| fields.host.is_unix_like()) {
        let types = [mode, stated].map(|mode| mode.file_type());
        let differs =
            mode.permissions() != stated.permissions() || types[0] != types[1] && !types.contains(&FileType::Unstated);
        if differs
            && found!(
                judge,
                Rule::AsiMode,
                spot,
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
                judge,
                Rule::AsiLink,
                spot,
                risky("drop the target"),
                "the block has link target \"{shown}\", but mode {mode} is no link's"
            )
        {
            draft.edit_asi(|asi| asi.link_target = &[]);
        }
        return Ok(());
    }
    let Some(data) = draft.body.content(judge.view, judge.request.budget, LONGEST_TARGET)? else { return Ok(()) };
    if data.is_empty() && target.is_empty() {
        found!(
            judge,
            Rule::AsiLink,
            spot,
            None,
            "the mode is a link's, but neither the block nor the data has a target"
        );
    } else if !data.is_empty() && !target.is_empty() && data != target {
        let in_data = text::unstated(&data);
        if found!(
            judge,
            Rule::AsiLink,
            spot,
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
