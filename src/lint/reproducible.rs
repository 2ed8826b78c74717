//! `reproducible/*`: whatever differs between two archives of the same files. `--reproducible` applies the fixes.

use crate::error::Result;
use crate::format::blocks::alignment::{self, Alignment};
use crate::format::blocks::{asi, pkware};
use crate::format::header::{Field, Fields};
use crate::format::position::{EntryId, Side};
use crate::format::time::DosTime;
use crate::format::vocabulary::{FileType, Flags, Host, Method, Mode};
use crate::package::stamps::StampFormat;
use crate::package::stamps::bytecode::Header;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{by_proof, safe};
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::plan::log::Need;
use crate::plan::removal::{self, Removal};
use crate::plan::stamped::{self, Head};
use crate::plan::zip64_form;
use crate::plan::{order, rename};
use crate::read::archive::Archive;
use crate::read::body::Proof;
use crate::rules::{Flag, Rule, Severity};

/// The new order, if the entries or the directory are in another.
pub(crate) fn check_order(archive: &Archive, cx: &mut Context) -> Option<Vec<EntryId>> {
    if !cx.wants(Rule::ReproducibleOrder) {
        return None;
    }
    let directory = &*archive.directory;
    let rank = order::ranking(archive, cx);
    let key = |id: EntryId| (rank(id), directory.name(id));
    let in_one_order = archive.local_offsets.is_sorted();
    if in_one_order && directory.ids().is_sorted_by_key(key) {
        return None;
    }
    let location = Location::at(directory.span().start);
    found!(cx, Rule::ReproducibleOrder, location, safe("sort them"), "the entries are not in the order of their names")
        .then(|| {
            let mut order: Vec<_> = directory.ids().collect();
            order.sort_by_key(|&id| key(id));
            order
        })
}

pub(crate) fn check_end_records(archive: &Archive, frame: &mut Frame, cx: &mut Context) {
    let (location, fix) = (Location::at(archive.ends.start()), safe("drop them"));
    if frame.has_needless_zip64(archive)
        && found!(cx, Rule::ReproducibleHeader, location, fix, "the archive has Zip64 end records, and needs none")
    {
        frame.zip64 = None;
    }
}

#[inline]
pub(crate) fn check_entry(draft: &mut Draft, cx: &mut Context) {
    type Check = fn(&mut Draft, &mut Context);
    const CHECKS: [(Rule, Check); 5] = [
        (Rule::ReproducibleDescriptor, check_descriptor),
        (Rule::ReproducibleTime, check_time),
        (Rule::ReproducibleExtra, check_extra),
        (Rule::ReproducibleMode, check_mode),
        (Rule::ReproducibleHeader, check_header),
    ];
    for (rule, check) in CHECKS {
        if cx.wants(rule) && !draft.dropped {
            check(draft, cx);
        }
    }
}

fn check_descriptor(draft: &mut Draft, cx: &mut Context) {
    let (location, fix) = (
        Location::field(&draft.entry.local, Field::Flags),
        by_proof(draft.body.proof, "move the values into the header"),
    );
    if draft.body.descriptor.is_some()
        && draft.descriptor_removal() == Proof::Shown
        && found!(
            cx,
            Rule::ReproducibleDescriptor,
            location,
            fix,
            "the entry has a descriptor, which depends on how the archive was written"
        )
    {
        draft.remove_descriptor();
    }
}

/// The members that record their build. Only `--members` changes them.
#[inline]
pub(crate) fn check_stamps(draft: &Draft, cx: &mut Context) -> Result {
    if !cx.wants(Rule::ReproducibleMember) || !cx.request.reads_content {
        return Ok(());
    }
    let Some(format) = Head::format_of(draft, cx) else { return Ok(()) };
    let Some(head) = Head::read(format, draft, cx)? else { return Ok(()) };
    let mut stamps = head.stamps(draft);
    stamps.retain(|stamp| stamp.varies(cx.request.special_entries.common_time));
    if !stamps.is_empty() {
        let (location, stamps) = (Location::at(draft.body.data.start), stamped::listed(&stamps));
        found!(cx, Rule::ReproducibleMember, location, None, "it records its build in {stamps}");
        rename::mind_signature(Rule::ReproducibleMember, cx);
        if draft.body.is_encrypted() {
            cx.log.set_need(Flag::Members, Need::Barred);
        }
    }
    Ok(())
}

