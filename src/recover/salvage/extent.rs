//! Verifies one entry's data, and so finds where it ends when no next record can be trusted to say.

use super::found::{Found, Loss, State};
use super::marks;
use crate::codec::{self, Decoding, Ending, Measured, Stream};
use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::descriptor::{Form, Sums};
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side, Span};
use crate::format::signature;
use crate::format::vocabulary::{Flags, Method};
use crate::io::limits::Budget;
use crate::io::view::View;

/// The bytes after an entry's data that tell its descriptor and that descriptor's form.
pub(super) const DESCRIPTOR_REACH: u64 = Form::LONGEST + 2;

/// Gives the entry its state. Its data is sought no further than `reach`. Returns how many bytes were read in vain.
#[inline]
pub(super) fn verify(view: View, entry: &mut Found, reach: Offset, decoding: Decoding) -> Result<u64> {
    // No CRC confirms the lengths in an empty entry's header, so it must not be taken to cover the next record.
    if entry.sums.uncompressed == 0 && entry.has_sums && reach < entry.header().end.min(view.source.whole().end) {
        entry.state = State::Lost(Loss::Corrupt);
        return Ok(0);
    }
    // The quick way is open only to data that is in memory, and does not look for a descriptor. So it is for the entries
    // whose end is known, or else a file and its bytes in memory would be repaired differently.
    if entry.fits && entry.has_sums && entry.data().end <= reach && !entry.is_encrypted() {
        // Some writers give an empty entry a method and no stream.
        if entry.sums == Sums::default() {
            (entry.method, entry.state) = (Method::STORED, State::Verified);
            return Ok(0);
        }
        if entry.sums.compressed > 0 && codec::confirms(view, entry.method, entry.data(), entry.sums, decoding)? {
            entry.state = State::Verified;
            return decoding.budget.spend(entry.sums.uncompressed).map(|()| 0);
        }
    }
    Search { view, room: entry.header().end.to(reach), budget: decoding.budget, wasted: 0 }.run(entry)
}

struct Search<'a> {
    view: View<'a>,
    /// From the start of the data to as far as it may reach.
    room: Span,
    budget: &'a Budget,
    wasted: u64,
}

