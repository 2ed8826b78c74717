//! Makes an ordinary archive of the remains: a directory, and for each saved entry two headers that agree with each
//! other and with its data. Records that are right stay as they are, and each that is not is listed as a
//! [`Restoration`].

use memchr::memmem;

use super::found::{FoundEntry, NameDamage};
use super::remains::Remains;
use crate::error::{Error, Result};
use crate::format::blocks::zip64::{self, Slots, Values};
use crate::format::blocks::{self, Place, Role, Twin, unicode, unix};
use crate::format::end::EndRecord;
use crate::format::header::{Fields, Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::vocabulary::{Flags, Host, Mode};
use crate::format::{signature, text};
use crate::io::source::Source;
use crate::io::view::Window;
use crate::read::archive::{Archive, Salvaged};
use crate::read::body::{Body, Claim, Verdict};
use crate::read::directory::Directory;
use crate::read::end_records::EndRecords;
use crate::read::entry::{Entry, Local};
use crate::read::signatures;

/// One way in which a salvaged archive differs from its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Restoration {
    /// The directory and the end record are made anew. So many central headers had to be made from local ones.
    Directory { made_up: u64 },
    /// The entry's header on this side was gone or wrong.
    Header(EntryId, Side),
    /// No saved entry accounts for these bytes.
    LeftOut(Span),
    /// The archive's comment, at this offset, would make the new archive ambiguous.
    CommentLeftOut(Offset),
}

pub(super) fn archive(
    source: &Source,
    remains: &Remains,
    opened: Option<&Archive>,
) -> Result<(Archive, Vec<Restoration>)> {
    let (mut restored, mut window) = (Restored::default(), Window::default());
    for found in remains.in_directory_order() {
        if let Ok(body) = &found.outcome {
            let local = Local::read(window.slide(source, found.header)?, found.header)?;
            restored.add(local.as_ref(), found.record.map(|id| remains.records.header(id)), body)?;
        }
    }
    let Restored { directory, local_offsets, salvaged, made_up, mut restorations } = restored;
    restorations.insert(0, Restoration::Directory { made_up });
    let mut archive = Archive::of_salvaged(source, directory, local_offsets, salvaged);
    archive.prefix = launcher(source, remains)?;

    let mut entries_end = remains.record_offsets.first().copied().unwrap_or(source.whole().end);
    let signing_block = signatures::apk_signing_block(source, entries_end)?;
    if !signing_block.is_empty() && signing_block.start >= archive.entries_end() {
        (archive.signing_block, entries_end) = (signing_block, signing_block.start);
    }
    let ends = match opened {
        Some(opened) => Some(opened.ends.clone()),
        None => remains.end_at.map(|at| EndRecords::read(source, at)).transpose()?.flatten(),
    };
    if let Some(ends) = ends {
        if memmem::find(&ends.record.comment, signature::END).is_some() {
            restorations.push(Restoration::CommentLeftOut(ends.at + EndRecord::FIXED_LEN));
        } else {
            archive.ends.record.set_comment(ends.record.comment.clone());
        }
        restorations.extend(left_out(ends.end().to(source.whole().end)));
    }

    let mut saved: Vec<Span> =
        remains.entries.iter().filter(|found| found.outcome.is_ok()).map(FoundEntry::span).collect();
    saved.sort_by_key(|span| span.start);
    let mut end = archive.prefix.end;
    for span in saved.into_iter().chain([entries_end.span(0)]) {
        restorations.extend(left_out(end.to(span.start)));
        end = end.max(span.end);
    }
    Ok((archive, restorations))
}

fn left_out(span: Span) -> Option<Restoration> {
    (!span.is_empty()).then_some(Restoration::LeftOut(span))
}

/// The bytes before the first entry, if they are a prefix and not the remains of an entry.
fn launcher(source: &Source, remains: &Remains) -> Result<Span> {
    let first = remains.entries.iter().map(|entry| entry.header.start).min().unwrap_or_default();
    let prefix = Offset::START.to(first.min(source.whole().end));
    let opening = source.read(prefix.head(4))?;
    let is_known = [&b"#!"[..], b"MZ", b"\x7fELF", b"<?ph", b"Cr24"].iter().any(|magic| opening.starts_with(magic));
    let is_vouched_for = remains.is_whole && !opening.starts_with(b"PK");
    Ok(if is_known || is_vouched_for { prefix } else { Span::default() })
}

#[derive(Default)]
struct Restored {
    directory: Directory,
    local_offsets: Vec<Offset>,
    salvaged: Salvaged,
    /// How many entries had no central header.
    made_up: u64,
    restorations: Vec<Restoration>,
}

impl Restored {
    /// Adds an entry, of which at least one header survives.
    fn add<'a>(&mut self, local: Option<&'a Local>, central: Option<Header<'a>>, body: &Body) -> Result {
        let id = EntryId(self.directory.len() as u32);
        let (old_local, old_central) = (local.map(Local::header), central);
        let mut entry = match (old_local.clone(), old_central.clone()) {
            (Some(local), Some(central)) => Entry { local, central },
            (Some(local), None) => Entry { central: counterpart(&local), local },
            (None, Some(central)) => Entry { local: counterpart(&central), central },
            (None, None) => return Ok(()),
        };
        settle_central(&mut entry, body);
        let keeps_descriptor = settle_local(&mut entry, body, old_local.is_some());
        match old_central {
            None => {
                give_usual_mode(&mut entry);
                self.made_up += 1;
            }
            Some(old) if old != entry.central => self.restorations.push(Restoration::Header(id, Side::Central)),
            Some(_) => {}
        }

