//! What an entry is called: which of its texts is the name, and in what encoding.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use super::directory::Directory;
use crate::format::blocks::libraries::{self, Naming};
use crate::format::blocks::unicode;
use crate::format::header::Header;
use crate::format::position::EntryId;
use crate::format::text::{self, CodePage};
use crate::format::vocabulary::Flags;

/// Where a name's text comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The header's bytes, which are ASCII or flagged as UTF-8.
    Header,
    /// A Unicode Path block.
    Block,
    /// The header's bytes, which are valid UTF-8 although nothing says so.
    UnflaggedUtf8,
    /// The header's bytes, in a code page that nothing states.
    Legacy,
    /// The header's bytes, which are flagged as UTF-8 and are not.
    BrokenUtf8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Name<'a> {
    pub(crate) text: Cow<'a, str>,
    pub(crate) origin: Origin,
}

/// How the names of one archive that state no encoding are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spelling {
    /// The code page that the user gave, or else the likeliest one. `None` reads code page 437.
    pub(crate) page: Option<CodePage>,
    /// Some names are not UTF-8, so others may be valid UTF-8 only by chance.
    pub(crate) has_legacy_names: bool,
}

impl Spelling {
    #[inline]
    pub(crate) fn name<'a>(self, header: &'a Header) -> Name<'a> {
        if let Some(text) = unicode::applied(header, unicode::PATH, &header.name) {
            return Name { text: text.into(), origin: Origin::Block };
        }
        let flagged = header.fields.flags.has(Flags::UTF8);
        match str::from_utf8(&header.name) {
            Ok(text) if flagged || text.is_ascii() => Name { text: text.into(), origin: Origin::Header },
            Ok(text) if !self.is_utf8_by_chance(text) => Name { text: text.into(), origin: Origin::UnflaggedUtf8 },
            _ => {
                let decoded = self.page.and_then(|page| page.decode(&header.name));
                let text = decoded.map_or_else(|| text::unstated(&header.name), Cow::from);
                Name { text, origin: if flagged { Origin::BrokenUtf8 } else { Origin::Legacy } }
            }
        }
    }

    /// A character of a double-byte code page is often a valid two-byte sequence too.
    fn is_utf8_by_chance(self, text: &str) -> bool {
        // Without such names the page is the user's word, and only plain Western letters speak against it.
        let is_western =
            || text.chars().all(|character| character.is_ascii() || ('\u{c0}'..='\u{17f}').contains(&character));
        (self.has_legacy_names || !is_western())
            && text.chars().all(|character| character.len_utf8() <= 2)
            && self.page.is_some_and(|page| page.is_multi_byte() && page.decode(text.as_bytes()).is_some())
    }
}

/// The name for reports: the real one where the header states it, else the bytes as code page 437.
pub(crate) fn display_name(header: &Header) -> String {
    Spelling::default().name(header).text.into_owned()
}

/// The entry's [`display_name`], which is borrowed where it can be.
pub(crate) fn name_of(directory: &Directory, id: EntryId) -> Cow<'_, str> {
    let raw = directory.raw(id);
    match str::from_utf8(raw.name) {
        // Only a Unicode Path block could give it another name.
        Ok(name) if !raw.extra.array_windows().any(|&bytes| u16::from_le_bytes(bytes) == unicode::PATH.0) => {
            name.into()
        }
        _ => display_name(&directory.header(id)).into(),
    }
}

/// Whether a block's `name` has backslashes where the header has slashes, as from WinZip.
pub(crate) fn has_foreign_separators(header: &Header, name: &str) -> bool {
    let slashes = header.name.iter().filter(|&&byte| byte == b'/').count();
    name.contains('\\') && slashes == name.matches(['/', '\\']).count()
}

/// The name and comment that the header's blocks give, of whichever vendor.
pub(crate) fn in_blocks(header: &Header) -> (Option<String>, Option<String>) {
    let mut name = unicode::applied(header, unicode::PATH, &header.name).map(str::to_owned);
    let mut comment = unicode::applied(header, unicode::COMMENT, &header.comment).map(str::to_owned);
    for block in header.extra.blocks.iter().filter(|block| block.layout().is_some()) {
        let naming: Naming = match block.id {
            libraries::XCEED => block.decode(header.side, libraries::xceed),
            libraries::ZIPARCHIVE => block.decode(header.side, libraries::ziparchive),
            libraries::ALZIP => block.decode(header.side, libraries::alzip),
            _ => continue,
        }
        .unwrap_or_default();
        let unflagged = |page: Option<CodePage>| page.filter(|_| !header.fields.flags.has(Flags::UTF8));
        name = name.or(naming.name).or_else(|| unflagged(naming.name_page)?.decode(&header.name));
        comment = comment.or(naming.comment).or_else(|| unflagged(naming.comment_page)?.decode(&header.comment));
    }
    (name.map(|name| if has_foreign_separators(header, &name) { name.replace('\\', "/") } else { name }), comment)
}