impl Search<'_> {
    #[cold]
    fn run(mut self, entry: &mut Found) -> Result<u64> {
        let can_decode = !entry.is_encrypted() && codec::supports(entry.method);
        // Zeros for every value and then no record: a streamed entry that has lost bit 3.
        let is_blank = entry.sums == Sums::default() && !entry.fits;
        if (!entry.has_sums || is_blank) && !(can_decode && entry.method == Method::DEFLATE) {
            self.adopt_unsigned_descriptor(entry)?;
        }
        entry.state = match entry.method {
            Method::DEFLATE if can_decode => self.deflated(entry)?,
            _ if !entry.has_sums => State::Lost(if self.is_at_end_of_file() { Loss::Cut } else { Loss::NoCrc }),
            Method::STORED if can_decode => self.stored(entry)?,
            _ if entry.sums.compressed > self.room.len() => State::Lost(self.lacking_bytes()),
            _ if can_decode => {
                let mut measured = self.measure(entry, entry.data(), Some(entry.sums.uncompressed))?;
                measured.sums.compressed =
                    codec::settled_length(entry.method, measured.sums.compressed, [entry.sums.compressed]);
                self.judge(entry, &measured)?
            }
            // No stream of any method or cipher is empty, so a header that says so is wiped, or its entry has no content.
            _ if entry.sums == Sums::default() => match self.may_be_empty(entry)? {
                true => {
                    entry.method = Method::STORED;
                    State::Verified
                }
                false => State::Lost(Loss::NoCrc),
            },
            _ if entry.header().end > self.view.source.whole().end => State::Lost(Loss::Cut),
            _ => State::Unverifiable,
        };
        Ok(if entry.is_saved() { 0 } else { self.wasted })
    }

    /// A descriptor without a signature is known only by the record that follows it.
    fn adopt_unsigned_descriptor(&self, entry: &mut Found) -> Result {
        for form in Form::all(false).into_iter().filter(|form| !form.signed) {
            let Some(len) = self.room.len().checked_sub(form.len()) else { continue };
            if let Some(found) =
                marks::descriptor(&self.view.read(self.room.skip(len))?, len).filter(|found| found.form == form)
            {
                (entry.sums, entry.descriptor_len, entry.has_sums, entry.fits) =
                    (found.sums, form.len() as u8, true, true);
                break;
            }
        }
        Ok(())
    }

    /// A deflate stream ends by itself, so only its CRC has to survive. That also saves the entries past 4 GiB whose
    /// sizes macOS cuts to 32 bits.
    fn deflated(&mut self, entry: &mut Found) -> Result<State> {
        let measured = self.measure(entry, self.room, None)?;
        self.judge(entry, &measured)
    }

    /// Stored data has no end of its own. If the stated length is wrong, it may still reach to the next record.
    fn stored(&mut self, entry: &mut Found) -> Result<State> {
        let stated = entry.sums.compressed;
        let lengths = [Some(stated), (!entry.fits && entry.sums.crc != 0).then_some(self.room.len())];
        let room = self.room.len();
        for len in lengths.into_iter().flatten().filter(|&len| len <= room) {
            let measured = self.measure(entry, self.room.head(len), None)?;
            if self.judge(entry, &measured)? == State::Verified {
                return Ok(State::Verified);
            }
        }
        Ok(State::Lost(if stated > self.room.len() { self.lacking_bytes() } else { Loss::WrongCrc }))
    }

    /// Holds decoded data to the CRC of its header, or else to that of a descriptor right behind it.
    fn judge(&self, entry: &mut Found, measured: &Measured) -> Result<State> {
        let sums = measured.sums;
        match measured.ending {
            Ending::Complete => {}
            Ending::Cut => return Ok(State::Lost(if entry.fits { Loss::Corrupt } else { self.lacking_bytes() })),
            Ending::Corrupt(_) => return Ok(State::Lost(Loss::Corrupt)),
            Ending::TooLong => return Ok(State::Lost(Loss::WrongCrc)),
        }
        let after = self.view.read(self.room.start.span(sums.compressed).end.span(DESCRIPTOR_REACH))?;
        let is_streamed = entry.flags.has(Flags::DESCRIPTOR) || after.starts_with(signature::DESCRIPTOR);
        let descriptor =
            marks::descriptor(&after, sums.compressed).filter(|found| is_streamed && found.sums.crc == sums.crc);
        // The file may end between the descriptor's CRC and its sizes.
        let described_crc = after.strip_prefix(signature::DESCRIPTOR).and_then(|rest| integer_at::<u32>(rest, 0));
        let is_stated = entry.has_sums && entry.sums.crc == sums.crc;
        // A header with a CRC of its own, and without bit 3, stands before the data and the descriptor of another entry.
        let leaves_crc_open = is_stated || entry.flags.has(Flags::DESCRIPTOR) || entry.sums.crc == 0;
        let is_described = leaves_crc_open && (descriptor.is_some() || described_crc == Some(sums.crc));
        // Any data starts with nothing, whose CRC is 0, and so is the CRC of a header that is wiped.
        // Twelve zeros also read as the descriptor of an empty entry, without its signature.
        let may_be_zeros = sums.compressed == 0 && described_crc.is_none() && !entry.fits;
        let is_vacuous = sums.uncompressed == 0
            && (!is_described || may_be_zeros)
            && (entry.sums != sums || sums.compressed == 0 && entry.header_len > 0 && !self.may_be_empty(entry)?);
        if !(is_stated || is_described) || is_vacuous {
            return Ok(State::Lost(if entry.has_sums || described_crc.is_some() {
                Loss::WrongCrc
            } else {
                Loss::NoCrc
            }));
        }
        // An entry that is as it was stated keeps its end, as it does on the quick way.
        if !(entry.fits && entry.sums == sums) {
            entry.descriptor_len =
                descriptor.filter(|found| found.sums == sums).map_or(0, |found| found.form.len() as u8);
        }
        // The oldest methods take no bytes at all for an empty stream, which is stored on the quick way too.
        entry.method = if sums == Sums::default() { Method::STORED } else { entry.method };
        (entry.sums, entry.has_sums) = (sums, true);
        Ok(State::Verified)
    }

    /// With no record right after it, a header that states nothing is believed only of a folder.
    fn may_be_empty(&self, entry: &Found) -> Result<bool> {
        let header = self.view.read(entry.header().head(marks::OPENING_LEN))?;
        let name = RawHeader::name_in(&header, Side::Local);
        let next = self.view.read(self.room.start.span(2))?;
        Ok(name.is_some_and(|name| name.ends_with(b"/") || b"PK".starts_with(&next))
            && entry.header().end <= self.view.source.whole().end)
    }

    fn measure(&mut self, entry: &Found, input: Span, size: Option<u64>) -> Result<Measured> {
        let stream = Stream { method: entry.method, flags: entry.flags, input, size, prepaid: 0 };
        let measured = codec::measure(self.view, stream, self.budget)?;
        self.wasted += measured.sums.compressed;
        Ok(measured)
    }

    fn is_at_end_of_file(&self) -> bool {
        self.room.end >= self.view.source.whole().end
    }

    fn lacking_bytes(&self) -> Loss {
        if self.is_at_end_of_file() { Loss::Cut } else { Loss::Short }
    }
}

/// The first `len` bytes of an entry's content, or as many as can be decoded.
pub(super) fn content_start(view: View, entry: &Found, len: u64, budget: &Budget) -> Result<Vec<u8>> {
    /// More than any header of a deflate block.
    const SPARE_INPUT: u64 = 512;
    let mut content = Vec::new();
    if matches!(entry.method, Method::STORED | Method::DEFLATE) && !entry.is_encrypted() {
        let input = entry.header().end.span(len + SPARE_INPUT);
        let stream = Stream { method: entry.method, flags: entry.flags, input, size: Some(len), prepaid: len };
        codec::decode(view, stream, budget, &mut |bytes| {
            content.extend_from_slice(bytes);
            Ok(())
        })?;
    }
    Ok(content)
}

/// Whether headers that are found amid this entry's data may be those of an archive in it: its content opens like an
/// archive, with or without a launcher, or like a tar file, or is wiped there.
pub(super) fn may_hold_archive(view: View, entry: &Found, budget: &Budget) -> Result<bool> {
    const TAR_MAGIC_END: u64 = 262;
    const OPENINGS: [&[u8]; 8] = [b"PK", b"#!", b"MZ", b"\x7fELF", b"JM\x01", b"Cr24", &[0; 8], &[0xff; 8]];
    let opening = content_start(view, entry, TAR_MAGIC_END, budget)?;
    Ok(OPENINGS.iter().any(|magic| opening.starts_with(magic)) || opening.ends_with(b"ustar"))
}
