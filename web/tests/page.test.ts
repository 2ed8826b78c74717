// Uses the built site in a real browser, as a visitor would.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import type { Page } from "playwright-core";
import {
  assertDownloadMatches,
  choose,
  downloadLink,
  fixedByCommand,
  headline,
  port,
  press,
  scratch,
  visit,
} from "./visit.js";

const example = (name: string) => join("dist/examples", name);
const archive = (name: string) => join("target/archives", name);
const text = (page: Page, selector: string) => page.locator(selector).innerText();

const SOUND = "No fault was found in this file";
const FIXED = "The faults found in this file are fixed";
const NEEDS_CONSENT = "This file can be fixed, if you agree";
const TOO_LARGE = "This file is too large for the page";

test("the module stays under 1.5 MB gzipped", { skip: Boolean(process.env.QUICK) }, () => {
  const size = gzipSync(readFileSync("dist/zipfix_bg.wasm")).length;
  assert.ok(size < 1_500_000, `it has ${size} bytes`);
});

test("a document is named, fixed and downloaded, by keyboard alone", () =>
  visit(async (page) => {
    const opened = page.waitForEvent("filechooser");
    await page.keyboard.press("Tab");
    assert.equal(await text(page, ":focus"), "Choose a file");
    await page.keyboard.press("Enter");
    await (await opened).setFiles(example("letter.docx"));
    assert.equal(await headline(page), FIXED);
    assert.match(await text(page, "#chosen"), /Word document/);
    assert.match(await text(page, "#map"), /once its wrapping is off/);
    await page.keyboard.press("Tab");
    const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
    assert.equal(download.suggestedFilename(), "letter.fixed.docx");
    assert.deepEqual(readFileSync(await download.path()), fixedByCommand(example("letter.docx")));
  }));

test("a copy is offered just where the command changes a file, and it is the command's", () =>
  visit(async (page) => {
    const corpus = ["../corpus/sound", "../corpus/faulty"].flatMap((folder) =>
      readdirSync(folder).map((name) => join(folder, name)),
    );
    let copies = 0;
    for (const path of [...corpus, example("onedrive.zip"), archive("bad-crc.zip"), archive("wrapped.zip")]) {
      const verdict = await choose(page, path);
      const isChanged = fixedByCommand(path)?.equals(readFileSync(path)) === false;
      assert.equal(await downloadLink(page).isVisible(), isChanged, `${path}: ${verdict}`);
      if (!isChanged) continue;
      await assertDownloadMatches(page, path);
      copies += 1;
    }
    assert.ok(copies >= 5);
  }));

test("a dropped file is examined", () =>
  visit(async (page) => {
    const dataTransfer = await page.evaluateHandle(
      (bytes) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], "dropped.jar"));
        return transfer;
      },
      [...readFileSync(example("sound.jar"))],
    );
    await page.dispatchEvent("#drop", "drop", { dataTransfer });
    assert.equal(await headline(page), SOUND);
  }));

test("a cut download tells what is saved and lost, and keeps a start on request", () =>
  visit(async (page) => {
    assert.match(await press(page, /weather\.zip/), /is damaged/);
    assert.match(await text(page, "#files"), /lost\s+weather\/may\.csv the file ends inside it/);
    assert.match(await text(page, "#files"), /saved\s+weather\/january\.csv/);
    assert.equal(await page.locator(".bar .damaged").count(), 1);
    await assertDownloadMatches(page, example("weather.zip"));
    await press(page, "Keep the start of broken files");
    assert.match(await text(page, "#files"), /partial\s+weather\/may\.csv\.partial/);
    await assertDownloadMatches(page, example("weather.zip"), "--partial");
  }));

test("what is no archive is named, and gets no copy", () =>
  visit(async (page) => {
    for (const [name, words] of [
      ["page.zip", /HTML|web page/],
      ["empty.zip", /empty/],
    ] as const) {
      assert.equal(await choose(page, archive(name)), "This file cannot be fixed");
      assert.match(await text(page, "#verdict"), words);
      assert.ok(await downloadLink(page).isHidden());
    }
  }));

test("an unsafe fix waits for consent, which holds for one file", () =>
  visit(async (page) => {
    assert.equal(await choose(page, archive("trailing.zip")), NEEDS_CONSENT);
    assert.ok(await downloadLink(page).isHidden());
    assert.equal(await press(page, "Allow unsafe fixes"), FIXED);
    await assertDownloadMatches(page, archive("trailing.zip"), "--unsafe-fixes");
    assert.equal(await choose(page, archive("trailing.zip")), NEEDS_CONSENT);
  }));

test("a signature is not broken unasked", () =>
  visit(async (page) => {
    assert.match(await choose(page, archive("signed.zip")), /signed/);
    assert.equal(await press(page, /remove the signature/), FIXED);
    await assertDownloadMatches(page, archive("signed.zip"), "--break-signature");
  }));

test("garbled names are converted from the code page that is offered", () =>
  visit(async (page) => {
    assert.equal(await press(page, /old-names\.zip/), NEEDS_CONSENT);
    assert.equal(await press(page, /Read the names as/), FIXED);
    const codePage = await page.locator("#encoding").inputValue();
    await assertDownloadMatches(page, example("old-names.zip"), "--encoding", codePage);
  }));

test("a password is asked for, and a wrong one is said to be wrong", () =>
  visit(async (page) => {
    assert.equal(await press(page, /locked\.zip/), "No fault was found in this file");
    await page.getByLabel("The archive's password").fill("wrong");
    assert.match(await press(page, /^Verify$/), /password does not open/);
    await page.getByLabel("The archive's password").fill("secret");
    assert.equal(await press(page, /^Verify$/), SOUND);
  }));

