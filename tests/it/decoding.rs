//! Data that needs a password, or a decoder from the days of PKZIP 1.

use std::fs;
use std::io::Write;
use std::path::Path;

use crate::builder::{TEXT, among, archive, bytes, crc, find, patched};
use crate::pieces::{bzip2_text, noise, subject};
use crate::sandbox::{Sandbox, assert_same, check, normalized, strings};

const PROTECTED: [&str; 3] = ["zip-password.zip", "zip-piped-password.zip", "7z-password.zip"];

fn with_passwords(name: &str) -> Sandbox {
    let sandbox = Sandbox::with(
        "a.zip",
        fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/sound").join(name)).unwrap(),
    );
    sandbox.write("right", "secret\r\n").write("wrong", "guess-me\n");
    sandbox
}

#[test]
fn the_password_verifies_what_real_tools_encrypt() {
    for name in PROTECTED {
        let sandbox = with_passwords(name);
        let report = sandbox.run("check --format json --password-file right a.zip").exits(0).json();
        assert_eq!(report["summary"]["unverified_entries"], 0, "{name}");
        let output = sandbox.command("check -vv a.zip").env("ZIPFIX_PASSWORD", "guess-me").output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(printed.contains("data/password") && !printed.contains("guess-me"), "{printed}");
    }
}

#[test]
fn a_wrong_password_costs_no_entry_and_the_right_one_finds_the_damaged_one() {
    for name in PROTECTED {
        let sandbox = with_passwords(name);
        let sound = sandbox.read("a.zip");
        sandbox.run("repair --password-file wrong a.zip b.zip").exits(1).prints("password");
        assert_same(&sandbox.read("b.zip"), &sound);

        let at = find(&sound, b"numbers.txt") + 200;
        sandbox.write("hit.zip", patched(sound, at as isize, vec![0x55; 3]));
        let report = sandbox.run("repair --format json --password-file right hit.zip c.zip").exits(1).json();
        assert!(matches!(&strings(&report["lost"], "entry")[..], [lost] if lost.ends_with("numbers.txt")), "{name}");
    }
}

#[test]
fn the_cipher_is_not_taken_from_a_header_whose_method_is_damaged() {
    let sandbox = with_passwords("7z-password.zip");
    let (sound, name) = (sandbox.read("a.zip"), b"app/data/numbers.txt");
    let header = find(&sound, name) as isize - 30;
    sandbox.write("hit.zip", patched(patched(sound, header + 8, 1867u16), header + 230, vec![0x55; 3]));
    let report = sandbox.run("repair --format json --password-file right hit.zip c.zip").exits(1).json();
    assert_eq!(strings(&report["lost"], "entry"), ["app/data/numbers.txt"]);
}

/// `TEXT` says its sentence twice. These are the match that stands for the second time, and the literals around it.
const MATCH_LEN: u8 = 37;
const MATCH_DISTANCE: u8 = 38;
const BEFORE_MATCH: &[u8] = TEXT.split_at(MATCH_DISTANCE as usize).0;
const AFTER_MATCH: &[u8] = b"\n";

/// Values with their widths in bits, the lowest bit first.
fn packed(fields: impl IntoIterator<Item = (u16, u32)>) -> Vec<u8> {
    let bits_of = |(value, width): (u16, u32)| (0..width).map(move |bit| (value >> bit & 1) as u8);
    let bits: Vec<_> = fields.into_iter().flat_map(bits_of).collect();
    bits.chunks(8).map(|byte| byte.iter().rfold(0, |sum, bit| sum << 1 | bit)).collect()
}

/// LZW, whose codes grow from 9 to 10 bits on the way.
fn shrunk() -> Vec<u8> {
    const WIDEN: [(u16, u32); 2] = [(256, 9), (1, 9)];
    const FIRST_PHRASE: u16 = 257;
    let (mut phrases, mut codes, mut rest) = (Vec::new(), Vec::new(), TEXT);
    while let Some(&byte) = rest.first() {
        let known = phrases.iter().zip(FIRST_PHRASE..).filter(|(phrase, _): &(&&[u8], _)| rest.starts_with(phrase));
        let (len, code) = known.map(|(phrase, code)| (phrase.len(), code)).max().unwrap_or((1, byte.into()));
        phrases.extend(rest.get(..=len));
        codes.push(code);
        rest = &rest[len..];
    }
    let (narrow, wide) = codes.split_at(codes.len() / 2);
    packed(narrow.iter().map(|&code| (code, 9)).chain(WIDEN).chain(wide.iter().map(|&code| (code, 10))))
}

