//! `archive/*` for the archive as a whole: whether it is empty, how far it unpacks, and whether it is signed.

use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::read::archive::Archive;
use crate::read::signatures::DigitalSignature;
use crate::rules::Rule;

/// AWS Lambda's quota `CodeSizeUnzipped`.
const LAMBDA_QUOTA: u64 = 250 << 20;

pub(crate) fn check(archive: &Archive, cx: &mut Context) {
    if archive.directory.len() == 0 {
        found!(cx, Rule::ArchiveEmpty, Location::NOWHERE, None, "the archive has no entries");
    }
    let (size, len) = (archive.stated_size, archive.source.whole().len());
    if size >= LAMBDA_QUOTA {
        let message = format_args!("the entries unpack to {size} bytes, expected less than {LAMBDA_QUOTA} (250 MiB)");
        found!(cx, Rule::ArchiveUnpackedSize, Location::NOWHERE, None, "{message}");
    }
    if size > 64 << 20 && size > len.saturating_mul(50) {
        found!(
            cx,
            Rule::ArchiveRatio,
            Location::NOWHERE,
            None,
            "{len} bytes unpack to {size}, expected at most 50 times as many"
        );
    }
}

pub(crate) fn report_signed(signature: DigitalSignature, cx: &mut Context) {
    found!(
        cx,
        Rule::ArchiveSigned,
        Location::NOWHERE,
        None,
        "the archive has {signature}, which any change would break"
    );
}
