//! Proofs: this byte range decodes to this size and CRC. Only this module can make one, and only by running the decoder.
//!
//! Where the data ends is worked out by [`examine`], just as for an archive that is read by its directory.

use super::loss::Loss;
use super::witness::{HeaderWitness, Length};
use crate::codec::cipher::Cipher;
use crate::codec::{self, Decoding, Ending, Measured};
use crate::error::Result;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::descriptor::CrcAndSizes;
use crate::format::header::{Fields, Header, RawHeader};
use crate::format::position::{Offset, Side, Span};
use crate::format::signature;
use crate::format::vocabulary::{Flags, Method};
use crate::io::source::Source;
use crate::io::view::View;
use crate::read::body::{Body, Decryption, Verdict};
use crate::read::entry::Entry;
use crate::read::examine;
use crate::recover::correct::{self, Corrected, Correction, Damaged, Effort};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Proof {
    start: Offset,
    /// The compressed size is that of the range in the file, also where the data was corrected.
    crc_and_sizes: CrcAndSizes,
    method: Method,
    flags: Flags,
    descriptor_len: u8,
    check: Check,
}

/// How the data was held to its CRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Check {
    Decoded,
    Decrypted,
    Corrected(Correction),
    /// It is encrypted, or its method has no decoder. All that is shown is that the file has its stated length.
    Impossible(Option<Doubt>),
}

/// Why data that cannot be verified may be damaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    WrongPassword,
    DamageOrPassword,
    Overwritten,
    EncryptedNearDamage,
    UndecodableNearDamage,
}

impl Doubt {
    pub(super) fn description(self) -> &'static str {
        match self {
            Self::WrongPassword => "the password is wrong for it, so it is not verified",
            Self::DamageOrPassword => "it is damaged, or the password is wrong",
            Self::Overwritten => "its encrypted data looks overwritten; the password would tell",
            Self::EncryptedNearDamage => "it lies next to damage, and cannot be verified without the password",
            Self::UndecodableNearDamage => "it lies next to damage, and its method cannot be decoded",
        }
    }
}

impl Proof {
    #[inline]
    pub(super) fn data(&self) -> Span {
        self.start.span(self.crc_and_sizes.compressed)
    }

    /// The end of the data, or of a descriptor that follows it and is right.
    #[inline]
    pub(super) fn end(&self) -> Offset {
        self.data().end + self.descriptor_len.into()
    }

    #[inline]
    pub(super) fn crc_and_sizes(&self) -> CrcAndSizes {
        self.crc_and_sizes
    }

    /// The method and the flags under which the data was decoded.
    #[inline]
    pub(super) fn encoding(&self) -> (Method, Flags) {
        (self.method, self.flags)
    }

    #[inline]
    pub(super) fn check(&self) -> Check {
        self.check
    }

    pub(super) fn is_verified(&self) -> bool {
        !matches!(self.check, Check::Impossible(_))
    }

    /// Whether this is the content that a header states. All empty entries have the CRC 0, and so has a header that is
    /// wiped, so that one counts only together with the sizes.
    pub(super) fn is_stated_by(&self, header: &HeaderWitness) -> bool {
        match self.is_verified() {
            true => {
                self.crc_and_sizes == header.crc_and_sizes
                    || self.crc_and_sizes.crc != 0 && self.crc_and_sizes.crc == header.crc_and_sizes.crc
            }
            false => self.is_as_stated(header),
        }
    }

    fn is_as_stated(&self, header: &HeaderWitness) -> bool {
        (self.crc_and_sizes, self.method, self.flags.has(Flags::ENCRYPTED))
            == (header.crc_and_sizes, header.method, header.is_encrypted())
    }

    /// For the tests of the later steps, which have no bytes to decode.
    #[cfg(test)]
    pub(super) fn assumed(header: &HeaderWitness, start: Offset) -> Self {
        Self::as_stated(header, start, Check::Decoded)
    }

    #[inline]
    fn as_stated(header: &HeaderWitness, start: Offset, check: Check) -> Self {
        let HeaderWitness { crc_and_sizes, method, flags, descriptor_len, .. } = *header;
        Self { start, crc_and_sizes, method, flags, descriptor_len, check }
    }
}

/// What came of an attempt, and how many bytes it read.
pub(super) type Attempt = (Result<Proof, Loss>, u64);

