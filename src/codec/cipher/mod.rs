//! The two ciphers that a password opens: PKWARE's traditional one, called ZipCrypto, and WinZip's AES. They are only
//! ever decrypted, to verify the data. What is written stays encrypted.

mod aes;
mod zipcrypto;

use std::fmt;

use crate::error::Result;
use crate::format::blocks::winzip::{self, Aes};
use crate::format::descriptor::CrcAndSizes;
use crate::format::header::Header;
use crate::format::position::Span;
use crate::format::vocabulary::{Flags, Method};
use crate::io::limits::Budget;
use crate::io::view::View;

/// The password of an archive's encrypted entries. It is never shown, not even by `Debug`.
#[derive(Clone)]
pub struct Password(Vec<u8>);

impl Password {
    /// Takes the bytes that the archive was encrypted with, which for today's programs are UTF-8.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Self {
        Self(bytes.into())
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Password(..)")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cipher {
    /// The data opens with twelve bytes, of which the last decrypts to `check_byte`.
    ZipCrypto {
        check_byte: u8,
    },
    Aes(Aes),
}

impl Cipher {
    /// The cipher that a header states, unless it is PKWARE's strong encryption or none.
    pub(crate) fn of(header: &Header, crc: u32) -> Option<Self> {
        let fields = &header.fields;
        if fields.is_zipcrypto() {
            // A streamed entry's CRC was not known when its first bytes were written, so the time stands in.
            let is_streamed = fields.flags.has(Flags::DESCRIPTOR);
            let check_byte = if is_streamed { fields.modified.check_byte() } else { (crc >> 24) as u8 };
            return Some(Self::ZipCrypto { check_byte });
        }
        header.block(winzip::AES, winzip::aes).filter(|_| fields.method == Method::AES).map(Self::Aes)
    }

    /// The method of the decrypted data, given that of the header.
    pub(crate) fn method(self, stated: Method) -> Method {
        match self {
            Self::ZipCrypto { .. } => stated,
            Self::Aes(aes) => aes.method,
        }
    }

    /// Whether the records state the content's CRC.
    pub(crate) fn has_crc(self) -> bool {
        !matches!(self, Self::Aes(Aes { hides_crc: true, .. }))
    }

    /// How many bytes the cipher adds to the data.
    pub(crate) fn overhead(self) -> u64 {
        match self {
            Self::ZipCrypto { .. } => zipcrypto::HEADER_LEN,
            Self::Aes(aes) => aes.salt_len() + Aes::VERIFIER_LEN + Aes::AUTHENTICATION_CODE_LEN,
        }
    }

    /// Whether data of this length can hold what the cipher adds, and for a stored entry just its content besides. Some
    /// writers flag an empty entry and write nothing for it.
    pub(crate) fn allows_sizes(self, stated: Method, crc_and_sizes: CrcAndSizes) -> bool {
        let is_stored = self.method(stated) == Method::STORED && crc_and_sizes.uncompressed > 0;
        let payload = crc_and_sizes.compressed.checked_sub(self.overhead());
        (crc_and_sizes.compressed, crc_and_sizes.uncompressed) == (0, 0)
            || payload.is_some_and(|len| !is_stored || len == crc_and_sizes.uncompressed)
    }

    /// The decryptor and the bytes that it is for, if the password passes the check that `data` opens with.
    pub(super) fn unlock(
        self,
        view: View,
        data: Span,
        password: &Password,
        budget: &Budget,
    ) -> Result<Option<(Decryptor, Span)>> {
        if view.source.clip(data).len() < self.overhead() {
            return Ok(None);
        }
        Ok(match self {
            Self::ZipCrypto { check_byte } => {
                let keys = zipcrypto::Keys::unlock(&password.0, &view.read(data.head(self.overhead()))?, check_byte);
                keys.map(|keys| (Decryptor::ZipCrypto(keys), data.skip(self.overhead())))
            }
            Self::Aes(stated) => {
                // Deriving the key is slow on purpose, and a file may ask for it a million times.
                budget.spend(aes::COST_OF_KEY)?;
                let head = data.head(stated.salt_len() + Aes::VERIFIER_LEN);
                let ciphertext = head.end.span(data.len() - self.overhead());
                let (head, code) = (view.read(head)?, view.read(ciphertext.end.to(data.end))?);
                let keys = aes::Keys::unlock(&password.0, stated, &head, &code);
                keys.map(|keys| (Decryptor::Aes(Box::new(keys)), ciphertext))
            }
        })
    }
}

pub(super) enum Decryptor {
    ZipCrypto(zipcrypto::Keys),
    Aes(Box<aes::Keys>),
}

impl Decryptor {
    pub(super) fn decrypt(&mut self, bytes: &mut [u8]) {
        match self {
            Self::ZipCrypto(keys) => keys.decrypt(bytes),
            Self::Aes(keys) => keys.decrypt(bytes),
        }
    }

    /// Asked after the last byte. ZipCrypto has no way to tell, and leaves it to the CRC.
    pub(super) fn authenticate(self) -> bool {
        match self {
            Self::ZipCrypto(_) => true,
            Self::Aes(keys) => keys.authenticate(),
        }
    }
}

/// Whether the password is the right one for an archive with these encrypted entries.
///
/// ZipCrypto checks a password by one byte, so a wrong one passes for one entry in 256, whose data then looks damaged.
/// Two entries that pass leave a chance of one in 65,536. One that fails shows that entries may differ in their password.
pub(crate) fn is_proven(
    entries: impl IntoIterator<Item = Result<(Cipher, Span)>>,
    view: View,
    password: &Password,
    budget: &Budget,
) -> Result<bool> {
    let mut passed = 0;
    for entry in entries {
        let (cipher @ Cipher::ZipCrypto { .. }, data) = entry? else { continue };
        if cipher.unlock(view, data, password, budget)?.is_none() {
            return Ok(false);
        }
        passed += 1;
    }
    Ok(passed >= 2)
}

/// Whether something else has been written over encrypted data. Ciphertext has every byte value equally often, so a
/// run of zeros or of text gives itself away without the password.
pub(crate) fn has_hole(view: View, data: Span) -> Result<bool> {
    const CHUNK: usize = 128;
    let is_foreign = |bytes: &[u8; CHUNK]| bytes.is_ascii() || bytes.iter().all(|&byte| byte == 0xff);
    Ok(!view.all_chunks(data, |chunk| !chunk.as_chunks().0.iter().any(is_foreign))?)
}
