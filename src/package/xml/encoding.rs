//! The encoding of an XML member. The parser takes UTF-8 alone, so the rare others are converted to it and back.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// So many bytes hold any XML declaration that a program writes.
pub(super) const OPENING_LEN: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct XmlEncoding {
    encoding: &'static Encoding,
    /// The length of the byte order mark, or 0.
    pub(super) mark_len: usize,
}

impl XmlEncoding {
    pub(crate) const UTF_8: Self = Self { encoding: UTF_8, mark_len: 0 };

    pub(crate) fn of(xml: &[u8]) -> Self {
        let (encoding, mark_len) = Encoding::for_bom(xml).unwrap_or_else(|| match xml {
            [b'<', 0, ..] => (UTF_16LE, 0),
            [0, b'<', ..] => (UTF_16BE, 0),
            _ => (declared(&xml[..xml.len().min(OPENING_LEN)]).unwrap_or(UTF_8), 0),
        });
        Self { encoding, mark_len }
    }

    /// `None` for UTF-8.
    pub(super) fn decoder(self) -> Option<Decoder> {
        (self.encoding != UTF_8).then(|| self.encoding.new_decoder_without_bom_handling())
    }

    /// `xml` in UTF-8, without a byte order mark.
    pub(crate) fn decode(self, xml: &[u8]) -> Vec<u8> {
        let (xml, mut text) = (&xml[self.mark_len..], Vec::new());
        match self.decoder() {
            Some(mut decoder) => convert(&mut decoder, xml, true, &mut text),
            None => text.extend_from_slice(xml),
        }
        text
    }

    /// The reverse of [`Self::decode`]. A character that the encoding lacks becomes a reference.
    pub(crate) fn encode(self, text: &[u8]) -> Vec<u8> {
        let text = String::from_utf8_lossy(text);
        let text = if self.mark_len > 0 { format!("\u{feff}{text}").into() } else { text };
        match self.encoding {
            wide if wide == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            wide if wide == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            narrow => narrow.encode(&text).0.into_owned(),
        }
    }
}

/// A declaration that can be read as ASCII is not in UTF-16, whatever it says. .NET's `StringWriter` writes such.
fn declared(opening: &[u8]) -> Option<&'static Encoding> {
    let declaration = opening.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?;
    Encoding::for_label_no_replacement(label).map(Encoding::output_encoding)
}

/// Appends `bytes` in UTF-8. What is no text in their encoding becomes a byte that is none in UTF-8 either.
pub(super) fn convert(decoder: &mut Decoder, mut bytes: &[u8], is_last: bool, text: &mut Vec<u8>) {
    let mut buffer = [0; 4096];
    loop {
        let (result, read, written) = decoder.decode_to_utf8_without_replacement(bytes, &mut buffer, is_last);
        text.extend_from_slice(&buffer[..written]);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(0xff),
        }
    }
}
