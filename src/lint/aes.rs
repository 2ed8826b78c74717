//! `aes/*`: WinZip's AES block against the header that it stands in.

use crate::format::blocks::winzip::{self, AES};
use crate::format::header::Field;
use crate::format::position::Side;
use crate::format::vocabulary::Method;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::read::body::Verdict;
use crate::rules::Rule;

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    let is_aes = draft.body.method == Method::AES;
    if !is_aes && !draft.has_block(AES) && !draft.body.is_encrypted() {
        return;
    }
    for side in Side::BOTH {
        let (header, other) = (draft.entry.header(side), draft.entry.header(side.other()));
        let copy = other.extra.find(AES).filter(|_| other.block(AES, winzip::aes).is_some()).cloned();
        if is_aes && !header.extra.has(AES) {
            // Bytes that cannot be parsed may be what is left of the block.
            let fix =
                safe("copy the block from the other header").filter(|_| copy.is_some() && header.extra.tail.is_empty());
            if found!(
                cx,
                Rule::AesMissing,
                Location::field(header, Field::Method),
                fix,
                "the method is 99, but no AES block gives key size and real method"
            ) {
                draft.entry.header_mut(side).extra.blocks.extend(copy);
            }
        } else if header.extra.has(AES) && !(is_aes && header.fields.is_encrypted()) {
            let fix = safe("drop the block").filter(|_| draft.body.verdict == Verdict::Sound);
            let (method, flags) = (header.fields.method, header.fields.flags);
            if found!(
                cx,
                Rule::AesUnexpected,
                Location::block_in(header, AES),
                fix,
                "the method is {method} and the flags {flags}, expected method 99 and bit 0"
            ) {
                draft.entry.header_mut(side).extra.remove(AES);
            }
        }
    }
    if draft.body.is_encrypted() {
        check_crc(draft, cx);
    }
}

/// AE-2 leaves the CRC out, since it would tell something of a short file's content.
fn check_crc(draft: &Draft, cx: &mut Context) {
    let (central, crc) = (&draft.entry.central, draft.body.crc_and_sizes.crc);
    let hides_crc =
        draft.body.method == Method::AES && central.block(AES, winzip::aes).is_some_and(|aes| aes.hides_crc);
    if hides_crc && crc != 0 {
        found!(
            cx,
            Rule::AesCrc,
            Location::field(central, Field::Crc),
            None,
            "the CRC is {crc:#010x}, expected 0 under AE-2"
        );
    }
}