        let mut extra = Vec::new();
        let sound_local =
            local.filter(|local| local.bytes.starts_with(signature::LOCAL) && old_local.as_ref() == Some(&entry.local));
        if sound_local.is_none() {
            let mut bytes = Vec::new();
            close(&entry.local, &mut extra)?.write(&mut bytes);
            self.salvaged.local_headers.insert(id, bytes.into());
            self.restorations.push(Restoration::Header(id, Side::Local));
        }
        self.directory.push(&close(&entry.central, &mut extra)?);
        self.local_offsets.push(sound_local.map_or(body.data.start, |local| local.at));
        self.salvaged.ends.push(if keeps_descriptor { body.after.start } else { body.data.end });
        self.salvaged.is_verified.push(body.verdict == Verdict::Sound);
        Ok(())
    }
}

fn close<'a>(header: &'a Header, extra: &'a mut Vec<u8>) -> Result<RawHeader<'a>> {
    let too_long =
        || Error::refused(format_args!("the header of \"{}\" would outgrow 64 KiB", text::unstated(&header.name)));
    header.close(extra).ok_or_else(too_long)
}

/// The other header, as far as this one implies it.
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
            (unix::UNIX1, Side::Central) => block.body.to_mut().truncate(unix::Unix1::TIMES_LEN),
            (unix::UNIX2, Side::Central) => block.set_body(Vec::new()),
            (unix::UNIX2 | unix::UNIX3, Side::Local) if block.body.is_empty() => return false,
            _ => {}
        }
        let has_place = layout.place == Place::Either || layout.place == Place::Only(side);
        has_place && !matches!(layout.twin, Twin::Summary(_)) && layout.role != Role::Alignment && block.id != zip64::ID
    });
    other
}

/// Makes the central header state what the data showed. In all else it wins over the local one, unless it is plainly
/// the damaged one of the two.
fn settle_central(Entry { local, central }: &mut Entry, body: &Body) {
    central.fields.method = body.method;
    if body.verdict == Verdict::Sound {
        central.fields.flags.set(Flags(Flags::ENCRYPTED.0 | Flags::STRONG_ENCRYPTION.0), false);
        // Data that verifies is a file, unless both headers call it a patch.
        central.fields.flags.set(Flags((Flags::PATCH.0 | Flags::MASKED.0) & !local.fields.flags.0), false);
    }
    if NameDamage::of(&central.name) > NameDamage::of(&local.name) {
        central.name = local.name.clone();
    }
    if !central.fields.modified.is_valid() && !central.fields.password_depends_on_time() {
        central.fields.modified = local.fields.modified;
    }
    let (stated, sums) = (zip64::widened(central), body.sums);
    let values = Values {
        uncompressed: Some(sums.uncompressed),
        compressed: Some(sums.compressed),
        offset: stated.offset.or(Some(0)),
        disk: Some(0),
    };
    central.fields.crc = sums.crc;
    if stated != values {
        zip64::store(central, values, Slots::default());
    }
}

/// Makes the local header agree with the central one. Returns whether the descriptor that follows the data stays.
///
/// A descriptor stays if it is right and its local header survives. Otherwise the values move into the header, except
/// under ZipCrypto, whose password check depends on bit 3: there the bit stays, and `descriptor/missing` writes one.
fn settle_local(Entry { local, central }: &mut Entry, body: &Body, survives: bool) -> bool {
    let is_flagged = [&*local, &*central].iter().all(|header| header.fields.flags.has(Flags::DESCRIPTOR));
    let has_descriptor =
        body.slack.is_empty() && body.descriptor.is_some_and(|descriptor| descriptor.sums == body.sums);
    let keeps_descriptor = survives && is_flagged && has_descriptor;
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
    if !claim.allows(body.sums) || !is_streamed && (claim.compressed.is_none() || claim.uncompressed.is_none()) {
        let keep = if keeps_descriptor { Slots::deferred(&local.fields) } else { Slots::default() };
        zip64::store_sums(local, body.sums, keep);
    }
    keeps_descriptor
}

/// For a central header that is made up. The host that wrote the entry is unknown, and under any but Unix, unzip would
/// take a UTF-8 name for a DOS one. Only a name with backslashes stays a DOS name, in which they part folders.
fn give_usual_mode(entry: &mut Entry) {
    const VERSION_MADE_BY: u8 = 30;
    let name = &entry.central.name;
    let usual =
        if name.ends_with(b"/") { Mode::DIRECTORY.with_permissions(0o755) } else { Mode::FILE.with_permissions(0o644) };
    let mode = entry.mode_in_blocks().or(Some(usual).filter(|_| !name.contains(&b'\\')));
    let fields = &mut entry.central.fields;
    fields.version_made_by = VERSION_MADE_BY;
    if let Some(mode) = mode {
        (fields.host, fields.external_attributes) = (Host::UNIX, u32::from(mode.0) << 16);
    }
}
