//! Data that needs a password, or a decoder from the days of PKZIP 1.

use std::fs;
use std::path::Path;

use crate::builder::{TEXT, among, archive, bytes, find, patched};
use crate::pieces::{bzip2_text, noise, subject};
use crate::sandbox::{Sandbox, assert_same, check, strings};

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

/// Codes of 9 bits, the lowest bit first.
fn packed(codes: impl Iterator<Item = u16>) -> Vec<u8> {
    let bits: Vec<_> = codes.flat_map(|code| (0..9).map(move |bit| (code >> bit & 1) as u8)).collect();
    bits.chunks(8).map(|byte| byte.iter().rfold(0, |sum, bit| sum << 1 | bit)).collect()
}

/// Two trees of 64 codes with 6 bits each, and then a 1 before each literal.
fn imploded() -> Vec<u8> {
    let tree = b"\x03\xf5\xf5\xf5\xf5";
    bytes![tree, tree, packed(TEXT.iter().map(|&byte| u16::from(byte) << 1 | 1))]
}

/// Each stream is the plainest that its method allows: literals only.
#[test]
fn shrink_reduce_and_implode_are_verified() {
    let shrunk = packed(TEXT.iter().map(|&byte| byte.into()));
    // 256 empty follower sets take 6 bits each.
    let reduced = bytes![vec![0u8; 192], TEXT];
    for (method, stream) in [(1, shrunk), (2, reduced.clone()), (5, reduced), (6, imploded())] {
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
