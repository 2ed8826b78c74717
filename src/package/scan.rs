//! What is learnt of an entry's content while it is decoded for its CRC.
//!
//! The content passes through a [`Scan`] in chunks and is not kept, so an entry of any size costs no memory and is
//! decoded once. To learn something more of it, give `Scan` a further reader and [`Scanned`] that reader's result.

use sha2::digest::DynDigest;

use super::xml::stream::{Checked, Checker};
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::blocks::digests::Algorithm;
use crate::io::view::View;
use crate::read::body::Body;

/// The readers of one entry's content.
#[derive(Default)]
pub(crate) struct Scan {
    size: u64,
    hashers: Vec<(Algorithm, Box<dyn DynDigest>)>,
    xml: Option<Box<Checker>>,
}

/// What a [`Scan`] has learnt of content that was whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scanned {
    pub(crate) size: u64,
    digests: Vec<(Algorithm, Box<[u8]>)>,
    pub(crate) xml: Option<Box<Checked>>,
}

impl Scan {
    /// Takes these digests too, each once however often it is asked for.
    pub(crate) fn with_digests(mut self, algorithms: impl IntoIterator<Item = Algorithm>) -> Self {
        for algorithm in algorithms {
            if self.hashers.iter().all(|(known, _)| *known != algorithm) {
                self.hashers.push((algorithm, hasher(algorithm)));
            }
        }
        self
    }

    /// Parses the content as XML too.
    pub(crate) fn with_xml(self) -> Self {
        Self { xml: Some(Box::default()), ..self }
    }

    /// Whether nothing wants to see the content, so that the decoder may take its short cuts.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.hashers.is_empty() && self.xml.is_none()
    }

    pub(crate) fn take(&mut self, chunk: &[u8]) {
        self.size += chunk.len() as u64;
        self.hashers.iter_mut().for_each(|(_, hasher)| hasher.update(chunk));
        self.xml.iter_mut().for_each(|checker| checker.take(chunk));
    }

    pub(crate) fn finish(self) -> Scanned {
        let digests = self.hashers.into_iter().map(|(algorithm, hasher)| (algorithm, finalized(hasher))).collect();
        Scanned { size: self.size, digests, xml: self.xml.map(|checker| Box::new(checker.finish())) }
    }

    /// Decodes the entry for this scan alone. `None` if its data is damaged or cannot be decoded.
    pub(crate) fn over_body(mut self, body: &Body, view: View, decoding: Decoding) -> Result<Option<Scanned>> {
        let is_whole = body.decode(view, decoding, &mut |chunk| self.consume(chunk))?;
        Ok(is_whole.then(|| self.finish()))
    }

    /// [`Self::take`] as a decoder's consumer.
    pub(crate) fn consume(&mut self, chunk: &[u8]) -> Result {
        self.take(chunk);
        Ok(())
    }
}

impl Scanned {
    /// `None` if the scan was not asked for it.
    pub(crate) fn digest(&self, algorithm: Algorithm) -> Option<&[u8]> {
        self.digests.iter().find(|(known, _)| *known == algorithm).map(|(_, digest)| &**digest)
    }
}

fn hasher(algorithm: Algorithm) -> Box<dyn DynDigest> {
    match algorithm {
        Algorithm::Md5 => Box::new(md5::Md5::default()),
        Algorithm::Sha1 => Box::new(sha1::Sha1::default()),
        Algorithm::Sha224 => Box::new(sha2::Sha224::default()),
        Algorithm::Sha256 => Box::new(sha2::Sha256::default()),
        Algorithm::Sha384 => Box::new(sha2::Sha384::default()),
        Algorithm::Sha512 => Box::new(sha2::Sha512::default()),
    }
}

fn finalized(mut hasher: Box<dyn DynDigest>) -> Box<[u8]> {
    let mut digest = vec![0; hasher.output_size()];
    // This fails only for a buffer of another size.
    let _ = hasher.finalize_into_reset(&mut digest);
    digest.into()
}
