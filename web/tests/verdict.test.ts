// What the page tells someone whose file will not open, and what its main button gives them.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import type { Page } from "playwright-core";
import {
  archive,
  assertDownloadMatches,
  choose,
  convert,
  download,
  downloadLink,
  example,
  fact,
  headlineAfter,
  passesCheck,
  press,
  scratch,
  text,
  unfold,
  visit,
} from "./visit.js";

const FIXED = "This ZIP archive can be fixed";

/** Presses the main button, and returns the text that LibreOffice finds in the download. */
async function opened(page: Page): Promise<string> {
  const path = await download(page);
  assert.ok(passesCheck(path));
  return readFileSync(convert(path, "txt"), "utf8");
}

test("a document that is cut in its text opens again, with consent", () =>
  visit(async (page) => {
    assert.match(await press(page, /thesis\.docx/), /This Word document is damaged/);
    assert.match(await fact(page, "What happened"), /Its end is missing/);
    assert.match(await fact(page, "What you get back"), /its text up to the damage/);
    assert.match(await fact(page, "What is lost"), /The text after the damage/);
    assert.match(await text(page, "#consent"), /mends the document/);
    assert.match(await opened(page), /On day 1 we[^]*On day 200 we[^]*(lost|missing)/);
    assert.equal(await assertDownloadMatches(page, example("thesis.docx")), "zipfix fix --mend thesis.docx");
  }));

test("so does one that LibreOffice wrote", () =>
  visit(async (page) => {
    const plain = join(scratch, "numbers.txt");
    writeFileSync(plain, Array.from({ length: 3000 }, (_, line) => `Line ${line} has ${line ** 3}.\n`).join(""));
    const path = convert(plain, "odt");
    const whole = readFileSync(path);
    writeFileSync(path, whole.subarray(0, whole.indexOf("content.xml") + 10_000));
    assert.match(await choose(page, path), /This OpenDocument text is damaged/);
    assert.match(await opened(page), /Line 0 has 0\.[^]*Line 100 has 1000000\./);
  }));

test("a server's message before a document is gone, whatever its form", () =>
  visit(async (page) => {
    const paths = ["message.docx", "message-in-line.docx", "message-counted.docx"].map(archive);
    for (const path of [...paths, example("letter.docx")]) {
      assert.equal(await choose(page, path), "This Word document can be fixed");
      assert.match(await fact(page, "What happened"), /server/);
      assert.equal(readFileSync(await download(page)).toString("latin1", 0, 2), "PK", path);
      assert.match(await opened(page), /The sound text|the repair worked/);
    }
  }));

test("broken XML is a fault, and is mended", () =>
  visit(async (page) => {
    assert.equal(await choose(page, archive("sound.docx")), "No fault was found in this Word document");
    assert.equal(await choose(page, archive("ampersand.docx")), "This Word document can be fixed");
    assert.match(await fact(page, "What happened"), /mistake in the way its content is written down/);
    assert.match(await text(page, "#download"), /Agree.*mended/);
    assert.match(await opened(page), /Salt & pepper\./);
  }));

test("what cannot open again is not offered as a document", () =>
  visit(async (page) => {
    assert.equal(await choose(page, archive("no-text.docx")), "This Word document is too damaged to open again");
    assert.equal(basename(await download(page)), "no-text.pieces.zip");
  }));

test("what is no archive is named, with what to do", () =>
  visit(async (page) => {
    for (const [name, what, toDo] of [
      ["report.pdf", "This is a PDF document", /open it with a program/i],
      ["old.doc", "This looks like an old Office document", /save it in the new format/],
      ["empty.zip", "This file is empty", /again/],
      ["page.zip", "This is a web page", /download the file again/],
    ] as const) {
      assert.equal(await choose(page, archive(name)), what);
      assert.match(await fact(page, "What to do"), toDo);
      assert.ok(await downloadLink(page).isHidden());
    }
  }));

test("a loss is a lower bound just where the list of files is gone", () =>
  visit(async (page) => {
    assert.match(await press(page, /weather\.zip/), /is damaged/);
    assert.match(await fact(page, "What is lost"), /^At least 1 file is lost[^]*weather\/may\.csv/);
    assert.match(await text(page, "#files"), /lost\s+weather\/may\.csv[^]*saved\s+weather\/january\.csv/);
    await press(page, "Keep the start of broken files");
    assert.match(await text(page, "#files"), /partial\s+weather\/may\.csv\.partial/);
    assert.match(await assertDownloadMatches(page, example("weather.zip")), /--partial/);
    await choose(page, archive("hole.zip"));
    assert.match(await fact(page, "What is lost"), /^3 files\./);
  }));