test("a profile changes the verdict and the copy, and a bad option is named", () =>
  visit(async (page) => {
    const path = "../corpus/sound/zip-piped.zip";
    assert.equal(await choose(page, path), SOUND);
    await page.getByText("Options", { exact: true }).click();
    await page.getByLabel("Profile").selectOption("pypi");
    assert.notEqual(await press(page, "Check again"), SOUND);
    await assertDownloadMatches(page, path, "--profile", "pypi");
    await page.getByLabel("Code page").fill("nonsense");
    assert.equal(await press(page, "Check again"), "One of the options is not valid");
  }));

test("a fix that the page lacks is left to the command", () =>
  visit(async (page) => {
    await page.getByText("Options", { exact: true }).click();
    await page.getByLabel("Profile").selectOption("portable");
    assert.match(await choose(page, archive("decomposed.zip")), /only the command/);
    assert.equal(await text(page, "#verdict code"), "zipfix fix --profile portable --nfc decomposed.zip");
  }));

test("a part of a split archive is left to the command", () =>
  visit(async (page) => {
    assert.equal(await choose(page, archive("last-part.zip")), "This file is one part of a split archive");
    assert.equal(await text(page, "#verdict code"), "zipfix fix last-part.zip");
  }));

test("a finding is explained, and leads to its bytes", () =>
  visit(async (page) => {
    await press(page, /onedrive\.zip/);
    await page.locator(".bar > span").first().click();
    await page.locator("#region h3", { hasText: "Local header of weather/january.csv" }).waitFor();
    assert.match(await text(page, "#region"), /50 4b 03 04[^]*55 54 09 00\s+block 0x5455/);
    await page.locator(".finding summary").first().click();
    assert.match(await text(page, ".finding[open]"), /Who writes it\s[^]*OneDrive/);
    await page.getByRole("button", { name: /Show byte/ }).click();
    await page.locator("#region h3", { hasText: "Zip64 locator" }).waitFor();
    assert.match(await text(page, "#region"), /names disk 0 of 0[^]*00 00 00 00\s+disks\s+0/);
  }));

test("the arrow keys walk the map, which gives every byte one place", () =>
  visit(async (page) => {
    for (const path of ["onedrive.zip", "weather.zip"].map(example).concat(archive("trailing.zip"))) {
      await choose(page, path);
      const regions = page.locator(".regions button");
      await page.locator(".regions [aria-current=true]").press("Home");
      let end = 0;
      for (const region of await regions.all()) {
        await region.and(page.locator("[aria-current=true]:focus")).waitFor();
        const place = (await text(page, "#region h3 + small")).replaceAll(",", "");
        const [size = 0, start] = place.match(/\d+/g)?.map(Number) ?? [];
        assert.equal(start, end);
        end += size;
        await page.keyboard.press("ArrowDown");
      }
      assert.equal(end, readFileSync(path).length);
    }
  }));

test("names stay text", () =>
  visit(async (page) => {
    await choose(page, archive("markup.zip"));
    const files = await text(page, "#files");
    assert.ok(files.includes("<img src=x onerror=alert(1)>.txt"), files);
    assert.ok(files.includes("invoice\\u{202e}txt.exe"), files);
    assert.equal(await page.locator("main img, main script").count(), 0);
  }));

test("neither the page nor its worker can reach another origin", () =>
  visit(async (page) => {
    await choose(page, example("sound.jar"));
    // The test's own server, under another name.
    const elsewhere = `http://localhost:${port}/index.html`;
    const reaches = (url: string) => fetch(url, { mode: "no-cors" }).then(Boolean, () => false);
    const worker = page.workers().at(-1) ?? assert.fail("no worker runs");
    assert.equal(await page.evaluate(reaches, elsewhere), false);
    assert.equal(await worker.evaluate(reaches, elsewhere), false);
    assert.equal(await worker.evaluate(reaches, page.url()), true);
  }));

test("100,000 entries are fixed, and listed a page at a time", () =>
  visit(async (page) => {
    assert.equal(await choose(page, archive("many.zip")), FIXED);
    await assertDownloadMatches(page, archive("many.zip"));
    await page.locator("#files").getByRole("button", { name: "Next" }).click();
    await page.locator("#files").getByText("13–24 of 100,000").waitFor();
  }));

test("past a limit, the page points to the command", () =>
  visit(async (page) => {
    const huge = join(scratch, "huge file.zip");
    writeFileSync(huge, "");
    truncateSync(huge, 500_000_001);
    assert.equal(await choose(page, huge), TOO_LARGE);
    assert.equal(await text(page, "#verdict code"), "zipfix fix 'huge file.zip'");
    assert.equal(await choose(page, archive("too-many.zip")), TOO_LARGE);
  }));

test("long work shows its progress, and can be cancelled", () =>
  visit(async (page) => {
    await page.locator("#file").setInputFiles(archive("slow.zip"));
    await page.locator("progress[value]").waitFor({ state: "attached" });
    const worker = page.workers().at(-1) ?? assert.fail("no worker runs");
    const [verdict] = await Promise.all([press(page, "Cancel"), worker.waitForEvent("close")]);
    assert.equal(verdict, "Cancelled");
    assert.equal(await choose(page, example("sound.jar")), SOUND);
  }));

for (const colorScheme of ["light", "dark"] as const) {
  test(`it fits a phone, in ${colorScheme}`, () =>
    visit(
      async (page) => {
        await choose(page, archive("markup.zip"));
        for (const summary of await page.locator("summary").all()) await summary.click();
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
        const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
        assert.equal(Number(/\d+/.exec(background)) < 128, colorScheme === "dark");
      },
      { colorScheme, viewport: { width: 320, height: 640 } },
    ));
}
