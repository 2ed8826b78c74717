//! Says whether the directories that survive vouch for the whole file, so that no entry can be missing unseen.
//!
//! A whole directory is not enough for that. Where the records of the outer archive are damaged, it may be that of an
//! archive which was stored in one of its entries. So the directories must also account for every record in the file.

use super::found::{Found, Loss};
use super::listings::Listing;
use super::marks;
use super::remains::Remains;
use crate::error::Result;
use crate::format::position::{Offset, Side};
use crate::format::signature;
use crate::io::view::View;
use crate::recover::identify::prefix::Prefix;
use crate::recover::identify::several;

pub(super) fn is_confirmed(remains: &Remains) -> Result<bool> {
    let (Some(first), Some(last)) = (remains.listings.first(), remains.listings.last()) else { return Ok(false) };
    // A directory whose offsets are in doubt cannot show that an entry before it was deleted.
    let are_in_place = remains.listings.iter().all(|listing| listing.base == listing.last_shift());
    let is_accounted_for = |entry: &Found| {
        entry.record.is_some() || are_in_place && matches!(entry.loss(), Some(Loss::Unlisted | Loss::Older))
    };
    if !remains.listings.iter().all(|listing| listing.is_whole) || !remains.entries.iter().all(is_accounted_for) {
        return Ok(false);
    }
    if remains.listings.iter().any(|listing| !listing.is_counted && has_room_for_entry(listing, remains)) {
        return Ok(false);
    }
    let view = View::of(&remains.source);
    for [earlier, later] in remains.listings.array_windows() {
        if later.lacks_first_entry
            || later.start() < earlier.end()
            || !several::is_blank(view, earlier.end().to(later.start()))?
        {
            return Ok(false);
        }
    }
    // Unknown bytes before the first of several archives may be what is left of the header of an entry that holds it.
    let prefix = Offset::START.to(first.start());
    if remains.listings.len() > 1 && !prefix.is_empty() && Prefix::identify(&remains.source, prefix)? == Prefix::Unknown
    {
        return Ok(false);
    }
    let has_older_generation = remains.entries.iter().any(|entry| entry.loss() == Some(Loss::Older));
    Ok(is_harmless_prefix(view, first)? && (has_older_generation || is_harmless_tail(view, last)?))
}

/// Whether the entries of this directory leave a gap that another may have been in.
fn has_room_for_entry(listing: &Listing, remains: &Remains) -> bool {
    let entries = remains.entries.get(remains.index_from(listing.start())..remains.index_from(listing.span.start));
    let mut end = listing.start();
    listing.base.is_some_and(|base| base.0 < 0)
        || entries.unwrap_or_default().iter().any(|entry| {
            let gap = std::mem::replace(&mut end, entry.end()).to(entry.at);
            // Without its header, an entry starts at its data.
            let lost_header = entry
                .record
                .filter(|_| entry.header_len == 0)
                .map_or(0, |id| remains.records.directory.bytes_of(id).len());
            gap.len() > (Side::Local.fixed_len() + lost_header) as u64
        })
}

/// A local header that can be read has become an entry, or has turned out to be a copy of one.
fn is_harmless_prefix(view: View, first: &Listing) -> Result<bool> {
    let prefix = Offset::START.to(first.start());
    let opening = view.read(Offset::START.span(marks::OPENING_LEN))?;
    let opens_with_unreadable_header = prefix.len() > Side::Local.fixed_len() as u64
        && opening.starts_with(b"PK")
        && !(opening.starts_with(signature::LOCAL) && marks::is_plausible(&opening, Side::Local));
    // Such an end record may be that of an outer archive, and the prefix what is left of an entry.
    let is_misplaced = !prefix.is_empty() && first.last_shift().is_some_and(|shift| Some(shift) != first.base);
    let is_unreadable = |at: Offset, _: &[u8]| {
        view.read(at.span(marks::OPENING_LEN)).is_ok_and(|header| !marks::is_plausible(&header, Side::Local))
    };
    let is_suspect = is_misplaced
        || view.find(prefix, signature::LOCAL, is_unreadable)?.is_some()
        || view.holds_any(prefix, &[signature::DESCRIPTOR, signature::CENTRAL, signature::END])?;
    // A program that reads archives has their signatures among its constants.
    Ok(!opens_with_unreadable_header && (!is_suspect || Prefix::identify(view.source, prefix)?.is_launcher()))
}

/// A download that was resumed too far back may have the archive's last bytes twice.
fn is_harmless_tail(view: View, last: &Listing) -> Result<bool> {
    /// The two Zip64 records, and the signature of the end record after them.
    const CLOSING_LEN: u64 = 56 + 20 + 4;
    let mut tail = last.end().to(view.source.whole().end);
    if last.ends.is_none()
        && let Some(own_end) = view.find(tail.head(CLOSING_LEN), signature::END, |_, _| true)?
    {
        tail.start = own_end + 1;
    }
    Ok(!view.holds_any(tail, &[signature::LOCAL, signature::DESCRIPTOR, signature::CENTRAL, signature::END])?
        || tail.start.back(tail.len()).map_or(Ok(false), |start| view.equals(start.to(tail.start), view, tail))?)
}
