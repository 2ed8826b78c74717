// A static server for web/dist, a browser, and the steps that a visitor takes.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, readFileSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { basename, dirname, extname, join } from "node:path";
import { after } from "node:test";
import { setTimeout } from "node:timers/promises";
import { type BrowserContextOptions, type Page, chromium, firefox } from "playwright-core";

/** Like the plainest of servers, it does not know .wasm. */
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};
/** The site need not be at the root. */
const FOLDER = "/some/folder/";

const TIMEOUT = Number(process.env.TEST_TIMEOUT ?? 120_000);

function setting(name: string): string {
  return process.env[name] ?? assert.fail(`${name} is not set; run web/test`);
}

export const scratch = mkdtempSync(join(tmpdir(), "zipfix-web-"));

export const example = (name: string) => join("dist/examples", name);
export const archive = (name: string) => join("target/archives", name);
export const text = (page: Page, selector: string) => page.locator(selector).innerText();

let isOnline = true;

/** Until the end of the visit, the server hangs up on every request. */
export function goOffline(): void {
  isOnline = false;
}

const server = createServer((request, response) => {
  if (!isOnline) return void request.socket.destroy();
  // A cache would hide a request that is made too late.
  response.setHeader("Cache-Control", "no-store");
  const path = join("dist", new URL(request.url ?? "", "http://localhost").pathname.replace(FOLDER, ""));
  readFile(path).then(
    (content) => response.setHeader("Content-Type", TYPES[extname(path)] ?? "application/octet-stream").end(content),
    () => response.writeHead(404).end(),
  );
});
await once(server.listen(0, "127.0.0.1"), "listening");
export const { port } = server.address() as AddressInfo;
const origin = `http://127.0.0.1:${port}`;

export const isFirefox = setting("TEST_BROWSER") === "firefox";
const downloadsPath = mkdtempSync(join(scratch, "firefox-"));
// This channel is a stock Firefox, driven by WebDriver BiDi. package.json pins Playwright, since 1.66 sends a command
// that Firefox ESR 153 does not know.
const browser = await (isFirefox
  ? firefox.launch({ channel: "moz-firefox", executablePath: setting("FIREFOX"), downloadsPath })
  : chromium.launch({ executablePath: setting("CHROMIUM"), args: ["--disable-gpu", "--disable-quic"] }));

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
    context.setDefaultTimeout(TIMEOUT);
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
    isOnline = true;
    await context.close();
  }
  assert.deepEqual(complaints, []);
}

export async function headline(page: Page): Promise<string> {
  return page.locator("#verdict:visible #headline").innerText();
}

/** Returns the headline that the action leads to. The one before it is marked, so that it cannot be taken for that. */
export async function headlineAfter(page: Page, action: () => Promise<void>): Promise<string> {
  await page.evaluate(() => document.getElementById("headline")?.classList.add("seen"));
  await action();
  return page.locator("#verdict:visible #headline:not(.seen)").innerText();
}

/** Returns the verdict's headline. */
export async function choose(page: Page, path: string): Promise<string> {
  return headlineAfter(page, () => page.locator("#file").setInputFiles(path));
}

/** Presses a button that examines the file again. Returns the new headline. */
export async function press(page: Page, name: string | RegExp): Promise<string> {
  return headlineAfter(page, () => page.getByRole("button", { name }).click());
}

export function downloadLink(page: Page) {
  return page.locator("#download");
}

/** What the verdict says under this title. */
export function fact(page: Page, title: string): Promise<string> {
  return page.locator(`#verdict dt:text-is("${title}") + dd`).innerText();
}

/** Opens a folded part of the page. It stays open from file to file. */
export async function unfold(page: Page, title: "Options" | "Technical details"): Promise<void> {
  await page.getByText(title, { exact: true }).click();
}

/** Presses the main button. Returns the path of the download, which has the name that the page gave it. */
export async function download(page: Page, press = () => downloadLink(page).click()): Promise<string> {
  const folder = mkdtempSync(join(scratch, "download-"));
  if (isFirefox) {
    await press();
    const name = await downloadOfFirefox();
    renameSync(join(downloadsPath, name), join(folder, name));
    return join(folder, name);
  }
  const event = page.waitForEvent("download");
  await press();
  const started = await event;
  await started.saveAs(join(folder, started.suggestedFilename()));
  return join(folder, started.suggestedFilename());
}

/** Playwright misses Firefox's download of a blob. The file is empty until a finished .part file takes its place. */
async function downloadOfFirefox(): Promise<string> {
  const end = Date.now() + TIMEOUT;
  while (Date.now() < end) {
    await setTimeout(50);
    const [name, ...others] = readdirSync(downloadsPath);
    if (name === undefined || others.length > 0 || name.endsWith(".part")) continue;
    if (statSync(join(downloadsPath, name), { throwIfNoEntry: false })?.size) return name;
  }
  return assert.fail("nothing was downloaded");
}

/** Downloads the fixed file, and holds it to what the command that the page shows writes. Returns that command. */
export async function assertDownloadMatches(page: Page, path: string): Promise<string> {
  const command = (await page.locator("#account code").textContent()) ?? "";
  const folder = mkdtempSync(join(scratch, "fix-"));
  copyFileSync(path, join(folder, basename(path)));
  const words = command.split(" ").slice(1);
  const { status } = spawnSync(setting("ZIPFIX"), words, { cwd: folder });
  assert.ok(status === 0 || status === 1, `${command} ended with ${String(status)}`);
  const downloaded = await download(page);
  const written = readFileSync(join(folder, words.includes("-o") ? "fixed" : "", basename(downloaded)));
  assert.ok(written.equals(readFileSync(downloaded)), `the download for ${path} is not what ${command} writes`);
  return command;
}

export function passesCheck(path: string): boolean {
  return spawnSync(setting("ZIPFIX"), ["check", path]).status === 0;
}

/** Has LibreOffice open the document and save it in another format. Returns the new file's path. */
export function convert(path: string, extension: string): string {
  const folder = mkdtempSync(join(scratch, "convert-"));
  const profile = `-env:UserInstallation=file://${join(dirname(folder), "libreoffice")}`;
  // Without the filter, LibreOffice would take what it cannot open for plain text.
  const filter = { ".docx": ["--infilter=MS Word 2007 XML"], ".odt": ["--infilter=writer8"] }[extname(path)] ?? [];
  const words = [profile, "--headless", ...filter, "--convert-to", extension, "--outdir", folder, path];
  assert.equal(spawnSync("soffice", words, { timeout: 300_000 }).status, 0);
  return join(folder, `${basename(path, extname(path))}.${extension}`);
}
