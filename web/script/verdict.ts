// Shows the verdict: its facts, the questions that it asks, and the main button.

import { LONGEST_NAME, element, fill, foldable, name, prose, shortened } from "./dom.js";
import type { Download, Fact, Offer, Options, Reading, Verdict } from "./protocol.js";

type Retry = (changes: Partial<Options>) => void;

/** `copy` is the address of the fixed file. Only the first action stands out. */
export function showVerdict(parent: HTMLElement, verdict: Verdict, copy: string | null, retry: Retry): void {
  const { tone, headline, passwordPrompt, facts, command, readings, download, offers } = verdict;
  parent.className = `card ${tone}`;
  fill(
    parent,
    Object.assign(element("h2", "", headline), { id: "headline" }),
    passwordPrompt !== null && element("p", "", passwordPrompt),
    passwordPrompt !== null && passwordRow(retry),
    facts.length > 0 && element("dl", "terms", ...facts.flatMap(factTerms)),
    command !== null && element("p", "", element("code", "", command)),
    readings.length > 0 && languageChoice(readings, retry),
    download && download.consents.length > 0 && consentBox(download.consents),
    download && copy !== null && downloadRow(download, copy),
    ...offers.map((offer) => offerRow(offer, retry)),
  );
  // A file that passes needs no action, so its offer stays in the background.
  if (download || tone !== "good") parent.querySelector(".action")?.classList.add("primary");
}

function factTerms({ title, text, names }: Fact): HTMLElement[] {
  const list = names.length > 0 && element("ul", "", ...names.map((text) => element("li", "", name(text))));
  const words = text.includes("`") ? prose(shortened(text, 1000)) : [foldable(text, 1000)];
  return [element("dt", "", title), element("dd", "", ...words, list)];
}

function form(onSubmit: () => void, ...children: HTMLElement[]): HTMLElement {
  const made = element("form", "row", ...children);
  made.onsubmit = (event) => {
    event.preventDefault();
    onSubmit();
  };
  return made;
}

function passwordRow(retry: Retry): HTMLElement {
  const password = Object.assign(element("input", ""), {
    type: "password",
    autocomplete: "off",
    placeholder: "Password",
    ariaLabel: "The file's password",
    required: true,
  });
  const submit = () => {
    retry({ password: password.value });
  };
  return form(submit, password, element("button", "action", "Test with this password"));
}

function offerRow({ label, reason, sets }: Offer, retry: Retry): HTMLElement {
  const submit = () => {
    retry(sets);
  };
  return form(submit, element("button", "action", label), element("small", "", reason));
}

function languageChoice(readings: Reading[], retry: Retry): HTMLElement {
  const LIKELY = 3;
  const choices = readings.map(({ language, encoding, names, isChosen }) => {
    const radio = Object.assign(element("input", ""), { type: "radio", name: "language", checked: isChosen });
    radio.onchange = () => {
      retry({ encoding });
    };
    const samples = names.flatMap((text) => [", ", element("bdi", "", shortened(text, LONGEST_NAME))]).slice(1);
    return element("label", "choice", radio, element("span", "", ...samples, element("small", "", language)));
  });
  const others = element("details", "", element("summary", "", "Other languages"), ...choices.slice(LIKELY));
  others.open = readings.findIndex(({ isChosen }) => isChosen) >= LIKELY;
  const question = element("legend", "", "Which of these names look right?");
  const children = [question, ...choices.slice(0, LIKELY), choices.length > LIKELY && others];
  return Object.assign(element("fieldset", "stack", ...children), { id: "languages" });
}

function consentBox(consents: string[]): HTMLElement {
  const title = element("strong", "", "What you agree to, for the copy. Your original stays as it is.");
  const list = element("ul", "", ...consents.map((consent) => element("li", "", consent)));
  return Object.assign(element("div", "", title, list), { id: "consent" });
}

function downloadRow(download: Download, copy: string): HTMLElement {
  const link = element("a", "button action", download.label);
  Object.assign(link, { id: "download", href: copy, download: download.name });
  return element("div", "row", link, element("small", "", name(download.name)));
}
