//! A CR before each LF, as a transfer or a write in text mode puts it there.

use memchr::{memchr_iter, memmem};

use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::recover::identify::prefix::is_text;

pub(super) fn restore(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    let Some(evidence) = evidence(wrapped.opening) else { return Ok(None) };
    let restored = wrapped.convert(wrapped.source.whole(), |chunk, out| {
        // A CR at the end waits for the byte that follows it.
        let chunk = chunk.strip_suffix(b"\r").unwrap_or(chunk);
        let mut start = 0;
        for at in memmem::find_iter(chunk, b"\r\n") {
            out.extend_from_slice(&chunk[start..at]);
            start = at + 1;
        }
        out.extend_from_slice(&chunk[start..]);
        chunk.len()
    })?;
    Ok(Some(wrapped.becoming(restored, Wrapping::LineEnds, evidence)))
}

/// In compressed data, one LF in 256 follows a CR by chance. Text that is stored may have its own line ends, though,
/// so only those amid other bytes are proof. Some bare LFs are allowed for, since other damage may have brought them.
fn evidence(opening: &[u8]) -> Option<Evidence> {
    let (mut bare, mut in_text, mut in_binary) = (0, 0, 0);
    for at in memchr_iter(b'\n', opening) {
        let around = &opening[at.saturating_sub(16)..opening.len().min(at + 16)];
        if !opening[..at].ends_with(b"\r") {
            bare += 1;
        } else if around.iter().all(|&byte| is_text(byte)) {
            in_text += 1;
        } else {
            in_binary += 1;
        }
    }
    // Lines of nothing but text, such as base64, lose nothing by the conversion.
    if in_text + in_binary <= bare || opening.iter().all(|&byte| is_text(byte)) {
        None
    } else if in_binary >= 8 && in_binary > 4 * (bare + in_text) {
        Some(Evidence::Certain)
    } else {
        Some(Evidence::Likely)
    }
}
