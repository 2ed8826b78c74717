//! Tells whether a faulty archive has been through a text conversion that loses bytes. Compressed data has every
//! byte value about equally often, so such a conversion shows in the values that are gone.

use memchr::{memchr_iter, memmem};

use crate::error::Result;
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side};
use crate::format::signature;
use crate::format::vocabulary::Method;
use crate::io::search::ForwardSearch;
use crate::io::source::Source;
use crate::io::view::View;
use crate::read::end_records::EndRecords;

/// What has become of which bytes. Nothing in the file says what they were.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextDamage {
    /// Those that were no valid text are U+FFFD.
    ReplacementCharacters,
    /// Those from 0x80 up are `?`, are gone, or have lost their top bit.
    SevenBits,
    /// The five that Windows-1252 has no character for are gone.
    UndefinedInCodePage,
    /// NULs are spaces or are gone, as when Notepad saves the file.
    NoNuls,
    /// CR and LF have both become the same line end.
    OneLineEnd,
}

pub(crate) fn text_damage(source: &Source) -> Result<Option<TextDamage>> {
    const SAMPLE_LEN: u64 = 128 << 10;
    let sample = source.read(source.whole().head(SAMPLE_LEN))?;
    let Some(first_entry) = memmem::find(&sample, signature::LOCAL) else { return Ok(None) };
    let sample = &sample[first_entry..];
    let mut counts = [0usize; 256];
    sample.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let lacks = |bytes: &[u8]| bytes.iter().all(|&byte| counts[usize::from(byte)] == 0);
    // With so many of each, one value is absent by chance less than once in a million times.
    let is_evenly_spread = counts.iter().filter(|&&count| count >= 12).count() >= 240;
    // The sample's end may cut a character in two.
    let is_utf8 = str::from_utf8(sample).err().is_none_or(|error| error.error_len().is_none());

    Ok(if is_utf8 && memmem::find(sample, "\u{fffd}".as_bytes()).is_some() {
        Some(TextDamage::ReplacementCharacters)
    } else if sample.is_ascii() && has_deflated_data(sample) {
        Some(TextDamage::SevenBits)
    } else if lacks(b"\0") && sample.len() >= 100 && (first_entry == 0 || is_evenly_spread) {
        Some(TextDamage::NoNuls)
    } else if is_evenly_spread && lacks(b"\x81\x8d\x8f\x90\x9d") {
        Some(TextDamage::UndefinedInCodePage)
    } else if is_evenly_spread && (lacks(b"\r") || lacks(b"\n")) {
        Some(TextDamage::OneLineEnd)
    } else {
        None
    })
}

/// Stored text is ASCII by right, and so is a run of zeros.
fn has_deflated_data(sample: &[u8]) -> bool {
    const ENOUGH: usize = 32;
    memmem::find_iter(sample, signature::LOCAL).any(|at| {
        let Some(header) = RawHeader::parse(&sample[at..], Side::Local) else { return false };
        let data = sample[at + header.len()..].iter().take(2 * ENOUGH);
        header.fields.method == Method::DEFLATE && data.filter(|&&byte| byte != 0).count() >= ENOUGH
    })
}

/// How many CRs the file has lost, if each CR LF in it has been turned into LF: it is shorter than its end record
/// says, and no CR LF is left. A missing range has the same marks in a small file, but takes more bytes than
/// compressed data has of such pairs, which is one in 65,536.
pub(crate) fn lost_carriage_returns(source: &Source) -> Result<Option<u64>> {
    let Some(ends) = EndRecords::find(source)?.filter(EndRecords::is_single_disk) else { return Ok(None) };
    let totals = ends.totals();
    let lost = ends.start().to(Offset(totals.directory_offset) + totals.directory_size).len();
    if lost == 0
        || !source.has_at(Offset::START, signature::LOCAL)?
        || ForwardSearch::new(source, b"\r\n").next(Offset::START)?.is_some()
    {
        return Ok(None);
    }
    let mut line_feeds = 0;
    View::of(source).for_each_chunk(source.whole(), |chunk| {
        line_feeds += memchr_iter(b'\n', chunk).count() as u64;
        Ok(())
    })?;
    // Line feeds beyond the share that compressed data has are those of stored text.
    let len = source.whole().len();
    let most = 4 + len / 16_384 + if line_feeds > len / 128 { line_feeds } else { 0 };
    Ok((lost <= most.min(line_feeds)).then_some(lost))
}
