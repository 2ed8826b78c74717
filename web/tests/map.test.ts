// What the page shows someone who wants to see the bytes.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import type { Page } from "playwright-core";
import { archive, assertDownloadMatches, choose, example, text, unfold, visit } from "./visit.js";

const PHONE = { viewport: { width: 360, height: 640 } };

async function inspect(page: Page, path: string): Promise<void> {
  await choose(page, path);
  if (await page.locator("#map").isHidden()) await unfold(page, "Technical details");
}

async function regions(page: Page): Promise<string[]> {
  return (await page.locator(".regions button").allTextContents()).map((line) => line.trim());
}

/** Presses "Show byte" of the rule's first finding. Returns that byte's offset. */
async function showByte(page: Page, summary: RegExp): Promise<number> {
  const finding = page.locator(".finding", { has: page.locator("summary", { hasText: summary }) });
  await finding.locator("summary").click();
  const link = finding.getByRole("button", { name: /Show byte/ }).first();
  const offset = Number((await link.innerText()).replace(/\D/g, ""));
  await link.click();
  await page.locator("#region:focus mark").waitFor();
  return offset;
}

test("a cut jar with descriptors is its saved entries, and then the cut", () =>
  visit(async (page) => {
    await inspect(page, archive("cut.jar"));
    const saved = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((number) =>
      ["Local header", "Data", "Descriptor"].map((title) => `${title} photo${number}.jpg`),
    );
    assert.deepEqual((await regions(page)).slice(2), [...saved, "Local header photo8.jpg", "Cut-off data photo8.jpg"]);
    assert.equal(await page.locator(".bar .foreign").count(), 0);
    await showByte(page, /cut short/);
    assert.equal(await text(page, "#region mark"), "The file ends here");
  }));

test("a file of another format is not drawn as damaged", () =>
  visit(async (page) => {
    await inspect(page, archive("report.pdf"));
    assert.deepEqual(await regions(page), ["No ZIP records"]);
  }));

test("a hole is drawn, with the entries that it hit", () =>
  visit(async (page) => {
    await inspect(page, archive("hole.zip"));
    assert.equal(await page.locator(".bar .hole").count(), 1);
    assert.match(await text(page, "#region"), /^Hole of zeros\s+7,000 bytes[^]*photo3[^]*photo4[^]*photo5/);
    assert.doesNotMatch(await text(page, "#region"), /photo[26]/);

    await inspect(page, archive("cut-out.zip"));
    await page.locator(".regions button:has(.damaged)").last().click();
    await page.locator("#region", { hasText: /photo5\.jpg: It is lost/ }).waitFor();
  }));

test("the arrow keys walk the map, where every byte has one place and the hex is the file's own", () =>
  visit(async (page) => {
    const damaged = ["trailing.zip", "bad-header.zip", "wrong-header.zip", "cut-out.zip"].map(archive);
    for (const path of [example("onedrive.zip"), example("weather.zip"), ...damaged]) {
      await inspect(page, path);
      const file = readFileSync(path);
      await page.locator(".regions [aria-current=true]").press("Home");
      let end = 0;
      for (const region of await page.locator(".regions button").all()) {
        await region.and(page.locator("[aria-current=true]:focus")).waitFor();
        const { place, rows } = await page.locator("#region").evaluate((shown) => ({
          place: shown.querySelector("h3 + small")?.textContent ?? "",
          rows: Array.from(shown.querySelectorAll<HTMLTableRowElement>("tbody tr"), ({ cells }) =>
            Array.from(cells, (cell) => cell.textContent),
          ),
        }));
        const [size = 0, start] = place.replaceAll(",", "").match(/\d+/g)?.map(Number) ?? [];
        assert.equal(start, end);
        end += size;
        for (const [offset, hex = ""] of rows) {
          const digits = hex.replace(/[^0-9a-f]/g, "");
          assert.equal(digits, file.toString("hex", Number(offset), Number(offset) + digits.length / 2));
        }
        await page.keyboard.press("ArrowDown");
      }
      assert.equal(end, file.length);
    }
  }));

test("a damaged header is named after its entry, and is not shown as restored", () =>
  visit(async (page) => {
    await inspect(page, archive("bad-header.zip"));
    assert.match(await text(page, "#region"), /^Local header: photo3\.jpg[^]*de ad be ef\s+signature/);
    await inspect(page, archive("no-header.zip"));
    assert.match(await text(page, "#region"), /^Damaged header: photo3\.jpg[^]*( ee){7}/);
  }));

