//! Finds the digital signatures that an archive has: around its entries, in their blocks, or as entries of their own.
//! None is verified. They are found so that no rewrite breaks one unasked.

use std::fmt;

use super::entry::Entry;
use crate::error::Result;
use crate::format::area::Block;
use crate::format::blocks::Role;
use crate::format::cursor::integer_at;
use crate::format::header::Header;
use crate::format::position::{Offset, Span};
use crate::io::source::Source;
use crate::io::view::View;

/// A signature over the archive's bytes, which any change breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DigitalSignature {
    ApkBlock,
    Pkware,
    Minizip,
    Authenticode(Authenticode),
    NuGet,
    Appx,
    ChromeExtension,
    AndroidUpdate,
}

impl fmt::Display for DigitalSignature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ApkBlock => "an APK signing block",
            Self::Pkware => "a PKWARE signature",
            Self::Minizip => "a minizip signature",
            Self::Authenticode(_) => "an Authenticode signature",
            Self::NuGet => "a NuGet signature",
            Self::Appx => "an AppX signature",
            Self::ChromeExtension => "a Chrome extension's signature",
            Self::AndroidUpdate => "an Android whole-file signature",
        })
    }
}

/// The APK Signing Block that ends at `directory`, or an empty span there.
pub(crate) fn apk_signing_block(source: &Source, directory: Offset) -> Result<Span> {
    const FOOTER: u64 = 24;
    let none = directory.span(0);
    let Some(footer_at) = directory.back(FOOTER) else { return Ok(none) };
    let footer = source.read(footer_at.to(directory))?;
    let size = integer_at::<u64>(&footer, 0).filter(|&size| size >= FOOTER && footer.ends_with(b"APK Sig Block 42"));
    let Some(start) = size.and_then(|size| directory.back(size.checked_add(8)?)) else { return Ok(none) };
    Ok(if source.has_at(start, &footer[..8])? { start.to(directory) } else { none })
}

/// The numbers of the signature schemes that an APK Signing Block has a signature of. The block is a list of values,
/// each with its length and an id, between its own size and its footer.
pub(crate) fn apk_schemes(view: View, block: Span) -> Result<Vec<u32>> {
    const SCHEMES: [(u32, u32); 2] = [(0x7109_871a, 2), (0xf053_68c0, 3)];
    /// Real blocks have a handful.
    const MOST_VALUES: usize = 1024;
    let (mut schemes, mut rest) = (Vec::new(), block.skip(8));
    for _ in 0..MOST_VALUES {
        let head = view.read(rest.head(12))?;
        let Some((len, id)) = integer_at::<u64>(&head, 0).zip(integer_at::<u32>(&head, 8)) else { break };
        schemes.extend(SCHEMES.iter().filter(|(known, _)| *known == id).map(|(_, number)| number));
        rest = rest.skip(len.saturating_add(8));
    }
    Ok(schemes)
}

/// The signature of a Windows program, which is what a self-extractor's prefix is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Authenticode {
    /// The eight bytes of the program's header that point at the certificates.
    pub(crate) pointer: Span,
    /// With the padding that brings them to a multiple of eight.
    pub(crate) certificates: Span,
}

/// Certificates before `signed_from` sign the program alone. Those after it sign the archive too, and do so even if
/// the file has been cut short before them, unless `must_be_whole`.
pub(crate) fn authenticode(
    source: &Source,
    prefix: Span,
    signed_from: Offset,
    must_be_whole: bool,
) -> Result<Option<Authenticode>> {
    const HEADERS: u64 = 4096;
    let head = source.read(prefix.head(HEADERS))?;
    let find = || {
        let pe = integer_at::<u32>(head.strip_prefix(b"MZ")?, 0x3a)? as usize;
        let optional_header = head.get(pe..)?.strip_prefix(b"PE\0\0")?.get(20..)?;
        let directories = if integer_at::<u16>(optional_header, 0)? == 0x20b { 112 } else { 96 };
        let pointer = directories + 4 * 8;
        let (start, len) =
            (integer_at::<u32>(optional_header, pointer)?, integer_at::<u32>(optional_header, pointer + 4)?);
        let certificates = Offset(start.into()).span(len.into());
        let signs_archive =
            len > 0 && certificates.start >= signed_from && (!must_be_whole || certificates.end <= source.whole().end);
        signs_archive.then(|| Authenticode { pointer: Offset((pe + 24 + pointer) as u64).span(8), certificates })
    };
    Ok(find())
}

/// Whether an archive comment ends in the footer of Android's whole-file signature, as update packages have it.
pub(crate) fn is_whole_file_signature(comment: &[u8]) -> bool {
    comment.last_chunk::<6>().is_some_and(|footer| {
        footer[2..4] == [0xff, 0xff] && integer_at::<u16>(footer, 4).map(usize::from) == Some(comment.len())
    })
}

/// Whether the prefix is the signed header of a Chrome extension.
pub(crate) fn is_chrome_extension(source: &Source, prefix: Span) -> Result<bool> {
    Ok(prefix.len() >= 12 && source.has_at(prefix.start, b"Cr24")?)
}

/// apksigner pads the last entry with zeros, so that its block starts on a page.
pub(crate) fn is_padding_for_signing_block(signing_block: Span, view: View, gap: Span) -> Result<bool> {
    Ok(!signing_block.is_empty() && gap.end == signing_block.start && gap.len() < 1 << 16 && view.is_zeros(gap)?)
}

pub(crate) fn signature_named(name: &[u8]) -> Option<DigitalSignature> {
    match name {
        b".signature.p7s" => Some(DigitalSignature::NuGet),
        b"AppxSignature.p7x" => Some(DigitalSignature::Appx),
        _ => None,
    }
}

#[inline]
pub(crate) fn signature_in_block(block: &Block) -> Option<DigitalSignature> {
    let is_pkware = block.id.0 < 32;
    block
        .layout()
        .filter(|layout| layout.role == Role::Signature)
        .map(|_| if is_pkware { DigitalSignature::Pkware } else { DigitalSignature::Minizip })
}

#[inline]
pub(crate) fn in_entry(entry: &Entry) -> Option<DigitalSignature> {
    let in_blocks = |header: &Header| header.extra.blocks.iter().find_map(signature_in_block);
    signature_named(&entry.central.name).or_else(|| in_blocks(&entry.central)).or_else(|| in_blocks(&entry.local))
}

/// The name's part after `META-INF/` in capitals, if it is a file directly in that folder.
#[inline]
fn in_meta_inf(name: &[u8]) -> Option<Vec<u8>> {
    let (folder, file) = name.split_at_checked(9)?;
    (folder.eq_ignore_ascii_case(b"META-INF/") && !file.contains(&b'/')).then(|| file.to_ascii_uppercase())
}

#[inline]
pub(crate) fn is_jar_signature(name: &[u8]) -> bool {
    in_meta_inf(name).is_some_and(|file| file.ends_with(b".SF"))
}

pub(crate) fn is_jar_signature_block(name: &[u8]) -> bool {
    in_meta_inf(name).is_some_and(|file| [&b".RSA"[..], b".DSA", b".EC"].iter().any(|end| file.ends_with(end)))
}

pub(crate) fn is_jar_signature_part(name: &[u8]) -> bool {
    is_jar_signature(name)
        || is_jar_signature_block(name)
        || in_meta_inf(name).is_some_and(|file| file.starts_with(b"SIG-"))
}
