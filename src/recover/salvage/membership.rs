//! Tells the archive's own entries from others that lie in the same file.
//!
//! While an entry is whole, the walk steps over an archive that is stored in it. Once its header is gone or its length
//! has changed, that archive's headers lie in the open and verify like any others. A Spring Boot jar that is cut in the
//! middle of a library would then come out with the library's classes as its own. The same goes for the end of an older
//! archive that a shorter one was written over. But archives that were appended to each other are all to be saved. So each
//! directory is judged by where its offsets count from and by what follows it, and each entry by who lists it.

use super::extent::{self, DESCRIPTOR_REACH};
use super::found::{Found, Loss, NameKey, State};
use super::listings::Listing;
use super::pairing::{self, Index};
use super::remains::Remains;
use crate::error::Result;
use crate::format::position::{EntryId, Offset, Span};
use crate::format::signature;
use crate::io::limits::Budget;
use crate::io::view::View;
use crate::read::archive::Shift;
use crate::recover::identify::prefix::Prefix;
use crate::recover::identify::several;

/// What a directory is to the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    /// That of the archive, or of one of several that follow each other.
    Own,
    /// The archive has grown since, and has a later one.
    Superseded,
    Inner,
    /// It has entries before and after it, and nothing shows whether it lies inside one.
    MayBeInner,
}

/// Pairs the listings with the entries, and keeps those of the archive itself.
pub(super) fn judge_listings(remains: &mut Remains, budget: &Budget) -> Result {
    drop_older_generation(remains)?;
    let holders = lost_holders(remains, budget)?;
    let (mut own, mut index) = (Vec::<Listing>::new(), Index::default());
    // From the back, since the last directory is the one that readers go by.
    while let Some(mut listing) = remains.listings.pop() {
        drop_inner_headers(&mut listing, &holders, remains);
        let paired = pairing::pair(&mut listing, &remains.records, &mut remains.entries, &mut index);
        let role = role(&listing, own.last(), &holders, remains)?;
        for entry in paired.into_iter().filter(|_| role != Role::Own) {
            let entry = &mut remains.entries[entry];
            entry.record = None;
            match role {
                Role::Inner => entry.state = State::Discarded,
                Role::MayBeInner => entry.state = State::Lost(Loss::MayBeInner),
                Role::Own | Role::Superseded => {}
            }
        }
        match role {
            Role::Own => own.push(listing),
            Role::Inner => {
                discard_members(remains, &listing);
                end_holder_at(remains, &holders, &listing);
            }
            Role::Superseded | Role::MayBeInner => {}
        }
    }
    own.reverse();
    remains.listings = own;
    lose_wiped_holders(remains)?;
    // What looks like an entry in a comment or in a central header's block is a part of that.
    for span in remains.listings.iter().map(|listing| listing.span.start.to(listing.end())).collect::<Vec<_>>() {
        let inside = remains.index_from(span.start)..remains.index_from(span.end);
        remains.entries[inside].iter_mut().for_each(|entry| entry.state = State::Discarded);
    }
    remains.drop_discarded();
    Ok(())
}

/// Where an inner archive starts right after the header of an entry that seems empty, it is that entry's data, and the
/// entry's CRC and sizes have been wiped.
fn lose_wiped_holders(remains: &mut Remains) -> Result {
    for index in 1..remains.entries.len() {
        let (entry, next) = (&remains.entries[index - 1], &remains.entries[index]);
        let holds_next = next.state == State::Discarded && entry.header_len > 0 && next.at == entry.data().start;
        if holds_next && entry.is_saved() && !remains.name_bytes(entry)?.ends_with(b"/") {
            remains.entries[index - 1].state = State::Lost(Loss::WrongCrc);
        }
    }
    Ok(())
}

/// Damage that reaches from the directory of an inner archive into the outer one leaves the two looking like one. The
/// inner headers come first, and tell of the entries that the holder's content opens with.
fn drop_inner_headers(listing: &mut Listing, holders: &[Holder], remains: &Remains) {
    let Some(holder) = holder_of(holders, listing.span.start) else { return };
    let records = &remains.records;
    let stated = |id| Found::stated_by(&records.directory.raw(id), Offset(records.stated_offset(id)));
    let has_same_content = |a: &Found, b: &Found| a.sums.crc != 0 && a.sums.crc == b.sums.crc;
    let members = &remains.entries[holder.index + 1..];
    let Some(base) = members.first().map(|first| first.at).filter(|&at| holder.has_content_at(at)) else { return };
    let is_inner = |&(id, member): &(EntryId, &Found)| {
        let is_in_place = stated(id).at.0 == base.to(member.at).len() || records.is_broken_off(id);
        has_same_content(&stated(id), member) || stated(id).name == member.name && is_in_place
    };
    let Some((place, (last, member))) = listing.ids().zip(members).take_while(is_inner).enumerate().last() else {
        return;
    };
    // A jar and the jars in it open alike.
    let last_stated = stated(last);
    let is_alike = |outer: &Found| outer.name == last_stated.name || has_same_content(outer, &last_stated);
    let is_outer_too = listing.is_counted && !has_same_content(&last_stated, member)
        || [place, remains.index_from(last_stated.at)]
            .iter()
            .any(|&index| index <= holder.index && is_alike(&remains.entries[index]));
    if let Some(next) = listing.ids().find(|&id| id > last).filter(|_| !is_outer_too) {
        listing.start_at(next, records);
    }
}