test("no verdict speaks of rules, flags, code pages or records", () =>
  visit(async (page) => {
    const examples = ["thesis.docx", "letter.docx", "weather.zip", "onedrive.zip", "old-names.zip", "locked.zip"];
    const others = ["hole.zip", "cut.jar", "trailing.zip", "signed.zip", "ampersand.docx", "old.doc", "report.pdf"];
    for (const path of [...examples.map(example), ...others.map(archive)]) {
      await choose(page, path);
      assert.doesNotMatch(await text(page, "#verdict"), /--|archive\/|cp\d|entr(y|ies)|header|directory|CRC|XML|OLE/);
    }
  }));

test("a fix that guesses or unsigns says so, and can be done without", () =>
  visit(async (page) => {
    assert.equal(await choose(page, archive("signed.zip")), FIXED);
    assert.match(await text(page, "#consent"), /loses its digital signature/);
    assert.match(await assertDownloadMatches(page, archive("signed.zip")), /--break-signature/);
    assert.equal(await choose(page, archive("trailing.zip")), FIXED);
    assert.match(await text(page, "#consent"), /leaves out/);
    assert.match(await assertDownloadMatches(page, archive("trailing.zip")), /--unsafe-fixes/);
    await unfold(page, "Options");
    await page.getByLabel("Safe fixes only").check();
    assert.match(await press(page, "Check again"), /needs more than safe fixes/);
    assert.ok(await downloadLink(page).isHidden());
    assert.equal(await press(page, "Show the best copy"), FIXED);
  }));

test("a file that passes gets a plainer copy on request", () =>
  visit(async (page) => {
    const path = archive("junk.zip");
    assert.match(await choose(page, path), /No fault/);
    await press(page, "Make a plainer copy");
    assert.match(await text(page, "#consent"), /hidden files/);
    assert.match(await assertDownloadMatches(page, path), /--remove-junk/);
  }));

test("garbled names are a choice by language, with the names as each would read", () =>
  visit(async (page) => {
    assert.equal(await choose(page, archive("russian.zip")), FIXED);
    assert.ok(await page.getByRole("radio", { name: /Отчёт за год\.txt.*Russian/ }).isChecked());
    assert.match(await text(page, "#files"), /Письмо маме/);
    assert.match(await assertDownloadMatches(page, archive("russian.zip")), /--encoding cp866/);
    await page.getByText("Other languages").click();
    const greek = page.locator("#languages label", { hasText: "Greek" }).first();
    const name = await greek.locator("bdi").first().innerText();
    assert.equal(await headlineAfter(page, () => greek.click()), FIXED);
    assert.ok(await greek.getByRole("radio").isChecked());
    assert.ok((await text(page, "#files")).includes(name));
  }));

test("a password is asked for first, and a wrong one is said to be wrong", () =>
  visit(async (page) => {
    const enter = async (password: string) => {
      await page.getByLabel("The file's password").fill(password);
      return press(page, "Test with this password");
    };
    assert.equal(await press(page, /locked\.zip/), "This file is locked with a password");
    assert.equal(await enter("wrong"), "That password does not open this file");
    assert.ok(await downloadLink(page).isHidden());
    assert.doesNotMatch(await text(page, "#files"), /unconfirmed/);
    assert.equal(await enter("secret"), "No fault was found in this ZIP archive");
    assert.equal(await choose(page, archive("two-passwords.zip")), "This file is locked with a password");
    assert.equal(await enter("one"), "That password opens all but 1 file");
  }));

test("a profile is plain to see, and holds for one file", () =>
  visit(async (page) => {
    const path = "../corpus/sound/zip-piped.zip";
    await unfold(page, "Options");
    await page.getByLabel("Profile").selectOption("pypi");
    assert.doesNotMatch(await choose(page, path), /No fault/);
    assert.match(await fact(page, "Checked against"), /pypi/);
    assert.match(await assertDownloadMatches(page, path), /--profile pypi/);
    assert.match(await choose(page, path), /No fault/);
    assert.equal(await page.getByLabel("Profile").inputValue(), "auto");
    await page.getByLabel("Code page").fill("nonsense");
    assert.equal(await press(page, "Check again"), "One of the options is not valid");
  }));

test("the advice is followed, whatever flag it needs", () =>
  visit(async (page) => {
    await unfold(page, "Options");
    await page.getByLabel("Profile").selectOption("portable");
    assert.equal(await choose(page, archive("decomposed.zip")), FIXED);
    const command = await assertDownloadMatches(page, archive("decomposed.zip"));
    assert.equal(command, "zipfix fix --profile portable --nfc decomposed.zip");
  }));

test("a part of a split archive is left to the command", () =>
  visit(async (page) => {
    assert.equal(await choose(page, archive("last-part.zip")), "This file is one part of a split archive");
    assert.equal(await text(page, "#verdict code"), "zipfix fix last-part.zip");
  }));
