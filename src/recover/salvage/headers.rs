//! Gives a saved entry two headers that agree with each other and with its data, from those that survive.

use super::candidate::Naming;
use super::saved::Saved;
use crate::format::blocks::zip64::{self, Slots, Values};
use crate::format::blocks::{self, CentralCopy, Place, Role, unicode, unix};
use crate::format::descriptor::CrcAndSizes;
use crate::format::header::{Fields, Header, RawHeader};
use crate::format::position::Side;
use crate::format::signature;
use crate::format::vocabulary::{Flags, Host, Method, Mode};
use crate::read::body::Claim;
use crate::read::entry::{Entry, Local};

pub(super) struct Settled<'a> {
    pub(super) entry: Entry<'a>,
    /// The local header in the file is right as it is.
    pub(super) is_local_kept: bool,
    /// A central header survives, and had to be changed.
    pub(super) is_central_changed: bool,
    /// The descriptor after the data stays.
    pub(super) keeps_descriptor: bool,
}

/// `central` comes with whether it is broken off. `None` if there is neither header.
#[inline]
pub(super) fn settle<'a>(
    local: Option<&'a Local>,
    central: Option<(Header<'a>, bool)>,
    saved: &Saved,
) -> Option<Settled<'a>> {
    let old_central = central.as_ref().map(|(header, _)| header.clone());
    let mut entry = both(local, central)?;
    if saved.naming == Naming::Local {
        entry.central.name = entry.local.name.clone();
    }
    settle_central(&mut entry, saved);
    let old_local = (entry.local.fields, entry.local.name == entry.central.name);
    let (keeps_descriptor, is_restated) = settle_local(&mut entry, saved);
    let is_local_kept = old_local == (entry.local.fields, true)
        && !is_restated
        && local.is_some_and(|local| local.bytes.starts_with(signature::LOCAL));
    let is_central_changed = old_central.is_some_and(|old| old != entry.central);
    Some(Settled { entry, is_local_kept, is_central_changed, keeps_descriptor })
}

/// The local header of a verified file, if it states all that there is to know and its name has no say in its mode.
#[inline]
pub(super) fn plain_local<'a>(local: &'a Local, saved: &Saved) -> Option<RawHeader<'a>> {
    let raw = local.raw();
    let Fields { crc, compressed, uncompressed, flags, method, .. } = raw.fields;
    let is_plain = saved.is_plain_and_verified()
        && (CrcAndSizes { crc, compressed: compressed.into(), uncompressed: uncompressed.into() }, method, 0)
            == (saved.crc_and_sizes, saved.method, saved.descriptor_len)
        && !saved.crc_and_sizes.need_zip64()
        && !flags.has(Flags::DESCRIPTOR)
        && local.bytes.starts_with(signature::LOCAL)
        && !raw.name.ends_with(b"/")
        && !raw.name.contains(&b'\\');
    is_plain.then_some(raw)
}

/// The central header that was made up for a [plain local one](plain_local). The next entry's is most often the same but
/// for its name, CRC and sizes, and is then copied.
pub(super) struct CentralPattern {
    local: Fields,
    local_extra: Vec<u8>,
    central: Fields,
    central_extra: Vec<u8>,
}

impl CentralPattern {
    pub(super) fn new(local: &RawHeader, central: &RawHeader) -> Self {
        Self {
            local: local.fields,
            local_extra: local.extra.to_vec(),
            central: central.fields,
            central_extra: central.extra.to_vec(),
        }
    }

    #[inline]
    pub(super) fn central_for<'a>(&'a self, local: &RawHeader<'a>) -> Option<RawHeader<'a>> {
        let Fields { crc, compressed, uncompressed, .. } = local.fields;
        let with_crc_and_sizes = |fields| Fields { crc, compressed, uncompressed, ..fields };
        let central = RawHeader {
            fields: with_crc_and_sizes(self.central),
            name: local.name,
            extra: &self.central_extra,
            ..RawHeader::empty(Side::Central)
        };
        (with_crc_and_sizes(self.local) == local.fields && self.local_extra == local.extra).then_some(central)
    }
}