test("a finding is explained, and leads to its record", () =>
  visit(async (page) => {
    await inspect(page, example("onedrive.zip"));
    await page.locator(".bar > span").first().click();
    await page.locator("#region h3", { hasText: "Local header: weather/january.csv" }).waitFor();
    assert.match(await text(page, "#region"), /50 4b 03 04[^]*55 54 09 00\s+block 0x5455/);
    await page.getByRole("button", { name: "Show as hex alone" }).click();
    await page.locator("#region td", { hasText: /^PK··/ }).waitFor();
    await showByte(page, /disk/);
    assert.match(await text(page, ".finding[open]"), /Who writes it\s[^]*OneDrive/);
    assert.match(await text(page, "#region"), /Zip64 locator[^]*names disk 0 of 0[^]*00 00 00 00\s+disks\s+0/);
  }));

test("a byte deep in a record or in data is marked and on screen", () =>
  visit(async (page) => {
    for (const [name, summary] of [
      ["deep-block.zip", /block/],
      ["broken-stream.zip", /stream is broken/],
    ] as const) {
      await inspect(page, archive(name));
      const offset = await showByte(page, summary);
      const place = await page.locator("#region mark").evaluate((mark) => ({
        row: Number(mark.closest("tr")?.cells[0]?.textContent),
        before: mark.previousSibling?.textContent?.match(/\w\w/g)?.length ?? 0,
        box: mark.getBoundingClientRect().toJSON() as DOMRect,
      }));
      assert.ok(offset > 250, `${name}: ${offset}`);
      assert.equal(place.row + place.before, offset);
      assert.equal(await text(page, "#region mark"), readFileSync(archive(name)).toString("hex", offset, offset + 1));
      assert.ok(place.box.top >= 0 && place.box.bottom <= PHONE.viewport.height);
    }
  }, PHONE));

test("one entry among 100,000 is found, and the pager's parts stay apart", () =>
  visit(async (page) => {
    await inspect(page, archive("many.zip"));
    await assertDownloadMatches(page, archive("many.zip"));
    await page.locator("#files").getByRole("button", { name: "Next" }).click();
    await page.locator("#files").getByText("13–24 of 100,000").waitFor();
    const edges = await page
      .locator(".regions + .pager")
      .evaluate((pager) =>
        [pager, ...pager.children].map((part) => part.getBoundingClientRect()).map(({ left, right }) => [left, right]),
      );
    const [[left = 0, right = 0] = [], ...parts] = edges;
    const inOrder = [left, ...parts.flat(), right].map(Math.round);
    assert.deepEqual(
      inOrder,
      inOrder.toSorted((one, other) => one - other),
    );

    await page.getByLabel("Find a file").fill("54321.TXT");
    await page.locator("#files li:only-child", { hasText: "54321.txt" }).waitFor();
    await page.getByLabel("Find an entry").fill("54321.");
    await page.locator("#region h3", { hasText: "Local header: 54321.txt" }).waitFor();
    assert.deepEqual(await regions(page), ["Local header 54321.txt", "Central header 54321.txt"]);
  }));

test("a very long name is shortened, and whole on request", () =>
  visit(async (page) => {
    await inspect(page, archive("long-name.zip"));
    await showByte(page, /size/);
    assert.doesNotMatch(await text(page, "main"), /x{500}/);
    await page.locator("#files").getByRole("button", { name: "Show all" }).click();
    assert.match(await text(page, "#files"), /startx{20000}end/);
    const { scrollWidth, scrollHeight } = await page.evaluate(() => {
      const { scrollWidth, scrollHeight } = document.documentElement;
      return { scrollWidth, scrollHeight };
    });
    assert.ok(scrollWidth <= PHONE.viewport.width && scrollHeight < 8000, `${scrollWidth} by ${scrollHeight}`);
  }, PHONE));

test("every finding of a rule can be reached", () =>
  visit(async (page) => {
    await inspect(page, archive("many-faults.zip"));
    const finding = page.locator(".finding").first();
    await finding.locator("summary").click();
    for (const place of ["1–5 of 12", "6–10 of 12"]) {
      await finding.getByText(place).waitFor();
      await finding.getByRole("button", { name: "Next" }).click();
    }
    await finding.getByText("11.txt").waitFor();
  }));
