// Takes a file from the visitor, has a worker examine it, and shows the result.

import { button, byId, element, fill, name, size } from "./dom.js";
import { Engine, download, loadProgram } from "./engine.js";
import { ByteMap } from "./map.js";
import type { Fact, Options, Progress, Result, Stage, Verdict } from "./protocol.js";
import { accountCard, filesCard, findingsCard } from "./report.js";
import { showVerdict } from "./verdict.js";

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
const contents = byId("contents", HTMLElement);
const technical = byId("technical", HTMLDetailsElement);
const details = byId("details", HTMLElement);
const form = byId("options", HTMLFormElement);
const apply = byId("apply", HTMLButtonElement);
const fields = {
  profile: byId("profile", HTMLSelectElement),
  password: byId("password", HTMLInputElement),
  encoding: byId("encoding", HTMLInputElement),
  safeOnly: byId("safeOnly", HTMLInputElement),
  tips: byId("tips", HTMLInputElement),
  partial: byId("partial", HTMLInputElement),
} satisfies Record<keyof Options, HTMLElement>;

const program = loadProgram();
let file: File | undefined;
let engine: Engine | undefined;
/** The address of the fixed copy. */
let copy: string | null = null;
/** Counts the times that the page was cleared, so that work which began before can tell that it is not wanted. */
let generation = 0;

function readOptions(): Options {
  return {
    profile: fields.profile.value,
    password: fields.password.value,
    encoding: fields.encoding.value.trim(),
    safeOnly: fields.safeOnly.checked,
    tips: fields.tips.checked,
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
  // The options were chosen for the last file, and would apply unseen to this one.
  if (file) form.reset();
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
  generation += 1;
  if (copy) URL.revokeObjectURL(copy);
  copy = null;
  working.hidden = verdict.hidden = technical.hidden = true;
  fill(contents);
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
  const [subject, own] = [file, generation];
  try {
    const loaded = await program;
    if (own !== generation) return;
    engine = new Engine(loaded, showProgress);
    await engine.start();
    const result = await engine.ask("examine", subject, readOptions());
    describe(subject, result.report.kind);
    if (result.isRead) await showDetails(engine, result);
    announce(result.report.verdict);
  } catch (error) {
    if (own === generation) fail(error);
  }
}

async function showDetails(engine: Engine, { report, output }: Result): Promise<void> {
  const files = await filesCard(engine, output ? "What is saved and lost" : "What is in it");
  const map = await ByteMap.of(engine, report.isUnwrapped);
  fill(contents, !report.isDocument && files);
  fill(
    details,
    map?.element ?? null,
    report.findings.length > 0 && findingsCard(engine, report.findings, (offset) => map?.showByte(offset)),
    report.sections.length > 0 && accountCard(report),
    report.isDocument && files,
  );
  technical.hidden = !details.hasChildNodes();
  technical.ontoggle = () => map?.scrollToSelected();
  map?.scrollToSelected();
  copy = output && URL.createObjectURL(output);
}

function announce(said: Pick<Verdict, "tone" | "headline"> & Partial<Verdict>): void {
  const nothing = { passwordPrompt: null, facts: [], command: null, readings: [], download: null, offers: [] };
  showVerdict(verdict, { ...nothing, ...said }, copy, retry);
  working.hidden = true;
  verdict.hidden = false;
  verdict.focus({ preventScroll: true });
}

function facts(cause: unknown, toDo: string): Fact[] {
  return [
    { title: "Why", text: cause instanceof Error ? `The browser says: ${cause.message}` : String(cause), names: [] },
    { title: "What to do", text: toDo, names: [] },
  ];
}

function fail(error: unknown): void {
  clear();
  const toDo =
    "A folder cannot be read here, and a large file may need more memory than this browser allows. The zipfix command takes both:";
  const headline = "The file could not be examined";
  announce({ tone: "error", headline, facts: facts(error, toDo), command: "zipfix fix FILE" });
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
      const toDo = "Drop one of them. The zipfix command takes any number, and joins the parts of a split archive:";
      const said = facts("The page takes one file at a time.", toDo);
      announce({ tone: "note", headline: "These are several files", facts: said, command: "zipfix fix FILE..." });
    } else if (first) {
      open(first);
    }
  };
}

async function showCatalogue(): Promise<string> {
  const asked = new Engine(await program);
  const { profiles, limits } = await asked.start();
  asked.stop();
  fields.profile.append(...profiles.map(({ name, summary }) => new Option(`${name}: ${summary}`, name)));
  return limits;
}

/** They are small, and are fetched at once so that they too work offline. */
async function showExamples(): Promise<void> {
  const examples = (await (await download("examples/index.json")).json()) as { name: string; story: string }[];
  const items = examples.map(async ({ name, story }) => {
    const example = new File([await (await download(`examples/${name}`)).arrayBuffer()], name);
    const take = () => {
      open(example);
    };
    return element("li", "", button("", take, element("strong", "", name), element("small", "", story)));
  });
  fill(byId("example-list", HTMLElement), ...(await Promise.all(items)));
}

listen();
try {
  const [limits] = await Promise.all([showCatalogue(), showExamples()]);
  byId("limits", HTMLElement).textContent = `It has loaded, and now works offline too. ${limits}`;
} catch (error) {
  clear();
  const toDo = "Check your connection and reload. The page needs a browser that runs WebAssembly.";
  announce({ tone: "error", headline: "Part of this page did not load", facts: facts(error, toDo) });
}
