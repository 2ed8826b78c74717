//! What the edits of all member formats share. Each changes the bytes that it must, and no others.

use std::ops::Range;

/// `content` with each range replaced by the bytes beside it. The ranges must ascend; one that does not is left out.
pub(crate) fn spliced(content: &[u8], splices: impl IntoIterator<Item = (Range<usize>, Vec<u8>)>) -> Vec<u8> {
    let (mut out, mut copied) = (Vec::with_capacity(content.len()), 0);
    for (range, bytes) in splices {
        if let Some(kept) = content.get(copied..range.start) {
            out.extend_from_slice(kept);
            out.extend(bytes);
            copied = range.end;
        }
    }
    out.extend_from_slice(content.get(copied..).unwrap_or_default());
    out
}

/// The line end that `text` closes with, which is empty if it has none.
pub(crate) fn line_end(text: &[u8]) -> &'static [u8] {
    [&b"\r\n"[..], b"\n", b"\r"].into_iter().find(|end| text.ends_with(end)).unwrap_or_default()
}
