//! Tells what the bytes before the first entry are.

use memchr::memmem;

use super::formats::{self, Format};
use crate::error::Result;
use crate::format::position::Span;
use crate::io::source::Source;

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    /// It makes the file run, so every rewrite keeps it.
    Launcher(Launcher),
    /// What a server printed before it sent the archive.
    Stray(Stray),
    /// The file is of this format, and the archive lies inside it or behind it.
    OtherFormat(Format),
    /// Anything else, which includes the head that a kind of archive has of its own.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Launcher {
    /// Each has its name, with the article.
    Script(&'static str),
    Program(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stray {
    /// With any blank lines around it.
    ByteOrderMark,
    BlankLines,
    /// A warning or a piece of a page, as PHP and the like print them.
    ServerMessage,
    /// Lines that show no sign of being a script.
    Text,
}

const PROGRAMS: &[(&[u8], &str)] = &[
    (b"MZ", "a Windows or DOS program"),
    (b"\x7fELF", "an ELF program"),
    (b"\xcf\xfa\xed\xfe", "a Mach-O program"),
    (b"\xce\xfa\xed\xfe", "a Mach-O program"),
    (b"\xfe\xed\xfa\xce", "a Mach-O program"),
    (b"\xfe\xed\xfa\xcf", "a Mach-O program"),
    (b"\xca\xfe\xba\xbe", "a Mach-O program or a Java class"),
    (b"\0\0\x03\xf3", "an Amiga program"),
];

/// How scripts begin, in lower case.
const SCRIPT_OPENINGS: &[(&[u8], &str)] = &[
    (b"#!", "a script"),
    (b"<?php", "a PHP script"),
    (b"<#", "a PowerShell script"),
    (b"@", "a batch file"),
    (b"rem ", "a batch file"),
    (b"echo off", "a batch file"),
    // A label to cmd.exe and an empty command to sh: the start of a launcher for both, such as Mill's.
    (b":", "a script"),
];

/// How a script that begins in some other way refers to its own file, or leaves before the archive's bytes.
const SCRIPT_WORDS: &[&[u8]] = &[
    b"$0",
    b"${0",
    b"%0",
    b"%~",
    b"$@",
    b"__file__",
    b"$pscommandpath",
    b"wscript.",
    b"\nexec ",
    b"\nexit",
    b"<script",
];

/// In lower case.
const SERVER_WORDS: &[&[u8]] = &[b"<br", b"<b>", b"warning:", b"notice:", b"deprecated:", b"strict standards:"];

impl Prefix {
    /// `span` reaches from the start of the file to the first entry.
    pub(crate) fn identify(source: &Source, span: Span) -> Result<Self> {
        Ok(Self::of(&source.read(span.head(formats::OPENING_LEN))?))
    }

    pub(crate) fn of(opening: &[u8]) -> Self {
        if let Some(format) = formats::of(opening) {
            return Self::OtherFormat(format);
        }
        if let Some((_, name)) = PROGRAMS.iter().find(|(magic, _)| opening.starts_with(magic)) {
            return Self::Launcher(Launcher::Program(name));
        }
        let (blank, text) = opening.split_at(blank_len(opening));
        let text = text.to_ascii_lowercase();
        let has_any = |words: &[&[u8]]| words.iter().any(|word| memmem::find(&text, word).is_some());
        if let Some((_, name)) = SCRIPT_OPENINGS.iter().find(|(start, _)| text.starts_with(start)) {
            Self::Launcher(Launcher::Script(name))
        } else if opening.is_empty() || !text.iter().all(|&byte| is_text(byte)) {
            Self::Unknown
        } else if text.is_empty() {
            Self::Stray(if blank.is_ascii() { Stray::BlankLines } else { Stray::ByteOrderMark })
        } else if has_any(SCRIPT_WORDS) {
            Self::Launcher(Launcher::Script("a script"))
        } else if has_any(SERVER_WORDS) {
            Self::Stray(Stray::ServerMessage)
        } else if text.ends_with(b"\n") || text.ends_with(b">") {
            Self::Stray(Stray::Text)
        } else {
            Self::Unknown
        }
    }

    pub(crate) fn is_launcher(self) -> bool {
        matches!(self, Self::Launcher(_))
    }
}

/// The length of the white space and byte order marks that `bytes` start with. Each source file that a PHP script
/// includes may add its own.
pub(crate) fn blank_len(bytes: &[u8]) -> usize {
    let mut rest = bytes.trim_ascii_start();
    while let Some(after) = rest.strip_prefix(BYTE_ORDER_MARK) {
        rest = after.trim_ascii_start();
    }
    bytes.len() - rest.len()
}

pub(crate) fn is_text(byte: u8) -> bool {
    byte >= b' ' || byte.is_ascii_whitespace()
}
