//! Turns characters back into the bytes that they were read from. That works for a code page which gives each of the
//! 256 bytes a character of its own.

use crate::format::text::CodePage;

/// Windows-1252 stands for Latin-1 too. They differ only from 0x80 to 0x9f, and share no character there.
const WESTERN: CodePage = CodePage::Web(encoding_rs::WINDOWS_1252);

/// What programs and consoles take bytes for by default.
const PAGES: &[(CodePage, &str)] = &[
    (WESTERN, "Latin-1 or Windows-1252"),
    (CodePage::Dos(437), "code page 437"),
    (CodePage::Dos(850), "code page 850"),
    (CodePage::Dos(852), "code page 852"),
    (CodePage::Dos(866), "code page 866"),
    (CodePage::Web(encoding_rs::WINDOWS_1250), "Windows-1250"),
    (CodePage::Web(encoding_rs::WINDOWS_1251), "Windows-1251"),
    (CodePage::Web(encoding_rs::ISO_8859_15), "Latin-9"),
    (CodePage::Web(encoding_rs::MACINTOSH), "Mac Roman"),
];

pub(super) struct Narrowing {
    pub(super) name: &'static str,
    /// By code point.
    bytes: Vec<Option<u8>>,
}

impl Narrowing {
    /// The code page that has most of these characters, if it has nearly all. Other damage may have brought the rest.
    /// There is none for text with replacement characters, since their bytes are lost.
    pub(super) fn for_text(text: impl Iterator<Item = char>) -> Option<Self> {
        let wide: Vec<char> = text.filter(|character| !character.is_ascii()).collect();
        let replaced = wide.iter().filter(|&&character| character == char::REPLACEMENT_CHARACTER).count();
        if replaced > wide.len() / 100 {
            return None;
        }
        let (mut best, mut most_known) = (None, wide.len() * 3 / 4);
        for &(page, name) in PAGES {
            let narrowing = Self::new(page, name);
            let known = wide.iter().filter(|&&character| narrowing.byte_of(character.into()).is_some()).count();
            if known == wide.len() {
                return Some(narrowing);
            } else if known > most_known {
                (best, most_known) = (Some(narrowing), known);
            }
        }
        best
    }

    fn new(page: CodePage, name: &'static str) -> Self {
        let mut bytes = vec![None; 1 << 16];
        for byte in 0..=u8::MAX {
            if byte.is_ascii() || page == WESTERN {
                bytes[usize::from(byte)] = Some(byte);
            }
            let character = page.decode(&[byte]).and_then(|text| text.chars().next());
            if let Some(slot) = character.and_then(|character| bytes.get_mut(character as usize)) {
                slot.get_or_insert(byte);
            }
        }
        Self { name, bytes }
    }

    pub(super) fn byte_of(&self, code_point: u32) -> Option<u8> {
        self.bytes.get(code_point as usize).copied().flatten()
    }
}
