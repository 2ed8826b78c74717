//! Gives an entry new data: its content under another method, or other content. These are the only edits that encode
//! anything. The data goes to the spool, and only for a rewrite, since `check` needs no more than the new headers.

use super::context::Context;
use super::draft::Draft;
use super::zip64_form;
use crate::codec::Consumer;
use crate::codec::deflate::encode::Encoder;
use crate::error::{Error, Result};
use crate::format::blocks::{digests, zip64};
use crate::format::position::{Side, Span};
use crate::format::vocabulary::{Flags, Method};
use crate::io::source::Source;
use crate::io::spool::Spool;
use crate::io::view::View;
use crate::read::body::{Body, Proof, Verdict};

/// Why the entry's data cannot be written anew, if it cannot.
pub(crate) fn obstacle(body: &Body) -> Option<&'static str> {
    match body.verdict {
        Verdict::Encrypted(_) => Some("it is encrypted, and zipfix does not encrypt"),
        Verdict::UnknownMethod => Some("zipfix does not decode its method"),
        Verdict::Faulty(_) | Verdict::Overlaps => Some("its data is damaged"),
        _ if body.flags.has(Flags::PATCH) => Some("it is a patch"),
        _ if body.proof != Proof::Shown || !body.slack.is_empty() => Some("its records disagree with its data"),
        Verdict::Sound | Verdict::Skipped => None,
    }
}

pub(crate) fn can_encode(method: Method) -> bool {
    matches!(method, Method::STORED | Method::DEFLATE)
}

/// For an entry that has no [`obstacle`].
pub(crate) fn store(draft: &mut Draft, cx: &Context) -> Result {
    convert(draft, Method::STORED, cx)
}

/// For an entry that has no [`obstacle`], and a method that we [`can_encode`].
pub(crate) fn convert(draft: &mut Draft, method: Method, cx: &Context) -> Result {
    // The body no longer describes the old data. The next round sees the new data, and asks again.
    if draft.new_data.is_some() {
        return Ok(());
    }
    let (body, decoding) = (&draft.body, cx.request.decoding);
    if !cx.request.rewrites {
        adopt(draft, method, draft.body.crc_and_sizes.uncompressed, Vec::new());
        return Ok(());
    }
    if body.verdict == Verdict::Skipped {
        decoding.budget.spend(body.crc_and_sizes.uncompressed)?;
    }
    let damaged = || Error::refused(format_args!("cannot recompress {}: its data is damaged", cx.quoted(draft.id)));
    let spans = encode(method, cx.request.spool, |consumer| {
        body.decode(cx.view, decoding, consumer)?.then_some(()).ok_or_else(damaged)
    })?;
    adopt(draft, method, spans.iter().map(|span| span.len()).sum(), spans);
    Ok(())
}

/// Puts `content` in place of the entry's, under the method that it has if we [`can_encode`] that, and else deflated.
pub(crate) fn replace(draft: &mut Draft, content: &Source, cx: &Context) -> Result {
    let package = cx.request.package;
    // A list gets the new digest only if it had the true old one, which nothing may have asked for so far.
    let (old_scan, mut new_scan) = (package.scan_for(draft.id), package.scan_for(draft.id));
    if draft.scanned.is_none() && draft.new_data.is_none() && !old_scan.is_idle() {
        draft.scanned = old_scan.over_body(&draft.body, cx.view, cx.request.decoding)?;
    }
    if !can_encode(draft.body.method) {
        draft.body.method = Method::DEFLATE;
    }
    let mut crc = crc32fast::Hasher::new();
    let spans = encode(draft.body.method, cx.request.spool, |consumer| {
        View::of(content).for_each_chunk(content.whole(), |chunk| {
            crc.update(chunk);
            new_scan.take(chunk);
            consumer(chunk)
        })
    })?;
    (draft.body.crc_and_sizes.crc, draft.body.crc_and_sizes.uncompressed) = (crc.finalize(), content.whole().len());
    for header in draft.entry.headers_mut() {
        let side = header.side;
        header.extra.blocks.retain(|block| digests::stated(block, side).is_none());
    }
    adopt(draft, draft.body.method, spans.iter().map(|span| span.len()).sum(), spans);
    (draft.is_altered, draft.new_content) = (true, Some(new_scan.finish()));
    Ok(())
}

/// Whether [`convert`] to deflate would give the entry the data that it has. For an entry that has no [`obstacle`].
pub(crate) fn is_deflated_by_us(body: &Body, cx: &Context) -> Result<bool> {
    let (mut rest, mut is_same) = (body.data, body.method == Method::DEFLATE);
    let mut compare = |bytes: &[u8]| {
        is_same = is_same && *cx.view.read(rest.head(bytes.len() as u64))? == *bytes;
        rest = rest.skip(bytes.len() as u64);
        Ok(())
    };
    let mut encoder = Encoder::new(&mut compare);
    body.decode(cx.view, cx.request.decoding, &mut |chunk| encoder.write(chunk))?;
    encoder.finish()?;
    Ok(is_same && rest.is_empty())
}

fn encode(method: Method, spool: &Spool, produce: impl FnOnce(Consumer) -> Result) -> Result<Vec<Span>> {
    let mut spans = Vec::new();
    let mut append = |bytes: &[u8]| spool.append(bytes, &mut spans);
    if method == Method::STORED {
        produce(&mut append)?;
    } else {
        let mut encoder = Encoder::new(&mut append);
        produce(&mut |chunk| encoder.write(chunk))?;
        encoder.finish()?;
    }
    Ok(spans)
}

/// Makes the headers describe the new data. Its sizes are known, so it needs no descriptor.
fn adopt(draft: &mut Draft, method: Method, len: u64, spans: Vec<Span>) {
    (draft.body.method, draft.body.crc_and_sizes.compressed, draft.new_data) = (method, len, Some(spans));
    draft.entry.headers_mut().into_iter().for_each(|header| header.fields.method = method);
    draft.set_flag(Flags::METHOD_OPTIONS, false);
    draft.remove_descriptor();
    draft.restate(Side::Central);
    let Some(least) = zip64_form::least_version(draft) else { return };
    for header in draft.entry.headers_mut() {
        // Stored data may go on stating 1.0.
        if method != Method::STORED || header.fields.version() > least || least == zip64::VERSION_NEEDED {
            header.fields.version_needed = least;
        }
    }
}
