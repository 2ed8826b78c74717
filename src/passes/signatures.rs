//! Signatures: which ones an archive has, and their removal under `--break-signature`.

use std::fmt;

use super::draft::Draft;
use super::judge::Judge;
use super::log::Spot;
use super::plan::Frame;
use crate::error::Result;
use crate::format::area::Block;
use crate::format::blocks::Role;
use crate::format::end::EndRecord;
use crate::format::header::Header;
use crate::format::position::Span;
use crate::read::archive::Archive;
use crate::read::entry::Entry;
use crate::read::seals::{self, Authenticode};
use crate::rules::Rule;

const FLAG: &str = "--break-signature";

/// A signature over the archive's bytes, which any change breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Seal {
    ApkBlock,
    Pkware,
    Minizip,
    Authenticode(Authenticode),
    NuGet,
    Appx,
    ChromeExtension,
    AndroidUpdate,
}

impl fmt::Display for Seal {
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

pub(super) fn report(seal: Seal, judge: &mut Judge) {
    if !judge.request.unseal {
        found!(judge, Rule::ArchiveSigned, Spot::NOWHERE, None, "the archive has {seal}, which any change would break");
    }
}

/// The signatures that lie outside the entries.
pub(super) fn check_frame(archive: &Archive, frame: &mut Frame, judge: &mut Judge) -> Result<Option<Seal>> {
    let (source, comment_at) = (archive.source, archive.ends.at + EndRecord::FIXED_LEN);
    let found: Vec<_> = [
        (!archive.signing_block.is_empty()).then_some((Seal::ApkBlock, archive.signing_block.start)),
        (!archive.directory_signature.is_empty()).then_some((Seal::Pkware, archive.directory_signature.start)),
        seals::authenticode(source, archive.prefix, comment_at)?
            .map(|found| (Seal::Authenticode(found), found.certificates.start)),
        seals::is_chrome_extension(source, archive.prefix)?.then_some((Seal::ChromeExtension, archive.prefix.start)),
        seals::is_whole_file_signature(&frame.end.comment).then_some((Seal::AndroidUpdate, comment_at)),
    ]
    .into_iter()
    .flatten()
    .collect();
    for &(seal, at) in found.iter().filter(|_| judge.request.unseal) {
        judge.change(FLAG, Spot::at(at), "remove it", format_args!("the archive has {seal}"));
        match seal {
            Seal::ApkBlock => frame.signing_block = Span::default(),
            Seal::Pkware => frame.directory_signature = Span::default(),
            Seal::ChromeExtension => frame.drop_prefix(),
            Seal::Authenticode(Authenticode { pointer, certificates }) => {
                // Some tools stretch the comment over the certificates, so that strict readers take the file.
                let mut comment = frame.end.comment.clone();
                comment.truncate(comment_at.to(certificates.start).len() as usize);
                frame.end.set_comment(comment);
                (frame.blanked, frame.trailing) = (pointer, Span::default());
            }
            _ => frame.end.set_comment(Vec::new()),
        }
    }
    let first = found.first().map(|(seal, _)| *seal);
    first.into_iter().for_each(|seal| report(seal, judge));
    Ok(first)
}

fn seal_named(name: &[u8]) -> Option<Seal> {
    match name {
        b".signature.p7s" => Some(Seal::NuGet),
        b"AppxSignature.p7x" => Some(Seal::Appx),
        _ => None,
    }
}

#[inline]
fn seal_of_block(block: &Block) -> Option<Seal> {
    let is_pkware = block.id.0 < 32;
    block
        .layout()
        .filter(|layout| layout.role == Role::Signature)
        .map(|_| if is_pkware { Seal::Pkware } else { Seal::Minizip })
}

#[inline]
pub(super) fn in_entry(entry: &Entry) -> Option<Seal> {
    let in_blocks = |header: &Header| header.extra.blocks.iter().find_map(seal_of_block);
    seal_named(&entry.central.name).or_else(|| in_blocks(&entry.central)).or_else(|| in_blocks(&entry.local))
}

#[inline]
pub(super) fn remove_from_entry(draft: &mut Draft, judge: &mut Judge) {
    let (request, central) = (judge.request, &draft.entry.central);
    let spot = Spot::in_header(central.side, central.at);
    if request.unsign_jar && is_jar_signature_part(&central.name) {
        judge.change(FLAG, spot, "remove it", format_args!("the entry is part of a jar signature"));
        draft.dropped = true;
    } else if request.unseal
        && let Some(seal) = in_entry(&draft.entry)
    {
        judge.change(FLAG, spot, "remove it", format_args!("the entry holds {seal}"));
        unseal(draft);
    }
}

pub(super) fn unseal(draft: &mut Draft) {
    draft.dropped |= seal_named(&draft.entry.central.name).is_some();
    draft
        .entry
        .headers_mut()
        .into_iter()
        .for_each(|header| header.extra.blocks.retain(|block| seal_of_block(block).is_none()));
}

/// The name's part after `META-INF/` in capitals, if it is a file directly in that folder.
#[inline]
fn in_meta_inf(name: &[u8]) -> Option<Vec<u8>> {
    let (folder, file) = name.split_at_checked(9)?;
    (folder.eq_ignore_ascii_case(b"META-INF/") && !file.contains(&b'/')).then(|| file.to_ascii_uppercase())
}

#[inline]
pub(super) fn is_jar_signature(name: &[u8]) -> bool {
    in_meta_inf(name).is_some_and(|file| file.ends_with(b".SF"))
}

pub(super) fn is_jar_signature_part(name: &[u8]) -> bool {
    in_meta_inf(name).is_some_and(|file| {
        file.starts_with(b"SIG-") || [&b".SF"[..], b".RSA", b".DSA", b".EC"].iter().any(|end| file.ends_with(end))
    })
}
