//! `header/*`: the local header against the central one, and each against what the data shows.

use crate::format::blocks::unix;
use crate::format::blocks::{unicode, zip64};
use crate::format::descriptor::CrcAndSizes;
use crate::format::header::Field;
use crate::format::plural::counted;
use crate::format::position::Side;
use crate::format::text;
use crate::format::time::DosTime;
use crate::format::vocabulary::{FileType, Flags, Method, dos_attribute};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{by_proof, risky, safe};
use crate::plan::location::Location;
use crate::plan::rename;
use crate::plan::zip64_form;
use crate::read::body::{Claim, Proof, Verdict};
use crate::read::entry::Entry;
use crate::recover::salvage::witness::NameDamage;
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    check_method(draft, cx);
    check_flags(draft, cx);
    check_crc_and_sizes(draft, cx);
    check_name(draft, cx);
    check_time(draft, cx);
    check_version(draft, cx);
    check_attributes(draft, cx);
    if cx.wants(Rule::HeaderLongField) {
        check_lengths(draft, cx);
    }
}

/// What a finding says of the value that it takes for right.
fn witness(draft: &Draft) -> &'static str {
    if draft.body.verdict == Verdict::Sound { "the data confirms" } else { "the other header has" }
}

/// How certain a fix is that takes the central header's word.
fn central_wins(draft: &Draft) -> Proof {
    match draft.body.verdict {
        Verdict::Faulty(_) | Verdict::Overlaps => Proof::None,
        // The data verifies, but with a size that no record states, so the central header may tell of other data.
        Verdict::Sound if draft.body.proof == Proof::None => Proof::None,
        _ => Proof::Guessed,
    }
}

fn check_method(draft: &mut Draft, cx: &mut Context) {
    let (method, witness) = (draft.body.method, witness(draft));
    for header in draft.entry.headers_mut().into_iter().filter(|header| header.fields.method != method) {
        let (location, fix) = (Location::field(header, Field::Method), by_proof(draft.body.proof, "state that method"));
        if found!(cx, Rule::HeaderMethod, location, fix, "the method is {}, {witness} {method}", header.fields.method) {
            header.fields.method = method;
        }
    }
}

fn check_flags(draft: &mut Draft, cx: &mut Context) {
    const ENCRYPTION: Flags = Flags(Flags::ENCRYPTED.0 | Flags::STRONG_ENCRYPTION.0);
    const DECODING: Flags = Flags(ENCRYPTION.0 | Flags::PATCH.0 | Flags::MASKED.0);
    const HINTS: Flags = Flags(Flags::METHOD_OPTIONS.0 | Flags::RESERVED.0);
    if draft.body.verdict == Verdict::Sound
        && let Some(side) = Side::BOTH.into_iter().find(|&side| draft.entry.header(side).fields.flags.has(ENCRYPTION))
    {
        let is_strong = draft.entry.header(side).fields.flags.has(Flags::STRONG_ENCRYPTION);
        let (location, fix) =
            (Location::field(draft.entry.header(side), Field::Flags), by_proof(draft.body.proof, "clear the flag"));
        if found!(
            cx,
            Rule::HeaderFalseEncryption.noting(Circumstance::StrongEncryption, is_strong),
            location,
            fix,
            "the entry is flagged as encrypted, but its data is plain and matches its CRC"
        ) {
            draft.set_flag(ENCRYPTION, false);
        }
    }
    let (local, central) = (draft.entry.local.fields.flags, draft.entry.central.fields.flags);
    let (differing, location) = (local.differing(central), Location::field(&draft.entry.local, Field::Flags));
    if differing.has(Flags::DESCRIPTOR) {
        let (present, action) = (draft.body.descriptor.is_some(), "set bit 3 by whether a descriptor is there");
        let (wanted, fix) = match draft.password_depends_on_descriptor() {
            true => (present, by_proof(central_wins(draft), action)),
            // Setting the bit on stored data would lose the streaming readers, which the local header now serves.
            false if draft.body.method == Method::STORED && !local.has(Flags::DESCRIPTOR) => {
                (false, by_proof(draft.body.proof, "clear bit 3, and drop the descriptor"))
            }
            false => (present, by_proof(draft.body.proof, action)),
        };
        if found!(
            cx,
            Rule::HeaderFlags,
            location,
            fix,
            "the flags are {local}, the central header has {central}: bit 3 differs"
        ) {
            draft.set_flag(Flags::DESCRIPTOR, wanted);
            if !wanted {
                draft.remove_descriptor();
            }
        }
    }
    // For Implode the option bits are no hint: they choose the window and the number of trees.
    let options = if draft.body.method == Method::IMPLODE { Flags::METHOD_OPTIONS } else { Flags::default() };
    let adopt = [
        (Rule::HeaderFlags, Flags(DECODING.0 | options.0), by_proof(central_wins(draft), "take the central flags")),
        (Rule::HeaderOptionFlags, Flags(HINTS.0 & !options.0), safe("take the central flags")),
    ];
    for (rule, bits, fix) in adopt {
        if differing.has(bits)
            && found!(cx, rule, location, fix, "the flags are {local}, the central header has {central}")
        {
            draft.entry.local.fields.flags.0 ^= differing.0 & bits.0;
            // Data that matches its CRC is no patch, and a header that says so is not copied from.
            if draft.body.verdict == Verdict::Sound && differing.has(Flags::PATCH) && bits.has(Flags::PATCH) {
                draft.set_flag(Flags::PATCH, false);
            }
        }
    }
    let reserved = Flags((central.0 | local.0) & Flags::RESERVED.0);
    if reserved.0 != 0
        && found!(
            cx,
            Rule::HeaderReservedFlags,
            location,
            safe("clear them"),
            "the reserved flag bits {reserved} are set"
        )
    {
        draft.set_flag(Flags::RESERVED, false);
    }
    if draft.entry.central.fields.flags.has(Flags::PATCH) {
        found!(
            cx,
            Rule::HeaderPatch,
            Location::field(&draft.entry.central, Field::Flags),
            None,
            "bit 5 says that the data is a patch, not a file"
        );
    }
}

