//! `mode/*`: Unix modes under which an extracted entry is of no use.

use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::format::vocabulary::{FileType, Mode};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::rules::Rule;

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) -> Result {
    if cx.wants(Rule::ModeBootstrap) && *draft.entry.central.name == *b"bootstrap" {
        check_bootstrap(draft, cx)?;
    }
    if cx.wants(Rule::ModePrivate) {
        check_others(draft, cx)?;
    }
    if cx.wants(Rule::ModeUnreadable) {
        check_owner(draft, cx)?;
    }
    Ok(())
}

/// The central header's mode, unless it is a link's, whose permissions mean nothing.
fn stated_mode(draft: &Draft) -> Option<Mode> {
    draft.entry.central.fields.mode().filter(|mode| mode.file_type() != FileType::Symlink)
}

fn attributes(draft: &Draft) -> Location {
    Location::field(&draft.entry.central, Field::ExternalAttributes)
}

/// Applies the fix of `rule`. Where `--chmod` has set the mode, the two would undo each other, so the user must choose.
fn set_permissions(rule: Rule, permissions: u16, draft: &mut Draft, cx: &Context) -> Result {
    let Some(asked) = draft.permissions else {
        draft.set_mode(draft.type_bits().with_permissions(permissions));
        return Ok(());
    };
    let in_force = rule.demands().map(|(profile, _)| profile.name);
    let mut in_force = in_force.filter(|&name| cx.request.policy.profiles.iter().any(|profile| profile.name == name));
    let of_profile = in_force.next().map(|name| format!(" of the profile {name}")).unwrap_or_default();
    Err(Error::refused(format_args!(
        "--chmod gives {} the mode {asked:03o}, but the rule {id}{of_profile} wants {permissions:03o}; \
         ask for that mode, or pass --ignore {id}",
        cx.quoted(draft.id),
        id = rule.id(),
    )))
}

fn check_owner(draft: &mut Draft, cx: &mut Context) -> Result {
    let Some(mode) = stated_mode(draft) else { return Ok(()) };
    let needed = if draft.is_directory() { 0o500 } else { 0o400 };
    let (rule, fix) = (Rule::ModeUnreadable, safe("let the owner read it"));
    if mode.permissions() & needed != needed
        && found!(cx, rule, attributes(draft), fix, "with mode {mode}, not even the owner can read the entry")
    {
        set_permissions(rule, mode.permissions() | needed, draft, cx)?;
    }
    Ok(())
}

fn check_others(draft: &mut Draft, cx: &mut Context) -> Result {
    let Some(mode) = stated_mode(draft) else { return Ok(()) };
    let (needed, verb, fix) = match mode.permissions() {
        _ if draft.is_directory() => (0o555, "list and enter", safe("let all list and enter it")),
        permissions if permissions & 0o100 != 0 => (0o555, "read and run", safe("let all read and run it")),
        _ => (0o444, "read", safe("let all read it")),
    };
    if mode.permissions() & needed & 0o007 != needed & 0o007
        && found!(
            cx,
            Rule::ModePrivate,
            attributes(draft),
            fix,
            "with mode {mode}, other users cannot {verb} the entry"
        )
    {
        set_permissions(Rule::ModePrivate, mode.permissions() | needed, draft, cx)?;
    }
    Ok(())
}

fn check_bootstrap(draft: &mut Draft, cx: &mut Context) -> Result {
    let (location, fix) = (attributes(draft), safe("let all read and run it"));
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
    permissions.map_or(Ok(()), |permissions| set_permissions(Rule::ModeBootstrap, permissions | 0o555, draft, cx))
}
