//! Gives an entry another name, in both headers and in the blocks that spell it out.

use super::context::Context;
use super::draft::Draft;
use super::log::Cause;
use super::texts;
use crate::format::blocks::unicode;
use crate::format::header::Header;
use crate::format::vocabulary::{FileType, Mode};
use crate::read::naming::{self, Origin};
use crate::rules::{Flag, Rule};

/// Backslashes count, as in [`crate::read::paths::segments`].
pub(crate) fn is_separator(byte: &u8) -> bool {
    matches!(byte, b'/' | b'\\')
}

/// Why the entry cannot be renamed, if it cannot.
pub(crate) fn obstacle(draft: &Draft, cx: &Context) -> Option<&'static str> {
    let central = &draft.entry.central;
    // In Shift-JIS and GBK the same byte can be the second half of a character.
    let is_uncertain = matches!(cx.overview.spelling.name(central).origin, Origin::Legacy | Origin::BrokenUtf8)
        && central.name.windows(2).any(|pair| pair[0] >= 0x80 && pair[1] == b'\\');
    if draft.entry.local.name != central.name || draft.entry.headers().into_iter().any(naming::has_two_names) {
        Some("its records disagree on its name")
    } else if cx.overview.other_spelling(draft.id).is_some() && !draft.is_directory() {
        Some("it would collide with an entry that spells the same path in another way")
    } else if is_uncertain {
        Some("a backslash in its name may be half a character; pass --encoding")
    } else if must_move(central) && texts::in_blocks(draft).is_none() {
        Some("its name must move from a block into the header, but its comment is not UTF-8; pass --encoding")
    } else {
        None
    }
}

/// `edit` is given the header's bytes, in whatever encoding, and the text of a Unicode Path block. For an entry that has
/// no [`obstacle`].
pub(crate) fn apply(draft: &mut Draft, edit: impl Fn(&[u8]) -> Vec<u8>) {
    if must_move(&draft.entry.central) {
        if let Some((name, comment)) = texts::in_blocks(draft) {
            draft.set_texts(&String::from_utf8_lossy(&edit(name.as_bytes())), &comment);
        }
        return;
    }
    for header in draft.entry.headers_mut() {
        let applies = unicode::applied(header, unicode::PATH, &header.name).is_some();
        let block = header.block(unicode::PATH, unicode::decode).flatten().filter(|_| applies);
        // The marker form has no text, and gets none.
        let text = block.map(|block| if block.text.is_empty() { Vec::new() } else { edit(block.text) });
        header.name = edit(&header.name).into();
        if let Some(text) = text {
            header.extra.put(unicode::PATH, unicode::body(&header.name, &text));
        }
    }
}

/// Why the entry cannot be given a whole new name, if it cannot.
pub(crate) fn obstacle_to_text(draft: &Draft, cx: &Context) -> Option<&'static str> {
    if matches!(cx.overview.spelling.name(&draft.entry.central).origin, Origin::Legacy | Origin::BrokenUtf8) {
        Some("its name states no encoding; pass --encoding")
    } else if texts::in_blocks_or(draft, cx.request.encoding).is_none() {
        Some("its comment is not UTF-8; pass --encoding")
    } else {
        obstacle(draft, cx)
    }
}

/// Gives the entry this name, in UTF-8. For an entry that has no [`obstacle_to_text`].
pub(crate) fn to_text(draft: &mut Draft, name: &str, cx: &Context) {
    if let Some((_, comment)) = texts::in_blocks_or(draft, cx.request.encoding) {
        draft.set_texts(name, &comment);
    }
}

/// Whether only the real name can be edited: a vendor's block holds it, or the header's separators are not its own.
fn must_move(header: &Header) -> bool {
    let separators = |name: &[u8]| name.iter().filter(|byte| is_separator(byte)).count();
    naming::in_blocks(header).0.is_some_and(|real| {
        unicode::applied(header, unicode::PATH, &header.name).is_none()
            || separators(real.as_bytes()) != separators(&header.name)
    })
}

/// Gives an empty entry the slash that makes it a folder, and a mode with which it can be entered.
pub(crate) fn make_folder(draft: &mut Draft) {
    apply(draft, |name| [name, b"/"].concat());
    if let Some(mode) = draft.mode().filter(|mode| mode.file_type() != FileType::Directory) {
        let permissions = mode.permissions();
        draft.set_mode(Mode::DIRECTORY.with_permissions(permissions | (permissions & 0o444) >> 2));
    }
}

/// For a finding whose rename or removal waits for a flag: where the members are signed, the advised command needs one more.
pub(crate) fn mind_signature(rule: Rule, cx: &mut Context) {
    if cx.request.has_signed_members {
        cx.log.need_besides(Cause::Rule(rule), Flag::BreakSignature);
    }
}