/// A wrong value that every record shares is for `data/*`; here, some record has the right one.
fn check_crc_and_sizes(draft: &mut Draft, cx: &mut Context) {
    let (crc_and_sizes, witness) = (draft.body.crc_and_sizes, witness(draft));
    let claims = draft.entry.headers().map(Claim::of);
    if claims.iter().all(|claim| claim.allows(crc_and_sizes)) {
        return;
    }
    let described = draft.body.descriptor.map(|descriptor| descriptor.crc_and_sizes);
    type Member = (Field, &'static str, fn(Claim) -> Option<u64>, fn(CrcAndSizes) -> u64);
    let members: [Member; 3] = [
        (Field::Crc, "CRC", |claim| claim.crc.map(u64::from), |crc_and_sizes| crc_and_sizes.crc.into()),
        (Field::Compressed, "compressed size", |claim| claim.compressed, |crc_and_sizes| crc_and_sizes.compressed),
        (
            Field::Uncompressed,
            "uncompressed size",
            |claim| claim.uncompressed,
            |crc_and_sizes| crc_and_sizes.uncompressed,
        ),
    ];
    for (field, name, claimed, summed) in members {
        let right = summed(crc_and_sizes);
        if !claims.map(claimed).contains(&Some(right)) && described.map(summed) != Some(right) {
            continue;
        }
        for (side, claim) in Side::BOTH.into_iter().zip(claims) {
            let Some(wrong) = claimed(claim).filter(|&stated| stated != right) else { continue };
            let header = draft.entry.header_mut(side);
            let (location, fix) = (Location::field(header, field), by_proof(draft.body.proof, "state that value"));
            let size_fault = Rule::HeaderSize.noting(Circumstance::CompressedSize, field == Field::Compressed);
            if field == Field::Crc {
                if found!(cx, Rule::HeaderCrc, location, fix, "the CRC is {wrong:#010x}, {witness} {right:#010x}") {
                    header.fields.crc = crc_and_sizes.crc;
                }
            } else if found!(cx, size_fault, location, fix, "the {name} is {wrong}, {witness} {right}") {
                let mut values = zip64::widened(header).or_sizes(crc_and_sizes);
                *(if field == Field::Compressed { &mut values.compressed } else { &mut values.uncompressed }) =
                    Some(right);
                let keep = zip64::Slots::deferred(&header.fields);
                zip64::store(header, values, keep);
            }
        }
    }
}

fn check_name(draft: &mut Draft, cx: &mut Context) {
    if draft.entry.local.name == draft.entry.central.name {
        return;
    }
    let mut proof = central_wins(draft);
    let Entry { local, central } = &mut draft.entry;
    let slashed = |&byte: &u8| if byte == b'\\' { b'/' } else { byte };
    if proof == Proof::Guessed
        && local.name.is_ascii()
        && local.name.iter().map(slashed).eq(central.name.iter().map(slashed))
    {
        proof = Proof::Shown;
    }
    // Taking a name that is overwritten is no guess but a loss. Salvage takes the other one.
    if NameDamage::of(&central.name) > NameDamage::of(&local.name) && !NameDamage::of(&central.name).is_text() {
        proof = Proof::None;
    }
    let (location, fix) = (Location::field(local, Field::Name), by_proof(proof, "take the central name"));
    let (found, expected) = (text::unstated(&local.name), text::unstated(&central.name));
    let fault = Rule::HeaderName.noting(Circumstance::NotUtf8, str::from_utf8(&local.name).is_err());
    if found!(cx, fault, location, fix, "the name is \"{found}\", the central header has \"{expected}\"") {
        local.name = central.name.clone();
        local.fields.flags.set(Flags::UTF8, central.fields.flags.has(Flags::UTF8));
        local.extra.remove(unicode::PATH);
        local.extra.blocks.extend(central.extra.find(unicode::PATH).cloned());
    }
}

fn check_time(draft: &mut Draft, cx: &mut Context) {
    let (local, central) = (draft.entry.local.fields.modified, draft.entry.central.fields.modified);
    if !central.is_valid() && local.is_valid() {
        // A password is checked against the local time, so this fix cannot break one.
        let location = Location::field(&draft.entry.central, Field::Modified);
        if found!(
            cx,
            Rule::HeaderWipedTime,
            location,
            safe("take the local time"),
            "{central} is no date and time of day, the local header has {local}"
        ) {
            draft.entry.central.fields.modified = local;
        }
        return;
    }
    if local != central {
        let breaks_password = draft.password_depends_on_time() && local.check_byte() != central.check_byte();
        let (location, fix) = (
            Location::field(&draft.entry.local, Field::Modified),
            risky("take the central time").filter(|_| !breaks_password),
        );
        if found!(cx, Rule::HeaderTime, location, fix, "the time is {local}, the central header has {central}") {
            draft.entry.local.fields.modified = central;
        }
    }
    if !central.is_valid() {
        let (location, usual) = (Location::field(&draft.entry.central, Field::Modified), DosTime::REPRODUCIBLE);
        let breaks_password = draft.password_depends_on_time() && central.check_byte() != usual.check_byte();
        let fix =
            risky("set it to 1980-02-01").filter(|_| !breaks_password && draft.entry.local.fields.modified == central);
        let is_set = match central {
            DosTime(0) => found!(cx, Rule::HeaderInvalidTime, location, fix, "the date and the time are all zeros"),
            _ => found!(cx, Rule::HeaderInvalidTime, location, fix, "{central} is no date and time of day"),
        };
        if is_set {
            draft.entry.headers_mut().into_iter().for_each(|header| header.fields.modified = usual);
        }
    } else if let Some(year) = central.unwrapped_year() {
        report_wrapped_year(year, draft, cx);
    }
}

fn report_wrapped_year(year: u32, draft: &mut Draft, cx: &mut Context) {
    let central = &draft.entry.central;
    let (time, location) = (central.fields.modified, Location::field(central, Field::Modified));
    let stamp = central.block(unix::TIMESTAMP, unix::timestamp).and_then(|times| times.modified()?.as_dos_time());
    let (new, action) = match stamp.filter(|stamp| stamp.0 > DosTime::REPRODUCIBLE.0) {
        Some(stamp) => (stamp, "take the time of the extended timestamp"),
        None => (DosTime::REPRODUCIBLE, "set it to 1980-02-01"),
    };
    let local = draft.entry.local.fields.modified;
    let fix = risky(action).filter(|_| !draft.password_depends_on_time() || local.check_byte() == new.check_byte());
    if found!(cx, Rule::HeaderWrappedYear, location, fix, "the time is {time}, which is what {year} wraps round to") {
        draft.entry.headers_mut().into_iter().for_each(|header| header.fields.modified = new);
    }
}

fn check_version(draft: &mut Draft, cx: &mut Context) {
    let versions = draft.entry.headers().map(|header| header.fields.version());
    if matches!(versions, [10, 10] | [20, 20] | [45, 45]) {
        return;
    }
    let least = zip64_form::least_version(draft);
    type Limit = (Rule, fn(u16) -> bool, &'static str);
    let limits: [Limit; 3] = [
        (Rule::HeaderVersionUnknown, |version| version <= 63, "at most 6.3, the latest there is"),
        (Rule::HeaderVersionLimit, |version| version <= 45, "at most 4.5"),
        (Rule::HeaderVersionUnusual, |version| matches!(version, 10 | 11 | 20 | 45), "1.0, 2.0 or 4.5"),
    ];
    for (rule, allows, expected) in limits {
        let Some(header) = draft.entry.headers().into_iter().find(|header| !allows(header.fields.version())) else {
            continue;
        };
        let (location, version) = (Location::field(header, Field::VersionNeeded), header.fields.version());
        let fix = safe("state the version that the entry needs").filter(|_| least.is_some_and(allows));
        if found!(
            cx,
            rule,
            location,
            fix,
            "the version needed is {}.{}, expected {expected}",
            version / 10,
            version % 10
        ) {
            draft
                .entry
                .headers_mut()
                .into_iter()
                .for_each(|header| header.fields.version_needed = least.unwrap_or(version));
        }
    }
    let [local, central] = draft.entry.headers().map(|header| header.fields.version());
    let location = Location::field(&draft.entry.local, Field::VersionNeeded);
    if local != central
        && found!(
            cx,
            Rule::HeaderVersionMismatch,
            location,
            safe("take the higher one"),
            "the version needed is {local}, the central header has {central}"
        )
    {
        draft.entry.headers_mut().into_iter().for_each(|header| header.fields.version_needed = local.max(central));
    }
}

fn check_attributes(draft: &mut Draft, cx: &mut Context) {
    let (is_directory, size) = (draft.is_directory(), draft.body.crc_and_sizes.uncompressed);
    let central = &draft.entry.central;
    if is_directory && size > 0 {
        found!(
            cx,
            Rule::HeaderDirectoryData,
            Location::field(central, Field::Uncompressed),
            None,
            "the folder holds {} of data, expected 0",
            counted(size, "byte")
        );
    }
    let (fields, location) = (central.fields, Location::field(central, Field::ExternalAttributes));
    if fields.says_folder() && !is_directory && !central.name.ends_with(b"\\") {
        let fix = match size {
            0 => risky("add the slash").filter(|_| !central.name.is_empty() && rename::obstacle(draft, cx).is_none()),
            _ => risky("clear the folder attribute"),
        };
        let message = "the attributes say folder, but the name does not end in a slash";
        match found!(cx, Rule::HeaderDirectoryAttribute, location, fix, "{message}") {
            true if size == 0 => rename::make_folder(draft),
            true => {
                draft.entry.central.fields.external_attributes &= !dos_attribute::DIRECTORY;
                if let Some(mode) = fields.mode().filter(|mode| mode.file_type() == FileType::Directory) {
                    draft.set_mode(draft.type_bits().with_permissions(mode.permissions()));
                }
            }
            false => {}
        }
    }
    if fields.dos_attributes() & dos_attribute::VOLUME_LABEL != 0 {
        found!(cx, Rule::HeaderVolumeLabel, location, None, "the entry is a DOS volume label, not a file");
    }
}

fn check_lengths(draft: &Draft, cx: &mut Context) {
    const MOST: usize = i16::MAX as usize;
    let central = &draft.entry.central;
    let lengths =
        [("name", central.name.len()), ("extra area", central.extra.len()), ("comment", central.comment.len())];
    if let Some((what, len)) = lengths.into_iter().find(|&(_, len)| len > MOST) {
        let location = Location::in_header(Side::Central, central.at);
        found!(cx, Rule::HeaderLongField, location, None, "the {what} has {len} bytes, expected at most {MOST}");
    }
}