/// Holds the data at the start of `range` to what `header` states. The data may end anywhere in the range.
#[inline]
pub(super) fn prove(
    view: View,
    header: &HeaderWitness,
    side: Side,
    range: Span,
    decoding: Decoding,
) -> Result<Attempt> {
    let data = range.start.span(header.crc_and_sizes.compressed);
    if range.start > view.source.whole().end {
        return Ok((Err(Loss::Cut), 0));
    }
    // No stream of any method or cipher is empty, and some writers still give an empty entry a method and no data.
    if header.crc_and_sizes == CrcAndSizes::default() && (header.length == Length::Fits || header.is_folder) {
        let mut flags = header.flags;
        flags.set(Flags::ENCRYPTED, false);
        let proof = Proof { method: Method::STORED, flags, ..Proof::as_stated(header, range.start, Check::Decoded) };
        return Ok((Ok(proof), 0));
    }
    let is_plain = header.length == Length::Fits && !header.is_encrypted() && !data.is_empty();
    if is_plain && codec::confirms(view, header.method, data, header.crc_and_sizes, decoding)? {
        decoding.budget.spend(header.crc_and_sizes.uncompressed)?;
        return Ok((Ok(Proof::as_stated(header, range.start, Check::Decoded)), data.len()));
    }
    Search { view, header, side, range, decoding }.run()
}

struct Search<'a> {
    view: View<'a>,
    header: &'a HeaderWitness,
    side: Side,
    range: Span,
    decoding: Decoding<'a>,
}

