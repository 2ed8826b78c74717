//! `name/*` for paths: what a name does to the place it is extracted to.

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, safe, safe_if};
use super::survey::Collision;
use super::{encoding, links, paths, portability};
use crate::error::Result;
use crate::format::blocks::unicode;
use crate::format::header::{Field, Header, RawHeader};
use crate::format::position::{EntryId, Side};
use crate::format::text::{self, CodePage};
use crate::format::vocabulary::FileType;
use crate::read::archive;
use crate::read::body::{Proof, Verdict};
use crate::read::naming::{self, Name, Origin};
use crate::rules::Rule;

#[inline]
pub(super) fn check(draft: &mut Draft, judge: &mut Judge) -> Result {
    let central = &draft.entry.central;
    if !is_plain(&central.name) || central.extra.has(unicode::PATH) || judge.wants_portability || links::is_link(draft)
    {
        check_text(draft, judge)?;
    }
    match judge.survey.collision(draft.id) {
        Some((collision, other)) => {
            let spot = Spot::field(&draft.entry.central, Field::Name);
            report_collision(draft, collision, other, spot, judge)
        }
        None => Ok(()),
    }
}

fn check_text(draft: &mut Draft, judge: &mut Judge) -> Result {
    let central = &draft.entry.central;
    let spot = Spot::field(central, Field::Name);
    let name = judge.survey.spelling.name(central);
    let harmless = check_path(&name.text, central.fields.host.is_unix_like(), spot, judge)
        && (name.origin != Origin::Block || check_header_name(central, &name.text, spot, judge));
    let fixes_backslashes = name.text.contains('\\')
        && !naming::has_foreign_separators(central, &name.text)
        && report_backslash(draft, &name, harmless, spot, judge);
    portability::check(&name.text, spot, judge);
    links::collect(draft, &name.text, judge)?;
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
fn check_danger(name: &str, on_unix: bool, spot: Spot, judge: &mut Judge) -> bool {
    let (is_absolute, escapes) =
        (paths::is_absolute(name) || !on_unix && paths::has_drive(name), paths::has_traversal(name));
    if is_absolute {
        found!(
            judge,
            Rule::NameAbsolute,
            spot,
            None,
            "\"{name}\" starts at a root or a drive, expected a relative path"
        );
    }
    if escapes {
        found!(
            judge,
            Rule::NameTraversal,
            spot,
            None,
            "\"{name}\" has a `..` segment, which can lead out of the target folder"
        );
    }
    !is_absolute && !escapes
}

/// Readers that do not know the Unicode Path block take the header's name, so that has to be harmless too.
fn check_header_name(central: &Header, real: &str, spot: Spot, judge: &mut Judge) -> bool {
    if let Some(control) =
        central.name.iter().find(|byte| byte.is_ascii_control()).filter(|_| !real.contains(char::is_control))
    {
        found!(
            judge,
            Rule::NameControlCharacter,
            spot,
            None,
            "the header's own name holds the control character U+{control:04X}"
        );
    }
    let page = CodePage::that_reads(&central.name, real).filter(|_| !central.name.is_ascii());
    page.is_some() || check_danger(&text::unstated(&central.name), central.fields.host.is_unix_like(), spot, judge)
}

fn check_path(name: &str, on_unix: bool, spot: Spot, judge: &mut Judge) -> bool {
    if name.is_empty() {
        found!(judge, Rule::NameEmpty, spot, None, "the entry has no name");
        return false;
    }
    // The Finder keeps a folder's icon in a file with this name.
    let judged =
        name.strip_suffix("Icon\r").filter(|rest| rest.is_empty() || rest.ends_with('/') || rest.ends_with("._"));
    if let Some(control) = judged.unwrap_or(name).chars().find(|character| character.is_control()) {
        found!(
            judge,
            Rule::NameControlCharacter,
            spot,
            None,
            "the name holds the control character U+{:04X}",
            u32::from(control)
        );
    }
    let harmless = check_danger(name, on_unix, spot, judge);
    let path = name.strip_suffix(['/', '\\']).unwrap_or(name);
    if harmless && paths::segments(path).any(|segment| segment.bytes().all(|byte| byte == b'.')) {
        found!(
            judge,
            Rule::NameNonCanonical,
            spot,
            None,
            "the name has a segment that is empty or only dots, which readers tidy in different ways"
        );
    }
    harmless
}

fn report_backslash(draft: &Draft, name: &Name, harmless: bool, spot: Spot, judge: &mut Judge) -> bool {
    let central = &draft.entry.central;
    let origin = name.origin;
    // In Shift-JIS and GBK the same byte can be the second half of a character.
    let is_uncertain = matches!(origin, Origin::Legacy | Origin::BrokenUtf8)
        && central.name.windows(2).any(|pair| pair[0] >= 0x80 && pair[1] == b'\\');
    let can_rename = harmless
        && !is_uncertain
        && judge.survey.rival(draft.id).is_none()
        && draft.entry.local.name == central.name
        && !super::unicode::conflicts(central)
        && (origin != Origin::Block || encoding::texts_in_blocks(draft).is_some())
        && (draft.body.sums.uncompressed == 0 || !name.text.ends_with('\\'));
    // On Unix a backslash is an ordinary character, and may be meant as one.
    let fix = safe_if(!central.fields.host.is_unix_like(), "replace them with slashes").filter(|_| can_rename);
    found!(judge, Rule::NameBackslash, spot, fix, "the name has backslashes, expected slashes between folders")
}

fn replace_backslashes(draft: &mut Draft) {
    let central = &draft.entry.central;
    let real = unicode::applied(central, unicode::PATH, &central.name).map(str::to_owned);
    let in_header = central.name.iter().filter(|&&byte| byte == b'\\').count();
    if real.as_ref().is_some_and(|real| real.matches('\\').count() != in_header) {
        // Some of the header's bytes are halves of characters, so only the real name can be edited.
        if let Some((name, comment)) = encoding::texts_in_blocks(draft) {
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

fn report_collision(draft: &mut Draft, collision: Collision, other: EntryId, spot: Spot, judge: &mut Judge) -> Result {
    let quoted = judge.quoted(other);
    let is_link = judge.directory.raw(other).fields.mode().is_some_and(|mode| mode.file_type() == FileType::Symlink);
    let is_below = || {
        paths::segments(judge.name_of(draft.id).trim_end_matches('/')).count()
            > paths::segments(&quoted.to_string()).count()
    };
    match collision {
        Collision::Duplicate if is_same_entry(draft, other, judge)? => {
            draft.dropped = found!(
                judge,
                Rule::NameDuplicate,
                spot,
                safe("drop the copy"),
                "an earlier entry has the same name and the same content"
            );
        }
        Collision::Duplicate => {
            _ = found!(
                judge,
                Rule::NameDuplicate,
                spot,
                None,
                "the entry {quoted} has the same path, and readers differ on which counts"
            )
        }
        // Where case is not told apart, the path leads through the link all the same.
        Collision::UnderFile | Collision::Case if is_link && (collision == Collision::UnderFile || is_below()) => {
            found!(judge, Rule::NameThroughSymlink, spot, None, "the path leads through the symlink {quoted}");
        }
        Collision::UnderFile => {
            _ = found!(
                judge,
                Rule::NameFileDirectoryConflict,
                spot,
                None,
                "the path needs a folder where {quoted} is a file"
            )
        }
        Collision::Case => {
            _ = found!(
                judge,
                Rule::NameCaseCollision,
                spot,
                None,
                "the path and that of {quoted} differ only in case, in whole or in a folder"
            )
        }
    }
    Ok(())
}

/// Whether nothing is lost with this entry while `other` stays. A CRC can be forged, so the bytes are compared.
fn is_same_entry(draft: &Draft, other: EntryId, judge: &Judge) -> Result<bool> {
    let (this, that, body) = (judge.directory.raw(draft.id), judge.directory.raw(other), &draft.body);
    if that.extra.len() > Judge::CHEAP_EXTRA && that.extra != this.extra {
        return Ok(false);
    }
    let sizes = archive::widened(&that);
    let same_name =
        this.name == that.name && (this.extra == that.extra || judge.name_of(draft.id) == judge.name_of(other));
    let is_spare = body.proof == Proof::Shown && !matches!(body.verdict, Verdict::Faulty(_)) && body.after.is_empty();
    if !same_name || !is_spare || (that.fields.crc, sizes.uncompressed) != (body.sums.crc, Some(body.sums.uncompressed))
    {
        return Ok(false);
    }
    if !this.comment.is_empty() && this.comment != that.comment {
        return Ok(false);
    }
    if draft.is_directory() && body.sums.uncompressed == 0 {
        return Ok(true);
    }
    let same_coding = (that.fields.method, that.fields.is_encrypted(), sizes.compressed)
        == (body.method, this.fields.is_encrypted(), Some(body.data.len()));
    if !same_coding || this.fields.mode() != that.fields.mode() {
        return Ok(false);
    }
    let (view, home) = (judge.view, judge.survey.homes[other.index()]);
    let header_len = RawHeader::stated_len(&view.read(home.span(Side::Local.fixed_len() as u64))?, Side::Local);
    header_len.map_or(Ok(false), |len| view.equals(body.data, view, (home + len as u64).span(body.data.len())))
}
