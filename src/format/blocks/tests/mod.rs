//! Every layout against bytes written from its published table.
//!
//! Bodies are spelled in hex with `'text'` between quotes, a word to a member. Members are spelled as `inspect`
//! shows their values, with `{}` around a group and `[]` around a list.

mod flawed;
mod sound;

use super::{Layout, members, zip64};
use crate::format::area::{Area, Block, BlockId};
use crate::format::cursor::FlawKind;
use crate::format::header::{Fields, Header};
use crate::format::position::{Offset, Side};
use crate::format::value::{Member, Value};
use flawed::FLAWED;
use sound::{Ends, SOUND};

type Sides = &'static [Side];

const LOCAL: Sides = &[Side::Local];
const CENTRAL: Sides = &[Side::Central];
const BOTH: Sides = &[Side::Local, Side::Central];

fn bytes(spelling: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (index, part) in spelling.split('\'').enumerate() {
        if index % 2 == 1 {
            bytes.extend(part.bytes());
            continue;
        }
        for word in part.split_whitespace() {
            bytes.extend((0..word.len()).step_by(2).map(|at| u8::from_str_radix(&word[at..at + 2], 16).unwrap()));
        }
    }
    bytes
}

fn spelled(members: &[Member]) -> String {
    let spell = |member: &Member| format!("{}={}", member.name, spelled_value(&member.value));
    members.iter().map(spell).collect::<Vec<_>>().join(" ")
}

fn spelled_value(value: &Value) -> String {
    match value {
        Value::Group(members) => format!("{{{}}}", spelled(members)),
        Value::List(items) => {
            format!("[{}]", items.iter().map(|item| spelled_value(&item.value)).collect::<Vec<_>>().join(" "))
        }
        Value::Text(text) => format!("'{text}'"),
        _ => value.to_string(),
    }
}

fn layout(id: u16) -> &'static Layout {
    Layout::with_id(BlockId(id)).unwrap_or_else(|| panic!("{id:#06x} has no layout"))
}

fn kinds(id: u16, body: &[u8], side: Side) -> Vec<FlawKind> {
    layout(id).flaws(body, side).iter().map(|flaw| flaw.kind).collect()
}