impl Search<'_> {
    #[cold]
    fn run(&self) -> Result<Attempt> {
        let header = self.header;
        let is_blank = header.length == Length::Unknown || header.crc_and_sizes == CrcAndSizes::default();
        let (mut body, mut read) = (self.examine(if is_blank { Trust::Nothing } else { Trust::Sizes })?, 0);
        // Only the CRC has to survive. That also saves the entries past 4 GiB whose sizes macOS cuts to 32 bits.
        let may_have_wrong_size = match &body.verdict {
            Verdict::Faulty(measured) if header.method == Method::DEFLATE => measured.ending == Ending::TooLong,
            Verdict::Faulty(_) | Verdict::Overlaps => header.method == Method::STORED && self.is_one_entry(),
            _ => false,
        };
        if may_have_wrong_size && header.crc_and_sizes.crc != 0 && !header.is_encrypted() {
            let retried = self.examine(Trust::Crc)?;
            read += bytes_read(&retried);
            body = if retried.verdict == Verdict::Sound { retried } else { body };
        }
        read += bytes_read(&body);
        let outcome = match &body.verdict {
            Verdict::Sound => self.decoded(
                body.crc_and_sizes,
                body.descriptor.filter(|found| found.crc_and_sizes == body.crc_and_sizes).map(|found| found.form.len()),
            ),
            Verdict::Faulty(measured) if self.has_cut_descriptor(measured)? => {
                self.decoded(measured.crc_and_sizes, None)
            }
            Verdict::Faulty(measured) => Err(self.loss_of(measured)),
            _ if is_blank => Err(self.lacking(Loss::NoCrc)),
            Verdict::Overlaps | Verdict::Skipped => Err(self.lacking(Loss::Short)),
            Verdict::Encrypted(_) | Verdict::UnknownMethod => self.undecoded(&body)?,
        };
        Ok((outcome, read))
    }

    /// Whether the range reaches just to the next record, and not beyond the data's stated end for want of a better one.
    fn is_one_entry(&self) -> bool {
        self.side == Side::Local && self.header.length == Length::Stated
    }

    /// Examines the range as the data of an entry whose two headers both say what the witness does.
    fn examine(&self, trust: Trust) -> Result<Body> {
        let bytes = self.header_bytes()?;
        let mut header = self.as_header(&bytes);
        match trust {
            Trust::Sizes => zip64::store_crc_and_sizes(&mut header, self.header.crc_and_sizes, Slots::default()),
            // As a streamed entry's local header, it leaves open whatever it states as 0.
            Trust::Crc | Trust::Nothing => {
                let crc = if trust == Trust::Crc { self.header.crc_and_sizes.crc } else { 0 };
                zip64::store_crc_and_sizes(
                    &mut header,
                    CrcAndSizes { crc, ..CrcAndSizes::default() },
                    Slots::default(),
                );
                header.side = Side::Local;
                header.fields.flags.set(Flags::DESCRIPTOR, true);
            }
        }
        examine::search(self.view, &Entry { local: header.clone(), central: header }, self.range, self.decoding)
    }

    /// Only AES has anything to say in the extra field, so other headers are not read again.
    fn header_bytes(&self) -> Result<Vec<u8>> {
        const LONGEST_READ: u64 = 4096;
        let len = if self.header.method == Method::AES { LONGEST_READ } else { 0 };
        self.view.source.read(self.header.at.span(len))
    }

    fn as_header<'b>(&self, bytes: &'b [u8]) -> Header<'b> {
        let HeaderWitness { at, method, flags, modified, .. } = *self.header;
        let extra = RawHeader::parse(bytes, self.side).map_or(&[][..], |raw| raw.extra);
        let fields = Fields { method, flags, modified, ..Fields::default() };
        let mut header = RawHeader { fields, extra, ..RawHeader::empty(Side::Central) }.open(at);
        header.extra.remove(zip64::ID);
        header
    }

    fn decoded(&self, crc_and_sizes: CrcAndSizes, descriptor_len: Option<u64>) -> Result<Proof, Loss> {
        let header = self.header;
        // A descriptor shows that data is whole, but not whose it is. Where a range is missing, a header may stand before
        // the data and the descriptor of a later entry, so a CRC in the header is not overruled.
        let is_own = header.stated_crc().is_none_or(|crc| crc == crc_and_sizes.crc)
            || header.crc_and_sizes == CrcAndSizes::default();
        // Any data starts with nothing, whose CRC is 0, and twelve zeros read as the descriptor of nothing.
        let is_vacuous = crc_and_sizes.uncompressed == 0
            && (crc_and_sizes.compressed == 0 || crc_and_sizes.compressed != header.crc_and_sizes.compressed);
        if !is_own || is_vacuous {
            return Err(Loss::WrongCrc);
        }
        let (mut flags, descriptor_len) = (header.flags, descriptor_len.unwrap_or(0) as u8);
        flags.set(Flags::ENCRYPTED, false);
        Ok(Proof {
            start: self.range.start,
            crc_and_sizes,
            method: header.method,
            flags,
            descriptor_len,
            check: Check::Decoded,
        })
    }

    /// The file may end between a descriptor's CRC and its sizes.
    fn has_cut_descriptor(&self, measured: &Measured) -> Result<bool> {
        let opening = [*signature::DESCRIPTOR, measured.crc_and_sizes.crc.to_le_bytes()].concat();
        Ok(measured.ending == Ending::Complete
            && self.view.has_at(self.range.start + measured.crc_and_sizes.compressed, &opening)?)
    }

    fn loss_of(&self, measured: &Measured) -> Loss {
        match measured.ending {
            Ending::Cut if self.header.length != Length::Fits => self.lacking(Loss::Short),
            Ending::Cut | Ending::Corrupt(_) => Loss::Corrupt,
            Ending::Complete if self.header.length == Length::Unknown => self.lacking(Loss::NoCrc),
            Ending::Complete | Ending::TooLong => Loss::WrongCrc,
        }
    }

    /// What is missing is put down to the file's end if the range reaches that.
    fn lacking(&self, otherwise: Loss) -> Loss {
        if self.range.end >= self.view.source.whole().end { Loss::Cut } else { otherwise }
    }

    /// For data that is encrypted, or whose method has no decoder.
    fn undecoded(&self, body: &Body) -> Result<Result<Proof, Loss>> {
        let (header, bytes) = (self.header, self.header_bytes()?);
        let cipher = Cipher::of(&self.as_header(&bytes), header.crc_and_sizes.crc);
        if header.method.name().is_none()
            || cipher.is_some_and(|cipher| !cipher.allows_sizes(header.method, header.crc_and_sizes))
        {
            return Ok(Err(Loss::Corrupt));
        }
        let doubt = match body.verdict {
            Verdict::Encrypted(Decryption::Verified(_)) => return Ok(Ok(self.stated(body, Check::Decrypted))),
            Verdict::Encrypted(Decryption::WrongPassword) => Some(Doubt::WrongPassword),
            Verdict::Encrypted(Decryption::InDoubt) => Some(Doubt::DamageOrPassword),
            Verdict::Encrypted(Decryption::Holed) => Some(Doubt::Overwritten),
            _ if header.length == Length::Fits => None,
            Verdict::Encrypted(_) => Some(Doubt::EncryptedNearDamage),
            _ => Some(Doubt::UndecodableNearDamage),
        };
        Ok(Ok(self.stated(body, Check::Impossible(doubt))))
    }

    fn stated(&self, body: &Body, check: Check) -> Proof {
        let descriptor = body.descriptor.filter(|found| found.crc_and_sizes == body.crc_and_sizes);
        let descriptor_len = descriptor.map_or(0, |found| found.form.len() as u8);
        Proof { descriptor_len, ..Proof::as_stated(self.header, self.range.start, check) }
    }
}

