//! The first step: finds every record that survives, on all cores. It reads, and decides nothing. Many of the witnesses
//! belong to an archive that is stored inside this one, or to an older one.

use memchr::memmem;

use super::witness::{CentralWitness, EndWitness, HeaderWitness, Length, NameDamage, NameKey, Next, Witnesses};
use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::descriptor::{CrcAndSizes, Descriptor, Form};
use crate::format::end::EndRecord;
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side, Span};
use crate::format::signature;
use crate::format::vocabulary::Flags;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::{self, View, Window};
use crate::parallel;
use crate::read::archive;
use crate::read::end_records::EndRecords;

/// So many bytes of a header are looked at, unless its name is longer. A file can be made of false headers that each
/// claim 128 KiB, and reading them whole would take quadratic time.
const OPENING_LEN: u64 = 1024;
const LONG_NAME: usize = 512;

/// What the search finds in one part of the file.
#[derive(Default)]
struct Found {
    locals: Vec<HeaderWitness>,
    centrals: Vec<CentralWitness>,
    descriptors: Vec<DescriptorPlace>,
    ends: Vec<Offset>,
}

/// Sorted, these let an entry find its descriptor without a search through its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct DescriptorPlace {
    /// Where the data starts, going by the compressed size. The low 32 bits are all that every form of descriptor has, and
    /// all that macOS writes of a size past 4 GiB.
    data_start: u32,
    at: Offset,
}

pub(super) fn gather(source: &Source, budget: &Budget) -> Result<Witnesses> {
    const PART_LEN: u64 = 512 << 10;
    let whole = source.whole();
    let parts: Vec<_> =
        (0..whole.len().div_ceil(PART_LEN)).map(|index| whole.skip(index * PART_LEN).head(PART_LEN)).collect();
    let mut all = Found::default();
    parallel::in_order(
        &parts,
        |&part| view::with_loaded(source, part.start.span(part.len() + OPENING_LEN), |view| search(view, part)),
        |mut found| {
            all.locals.append(&mut found.locals);
            all.centrals.append(&mut found.centrals);
            all.descriptors.append(&mut found.descriptors);
            all.ends.append(&mut found.ends);
            budget
                .admit_entries(all.locals.len().max(all.centrals.len()).max(all.descriptors.len()).max(all.ends.len()))
        },
    )?;
    parallel::sort(&mut all.descriptors);
    let mut witnesses = Witnesses { locals: all.locals, centrals: all.centrals, ends: Vec::new(), file_end: whole.end };
    add_descriptors(source, &all.descriptors, &mut witnesses)?;
    add_headers_without_signature(source, &all.descriptors, &mut witnesses, budget)?;
    witnesses.ends = read_end_records(source, &all.ends, &witnesses)?;
    Ok(witnesses)
}

fn search(view: View, part: Span) -> Result<Found> {
    let (bytes, mut found) =
        (view.read(view.source.clip(part.start.span(part.len() + OPENING_LEN)))?, Found::default());
    for index in memmem::find_iter(&bytes, b"PK").take_while(|&index| (index as u64) < part.len()) {
        let (at, opening) = (part.start + index as u64, &bytes[index..bytes.len().min(index + OPENING_LEN as usize)]);
        match opening.first_chunk() {
            Some(signature::LOCAL) => found.locals.extend(local_header(view, opening, at)?),
            Some(signature::CENTRAL) => found.centrals.extend(central_header(view, opening, at)?),
            Some(signature::END) => found.ends.push(at),
            Some(signature::DESCRIPTOR) => found.descriptors.extend(
                integer_at::<u32>(opening, 8)
                    .map(|len| DescriptorPlace { data_start: (at.0 as u32).wrapping_sub(len), at }),
            ),
            _ => {}
        }
    }
    Ok(found)
}

/// A header as its bytes read, and two of the three signs that it is one.
struct Parsed {
    header: HeaderWitness,
    stated_offset: Option<u64>,
    name_end: Offset,
    has_known_method: bool,
}

impl Parsed {
    /// The four bytes of a signature also turn up by chance, and among a program's constants. A real header has three
    /// more signs: a known version and method, a name that is text, and a record where its lengths lead. Damage may take
    /// one of them.
    fn is_header(&self, leads_to_record: bool) -> bool {
        let has_text = self.header.name_damage.is_text();
        u8::from(self.has_known_method) + u8::from(has_text) + u8::from(leads_to_record) >= 2
    }
}