/// The headers for the start of a lost entry: a plain stored file, with the entry's time and mode.
pub(super) fn of_partial<'a>(
    local: Option<&'a Local>,
    central: Option<Header<'a>>,
    name: &[u8],
    suffix: &str,
    crc_and_sizes: CrcAndSizes,
) -> Option<Settled<'a>> {
    let mut entry = both(local, central.map(|header| (header, false)))?;
    let old = entry.central.fields;
    let permissions = old.mode().map_or(0o644, |mode| mode.permissions() & 0o666);
    let name = [name.strip_suffix(b"/").unwrap_or(name), suffix.as_bytes()].concat();
    for header in entry.headers_mut() {
        let flags = Flags(old.flags.0 & Flags::UTF8.0);
        header.fields =
            Fields { version_needed: 20, flags, method: Method::STORED, modified: old.modified, ..Fields::default() };
        (header.name, header.extra, header.comment) = (name.clone().into(), Default::default(), Default::default());
        zip64::store_crc_and_sizes(header, crc_and_sizes, Slots::default());
    }
    set_mode(&mut entry.central.fields, Mode::FILE.with_permissions(permissions));
    Some(Settled { entry, is_local_kept: false, is_central_changed: false, keeps_descriptor: false })
}

/// The two headers, with one made from the other where it is gone.
#[inline]
fn both<'a>(local: Option<&'a Local>, central: Option<(Header<'a>, bool)>) -> Option<Entry<'a>> {
    Some(match (local.map(Local::header), central) {
        (Some(local), Some((central, false))) => Entry { local, central },
        (Some(local), Some((central, true))) => {
            Entry { central: Header { extra: counterpart(&local).extra, ..central }, local }
        }
        (Some(local), None) => {
            let mut entry = Entry { central: counterpart(&local), local };
            give_usual_mode(&mut entry);
            entry
        }
        (None, Some((central, _))) => Entry { local: counterpart(&central), central },
        (None, None) => return None,
    })
}

/// The other header, as far as this one implies it.
#[inline]
fn counterpart<'a>(header: &Header<'a>) -> Header<'a> {
    let side = header.side.other();
    let Fields { version_needed, flags, method, modified, .. } = header.fields;
    let fields = Fields { version_needed, flags, method, modified, ..Fields::default() };
    let mut other = Header { side, fields, comment: Default::default(), ..header.clone() };
    other.extra.drop_tail();
    other.extra.blocks.retain_mut(|block| {
        let Some(layout) = block.layout() else { return block.id != blocks::alignment::ZEROS };
        match (block.id, side) {
            (unix::TIMESTAMP, _) => {
                let Some(times) = block.decode(header.side, unix::timestamp) else { return false };
                block.set_body(if side == Side::Local {
                    unix::Timestamp::of(times.times).body(side)
                } else {
                    times.body(side)
                });
            }
            (unix::UNIX1, Side::Central) if block.body.len() > unix::Unix1::TIMES_LEN => {
                block.body.to_mut().truncate(unix::Unix1::TIMES_LEN);
            }
            (unix::UNIX2, Side::Central) => block.set_body(Vec::new()),
            (unix::UNIX2 | unix::UNIX3, Side::Local) if block.body.is_empty() => return false,
            _ => {}
        }
        let has_place = layout.place == Place::Either || layout.place == Place::Only(side);
        has_place
            && !matches!(layout.central_copy, CentralCopy::Summary(_))
            && layout.role != Role::Alignment
            && block.id != zip64::ID
    });
    other
}

