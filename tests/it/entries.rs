//! The flags that remove, rename and add entries, and what stops them.

use crate::builder::{Entry, among, archive, file, folder, link};
use crate::packages::build::jar_manifest;
use crate::pieces::{LEGACY, REAL, block, locked, mimetype, plain, subject, unicode_path};
use crate::sandbox::{Sandbox, assert_refused, assert_same, normalized, strings};

/// The output of one run, for a flag that would go on in a second.
#[track_caller]
fn once(name: &str, input: Vec<u8>, flags: &str) -> Vec<u8> {
    let sandbox = Sandbox::with(name, input);
    sandbox.run(&format!("normalize --in-place {flags} {name}")).exits(0);
    sandbox.read(name)
}

fn added(name: &str) -> Entry {
    folder(name).central(|head| head.attributes |= 0x10)
}

#[test]
fn remove_takes_a_folders_content_along() {
    let input = archive([folder("docs/"), file("docs/a/b"), file("./docs/c"), file("docs.txt"), file("x/y.pdf")]);
    for flags in ["--remove docs --remove *.pdf", "--remove docs/** --remove x/"] {
        assert_same(&normalized(input.clone(), flags), &archive([file("docs.txt")]));
    }
}

#[test]
fn remove_warns_of_a_glob_that_matches_nothing() {
    for command in ["normalize", "fix"] {
        let run = Sandbox::with("in.zip", plain()).run(&format!("{command} --dry-run --remove dir/subjekt in.zip"));
        assert!(run.exits(0).err.contains("--remove \"dir/subjekt\" matched no entry"));
    }
}

#[test]
fn removing_a_damaged_entry_cures_the_archive() {
    let input = archive([subject().payload(vec![0xff; 20]), file("sound")]);
    assert_same(&normalized(input, "--remove dir/subject"), &archive([file("sound")]));
}

#[test]
fn remove_drops_no_unlisted_entry_unasked() {
    let input = archive([subject(), file("hidden").unlisted(), file("z")]);
    assert_refused(input.clone(), "--remove dir/subject", "--unsafe-fixes");
    assert_same(&normalized(input, "--remove dir/subject --unsafe-fixes"), &archive([file("z")]));
}

#[test]
fn remove_junk_spares_look_alikes() {
    let kept = || [file("a._b"), file("MACOSX/a"), file(".gitignore")];
    let junk = [folder("__MACOSX/"), file("__MACOSX/a/._b"), file("a/._c"), file("a/.DS_Store"), file("THUMBS.DB")];
    assert_same(&normalized(archive(junk.into_iter().chain(kept())), "--remove-junk"), &archive(kept()));
}

#[test]
fn strip_components_strips_once_and_keeps_blocks_true() {
    let wrapped = [b"top/", LEGACY].concat();
    let named = file(wrapped.clone()).extra(unicode_path(wrapped, format!("top/{REAL}")));
    let input = archive([folder("top/"), named, file("top\\a\\b").made_on_windows(), link("top/l", "a/b")]);
    let expected = [file(LEGACY).extra(unicode_path(LEGACY, REAL)), file("a/b").made_on_windows(), link("l", "a/b")];
    assert_same(&once("in.zip", input, "--strip-components 1"), &archive(expected));
    // As for tar, `.` is a folder.
    let dotted = archive([folder("./"), folder("./top/"), file("./top/a/b")]);
    assert_same(&once("in.zip", dotted, "--strip-components 2 --unsafe-fixes"), &archive([file("a/b")]));
}

#[test]
fn strip_components_loses_no_file() {
    assert_refused(archive([file("top/a"), file("README")]), "--strip-components 1", "no name would be left");
    for other in [file("b/x"), file("b/x").data("other"), file("b/x/y")] {
        for flags in ["", "--unsafe-fixes", "--ignore name/*"] {
            let input = archive([file("a/x"), other.clone()]);
            assert_refused(input, &format!("--strip-components 1 {flags}"), "would collide with \"x\"");
        }
    }
}

#[test]
fn a_duplicate_that_is_resolved_excuses_no_new_one() {
    let input = archive([file("a/x"), file("a/x"), file("a/y"), file("b/y").data("other")]);
    assert_refused(input, "--strip-components 1 --unsafe-fixes", "would collide");
    let last = || file("x").data("last");
    let input = archive([file("x"), file("x"), last(), file("/y")]);
    assert_same(&normalized(input, "--unsafe-fixes"), &archive([last(), file("y")]));
}