#[inline]
fn parse(view: View, opening: &[u8], at: Offset, side: Side) -> Result<Option<Parsed>> {
    let (Some((fields, name_len @ 1..)), Some(len)) =
        (RawHeader::parse_fixed(opening, side), RawHeader::stated_len(opening, side))
    else {
        return Ok(None);
    };
    let name_span = (at + side.fixed_len() as u64).span(name_len as u64);
    let (mut rest, longer);
    rest = &opening[side.fixed_len()..len.min(opening.len())];
    // Text holds no signature, so the headers that ask for this longer read are at least that far apart.
    if name_len > LONG_NAME && rest.get(..LONG_NAME).is_some_and(|start| NameDamage::of(start).is_text()) {
        longer = view.read(name_span.start.to(at + len as u64).head(name_len as u64 + OPENING_LEN))?;
        rest = &longer;
    }
    let (name, extra) = rest.split_at(name_len.min(rest.len()));
    let values = archive::widened(&RawHeader { fields, name, extra, ..RawHeader::empty(side) });
    let sizes = values.compressed.zip(values.uncompressed);
    let (compressed, uncompressed) = sizes.unwrap_or_default();
    let header = HeaderWitness {
        at,
        len: len as u32,
        name: NameKey::of(name),
        name_damage: NameDamage::of(name),
        is_folder: name.ends_with(b"/"),
        method: fields.method,
        flags: fields.flags,
        modified: fields.modified,
        crc_and_sizes: CrcAndSizes { crc: fields.crc, compressed, uncompressed },
        length: if sizes.is_some() { Length::Stated } else { Length::Unknown },
        descriptor_len: 0,
    };
    let has_known_method = fields.version() <= 63 && fields.method.name().is_some();
    Ok(Some(Parsed { header, stated_offset: values.offset, name_end: name_span.end, has_known_method }))
}

/// The local header that `opening` starts with, whatever its signature.
#[inline]
fn local_header(view: View, opening: &[u8], at: Offset) -> Result<Option<HeaderWitness>> {
    let Some(parsed) = parse(view, opening, at, Side::Local)? else { return Ok(None) };
    let mut header = parsed.header;
    // A few writers set bit 3 and still fill in the header. Under ZipCrypto, Info-ZIP leaves the time in the CRC's place.
    let CrcAndSizes { crc, compressed, .. } = header.crc_and_sizes;
    if header.flags.has(Flags::DESCRIPTOR) && (compressed == 0 || crc == 0 || header.is_encrypted()) {
        header.length = Length::Unknown;
    }
    let is_header = parsed.is_header(false) || parsed.is_header(record_at(view, header.data().end)?.is_record());
    Ok(is_header.then_some(header))
}

fn central_header(view: View, opening: &[u8], at: Offset) -> Result<Option<CentralWitness>> {
    let Some(parsed) = parse(view, opening, at, Side::Central)? else { return Ok(None) };
    let (followed_by, mut header) = (record_at(view, parsed.header.span().end)?, parsed.header);
    if followed_by == Next::NoRecord {
        header.len = at.to(parsed.name_end).len() as u32;
    }
    let is_header = parsed.is_header(followed_by.is_record()) && parsed.name_end <= view.source.whole().end;
    let stated_offset = parsed.stated_offset.unwrap_or(u64::MAX);
    Ok(is_header.then_some(CentralWitness { header, stated_offset, followed_by }))
}

fn record_at(view: View, at: Offset) -> Result<Next> {
    let bytes = view.read(at.span(4))?;
    Ok(match bytes.first_chunk() {
        Some(signature::LOCAL) => Next::LocalHeader,
        Some(signature::DESCRIPTOR) => Next::Descriptor,
        Some(signature::CENTRAL) => Next::CentralHeader,
        Some(signature::END | signature::ZIP64_END | signature::DIRECTORY_SIGNATURE) => Next::EndRecord,
        _ if at <= view.source.whole().end && bytes.iter().zip(b"PK").all(|(a, b)| a == b) => Next::Unreadable,
        _ => Next::NoRecord,
    })
}

/// Gives each streamed entry the values of its descriptor, and notes which entries end where a record starts.
fn add_descriptors(source: &Source, descriptors: &[DescriptorPlace], witnesses: &mut Witnesses) -> Result {
    let mut window = Window::default();
    for index in 0..witnesses.locals.len() {
        let next = witnesses.locals.get(index + 1).map(|next| next.at);
        let completed = with_length(witnesses.locals[index], next, source, descriptors, witnesses, &mut window)?;
        witnesses.locals[index] = completed;
    }
    Ok(())
}

