//! An entry's data as it really is: where it lies, what it adds up to, and how certain that is. [`super::examine`] works
//! that out.

use crate::codec::cipher::Cipher;
use crate::codec::{self, Consumer, Decoding, Ending, Measured, Stream};
use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::descriptor::{CrcAndSizes, Descriptor};
use crate::format::header::Header;
use crate::format::position::{Side, Span};
use crate::format::vocabulary::{Flags, Method};
use crate::io::view::View;

/// What one header says the data adds up to. `None` where it leaves the value to a descriptor or a missing block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Claim {
    pub(crate) crc: Option<u32>,
    pub(crate) compressed: Option<u64>,
    pub(crate) uncompressed: Option<u64>,
}

impl Claim {
    #[inline]
    pub(crate) fn of(header: &Header) -> Self {
        let (fields, sizes) = (&header.fields, zip64::widened(header));
        let streamed = header.side == Side::Local && fields.flags.has(Flags::DESCRIPTOR);
        // Info-ZIP leaves the time in the CRC slot of a streamed entry, where ZipCrypto's check byte comes from.
        let crc_unset = fields.crc == 0 || fields.is_zipcrypto() && fields.crc == fields.modified.0 << 16;
        let stated = |size: Option<u64>| size.filter(|&size| !streamed || size != 0);
        Self {
            crc: Some(fields.crc).filter(|_| !(streamed && crc_unset)),
            compressed: stated(sizes.compressed),
            uncompressed: stated(sizes.uncompressed),
        }
    }

    #[inline]
    pub(crate) fn allows(self, crc_and_sizes: CrcAndSizes) -> bool {
        self.crc.is_none_or(|crc| crc == crc_and_sizes.crc)
            && self.compressed.is_none_or(|size| size == crc_and_sizes.compressed)
            && self.uncompressed.is_none_or(|size| size == crc_and_sizes.uncompressed)
    }

    /// The three values, if the header states them all.
    #[inline]
    pub(crate) fn crc_and_sizes(self) -> Option<CrcAndSizes> {
        Some(CrcAndSizes { crc: self.crc?, compressed: self.compressed?, uncompressed: self.uncompressed? })
    }
}

/// What decoding showed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It decodes as plain data, to a CRC that one of the entry's records states.
    Sound,
    Skipped,
    Encrypted(Decryption),
    UnknownMethod,
    /// It runs into the next record, and is not decoded.
    Overlaps,
    Faulty(Measured),
}

/// What came of encrypted data that is not shown to be faulty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decryption {
    /// There is no password, or no decoder for the cipher or the method.
    NotTried,
    /// There is no password, but part of the data is plainly no ciphertext.
    Holed,
    WrongPassword,
    /// The password passes ZipCrypto's one-byte check, but the data does not verify. Either of the two may be at fault.
    InDoubt,
    Verified(Cipher),
}

/// How far a [`Body`]'s values can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Proof {
    /// The data confirms them, or no record contradicts them.
    Shown,
    /// They are the central header's, against another record's.
    Guessed,
    None,
}

/// An entry's data and descriptor. In the file, `data`, `slack`, the descriptor and `after` follow each other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Body {
    pub(crate) method: Method,
    pub(crate) flags: Flags,
    pub(crate) crc_and_sizes: CrcAndSizes,
    pub(crate) verdict: Verdict,
    pub(crate) proof: Proof,
    pub(crate) data: Span,
    /// Bytes after the stream's end that every record counts as data.
    pub(crate) slack: Span,
    pub(crate) descriptor: Option<Descriptor>,
    /// From the end of data and descriptor to the next record.
    pub(crate) after: Span,
}

impl Body {
    pub(crate) fn is_decodable(&self) -> bool {
        matches!(self.verdict, Verdict::Sound | Verdict::Skipped | Verdict::Encrypted(Decryption::Verified(_)))
    }

    pub(crate) fn is_encrypted(&self) -> bool {
        matches!(self.verdict, Verdict::Encrypted(_))
    }

    /// Whether the data was held to its CRC or its authentication code, with whatever result.
    #[inline]
    pub(crate) fn is_verified(&self) -> bool {
        matches!(self.verdict, Verdict::Sound | Verdict::Faulty(_) | Verdict::Encrypted(Decryption::Verified(_)))
    }

