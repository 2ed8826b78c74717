//! `name/*` for paths: what a name does to the place it is extracted to.

use super::portability;
use super::symlinks::{self, Link};
use crate::error::Result;
use crate::format::blocks::unicode;
use crate::format::header::{Field, Header};
use crate::format::text::{self, CodePage};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe_if;
use crate::plan::location::Location;
use crate::plan::texts;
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
        let is_ordinary = is_plain(&central.name) && !central.extra.has(unicode::PATH) && !symlinks::is_link(draft);
        if is_ordinary && !self.wants_portability { Ok(()) } else { check_text(draft, &mut self.symlinks, cx) }
    }
}

fn check_text(draft: &mut Draft, links: &mut Vec<Link>, cx: &mut Context) -> Result {
    let central = &draft.entry.central;
    let location = Location::field(central, Field::Name);
    let name = cx.overview.spelling.name(central);
    let harmless = check_path(&name.text, central.fields.host.is_unix_like(), location, cx)
        && (name.origin != Origin::Block || check_header_name(central, &name.text, location, cx));
    let fixes_backslashes = name.text.contains('\\')
        && !naming::has_foreign_separators(central, &name.text)
        && report_backslash(draft, &name, harmless, location, cx);
    portability::check(&name.text, location, cx);
    symlinks::collect(draft, &name.text, links, cx)?;
    if fixes_backslashes {
        replace_backslashes(draft);
    }
    Ok(())
}

/// Most names have nothing that a default rule looks for.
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

/// Whether the name stays inside the place it is extracted to.
fn check_danger(name: &str, on_unix: bool, location: Location, cx: &mut Context) -> bool {
    let (is_absolute, escapes) =
        (paths::is_absolute(name) || !on_unix && paths::has_drive(name), paths::has_traversal(name));
    if is_absolute {
        found!(
            cx,
            Rule::NameAbsolute,
            location,
            None,
            "\"{name}\" starts at a root or a drive, expected a relative path"
        );
    }
    if escapes {
        found!(
            cx,
            Rule::NameTraversal,
            location,
            None,
            "\"{name}\" has a `..` segment, which can lead out of the target folder"
        );
    }
    !is_absolute && !escapes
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
    page.is_some() || check_danger(&text::unstated(&central.name), central.fields.host.is_unix_like(), location, cx)
}

fn check_path(name: &str, on_unix: bool, location: Location, cx: &mut Context) -> bool {
    if name.is_empty() {
        found!(cx, Rule::NameEmpty, location, None, "the entry has no name");
        return false;
    }
    // The Finder keeps a folder's icon in a file with this name.
    let judged =
        name.strip_suffix("Icon\r").filter(|rest| rest.is_empty() || rest.ends_with('/') || rest.ends_with("._"));
    if let Some(control) = judged.unwrap_or(name).chars().find(|character| character.is_control()) {
        found!(
            cx,
            Rule::NameControlCharacter,
            location,
            None,
            "the name holds the control character U+{:04X}",
            u32::from(control)
        );
    }
    let harmless = check_danger(name, on_unix, location, cx);
    let path = name.strip_suffix(['/', '\\']).unwrap_or(name);
    if harmless && paths::segments(path).any(|segment| segment.bytes().all(|byte| byte == b'.')) {
        found!(
            cx,
            Rule::NameNonCanonical,
            location,
            None,
            "the name has a segment that is empty or only dots, which readers tidy in different ways"
        );
    }
    harmless
}

fn report_backslash(draft: &Draft, name: &Name, harmless: bool, location: Location, cx: &mut Context) -> bool {
    let central = &draft.entry.central;
    let origin = name.origin;
    // In Shift-JIS and GBK the same byte can be the second half of a character.
    let is_uncertain = matches!(origin, Origin::Legacy | Origin::BrokenUtf8)
        && central.name.windows(2).any(|pair| pair[0] >= 0x80 && pair[1] == b'\\');
    let can_rename = harmless
        && !is_uncertain
        && cx.overview.rival(draft.id).is_none()
        && draft.entry.local.name == central.name
        && !naming::has_two_names(central)
        && (origin != Origin::Block || texts::in_blocks(draft).is_some())
        && (draft.body.sums.uncompressed == 0 || !name.text.ends_with('\\'));
    // On Unix a backslash is an ordinary character, and may be meant as one.
    let fix = safe_if(!central.fields.host.is_unix_like(), "replace them with slashes").filter(|_| can_rename);
    found!(cx, Rule::NameBackslash, location, fix, "the name has backslashes, expected slashes between folders")
}

fn replace_backslashes(draft: &mut Draft) {
    let central = &draft.entry.central;
    let real = unicode::applied(central, unicode::PATH, &central.name).map(str::to_owned);
    let in_header = central.name.iter().filter(|&&byte| byte == b'\\').count();
    if real.as_ref().is_some_and(|real| real.matches('\\').count() != in_header) {
        // Some of the header's bytes are halves of characters, so only the real name can be edited.
        if let Some((name, comment)) = texts::in_blocks(draft) {
            draft.set_texts(&name.replace('\\', "/"), &comment);
        }
        return;
    }
    for header in draft.entry.headers_mut() {
        header.name.to_mut().iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        if let Some(real) = real.as_ref().filter(|_| header.extra.has(unicode::PATH)) {
            header.extra.put(unicode::PATH, unicode::body(&header.name, real.replace('\\', "/").as_bytes()));
        }
    }
}
