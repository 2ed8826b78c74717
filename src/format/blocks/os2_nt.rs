//! OS/2 attributes and access lists, and Windows NT security descriptors (extrafld).

use super::{CentralCopy, Layout, Role, opaque, packed};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded, FlawKind, integer_at};
use crate::format::text::Charset;
use crate::format::value::Value;

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(BlockId(0x0009), "os2-attributes", "OS/2 extended attributes", |c| os2(c, "fea2_list", fea2_list))
        .central_copy(CentralCopy::Summary(4)),
    Layout::new(BlockId(0x4c41), "os2-acl", "OS/2 access control list", |c| os2(c, "acl", acl))
        .central_copy(CentralCopy::Summary(4))
        .role(Role::Owner),
    Layout::new(BlockId(0x4453), "nt-security", "Windows NT security descriptor", nt_security)
        .central_copy(CentralCopy::Summary(5))
        .role(Role::Owner),
];

/// The central form is the size alone. PKWARE's text has only the full form, so that is valid there too.
fn os2(c: &mut Cursor, name: &'static str, inside: fn(&mut Cursor) -> Decoded) -> Decoded {
    let size = c.number("unpacked_size")?;
    if c.is_local() || !c.is_empty() { packed::compressed(c, name, size, inside) } else { Ok(()) }
}

/// OS/2's FEA2LIST. The ZIP texts name it without fixing it, so what does not fit is shown, not faulted.
fn fea2_list(c: &mut Cursor) -> Decoded {
    let mut trial = Cursor::quiet(c.peek(), c.side);
    trial.exactly(extended_attributes);
    if trial.finish().1.is_empty() { extended_attributes(c) } else { opaque(c) }
}

fn extended_attributes(c: &mut Cursor) -> Decoded {
    c.number::<u32>("list_size")?;
    c.list("attributes", None, |c| {
        let before = c.left();
        let next: u32 = c.number("next_offset")?;
        c.bits::<u8>("flags", &[(0x80, "critical")])?;
        let name_size: u8 = c.number("name_size")?;
        let value_size: u16 = c.number("value_size")?;
        c.text("name", name_size, Charset::Unstated)?;
        c.skip("terminator", 1u8)?;
        c.bytes("value", value_size)?;
        let filler = if next == 0 { c.left().min(3) } else { (next as usize).saturating_sub(before - c.left()) };
        c.skip("filler", filler as u64)
    })
}

/// A line `ACL1:attributes,count`, then a line `name,access` for each user or group; all but the count in hex.
fn acl(c: &mut Cursor) -> Decoded {
    if !c.peek().starts_with(b"ACL1:") {
        return opaque(c);
    }
    let halves = |line: &[u8]| {
        let line = Charset::Unstated.decode(line);
        line.rsplit_once(',').map(|(left, right)| (left.to_owned(), right.to_owned()))
    };
    let hex = |digits: &str| u64::from_str_radix(digits, 16).ok();
    let head = halves(c.text_until("head", b'\n', Charset::Unstated)?);
    let Some((attributes, count)) = head.and_then(|(left, right)| Some((hex(left.get(5..)?)?, right.parse().ok()?)))
    else {
        c.flaw(FlawKind::Value, "the first line is not `ACL1:attributes,count`".to_owned());
        return opaque(c);
    };
    c.derived("attributes", || Value::Hex(attributes, 2));
    c.list("entries", Some(count), |c| {
        let line = halves(c.text_until("line", b'\n', Charset::Unstated)?);
        match line.and_then(|(name, access)| Some((name, hex(&access)?))) {
            Some((name, access)) => {
                c.derived("name", || Value::Text(name));
                c.derived("access", || Value::Hex(access, 2));
            }
            None => c.flaw(FlawKind::Value, "a line is not `name,access`".to_owned()),
        }
        Ok(())
    })?;
    // The text may be stored as a C string.
    c.skip("terminator", u8::from(c.peek() == [0]))
}

/// The central form is the size alone, and in the text of 1997 the version too.
fn nt_security(c: &mut Cursor) -> Decoded {
    let size = c.number("unpacked_size")?;
    if !c.is_local() && c.is_empty() || !c.version(0u8)? || !c.is_local() && c.is_empty() {
        return Ok(());
    }
    packed::compressed(c, "descriptor", size, security_descriptor)
}

/// A self-relative SECURITY_DESCRIPTOR: a head, and parts at the offsets that it gives.
fn security_descriptor(c: &mut Cursor) -> Decoded {
    const HEAD_LEN: usize = 20;
    const SELF_RELATIVE: u16 = 0x8000;
    let whole = c.peek();
    c.one_of::<u8>("revision", &[(1, "current")])?;
    c.hex::<u8>("resource_manager_control")?;
    let control: u16 =
        c.bits("control", &[(0x4, "DACL present"), (0x10, "SACL present"), (0x8000, "self-relative")])?;
    if control & SELF_RELATIVE == 0 {
        c.flaw_behind(2, FlawKind::Value, format!("`control` is {control:#06x}, expected the self-relative bit"));
    }
    let parts = [
        ("owner_offset", Some("owner")),
        ("group_offset", Some("group")),
        ("sacl_offset", None),
        ("dacl_offset", None),
    ];
    for (name, sid_name) in parts {
        let offset = c.number::<u32>(name)? as usize;
        if offset != 0 && !(HEAD_LEN..whole.len()).contains(&offset) {
            c.flaw_behind(
                4,
                FlawKind::Value,
                format!("`{name}` is {offset}, expected 0, or from {HEAD_LEN} to under {}", whole.len()),
            );
        } else if let (1.., Some(sid_name), Some(sid)) = (offset, sid_name, sid(&whole[offset..])) {
            c.derived(sid_name, || Value::Text(sid));
        }
    }
    opaque(c)
}

/// A security identifier in its usual `S-1-5-...` text.
fn sid(bytes: &[u8]) -> Option<String> {
    let [revision, count, authority @ ..] = *bytes.first_chunk::<8>()?;
    let authority = authority.iter().fold(0u64, |number, &byte| number << 8 | u64::from(byte));
    (0..usize::from(count)).try_fold(format!("S-{revision}-{authority}"), |text, index| {
        Some(format!("{text}-{}", integer_at::<u32>(bytes, 8 + 4 * index)?))
    })
}