/// Which of a header's values an attempt goes by.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trust {
    Sizes,
    Crc,
    Nothing,
}

fn bytes_read(body: &Body) -> u64 {
    match &body.verdict {
        Verdict::Faulty(measured) => measured.crc_and_sizes.compressed,
        Verdict::Overlaps => 0,
        _ => body.data.len(),
    }
}

/// Tries the [corrections](correct) on damaged data. Returns the proof, and the bytes that it holds for.
pub(super) fn prove_corrected(
    source: &Source,
    damaged: Damaged,
    effort: &mut Effort,
    decoding: Decoding,
) -> Result<Option<(Proof, Source)>> {
    Ok(correct::attempt(source, damaged, effort, decoding.budget)?.map(|Corrected { correction, data }| {
        let Damaged { method, data: range, crc_and_sizes } = damaged;
        let (crc_and_sizes, check) =
            (CrcAndSizes { compressed: range.len(), ..crc_and_sizes }, Check::Corrected(correction));
        (Proof { start: range.start, crc_and_sizes, method, flags: Flags::default(), descriptor_len: 0, check }, data)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::limits::{Budget, Limits};
    use crate::io::scratch::Storage;

    /// A deflate stream of "aaaaaaaa".
    const STREAM: &[u8] = b"\x4b\x4c\x84\x00\x00";

    fn stating(method: Method, content: &[u8], compressed: u64) -> HeaderWitness {
        let crc_and_sizes =
            CrcAndSizes { crc: crc32fast::hash(content), compressed, uncompressed: content.len() as u64 };
        HeaderWitness { method, crc_and_sizes, length: Length::Stated, ..HeaderWitness::default() }
    }

    /// The range leaves out the last byte, so that it does not reach the end of the file.
    fn proven(header: HeaderWitness, bytes: &[u8]) -> Result<CrcAndSizes, Loss> {
        let (source, budget) =
            (Source::of_bytes([bytes, b"."].concat()), Budget::new(Limits::default(), Storage::Memory));
        let range = source.whole().head(bytes.len() as u64);
        let (outcome, _) = prove(View::of(&source), &header, Side::Local, range, Decoding::new(&budget, None)).unwrap();
        outcome.map(|proof| proof.crc_and_sizes())
    }

    #[test]
    fn the_crc_alone_proves_data_whose_sizes_are_wrong() {
        for (method, data) in [(Method::DEFLATE, STREAM), (Method::STORED, b"aaaaaaaa")] {
            let right = stating(method, b"aaaaaaaa", data.len() as u64);
            let wrong = HeaderWitness {
                crc_and_sizes: CrcAndSizes { compressed: 2, uncompressed: 2, ..right.crc_and_sizes },
                ..right
            };
            assert_eq!(proven(wrong, data), Ok(right.crc_and_sizes));
        }
    }

    #[test]
    fn a_failure_names_its_cause() {
        let header = stating(Method::DEFLATE, b"aaaaaaaa", 5);
        assert_eq!(proven(header, &STREAM[..2]), Err(Loss::Short));
        assert_eq!(proven(header, b"\xff\xff\xff\xff\xff"), Err(Loss::Corrupt));
        assert_eq!(proven(stating(Method::DEFLATE, b"bbbbbbbb", 5), STREAM), Err(Loss::WrongCrc));
        assert_eq!(proven(HeaderWitness { length: Length::Unknown, ..header }, STREAM), Err(Loss::NoCrc));
    }

    #[test]
    fn nothing_is_proof_of_an_empty_file_only_where_a_record_follows() {
        let empty = stating(Method::STORED, b"", 0);
        assert!(proven(empty, &[0; 12]).is_err());
        assert_eq!(proven(HeaderWitness { length: Length::Fits, ..empty }, b""), Ok(CrcAndSizes::default()));
    }
}