    /// Decodes the data once more, into `consumer`, and says whether it was whole.
    pub(crate) fn decode(&self, view: View, decoding: Decoding, consumer: Consumer) -> Result<bool> {
        match self.verdict {
            Verdict::Sound | Verdict::Skipped => {
                let measured = codec::decode(view, self.stream(self.method), decoding.budget, consumer)?;
                Ok((measured.crc_and_sizes.crc, measured.crc_and_sizes.uncompressed)
                    == (self.crc_and_sizes.crc, self.crc_and_sizes.uncompressed))
            }
            Verdict::Encrypted(Decryption::Verified(cipher)) => {
                Ok(self.decrypt(view, cipher, decoding, consumer)? == self.verdict)
            }
            _ => Ok(false),
        }
    }

    /// Decodes data whose verdict is still open into `consumer`, and says whether it is exactly as stated. If it is not,
    /// the consumer may have seen a part of it, and [`super::examine`] tells what is wrong.
    pub(crate) fn verify_into(&self, view: View, decoding: Decoding, consumer: Consumer) -> Result<bool> {
        if self.verdict != Verdict::Skipped || self.proof != Proof::Shown {
            return Ok(false);
        }
        let measured = codec::decode(view, self.stream(self.method), decoding.budget, consumer)?;
        Ok(measured.ending == Ending::Complete && measured.crc_and_sizes == self.crc_and_sizes)
    }

    /// The content, if it is whole and no longer than `most` bytes.
    pub(crate) fn content(&self, view: View, decoding: Decoding, most: u64) -> Result<Option<Vec<u8>>> {
        let mut content = Vec::new();
        let mut keep = |chunk: &[u8]| {
            content.extend_from_slice(chunk);
            Ok(())
        };
        let whole = self.crc_and_sizes.uncompressed <= most && self.decode(view, decoding, &mut keep)?;
        Ok(whole.then_some(content))
    }

    /// The verdict on data that is encrypted with this cipher.
    pub(crate) fn decrypt(
        &self,
        view: View,
        cipher: Cipher,
        decoding: Decoding,
        consumer: Consumer,
    ) -> Result<Verdict> {
        /// Bytes that are decrypted with a wrong key break deflate's rules long before so many are decoded.
        const BEYOND_CHANCE: u64 = 1024;
        let stream = self.stream(cipher.method(self.method));
        let Some(password) = decoding.password.filter(|_| codec::supports(stream.method)) else {
            let is_holed = codec::cipher::has_hole(view, self.data)?;
            return Ok(Verdict::Encrypted(if is_holed { Decryption::Holed } else { Decryption::NotTried }));
        };
        // Some writers flag an empty entry as encrypted, and write nothing for it.
        if self.crc_and_sizes == CrcAndSizes::default() {
            return Ok(Verdict::Encrypted(Decryption::Verified(cipher)));
        }
        let Some(measured) = codec::decrypt(view, stream, (cipher, password), decoding.budget, consumer)? else {
            return self.unless_overwritten(view, Decryption::WrongPassword);
        };
        let is_whole = measured.ending == Ending::Complete
            && measured.crc_and_sizes.uncompressed == self.crc_and_sizes.uncompressed
            && (measured.crc_and_sizes.crc == self.crc_and_sizes.crc || !cipher.has_crc());
        let is_right_password = decoding.is_password_proven
            || matches!(cipher, Cipher::Aes(_))
            || stream.method == Method::DEFLATE && measured.crc_and_sizes.compressed >= BEYOND_CHANCE;
        Ok(match (is_whole, is_right_password) {
            (true, _) => Verdict::Encrypted(Decryption::Verified(cipher)),
            (false, true) => Verdict::Faulty(measured),
            (false, false) => self.unless_overwritten(view, Decryption::InDoubt)?,
        })
    }

    /// No password gives a ciphertext of zeros or of text. Where the data has such a part, the password is not to blame.
    fn unless_overwritten(&self, view: View, otherwise: Decryption) -> Result<Verdict> {
        let ending = Ending::Corrupt("a part of the encrypted data is overwritten".to_owned());
        Ok(match codec::cipher::has_hole(view, self.data)? {
            true => Verdict::Faulty(Measured { crc_and_sizes: CrcAndSizes::default(), ending }),
            false => Verdict::Encrypted(otherwise),
        })
    }

    fn stream(&self, method: Method) -> Stream {
        let size = self.crc_and_sizes.uncompressed;
        // The budget is charged for every stated size before the first entry is read, but knows no method under AES.
        let prepaid = if method == self.method { size } else { 0 };
        Stream { method, flags: self.flags, input: self.data, size: Some(size), prepaid }
    }

    pub(crate) fn descriptor_span(&self) -> Span {
        self.slack.end.to(self.after.start)
    }
}
