//! Finds every place where a record seems to start, on all cores. Many are false, or belong to an archive that is stored
//! inside this one. The later steps sort that out.

use memchr::memmem;

use super::found::{Found, NameKey};
use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::descriptor::{Descriptor, Form};
use crate::format::header::{Fields, RawHeader};
use crate::format::position::{Offset, Side, Span};
use crate::format::signature;
use crate::format::vocabulary::Flags;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view;
use crate::parallel;

/// So many bytes of a header are looked at. A file can be made of false ones that each claim 128 KiB.
pub(super) const OPENING_LEN: u64 = 1024;

/// Each list but `descriptors` is in file order.
#[derive(Debug, Default)]
pub(super) struct Marks {
    pub(super) locals: Vec<Found>,
    pub(super) centrals: Vec<Offset>,
    pub(super) ends: Vec<Offset>,
    /// Sorted, so that an entry finds its descriptor without a search through its data.
    descriptors: Vec<DescriptorMark>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct DescriptorMark {
    /// Where the data starts, going by the compressed size. The low half is all that every form has, and all that
    /// macOS writes of a size past 4 GiB.
    data_start: u32,
    at: Offset,
}

pub(super) fn find(source: &Source, budget: &Budget) -> Result<Marks> {
    const STRETCH_LEN: u64 = 512 << 10;
    let whole = source.whole();
    let stretches: Vec<_> =
        (0..whole.len().div_ceil(STRETCH_LEN)).map(|index| whole.skip(index * STRETCH_LEN).head(STRETCH_LEN)).collect();
    let mut all = Marks::default();
    parallel::in_order(
        &stretches,
        |&stretch| in_stretch(source, stretch),
        |mut marks| {
            all.locals.append(&mut marks.locals);
            all.centrals.append(&mut marks.centrals);
            all.ends.append(&mut marks.ends);
            all.descriptors.append(&mut marks.descriptors);
            budget
                .admit_entries(all.locals.len().max(all.centrals.len()).max(all.ends.len()).max(all.descriptors.len()))
        },
    )?;
    parallel::sort(&mut all.descriptors);
    Ok(all)
}

fn in_stretch(source: &Source, stretch: Span) -> Result<Marks> {
    let span = source.clip(stretch.start.span(stretch.len() + OPENING_LEN));
    view::with_loaded(source, span, |view| {
        let (bytes, mut marks) = (view.read(span)?, Marks::default());
        for index in memmem::find_iter(&bytes, b"PK").take_while(|&index| (index as u64) < stretch.len()) {
            let (at, opening) =
                (span.start + index as u64, &bytes[index..bytes.len().min(index + OPENING_LEN as usize)]);
            match opening.first_chunk() {
                Some(signature::LOCAL) if is_plausible(opening, Side::Local) => marks.locals.extend(local(opening, at)),
                Some(signature::CENTRAL) => marks.centrals.push(at),
                Some(signature::END) => marks.ends.push(at),
                Some(signature::DESCRIPTOR) => marks.descriptors.extend(
                    integer_at::<u32>(opening, 8)
                        .map(|len| DescriptorMark { data_start: (at.0 as u32).wrapping_sub(len), at }),
                ),
                _ => {}
            }
        }
        Ok(marks)
    })
}

/// The entry that the local header in `opening` states, whatever its signature.
#[inline]
pub(super) fn local(opening: &[u8], at: Offset) -> Option<Found> {
    let (fields, name_len) = RawHeader::parse_fixed(opening, Side::Local)?;
    let len = RawHeader::stated_len(opening, Side::Local)?;
    let rest = &opening[Side::Local.fixed_len()..len.min(opening.len())];
    let (name, extra) = rest.split_at(name_len.min(rest.len()));
    let stated = Found::stated_by(&RawHeader { fields, name, extra, ..RawHeader::empty(Side::Local) }, at);
    // A few writers set bit 3 and still fill in the header.
    let waits_for_descriptor = fields.flags.has(Flags::DESCRIPTOR)
        && (stated.sums.compressed == 0 || fields.crc == 0 || fields.is_zipcrypto());
    Some(Found { header_len: len as u32, has_sums: stated.has_sums && !waits_for_descriptor, ..stated })
}

/// Whether the first bytes of a header look like those of a real one. A signature has control bytes, so a name that
/// runs over the next false one fails at once.
#[inline]
pub(super) fn is_plausible(opening: &[u8], side: Side) -> bool {
    let is_known = |fields: Fields| fields.version() <= 63 && fields.method.name().is_some();
    RawHeader::parse_fixed(opening, side).is_some_and(|(fields, name_len)| {
        let name = &opening[side.fixed_len()..];
        let name = &name[..name_len.min(name.len()).min(NameKey::LONGEST)];
        is_known(fields) && name_len > 0 && name.iter().fold(true, |is_text, &byte| is_text & (byte >= b'\t'))
    })
}

impl Marks {
    /// The places of the descriptors whose compressed size is their distance from `data_start`, nearest first.
    pub(super) fn descriptors_for(&self, data_start: Offset) -> impl Iterator<Item = Offset> {
        let least = DescriptorMark { data_start: data_start.0 as u32, at: data_start };
        let later = self.descriptors[self.descriptors.partition_point(|mark| *mark < least)..].iter();
        later.take_while(move |mark| mark.data_start == least.data_start).map(|mark| mark.at)
    }

    /// Whether a local or a central header starts at `at`. The local one with the index `likely` is tried first.
    #[inline]
    pub(super) fn has_header_at(&self, at: Offset, likely: usize) -> bool {
        self.locals.get(likely).is_some_and(|local| local.at == at)
            || self.locals.binary_search_by_key(&at, |local| local.at).is_ok()
            || self.centrals.binary_search(&at).is_ok()
    }
}

/// The descriptor that `bytes` start with, if it states this compressed size. Of its forms, one that a record follows
/// comes first. One with a signature may be cut short after its CRC.
pub(super) fn descriptor(bytes: &[u8], compressed: u64) -> Option<Descriptor> {
    let found = Form::all(false).into_iter().filter_map(|form| Descriptor::parse(bytes, form));
    let has_size = |found: &Descriptor| {
        found.sums.compressed == if found.form.wide { compressed } else { u64::from(compressed as u32) }
    };
    let is_followed =
        |found: &Descriptor| b"PK".starts_with(bytes[found.form.len() as usize..].get(..2).unwrap_or(b""));
    // The first 16 bytes of a wide one read as a narrow one of size 0.
    found.filter(has_size).min_by_key(|found| (!is_followed(found), found.sums.uncompressed == 0))
}
