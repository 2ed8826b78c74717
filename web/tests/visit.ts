// A static server for web/dist, a browser, and the steps that a visitor takes.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { after } from "node:test";
import { type BrowserContextOptions, type Page, chromium } from "playwright-core";

/** Like the plainest of servers, it does not know .wasm. */
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};
/** The site need not be at the root. */
const FOLDER = "/some/folder/";

function setting(name: string): string {
  return process.env[name] ?? assert.fail(`${name} is not set; run web/test`);
}

export const scratch = mkdtempSync(join(tmpdir(), "zipfix-web-"));

const server = createServer((request, response) => {
  const path = join("dist", new URL(request.url ?? "", "http://localhost").pathname.replace(FOLDER, ""));
  readFile(path).then(
    (content) => response.setHeader("Content-Type", TYPES[extname(path)] ?? "application/octet-stream").end(content),
    () => response.writeHead(404).end(),
  );
});
await once(server.listen(0, "127.0.0.1"), "listening");
export const { port } = server.address() as AddressInfo;
const origin = `http://127.0.0.1:${port}`;

const browser = await chromium.launch({
  executablePath: setting("CHROMIUM"),
  args: ["--disable-gpu", "--disable-quic"],
});

after(async () => {
  await browser.close();
  server.close();
  rmSync(scratch, { recursive: true });
});

/** Runs `steps` on a fresh page, which must log no error and do nothing but fetch the site's own files. */
export async function visit(steps: (page: Page) => Promise<void>, options: BrowserContextOptions = {}): Promise<void> {
  const context = await browser.newContext(options);
  const complaints: string[] = [];
  try {
    context.setDefaultTimeout(90_000);
    context.on("request", (request) => {
      if (new URL(request.url()).origin !== origin || request.method() !== "GET") complaints.push(request.url());
    });
    const page = await context.newPage();
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("dialog", (dialog) => {
      complaints.push(`a dialog says ${dialog.message()}`);
      void dialog.dismiss();
    });
    await page.goto(`${origin}${FOLDER}index.html`);
    await page.locator("#limits:not(:empty)").waitFor();
    await steps(page);
  } finally {
    await context.close();
  }
  assert.deepEqual(complaints, []);
}

export async function headline(page: Page): Promise<string> {
  return page.locator("#verdict:visible #headline").innerText();
}

/** Returns the verdict's headline. */
export async function choose(page: Page, path: string): Promise<string> {
  await page.locator("#file").setInputFiles(path);
  return headline(page);
}

/** Presses a button that examines the file again. Returns the new headline. */
export async function press(page: Page, name: string | RegExp): Promise<string> {
  await page.getByRole("button", { name }).click();
  return headline(page);
}

export function downloadLink(page: Page) {
  return page.getByRole("link", { name: "Download the fixed file" });
}

/** What `zipfix fix` writes for the file, or `null` if it refuses. */
export function fixedByCommand(path: string, ...flags: string[]): Buffer | null {
  const output = join(mkdtempSync(join(scratch, "fix-")), `fixed${extname(path)}`);
  const { status } = spawnSync(setting("ZIPFIX"), ["fix", path, "--output", output, ...flags]);
  assert.ok(status !== null && status <= 2, `zipfix ended with ${String(status)}`);
  return status === 2 ? null : readFileSync(output);
}

/** Downloads the fixed file, and holds it to the command's. Returns the name that it is offered under. */
export async function assertDownloadMatches(page: Page, path: string, ...flags: string[]): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent("download"), downloadLink(page).click()]);
  const [downloaded, expected] = [await readFile(await download.path()), fixedByCommand(path, ...flags)];
  assert.ok(expected?.equals(downloaded), `the download for ${path} is not what the command writes`);
  return download.suggestedFilename();
}
