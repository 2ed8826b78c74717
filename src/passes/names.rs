//! `name/*` for paths: what a name does to the place it is extracted to.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, safe, safe_if};
use super::survey::Collision;
use super::{encoding, links, paths};
use crate::error::Result;
use crate::format::blocks::unicode;
use crate::format::header::{Field, Header};
use crate::format::position::EntryId;
use crate::format::text::{self, CodePage};
use crate::format::vocabulary::FileType;
use crate::read::archive;
use crate::read::body::{Proof, Verdict};
use crate::read::entry::Local;
use crate::read::naming::{self, Name, Origin};
use crate::rules::Rule;

#[inline]
pub(super) fn check(draft: &mut Draft, judge: &mut Judge) -> Result {
    let central = &draft.entry.central;
    let spot = Spot::field(central, Field::Name);
    let name = judge.survey.spelling.name(central);
    let mut has_backslash = false;
    if !is_plain(&name.text) || name.origin == Origin::Block {
        let on_unix = central.fields.host.is_unix_like();
        let harmless = check_path(&name.text, on_unix, spot, judge)
            && (name.origin != Origin::Block || check_header_name(central, &name.text, spot, judge));
        has_backslash = name.text.contains('\\')
            && !naming::has_foreign_separators(central, &name.text)
            && report_backslash(draft, &name, harmless, spot, judge);
    }
    check_portability(&name.text, spot, judge);
    links::collect(draft, &name.text, judge)?;
    if has_backslash {
        replace_backslashes(draft);
    }
    match judge.survey.collision(draft.id) {
        Some((collision, other)) => report_collision(draft, collision, other, spot, judge),
        None => Ok(()),
    }
}

/// Most names have nothing that a default rule looks for.
#[inline]
fn is_plain(name: &str) -> bool {
    let is_odd = |previous: u8, byte: u8| {
        !(b' '..0x7f).contains(&byte)
            | (byte == b'\\')
            | (byte == b':')
            | (previous == b'/') & ((byte == b'/') | (byte == b'.'))
    };
    // Without early exits, the loop is vectorized.
    name.as_bytes().split_first().is_some_and(|(&first, rest)| {
        !name.bytes().zip(rest).fold(is_odd(b'/', first), |any, (previous, &byte)| any | is_odd(previous, byte))
    })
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

#[inline]
fn check_portability(name: &str, spot: Spot, judge: &mut Judge) {
    type Ban = (Rule, fn(char) -> bool, &'static str);
    const BANS: [Ban; 4] = [
        (
            Rule::NameUnprintable,
            |character| character.general_category_group() == GeneralCategoryGroup::Other,
            "is not printable",
        ),
        (Rule::NameWindowsCharacter, |character| "<>:\"|?*\r".contains(character), "Windows does not allow"),
        (Rule::NameEpubCharacter, is_banned_in_epub, "EPUB does not allow"),
        (Rule::NameNonAscii, |character| !character.is_ascii(), "is not ASCII"),
    ];
    type Test = (Rule, fn(&str) -> bool, &'static str);
    const TESTS: [Test; 4] = [
        (Rule::NameWindowsDevice, is_windows_device, "names a device on Windows"),
        (Rule::NameTrailingDot, |segment| segment.ends_with('.') && segment != "." && segment != "..", "ends in a dot"),
        (Rule::NameTrailingSpace, |segment| segment.ends_with(' '), "ends in a space"),
        (Rule::NameTooLong, |segment| segment.len() > 255, "has more than 255 bytes"),
    ];
    for (rule, is_banned, why) in BANS {
        if judge.wants(rule)
            && let Some(character) = name.chars().find(|&character| is_banned(character))
        {
            found!(
                judge,
                rule,
                spot,
                None,
                "the name holds `{character}` (U+{:04X}), which {why}",
                u32::from(character)
            );
        }
    }
    for (rule, fails, why) in TESTS {
        if judge.wants(rule)
            && let Some(segment) = paths::segments(name).find(|segment| fails(segment))
        {
            found!(judge, rule, spot, None, "the segment \"{segment}\" {why}");
        }
    }
}

fn is_banned_in_epub(character: char) -> bool {
    let point = u32::from(character);
    "\"*:<>?\\|".contains(character)
        || character.is_control()
        || matches!(point, 0xe000..=0xf8ff | 0xfdd0..=0xfdef | 0xfff0..=0xffff | 0xf_0000..)
        || point & 0xfffe == 0xfffe
}

fn is_windows_device(segment: &str) -> bool {
    let stem = segment.split('.').next().unwrap_or(segment).trim_end_matches(' ').to_ascii_uppercase();
    let port = ["COM", "LPT"].iter().find_map(|kind| stem.strip_prefix(kind));
    matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || port.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number))
}

fn report_collision(draft: &mut Draft, collision: Collision, other: EntryId, spot: Spot, judge: &mut Judge) -> Result {
    let quoted = judge.quoted(other);
    let is_link = judge.directory.raw(other).fields.mode().is_some_and(|mode| mode.file_type() == FileType::Symlink);
    let is_below = || {
        paths::segments(judge.name_of(draft.id).trim_end_matches('/')).count()
            > paths::segments(&judge.name_of(other)).count()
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
    let sizes = archive::widened(&that);
    let same_name = this.name == that.name && judge.name_of(draft.id) == judge.name_of(other);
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
    let view = judge.view;
    let Some(local) = Local::read(view, judge.survey.homes[other.index()].to(view.source.whole().end))? else {
        return Ok(false);
    };
    view.equals(body.data, view, local.room.head(body.data.len()))
}