#[test]
fn a_whole_entry_never_gives_way_to_a_damaged_one() {
    let input = archive([subject(), subject().data("newer").payload(vec![0xff; 20])]);
    let sandbox = Sandbox::with("in.zip", input.clone());
    sandbox.run("normalize --unsafe-fixes in.zip out.zip").exits(1);
    assert_same(&sandbox.read("out.zip"), &input);
}

#[test]
fn a_folder_without_its_slash_stays_a_folder() {
    let on_windows = folder("empty").central(|head| (head.host, head.attributes) = (0, 0x10));
    let outputs = [folder("empty"), on_windows].map(|entry| {
        let sandbox = Sandbox::with("in.zip", archive([entry]));
        sandbox.run("normalize --reproducible in.zip out.zip").exits(1);
        sandbox.read("out.zip")
    });
    outputs.iter().for_each(|output| assert_same(output, &archive([folder("empty").time(0x0041_0000)])));
}

#[test]
fn the_advice_strips_a_documents_folder_and_the_finders_beside_it() {
    let inside = [folder("book/"), file("book/mimetype").data("application/epub+zip").stored(), file("book/a")];
    let sandbox = Sandbox::with("b.epub", archive(inside.iter().cloned().chain([file("__MACOSX/book/._a")])));
    let command = "fix --remove-junk --strip-components 1 b.epub";
    sandbox.run("check b.epub").exits(1).prints(&format!("`zipfix {command}`"));
    sandbox.run(command);
    assert_same(&sandbox.read("b.fixed.epub"), &archive([mimetype(), file("a")]));

    sandbox.write("b.epub", archive(inside.into_iter().chain([file("beside")])));
    assert!(!sandbox.run("check b.epub").exits(1).out.contains("--strip-components"));
}

#[test]
fn nfc_composes_names_unless_two_would_meet() {
    let decomposed = || file("dir/cafe\u{301}").utf8();
    assert_same(&normalized(among(decomposed()), "--nfc"), &among(file(REAL).utf8()));
    let in_block = |real| among(file("dir/caf?").extra(unicode_path("dir/caf?", real)));
    assert_same(&normalized(in_block("dir/cafe\u{301}"), "--nfc"), &in_block(REAL));
    assert_refused(archive([decomposed(), file(REAL).utf8()]), "--nfc --unsafe-fixes", "would collide");
}

#[test]
fn add_folders_puts_each_before_its_first_entry() {
    let input = archive([file("a/b/c"), file("top"), file("a/d/e"), folder("a/d/"), file("é/f").utf8()]);
    let expected = [
        [added("a/"), added("a/b/"), file("a/b/c"), file("top")],
        [file("a/d/e"), folder("a/d/"), added("é/").utf8(), file("é/f").utf8()],
    ];
    assert_same(&normalized(input, "--add-folders"), &archive(expected.concat()));
}

#[test]
fn add_folders_adds_a_folder_once_that_is_utf8_where_its_entry_is_not() {
    let entry = || file(b"\xc3\xa9/\xff");
    let output = normalized(archive([entry()]), "--add-folders --ignore name/*");
    assert_same(&output, &archive([added("é/"), entry()]));
}

#[test]
fn add_folders_leaves_a_documents_first_entries_first() {
    let parts = ["[Content_Types].xml", "_rels/.rels", "word/document.xml"].map(file);
    let expected = archive(parts.iter().cloned().chain([added("_rels/"), added("word/")]));
    assert_same(&once("a.docx", archive(parts), "--profile none --add-folders"), &expected);
}

#[test]
fn add_folders_goes_by_the_final_names() {
    let input = archive([file("a\\b").made_on_windows(), file("gone/c")]);
    let expected = archive([added("a/"), file("a/b").made_on_windows()]);
    assert_same(&normalized(input, "--add-folders --remove gone/c"), &expected);
}

#[test]
fn no_link_is_left_dangling() {
    let cases = [
        (vec![file("a"), link("l", "a")], "--remove a"),
        (vec![file("d/a"), link("l", "d")], "--remove d/a"),
        (vec![file("d/a"), file("d/b"), link("via", "d"), link("l", "via/a")], "--remove d/a"),
        (vec![file("one/a"), link("two/l", "../one/a")], "--strip-components 1"),
        (vec![file("e\u{301}").utf8(), link("l", "e\u{301}")], "--nfc"),
    ];
    for (entries, flags) in cases {
        assert_refused(archive(entries), flags, "dangling");
    }
    let input = archive([file("a"), link("l", "a"), link("broken", "nowhere"), link("loop", "loop")]);
    assert_same(
        &normalized(input, "--remove a --remove l"),
        &archive([link("broken", "nowhere"), link("loop", "loop")]),
    );
}

