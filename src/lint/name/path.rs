//! `name/*` for paths: what a name does to the place it is extracted to.

use super::symlinks::{self, Link};
use super::{encoding, junk, portability, substitute};
use crate::error::Result;
use crate::format::blocks::unicode;
use crate::format::header::{Field, Header};
use crate::format::text::{self, CodePage};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{Fix, risky, safe_if};
use crate::plan::location::Location;
use crate::plan::rename;
use crate::read::naming::{self, Name, Origin};
use crate::read::paths;
use crate::rules::Rule;
use crate::rules::policy::Policy;

/// The pass over the paths of one batch of entries.
#[derive(Debug)]
pub(crate) struct Paths {
    /// Where one symlink leads depends on the others, so they are judged once all are known.
    pub(crate) symlinks: Vec<Link>,
    /// Worked out once, since it decides whether an ordinary name is looked at at all.
    wants_portability: bool,
}

impl Paths {
    pub(crate) fn new(policy: &Policy) -> Self {
        Self { symlinks: Vec::new(), wants_portability: portability::is_wanted(policy) }
    }

    #[inline]
    pub(crate) fn check(&mut self, draft: &mut Draft, cx: &mut Context) -> Result {
        let central = &draft.entry.central;
        let is_ordinary = is_ordinary(&central.name) && !central.extra.has(unicode::PATH) && !symlinks::is_link(draft);
        if is_ordinary && !self.wants_portability { Ok(()) } else { check_text(draft, &mut self.symlinks, cx) }
    }
}

fn check_text(draft: &mut Draft, links: &mut Vec<Link>, cx: &mut Context) -> Result {
    let central = &draft.entry.central;
    let location = Location::field(central, Field::Name);
    let name = cx.overview.spelling.name(central);
    let mut needs_substitute = check_controls(&name.text, draft, location, cx);
    let (mut harmless, is_tidied) = check_path(&name.text, draft, location, cx);
    harmless = harmless && (name.origin != Origin::Block || check_header_name(central, &name.text, location, cx));
    let fixes_backslashes = name.text.contains('\\')
        && !naming::has_foreign_separators(central, &name.text)
        && report_backslash(draft, &name, harmless, location, cx);
    needs_substitute |= portability::check(&name.text, draft, location, cx);
    junk::check(&name.text, location, cx);
    encoding::check_composed(&name, location, cx);
    symlinks::collect(draft, &name.text, links, cx)?;
    let has_drive = has_drive(&name.text, central);
    if is_tidied && tidied(name.text.as_bytes(), has_drive).is_empty() {
        draft.withdraw();
        return Ok(());
    } else if is_tidied {
        rename::apply(draft, |name| tidied(name, has_drive));
    }
    if fixes_backslashes {
        rename::apply(draft, |name| name.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect());
    }
    if needs_substitute {
        substitute::apply(draft, cx);
    }
    Ok(())
}

/// Most names have nothing that a default rule looks for.
#[inline]
pub(crate) fn is_ordinary(name: &[u8]) -> bool {
    is_plain(name) && !junk::may_be(name)
}

#[inline]
fn is_plain(name: &[u8]) -> bool {
    const ODD: u8 = 1;
    const ODD_AFTER_SLASH: u8 = 2;
    const SLASH: u8 = ODD_AFTER_SLASH << 1;
    const CLASSES: [u8; 256] = {
        let mut classes = [ODD; 256];
        let mut byte = b' ' as usize;
        while byte < 0x7f {
            classes[byte] = match byte as u8 {
                b'\\' | b':' => ODD,
                b'.' => ODD_AFTER_SLASH,
                b'/' => ODD_AFTER_SLASH | SLASH,
                _ => 0,
            };
            byte += 1;
        }
        classes
    };
    let classes = name.iter().map(|&byte| CLASSES[usize::from(byte)]);
    let (odd, _) =
        classes.fold((0, SLASH), |(odd, previous), class| (odd | class & (ODD | (previous & SLASH) >> 1), class));
    odd == 0 && !name.is_empty()
}

/// On Unix, `C:x` is an ordinary name.
fn has_drive(name: &str, central: &Header) -> bool {
    paths::has_drive(name) && (paths::is_absolute(name) || !central.fields.host.is_unix_like())
}

/// The name without its drive and the segments that are empty or `.`. Nothing is left of the root.
fn tidied(name: &[u8], has_drive: bool) -> Vec<u8> {
    let path = name.get(2..).filter(|_| has_drive).unwrap_or(name);
    let is_idle = |segment: &&[u8]| matches!(segment, [b'.'] | [b'/' | b'\\'] | [b'.', b'/' | b'\\']);
    path.split_inclusive(rename::is_separator).filter(|segment| !is_idle(segment)).flatten().copied().collect()
}

