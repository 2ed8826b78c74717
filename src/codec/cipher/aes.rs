//! WinZip's AES, AE-1 and AE-2. The data is a salt, two bytes that verify the password, the ciphertext in counter mode,
//! and the start of an HMAC-SHA1 over that ciphertext.

use aes::{Aes128, Aes192, Aes256};
use ctr::Ctr128LE;
use ctr::cipher::{KeyIvInit, StreamCipher};
use hmac::{Hmac, KeyInit, Mac};
use sha1::Sha1;

use crate::format::blocks::winzip::Aes;

const ROUNDS: u32 = 1000;
/// In decoded bytes that would take as long.
pub(super) const COST_OF_KEY: u64 = 256 << 10;

/// Decrypts the next bytes.
type Keystream = Box<dyn FnMut(&mut [u8])>;

pub(in crate::codec) struct Keys {
    keystream: Keystream,
    authenticator: Hmac<Sha1>,
    stated_code: Vec<u8>,
}

impl Keys {
    /// `head` is the salt and the verifier.
    pub(super) fn unlock(password: &[u8], stated: Aes, head: &[u8], code: &[u8]) -> Option<Self> {
        let (salt, verifier) = head.split_at_checked(stated.salt_len() as usize)?;
        let key_len = usize::from(stated.key_len);
        let mut derived = vec![0; 2 * key_len + verifier.len()];
        pbkdf2::pbkdf2_hmac::<Sha1>(password, salt, ROUNDS, &mut derived);
        if !derived.ends_with(verifier) {
            return None;
        }
        let (key, authentication_key) = (&derived[..key_len], &derived[key_len..2 * key_len]);
        let keystream = match key_len {
            16 => keystream::<Ctr128LE<Aes128>>(key),
            24 => keystream::<Ctr128LE<Aes192>>(key),
            _ => keystream::<Ctr128LE<Aes256>>(key),
        }?;
        let authenticator = Hmac::new_from_slice(authentication_key).ok()?;
        Some(Self { keystream, authenticator, stated_code: code.to_vec() })
    }

    pub(super) fn decrypt(&mut self, bytes: &mut [u8]) {
        self.authenticator.update(bytes);
        (self.keystream)(bytes);
    }

    pub(super) fn authenticate(self) -> bool {
        self.authenticator.verify_truncated_left(&self.stated_code).is_ok()
    }
}

/// The counter is little-endian and starts at 1.
fn keystream<C: KeyIvInit + StreamCipher + 'static>(key: &[u8]) -> Option<Keystream> {
    let mut cipher = C::new_from_slices(key, &1u128.to_le_bytes()).ok()?;
    Some(Box::new(move |bytes| cipher.apply_keystream(bytes)))
}
