//! An entry's name and comment as UTF-8, gathered from its headers and blocks, for the edits that write them into the
//! header.

use super::context::Context;
use super::draft::Draft;
use super::fix::safe;
use super::location::Location;
use crate::format::text::CodePage;
use crate::format::vocabulary::Flags;
use crate::read::naming;
use crate::rules::{Flag, Rule};

/// The comment as UTF-8, which it must be once bit 11 is set.
pub(crate) fn utf8_comment(draft: &Draft, page: Option<CodePage>) -> Option<String> {
    let central = &draft.entry.central;
    let own = || str::from_utf8(&central.comment).ok().map(str::to_owned);
    naming::in_blocks(central).1.or_else(own).or_else(|| page?.decode(&central.comment))
}

/// The entry's name and comment in UTF-8, if blocks give what the header does not.
pub(crate) fn in_blocks(draft: &Draft) -> Option<(String, String)> {
    in_blocks_or(draft, None)
}

/// As [`in_blocks`], with the code page that the user has `given` for a comment that nothing else explains.
pub(crate) fn in_blocks_or(draft: &Draft, given: Option<CodePage>) -> Option<(String, String)> {
    let central = &draft.entry.central;
    let in_block = naming::in_blocks(central).0.or_else(|| naming::in_blocks(&draft.entry.local).0);
    // An exact name in the header is the real one, whatever a block says.
    let name = in_block.filter(|name| !name.is_ascii() && !central.fields.flags.has(Flags::UTF8));
    let name = name.or_else(|| str::from_utf8(&central.name).ok().map(str::to_owned))?;
    let page = if central.name.is_ascii() { None } else { CodePage::that_reads(&central.name, &name) };
    Some((name, utf8_comment(draft, page).or_else(|| utf8_comment(draft, given))?))
}

/// The value of `--encoding` that takes the likeliest code page.
pub(crate) const AUTO: &str = "auto";

/// For a finding that has no fix until some text's code page is known.
pub(crate) fn ask_for_encoding(cx: &mut Context) {
    match cx.overview.spelling.page {
        _ if cx.request.encoding.is_some() => {}
        Some(page) => cx.cure(Flag::Encoding, page),
        None => cx.cure(Flag::Encoding, AUTO),
    }
}

/// Reports a name that is right only for readers that know its block; the fix moves it into the header.
pub(crate) fn offer_real_name(rule: Rule, location: Location, message: &str, draft: &mut Draft, cx: &mut Context) {
    let texts = in_blocks_or(draft, cx.request.encoding);
    if texts.is_none() {
        ask_for_encoding(cx);
    }
    let texts = texts.filter(|_| cx.overview.other_spelling(draft.id).is_none());
    let fix = safe("put the UTF-8 name in the header, with bit 11").filter(|_| texts.is_some());
    if found!(cx, rule, location, fix, "{message}")
        && let Some((name, comment)) = texts
    {
        draft.set_texts(&name, &comment);
    }
}