/// `next` is where the entry most likely ends, which saves a search.
#[inline]
fn with_length(
    header: HeaderWitness,
    next: Option<Offset>,
    source: &Source,
    descriptors: &[DescriptorPlace],
    witnesses: &Witnesses,
    window: &mut Window,
) -> Result<HeaderWitness> {
    let is_boundary = |at: Offset| Some(at) == next || witnesses.next_header(at) == at;
    // An entry that has lost bit 3 states zeros. If it holds an archive, it even seems to be empty and to fit.
    let is_blank = header.crc_and_sizes == CrcAndSizes::default();
    let fits = header.length == Length::Stated && is_boundary(header.data().end);
    if is_blank || header.flags.has(Flags::DESCRIPTOR) && !fits {
        let start = header.span().end;
        let first =
            descriptors.partition_point(|place| *place < DescriptorPlace { data_start: start.0 as u32, at: start });
        let signed = descriptors.get(first).filter(|place| place.data_start == start.0 as u32).map(|place| place.at);
        // A descriptor without a signature is known only by the header that follows it.
        let unsigned = [12, 20].into_iter().filter(|_| !fits).filter_map(|len| witnesses.next_header(start).back(len));
        for at in signed.into_iter().chain(unsigned).filter(|&at| at >= start) {
            let (span, compressed) = (at.span(Form::LONGEST + 2), start.to(at).len());
            let found = descriptor(&window.slide(source, span)?.read(span)?, compressed);
            if let Some(found) = found.filter(|found| found.form.signed || is_boundary(at + found.form.len())) {
                let (crc_and_sizes, descriptor_len) =
                    (CrcAndSizes { compressed, ..found.crc_and_sizes }, found.form.len() as u8);
                return Ok(HeaderWitness { crc_and_sizes, descriptor_len, length: Length::Fits, ..header });
            }
        }
    }
    if header.length == Length::Stated {
        // Writers without Zip64 cut a size past 4 GiB to 32 bits.
        let ends = (0..).map(|wraps: u64| header.data().end + (wraps << 32));
        if let Some(end) = ends.take_while(|&end| end <= witnesses.file_end).find(|&end| is_boundary(end)) {
            let crc_and_sizes = CrcAndSizes { compressed: header.span().end.to(end).len(), ..header.crc_and_sizes };
            return Ok(HeaderWitness { crc_and_sizes, length: Length::Fits, ..header });
        }
    }
    Ok(header)
}

/// The descriptor that `bytes` start with, if it states this compressed size. Of its forms, one that a record follows
/// comes first.
fn descriptor(bytes: &[u8], compressed: u64) -> Option<Descriptor> {
    let found = Form::all(false).into_iter().filter_map(|form| Descriptor::parse(bytes, form));
    let has_size = |found: &Descriptor| {
        let has_length =
            found.crc_and_sizes.compressed == if found.form.wide { compressed } else { u64::from(compressed as u32) };
        has_length && (compressed > 0 || found.crc_and_sizes.uncompressed == 0)
    };
    let is_followed =
        |found: &Descriptor| b"PK".starts_with(bytes[found.form.len() as usize..].get(..2).unwrap_or(b""));
    // The first 16 bytes of a wide one read as a narrow one of size 0.
    found.filter(has_size).min_by_key(|found| (!is_followed(found), found.crc_and_sizes.uncompressed == 0))
}

/// Where the file starts and where an entry ends, a local header should begin, whatever has become of its signature.
fn add_headers_without_signature(
    source: &Source,
    descriptors: &[DescriptorPlace],
    witnesses: &mut Witnesses,
    budget: &Budget,
) -> Result {
    let (view, locals, mut added) = (View::of(source), &witnesses.locals, Vec::new());
    let nexts = locals.iter().map(|local| local.at).chain([witnesses.file_end]);
    let ends = locals.iter().map(|local| (local.length != Length::Unknown).then(|| local.entry_end()));
    for (end, next) in [Some(Offset::START)].into_iter().chain(ends).zip(nexts) {
        let mut expected = end;
        while let Some(at) = expected.take().filter(|&at| at < next) {
            if matches!(record_at(view, at)?, Next::NoRecord | Next::Unreadable)
                && let Some(header) = local_header(view, &view.read(at.span(OPENING_LEN))?, at)?
                && header.name_damage == NameDamage::Clean
            {
                let header = with_length(header, None, source, descriptors, witnesses, &mut Window::default())?;
                expected = (header.length != Length::Unknown).then(|| header.entry_end());
                added.push(header);
                budget.admit_entries(locals.len() + added.len())?;
            }
        }
    }
    if !added.is_empty() {
        witnesses.locals.append(&mut added);
        witnesses.locals.sort_by_key(|local| local.at);
        // The entries before them fit now.
        add_descriptors(source, descriptors, witnesses)?;
    }
    Ok(())
}

