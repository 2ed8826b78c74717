//! `data/*`: what decoding an entry shows, against what its records agree on.

use crate::codec::cipher::Cipher;
use crate::codec::{self, Ending, Measured, Stream};
use crate::error::Result;
use crate::format::blocks::digests;
use crate::format::descriptor::CrcAndSizes;
use crate::format::header::{Field, Header};
use crate::format::plural::byte_count;
use crate::format::position::Side;
use crate::format::value::Hex;
use crate::format::vocabulary::{Flags, Method};
use crate::package::scan::Scan;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe};
use crate::plan::location::Location;
use crate::plan::log::Need;
use crate::read::body::{Claim, Decryption, Proof, Verdict};
use crate::read::entry::Entry;
use crate::rules::kinds::Kind;
use crate::rules::{Flag, Rule};

/// Whether the entry's writer has left its CRC out, as that of some kinds may.
#[inline]
pub(crate) fn has_no_crc(entry: &Entry, kind: &Kind) -> bool {
    kind.has_optional_crc
        && entry.central.fields.uncompressed > 0
        && entry.headers().iter().all(|header| header.fields.crc == 0)
}

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) -> Result {
    let (method, location) = (draft.body.method, Location::field(&draft.entry.central, Field::Method));
    if method == Method::LZMA {
        check_end_marker(draft, cx)?;
    }
    match &draft.body.verdict {
        Verdict::Sound => {
            check_stated_sizes(draft, cx);
            if digests::IDS.into_iter().any(|id| draft.has_block(id)) {
                check_digests(draft, cx)?;
            }
        }
        Verdict::Faulty(measured) => report_faulty(&measured.clone(), draft, cx),
        Verdict::Encrypted(decryption) => report_encrypted(*decryption, draft, cx),
        Verdict::UnknownMethod => {
            found!(
                cx,
                Rule::DataUnknownMethod,
                location,
                None,
                "method {method} is not decoded, so the data is not verified"
            );
        }
        Verdict::Skipped if has_no_crc(&draft.entry, cx.kind) => {
            let location = Location::field(&draft.entry.central, Field::Crc);
            found!(
                cx,
                Rule::DataNoCrc,
                location,
                None,
                "the entry was saved without a CRC, so its data is not verified"
            );
        }
        Verdict::Skipped | Verdict::Overlaps => {}
    }
    if draft.body.is_encrypted() || draft.body.verdict == Verdict::UnknownMethod {
        cx.log.set_need(Flag::Recompress, Need::Barred);
    } else if !matches!(method, Method::STORED | Method::DEFLATE) && draft.body.is_decodable() {
        cx.cure(Flag::Recompress, "deflate");
        found!(
            cx,
            Rule::DataMethod,
            location,
            None,
            "the method is {method}; many readers know only stored and deflate"
        );
    }
    Ok(())
}

/// Without bit 1 the decoder takes a stream with or without the marker, and does not tell which it was. So the stream
/// is decoded once more with the bit the other way. Nearly all writers set the bit, and their sound streams are spared that.
fn check_end_marker(draft: &mut Draft, cx: &mut Context) -> Result {
    let body = &draft.body;
    let is_promised = body.flags.has(Flags::END_MARKER);
    let is_in_doubt =
        if is_promised { matches!(body.verdict, Verdict::Faulty(_)) } else { body.verdict == Verdict::Sound };
    if !is_in_doubt || body.proof != Proof::Shown {
        return Ok(());
    }
    let (flags, size) = (Flags(body.flags.0 ^ Flags::END_MARKER.0), body.crc_and_sizes.uncompressed);
    let stream = Stream { method: body.method, flags, input: body.data, size: Some(size), prepaid: size };
    if codec::measure(cx.view, stream, cx.request.decoding.budget)?
        != (Measured { crc_and_sizes: body.crc_and_sizes, ending: Ending::Complete })
    {
        return Ok(());
    }
    let (location, fix) = (Location::field(&draft.entry.central, Field::Flags), safe("make the bit true"));
    let (bit, has) = if is_promised { ("set", "has no") } else { ("clear", "has an") };
    if found!(cx, Rule::DataEndMarker, location, fix, "bit 1 is {bit}, but the LZMA stream {has} end marker") {
        draft.set_flag(Flags::END_MARKER, !is_promised);
        (draft.body.flags, draft.body.verdict) = (flags, Verdict::Sound);
    }
    Ok(())
}