/// Python uses a `.pyc` file only while its source has the time that it states. This tells of one that loses that.
#[inline]
pub(crate) fn report_stale_bytecode(draft: &Draft, cx: &mut Context) -> Result {
    let request = cx.request;
    if !request.policy.fixes(Rule::ReproducibleTime) || !request.rewrites || !request.reads_content {
        return Ok(());
    }
    let format = Head::format_of(draft, cx).filter(|&format| format == StampFormat::Bytecode);
    let Some((format, source)) = format.and_then(|format| Some((format, stamped::source_of(draft.id, cx)?))) else {
        return Ok(());
    };
    let (fields, wanted) = (cx.archive.directory.raw(source).fields, wanted_time(source, cx));
    if fields.modified != wanted
        && !fields.password_depends_on_time()
        && let Some(header) = Head::read(format, draft, cx)?.and_then(|head| Header::parse(&head.bytes))
        && stamped::fresh_source(&header, draft.id, cx).is_some()
        && !header.fits(wanted, 0)
    {
        let (location, source) = (Location::at(draft.body.data.start), cx.quoted(source));
        let message = format_args!(
            "the bytecode goes stale, since {source} gets another time, and Python will compile that again; \
             to keep it fresh, use --reproducible --members on the original"
        );
        cx.change(Flag::StaleBytecode, location, "leave its content as it is", message);
    }
    Ok(())
}

fn wanted_time(id: EntryId, cx: &Context) -> DosTime {
    let special = cx.request.special_entries;
    // Where the entries have no one time, a gate names those that differ from the first.
    let first = special.first_time.filter(|_| !cx.request.rewrites);
    special.time_of(id, cx.request.time.or(special.common_time).or(first).unwrap_or(DosTime::REPRODUCIBLE))
}

fn check_time(draft: &mut Draft, cx: &mut Context) {
    let (asked, wanted) = (cx.request.time, wanted_time(draft.id, cx));
    let Some(header) = draft.entry.headers().into_iter().find(|header| header.fields.modified != wanted) else {
        return;
    };
    let (location, found) = (Location::field(header, Field::Modified), header.fields.modified);
    let why = if asked.is_some() { "expected" } else { "and the entries have no one time, such as" };
    if !draft.password_depends_on_time()
        && found!(cx, Rule::ReproducibleTime, location, safe("set that time"), "the time is {found}, {why} {wanted}")
    {
        draft.entry.headers_mut().into_iter().for_each(|header| header.fields.modified = wanted);
    }
}

fn check_extra(draft: &mut Draft, cx: &mut Context) {
    if let Some(removal) = Removal::of(draft, cx, |block| !cx.request.special_entries.is_marker(draft.id, block.id))
        && found!(
            cx,
            Rule::ReproducibleExtra,
            removal.location,
            safe(removal.action()),
            "the entry has {removal}, which it can be read without"
        )
    {
        removal.apply(draft);
    }
    let location = Location::in_header(Side::Local, draft.entry.local.at);
    if draft.has_block(asi::ID) || draft.has_block(pkware::UNIX) {
        let before = draft.entry.clone();
        removal::blank(draft, true, true);
        if draft.entry != before
            && !found!(
                cx,
                Rule::ReproducibleExtra,
                location,
                safe("remove that part"),
                "a block that must stay holds the owner or the times"
            )
        {
            draft.entry = before;
        }
    }
    // Which entries have this block, and how long its central copy is, depends on where they lay. Locally, it can go
    // only where the kind keeps the data aligned without it.
    let sides = if cx.kind.keep.alignment >= Some(Alignment::CACHE_LINE) { &Side::BOTH[..] } else { &[Side::Central] };
    if sides.iter().any(|&side| draft.entry.header(side).extra.has(alignment::USDZ))
        && found!(
            cx,
            Rule::ReproducibleExtra,
            location,
            safe("drop the block"),
            "a block pads the entry for its old place"
        )
    {
        sides.iter().for_each(|&side| draft.entry.header_mut(side).extra.remove(alignment::USDZ));
    }
    // The padding of stored data keeps it aligned, and is laid anew by the writer.
    if draft.body.method != Method::STORED
        && draft.entry.local.extra.zero_tail().is_some()
        && found!(
            cx,
            Rule::ReproducibleExtra,
            location,
            safe("drop the padding"),
            "the extra area of compressed data is padded"
        )
    {
        draft.entry.local.extra.drop_tail();
    }
}