/// Fails with every row that is wrong, so that one run shows them all.
#[track_caller]
fn assert_none(wrong: &[String]) {
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

#[test]
fn every_decoder_has_a_case_for_both_headers() {
    let has_case = |id: BlockId, side| SOUND.iter().any(|case| case.0 == id.0 && case.1.contains(&side));
    // Zip64 is read together with its header, in tests of its own.
    let decoded = Layout::all().iter().filter(|layout| layout.decoder.is_some() && layout.id != zip64::ID);
    let mut wrong = Vec::new();
    for layout in decoded {
        for side in Side::BOTH.into_iter().filter(|&side| !has_case(layout.id, side)) {
            wrong.push(format!("{} ({}) has no {side} case", layout.id, layout.name));
        }
    }
    assert_none(&wrong);
}

#[test]
fn sound_blocks_show_their_members_and_no_flaw() {
    let mut wrong = Vec::new();
    for &(id, sides, _, body, expected) in SOUND {
        let (layout, body) = (layout(id), bytes(body));
        for &side in sides {
            let (found, flaws) = (spelled(&members(Some(layout), &body, side)), layout.flaws(&body, side));
            if found != expected || !flaws.is_empty() || !layout.owns(&body) {
                wrong.push(format!("{id:#06x} {side}: {flaws:?}\n  found    {found}\n  expected {expected}"));
            }
        }
    }
    assert_none(&wrong);
}

#[test]
fn a_byte_less_or_more_is_noticed() {
    let mut wrong = Vec::new();
    for &(id, sides, ends, body, _) in SOUND {
        let expected: &[FlawKind] = match ends {
            Ends::Fixed => &[FlawKind::Size],
            Ends::Summed => &[FlawKind::Checksum],
            Ends::Open => &[],
            Ends::Other => continue,
        };
        let body = bytes(body);
        for changed in [&body[..body.len() - 1], &[&body[..], b"x"].concat()] {
            for &side in sides {
                let found = kinds(id, changed, side);
                if found != expected {
                    wrong.push(format!("{id:#06x} {side}, {} bytes: {found:?}, expected {expected:?}", changed.len()));
                }
            }
        }
    }
    assert_none(&wrong);
}

#[test]
fn flawed_blocks_have_just_their_flaws() {
    let mut wrong = Vec::new();
    for &(id, sides, body, expected) in FLAWED {
        for &side in sides {
            let found = kinds(id, &bytes(body), side);
            if found != expected {
                wrong.push(format!("{id:#06x} {side}, {body}: {found:?}, expected {expected:?}"));
            }
        }
    }
    assert_none(&wrong);
}

#[test]
fn members_and_flaws_of_a_cut_block_lie_inside_it() {
    for &(id, sides, _, body, _) in SOUND {
        let (layout, body) = (layout(id), bytes(body));
        for len in 0..body.len() {
            for &side in sides {
                let ends = members(Some(layout), &body[..len], side).into_iter().filter_map(|member| member.bytes);
                let flaws = layout.flaws(&body[..len], side).into_iter().map(|flaw| flaw.at);
                assert!(ends.map(|range| range.end).chain(flaws).all(|at| at <= len), "{id:#06x} {side}, {len} bytes");
            }
        }
    }
}

#[test]
fn a_block_without_its_signature_is_someone_elses() {
    let signed = [
        0x0065, 0x07c8, 0x2605, 0x2705, 0x2805, 0x4341, 0x4b46, 0x4d49, 0x4d63, 0x5356, 0x554e, 0x564b, 0xa220, 0xfb4a,
    ];
    for id in signed {
        assert!(!layout(id).owns(b"another vendor's data"), "{id:#06x}");
    }
    assert_eq!(spelled(&members(None, &[1, 2], Side::Local)), "data=0102");
}

/// The members of a Zip64 block in a header whose slots are uncompressed size, compressed size, offset and disk.
fn zip64_members(side: Side, (uncompressed, compressed, offset, disk): (u32, u32, u32, u16), body: &str) -> String {
    let (at, fields) = (Offset(0), Fields { uncompressed, compressed, offset, disk, ..Fields::default() });
    let header = Header { side, at, fields, name: b"a".into(), extra: Area::default(), comment: b"".into() };
    spelled(&zip64::describe(&header, &Block::new(zip64::ID, bytes(body), at)))
}

const WIDE: u32 = u32::MAX;

#[test]
fn a_local_zip64_block_holds_both_sizes() {
    let body = "0200000001000000 0700000000000000";
    for slots in [(WIDE, WIDE, 0, 0), (WIDE, 7, 0, 0), (0, 0, 0, 0)] {
        assert_eq!(zip64_members(Side::Local, slots, body), "uncompressed_size=4294967298 compressed_size=7");
    }
}

#[test]
fn a_central_zip64_block_holds_what_its_sentinels_call_for() {
    #[rustfmt::skip]
    let cases = [
        ((WIDE, 7, 9, 0), "0200000001000000", "uncompressed_size=4294967298"),
        ((5, WIDE, 9, 0), "0200000001000000", "compressed_size=4294967298"),
        ((5, 7, WIDE, 0), "0200000001000000", "local_header_offset=4294967298"),
        ((5, 7, 9, u16::MAX), "00000100", "disk=65536"),
        ((WIDE, 7, WIDE, 0), "0500000000000000 0900000000000000", "uncompressed_size=5 local_header_offset=9"),
        ((WIDE, WIDE, WIDE, u16::MAX), "0500000000000000 0700000000000000 0900000000000000 02000000",
            "uncompressed_size=5 compressed_size=7 local_header_offset=9 disk=2"),
        // Cut, over-long, and filled in without regard to the sentinels.
        ((WIDE, WIDE, 9, 0), "0500000000000000 070000", "uncompressed_size=5 undecoded=070000"),
        ((5, 7, WIDE, 0), "0900000000000000 abcd", "local_header_offset=9 undecoded=abcd"),
        ((5, 7, WIDE, 0), "0500000000000000 0700000000000000 0900000000000000",
            "uncompressed_size=5 compressed_size=7 local_header_offset=9"),
    ];
    for (slots, body, expected) in cases {
        assert_eq!(zip64_members(Side::Central, slots, body), expected, "{slots:?}");
    }
}
