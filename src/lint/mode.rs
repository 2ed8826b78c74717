//! `mode/*`: Unix modes under which an extracted entry is of no use.

use std::fmt;

use crate::error::{Error, Result};
use crate::format::blocks::asi;
use crate::format::header::Field;
use crate::format::vocabulary::{FileType, Host, Mode};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe};
use crate::plan::location::Location;
use crate::read::paths;
use crate::rules::Rule;

/// Settles which mode the entry has, and whether it is a link.
#[inline]
pub(crate) fn check_statement(draft: &mut Draft, cx: &mut Context) -> Result {
    let fields = &draft.entry.central.fields;
    let is_plain = fields.host == Host::UNIX && fields.mode().is_some_and(|mode| mode.file_type() == FileType::File);
    if is_plain {
        return Ok(());
    }
    if draft.type_bits().file_type() == FileType::Symlink {
        check_link(draft, cx)?;
    }
    check_place(draft, cx);
    Ok(())
}

#[inline]
pub(crate) fn check_permissions(draft: &mut Draft, cx: &mut Context) -> Result {
    if cx.wants(Rule::ModeBootstrap) && *draft.entry.central.name == *b"bootstrap" {
        check_bootstrap(draft, cx)?;
    }
    if cx.wants(Rule::ModePrivate) {
        check_others(draft, cx)?;
    }
    check_owner(draft, cx)
}

fn check_link(draft: &mut Draft, cx: &mut Context) -> Result {
    let size = draft.body.crc_and_sizes.uncompressed;
    let data = draft.body.content(cx.view, cx.request.decoding, paths::LONGEST_LINK_TARGET)?.unwrap_or_default();
    // Some writers end a true target with a NUL or a line break.
    let is_break = |byte: &u8| matches!(byte, b'\0' | b'\n');
    let why = match data.iter().skip_while(|byte| !is_break(byte)).any(|byte| !is_break(byte)) {
        _ if size >= paths::LONGEST_LINK_TARGET => "are more than any system takes for a target",
        true => "go on after a line break or a NUL, as no target does",
        false => {
            found!(
                cx,
                Rule::ModeSymlink,
                attributes(draft),
                None,
                "the entry is a symlink, which few can make on Windows"
            );
            return Ok(());
        }
    };
    let (location, fix) = (attributes(draft), risky("make it a regular file"));
    if found!(cx, Rule::ModeNotALink, location, fix, "the mode is a link's, but the {size} bytes of data {why}") {
        let permissions = draft.mode().map_or(0, Mode::permissions);
        draft.set_mode(Mode::FILE.with_permissions(permissions & 0o755 | 0o400));
    }
    Ok(())
}

/// Readers agree on a mode only where it stands in the central header, under the host Unix.
fn check_place(draft: &mut Draft, cx: &mut Context) {
    let (central, location) = (&draft.entry.central, attributes(draft));
    let (host, in_header) = (central.fields.host, central.fields.mode());
    if host == Host::UNIX && in_header.is_some() {
        return;
    }
    let type_bits = draft.type_bits();
    let mode = draft.mode().map(|mode| type_bits.with_permissions(mode.permissions()));
    let is_program = |mode: Mode| mode.is_executable() && (host.is_unix_like() || mode.permissions() != 0o777);
    let matters = |mode: &Mode| match mode.file_type() {
        FileType::File => is_program(*mode),
        other => other == FileType::Symlink,
    };
    if let Some(mode) = mode.filter(matters) {
        let place = fmt::from_fn(|f| match in_header {
            Some(_) => write!(f, "under host {}", host.0),
            None => f.write_str("only in a block"),
        });
        let fix = safe("state it in the central header, under the host Unix");
        if found!(cx, Rule::ModeIgnored, location, fix, "mode {mode} stands {place}, where readers pass over it") {
            draft.set_mode(mode);
        }
    } else if host == Host::UNIX && (mode.is_none() || !central.extra.has(asi::ID)) {
        let usual = type_bits.with_permissions(if type_bits == Mode::DIRECTORY { 0o755 } else { 0o644 });
        let (fix, message) =
            (safe("give it a mode"), "the host is Unix and the mode is 0, which unzip applies as it is");
        if found!(cx, Rule::ModeMissing, location, fix, "{message}") {
            draft.set_mode(mode.unwrap_or(usual));
        }
    }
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

#[inline]
fn check_owner(draft: &mut Draft, cx: &mut Context) -> Result {
    let Some(mode) = stated_mode(draft) else { return Ok(()) };
    let (permissions, is_folder) = (mode.permissions(), draft.is_directory());
    let (rule, verb, action, fixed) = match permissions & 0o700 {
        0o700 => return Ok(()),
        0o500 if is_folder => {
            (Rule::ModeReadOnlyFolder, "write in the folder", "let the owner write", permissions | 0o200)
        }
        _ if is_folder => {
            let fixed = permissions | 0o700 | (permissions & 0o044) >> 2;
            (Rule::ModeUnreadable, "list and enter the folder", "let the owner list and enter it", fixed)
        }
        0o400.. => return Ok(()),
        _ => (Rule::ModeUnreadable, "read the entry", "let the owner read it", permissions | 0o400),
    };
    if found!(cx, rule, attributes(draft), safe(action), "with mode {mode}, not even the owner can {verb}") {
        set_permissions(rule, fixed, draft, cx)?;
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
