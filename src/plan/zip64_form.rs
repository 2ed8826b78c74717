//! Whether an entry needs Zip64, the version that it needs with or without it, and the edit that takes it out of Zip64.

use super::draft::Draft;
use super::location::Location;
use crate::codec;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::header::Header;
use crate::format::narrow;
use crate::format::position::Side;
use crate::format::vocabulary::Flags;
use crate::read::body::Proof;

/// The first Zip64 block that holds a value which would fit its slot.
pub(crate) fn needless(draft: &Draft) -> Option<Location> {
    let is_needless = |header: &&Header| {
        let (values, deferred) = (zip64::widened(header), Slots::deferred(&header.fields));
        let fits = |value: Option<u64>| value.and_then(narrow).is_some();
        match header.side {
            Side::Local => !draft.body.crc_and_sizes.need_zip64(),
            Side::Central => {
                deferred.disk
                    || deferred.offset && fits(values.offset)
                    || deferred.compressed && fits(values.compressed)
                    || deferred.uncompressed && fits(values.uncompressed)
            }
        }
    };
    let headers = draft
        .entry
        .headers()
        .into_iter()
        .filter(|header| header.extra.has(zip64::ID) && draft.body.proof == Proof::Shown);
    headers.into_iter().find(is_needless).map(|header| Location::block_in(header, zip64::ID))
}

/// Takes out of Zip64 whatever fits without it.
pub(crate) fn narrow_entry(draft: &mut Draft) {
    let method = draft.body.method;
    for header in draft.entry.headers_mut() {
        zip64::store_crc_and_sizes(header, draft.body.crc_and_sizes, Slots::default());
    }
    if !draft.has_block(zip64::ID) {
        for header in
            draft.entry.headers_mut().into_iter().filter(|header| header.fields.version() == zip64::VERSION_NEEDED)
        {
            header.fields.version_needed = method.version_needed();
        }
    }
    if draft.body.descriptor.is_some() {
        draft.write_descriptor();
    }
}

/// The lowest version that the entry's features call for, where they are all known.
pub(crate) fn least_version(draft: &Draft) -> Option<u16> {
    let fields = &draft.entry.central.fields;
    let is_known = codec::supports(fields.method) && !fields.flags.has(Flags::STRONG_ENCRYPTION);
    let for_zip64 = if draft.has_block(zip64::ID) { zip64::VERSION_NEEDED } else { 0 };
    is_known.then(|| fields.method.version_needed().max(for_zip64))
}