/// Whether the name stays inside the place it is extracted to, and whether `fix`, which is for a root, is applied.
fn check_danger(name: &str, central: &Header, fix: Option<Fix>, location: Location, cx: &mut Context) -> (bool, bool) {
    let (is_absolute, escapes) = (paths::is_absolute(name) || has_drive(name, central), paths::has_traversal(name));
    let message = format_args!("\"{name}\" starts at a root or a drive, expected a relative path");
    if is_absolute && fix.is_some() {
        rename::mind_signature(Rule::NameAbsolute, cx);
    }
    let is_tidied = is_absolute && found!(cx, Rule::NameAbsolute, location, fix, "{message}");
    if escapes {
        found!(
            cx,
            Rule::NameTraversal,
            location,
            None,
            "\"{name}\" has a `..` segment, which can lead out of the target folder"
        );
    }
    (!is_absolute && !escapes, is_tidied)
}

/// Readers that do not know the Unicode Path block take the header's name, so that has to be harmless too.
fn check_header_name(central: &Header, real: &str, location: Location, cx: &mut Context) -> bool {
    if let Some(control) =
        central.name.iter().find(|byte| byte.is_ascii_control()).filter(|_| !real.contains(char::is_control))
    {
        found!(
            cx,
            Rule::NameControlCharacter,
            location,
            None,
            "the header's own name holds the control character U+{control:04X}"
        );
    }
    let page = CodePage::that_reads(&central.name, real).filter(|_| !central.name.is_ascii());
    page.is_some() || check_danger(&text::unstated(&central.name), central, None, location, cx).0
}

/// Whether the name is harmless, and whether it is to be [`tidied`].
fn check_path(name: &str, draft: &Draft, location: Location, cx: &mut Context) -> (bool, bool) {
    let central = &draft.entry.central;
    let tidy = tidied(name.as_bytes(), has_drive(name, central));
    let fix = match () {
        () if tidy.is_empty() => risky("drop the entry, which stands for the root").filter(|_| draft.holds_nothing()),
        // A file would become a folder, or the name would stay dangerous.
        () if name.ends_with("/.") && !draft.holds_nothing() || paths::has_traversal(name) => None,
        // Without its drive it is another path, and the rewrite would be refused for the list's sake.
        () if has_drive(name, central) && cx.request.special_entries.has_lists(&cx.archive.directory, cx.kind) => None,
        () => risky("make it a plain relative path")
            .filter(|_| tidy != name.as_bytes() && rename::obstacle(draft, cx).is_none()),
    };
    if name.is_empty() {
        return (false, found!(cx, Rule::NameEmpty, location, fix, "the entry has no name"));
    }
    let (harmless, mut is_tidied) = check_danger(name, central, fix, location, cx);
    let path = name.strip_suffix(['/', '\\']).unwrap_or(name);
    if harmless && paths::segments(path).any(|segment| segment.bytes().all(|byte| byte == b'.')) {
        rename::mind_signature(Rule::NameNonCanonical, cx);
        is_tidied = found!(
            cx,
            Rule::NameNonCanonical,
            location,
            fix,
            "the name has a segment that is empty or only dots, which readers tidy in different ways"
        );
    }
    (harmless, is_tidied)
}

/// Returns whether the name's segments are to get their substitutes.
fn check_controls(name: &str, draft: &Draft, location: Location, cx: &mut Context) -> bool {
    // The Finder keeps a folder's icon in a file with this name.
    let judged =
        name.strip_suffix("Icon\r").filter(|rest| rest.is_empty() || rest.ends_with('/') || rest.ends_with("._"));
    let Some(control) = judged.unwrap_or(name).chars().find(|character| character.is_control()) else { return false };
    let (rule, point) = (Rule::NameControlCharacter, u32::from(control));
    let fix = substitute::fix(rule, name, draft, cx);
    found!(cx, rule, location, fix, "the name holds the control character U+{point:04X}")
}

fn report_backslash(draft: &Draft, name: &Name, harmless: bool, location: Location, cx: &mut Context) -> bool {
    let central = &draft.entry.central;
    let can_rename = harmless
        && cx.overview.other_spelling(draft.id).is_none()
        && rename::obstacle(draft, cx).is_none()
        && (draft.body.crc_and_sizes.uncompressed == 0 || !name.text.ends_with('\\'));
    // On Unix a backslash is an ordinary character, and may be meant as one.
    let fix = safe_if(!central.fields.host.is_unix_like(), "replace them with slashes").filter(|_| can_rename);
    if can_rename && cx.wants(Rule::NameBackslash) {
        rename::mind_signature(Rule::NameBackslash, cx);
    }
    found!(cx, Rule::NameBackslash, location, fix, "the name has backslashes, expected slashes between folders")
}