/// 256 empty follower sets of 6 bits each leave the bytes as they are. The higher the factor, the fewer bits a match's
/// length has, and what does not fit goes into a byte of its own.
fn reduced(factor: u8) -> Vec<u8> {
    const MATCH_FOLLOWS: u8 = 144;
    let (len, most) = (MATCH_LEN - 3, u8::MAX >> factor);
    let len = len.checked_sub(most).map_or(vec![len], |more| vec![most, more]);
    bytes![vec![0u8; 192], BEFORE_MATCH, MATCH_FOLLOWS, len, MATCH_DISTANCE - 1, AFTER_MATCH]
}

/// Two trees of 64 codes with 6 bits each. A 1 opens a literal, and a 0 a match.
fn imploded() -> Vec<u8> {
    let tree = b"\x03\xf5\xf5\xf5\xf5";
    let coded = |symbol: u8| (u16::from((!symbol).reverse_bits() >> 2), 6);
    let literals = |text: &'static [u8]| text.iter().map(|&byte| (u16::from(byte) << 1 | 1, 9));
    let repeat = [(0, 1), (u16::from(MATCH_DISTANCE - 1), 6), coded(0), coded(MATCH_LEN - 2)];
    bytes![tree, tree, packed(literals(BEFORE_MATCH).chain(repeat).chain(literals(AFTER_MATCH)))]
}

#[test]
fn shrink_reduce_and_implode_are_verified() {
    let streams = [shrunk(), reduced(1), reduced(2), reduced(3), reduced(4), imploded()];
    for (method, stream) in (1..).zip(streams) {
        let entry = |stream: &[u8]| among(subject().method(method).payload(stream));
        assert_eq!(check(entry(&stream), "").exits(0).json()["summary"]["unverified_entries"], 0, "{method}");
        let hit = patched(stream.clone(), -20, stream[stream.len() - 20] ^ 2);
        check(entry(&hit), "").exits(1);
    }
}

#[test]
fn the_option_bits_of_implode_are_those_that_the_data_verifies_under() {
    let entry = || subject().method(6).payload(imploded());
    let (wrong_local, wrong_central) = (entry().local(|head| head.flags = 4), entry().central(|head| head.flags = 4));
    assert_eq!(check(among(wrong_local), "").exits(1).rules(), ["data/method", "header/flags"]);
    let (output, _) = zipfix::repair_bytes("a.zip", among(wrong_central), &zipfix::RepairOptions::default()).unwrap();
    assert_eq!(output, among(entry()));
}

#[test]
fn repair_leaves_out_what_follows_a_stream_of_any_method() {
    let with = |stream| among(subject().method(12).payload(stream));
    let damaged = with(bytes![bzip2_text(), "more"]);
    let (output, _) = zipfix::repair_bytes("a.zip", damaged, &zipfix::RepairOptions::default()).unwrap();
    assert_same(&output, &with(bzip2_text()));
}

#[test]
fn reproducible_leaves_the_option_bits_where_one_header_says_implode() {
    let entry = subject().flags(1 | 4).payload(noise(60)).central(|head| head.method = 6);
    let mut options = zipfix::NormalizeOptions::default();
    (options.reproducible, options.unsafe_fixes) = (true, true);
    options.check.ignore = vec!["header/method".to_owned()];
    let (output, _) = zipfix::normalize_bytes("a.zip", archive([entry]), &options).unwrap();
    assert_eq!(output[6] & 4, 4);
}