#[test]
fn a_list_of_members_stays_true() {
    let content = file("content.xml").data("<image href='Pictures/a&amp;b.png'/>");
    let relations = file("word/_rels/document.xml.rels").data("<Relationship Target=\"media/a%20b.png\"/>");
    let cases = [
        ("a.odt", vec![content], "Pictures/a&b.png"),
        ("a.docx", vec![file("[Content_Types].xml"), relations], "word/media/a b.png"),
    ];
    for (name, members, listed) in cases {
        let sandbox = Sandbox::with(name, archive(members.into_iter().chain([file(listed), file("stray")])));
        let run = |glob: &str| sandbox.run(&format!("normalize --profile none --in-place --remove {glob} {name}"));
        run("*a?b.p*").refuses(&format!("lists \"{listed}\""));
        run("stray").exits(0).prints("changed --remove");
    }
}

#[test]
fn a_jar_signature_stops_a_removal_but_not_new_folders() {
    let signed = || archive([file("META-INF/MANIFEST.MF"), file("META-INF/A.SF"), file("a/B.class"), file("c")]);
    assert_refused(signed(), "--remove c", "signature over its members");
    let expected = archive([file("META-INF/MANIFEST.MF"), file("a/B.class")]);
    assert_same(&normalized(signed(), "--remove c --break-signature"), &expected);
    assert_ne!(normalized(signed(), "--add-folders"), signed());
}

#[test]
fn encoding_auto_takes_each_archives_own_code_page_and_names_it() {
    let russian = b"\x8e\xe2\xe7\xf1\xe2 \xa7\xa0 \xaa\xa2\xa0\xe0\xe2\xa0\xab.txt";
    let sandbox = Sandbox::with("ru.zip", archive([file(russian)]));
    sandbox.write("fr.zip", archive([file(LEGACY)])).write("plain.zip", plain());
    sandbox.run("fix --encoding auto --in-place .").exits(0).prints("cp866").prints("Changed 2 of 3");
    assert_same(&sandbox.read("ru.zip"), &archive([file("Отчёт за квартал.txt").utf8()]));
    assert_same(&sandbox.read("fr.zip"), &archive([file(REAL).utf8()]));
}

#[test]
fn text_in_the_extra_area_is_wrapped_whole_even_if_it_seems_to_start_with_a_block() {
    let text = format!("##  {}", "key=value\n".repeat(900));
    assert_same(&normalized(among(subject().extra(text.clone())), ""), &among(subject().extra(block(0x7874, text))));
}

#[test]
fn converting_a_comment_keeps_the_real_name() {
    let input = among(file("dir/caf?").extra(unicode_path("dir/caf?", REAL)).comment(b"caf\x82"));
    assert_same(&normalized(input, "--encoding cp437"), &among(file(REAL).utf8().comment("café")));
}

#[test]
fn the_advice_for_a_leading_slash_is_whole() {
    let sandbox = Sandbox::with("b.epub", archive([file("/mimetype").data("application/epub+zip").stored()]));
    let run = sandbox.run("check b.epub").prints("`zipfix fix --unsafe-fixes b.epub`");
    assert!(!run.out.contains("No command cures mimetype/missing"), "{}", run.out);

    sandbox.write("a.jar", archive([jar_manifest(), file("META-INF/A.SF"), file("/a")]));
    sandbox.run("check a.jar").prints("`zipfix fix --break-signature --unsafe-fixes a.jar`");
    sandbox.run("fix --break-signature --unsafe-fixes a.jar").exits(0);
}

