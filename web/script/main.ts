// Takes a file from the visitor, has a worker examine it, and shows the result.

import { button, byId, element, fill, name, size } from "./dom.js";
import { Engine, download } from "./engine.js";
import { ByteMap } from "./map.js";
import type { Options, Progress, Result, Stage, Verdict } from "./protocol.js";
import { type Download, accountCard, filesCard, findingsCard, showVerdict } from "./report.js";

const STAGES: Record<Stage, string> = {
  reading: "Reading the file…",
  checking: "Checking every file in it…",
  fixing: "Making a fixed copy, and checking that…",
};

const picker = byId("file", HTMLInputElement);
const choose = byId("choose", HTMLButtonElement);
const cancel = byId("cancel", HTMLButtonElement);
const working = byId("working", HTMLElement);
const verdict = byId("verdict", HTMLElement);
const details = byId("details", HTMLElement);
const form = byId("options", HTMLFormElement);
const apply = byId("apply", HTMLButtonElement);
const fields = {
  profile: byId("profile", HTMLSelectElement),
  password: byId("password", HTMLInputElement),
  encoding: byId("encoding", HTMLInputElement),
  unsafeFixes: byId("unsafeFixes", HTMLInputElement),
  breakSignature: byId("breakSignature", HTMLInputElement),
  partial: byId("partial", HTMLInputElement),
} satisfies Record<keyof Options, HTMLElement>;

let file: File | undefined;
let engine: Engine | undefined;
let fixed: Download | null = null;

function readOptions(): Options {
  return {
    profile: fields.profile.value,
    password: fields.password.value,
    encoding: fields.encoding.value.trim(),
    unsafeFixes: fields.unsafeFixes.checked,
    breakSignature: fields.breakSignature.checked,
    partial: fields.partial.checked,
  };
}

function setOptions(changes: Partial<Options>): void {
  for (const [option, value] of Object.entries(changes)) {
    Object.assign(fields[option as keyof Options], typeof value === "boolean" ? { checked: value } : { value });
  }
}

function retry(changes: Partial<Options>): void {
  setOptions(changes);
  void examine();
}

function open(chosen: File): void {
  // Consent was given for the last file, and a password or a code page belongs to it.
  if (file) setOptions({ password: "", encoding: "", unsafeFixes: false, breakSignature: false, partial: false });
  file = chosen;
  document.body.classList.add("has-file");
  Object.assign(choose, { className: "", textContent: "Choose another" });
  apply.hidden = false;
  void examine();
}

function describe(file: File, kind: string | null): void {
  const facts = [kind, size(file.size)].filter(Boolean).join(", ");
  fill(byId("chosen", HTMLElement), element("strong", "", name(file.name)), " ", element("small", "", facts));
}

function clear(): void {
  engine?.stop();
  if (fixed) URL.revokeObjectURL(fixed.url);
  fixed = null;
  working.hidden = verdict.hidden = true;
  fill(details);
}

function showProgress({ stage, fraction }: Progress): void {
  const [label, bar] = [byId("stage", HTMLElement), byId("progress", HTMLProgressElement)];
  // A screen reader speaks at every change.
  if (label.textContent !== STAGES[stage]) label.textContent = STAGES[stage];
  if (fraction === null) bar.removeAttribute("value");
  else bar.value = fraction;
}

async function examine(): Promise<void> {
  if (!file) return;
  clear();
  describe(file, null);
  showProgress({ stage: "reading", fraction: null });
  working.hidden = false;
  apply.className = "";
  scrollTo(0, 0);
  const [subject, own] = [file, (engine = new Engine(showProgress))];
  try {
    await own.start();
    const result = await own.ask("examine", subject, readOptions());
    describe(subject, result.report.kind);
    if (result.isRead) await showDetails(own, result);
    announce(result.report.verdict);
  } catch (error) {
    if (own === engine) fail("The file could not be examined", error);
  }
}

async function showDetails(engine: Engine, { report, output }: Result): Promise<void> {
  const files = await filesCard(engine, output ? "What is saved and lost" : "What is in it");
  const map = await ByteMap.of(engine, report.isUnwrapped);
  fill(
    details,
    report.sections.length > 0 && accountCard(report.sections),
    report.findings.length > 0 && findingsCard(report.findings, (offset) => map?.showByte(offset)),
    files,
    map?.element ?? null,
  );
  map?.scrollToSelected();
  fixed = output && { name: report.outputName, url: URL.createObjectURL(output) };
}

function announce(said: Pick<Verdict, "tone" | "headline"> & Partial<Verdict>): void {
  showVerdict(verdict, { lines: [], command: null, offers: [], ...said }, fixed, retry);
  working.hidden = true;
  verdict.hidden = false;
  verdict.focus({ preventScroll: true });
}

function fail(headline: string, error: unknown): void {
  clear();
  const cause = error instanceof Error ? error.message : String(error);
  const lines = [
    `The browser says: ${cause}`,
    "A folder cannot be read here, and a large file may need more memory than this browser allows. The command takes both:",
  ];
  announce({ tone: "error", headline, lines, command: "zipfix fix FILE" });
}

function listen(): void {
  choose.onclick = () => {
    picker.click();
  };
  picker.onchange = () => {
    if (picker.files?.[0]) open(picker.files[0]);
    // Else choosing the same file again would be no change.
    picker.value = "";
  };
  cancel.onclick = () => {
    clear();
    announce({ tone: "note", headline: "Cancelled", offers: [{ label: "Start again", reason: "", sets: {} }] });
  };
  form.oninput = () => {
    apply.className = "primary";
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    void examine();
  };
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add("dragging");
  };
  document.ondragleave = () => {
    document.body.classList.remove("dragging");
  };
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dragging");
    const [first, ...others] = event.dataTransfer?.files ?? [];
    if (others.length > 0) {
      clear();
      const lines = ["The command takes any number, and joins the parts of a split archive:"];
      announce({ tone: "note", headline: "One file at a time, please", lines, command: "zipfix fix FILE..." });
    } else if (first) {
      open(first);
    }
  };
}

async function showCatalogue(): Promise<void> {
  const asked = new Engine();
  const { profiles, limits } = await asked.start();
  asked.stop();
  fields.profile.append(...profiles.map(({ name, summary }) => new Option(`${name}: ${summary}`, name)));
  byId("limits", HTMLElement).textContent = limits;
}

async function showExamples(): Promise<void> {
  const examples = (await (await download("examples/index.json")).json()) as { name: string; story: string }[];
  const load = async (name: string) => {
    try {
      open(new File([await (await download(`examples/${name}`)).blob()], name));
    } catch (error) {
      failToLoad(error);
    }
  };
  const items = examples.map(({ name, story }) =>
    element(
      "li",
      "",
      button("", () => load(name), element("strong", "", name), element("small", "", story)),
    ),
  );
  fill(byId("example-list", HTMLElement), ...items);
}

function failToLoad(error: unknown): void {
  clear();
  const lines = [String(error), "Check your connection and reload. It needs a browser that runs WebAssembly."];
  announce({ tone: "error", headline: "Part of this page did not load", lines });
}

listen();
Promise.all([showCatalogue(), showExamples()]).catch(failToLoad);