#[test]
fn bytes_after_a_pkzip_1_stream_are_found_and_dropped_whole() {
    for (method, stream) in [(1, shrunk()), (2, reduced(1)), (5, reduced(4)), (6, imploded())] {
        let with = |stream: Vec<u8>| among(subject().method(method).payload(stream));
        for spare in [2, 40, 2000] {
            let damaged = with(bytes![&stream[..], noise(spare)]);
            assert_eq!(check(&damaged[..], "").exits(1).rules(), ["data/method", "data/trailing-bytes"]);
            assert_same(&normalized(damaged, "--unsafe-fixes"), &with(stream.clone()));
        }
    }
}

/// One XZ stream of one stored block. `errors` are added to the two sizes in the block header, to the two in the index,
/// and to the footer's.
fn xz(data: &[u8], errors: [u8; 5]) -> Vec<u8> {
    let with_crc = |field: Vec<u8>| bytes![&field[..], crc(&field)];
    let (flags, size) = (b"\0\x01", data.len() as u8);
    let chunks = bytes![vec![1, 0, size - 1], data, 0u8];
    let len = chunks.len() as u8;
    let header = with_crc(vec![2, 0xc0, len + errors[0], size + errors[1], 0x21, 1, 0, 0]);
    let index = with_crc(vec![0, 1, 12 + len + 4 + errors[2], size + errors[3]]);
    let footer = bytes![1 + u32::from(errors[4]), flags];
    let block = bytes![header, chunks, vec![0; usize::from(len.next_multiple_of(4) - len)], crc(data)];
    bytes![b"\xfd7zXZ\0", with_crc(flags.to_vec()), block, index, crc(&footer), footer, b"YZ"]
}

#[test]
fn every_size_in_an_xz_stream_is_held_to_the_data() {
    let with = |errors| among(subject().method(95).payload(xz(TEXT, errors)));
    check(with([0; 5]), "").exits(0);
    for wrong in 0..5 {
        check(with(std::array::from_fn(|index| u8::from(index == wrong))), "").exits(1).prints("states a wrong size");
    }
}

#[test]
fn xz_streams_may_be_padded_in_fours() {
    let (first, second) = TEXT.split_at(30);
    for (padding, code) in [(0, 0), (8, 0), (3, 1)] {
        let streams = bytes![xz(first, [0; 5]), vec![0; padding], xz(second, [0; 5])];
        check(among(subject().method(95).payload(streams)), "").exits(code);
    }
}

#[test]
fn a_ppmd_stream_ends_exactly_with_a_marker_or_without() {
    for has_marker in [true, false] {
        let mut encoder =
            ppmd_rust::Ppmd8Encoder::new(Vec::new(), 6, 1 << 20, ppmd_rust::RestoreMethod::Restart).unwrap();
        encoder.write_all(TEXT).unwrap();
        let stream = bytes![5u16, encoder.finish(has_marker).unwrap()];
        let with = |stream: Vec<u8>| among(subject().method(98).payload(stream));
        check(with(stream.clone()), "").exits(0);
        check(with(bytes![&stream[..], "more"]), "").exits(1).prints("data/trailing-bytes");
        for at in stream.len() - 4..stream.len() {
            check(with(patched(stream.clone(), at as isize, stream[at] ^ 8)), "").exits(1);
        }
    }
}

#[test]
fn one_byte_more_or_less_than_a_stream_of_7_zip_is_a_fault() {
    for name in ["7z-bzip2.zip", "7z-deflate64.zip", "7z-lzma.zip", "7z-ppmd.zip", "7z-xz.zip"] {
        let real = fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/sound").join(name)).unwrap();
        let header = &real[find(&real, b"app/data/numbers.txt") - 30..];
        let short = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        let long = |at: usize| u32::from(short(at)) | u32::from(short(at + 2)) << 16;
        let stream = &header[30 + usize::from(short(26) + short(28))..][..long(18) as usize];
        let (crc, size) = (long(14), long(22));
        let entry = || subject().method(short(8)).flags(short(6)).both(move |head| (head.crc, head.size) = (crc, size));
        check(among(entry().payload(stream)), "").exits(0);
        check(among(entry().payload(bytes![stream, 0u8])), "").exits(1).prints("data/trailing-bytes");
        check(among(entry().payload(&stream[..stream.len() - 1])), "").exits(1);
    }
}