/// `later` is the nearest directory after this one that is the file's own.
fn role(listing: &Listing, later: Option<&Listing>, holders: &[Holder], remains: &Remains) -> Result<Role> {
    let (start, next) = (listing.start(), remains.source.read(listing.end().span(4))?);
    if let Some(later) = later.filter(|later| later.start() <= start && later.start() < listing.span.start) {
        return Ok(match later.base == listing.base {
            true if later.is_whole => Role::Superseded,
            true => Role::Own,
            false => Role::Inner,
        });
    }
    let holder = holder_of(holders, listing.span.start);
    let starts_as_content =
        holder.is_some_and(|holder| listing.first_entry.into_iter().chain([start]).any(|at| holder.has_content_at(at)));
    let is_followed_by = |signature: &[u8; 4]| listing.ends.is_some() && next == *signature;
    if starts_as_content || is_followed_by(signature::DESCRIPTOR) || is_followed_by(signature::CENTRAL) {
        return Ok(Role::Inner);
    }
    let next_entry = remains.entries.get(remains.index_from(listing.end()));
    let next_is_archive = later
        .filter(|later| !later.lacks_first_entry)
        .is_some_and(|later| next_entry.is_some_and(|entry| entry.at == later.start()));
    Ok(match () {
        () if next_entry.is_none() && later.is_none() || next_is_archive || starts_in_the_open(listing, remains)? => {
            Role::Own
        }
        () if holder.is_some() => Role::Inner,
        () => Role::MayBeInner,
    })
}

/// Whether there is no room for a local header before the listing's archive: it opens the file, or follows a launcher, an
/// entry or another archive.
fn starts_in_the_open(listing: &Listing, remains: &Remains) -> Result<bool> {
    /// Less than any local header takes.
    const SLACK: u64 = 30;
    let start = listing.start();
    let entry_before = remains.entries[..remains.index_from(start)].last().map(Found::end);
    let mut ends_before = entry_before.into_iter().chain(remains.listings.last().map(Listing::end));
    Ok(listing.base == Some(Shift::NONE)
        || ends_before.any(|end| end <= start && start < end + SLACK)
        || entry_before.is_none()
            && start > Offset::START
            && Prefix::identify(&remains.source, Offset::START.to(start))?.is_launcher())
}

/// A program that does not truncate its output leaves the end of the older archive behind the newer one. If the older
/// end record has survived, the file has been cut down to the newer archive already. This is for one that has not.
fn drop_older_generation(remains: &mut Remains) -> Result {
    let is_in_place = |listing: &Listing| listing.is_whole && listing.last_shift() == Some(Shift::NONE);
    let Some(place) = remains.listings.iter().position(is_in_place) else { return Ok(()) };
    let (newer, later) = (&remains.listings[place], &remains.listings[place + 1..]);
    let first_after = remains.index_from(newer.end());
    let Some(next) = remains.entries.get(first_after) else { return Ok(()) };
    let adjoins = several::is_blank(View::of(&remains.source), newer.end().to(next.at))?;
    let is_overlaid = |id| {
        let entry = Found::stated_by(&remains.records.directory.raw(id), Offset(remains.records.stated_offset(id)));
        entry.at < newer.end() && entry.data().end > newer.span.start
    };
    // The offsets of an archive that was appended count from its own start, so its entries are not where they say.
    let is_in_its_place = |id| {
        let (at, name) = (Offset(remains.records.stated_offset(id)), NameKey::of(remains.records.directory.name(id)));
        at >= newer.end()
            && remains.entries.get(remains.index_from(at)).is_some_and(|entry| (entry.at, entry.name) == (at, name))
    };
    let is_older = match later.last() {
        Some(listing) if listing.ids().any(is_in_its_place) => {
            listing.ids().any(is_overlaid) || !adjoins && !listing.is_whole
        }
        Some(listing) => !adjoins && listing.ends.is_none(),
        None => !adjoins,
    };
    if is_older {
        remains.listings.truncate(place + 1);
        remains.entries[first_after..].iter_mut().for_each(|entry| entry.state = State::Lost(Loss::Older));
    }
    Ok(())
}

/// A lost entry that may hold an archive.
struct Holder {
    index: usize,
    /// As far as its data may reach.
    data: Span,
}

impl Holder {
    /// Whether its content would start there.
    fn has_content_at(&self, at: Offset) -> bool {
        /// Deflate keeps what it cannot compress as it is, behind a head of this length.
        const STORED_BLOCK_HEAD: u64 = 5;
        [self.data.start, self.data.start + STORED_BLOCK_HEAD].contains(&at)
    }
}

