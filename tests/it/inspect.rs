//! `zipfix inspect`.

use serde_json::json;

use crate::builder::{Zip, among, archive, bytes, file, find, patched};
use crate::pieces::*;
use crate::sandbox::{Sandbox, items, strings};

#[test]
fn the_layout_accounts_for_every_byte() {
    let zip = Zip {
        prefix: LAUNCHER.to_vec(),
        before_directory: signing_block(),
        zip64: true,
        ..Zip::around([subject().streamed().followed_by("gap")])
    };
    let bytes = bytes![zip.build(), "more"];
    let report = Sandbox::with("a.zip", &bytes[..]).run("inspect --format json a.zip").exits(0).json();
    assert_eq!(
        strings(&report["layout"], "kind"),
        ["prefix", "entries", "gap", "entries", "signing block", "directory", "end records", "trailing bytes"]
    );
    let end = items(&report["layout"]).iter().fold(0, |end, part| {
        assert_eq!(part["offset"], end);
        end + part["size"].as_u64().unwrap()
    });
    assert_eq!(end, bytes.len() as u64);
    assert_eq!(strings(&report["end"], "kind"), ["Zip64 end record", "Zip64 locator", "end record"]);
}

#[test]
fn json_has_each_block_with_its_offset_and_members() {
    let bytes = among(stamped(subject()).extra(block(0x7777, b"\xab\xcd")).time(u32::MAX));
    let report = Sandbox::with("a.zip", &bytes[..]).run("inspect --format json a.zip dir/*").json();
    assert_eq!(strings(&report["entries"], "name"), ["dir/subject"]);
    let (local, at) = (&report["entries"][0]["local"], find(&bytes, b"UT"));
    let times = json!({"flags": 3, "flags_set": ["modified", "accessed"], "modified": "2021-03-04T05:06:08Z", "modified_raw": MODIFIED, "accessed": "2023-11-14T22:13:20Z", "accessed_raw": ACCESSED});
    assert_eq!(local["extra"][0], json!({"id": 0x5455, "name": "timestamp", "offset": at, "size": 9, "fields": times}));
    assert_eq!(
        local["extra"][1],
        json!({"id": 0x7777, "name": "unknown", "offset": at + 13, "size": 2, "fields": {"data": "abcd"}})
    );
    assert_eq!((&local["fields"]["modified"], &local["fields"]["modified_raw"]), (&json!(null), &json!(u32::MAX)));
}

#[test]
fn text_marks_a_finding_under_its_bytes() {
    let out = Sandbox::with("a.zip", among(subject().local(|head| head.crc = 0xdead_beef)))
        .run("inspect --hex a.zip")
        .exits(0)
        .out;
    let lines: Vec<_> = out.lines().skip_while(|line| !line.contains("ef be ad de")).take(2).collect();
    assert!(lines[0].ends_with("0xdeadbeef") && lines[1].contains("^ error header/crc"), "{out}");
}

#[test]
fn a_damaged_archive_shows_what_can_be_read() {
    let whole = Zip::around([file("cut").data(noise(500))]).build();
    let report = Sandbox::with("a.zip", &whole[..300]).run("inspect --format json a.zip").exits(0).json();
    assert_eq!(
        (strings(&report["entries"], "name"), strings(&report["findings"], "rule")),
        (vec!["first.txt".into(), "cut".into()], vec!["archive/truncated".into()])
    );
    assert_eq!(
        (&report["entries"][1]["central"], &report["entries"][1]["local"]["fields"]["uncompressed_size"]),
        (&json!(null), &json!(500))
    );
}

#[test]
fn a_damaged_file_is_shown_with_its_own_bytes_and_with_what_repair_makes_of_it() {
    let bytes = archive([file("one").stored(), file("two").stored().data("other"), file("six").comment("long")]);
    let (second, end) = (find(&bytes, b"two") - 30, find(&bytes, b"PK\x05\x06"));
    let sandbox = Sandbox::with("a.zip", &patched(bytes.clone(), second as isize, vec![0; 33])[..end - 2]);
    let shown = sandbox.run("inspect --format json a.zip").json();
    let [_, two, six] = &shown["entries"].as_array().unwrap()[..] else { panic!("three entries") };
    assert_eq!(
        (&two["local"], &two["restored"][0], &two["data"]["offset"]),
        (&().into(), &"local".into(), &(second + 33).into())
    );
    assert_eq!(
        (&six["central"]["fields"]["comment_length"], &six["central"]["size"]),
        (&4.into(), &(46 + 3 + 2).into())
    );
    assert_eq!(strings(&shown["layout"], "kind"), ["entries", "unreadable", "entries", "directory"]);
    sandbox.run("inspect --hex a.zip").prints("local header restored by repair");
}
