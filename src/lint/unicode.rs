//! `unicode/*`: the Unicode Path and Comment blocks, and bit 11, against the header's own text.

use super::name::encoding;
use crate::format::area::{Block, BlockId};
use crate::format::blocks::unicode::{self, COMMENT, PATH};
use crate::format::header::{Field, Header};
use crate::format::position::Side;
use crate::format::text::{self, CodePage};
use crate::format::vocabulary::Flags;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe, safe_if};
use crate::plan::location::Location;
use crate::plan::texts;
use crate::read::entry::Entry;
use crate::read::{naming, paths};
use crate::rules::Rule;
use crate::rules::circumstance::{Circumstance, Violation};

/// The fault of a block of an unknown version, which the pass that holds every block to its layout finds. PyPI reads the
/// text of a path whatever its version.
pub(crate) fn unknown_version(block: &Block) -> Violation {
    const VERSION_AND_CRC: usize = 5;
    let text = block.body.get(VERSION_AND_CRC..).filter(|_| block.id == PATH).unwrap_or_default();
    Rule::UnicodeVersion
        .noting(Circumstance::ControlByteInBlock, text.iter().any(u8::is_ascii_control))
        .noting(Circumstance::NotUtf8, str::from_utf8(text).is_err())
}

/// Bit 11 must be the same in both headers.
#[inline]
pub(crate) fn check_flag(draft: &mut Draft, cx: &mut Context) {
    let Entry { local, central } = &draft.entry;
    let flagged = [local, central].map(|header| header.fields.flags.has(Flags::UTF8));
    if flagged[0] != flagged[1] && local.name == central.name {
        let is_utf8 = |bytes: &[u8]| str::from_utf8(bytes).is_ok();
        let is_ascii = central.name.is_ascii() && central.comment.is_ascii();
        let wanted = if is_ascii { flagged[1] } else { is_utf8(&central.name) && is_utf8(&central.comment) };
        let (location, side) =
            (Location::field(local, Field::Flags), if flagged[0] { Side::Local } else { Side::Central });
        if found!(
            cx,
            Rule::UnicodeFlagMismatch,
            location,
            safe("set bit 11 by what the name is"),
            "bit 11 is set in the {side} header only"
        ) {
            draft.set_flag(Flags::UTF8, wanted);
        }
    }
}

pub(crate) fn check_blocks(draft: &mut Draft, cx: &mut Context) {
    if draft.has_block(COMMENT) {
        let comment = draft.entry.central.comment.to_vec();
        draft.entry.headers_mut().into_iter().for_each(|header| check_text(header, COMMENT, &comment, cx));
        check_comment_conflict(draft, &comment, cx);
    }
    if draft.has_block(PATH) {
        for header in draft.entry.headers_mut() {
            let name = header.name.to_vec();
            check_text(header, PATH, &name, cx);
        }
        if check_conflicts(draft, cx) {
            check_both_headers(draft, cx);
            check_separators(draft, cx);
            check_use(draft, cx);
        }
    }
}