/// In file order, and none inside another.
fn lost_holders(remains: &Remains, budget: &Budget) -> Result<Vec<Holder>> {
    let (view, mut holders) = (View::of(&remains.source), Vec::<Holder>::new());
    for (index, entry) in remains.entries.iter().enumerate() {
        if !entry.loss().is_some_and(Loss::is_of_data) {
            continue;
        }
        let data = if entry.has_sums { entry.data() } else { entry.header().end.to(remains.source.whole().end) };
        let has_header_inside = remains.entries.get(index + 1).is_some_and(|next| next.at < data.end);
        let reaches_further =
            holders.last().is_none_or(|last| data.end > last.data.end) || follows_archive(remains, entry);
        if has_header_inside
            && reaches_further
            && entry.header_len > 0
            && extent::may_hold_archive(view, entry, budget)?
        {
            // A holder that has lost bytes claims the start of the next entry. What reaches beyond its end is no member of it.
            if let Some(last) = holders.last_mut() {
                last.data.end = last.data.end.min(entry.at);
            }
            holders.push(Holder { index, data });
        }
    }
    Ok(holders)
}

/// Whether an end record and at most a descriptor stand right before the entry, so that the holder before it has ended.
fn follows_archive(remains: &Remains, entry: &Found) -> bool {
    let before = remains.listings[..remains.listings.partition_point(|listing| listing.span.start < entry.at)].last();
    before.is_some_and(|listing| {
        listing.ends.is_some() && (listing.end()..=listing.end() + DESCRIPTOR_REACH).contains(&entry.at)
    })
}

fn holder_of(holders: &[Holder], at: Offset) -> Option<&Holder> {
    holders.get(holders.partition_point(|holder| holder.data.end <= at)).filter(|holder| holder.data.start <= at)
}

/// An inner directory that breaks off lists only its first members. The others follow those without a gap.
fn discard_members(remains: &mut Remains, inner: &Listing) {
    let inside = remains.index_from(inner.start())..remains.index_from(inner.span.start);
    let mut next_member = None;
    for entry in remains.entries.get_mut(inside).unwrap_or_default() {
        if entry.record.is_none() && next_member == Some(entry.at) {
            entry.state = State::Discarded;
        }
        next_member = (entry.state == State::Discarded).then(|| entry.end());
    }
}

/// An inner archive's end is that of the entry that holds it, and all in between is its content. With that gone, the
/// holder no longer casts doubt on what follows.
fn end_holder_at(remains: &mut Remains, holders: &[Holder], inner: &Listing) {
    let Some(holder) = holder_of(holders, inner.span.start).filter(|_| inner.ends.is_some()) else { return };
    let inside = holder.index + 1..remains.index_from(inner.end());
    if remains.ended_holders.insert(remains.entries[holder.index].at) {
        let unlisted = remains.entries[inside].iter_mut().filter(|entry| entry.record.is_none());
        unlisted.for_each(|entry| entry.state = State::Discarded);
    }
}

/// Settles the entries that no directory lists. `shadows` are the places of listed entries whose header is gone.
pub(super) fn judge_unlisted(remains: &mut Remains, mut shadows: Vec<Span>, budget: &Budget) -> Result {
    let holders = lost_holders(remains, budget)?;
    let open = holders.iter().filter(|holder| !remains.ended_holders.contains(&remains.entries[holder.index].at));
    shadows.extend(open.map(|holder| holder.data));
    shadows.sort_by_key(|shadow| shadow.start);

    let (mut shadows, mut listings) = (shadows.into_iter().peekable(), remains.listings.iter().peekable());
    // How far the shadow at hand reaches, and where the next member of its archive would start.
    let (mut shadow_end, mut next_member) = (Offset::START, None);
    for entry in &mut remains.entries {
        while let Some(shadow) = shadows.next_if(|shadow| shadow.start <= entry.at) {
            (shadow_end, next_member) = (shadow_end.max(shadow.end), Some(shadow.start));
        }
        while listings.next_if(|listing| listing.span.start < entry.at).is_some() {}
        if entry.record.is_some() {
            // A listed entry is the archive's own, so whatever held the headers before it has ended.
            shadow_end = if entry.header_len > 0 { shadow_end.min(entry.at) } else { shadow_end };
            continue;
        }
        let is_surely_unlisted = listings.peek().is_some_and(|listing| listing.is_whole && listing.start() <= entry.at);
        let is_in_shadow = entry.at < shadow_end;
        let is_member = is_in_shadow && next_member == Some(entry.at);
        next_member = is_member.then(|| entry.end());
        entry.state = match () {
            () if is_member || is_surely_unlisted && (is_in_shadow || !entry.is_saved()) => State::Discarded,
            () if is_surely_unlisted => State::Lost(Loss::Unlisted),
            () if is_in_shadow => State::Lost(Loss::MayBeInner),
            () => entry.state,
        };
    }
    remains.drop_discarded();
    Ok(())
}