#[test]
fn rename_moves_files_and_folders_and_can_swap_two() {
    let input = || archive([folder("a/"), file("a/b").data("b"), file("a/c").data("c")]);
    let swapped = archive([folder("a/"), file("a/c").data("b"), file("a/b").data("c")]);
    assert_same(&once("in.zip", input(), "--rename a/b=a/c --rename a/c=a/b"), &swapped);
    assert_same(&once("in.zip", input(), "--rename a/="), &archive([file("b").data("b"), file("c").data("c")]));
    let moved = archive([folder("é/a/").utf8(), file("é/a/b").data("b").utf8(), file("é/a/c").data("c").utf8()]);
    assert_same(&once("in.zip", input(), "--rename =é"), &moved);
    let with_block = among(file(LEGACY).extra(unicode_path(LEGACY, REAL)));
    assert_same(&once("in.zip", with_block, &format!("--rename {REAL}=dir/subject")), &plain());
}

#[test]
fn rename_refuses_what_would_go_wrong() {
    let input = || archive([file("a"), file("b"), link("c", "a")]);
    assert_refused(input(), "--rename d=e", "no entry has that name");
    assert_refused(input(), "--rename b=a", "would collide");
    assert_refused(input(), "--rename b=a/b", "would collide");
    assert_refused(input(), "--rename a=d", "dangling");
    assert_refused(input(), "--rename b=../b", "plain relative path");
    assert_refused(among(file(LEGACY)), "--rename dir=other", "pass --encoding");
}

#[test]
fn substitutes_for_windows_collide_with_nothing_and_keep_folders_together() {
    let of = |names: [&str; 6]| archive(names.map(|name| file(name).data(format!("{}", name.matches('/').count()))));
    let input = of(["a:b.txt", "a?b.txt", "A_B.txt", "d*/aux.c", "d_/x", "d*/y."]);
    let expected = of(["a_b-2.txt", "a_b-3.txt", "A_B.txt", "d_-2/aux_.c", "d_/x", "d_-2/y_"]);
    assert_same(&normalized(input, "--profile portable --unsafe-fixes"), &expected);
}

#[test]
fn store_takes_globs_and_wins_over_recompress() {
    let of = |library: Entry, other: Entry| archive([library, other, file("c").stored()]);
    let (library, other) = (file("lib/a.so"), file("b"));
    let stored = normalized(of(library.clone(), other.clone()), "--store lib");
    assert_same(&stored, &of(library.clone().stored(), other));
    let json = Sandbox::with("in.zip", stored)
        .run("normalize --dry-run --format json --store *.so --recompress deflate in.zip")
        .json();
    assert_eq!(strings(&json["archives"][0]["changes"], "entry"), ["c"]);
    assert_refused(among(locked()), "--store dir/*", "it is encrypted");
    assert!(Sandbox::with("in.zip", plain()).run("fix --store *.sp in.zip").err.contains("matched no entry"));
}

#[test]
fn take_inner_goes_all_the_way_down_and_applies_the_flags_there() {
    let zipped = |inner: Vec<u8>| archive([folder("a/"), file("a/a.zip").data(inner), file("__MACOSX/._a.zip")]);
    assert_same(&normalized(zipped(zipped(plain())), "--take-inner"), &plain());
    assert_same(&once("in.zip", zipped(among(file("x"))), "--take-inner --rename x=dir/subject"), &plain());
    assert_refused(zipped(zipped(plain())), "--take-inner --max-depth 1", "--max-depth");
    let with_more = archive([file("a.zip").data(plain()), file("readme")]);
    assert_same(&normalized(with_more.clone(), "--take-inner"), &with_more);
}

#[test]
fn take_inner_leaves_no_unlisted_data_behind_unasked() {
    let input = archive([file("a.zip").data(plain()), file("hidden").unlisted()]);
    assert_refused(input.clone(), "--take-inner", "--unsafe-fixes");
    assert_same(&normalized(input, "--take-inner --unsafe-fixes"), &plain());
}

#[test]
fn a_damaged_inner_archive_comes_out_as_it_is_with_its_own_advice() {
    let cut = plain()[..150].to_vec();
    let sandbox = Sandbox::with("in.zip", archive([file("a.zip").data(&cut[..])]));
    sandbox.run("fix --take-inner in.zip").exits(1).prints("To save what can be saved, run `zipfix fix in.fixed.zip`");
    assert_same(&sandbox.read("in.fixed.zip"), &cut);
}

#[test]
fn a_document_that_was_zipped_again_is_cured_by_taking_it_out() {
    let sandbox = Sandbox::with("a.docx", archive([file("a.docx").data(plain())]));
    let run = sandbox.run("check a.docx").exits(1).prints("run `zipfix fix --take-inner a.docx`\n");
    assert!(!run.out.contains("No command"), "{}", run.out);
}