/// Makes the central header state what the data showed. In all else it wins over the local one, unless it is plainly
/// the damaged one of the two.
#[inline]
fn settle_central(Entry { local, central }: &mut Entry, saved: &Saved) {
    // The option bits belong to the method, and the data of these two has verified only under those that it was found with.
    if central.fields.method != saved.method || matches!(saved.method, Method::IMPLODE | Method::LZMA) {
        central.fields.flags.0 ^= central.fields.flags.differing(saved.flags).0 & Flags::METHOD_OPTIONS.0;
    }
    central.fields.method = saved.method;
    if saved.is_plain_and_verified() {
        central.fields.flags.set(Flags(Flags::ENCRYPTED.0 | Flags::STRONG_ENCRYPTION.0), false);
        // Data that verifies is a file, unless both headers call it a patch.
        central.fields.flags.set(Flags((Flags::PATCH.0 | Flags::MASKED.0) & !local.fields.flags.0), false);
    }
    if !central.fields.modified.is_valid() && !central.fields.password_depends_on_time() {
        central.fields.modified = local.fields.modified;
    }
    if central.fields.version() > 63 {
        central.fields.version_needed = saved.method.version_needed();
    }
    let (stated, crc_and_sizes) = (zip64::widened(central), saved.crc_and_sizes);
    let values = Values {
        uncompressed: Some(crc_and_sizes.uncompressed),
        compressed: Some(crc_and_sizes.compressed),
        offset: stated.offset.or(Some(0)),
        disk: Some(0),
    };
    central.fields.crc = crc_and_sizes.crc;
    if stated != values {
        zip64::store(central, values, Slots::default());
    }
}

/// Makes the local header agree with the central one. Returns whether the descriptor that follows the data stays, and
/// whether the header's CRC and sizes had to be written.
///
/// A descriptor stays if it is right and its local header survives. Otherwise the values move into the header, except
/// under ZipCrypto, whose password check depends on bit 3: there the bit stays, and `descriptor/missing` writes one.
#[inline]
fn settle_local(Entry { local, central }: &mut Entry, saved: &Saved) -> (bool, bool) {
    let is_flagged = [&*local, &*central].iter().all(|header| header.fields.flags.has(Flags::DESCRIPTOR));
    let keeps_descriptor = saved.header_len > 0 && is_flagged && saved.descriptor_len > 0;
    let is_streamed = keeps_descriptor || central.fields.password_depends_on_time();
    central.fields.flags.set(Flags::DESCRIPTOR, is_streamed);
    if local.name != central.name {
        local.name = central.name.clone();
        local.extra.remove(unicode::PATH);
    }
    let Fields { flags, method, modified, .. } = central.fields;
    local.fields = Fields { flags, method, modified, ..local.fields };
    if local.fields.version() > central.fields.version().max(zip64::VERSION_NEEDED) {
        local.fields.version_needed = central.fields.version_needed;
    }
    let claim = Claim::of(local);
    let is_restated = !claim.allows(saved.crc_and_sizes) || !is_streamed && claim.crc_and_sizes().is_none();
    if is_restated {
        let keep = if keeps_descriptor { Slots::deferred(&local.fields) } else { Slots::default() };
        zip64::store_crc_and_sizes(local, saved.crc_and_sizes, keep);
    }
    (keeps_descriptor, is_restated)
}

/// For a central header that is made up. The host that wrote the entry is unknown, and under any but Unix, unzip would
/// take a UTF-8 name for a DOS one. Only a name with backslashes stays a DOS name, in which they part folders.
#[inline]
fn give_usual_mode(entry: &mut Entry) {
    let name = &entry.central.name;
    let usual =
        if name.ends_with(b"/") { Mode::DIRECTORY.with_permissions(0o755) } else { Mode::FILE.with_permissions(0o644) };
    match entry.mode_in_blocks().or(Some(usual).filter(|_| !name.contains(&b'\\'))) {
        Some(mode) => set_mode(&mut entry.central.fields, mode),
        None => entry.central.fields.version_made_by = VERSION_MADE_BY,
    }
}

const VERSION_MADE_BY: u8 = 30;

fn set_mode(fields: &mut Fields, mode: Mode) {
    (fields.version_made_by, fields.host, fields.external_attributes) =
        (VERSION_MADE_BY, Host::UNIX, u32::from(mode.0) << 16);
}
