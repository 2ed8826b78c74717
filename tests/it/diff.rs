//! `zipfix diff`.

use crate::builder::{among, archive, bytes, file};
use crate::packages::build::{Files, jar};
use crate::pieces::*;
use crate::sandbox::{Run, Sandbox, items, strings};

fn diff(a: Vec<u8>, b: Vec<u8>, flags: &str) -> Run {
    Sandbox::with("a.zip", a).write("b.zip", b).run(&format!("diff {flags} a.zip b.zip"))
}

#[test]
fn the_exit_code_tells_whether_the_bytes_are_the_same() {
    diff(plain(), plain(), "").exits(0).prints("identical");
    diff(plain(), bytes!["text"], "").refuses("b.zip");
}

#[test]
fn each_kind_of_difference_is_told_apart() {
    let stored = |data| among(subject().stored().data(data));
    let undecodable = |payload| among(subject().payload(payload).both(|head| head.method = 97));
    let misstated = subject().streamed().central(|head| (head.crc, head.compressed) = (1, 1));
    let cases = [
        (plain(), among(file("other")), &["removed", "added"][..]),
        (archive([file("a"), file("b")]), archive([file("b"), file("a")]), &["order"]),
        (plain(), among(subject().data("other")), &["content"]),
        // These two have one CRC.
        (stored("plumless"), stored("buckeroo"), &["content"]),
        (plain(), among(subject().stored()), &["compression"]),
        (undecodable("one"), undecodable("two"), &["unread"]),
        (plain(), among(subject().mode(0o100_664)), &["mode"]),
        (plain(), among(subject().mode(0o100_755)), &["executable"]),
        (plain(), among(subject().comment("hi")), &["comment"]),
        (plain(), among(subject().version(10)), &["header"]),
        (among(subject().streamed()), among(misstated), &["header"]),
        (plain(), with_extra(block(0x7777, "x")), &["block"]),
        (with_extra(bytes![unix1(), unix3(1)]), with_extra(bytes![unix3(1), unix1()]), &["block"]),
        (plain(), framed(|zip| zip.prefix = LAUNCHER.to_vec()), &["layout"]),
    ];
    for (a, b, kinds) in cases {
        let mut found = strings(&diff(a, b, "--format json").exits(1).json()["differences"], "kind");
        found.dedup();
        assert_eq!(found, kinds);
    }
}

#[test]
fn the_summary_comes_first_and_blocks_are_compared_by_member() {
    let run = diff(with_extra(unix3(1000)), among(subject().time(0x5821_0000).extra(unix3(0))), "")
        .prints("local.unix3.uid: 1000 -> 0");
    assert_eq!(run.out.lines().next(), Some("only times and owners differ: use `zipfix normalize --reproducible`"));
}

#[test]
fn reproducible_is_advised_only_where_it_works() {
    // The password is checked against the time of such an entry, so that has to stay.
    let protected = |time| among(locked().streamed().time(time));
    let run = diff(protected(0x5821_0000), protected(0x5822_0000), "").exits(1).prints("only times differ");
    assert!(!run.out.contains("--reproducible"), "{}", run.out);
}

#[test]
fn archives_are_compared_under_their_wrappings() {
    let sandbox = Sandbox::with("a.zip", archive([file("a")]));
    sandbox.write("b.zip", crate::accidents::gzipped(&archive([file("a")])));
    let report = sandbox.run("diff --format json a.zip b.zip").exits(1).json();
    assert_eq!(strings(&report["differences"], "kind"), ["layout"]);
    sandbox.run("diff a.zip b.zip").prints("gzip");
}

fn holding(name: &str, content: impl Into<Vec<u8>>) -> Vec<u8> {
    Files::default().with(name, content.into()).zipped()
}

#[test]
fn lines_are_shown_with_their_numbers_and_escaped() {
    let (a, b) = (holding("a.txt", "same\nold\nend\n"), holding("a.txt", "same\n\x1b[1mnew\nend\r\n"));
    let run = diff(a.clone(), b.clone(), "").exits(1);
    insta::assert_snapshot!(run.out, @r#"
    the archives differ in content

    content (1)
      "a.txt"
        -2: old
        +2: \u{1b}[1mnew
        -3: end  (line end: LF)
        +3: end  (line end: CRLF)
    "#);
    let report = diff(a, b, "--format json").json();
    assert_eq!(strings(&report["differences"][0]["lines"], "text"), ["old", "\x1b[1mnew", "end", "end"]);
    diff(holding("a.txt", "a"), holding("a.txt", "\u{feff}a"), "")
        .prints("encoding: UTF-8 -> UTF-8 with a byte order mark");
}

#[test]
fn the_text_report_is_bounded_whatever_the_members_hold() {
    let noisy =
        |mark: &str| {
            archive((0..30).map(|n| {
                file(format!("{n}").into_bytes()).data(format!("{}\n", mark.repeat(500)).repeat(50).into_bytes())
            }))
        };
    let run = diff(noisy("\x1b"), noisy("\u{202e}"), "").prints("and more lines");
    assert!(run.out.len() < 25_000, "{}", run.out.len());
}

#[test]
fn inner_archives_are_compared_as_deep_as_the_limit_allows() {
    let war = |text| holding("lib/a.jar", holding("b.zip", holding("c.txt", text)));
    diff(war("old"), war("new"), "").prints("\"lib/a.jar!/b.zip!/c.txt\"").prints("+1: new");
    let shallow = diff(war("old"), war("new"), "--max-depth 1").exits(1).prints("\"lib/a.jar!/b.zip\"");
    assert!(!shallow.out.contains("c.txt"), "{}", shallow.out);
}

#[test]
fn the_fewest_flags_are_advised() {
    let advised = |a: Vec<u8>, b| {
        let report = diff(a, b, "--format json").json();
        report["advice"]
            .get("flags")
            .map(|flags| Vec::from_iter(items(flags).iter().filter_map(|flag| flag.as_str())).join(" "))
    };
    let by = |user: &str| jar(&format!("Built-By: {user}\r\n"));
    let at = |time| archive(by("anna").entries().map(|entry| entry.time(time)));
    let war = |inner| holding("a.jar", inner);
    assert_eq!(advised(at(0x5821_0000), at(0x5822_0000)).unwrap(), "--reproducible");
    assert_eq!(advised(by("anna").zipped(), by("ben").zipped()).unwrap(), "--reproducible --members");
    assert_eq!(advised(war(at(0x5821_0000)), war(at(0x5822_0000))).unwrap(), "--reproducible --nested");
    assert_eq!(
        advised(war(by("anna").zipped()), war(by("ben").zipped())).unwrap(),
        "--reproducible --members --nested"
    );
    assert_eq!(advised(by("anna").signed("").zipped(), by("ben").signed("").zipped()), None);
    assert_eq!(advised(jar("A: 1\r\n").zipped(), jar("A: 2\r\n").zipped()), None);
}
