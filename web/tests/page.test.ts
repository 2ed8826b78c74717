// Uses the built site in a real browser: how a file gets in, what stays private, and the limits.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, truncateSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import {
  archive,
  assertDownloadMatches,
  choose,
  download,
  downloadLink,
  example,
  goOffline,
  headline,
  isFirefox,
  passesCheck,
  port,
  press,
  scratch,
  text,
  unfold,
  visit,
} from "./visit.js";

const JAR = "../corpus/sound/jar.jar";
const SOUND = "No fault was found in this Java archive";
const TOO_LARGE = "This file is too large for the page";

test("the module stays under 1.6 MB gzipped", { skip: Boolean(process.env.QUICK) }, () => {
  const size = gzipSync(readFileSync("dist/zipfix_bg.wasm")).length;
  assert.ok(size < 1_600_000, `it has ${size} bytes`);
});

test("a document is named, fixed and downloaded, by keyboard alone", () =>
  visit(async (page) => {
    // Playwright does not wait for the browser to start intercepting the dialog, so listen well before the key press.
    page.once("filechooser", (chooser) => void chooser.setFiles(example("letter.docx")));
    await page.keyboard.press("Tab");
    assert.equal(await text(page, ":focus"), "Choose a file");
    await page.keyboard.press("Enter");
    assert.equal(await headline(page), "This Word document can be fixed");
    assert.match(await text(page, "#chosen"), /Word document/);
    await page.keyboard.press("Tab");
    assert.equal(basename(await download(page, () => page.keyboard.press("Enter"))), "letter.fixed.docx");
  }));

test("a copy is offered just where the check fails, and it is the command's", () =>
  visit(async (page) => {
    const corpus = ["../corpus/sound", "../corpus/faulty"].flatMap((folder) =>
      readdirSync(folder).map((name) => join(folder, name)),
    );
    let copies = 0;
    for (const path of [...corpus, example("onedrive.zip"), archive("bad-crc.zip"), archive("wrapped.zip")]) {
      const [verdict, fails] = [await choose(page, path), !passesCheck(path)];
      assert.equal(await downloadLink(page).isVisible(), fails, `${path}: ${verdict}`);
      if (!fails) continue;
      await assertDownloadMatches(page, path);
      copies += 1;
    }
    assert.ok(copies >= 5);
  }));

test("once it has loaded, it works offline", () =>
  visit(async (page) => {
    goOffline();
    assert.equal(await choose(page, JAR), SOUND);
    assert.match(await press(page, /weather\.zip/), /is damaged/);
    await assertDownloadMatches(page, example("weather.zip"));
  }));

test("a dropped file is examined", () =>
  visit(async (page) => {
    const dataTransfer = await page.evaluateHandle(
      (bytes) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], "dropped.jar"));
        return transfer;
      },
      [...readFileSync(JAR)],
    );
    await page.dispatchEvent("#drop", "drop", { dataTransfer });
    assert.equal(await headline(page), SOUND);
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
    const [worker] = await Promise.all([page.waitForEvent("worker"), choose(page, JAR)]);
    // Firefox reports the refusal that is expected here as an error of the page.
    page.removeAllListeners("pageerror");
    // The test's own server, under another name.
    const elsewhere = `http://localhost:${port}/index.html`;
    const reaches = (url: string) => fetch(url, { mode: "no-cors" }).then(Boolean, () => false);
    assert.equal(await page.evaluate(reaches, elsewhere), false);
    // Playwright cannot run code in a worker of Firefox.
    if (isFirefox) return;
    assert.equal(await worker.evaluate(reaches, elsewhere), false);
    assert.equal(await worker.evaluate(reaches, page.url()), true);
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
    const started = page.waitForEvent("worker");
    await page.locator("#file").setInputFiles(archive("slow.zip"));
    const worker = await started;
    await page.locator("progress[value]").waitFor({ state: "attached" });
    const [verdict] = await Promise.all([press(page, "Cancel"), worker.waitForEvent("close")]);
    assert.equal(verdict, "Cancelled");
    assert.equal(await choose(page, JAR), SOUND);
  }));

for (const colorScheme of ["light", "dark"] as const) {
  const skip = isFirefox && colorScheme === "dark" && "Playwright cannot set Firefox's colour scheme";
  test(`it fits a phone, in ${colorScheme}`, { skip }, () =>
    visit(
      async (page) => {
        await choose(page, archive("markup.zip"));
        await unfold(page, "Technical details");
        await unfold(page, "Options");
        for (const summary of await page.locator(".finding summary").all()) await summary.click();
        assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= 320);
        const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
        assert.equal(Number(/\d+/.exec(background)) < 128, colorScheme === "dark");
      },
      { colorScheme, viewport: { width: 320, height: 640 } },
    ),
  );
}
