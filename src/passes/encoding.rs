//! `name/*` for encodings: non-ASCII names that do not say what they are, and their conversion to UTF-8.

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, safe};
use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::format::text::CodePage;
use crate::format::value::Hex;
use crate::format::vocabulary::Flags;
use crate::read::naming::{self, Origin};
use crate::rules::Rule;

#[inline]
pub(super) fn check(draft: &mut Draft, judge: &mut Judge) -> Result {
    let central = &draft.entry.central;
    if central.name.is_ascii() || draft.entry.local.name != central.name {
        return Ok(());
    }
    let spot = Spot::field(central, Field::Name);
    match judge.survey.spelling.name(central).origin {
        Origin::UnflaggedUtf8 => {
            let comment = utf8_comment(draft, judge.request.transforms.encoding);
            let fix = safe("set bit 11").filter(|_| comment.is_some());
            if found!(
                judge,
                Rule::NameUtf8Flag,
                Spot::field(central, Field::Flags),
                fix,
                "the name is UTF-8, but bit 11 is clear, so it is read as code page 437"
            ) {
                draft.set_flag(Flags::UTF8, true);
                draft.entry.central.comment = comment.unwrap_or_default().into_bytes().into();
            }
        }
        Origin::Legacy if naming::in_blocks(central).0.is_some() => {
            let message = "the header's name is in a legacy code page, which only a vendor's block states";
            offer_real_name(Rule::NameHeaderNotUtf8, spot, message, draft, judge);
        }
        Origin::Legacy => check_legacy(spot, draft, judge)?,
        Origin::Header | Origin::Block | Origin::BrokenUtf8 => {}
    }
    Ok(())
}

fn check_legacy(spot: Spot, draft: &mut Draft, judge: &mut Judge) -> Result {
    let central = &draft.entry.central;
    let Some(page) = judge.request.transforms.encoding else {
        let (page, reading) =
            (judge.survey.spelling.page.unwrap_or(CodePage::CP437), judge.survey.spelling.name(central).text);
        found!(
            judge,
            Rule::NameLegacyEncoding,
            spot,
            None,
            "the name is not ASCII and states no encoding; with `--encoding {page}`, the likeliest, it reads \"{reading}\""
        );
        return Ok(());
    };
    let (Some(name), Some(comment)) = (page.decode(&central.name), utf8_comment(draft, Some(page))) else {
        let bytes = Hex::shortened(&central.name, 64);
        return Err(Error::refused(format_args!(
            "the name or comment of \"{}\" ({bytes}) is not {page}; `zipfix check` suggests a code page",
            judge.name_of(draft.id)
        )));
    };
    if let Some(rival) = judge.survey.rival(draft.id) {
        return Err(Error::refused(format_args!(
            "as {page}, the name \"{name}\" would collide with the entry {}",
            judge.quoted(rival)
        )));
    }
    if found!(
        judge,
        Rule::NameLegacyEncoding,
        spot,
        safe("convert it to UTF-8"),
        "the name states no encoding; as {page} it reads \"{name}\""
    ) {
        draft.set_texts(&name, &comment);
    }
    Ok(())
}

/// The comment as UTF-8, which it must be once bit 11 is set.
fn utf8_comment(draft: &Draft, page: Option<CodePage>) -> Option<String> {
    let central = &draft.entry.central;
    let own = || str::from_utf8(&central.comment).ok().map(str::to_owned);
    naming::in_blocks(central).1.or_else(own).or_else(|| page?.decode(&central.comment))
}

/// The entry's name and comment in UTF-8, if blocks give what the header does not.
pub(super) fn texts_in_blocks(draft: &Draft) -> Option<(String, String)> {
    let central = &draft.entry.central;
    let in_block = naming::in_blocks(central).0.or_else(|| naming::in_blocks(&draft.entry.local).0);
    // An exact name in the header is the real one, whatever a block says.
    let name = in_block.filter(|name| !name.is_ascii() && !central.fields.flags.has(Flags::UTF8));
    let name = name.or_else(|| str::from_utf8(&central.name).ok().map(str::to_owned))?;
    let page = if central.name.is_ascii() { None } else { CodePage::that_reads(&central.name, &name) };
    Some((name, utf8_comment(draft, page)?))
}

/// Reports a name that is right only for readers that know its block; the fix moves it into the header.
pub(super) fn offer_real_name(rule: Rule, spot: Spot, message: &str, draft: &mut Draft, judge: &mut Judge) {
    let texts = texts_in_blocks(draft).filter(|_| judge.survey.rival(draft.id).is_none());
    let fix = safe("put the UTF-8 name in the header, with bit 11").filter(|_| texts.is_some());
    if found!(judge, rule, spot, fix, "{message}")
        && let Some((name, comment)) = texts
    {
        draft.set_texts(&name, &comment);
    }
}
