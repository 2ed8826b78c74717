//! `aes/*`: WinZip's AES block against its header; and the room that encryption takes.

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, safe};
use crate::format::blocks::winzip::{self, AES};
use crate::format::header::Field;
use crate::format::position::Side;
use crate::format::vocabulary::Method;
use crate::read::body::Verdict;
use crate::rules::Rule;

#[inline]
pub(super) fn check(draft: &mut Draft, judge: &mut Judge) {
    let is_aes = draft.body.method == Method::AES;
    if !is_aes && !draft.has_block(AES) && draft.body.verdict != Verdict::Encrypted {
        return;
    }
    for side in Side::BOTH {
        let (header, other) = (draft.entry.header(side), draft.entry.header(side.other()));
        let twin = other.extra.find(AES).filter(|_| other.block(AES, winzip::aes).is_some()).cloned();
        if is_aes && !header.extra.has(AES) {
            // Bytes that cannot be parsed may be what is left of the block.
            let fix =
                safe("copy the block from the other header").filter(|_| twin.is_some() && header.extra.tail.is_empty());
            if found!(
                judge,
                Rule::AesMissing,
                Spot::field(header, Field::Method),
                fix,
                "the method is 99, but no AES block gives key size and real method"
            ) {
                draft.entry.header_mut(side).extra.blocks.extend(twin);
            }
        } else if header.extra.has(AES) && !(is_aes && header.fields.is_encrypted()) {
            let fix = safe("drop the block").filter(|_| draft.body.verdict == Verdict::Sound);
            let (method, flags) = (header.fields.method, header.fields.flags);
            if found!(
                judge,
                Rule::AesUnexpected,
                Spot::block_in(header, AES),
                fix,
                "the method is {method} and the flags {flags}, expected method 99 and bit 0"
            ) {
                draft.entry.header_mut(side).extra.remove(AES);
            }
        }
    }
    if draft.body.verdict == Verdict::Encrypted {
        check_sums(draft, judge);
    }
}

fn check_sums(draft: &Draft, judge: &mut Judge) {
    const ZIPCRYPTO_HEADER: u64 = 12;
    let (central, sums) = (&draft.entry.central, draft.body.sums);
    let (overhead, method) = match central.block(AES, winzip::aes).filter(|_| draft.body.method == Method::AES) {
        Some(aes) => {
            if aes.hides_crc && sums.crc != 0 {
                found!(
                    judge,
                    Rule::AesCrc,
                    Spot::field(central, Field::Crc),
                    None,
                    "the CRC is {:#010x}, expected 0 under AE-2",
                    sums.crc
                );
            }
            (aes.overhead, aes.method)
        }
        None if central.fields.is_zipcrypto() => (ZIPCRYPTO_HEADER, draft.body.method),
        None => return,
    };
    let (len, spot) = (sums.compressed, Spot::field(central, Field::Compressed));
    let stored_len = sums.uncompressed.saturating_add(overhead);
    // Some writers flag empty entries and write nothing for them.
    if (sums.uncompressed > 0 || len > 0) && len < overhead {
        found!(judge, Rule::DataSize, spot, None, "the encrypted data has {len} bytes, expected at least {overhead}");
    } else if sums.uncompressed > 0 && method == Method::STORED && len != stored_len {
        found!(
            judge,
            Rule::DataSize,
            spot,
            None,
            "the encrypted data has {len} bytes, expected {stored_len} for a stored entry of this size"
        );
    }
}
