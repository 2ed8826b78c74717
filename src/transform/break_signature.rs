//! `--break-signature`: removes the signatures that a rewrite breaks, so that the output does not look signed when it
//! no longer is.

use crate::error::Result;
use crate::format::end::EndRecord;
use crate::format::position::{Offset, Span};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::frame::{Frame, Misstatement};
use crate::plan::location::Location;
use crate::read::archive::Archive;
use crate::read::signatures::{self, Authenticode, DigitalSignature};
use crate::rules::Flag;

/// Which signatures a rewrite removes. It is settled by a first plan, which shows what would be broken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SignatureRemoval {
    /// Those over the archive's bytes, which any change breaks.
    pub(crate) of_bytes: bool,
    /// Those over members, such as a jar's, which only a change of names or content breaks.
    pub(crate) of_members: bool,
}

pub(crate) fn remove_from_frame(
    archive: &Archive,
    found: &[(DigitalSignature, Offset)],
    frame: &mut Frame,
    cx: &mut Context,
) {
    for &(signature, at) in found {
        cx.change(Flag::BreakSignature, Location::at(at), "remove it", format_args!("the archive has {signature}"));
        match signature {
            DigitalSignature::ApkBlock => frame.signing_block = Span::default(),
            DigitalSignature::Pkware => {
                frame.directory_signature = Span::default();
                // Some writers leave this record out of the directory's size, and without it there is no such choice.
                if archive.ends.totals().directory_size == archive.directory.span().len() {
                    frame.misstated.directory_size = Misstatement::NONE;
                }
            }
            DigitalSignature::ChromeExtension => frame.drop_prefix(),
            DigitalSignature::Authenticode(Authenticode { pointer, certificates }) => {
                // Some tools extend the comment over the certificates, so that strict readers take the file.
                let comment_at = archive.ends.at + EndRecord::FIXED_LEN;
                let mut comment = frame.end.comment.clone();
                comment.truncate(comment_at.to(certificates.start).len() as usize);
                frame.end.set_comment(comment);
                (frame.blanked, frame.trailing) = (pointer, Span::default());
            }
            DigitalSignature::AndroidUpdate => frame.end.set_comment(Vec::new()),
            DigitalSignature::Minizip | DigitalSignature::NuGet | DigitalSignature::Appx => {}
        }
    }
}

#[inline]
pub(crate) fn remove_from_entry(removal: SignatureRemoval, draft: &mut Draft, cx: &mut Context) -> Result {
    let (central, after) = (&draft.entry.central, draft.body.after);
    let location = Location::in_header(central.side, central.at);
    let of_members = removal.of_members
        || removal.of_bytes && !cx.archive.signing_block.is_empty() && cx.request.package.needs_signing_block();
    if of_members
        && (signatures::is_jar_signature_part(&central.name) || cx.kind.keep.signatures.matches(&central.name))
    {
        cx.change(Flag::BreakSignature, location, "remove it", format_args!("the entry is part of a signature"));
        draft.dropped = true;
    }
    if !removal.of_bytes {
        return Ok(());
    }
    if let Some(signature) = signatures::in_entry(&draft.entry) {
        cx.change(Flag::BreakSignature, location, "remove it", format_args!("the entry holds {signature}"));
        draft.dropped |= signatures::signature_named(&draft.entry.central.name).is_some();
        for header in draft.entry.headers_mut() {
            header.extra.blocks.retain(|block| signatures::signature_in_block(block).is_none());
        }
    }
    if !after.is_empty() && signatures::is_padding_for_signing_block(cx.archive.signing_block, cx.view, after)? {
        cx.change(
            Flag::BreakSignature,
            Location::at(after.start),
            "remove it",
            format_args!("padding before the signing block"),
        );
        draft.drop_bytes_after();
    }
    Ok(())
}
