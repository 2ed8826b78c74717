//! `mode/*`: Unix modes under which an extracted entry is of no use.

use crate::format::header::Field;
use crate::format::vocabulary::{FileType, Mode};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::rules::Rule;

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    if cx.wants(Rule::ModeBootstrap) && *draft.entry.central.name == *b"bootstrap" {
        check_bootstrap(draft, cx);
    }
    if cx.wants(Rule::ModePrivate) {
        check_others(draft, cx);
    }
    if cx.wants(Rule::ModeUnreadable) {
        check_owner(draft, cx);
    }
}

/// The central header's mode, unless it is a link's, whose permissions mean nothing.
fn stated_mode(draft: &Draft) -> Option<Mode> {
    draft.entry.central.fields.mode().filter(|mode| mode.file_type() != FileType::Symlink)
}

fn check_owner(draft: &mut Draft, cx: &mut Context) {
    let Some(mode) = stated_mode(draft) else { return };
    let needed = if draft.is_directory() { 0o500 } else { 0o400 };
    let (location, fix) =
        (Location::field(&draft.entry.central, Field::ExternalAttributes), safe("let the owner read it"));
    if mode.permissions() & needed != needed
        && found!(cx, Rule::ModeUnreadable, location, fix, "with mode {mode}, not even the owner can read the entry")
    {
        draft.set_mode(draft.type_bits().with_permissions(mode.permissions() | needed));
    }
}

fn check_others(draft: &mut Draft, cx: &mut Context) {
    let Some(mode) = stated_mode(draft) else { return };
    let (needed, verb, fix) = match mode.permissions() {
        _ if draft.is_directory() => (0o555, "list and enter", safe("let all list and enter it")),
        permissions if permissions & 0o100 != 0 => (0o555, "read and run", safe("let all read and run it")),
        _ => (0o444, "read", safe("let all read it")),
    };
    let location = Location::field(&draft.entry.central, Field::ExternalAttributes);
    if mode.permissions() & needed & 0o007 != needed & 0o007
        && found!(cx, Rule::ModePrivate, location, fix, "with mode {mode}, other users cannot {verb} the entry")
    {
        draft.set_mode(draft.type_bits().with_permissions(mode.permissions() | needed));
    }
}

fn check_bootstrap(draft: &mut Draft, cx: &mut Context) {
    let (location, fix) =
        (Location::field(&draft.entry.central, Field::ExternalAttributes), safe("let all read and run it"));
    let permissions = match draft.entry.central.fields.mode() {
        Some(mode) if mode.file_type() == FileType::Symlink || mode.permissions() & 0o001 != 0 => None,
        Some(mode) => {
            found!(cx, Rule::ModeBootstrap, location, fix, "with mode {mode}, the runtime cannot run the entry")
                .then(|| mode.permissions())
        }
        None => {
            found!(cx, Rule::ModeBootstrap, location, fix, "the entry has no Unix mode, so the runtime cannot run it")
                .then_some(0o644)
        }
    };
    if let Some(permissions) = permissions {
        draft.set_mode(draft.type_bits().with_permissions(permissions | 0o555));
    }
}
