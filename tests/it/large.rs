//! Archives past 4 GiB, which take minutes and about 9 GB of disk: `cargo test --release -- --ignored`.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};

use serde_json::Value;

use crate::builder::{DOS_TIME, Head, SENTINEL, TEXT, bytes, crc, zip64_end};
use crate::pieces::*;
use crate::sandbox::Sandbox;

const WRAP: u64 = 1 << 32;

fn crc_of_zeros(len: u64) -> u32 {
    let (mut hasher, zeros) = (crc32fast::Hasher::new(), vec![0; 1 << 20]);
    (0..len).step_by(zeros.len()).for_each(|at| hasher.update(&zeros[..(len - at).min(1 << 20) as usize]));
    hasher.finalize()
}

fn head(name: &str, crc: u32, size: u64, offset: u64) -> Head {
    let (size, offset, name) = (size as u32, offset as u32, bytes![name]);
    Head {
        host: 3,
        version: 20,
        time: DOS_TIME,
        crc,
        compressed: size,
        size,
        attributes: 0o100_644 << 16,
        offset,
        name,
        ..Head::default()
    }
}

/// Writes in.zip: `big` with its data, and a small entry after it. Without `zip64`, every value is cut to 32 bits.
fn write(big: Head, data: impl FnOnce(&mut File), zip64: bool) -> Sandbox {
    let sandbox = Sandbox::new();
    let mut out = File::create(sandbox.path("in.zip")).unwrap();
    out.write_all(&if big.flags & 8 == 0 {
        big.local()
    } else {
        Head { crc: 0, compressed: 0, size: 0, ..big.clone() }.local()
    })
    .unwrap();
    data(&mut out);
    let offset = out.stream_position().unwrap();
    let mut small = head("small", crc(TEXT), TEXT.len() as u64, offset);
    out.write_all(&bytes![small.local(), TEXT]).unwrap();
    if zip64 && offset >= SENTINEL.into() {
        (small.offset, small.extra) = (SENTINEL, block(1, offset));
    }
    let (directory, start) = (bytes![big.central(), small.central()], out.stream_position().unwrap());
    let (wide, slot) =
        if zip64 { (zip64_end(2, directory.len() as u64, start), SENTINEL) } else { (Vec::new(), start as u32) };
    out.write_all(&bytes![directory, wide, b"PK\x05\x06", 0u32, 2u16, 2u16, directory.len() as u32, slot, 0u16])
        .unwrap();
    sandbox
}

fn hole(len: u64) -> impl FnOnce(&mut File) {
    move |out| _ = out.seek(SeekFrom::Current(len as i64)).unwrap()
}

/// The Zip64 members in the central headers of out.zip, which must pass `check`.
fn zip64_members(sandbox: &Sandbox) -> [Value; 2] {
    let report = sandbox.run("inspect --format json out.zip").json();
    sandbox.run("check out.zip").exits(0);
    [0, 1].map(|entry| report["entries"][entry]["central"]["extra"][0]["fields"].clone())
}

#[test]
#[ignore = "writes files past 4 GiB"]
fn an_edit_that_pushes_an_offset_past_4_gib_adds_zip64() {
    // The small entry starts at the last offset that fits, and the conversion adds a byte before it.
    let len = u64::from(SENTINEL) - 1 - (30 + 3 + 12);
    let sandbox = write(Head { extra: unix1(), ..head("big", crc_of_zeros(len), len, 0) }, hole(len), true);
    sandbox.run("normalize --convert-unix1 in.zip out.zip").exits(0).prints("add Zip64");
    assert_eq!(zip64_members(&sandbox)[1]["local_header_offset"], SENTINEL);
}

#[test]
#[ignore = "writes files past 4 GiB"]
fn an_entry_past_4_gib_keeps_its_zip64() {
    let len = WRAP + 5;
    let big = Head {
        version: 45,
        extra: bytes![block(1, bytes![len, len]), unix1()],
        ..head("big", crc_of_zeros(len), SENTINEL.into(), 0)
    };
    let sandbox = write(big, hole(len), true);
    sandbox.run("check in.zip").exits(0);
    sandbox.run("normalize --reproducible in.zip out.zip").exits(0);
    assert_eq!(zip64_members(&sandbox)[0]["uncompressed_size"], len);
}

#[test]
#[ignore = "writes files past 4 GiB"]
fn storing_an_entry_pushes_the_next_past_4_gib() {
    let len = WRAP + 5;
    let big =
        Head { version: 45, extra: block(1, bytes![len, len]), ..head("big", crc_of_zeros(len), SENTINEL.into(), 0) };
    let sandbox = write(big, hole(len), true);
    sandbox.run("normalize --recompress deflate in.zip small.zip").exits(0);
    assert!(sandbox.read("small.zip").len() < 8 << 20);
    sandbox.run("normalize --recompress store small.zip out.zip").exits(0);
    let [big, small] = zip64_members(&sandbox);
    assert!(big["compressed_size"] == len && small["local_header_offset"].as_u64() > Some(len));
}

#[test]
#[ignore = "writes files past 4 GiB"]
fn repair_restores_sizes_and_offsets_that_were_cut_to_32_bits() {
    let len = WRAP + 1000;
    let sum = crc_of_zeros(len);
    let descriptor = |compressed: u64| bytes![b"PK\x07\x08", sum, compressed as u32, len as u32];
    // Deflate's stored blocks, so that the compressed size is past 4 GiB too.
    let (blocks, block_len) = (len.div_ceil(0xffff), |index: u64| (len - index * 0xffff).min(0xffff) as u16);
    let deflated = |out: &mut File| {
        for index in 0..blocks {
            out.write_all(&bytes![u8::from(index + 1 == blocks), block_len(index), !block_len(index)]).unwrap();
            hole(block_len(index).into())(out);
        }
        out.write_all(&descriptor(len + 5 * blocks)).unwrap();
    };
    let streamed = Head { flags: 8, method: 8, compressed: (len + 5 * blocks) as u32, ..head("big", sum, len, 0) };
    let stored = |out: &mut File| {
        hole(len)(out);
        out.write_all(&descriptor(len)).unwrap();
    };
    for sandbox in [
        write(head("big", sum, len, 0), hole(len), false),
        write(Head { flags: 8, ..head("big", sum, len, 0) }, stored, false),
        write(streamed, deflated, false),
    ] {
        sandbox.run("normalize in.zip out.zip").refuses("zipfix fix");
        sandbox.run("repair in.zip out.zip").exits(0).prints("2 entries; nothing is lost");
        let [big, small] = zip64_members(&sandbox);
        assert!(big["uncompressed_size"] == len && small["local_header_offset"].as_u64() > Some(len));
    }
}