fn report_encrypted(decryption: Decryption, draft: &Draft, cx: &mut Context) {
    let (flags, data) = (Location::field(&draft.entry.central, Field::Flags), Location::at(draft.body.data.start));
    let outcome = if draft.body.is_verified() {
        "and its data verifies with the password"
    } else {
        "so its data is not verified"
    };
    found!(cx, Rule::DataEncrypted, flags, None, "the entry is encrypted, {outcome}");
    let (rule, message) = match decryption {
        Decryption::NotTried | Decryption::Verified(_) => return,
        Decryption::Holed => {
            (Rule::DataEncryptedHole, "part of the encrypted data is zeros or text, which no cipher writes")
        }
        Decryption::WrongPassword => (Rule::DataPassword, "the password is wrong for this entry"),
        Decryption::InDoubt => (
            Rule::DataPassword,
            "the data does not verify: it is damaged, or the password is wrong and passed a weak check by chance",
        ),
    };
    found!(cx, rule, data, None, "{message}");
}

fn report_faulty(measured: &Measured, draft: &mut Draft, cx: &mut Context) {
    let (stated, found, method) = (draft.body.crc_and_sizes, measured.crc_and_sizes, draft.body.method);
    let (start, stopped) =
        (Location::at(draft.body.data.start), Location::at(draft.body.data.start + found.compressed));
    let (size, made) = (stated.uncompressed, found.uncompressed);
    // Where the local header states content, the central one is wiped in part.
    let is_empty = stated == CrcAndSizes::default() && Claim::of(&draft.entry.local).allows(stated);
    if is_empty && method != Method::STORED && !draft.entry.central.fields.is_encrypted() {
        if found!(
            cx,
            Rule::DataEmptyStream,
            start,
            safe("state method 0"),
            "the empty entry has method {method} but no stream at all"
        ) {
            draft.entry.headers_mut().into_iter().for_each(|header| header.fields.method = Method::STORED);
            (draft.body.method, draft.body.verdict) = (Method::STORED, Verdict::Sound);
        }
        return;
    }
    match &measured.ending {
        Ending::Corrupt(reason) => {
            found!(
                cx,
                Rule::DataCorrupt,
                stopped,
                None,
                "the stream is broken after {made} of {}: {reason}",
                byte_count(size)
            )
        }
        Ending::Cut => {
            found!(cx, Rule::DataCorrupt, stopped, None, "the stream is cut off after {made} of {}", byte_count(size))
        }
        Ending::TooLong => {
            found!(cx, Rule::DataSize, start, None, "the data decodes to more than the stated {}", byte_count(size))
        }
        Ending::Complete if made != size => {
            found!(cx, Rule::DataSize, start, None, "the data decodes to {}, expected {size}", byte_count(made))
        }
        Ending::Complete => found!(
            cx,
            Rule::DataCrc,
            start,
            None,
            "the data has CRC {:#010x}, expected {:#010x}",
            found.crc,
            stated.crc
        ),
    };
}