/// The block's text and CRC, given the header's own name or comment.
fn check_text(header: &mut Header, id: BlockId, own: &[u8], cx: &mut Context) {
    const BOM: &[u8] = b"\xef\xbb\xbf";
    let Some(Some(block)) = header.block(id, unicode::decode) else { return };
    let (location, stated_crc, mut text) = (Location::block_in(header, id), block.header_crc, block.text);
    let (crc_rule, what) =
        if id == PATH { (Rule::UnicodePathCrc, "name") } else { (Rule::UnicodeCommentCrc, "comment") };
    let bare = trim_nuls(text.strip_prefix(BOM).filter(|_| !own.starts_with(BOM)).unwrap_or(text));
    let crc = crc32fast::hash(own);
    let mut edited = false;
    if stated_crc != crc {
        // A new CRC would bring an old name back, unless the text is just the header's, decoded.
        let is_current = !bare.is_empty()
            && (bare == own || str::from_utf8(bare).is_ok_and(|bare| CodePage::that_reads(own, bare).is_some()));
        let fix = safe(if is_current { "correct the CRC" } else { "drop the stale block" });
        // Java copies the block of an entry that it read from a stream, and so without its comment.
        edited = found!(
            cx,
            crc_rule.harmless_if(id != PATH && own.is_empty()),
            location,
            fix,
            "the block was made for a {what} with CRC {stated_crc:#010x}, the header's has {crc:#010x}"
        );
        if edited && !is_current {
            header.extra.remove(id);
            return;
        } else if !edited {
            return;
        }
    }
    if str::from_utf8(if text.is_empty() { own } else { text }).is_err() {
        let how = if text.is_empty() {
            format!("marks the header's {what} as UTF-8, which it is not")
        } else {
            "holds bytes that are not UTF-8".to_owned()
        };
        let fault = Rule::UnicodeInvalidUtf8.noting(Circumstance::Marker, text.is_empty());
        if found!(cx, fault, location, safe("drop the block"), "the block {how}") {
            header.extra.remove(id);
        }
        return;
    }
    if text.starts_with(BOM)
        && !own.starts_with(BOM)
        && found!(
            cx,
            Rule::UnicodeBom,
            location,
            safe("drop the mark"),
            "the text starts with a byte order mark, expected none"
        )
    {
        (text, edited) = (&text[BOM.len()..], true);
    }
    if text.ends_with(&[0])
        && !own.ends_with(&[0])
        && found!(
            cx,
            Rule::UnicodeTrailingNul,
            location,
            safe("drop the NUL"),
            "the text ends in a NUL byte, expected none"
        )
    {
        (text, edited) = (trim_nuls(text), true);
    }
    if edited && text.is_empty() {
        header.extra.remove(id);
    } else if edited {
        let body = unicode::body(own, text);
        header.extra.put(id, body);
    }
}

/// As for names, the header's text conflicts with a block's only where both are exact.
fn check_comment_conflict(draft: &mut Draft, own: &[u8], cx: &mut Context) {
    let Entry { local, central } = &draft.entry;
    let [here, there] = [local, central].map(|header| unicode::applied(header, COMMENT, own));
    let is_exact = |text: &str| text.is_ascii() || central.fields.flags.has(Flags::UTF8);
    let (header, text, other) = match (here, there) {
        (_, Some(text)) if text.as_bytes() != own && is_exact(text) => (central, text, text::unstated(own)),
        (Some(text), Some(other)) if text != other => (local, text, other.into()),
        _ => return,
    };
    let (side, location) = (header.side, Location::block_in(header, COMMENT));
    if found!(
        cx,
        Rule::UnicodeCommentConflict,
        location,
        risky("drop the block"),
        "the block has \"{text}\", the central header \"{other}\""
    ) {
        draft.entry.header_mut(side).extra.remove(COMMENT);
    }
}

fn trim_nuls(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

fn unicode_name<'h>(header: &'h Header) -> Option<&'h str> {
    unicode::applied(header, PATH, &header.name)
}

/// Whether the entry is free of conflicts afterwards.
fn check_conflicts(draft: &mut Draft, cx: &mut Context) -> bool {
    let mut settled = true;
    for header in draft.entry.headers_mut() {
        // unzip, 7-Zip and libarchive obey a block of version 0 as if it had version 1.
        let obeyed = header.extra.find(PATH).and_then(|block| {
            block.body.strip_prefix(&[0])?.strip_prefix(&crc32fast::hash(&header.name).to_le_bytes())
        });
        if let Some(name) = obeyed.filter(|name| !name.is_empty() && name.is_ascii() && **name != *header.name)
            && found!(
                cx,
                Rule::UnicodePathConflict,
                Location::block_in(header, PATH),
                risky("keep the header's name"),
                "the block, of version 0, names \"{}\"",
                text::unstated(name)
            )
        {
            header.extra.remove(PATH);
        }
    }
    for header in draft.entry.headers_mut().into_iter().filter(|header| naming::has_two_names(header)) {
        let (name, own) = (unicode_name(header).unwrap_or_default(), text::unstated(&header.name));
        if found!(
            cx,
            Rule::UnicodePathConflict,
            Location::block_in(header, PATH),
            risky("keep the header's name"),
            "the block names \"{name}\", the header \"{own}\""
        ) {
            header.extra.remove(PATH);
        } else {
            settled = false;
        }
    }
    settled && draft.entry.local.name == draft.entry.central.name
}