fn read_end_records(source: &Source, places: &[Offset], witnesses: &Witnesses) -> Result<Vec<EndWitness>> {
    /// Reading an end record may take 64 KiB, so only the last so many are read.
    const MOST_READ: usize = 4096;
    let (view, mut ends, mut blank) = (View::of(source), Vec::new(), Span::default());
    for &at in &places[places.len().saturating_sub(MOST_READ)..] {
        let Some(records) = EndRecords::read(source, at)? else { continue };
        let mut comment = (at + EndRecord::FIXED_LEN).to(records.end());
        // A damaged length would make a comment of the entries that follow.
        if witnesses.next_header(comment.start) < comment.end && records.stated_end() != witnesses.file_end {
            comment = comment.head(0);
        }
        // Many comments may end in the same padding, which is then gone through once.
        if !(blank.start..=blank.end).contains(&comment.end) {
            blank = comment.end.span(0);
        }
        view.all_chunks(blank.end.to(witnesses.file_end), |bytes| {
            let len = bytes.iter().take_while(|&&byte| byte == 0 || byte.is_ascii_whitespace()).count();
            blank.end = blank.end + len as u64;
            len == bytes.len()
        })?;
        let (span, totals) = (records.start().to(comment.end), records.totals());
        ends.push(EndWitness { span, comment, totals, next: (blank.end, record_at(view, blank.end)?) });
    }
    Ok(ends)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::header::Fields;
    use crate::format::vocabulary::Method;
    use crate::io::limits::Limits;
    use crate::io::scratch::Storage;

    fn header(side: Side, name: &[u8], fields: Fields) -> Vec<u8> {
        let mut bytes = Vec::new();
        RawHeader { fields, name, ..RawHeader::empty(side) }.write(&mut bytes);
        bytes
    }

    fn gathered(parts: &[&[u8]]) -> Witnesses {
        gather(&Source::of_bytes(parts.concat()), &Budget::new(Limits::default(), Storage::Memory)).unwrap()
    }

    #[test]
    fn a_header_needs_two_of_the_three_signs() {
        let next = header(Side::Local, b"next", Fields::default());
        let unknown_method = Fields { method: Method(77), ..Fields::default() };
        let count =
            |name: &[u8], fields, gap: &[u8]| gathered(&[&header(Side::Local, name, fields), gap, &next]).locals.len();
        assert_eq!(count(b"a", Fields::default(), b"gap"), 2);
        assert_eq!(count(b"a", unknown_method, b""), 2);
        assert_eq!(count(b"\0", Fields::default(), b""), 2);
        assert_eq!(count(b"a", unknown_method, b"gap"), 1);
        assert_eq!(count(b"\0", Fields::default(), b"gap"), 1);
    }

    #[test]
    fn a_streamed_entry_takes_the_descriptor_that_states_its_distance() {
        let streamed = header(Side::Local, b"a", Fields { flags: Flags::DESCRIPTOR, ..Fields::default() });
        let described = |compressed, signed| {
            let (crc_and_sizes, mut bytes) = (CrcAndSizes { crc: 7, compressed, uncompressed: 9 }, Vec::new());
            Descriptor { form: Form { signed, wide: false }, crc_and_sizes }.write(&mut bytes);
            let local = gathered(&[&streamed, b"data", &bytes]).locals[0];
            (local.stated_crc(), local.descriptor_len)
        };
        assert_eq!(described(4, true), (Some(7), 16));
        assert_eq!(described(4, false), (Some(7), 12));
        assert_eq!(described(5, true), (None, 0));
    }

    #[test]
    fn a_central_header_that_no_record_follows_ends_with_its_name() {
        let mut long = header(Side::Central, b"a", Fields::default());
        long[30] = 9;
        let centrals = gathered(&[&long, &header(Side::Central, b"b", Fields::default())]).centrals;
        assert_eq!((centrals[0].header.len, centrals[0].is_broken_off(), centrals.len()), (47, true, 2));
    }
}