fn check_mode(draft: &mut Draft, cx: &mut Context) {
    let file_type = draft.type_bits();
    let usual = match file_type.file_type() {
        FileType::Symlink => 0o777,
        FileType::Directory => 0o755,
        _ if draft.mode().is_some_and(Mode::is_executable) => 0o755,
        _ => 0o644,
    };
    let permissions = draft.permissions.unwrap_or(usual);
    let (mode, central) = (file_type.with_permissions(permissions), &draft.entry.central);
    let (host, attributes) = (central.fields.host, central.fields.external_attributes);
    let (location, expected) = (Location::field(central, Field::ExternalAttributes), u32::from(mode.0) << 16);
    if (host, attributes) != (Host::UNIX, expected)
        && found!(
            cx,
            Rule::ReproducibleMode,
            location,
            safe("set that mode"),
            "the host is {} and the attributes {attributes:#010x}, expected Unix and just mode {mode}",
            host.0
        )
    {
        draft.set_mode(mode);
        draft.entry.central.fields.external_attributes = expected;
    }
    // `--chmod` wins over `--reproducible`, but a later check under the profile will not know of it.
    if permissions != usual
        && cx.request.policy.level(Rule::ReproducibleMode).is_some_and(|level| level.severity > Severity::Note)
    {
        found!(cx, Rule::ReproducibleMode, location, None, "--chmod asks for mode {mode}, expected {usual:o}");
    }
}

/// The members that tell which program wrote the entry, and with what options.
fn check_header(draft: &mut Draft, cx: &mut Context) {
    const VERSION_MADE_BY: u8 = 30;
    let fix = safe("write the usual form");
    if let Some(location) = zip64_form::needless(draft)
        && found!(cx, Rule::ReproducibleHeader, location, fix, "Zip64 is used for values that fit without it")
    {
        zip64_form::narrow_entry(draft);
    }
    let central = &draft.entry.central;
    let (version, is_ascii) = (zip64_form::least_version(draft), central.name.is_ascii() && central.comment.is_ascii());
    let are_options_hints =
        draft.entry.headers().iter().all(|header| matches!(header.fields.method, Method::STORED | Method::DEFLATE));
    let usual = |side: Side, mut fields: Fields| {
        fields.version_needed = version.unwrap_or(fields.version());
        fields.flags.set(Flags::RESERVED, false);
        if are_options_hints {
            fields.flags.set(Flags::METHOD_OPTIONS, false);
        }
        if is_ascii {
            fields.flags.set(Flags::UTF8, false);
        }
        if side == Side::Central {
            // Bit 0 is the writer's guess at whether the file is text; bit 1 tells how to read a mainframe's records.
            (fields.version_made_by, fields.internal_attributes) = (VERSION_MADE_BY, fields.internal_attributes & 2);
        }
        fields
    };
    let unusual = draft.entry.headers().into_iter().find(|header| usual(header.side, header.fields) != header.fields);
    if let Some(header) = unusual
        && found!(
            cx,
            Rule::ReproducibleHeader,
            Location::in_header(header.side, header.at),
            fix,
            "versions, option flags or the text bit show which program wrote the entry"
        )
    {
        draft.entry.headers_mut().into_iter().for_each(|header| header.fields = usual(header.side, header.fields));
    }
}
