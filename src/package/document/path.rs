//! The paths by which the parts of a document refer to each other.

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use unicode_normalization::UnicodeNormalization;

/// A part's name as it is compared. Producers differ on whether an entry's name has the escapes of a URL, and most
/// readers ignore case, so a part counts as missing only if no such spelling finds it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PartKey(String);

impl PartKey {
    pub(crate) fn of(name: &str) -> Self {
        let name = normalized("", name).unwrap_or_else(|| name.to_owned());
        if name.is_ascii() && !name.contains('%') {
            return Self(name.to_ascii_lowercase());
        }
        // Twice, since a reference escapes the percent sign of a name that has escapes itself.
        Self(decoded(&decoded(&name)).to_lowercase().nfc().collect())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    /// `pattern` has at most one `*`, which stands for any text without a slash.
    pub(crate) fn matches(&self, pattern: &str) -> bool {
        let (name, (start, end)) = (self.0.as_bytes(), pattern.split_once('*').unwrap_or((pattern, "")));
        let Some(len) = name.len().checked_sub(start.len() + end.len()) else { return false };
        (len == 0 || pattern.contains('*'))
            && name[..start.len()].eq_ignore_ascii_case(start.as_bytes())
            && name[start.len() + len..].eq_ignore_ascii_case(end.as_bytes())
            && !name[start.len()..][..len].contains(&b'/')
    }

    /// Empty if it has none.
    pub(crate) fn extension(&self) -> &str {
        file_name(&self.0).rsplit_once('.').map_or("", |(_, extension)| extension)
    }
}

/// With its slash, or empty at the root.
pub(crate) fn folder(name: &str) -> &str {
    &name[..name.rfind('/').map_or(0, |slash| slash + 1)]
}

pub(crate) fn file_name(name: &str) -> &str {
    &name[folder(name).len()..]
}

/// The name that a URL in the part `source` leads to, with its escapes. `None` if it leads to no other part: out of the
/// package, or to a place in `source` itself.
pub(crate) fn resolve(source: &str, url: &str) -> Option<String> {
    let path = url.trim().split(['#', '?']).next()?;
    let has_scheme = path.split('/').next()?.contains(':') || path.starts_with("//");
    let base = if path.starts_with(['/', '\\']) { "" } else { folder(source) };
    normalized(base, path).filter(|name| !has_scheme && !path.is_empty() && !name.is_empty())
}

/// `None` if it leaves the root.
fn normalized(base: &str, path: &str) -> Option<String> {
    let mut segments = Vec::new();
    for segment in base.split('/').chain(path.split(['/', '\\'])) {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()?),
            _ => segments.push(segment),
        }
    }
    Some(segments.join("/"))
}

/// The path from the part `source` to the part `target`.
pub(crate) fn relative(source: &str, target: &str) -> String {
    let (mut base, mut path) = (folder(source), String::new());
    while !target.starts_with(base) {
        base = folder(&base[..base.len() - 1]);
        path += "../";
    }
    path + &target[base.len()..]
}

pub(crate) fn decoded(url: &str) -> String {
    percent_decode_str(url).decode_utf8_lossy().into_owned()
}

pub(crate) fn encoded(path: &str) -> String {
    const RESERVED: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'#').add(b'?').add(b':');
    utf8_percent_encode(path, RESERVED).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_resolve_from_their_part() {
        let from_slide = |url| resolve("ppt/slides/slide1.xml", url);
        assert_eq!(from_slide("../media/a%20b.png#top").unwrap(), "ppt/media/a%20b.png");
        assert_eq!(from_slide("/docProps/./app.xml").unwrap(), "docProps/app.xml");
        for url in ["#top", "", "https://example.org/a", "//host/a", "mailto:a@b", "../../../a"] {
            assert_eq!(from_slide(url), None, "{url}");
        }
        assert_eq!(relative("ppt/slides/slide1.xml", "ppt/media/a.png"), "../media/a.png");
        assert_eq!(relative("", "word/document.xml"), "word/document.xml");
    }

    #[test]
    fn spellings_of_a_name_have_one_key() {
        assert_eq!(PartKey::of("/Word\\Caf%C3%A9%2520x.XML"), PartKey::of("word/cafe\u{301} x.xml"));
        assert!(PartKey::of("ppt/slides/Slide1.xml").matches("ppt/slides/*.xml"));
        assert!(!PartKey::of("ppt/slides/a/b.xml").matches("ppt/slides/*.xml") && !PartKey::of("ab").matches("a"));
    }
}
