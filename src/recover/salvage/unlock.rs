//! Settles the entries that the walk could not verify. With the password, encrypted ones are verified after all.
//! Without, they are saved on trust, and reported as unconfirmed wherever damage may have touched them.

use super::extent;
use super::found::{Found, Loss, State};
use super::remains::Remains;
use super::report::CaveatKind;
use crate::codec::Decoding;
use crate::codec::cipher::{self, Cipher};
use crate::error::Result;
use crate::format::header::RawHeader;
use crate::format::position::Side;
use crate::format::vocabulary::{Flags, Method};
use crate::io::view::View;
use crate::parallel;
use crate::read::body::{Body, Decryption, Verdict};

pub(super) fn encrypted_entries(remains: &mut Remains, mut decoding: Decoding) -> Result {
    let (source, mut unverified) = (remains.source.clone(), Vec::new());
    let view = View::of(&source);
    clear_false_flags(&mut remains.entries, view, decoding)?;
    for (index, entry) in remains.entries.iter().enumerate().filter(|(_, entry)| entry.state == State::Unverifiable) {
        unverified.push((index, *entry, cipher_of(entry, remains)?));
    }
    if let Some(password) = decoding.password {
        // An entry whose header is gone may have lost the bytes that the password is checked against, too.
        let sound = unverified.iter().filter(|(_, entry, _)| entry.header_len > 0 && !entry.data().is_empty());
        let encrypted = sound.filter_map(|&(_, entry, cipher)| Some(Ok((cipher?, entry.data()))));
        decoding.is_password_proven = cipher::is_proven(encrypted, view, password, decoding.budget)?;
    }
    let decrypt = |&(_, entry, cipher): &(usize, Found, Option<Cipher>)| {
        let body = Body::new(entry.method, entry.flags, entry.sums, entry.data().start, Verdict::UnknownMethod);
        cipher.map_or(Ok(Verdict::UnknownMethod), |cipher| body.decrypt(view, cipher, decoding, &mut |_| Ok(())))
    };
    let verdicts = parallel::map(&unverified, |(_, entry, _)| entry.sums.compressed, decrypt);
    for ((index, entry, cipher), verdict) in unverified.into_iter().zip(verdicts) {
        let is_too_short = cipher.is_some_and(|cipher| !cipher.has_room(entry.method, entry.sums));
        let doubt = match verdict? {
            Verdict::Encrypted(Decryption::Verified(_)) => continue,
            Verdict::Faulty(_) => None,
            _ if is_too_short => None,
            Verdict::Encrypted(Decryption::WrongPassword) => {
                Some("the password is wrong for it, so it is not verified")
            }
            Verdict::Encrypted(Decryption::InDoubt) => Some("it is damaged, or the password is wrong"),
            Verdict::Encrypted(Decryption::Holed) => {
                Some("its encrypted data looks overwritten; the password would tell")
            }
            _ if entry.fits => continue,
            _ if entry.is_encrypted() => Some("it lies next to damage, and cannot be verified without the password"),
            _ => Some("it lies next to damage, and its method cannot be decoded"),
        };
        match doubt {
            Some(doubt) => remains.add_caveat(index, CaveatKind::Unconfirmed, doubt)?,
            None => remains.entries[index].state = State::Lost(Loss::WrongCrc),
        }
    }
    Ok(())
}

/// Data that decodes to its CRC as it is has no cipher, whatever its flag says.
fn clear_false_flags(entries: &mut [Found], view: View, decoding: Decoding) -> Result {
    let may_be_plain = |entry: &&mut Found| {
        entry.state == State::Unverifiable
            && entry.is_encrypted()
            && (entry.sums.crc != 0 || entry.method == Method::DEFLATE)
    };
    let mut flagged: Vec<_> = entries.iter_mut().filter(may_be_plain).collect();
    parallel::each_mut(&mut flagged, |_, entry| {
        let mut plain = **entry;
        plain.flags.set(Flags::ENCRYPTED, false);
        extent::verify(view, &mut plain, entry.data().end, decoding)?;
        if plain.state == State::Verified {
            **entry = plain;
        }
        Ok(())
    })
}

/// Goes by the headers as they will be written: the central one wins, and both get the method that was found.
fn cipher_of(entry: &Found, remains: &Remains) -> Result<Option<Cipher>> {
    let local = remains.source.read(entry.header().head(4096))?;
    let local = RawHeader::parse(&local, Side::Local).map(|header| header.open(entry.at));
    let mut headers = entry.record.map(|id| remains.records.directory.header(id)).into_iter().chain(local);
    Ok(headers.find_map(|mut header| {
        header.fields.method = entry.method;
        Cipher::of(&header, entry.sums.crc)
    }))
}
