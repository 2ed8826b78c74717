//! `--mend` on documents, and what the reports say of them.

use super::build::Files;
use super::documents::*;
use crate::sandbox::{Run, Sandbox, assert_same, items};

/// Mends the file, which must then pass `check` and need no second mend.
#[track_caller]
fn mended(name: &str, input: Vec<u8>, code: i32) -> (Run, Members) {
    let (sandbox, out) = (Sandbox::with(name, input), format!("out-{name}"));
    let run = sandbox.run(&format!("fix --mend {name} -o {out}")).exits(code);
    sandbox.run(&format!("fix --mend {out}")).exits(0).prints("No fault was found");
    (run, unpacked(&sandbox.read(&out)))
}

/// The file ends two thirds of the way through this member.
fn cut_in(files: &Files, member: &str) -> Vec<u8> {
    let zip = deflated(files);
    let (_, data, _) = layout(&zip).into_iter().find(|(name, ..)| name == member).unwrap();
    zip[..data.start + data.len() * 2 / 3].to_vec()
}

fn members(files: &Files) -> Members {
    unpacked(&files.zipped())
}

#[test]
fn a_sound_document_is_left_alone() {
    for (name, files) in all() {
        let sandbox = Sandbox::with(name, deflated(&files));
        assert_eq!(sandbox.run("check --format json").exits(0).rules(), [""; 0], "{name}");
        sandbox.run(&format!("fix --mend {name} -o out")).exits(0);
        assert_same(&sandbox.read("out"), &sandbox.read(name));
    }
}

#[test]
fn a_small_fault_changes_no_other_byte() {
    let with = |text: &str| letter().replacing(TEXT, &line(9), text);
    let (run, found) = mended("a.docx", with("R&D\x0b").zipped(), 1);
    run.prints("\"word/document.xml\": its XML is put right: a bare `&`, a control character");
    assert_eq!(found, members(&with("R&amp;D ")));
    Sandbox::with("a.docx", with("R&D").zipped()).run("fix --mend --in-place a.docx").exits(2);
}

#[test]
fn a_line_break_of_html_keeps_the_text_behind_it() {
    let with = |text: &str| book().replacing("OPS/one.xhtml", &line(3), text);
    assert_eq!(mended("a.epub", with("a<br>b&nbsp;c").zipped(), 1).1, members(&with("a<br/>b&#160;c")));
}

#[test]
fn a_cut_text_is_closed_and_says_so() {
    let [odt, ods, odp] = ["text", "spreadsheet", "presentation"].map(open_document);
    for (name, files, member) in [
        ("a.docx", letter(), TEXT),
        ("a.odt", odt, "content.xml"),
        ("a.ods", ods, "content.xml"),
        ("a.odp", odp, "content.xml"),
    ] {
        let (run, found) = mended(name, cut_in(&files, member), 1);
        run.prints("with its text up to the damage; 1 picture is lost");
        let text = &found[member];
        assert!(text.contains(&line(LINES / 4)) && !text.contains(&line(LINES - 1)), "{text}");
        assert!(text.contains("[The rest of this") && text.contains("[picture lost]"), "{text}");
    }
}

#[test]
fn the_start_of_the_only_entry_makes_a_document() {
    let input = cut_in(&Files::default().with(TEXT, letter().text(TEXT).into_bytes()), TEXT);
    Sandbox::with("a.docx", input.clone()).run("fix a.docx").refuses("--mend would make a document");
    let text = &mended("a.docx", input, 1).1[TEXT];
    assert!(text.contains(&line(5)) && text.contains("[footnote lost]"), "{text}");
}

