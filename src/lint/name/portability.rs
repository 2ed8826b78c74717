//! The `name/*` rules that are off until a profile asks: names that some system or format cannot hold.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

use super::substitute::{self, is_banned_on_windows, is_windows_device};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::read::paths;
use crate::rules::Rule;
use crate::rules::policy::Policy;

/// A rule, the characters that it bans, and why.
type Ban = (Rule, fn(char) -> bool, &'static str);
const BANS: [Ban; 5] = [
    (
        Rule::NameUnprintable,
        |character| {
            !matches!(character, ' '..='~') && character.general_category_group() == GeneralCategoryGroup::Other
        },
        "is not printable",
    ),
    (Rule::NameWindowsCharacter, is_banned_on_windows, "Windows does not allow"),
    (Rule::NameEpubCharacter, is_banned_in_epub, "EPUB does not allow"),
    (Rule::NameDocumentCharacter, is_banned_in_libreoffice, "LibreOffice does not allow"),
    (Rule::NameNonAscii, |character| !character.is_ascii(), "is not ASCII"),
];

/// A rule, the segments that it bans, and why.
type Test = (Rule, fn(&str) -> bool, &'static str);
const TESTS: [Test; 4] = [
    (Rule::NameWindowsDevice, is_windows_device, "names a device on Windows"),
    (Rule::NameTrailingDot, |segment| segment.ends_with('.') && segment != "." && segment != "..", "ends in a dot"),
    (Rule::NameTrailingSpace, |segment| segment.ends_with(' '), "ends in a space"),
    (Rule::NameTooLong, |segment| segment.len() > 255, "has more than 255 bytes"),
];

/// MAX_PATH, less the closing NUL.
const LONGEST_WINDOWS_PATH: usize = 259;

pub(crate) fn is_wanted(policy: &Policy) -> bool {
    BANS.iter()
        .map(|ban| ban.0)
        .chain(TESTS.iter().map(|test| test.0))
        .chain([Rule::NamePathLength])
        .any(|rule| policy.is_on(rule))
}

/// Returns whether the name's segments are to get their substitutes.
pub(crate) fn check(name: &str, draft: &Draft, location: Location, cx: &mut Context) -> bool {
    let mut is_renamed = false;
    for (rule, is_banned, why) in BANS {
        if cx.wants(rule)
            && let Some(character) = name.chars().find(|&character| is_banned(character))
        {
            let fix = substitute::fix(rule, name, draft, cx);
            is_renamed |= found!(
                cx,
                rule,
                location,
                fix,
                "the name holds `{character}` (U+{:04X}), which {why}",
                u32::from(character)
            );
        }
    }
    for (rule, fails, why) in TESTS {
        if cx.wants(rule)
            && let Some(segment) = paths::segments(name).find(|segment| fails(segment))
        {
            let fix = substitute::fix(rule, name, draft, cx);
            is_renamed |= found!(cx, rule, location, fix, "the segment \"{segment}\" {why}");
        }
    }
    if name.len() > LONGEST_WINDOWS_PATH
        && let len = name.encode_utf16().count()
        && len > LONGEST_WINDOWS_PATH
    {
        found!(
            cx,
            Rule::NamePathLength,
            location,
            None,
            "the path has {len} characters, too long for Windows' MAX_PATH of 260"
        );
    }
    is_renamed
}

fn is_banned_in_epub(character: char) -> bool {
    let point = u32::from(character);
    "\"*:<>?\\|".contains(character)
        || character.is_control()
        || matches!(point, 0xe000..=0xf8ff | 0xfdd0..=0xfdef | 0xfff0..=0xffff | 0xf_0000..)
        || point & 0xfffe == 0xfffe
}

/// Version 7.4 takes either half of a UTF-16 surrogate pair for a broken character.
fn is_banned_in_libreoffice(character: char) -> bool {
    "\":<>?|".contains(character) || character < ' ' || character.len_utf16() > 1
}