fn check_both_headers(draft: &mut Draft, cx: &mut Context) {
    let Entry { local, central } = &draft.entry;
    let (from, applied) = match (unicode_name(local), unicode_name(central)) {
        (Some(here), Some(there)) if here != there => {
            let (location, fix) = (Location::block_in(local, PATH), risky("take the central block"));
            (
                Side::Central,
                found!(
                    cx,
                    Rule::UnicodePathConflict,
                    location,
                    fix,
                    "the block names \"{here}\", the central one \"{there}\""
                ),
            )
        }
        (Some(name), None) | (None, Some(name)) if !name.is_ascii() && !central.fields.flags.has(Flags::UTF8) => {
            let header = if unicode_name(local).is_some() { local } else { central };
            let is_harmless =
                !paths::has_traversal(name) && !paths::is_absolute(name) && !name.contains(char::is_control);
            let is_known_name = header.side == Side::Central || !header.name.is_ascii();
            let fix = safe_if(is_known_name, "copy the block to the other header").filter(|_| is_harmless);
            let (location, other) = (Location::block_in(header, PATH), header.side.other());
            (
                header.side,
                found!(
                    cx,
                    Rule::UnicodeOneHeader,
                    location,
                    fix,
                    "the real name is in this header only, expected in the {other} one too"
                ),
            )
        }
        _ => return,
    };
    if let Some(body) = draft.entry.header(from).extra.find(PATH).filter(|_| applied).map(|block| block.body.to_vec()) {
        draft.entry.header_mut(from.other()).extra.put(PATH, body);
    }
}

fn check_separators(draft: &mut Draft, cx: &mut Context) {
    for header in draft.entry.headers_mut() {
        let Some(name) = unicode_name(header).filter(|name| naming::has_foreign_separators(header, name)) else {
            continue;
        };
        let (location, fix) = (Location::block_in(header, PATH), safe("replace them with slashes"));
        if found!(cx, Rule::UnicodeBackslash, location, fix, "the block has backslashes where the header has slashes") {
            let body = unicode::body(&header.name, name.replace('\\', "/").as_bytes());
            header.extra.put(PATH, body);
        }
    }
}

/// A sound block that says less than it could, or nothing: Info-ZIP's utilisation rules, and what strict readers ask.
fn check_use(draft: &mut Draft, cx: &mut Context) {
    let Some((header, name)) = [Side::Central, Side::Local].into_iter().find_map(|side| {
        let header = draft.entry.header(side);
        Some((header, unicode_name(header)?))
    }) else {
        return;
    };
    let location = Location::block_in(header, PATH);
    let is_marker = header.block(PATH, unicode::decode).flatten().is_some_and(|block| block.text.is_empty());
    if name.is_ascii() || header.fields.flags.has(Flags::UTF8) {
        let (rule, why) = if name.is_ascii() {
            (Rule::UnicodeAsciiName, "the name is ASCII")
        } else {
            (Rule::UnicodeRedundant, "bit 11 is set")
        };
        let fault = rule.noting(Circumstance::Marker, is_marker);
        if found!(cx, fault, location, safe("drop the block"), "the block adds nothing, since {why}") {
            draft.remove_block(PATH);
        }
        return;
    }
    let (rule, message) = match str::from_utf8(&header.name) {
        Ok(_) if is_marker => (
            Rule::UnicodeMarkerForm,
            "the block only marks the header's name as UTF-8, which bit 11 says to more readers",
        ),
        Ok(own) if own == name => {
            (Rule::UnicodeRepeatsName, "the block repeats the header's UTF-8 name, where bit 11 would do")
        }
        _ => return encoding::report_name_only_in_block(header.side, location, draft, cx),
    };
    texts::offer_real_name(rule, location, message, draft, cx);
}
