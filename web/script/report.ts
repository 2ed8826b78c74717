// Shows the account of the fix, the findings, and the fate of each file.

import { Pager, button, card, element, fill, foldable, name, number, prose, searchField } from "./dom.js";
import type { Engine } from "./engine.js";
import type { FileFate, FindingGroup, Remark, Report, Section } from "./protocol.js";

export function accountCard({ sections, command }: Report): HTMLElement {
  // The rule's id that ends a line matters less than the words before it.
  const item = (line: string) => {
    const [words = "", id] = line.split(/(?= \[[-\w/, ]+\]$)/);
    return element("li", "", foldable(words), id !== undefined && element("small", "", id));
  };
  const part = ({ title, tone, lines }: Section) =>
    element("div", `account ${tone}`, element("h3", "", title), element("ul", "", ...lines.map(item)));
  const same =
    command !== null && element("p", "", "The command that writes the same copy: ", element("code", "", command));
  return card("account", "The report of the fix", ...sections.map(part), same);
}

export function findingsCard(
  engine: Engine,
  groups: FindingGroup[],
  showByte: (offset: number) => unknown,
): HTMLElement {
  const place = ({ entry, offset, message }: Remark) =>
    element(
      "li",
      "",
      entry !== null && element("strong", "", name(entry), ": "),
      foldable(message),
      " ",
      offset !== null && button("link", () => showByte(offset), `Show byte ${number(offset)}`),
    );
  const finding = ({ rule, tone, summary, count, fix, explanation }: FindingGroup, group: number) => {
    const places = element("ul", "places stack");
    const show = async (first: number) => {
      const listing = await engine.ask("remarks", group, first);
      fill(places, ...listing.items.map(place));
      pager.show(listing);
    };
    const pager = new Pager(show);
    const topics = [...explanation, { heading: "Rule", text: `\`${rule}\`${fix ? `, whose fix is ${fix} here` : ""}` }];
    const terms = topics.flatMap(({ heading, text }) => [
      element("dt", "", heading),
      element("dd", "", ...prose(text)),
    ]);
    const times = count > 1 && element("small", "", ` ${number(count)} times`);
    const details = element(
      "details",
      "finding",
      element("summary", "", element("span", `badge ${tone}`, tone), element("span", "", ...prose(summary), times)),
      element("div", "stack", places, pager.element, element("dl", "terms explanation", ...terms)),
    );
    details.addEventListener("toggle", () => void show(0), { once: true });
    return details;
  };
  return card("findings", "Findings", element("div", "", ...groups.map(finding)));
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
    const listing = await engine.ask("files", search.value, first);
    fill(list, ...listing.items.map(row), listing.total === 0 && element("li", "", "No file has that in its name."));
    pager.show(listing);
    return listing;
  };
  const search = searchField("Find a file", () => show(0));
  const pager = new Pager(show);
  const { total, next } = await show(0);
  return total > 0 ? card("files", title, next !== null && search, list, pager.element) : null;
}