#[test]
fn lost_strings_move_no_cell() {
    let (run, found) = mended("a.xlsx", cut_in(&workbook(), STRINGS), 1);
    run.prints("with 2 sheets; the text in its cells is partly lost");
    let kept = found[STRINGS].matches("<si>").count() - 1;
    assert!(found[STRINGS].ends_with("<si><t>[text lost]</t></si></sst>"));
    let last_row = format!(r#"<c r="A{LINES}" t="s"><v>{kept}</v></c><c r="B{LINES}" s="1"><v>{}</v></c>"#, LINES - 1);
    assert!(found["xl/worksheets/sheet2.xml"].contains(&last_row));
}

#[test]
fn the_report_counts_slides_and_pictures() {
    let sandbox = Sandbox::with("a.pptx", cut_in(&talk(), "ppt/slides/slide3.xml"));
    sandbox.run("fix --mend a.pptx --dry-run").exits(1).prints("with 3 of 4 slides, 1 of them cut short.");
    let input = talk().without("ppt/slides/slide2.xml").without("ppt/media/0.png").without("ppt/media/3.png").zipped();
    let (run, found) = mended("a.pptx", input.clone(), 1);
    run.prints("with 3 of 4 slides; 2 pictures are lost.");
    assert!(found["ppt/slides/slide2.xml"].contains("[This slide is lost.]"));
    assert!(found["ppt/slides/slide1.xml"].contains(r#"<s:cNvPr id="7" name="Lost"/>"#));

    let json = Sandbox::with("a.pptx", input).run("fix --mend a.pptx --format json").json();
    let document = &json["archives"][0]["document"];
    let slides = serde_json::json!({"content": "slide", "whole": 3, "doubtful": 0, "cut": 0, "lost": 1});
    assert_eq!((&document["opens"], &items(&document["parts"])[0]), (&true.into(), &slides));
}

#[test]
fn a_lost_list_is_written_anew_and_costs_nothing() {
    let odt = || open_document("text");
    let lists = [
        ("a.docx", letter(), TYPES),
        ("a.docx", letter(), "_rels/.rels"),
        ("a.xlsx", workbook(), "xl/_rels/workbook.xml.rels"),
        ("a.pptx", talk(), "ppt/_rels/presentation.xml.rels"),
        ("a.odt", odt(), MANIFEST),
        ("a.odt", odt(), "mimetype"),
        ("a.epub", book(), "META-INF/container.xml"),
    ];
    for (name, files, list) in lists {
        let (expected, mut found) =
            (members(&files.clone().without(list)), mended(name, files.without(list).zipped(), 0).1);
        assert!(found.remove(list).is_some(), "{list}");
        assert_eq!(found, expected, "{list}");
    }
}

#[test]
fn a_lost_main_part_is_made_from_the_sheets_slides_or_pages() {
    let count = |name, files: Files, main: &str, item| {
        mended(name, files.without(main).zipped(), 1).1[main].matches(item).count()
    };
    assert_eq!(count("a.xlsx", workbook(), "xl/workbook.xml", "<sheet "), 2);
    assert_eq!(count("a.pptx", talk(), "ppt/presentation.xml", "<p:sldId "), 4);
    assert_eq!(count("a.epub", book(), PACKAGE_FILE, "<itemref "), 2);
}

#[test]
fn without_any_text_there_is_no_mend_to_advise() {
    let sandbox = Sandbox::with("a.docx", letter().without(TEXT).zipped());
    sandbox.run("check a.docx").exits(1).prints("No command cures office/main-part");
    sandbox.run("fix --mend a.docx").exits(1).prints("nothing was written");
}

#[test]
fn the_advice_is_to_mend_the_damaged_file_itself() {
    let sandbox = Sandbox::with("a.docx", cut_in(&letter(), TEXT));
    sandbox.run("check a.docx").exits(1).prints("It will not open as it is").prints("`zipfix fix --mend a.docx`");
    sandbox.run("fix a.docx").exits(1).prints("will not open").prints("`zipfix fix --mend --force a.docx`");
}

#[test]
fn a_signed_document_is_mended_only_at_the_cost_of_its_signature() {
    let signed = open_document("text").with("META-INF/documentsignatures.xml", "<s/>");
    let sandbox = Sandbox::with("a.odt", signed.replacing("content.xml", &line(2), "&").zipped());
    sandbox.run("fix --mend a.odt").refuses("--break-signature");
    sandbox.run("fix --mend --break-signature a.odt -o b.odt").exits(1);
    assert_eq!(
        unpacked(&sandbox.read("b.odt")),
        members(&open_document("text").replacing("content.xml", &line(2), "&amp;"))
    );
}

#[test]
fn a_removal_takes_its_line_out_of_the_list() {
    let line = r#"<m:file-entry m:full-path="meta.xml" m:media-type=""/></m:manifest>"#;
    let input = open_document("text").with("meta.xml", "<meta/>").replacing(MANIFEST, "</m:manifest>", line);
    let sandbox = Sandbox::with("a.odt", input.zipped());
    sandbox.run("normalize --remove meta.xml a.odt b.odt").exits(0);
    assert_eq!(unpacked(&sandbox.read("b.odt")), members(&open_document("text")));
    sandbox.run("normalize --remove Pictures/a.png a.odt c.odt").refuses("\"content.xml\" lists");
}

#[test]
fn another_kind_is_an_error_where_the_program_takes_only_its_own() {
    let check = |name: &str, files: Files| Sandbox::with(name, files.zipped()).run("check");
    let template = || letter().replacing(TYPES, "document.main", "template.main");
    check("a.docx", workbook()).exits(1).prints("error kind/name");
    check("a.docx", open_document("text")).exits(1).prints("error kind/name");
    check("a.docx", template()).exits(1).prints("it is a template (.dotx), but is named as a plain Word document");
    check("a.dotx", template()).exits(0);
    check("a.ods", open_document("text")).exits(0);
}

#[test]
fn the_text_behind_a_hole_goes_into_a_file_beside_the_document() {
    let more: String = (LINES..400).map(|number| format!("<p><r><t>{}</t></r></p>", line(number))).collect();
    let mut zip = deflated(&letter().replacing(TEXT, "<sectPr>", &format!("{more}<sectPr>")));
    let (_, data, _) = layout(&zip).into_iter().find(|(name, ..)| name == TEXT).unwrap();
    zip[data.start + data.len() / 2..][..512].fill(0);
    let sandbox = Sandbox::with("a.docx", zip);
    sandbox.run("fix --mend --dry-run a.docx").exits(1).prints("Would write a.fixed.docx.txt");
    assert_eq!(sandbox.listing(), ["a.docx"]);
    sandbox.run("fix --mend a.docx").exits(1).prints("Wrote a.fixed.docx.txt with the text behind the damage");
    let text = String::from_utf8(sandbox.read("a.fixed.docx.txt")).unwrap();
    let later = Vec::from_iter((300..400).map(line)).join(" ");
    let numbers_found = later.split(' ').filter(|word| text.contains(word.split('x').nth(1).unwrap())).count();
    assert!(numbers_found > 200 && !text.contains('<'), "{numbers_found} in {text}");
    assert!(!unpacked(&sandbox.read("a.fixed.docx"))[TEXT].contains(&line(399)));
}

#[test]
fn a_text_box_that_is_cut_gives_up_its_whole_paragraphs() {
    let start = r#"<w:document xmlns:w="w"><w:body>"#;
    let text = format!("{start}<w:p><w:r><w:pict><w:txbxContent><w:p>one</w:p><w:p>tw");
    let found = mended("a.docx", letter().with(TEXT, text.into_bytes()).zipped(), 1).1;
    assert!(found[TEXT].starts_with(&format!("{start}<w:p>one</w:p><w:p xmlns")), "{}", found[TEXT]);
}

#[test]
fn a_pivot_table_becomes_plain_cells_once_its_data_is_cut() {
    let (table, sheet) = ("xl/pivotTables/pivotTable1.xml", "xl/worksheets/sheet2.xml");
    let input = workbook().with(table, "<pivotTableDefinition/>").replacing(sheet, "</sheetData></worksheet>", "");
    assert!(!mended("a.xlsx", input.zipped(), 1).1.contains_key(table));
}
