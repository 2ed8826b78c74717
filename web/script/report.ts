// Shows the verdict, the account of the fix, the findings, and the fate of each file.

import { Pager, button, card, element, fill, name, number } from "./dom.js";
import type { Engine } from "./engine.js";
import type { FileFate, FindingGroup, Offer, Options, Remark, Section, Verdict } from "./protocol.js";

export interface Download {
  name: string;
  url: string;
}

type Retry = (changes: Partial<Options>) => void;

/** Only the first action stands out: the download if there is one, else the first offer. */
export function showVerdict(parent: HTMLElement, verdict: Verdict, download: Download | null, retry: Retry): void {
  parent.className = `card ${verdict.tone}`;
  fill(
    parent,
    Object.assign(element("h2", "", verdict.headline), { id: "headline" }),
    ...verdict.lines.map((line) => element("p", "", ...prose(line))),
    verdict.command !== null && element("p", "", element("code", "", verdict.command)),
    download && downloadRow(download),
    ...verdict.offers.map((offer, index) => offerRow(offer, !download && index === 0 ? "primary" : "", retry)),
  );
}

function downloadRow(download: Download): HTMLElement {
  const link = element("a", "button primary", "Download the fixed file");
  Object.assign(link, { href: download.url, download: download.name });
  return element("div", "row", link, element("small", "", name(download.name)));
}

function offerRow({ label, reason, sets }: Offer, className: string, retry: Retry): HTMLElement {
  const password = Object.assign(element("input", ""), {
    type: "password",
    autocomplete: "off",
    placeholder: "Password",
    ariaLabel: "The archive's password",
    required: true,
  });
  const form = element(
    "form",
    "row",
    !sets && password,
    element("button", className, label),
    element("small", "", reason),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    retry(sets ?? { password: password.value });
  };
  return form;
}

export function accountCard(sections: Section[]): HTMLElement {
  // The rule's id that ends a line matters less than the words before it.
  const item = (line: string) => {
    const [words = "", id] = line.split(/(?= \[[-\w/, ]+\]$)/);
    return element("li", "", words, id !== undefined && element("small", "", id));
  };
  const part = ({ title, tone, lines }: Section) =>
    element("div", `account ${tone}`, element("h3", "", title), element("ul", "", ...lines.map(item)));
  return card("account", "What happened", ...sections.map(part));
}

export function findingsCard(groups: FindingGroup[], showByte: (offset: number) => unknown): HTMLElement {
  const place = ({ entry, offset, message }: Remark) =>
    element(
      "li",
      "",
      entry !== null && element("strong", "", name(entry), ": "),
      `${message} `,
      offset !== null && button("link", () => showByte(offset), `Show byte ${number(offset)}`),
    );
  const finding = ({ rule, tone, summary, count, fix, examples, explanation }: FindingGroup) => {
    const more = count > examples.length && element("li", "", `and ${number(count - examples.length)} more`);
    const topics = [...explanation, { heading: "Rule", text: `\`${rule}\`${fix ? `, whose fix is ${fix} here` : ""}` }];
    const terms = topics.flatMap(({ heading, text }) => [
      element("dt", "", heading),
      element("dd", "", ...prose(text)),
    ]);
    const times = count > 1 && element("small", "", ` ${number(count)} times`);
    return element(
      "details",
      "finding",
      element("summary", "", element("span", `badge ${tone}`, tone), element("span", "", ...prose(summary), times)),
      element(
        "div",
        "stack",
        element("ul", "places stack", ...examples.map(place), more),
        element("dl", "explanation", ...terms),
      ),
    );
  };
  return card("findings", "Findings", element("div", "", ...groups.map(finding)));
}

/** The library's own text, which has `code` in backticks. */
function prose(text: string): (Node | string)[] {
  return text.split("`").map((piece, index) => (index % 2 === 1 ? element("code", "", piece) : piece));
}

export async function filesCard(engine: Engine, title: string): Promise<HTMLElement | null> {
  const list = element("ul", "files");
  const row = (file: FileFate) =>
    element(
      "li",
      "",
      file.fate !== null && element("span", `badge ${file.tone}`, file.fate),
      element("span", "", name(file.name), file.reason !== null && element("small", "", ` ${file.reason}`)),
    );
  const show = async (first: number) => {
    const listing = await engine.ask("files", first);
    fill(list, ...listing.items.map(row));
    pager.show(listing);
  };
  const pager = new Pager(show);
  await show(0);
  return list.hasChildNodes() ? card("files", title, list, pager.element) : null;
}