/// The CRC holds, so the content is right; but no record states a size that it has.
fn check_stated_sizes(draft: &mut Draft, cx: &mut Context) {
    let (crc_and_sizes, central) = (draft.body.crc_and_sizes, Claim::of(&draft.entry.central));
    if central.allows(crc_and_sizes) {
        return;
    }
    let (local, described) =
        (Claim::of(&draft.entry.local), draft.body.descriptor.map(|descriptor| descriptor.crc_and_sizes));
    let wrong = |central: Option<u64>, others: [Option<u64>; 2], right: u64| {
        central.filter(|&stated| stated != right && !others.contains(&Some(right)))
    };
    let (start, end) = (draft.body.data.start, draft.body.data.end);
    let mut restate = true;
    let mut reported = false;
    if let Some(stated) = wrong(
        central.uncompressed,
        [local.uncompressed, described.map(|crc_and_sizes| crc_and_sizes.uncompressed)],
        crc_and_sizes.uncompressed,
    ) {
        reported = true;
        restate &= found!(
            cx,
            Rule::DataSize,
            Location::at(start),
            risky("state the size found"),
            "the data decodes to {}, expected {stated}",
            byte_count(crc_and_sizes.uncompressed)
        );
    }
    if let Some(stated) = wrong(
        central.compressed,
        [local.compressed, described.map(|crc_and_sizes| crc_and_sizes.compressed)],
        crc_and_sizes.compressed,
    ) {
        reported = true;
        restate &= match stated.checked_sub(crc_and_sizes.compressed).filter(|_| !draft.body.slack.is_empty()) {
            Some(spare) => found!(
                cx,
                Rule::DataTrailingBytes,
                Location::at(end),
                risky("drop the bytes"),
                "the entry's data goes on for {} after the end of the stream",
                byte_count(spare)
            ),
            None => found!(
                cx,
                Rule::DataSize,
                Location::at(start),
                risky("state the size found"),
                "the stream takes {}, expected {stated}",
                byte_count(crc_and_sizes.compressed)
            ),
        };
    }
    if reported && restate {
        Side::BOTH.into_iter().for_each(|side| draft.restate(side));
        (draft.body.slack, draft.body.proof) = (end.span(0), Proof::Shown);
        if draft.body.descriptor.is_some() {
            draft.write_descriptor();
        }
    }
}

/// Encrypted data cannot be decoded without its password, but the bytes that its cipher adds are known.
#[inline]
pub(crate) fn check_encrypted_size(draft: &Draft, cx: &mut Context) {
    if !draft.body.is_encrypted() {
        return;
    }
    let (central, crc_and_sizes) = (&draft.entry.central, draft.body.crc_and_sizes);
    let Some(cipher) = Cipher::of(central, crc_and_sizes.crc) else { return };
    if !cipher.allows_sizes(draft.body.method, crc_and_sizes) {
        let (len, overhead) = (crc_and_sizes.compressed, cipher.overhead());
        let expected = match len < overhead {
            true => format!("at least {overhead}"),
            false => format!("{} for a stored entry of this size", crc_and_sizes.uncompressed.saturating_add(overhead)),
        };
        let location = Location::field(central, Field::Compressed);
        found!(cx, Rule::DataSize, location, None, "the encrypted data has {}, expected {expected}", byte_count(len));
    }
}

fn check_digests(draft: &mut Draft, cx: &mut Context) -> Result {
    let in_header = |header: &Header| {
        Vec::from_iter(
            header.extra.blocks.iter().filter_map(|block| Some(digests::stated(block, header.side)?.algorithm)),
        )
    };
    let scan = Scan::default().with_digests(draft.entry.headers().into_iter().flat_map(in_header));
    let Some(scanned) = scan.over_body(&draft.body, cx.view, cx.request.decoding)? else { return Ok(()) };
    for header in draft.entry.headers_mut() {
        let mut wrong = None;
        for block in &header.extra.blocks {
            let Some(stated) = digests::stated(block, header.side) else { continue };
            let Some(digest) = scanned.digest(stated.algorithm).filter(|&digest| digest != stated.bytes) else {
                continue;
            };
            let rule = if block.id == digests::FWKCS { Rule::DataMd5 } else { Rule::DataHash };
            let (location, found, expected) =
                (Location::block(header.side, block), Hex::all(digest), Hex::all(stated.bytes));
            if found!(
                cx,
                rule,
                location,
                risky("drop the block"),
                "the data has digest {found}, the block states {expected}"
            ) {
                wrong = Some(block.id);
                break;
            }
        }
        wrong.into_iter().for_each(|id| header.extra.remove(id));
    }
    Ok(())
}