/// The code page that `names` were most likely written in.
pub(crate) fn likeliest_page(names: &[&[u8]]) -> CodePage {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for name in names {
        // The detector judges words, and knows no file names.
        let spaced: Vec<u8> =
            name.iter().map(|&byte| if b"/.".contains(&byte) { b' ' } else { byte }).chain([b' ']).collect();
        detector.feed(&spaced, false);
    }
    let detected = CodePage::Web(detector.guess(None, Utf8Detection::Deny));
    let detected = CodePage::labelled(&detected.to_string().replace("ibm", "cp")).unwrap_or(detected);
    // The detector knows the web's encodings. Windows writes names in DOS code pages, which it mostly lacks.
    let others = [437, 850, 866, 852, 1252, 932, 936, 949, 950, 1251].into_iter().filter_map(CodePage::numbered);
    let score = |page: CodePage| {
        let total = oddness_in(page, names);
        // Accents among Latin letters say little, and there the DOS pages are the better bet.
        let web_latin = page == detected && !page.is_multi_byte() && names.iter().all(|name| is_latin(page, name));
        (total.unwrap_or(usize::MAX), web_latin)
    };
    CodePage::common()
        .filter(|&page| page == detected)
        .chain(others)
        .min_by_key(|&page| score(page))
        .unwrap_or(CodePage::CP437)
}

/// How unlike real names these are when they are read in the code page. `None` if one of them is not valid in it.
pub(crate) fn oddness_in(page: CodePage, names: &[&[u8]]) -> Option<usize> {
    names.iter().map(|name| Some(oddness(&page.decode(name)?) + rare_characters(page, name))).sum()
}

/// Counts the characters outside the everyday part of a double-byte code page.
fn rare_characters(page: CodePage, name: &[u8]) -> usize {
    let is_everyday: fn(u8, u8) -> bool = match page {
        CodePage::Web(encoding) if encoding == encoding_rs::GBK => {
            |lead, trail| matches!(lead, 0xa1..=0xa3 | 0xb0..=0xd7) && trail >= 0xa1
        }
        CodePage::Web(encoding) if encoding == encoding_rs::EUC_KR => {
            |lead, trail| matches!(lead, 0xa1..=0xa3 | 0xb0..=0xc8) && trail >= 0xa1
        }
        CodePage::Web(encoding) if encoding == encoding_rs::BIG5 => |lead, _| matches!(lead, 0xa1..=0xc6),
        CodePage::Web(encoding) if encoding == encoding_rs::SHIFT_JIS => {
            |lead, _| matches!(lead, 0x81..=0x83 | 0x88..=0x98)
        }
        _ => return 0,
    };
    let (mut bytes, mut rare) = (name.iter(), 0);
    while let Some(&lead) = bytes.find(|byte| !byte.is_ascii()) {
        rare += usize::from(!bytes.next().is_some_and(|&trail| is_everyday(lead, trail)));
    }
    rare
}

fn is_latin_letter(character: char) -> bool {
    character.is_alphabetic() && character < '\u{250}' && !matches!(character, 'ª' | 'º' | 'µ' | 'ƒ')
}

fn is_latin(page: CodePage, name: &[u8]) -> bool {
    page.decode(name)
        .is_some_and(|text| text.chars().all(|character| !character.is_alphabetic() || is_latin_letter(character)))
}

/// Counts what real names seldom have: symbols, scripts mixed within a word, capitals after small letters,
/// and runs of accented letters.
fn oddness(text: &str) -> usize {
    let characters: Vec<char> = text.chars().collect();
    let accented = |character: &char| !character.is_ascii() && is_latin_letter(*character);
    let is_symbol = |character: &&char| {
        !character.is_ascii() && !character.is_alphanumeric() && !('\u{3000}'..='\u{30ff}').contains(*character)
            || ('\u{ff61}'..='\u{ff9f}').contains(*character)
    };
    let odd_pair = |pair: &&[char]| {
        let letters = pair.iter().all(|character| character.is_alphabetic())
            && pair.iter().any(|character| !character.is_ascii());
        letters
            && (is_latin_letter(pair[0]) != is_latin_letter(pair[1])
                || pair[0].is_lowercase() && pair[1].is_uppercase())
    };
    let splits_word = |pair: &&[char]| !pair[0].is_ascii() && pair[1] == '\\';
    3 * characters.iter().filter(is_symbol).count()
        + 3 * characters.windows(2).filter(odd_pair).count()
        + characters.windows(2).filter(splits_word).count()
        + characters.windows(3).filter(|run| run.iter().all(accented)).count()
}

/// Whether the header and its Unicode Path block name two different files. Stand-ins such as `?` in an ASCII header
/// name are ordinary, so only two names that are both exact can conflict.
pub(crate) fn has_two_names(header: &Header) -> bool {
    unicode::applied(header, unicode::PATH, &header.name).is_some_and(|name| {
        name.as_bytes() != &*header.name && (name.is_ascii() || header.fields.flags.has(Flags::UTF8))
    })
}
