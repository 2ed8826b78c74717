//! `name/*` for encodings: non-ASCII names that do not say what they are, and their conversion to UTF-8.

use crate::error::{Error, Result};
use crate::format::blocks::unicode;
use crate::format::header::Field;
use crate::format::position::Side;
use crate::format::text::CodePage;
use crate::format::value::Hex;
use crate::format::vocabulary::Flags;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::plan::{rename, texts};
use crate::read::naming::{self, Name, Origin};
use crate::rules::{Flag, Rule};

/// Bit 11 must be true of the name.
#[inline]
pub(crate) fn check_utf8_flag(draft: &mut Draft, cx: &mut Context) {
    let central = &draft.entry.central;
    if central.fields.flags.has(Flags::UTF8)
        && let Err(error) = str::from_utf8(&central.name)
    {
        let has_real_name = unicode::applied(central, unicode::PATH, &central.name).is_some();
        let fix = match cx.request.encoding {
            _ if has_real_name => safe("clear bit 11, since a block holds the real name"),
            Some(_) => safe("clear bit 11"),
            None => None,
        };
        if fix.is_none() {
            texts::ask_for_encoding(cx);
        }
        let (location, at) = (Location::field(central, Field::Name), error.valid_up_to());
        if found!(
            cx,
            Rule::NameInvalidUtf8,
            location,
            fix,
            "bit 11 says UTF-8, but byte {at} of the name, {:#04x}, is not",
            central.name[at]
        ) {
            draft.set_flag(Flags::UTF8, false);
        }
    }
}

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) -> Result {
    let central = &draft.entry.central;
    if central.name.is_ascii() || draft.entry.local.name != central.name {
        return Ok(());
    }
    let location = Location::field(central, Field::Name);
    match cx.overview.spelling.name(central).origin {
        Origin::UnflaggedUtf8 => {
            let comment = texts::utf8_comment(draft, cx.request.encoding);
            let fix = safe("set bit 11").filter(|_| comment.is_some());
            if fix.is_none() {
                texts::ask_for_encoding(cx);
            }
            if found!(
                cx,
                Rule::NameUtf8Flag,
                Location::field(central, Field::Flags),
                fix,
                "the name is UTF-8, but bit 11 is clear, so it is read as code page 437"
            ) {
                draft.set_flag(Flags::UTF8, true);
                draft.entry.central.comment = comment.unwrap_or_default().into_bytes().into();
            }
        }
        Origin::Legacy if naming::in_blocks(central).0.is_some() => {
            let message = "the header's name is in a legacy code page, which only a vendor's block states";
            texts::offer_real_name(Rule::NameHeaderNotUtf8, location, message, draft, cx);
        }
        Origin::Legacy => check_legacy(location, draft, cx)?,
        Origin::Header | Origin::Block | Origin::BrokenUtf8 => {}
    }
    Ok(())
}

fn check_legacy(location: Location, draft: &mut Draft, cx: &mut Context) -> Result {
    let central = &draft.entry.central;
    let Some(page) = cx.request.encoding else {
        let (page, reading) =
            (cx.overview.spelling.page.unwrap_or(CodePage::CP437), cx.overview.spelling.name(central).text);
        cx.cure(Flag::Encoding, page);
        rename::mind_signature(Rule::NameLegacyEncoding, cx);
        found!(
            cx,
            Rule::NameLegacyEncoding,
            location,
            None,
            "the name is not ASCII and states no encoding; with `--encoding {page}`, the likeliest, it reads \"{reading}\""
        );
        return Ok(());
    };
    let (Some(name), Some(comment)) = (page.decode(&central.name), texts::utf8_comment(draft, Some(page))) else {
        let bytes = Hex::shortened(&central.name, 64);
        return Err(Error::refused(format_args!(
            "the name or comment of \"{}\" ({bytes}) is not {page}; `zipfix check` suggests a code page",
            cx.name_of(draft.id)
        )));
    };
    if let Some(other) = cx.overview.other_spelling(draft.id) {
        return Err(Error::refused(format_args!(
            "as {page}, the name \"{name}\" would collide with the entry {}",
            cx.quoted(other)
        )));
    }
    if found!(
        cx,
        Rule::NameLegacyEncoding,
        location,
        safe("convert it to UTF-8"),
        "the name states no encoding; as {page} it reads \"{name}\""
    ) {
        draft.set_texts(&name, &comment);
        cx.log.code_page = Some(page);
    }
    Ok(())
}

/// For an entry whose real name only the Unicode Path block of the header on this `side` has.
pub(crate) fn report_name_only_in_block(side: Side, location: Location, draft: &mut Draft, cx: &mut Context) {
    let (rule, message) = match str::from_utf8(&draft.entry.header(side).name) {
        Ok(_) => (Rule::NameStandIn, "the header has a stand-in for the name, and only this block the real one"),
        Err(_) => {
            (Rule::NameHeaderNotUtf8, "the header's name is in a legacy code page, and only this block has it in UTF-8")
        }
    };
    texts::offer_real_name(rule, location, message, draft, cx);
}

pub(crate) fn is_decomposed(name: &Name) -> bool {
    !matches!(name.origin, Origin::Legacy | Origin::BrokenUtf8) && !unicode_normalization::is_nfc(&name.text)
}

pub(super) fn check_composed(name: &Name, location: Location, cx: &mut Context) {
    if cx.wants(Rule::NameDecomposed) && is_decomposed(name) {
        rename::mind_signature(Rule::NameDecomposed, cx);
        found!(cx, Rule::NameDecomposed, location, None, "the name is not in Unicode normal form C");
    }
}
