//! A wheel's file name, `NAME-VERSION[-BUILD]-PYTHON-ABI-PLATFORM.whl`, and how Python compares names and versions.

use pep440_rs::Version;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileName<'a> {
    pub(crate) project: &'a str,
    pub(crate) version: &'a str,
}

/// Why a text is no wheel's file name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Malformed<'a> {
    Extension,
    /// It has so many parts between hyphens.
    PartCount(usize),
    Project(&'a str),
    Version(&'a str),
    BuildTag(&'a str),
    Tag(&'a str),
}

impl<'a> FileName<'a> {
    pub(crate) fn parse(name: &'a str) -> Result<Self, Malformed<'a>> {
        let parts: Vec<_> = name.strip_suffix(".whl").ok_or(Malformed::Extension)?.split('-').collect();
        let (project, version, build, tags) = match parts[..] {
            [project, version, python, abi, platform] => (project, version, None, [python, abi, platform]),
            [project, version, build, python, abi, platform] => {
                (project, version, Some(build), [python, abi, platform])
            }
            _ => return Err(Malformed::PartCount(parts.len())),
        };
        let is_word = |text: &str| {
            !text.is_empty() && text.chars().all(|letter| letter.is_alphanumeric() || "._".contains(letter))
        };
        if !is_word(project) || project.contains("__") {
            Err(Malformed::Project(project))
        } else if parse_version(version).is_none() || version.trim() != version {
            Err(Malformed::Version(version))
        } else if let Some(build) = build.filter(|build| !build.starts_with(|first: char| first.is_ascii_digit())) {
            Err(Malformed::BuildTag(build))
        } else if let Some(tag) = tags.into_iter().find(|tag| !is_word(tag)) {
            Err(Malformed::Tag(tag))
        } else {
            Ok(Self { project, version })
        }
    }
}

/// The form in which two names of projects are compared: in lower case, with one hyphen for each run of `-`, `_` and `.`.
pub(crate) fn normalized_project(name: &str) -> String {
    let words: Vec<_> = name.split(['-', '_', '.']).filter(|word| !word.is_empty()).collect();
    words.join("-").to_lowercase()
}

/// `None` for a text that is no version by PEP 440.
pub(crate) fn parse_version(text: &str) -> Option<Version> {
    /// The parser reads its numbers into 64 bits, and no real version comes near this length.
    const LONGEST: usize = 1024;
    (text.len() <= LONGEST).then(|| text.parse().ok()).flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_part_is_held_to_its_form() {
        let demo = Ok(FileName { project: "Demo.tools", version: "1!1.0+cpu" });
        assert_eq!(FileName::parse("Demo.tools-1!1.0+cpu-py2.py3-none-any.whl"), demo);
        assert_eq!(FileName::parse("Demo.tools-1!1.0+cpu-2b-cp39-abi3-win_amd64.whl"), demo);
        for (name, why) in [
            ("a-1-py3-none-any.WHL", Malformed::Extension),
            ("a-1.whl", Malformed::PartCount(2)),
            ("a__b-1-py3-none-any.whl", Malformed::Project("a__b")),
            ("a-latest-py3-none-any.whl", Malformed::Version("latest")),
            ("a-1-nightly-py3-none-any.whl", Malformed::BuildTag("nightly")),
            ("a-1-py3-none-any (1).whl", Malformed::Tag("any (1)")),
        ] {
            assert_eq!(FileName::parse(name), Err(why));
        }
    }

    #[test]
    fn spellings_of_one_name_or_version_are_equal() {
        assert_eq!(normalized_project("Demo._-Tools"), normalized_project("demo_tools"));
        assert_eq!(parse_version("1.0-RC1"), parse_version("1.0.0rc1"));
        assert_ne!(parse_version("1.0"), parse_version("1.0+cpu"));
    }
}
